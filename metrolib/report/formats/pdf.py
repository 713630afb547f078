"""Typesets a PDF/A-3 with Typst."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from metrolib._core.errors import InputError

_MAIN = "main.typ"


def typeset(template: str, files: Mapping[str, bytes], created: str) -> bytes:
    """PDF/A-3b from a Typst `template` and the `files` that it reads. The same arguments give the same bytes.

    Users' text belongs in a JSON file, whose strings Typst never reads as markup. `created` is in ISO 8601.
    """
    try:
        import typst
    except ImportError:
        raise InputError("a PDF needs the package typst", cure='Install it: pip install "metrolib[pdf]".') from None

    timestamp = int(datetime.fromisoformat(created).timestamp())
    with tempfile.TemporaryDirectory(prefix="metrolib-") as folder:
        for name, content in {**files, _MAIN: template.encode()}.items():
            Path(folder, name).write_bytes(content)

        def compiled(system_fonts: bool) -> bytes:
            compiler = typst.Compiler(str(Path(folder, _MAIN)), root=folder, ignore_system_fonts=not system_fonts)
            pdf = compiler.compile(format="pdf", pdf_standards="a-3b", timestamp=timestamp)
            assert isinstance(pdf, bytes)
            return pdf

        # Typst's own fonts look the same everywhere; the machine's are needed only for other scripts.
        try:
            return compiled(system_fonts=False)
        except typst.TypstError:
            try:
                return compiled(system_fonts=True)
            except typst.TypstError as error:
                cure = "Install a font that has these characters." if "font" in error.message else "Check the logo."
                raise InputError(f"the PDF cannot be made: {error.message}", cure=cure) from None
