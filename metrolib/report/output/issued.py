"""The reports of a comparison that are issued: the whole as a PDF, and one for each participant."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING

from metrolib._core.errors import InputError

if TYPE_CHECKING:
    from metrolib.gum.results import Record
    from metrolib.report.document.blocks import Document

REPORT_KINDS = ("comparison", "precision", "history", "wrr-factors")
"""The kinds of record whose PDF is their report, and not a certificate."""


def issued_files(record: Record, document: Document, formats: Collection[str]) -> dict[str, bytes]:
    """By name, the files of the formats `pdf` and `participants`."""
    as_pdf = "pdf" in formats and record.kind in REPORT_KINDS
    files = {"report.pdf": _pdf(record, document)} if as_pdf else {}
    if "participants" not in formats:
        return files
    if record.kind != "comparison" or record.spec.get("coded_from") is None:
        raise InputError(
            "only a comparison with codes has a report for each participant",
            where="--format participants",
            cure="Run `metrolib compare` with --codes --key key.csv, or set `codes` in the spec.",
        )
    from metrolib.report.formats.html import to_html
    from metrolib.report.views.parts.participant_report import participant_reports

    taken: set[str] = set()
    for code, own in participant_reports(record):
        stem = "participant-" + re.sub(r"[^\w-]", "_", code)[:60]
        if stem.casefold() in taken:
            raise InputError(f"two codes give the file name {stem}", where="codes", cure="Use letters and digits.")
        taken.add(stem.casefold())
        files[f"{stem}.html"] = to_html(own).encode()
        if as_pdf:
            files[f"{stem}.pdf"] = _pdf(record, own)
    return files


def _pdf(record: Record, document: Document) -> bytes:
    from metrolib.report.formats.document_pdf import to_pdf

    return to_pdf(document, created=record.provenance.created, draft=bool(record.open_findings))
