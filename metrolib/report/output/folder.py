"""A record and its reports into a folder: all of them, or none."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from metrolib._core.confinement import check_allowed
from metrolib._core.errors import InputError, nearest
from metrolib._core.files import check_replaceable, write_together
from metrolib.report.output.issued import REPORT_KINDS, issued_files

if TYPE_CHECKING:
    from metrolib.gum.results import Record

FORMATS = ("pdf", "certificate", "dcc", "xlsx", "csv", "md", "tex", "readings", "participants")
RECORD, PAGE = "record.json", "report.html"
_CERTIFICATES = ("pdf", "certificate", "dcc")
_ALWAYS = ("html", "json")
_SYNONYMS = {"markdown": "md", "latex": "tex", "excel": "xlsx"}
# The names of each format's files. The first that fits counts.
_NAMES = {
    "html": r"report\.html",
    "pdf": r"(certificate(-.*)?|report)\.pdf",
    "certificate": r"certificate(-.*)?\.html",
    "dcc": r"certificate(-.*)?\.xml",
    "participants": r"participant-.*\.(html|pdf)",
    "xlsx": r"report\.xlsx",
    "md": r"report\.md",
    "tex": r"report\.tex",
    "readings": r"readings\.csv",
    "csv": r"[\w-]+\.csv",
}
_USUAL_TABLES = ("results.csv", "budget.csv", "sources.csv")
_YEARS = range(1980, 3000)  # what PDF and workbook files can hold


def parse_formats(formats: str | Iterable[str]) -> list[str]:
    """The formats to write beside the record and its page, from names or lists such as "pdf,xlsx"."""
    given = formats if isinstance(formats, str) else ",".join(formats)
    names = [_SYNONYMS.get(name, name) for name in given.lower().replace(",", " ").split()]
    for name in names:
        if name not in FORMATS + _ALWAYS:
            raise InputError(f"there is no format '{name}'", where="--format", cure=nearest(name, FORMATS + _ALWAYS))
    return [name for name in FORMATS if name in names]


def format_of(name: str) -> str | None:
    """The format that may write a file of this name. The tables of `csv` may have any name."""
    return next((form for form, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)


def is_written_by(name: str, formats: Iterable[str]) -> bool:
    """Whether a run with these formats is known beforehand to write a file of this name."""
    form = format_of(name)
    return name == RECORD or (form in ("html", *formats) and (form != "csv" or name in _USUAL_TABLES))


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
        Further formats to write: pdf, certificate, dcc, xlsx, csv, md, tex, readings or participants.
    overwrite : bool, default False
        Whether to replace another run's files, and files that were changed or signed since they were written.
        An input of this run is never replaced.

    Returns
    -------
    list of Path
        The record's file, then the others.
    """
    return _write(record, Path(folder), parse_formats(formats), overwrite, ())[0]


def write_and_tell(
    record: Record, folder: Path, *, formats: Iterable[str] = (), overwrite: bool = False, inputs: Iterable[Path] = ()
) -> list[str]:
    """As `write`, giving what a user should then be told. `inputs` are further files that must not be replaced."""
    wanted = parse_formats(formats)
    earlier = _record_at(folder / RECORD)
    paths, left = _write(record, folder, wanted, overwrite, inputs)
    lines = [
        f"Left {path} as it is. Use --force to write it again." if path in left else f"Wrote {path}" for path in paths
    ]
    if _certificate_formats(record, wanted):
        from metrolib.report.certificate import certificate_notes

        lines += certificate_notes(record)
    if earlier is not None and earlier.digest != record.digest:
        found = (path for path in sorted(folder.iterdir()) if is_written_by(path.name, FORMATS))
        if stale := [path.name for path in found if path not in paths]:
            lines.append(f"Warning: these files belong to the record that was replaced: {', '.join(stale)}")
    return lines


