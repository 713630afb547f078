"""A record and its reports into a folder: all of them, or none."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from metrolib._core.errors import InputError, nearest

if TYPE_CHECKING:
    from metrolib.gum.results.record import Record

FORMATS = ("pdf", "certificate", "dcc", "xlsx", "csv", "md", "tex", "readings")
RECORD = "record.json"
_CERTIFICATES = ("pdf", "certificate", "dcc")
_ALWAYS = ("html", "json")
_SYNONYMS = {"markdown": "md", "latex": "tex", "excel": "xlsx"}
_OWN_NAME = re.compile(r"report\.(html|xlsx|md|tex)|certificate(-.*)?\.(html|pdf|xml)")


def parse_formats(formats: str | Iterable[str]) -> list[str]:
    """The formats to write beside the record and its page, from names or lists such as "pdf,xlsx"."""
    given = formats if isinstance(formats, str) else ",".join(formats)
    names = [_SYNONYMS.get(name, name) for name in given.lower().replace(",", " ").split()]
    for name in names:
        if name not in FORMATS + _ALWAYS:
            raise InputError(f"there is no format '{name}'", where="--format", cure=nearest(name, FORMATS + _ALWAYS))
    return [name for name in FORMATS if name in names]


def write(
    record: Record, folder: str | os.PathLike[str], *, formats: str | Iterable[str] = (), overwrite: bool = False
) -> list[Path]:
    """Write `record.json`, `report.html` and more `formats` into a folder, and return their paths.

    The formats are pdf, certificate, dcc, xlsx, csv, md, tex and readings. If anything fails, the folder is left as
    it was. Another run's files are replaced only with `overwrite`, and an input of this run never is.
    """
    from metrolib.gum.results.record import Record

    folder, wanted = Path(folder), parse_formats(formats)
    if not isinstance(record, Record):
        raise InputError(f"a {type(record).__name__} is not a record", cure="Give what `evaluate()` returns.")
    target = folder / RECORD
    if os.path.isfile(folder):
        raise InputError("this is a file", where=str(folder), cure="Name a folder to write into.")
    record._check_target(target, overwrite=overwrite)
    stored = record._is_stored_at(target)
    if stored:  # its bytes stay, as later records hold their hash; so the reports must bear its date
        record = Record.load(target)
    files = {folder / name: content for name, content in _render(record, wanted).items()}
    inputs = [record._folder / file.path for file in record.provenance.files]
    for path, content in files.items():
        ours = bool(_OWN_NAME.fullmatch(path.name)) and _digest_at(target) == record.digest
        check_replaceable(path, content, inputs, overwrite=overwrite or ours)
    text = (record._json(folder.absolute()) + "\n").encode()
    write_together(files if stored else files | {target: text})
    return [target, *files]


def write_and_tell(record: Record, folder: Path, *, formats: Iterable[str] = (), overwrite: bool = False) -> list[str]:
    """As `write`, giving what a user should then be told."""
    wanted = parse_formats(formats)
    earlier = _digest_at(folder / RECORD)
    paths = write(record, folder, formats=wanted, overwrite=overwrite)
    lines = [f"Wrote {path}" for path in paths]
    if set(wanted) & set(_CERTIFICATES):
        from metrolib.report.certificate import certificate_notes

        lines += certificate_notes(record)
    if earlier not in (None, record.digest):
        tables = ("results.csv", "budget.csv", "readings.csv")
        found = (path for path in sorted(folder.iterdir()) if _OWN_NAME.fullmatch(path.name) or path.name in tables)
        if stale := [path.name for path in found if path not in paths]:
            lines.append(f"Warning: left from the record that was replaced, and not of this one: {', '.join(stale)}")
    return lines


def _digest_at(path: Path) -> str | None:
    from metrolib.gum.results.record import Record

    try:
        return Record.load(path).digest
    except InputError:
        return None


def _render(record: Record, formats: list[str]) -> dict[str, bytes]:
    from metrolib.report.formats.html import to_html
    from metrolib.report.output import csv as _exports
    from metrolib.report.views import document_of

    document = document_of(record)
    files: dict[str, bytes] = {}
    if certificates := [name for name in formats if name in _CERTIFICATES]:
        from metrolib.report.certificate import certificate_files

        files |= certificate_files(record, certificates)
    if "readings" in formats:
        files["readings.csv"] = _exports.readings_csv(record)
    if "xlsx" in formats:
        from metrolib.report.output.xlsx import workbook

        files["report.xlsx"] = workbook(record, document)
    if "csv" in formats:
        files |= _exports.csv_files(record, document)
    if "md" in formats:
        from metrolib.report.formats.markdown_latex import to_markdown

        files["report.md"] = to_markdown(document).encode()
    if "tex" in formats:
        from metrolib.report.formats.markdown_latex import to_latex

        files["report.tex"] = to_latex(document).encode()
    return {"report.html": to_html(document).encode()} | files


def check_replaceable(path: Path, content: bytes, inputs: Iterable[Path], *, overwrite: bool) -> None:
    """Refuse to write over an input, or without `overwrite` over anything different."""
    if not os.path.exists(path):
        return
    if any(os.path.exists(other) and path.samefile(other) for other in inputs):
        raise InputError("this file is an input of the run", where=str(path), cure="Write to another folder.")
    with contextlib.suppress(OSError):
        if overwrite or path.read_bytes() == content:
            return
    raise InputError(
        "a different file is already there",
        where=str(path),
        cure="Write to another folder, or replace it with --force (overwrite=True in Python).",
    )


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, then move them all in; on any failure, put back what was there."""
    mark = uuid.uuid4().hex[:8]
    fresh = {path: path.with_name(f".{path.name}.{mark}.part") for path in files}
    kept = {path: path.with_name(f".{path.name}.{mark}.old") for path in files if os.path.exists(path)}
    moved = []
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with fresh[path].open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if path in kept:
                shutil.copy2(path, kept[path])
        for path in files:
            moved.append(path)
            os.replace(fresh[path], path)
    except BaseException as error:
        for each in moved:
            if not fresh[each].exists():
                with contextlib.suppress(OSError):  # a copy that cannot go back is at least not deleted
                    os.replace(kept.pop(each), each) if each in kept else each.unlink()
        if not isinstance(error, OSError):
            raise
        cure = "Choose a folder that you can write to, and close any program that has the file open."
        raise InputError(f"cannot be written ({error.strerror})", where=str(path), cure=cure) from None
    finally:
        for scratch in (*fresh.values(), *kept.values()):
            with contextlib.suppress(OSError):
                scratch.unlink()
