"""A record and its reports into a folder: all of them, or none."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from metrolib._core.errors import InputError, nearest
from metrolib._core.files import check_replaceable, write_together

if TYPE_CHECKING:
    from metrolib.gum.results import Record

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

    If anything fails, the folder is left as it was.

    Parameters
    ----------
    record : Record
        What `evaluate()` or `Record.load` returns.
    folder : str or path
        Where to write. It is made if it does not exist.
    formats : str or list of str, optional
        More to write: pdf, certificate, dcc, xlsx, csv, md, tex or readings.
    overwrite : bool, default False
        Whether to replace another run's files. An input of this run is never replaced.

    Returns
    -------
    list of Path
        The record's file, then the others.
    """
    from metrolib.gum.results import Record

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
    from metrolib.gum.results import Record

    try:
        return Record.load(path).digest
    except InputError:
        return None


def _render(record: Record, formats: list[str]) -> dict[str, bytes]:
    from metrolib.report.formats.html import to_html
    from metrolib.report.output.csv import csv_files, readings_csv
    from metrolib.report.views import document_of

    document = document_of(record)
    files: dict[str, bytes] = {}
    if certificates := [name for name in formats if name in _CERTIFICATES]:
        from metrolib.report.certificate import certificate_files

        files |= certificate_files(record, certificates)
    if "readings" in formats:
        files["readings.csv"] = readings_csv(record)
    if "xlsx" in formats:
        from metrolib.report.output.xlsx import workbook

        files["report.xlsx"] = workbook(record, document)
    if "csv" in formats:
        files |= csv_files(record, document)
    if "md" in formats:
        from metrolib.report.formats.markdown_latex import to_markdown

        files["report.md"] = to_markdown(document).encode()
    if "tex" in formats:
        from metrolib.report.formats.markdown_latex import to_latex

        files["report.tex"] = to_latex(document).encode()
    return {"report.html": to_html(document).encode()} | files
