"""A certificate as a page and as PDF/A-3."""

from __future__ import annotations

import base64
import json
import tempfile
from datetime import datetime
from importlib import resources
from pathlib import Path

import jinja2

from metrolib._core.errors import InputError
from metrolib.report.certificate.content import Content
from metrolib.report.certificate.layout import layout

_SUFFIXES = {"image/png": "png", "image/jpeg": "jpg", "image/svg+xml": "svg"}


def _asset(name: str) -> str:
    return (resources.files("metrolib.report.certificate") / name).read_text(encoding="utf-8")


def _css_string(text: str) -> str:
    """Every character but letters and digits as an escape, so that none can end the string or the style."""
    return "".join(char if char.isalnum() else f"\\{ord(char):x} " for char in text)


def to_html(content: Content) -> bytes:
    """One file that asks the network for nothing, and prints with its number and "page x of y" on each page."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["css"] = _css_string
    page = layout(content)
    running = f"{'DRAFT · ' if content.missing else ''}Certificate {page['number']}"
    template = environment.from_string(_asset("certificate.html.jinja"))
    return template.render(page, logo=content.logo, running=running).encode()


def to_pdf(content: Content, dcc: bytes) -> bytes:
    """PDF/A-3b with the DCC attached. The same record gives the same bytes."""
    try:
        import typst
    except ImportError:
        raise InputError("a PDF needs the package typst", cure='Install it: pip install "metrolib[pdf]".') from None

    logo = f"logo.{_SUFFIXES[content.logo.media_type]}" if content.logo else None
    files = {
        "certificate.typ": _asset("certificate.typ").encode(),
        "data.json": json.dumps(layout(content) | {"logo": logo}).encode(),
        "certificate.xml": dcc,
    }
    if content.logo and logo:
        files[logo] = base64.b64decode(content.logo.content)
    created = int(datetime.fromisoformat(content.record.provenance.created).timestamp())
    with tempfile.TemporaryDirectory(prefix="metrolib-") as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)

        def compiled(system_fonts: bool) -> bytes:
            source = str(Path(folder, "certificate.typ"))
            compiler = typst.Compiler(source, root=folder, ignore_system_fonts=not system_fonts)
            pdf = compiler.compile(format="pdf", pdf_standards="a-3b", timestamp=created)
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