def _write(
    record: Record, folder: Path, formats: list[str], overwrite: bool, more_inputs: Iterable[Path]
) -> tuple[list[Path], list[Path]]:
    """The paths of the record and its reports, and those of them that were left as another version wrote them."""
    from metrolib.gum.results import Record

    if not isinstance(record, Record):
        raise InputError(f"a {type(record).__name__} is not a record", cure="Give what `evaluate()` returns.")
    check_allowed(folder)
    if os.path.isfile(folder):
        raise InputError("this is a file", where=str(folder), cure="Name a folder to write into.")
    target = folder / RECORD
    record._check_target(target, overwrite=overwrite)
    stored = record._is_stored_at(target)  # then its bytes stay, as later records hold their checksum
    earlier = _record_at(target)
    is_rerun = earlier is not None and earlier.digest == record.digest
    if earlier is not None and is_rerun:  # the reports that are there state its date
        if overwrite and date_fault(earlier):
            stored = False
        else:
            earlier._folder = record._folder
            record = earlier
    reports = {folder / name: content for name, content in render(record, ["html", *formats]).items()}
    left = [folder / PAGE] if is_rerun and not overwrite and _page_may_stay(record, folder, reports) else []
    # The record goes in first: if the run is killed among the rest, the next run finds them to be its own.
    files = {} if stored else {target: (record._json(folder.absolute()) + "\n").encode()}
    files |= {path: content for path, content in reports.items() if path not in left}
    inputs = [*(record._folder / file.path for file in record.provenance.files), *more_inputs]
    if overwrite and any(map(os.path.exists, files)):
        inputs += _inputs_further_up(record)
    why = "a different file is already there" + (", perhaps signed or edited since it was written" if is_rerun else "")
    for path, content in files.items():
        check_replaceable(path, content, inputs, overwrite=overwrite or path == target, why=why)
    write_together(files)
    return [target, *reports], left


def _inputs_further_up(record: Record) -> list[Path]:
    """The inputs of the records that this one rests on, back to the start of its chain."""
    found: dict[Path, None] = {}
    waiting = [record]
    while waiting:
        later = waiting.pop()
        for file in later.provenance.files:
            path = Path(os.path.abspath(later._folder / file.path))
            if path not in found and file.role == "record" and (earlier := _record_at(path)):
                waiting.append(earlier)
            found[path] = None
    return list(found)


def _page_may_stay(record: Record, folder: Path, reports: dict[Path, bytes]) -> bool:
    """A page that other software wrote cannot be told from an edited one. It is kept, and stops nothing."""
    from metrolib.gum.results import software_versions

    page = folder / PAGE
    check_allowed(page)
    if not page.is_file() or (there := page.read_bytes()) == reports[page]:
        return False
    if record.provenance.software != software_versions():
        return record.digest.encode() in there
    return without_plots(there) == without_plots(reports[page])


def without_plots(page: bytes) -> bytes:
    """A page without its plots, which another version of matplotlib draws differently."""

    def blanked(plot: re.Match[bytes]) -> bytes:
        reaches_the_page = re.search(rb"(?i)<(style|script|foreignObject)|position\s*:", plot[0])
        return plot[0] if reaches_the_page else b"<svg/>"

    return re.sub(rb"(?s)<svg\b.*?</svg>\s*", blanked, page.replace(b"\r\n", b"\n"))


def _record_at(path: Path) -> Record | None:
    from metrolib.gum.results import Record

    try:
        return Record.load(path)
    except InputError:
        return None


def date_fault(record: Record) -> str:
    """What is wrong with the record's date, which its digest does not cover; empty if nothing is."""
    created = record.provenance.created
    try:
        time = datetime.fromisoformat(created)
    except ValueError:
        time = None
    if time is not None and time.year in _YEARS and created == time.isoformat(timespec="seconds") and time.tzinfo:
        return ""
    return f"{created!r:.60} is not a date as metrolib writes it, such as 2025-06-30T12:00:00+00:00"


def _certificate_formats(record: Record, formats: Iterable[str]) -> list[str]:
    is_report = record.kind in REPORT_KINDS
    return [name for name in formats if name in _CERTIFICATES and not (is_report and name == "pdf")]


def render(record: Record, formats: Iterable[str]) -> dict[str, bytes]:
    """The files of these formats, by name. The page is the format "html". The same record gives the same bytes."""
    from metrolib.report.formats.html import to_html
    from metrolib.report.output.csv import csv_files, readings_csv
    from metrolib.report.views import document_of

    if fault := date_fault(record):
        raise InputError(fault, where="provenance.created", cure="Restore the record, or run its spec with --force.")
    formats, document = list(formats), document_of(record)
    files = issued_files(record, document, formats)
    if certificates := _certificate_formats(record, formats):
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
    # The page is slow to draw, so it waits until no other format has been refused.
    return {PAGE: to_html(document).encode()} | files if "html" in formats else files
