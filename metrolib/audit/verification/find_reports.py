"""Which of the files beside a record are its reports and certificates."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes
from metrolib.audit.verification.report_content import is_certificate_of, states_digest
from metrolib.gum.results import Record
from metrolib.report.output import RECORD, format_of

SIGNABLE = {".pdf": "pdf", ".xml": "dcc"}
"""The format of each kind of file that can be signed."""
_DOCUMENTS = (".pdf", ".xml", ".html", ".htm")


def files_beside(record: Record, path: Path) -> list[Path]:
    """The files with the name of a report, and this record's PDFs and DCCs under any name.

    Only `record.json` has reports, as other records may share a folder.
    """
    if path.name != RECORD:
        return []
    files = filter(os.path.isfile, _neighbours(record, path))
    return [each for each in files if format_of(each.name) or _is_renamed(record, each)]


def certificates_beside(record: Record, path: Path) -> list[Path]:
    """The certificates beside a record's file that state its digest."""
    certificates = filter(is_certificate, files_beside(record, path))
    return [each for each in certificates if states_digest(each.suffix, read_whole(each), record.digest)]


def other_documents(record: Record, path: Path, known: Collection[Path]) -> list[Path]:
    """What else beside a record's file could be a certificate or an issued report, by its name.

    A damaged certificate cannot always be told from a file of the user's, so these are named and not judged.
    """
    others = [each for each in _neighbours(record, path) if each not in known and format_of(each.name) != "html"]
    return [each for each in others if set(_DOCUMENTS).intersection(map(str.lower, each.suffixes))]


def format_beside(path: Path) -> str:
    """The format of one of the `files_beside`."""
    return format_of(path.name) or SIGNABLE[path.suffix]


def is_certificate(path: Path) -> bool:
    """Whether one of the `files_beside` is a certificate."""
    return format_beside(path) in ("pdf", "dcc", "certificate") and path.name != "report.pdf"


def read_whole(path: Path) -> bytes:
    return read_bytes(path, limit=path.stat().st_size)


def _neighbours(record: Record, path: Path) -> list[Path]:
    """All in the record's folder that is not one of its inputs."""
    inputs = {os.path.realpath(record._folder / file.path) for file in record.provenance.files}
    return [each for each in sorted(path.parent.iterdir()) if os.path.realpath(each) not in inputs]


def _is_renamed(record: Record, path: Path) -> bool:
    """Whether it is a certificate of this record that was given another name, such as its number."""
    if path.suffix not in SIGNABLE:
        return False
    try:
        return is_certificate_of(path.suffix, read_whole(path), record.digest)
    except InputError:  # it cannot be read, so it is one of the `other_documents`
        return False
