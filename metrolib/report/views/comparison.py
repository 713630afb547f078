"""The report of a comparison between laboratories: that of a key comparison, or that of a proficiency test."""

from __future__ import annotations

from dataclasses import replace

from metrolib.compare.interlab import ComparisonDetails
from metrolib.compare.interlab.proficiency import with_scores
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Column, Document, Section, Table
from metrolib.report.document.number_format import exact
from metrolib.report.views.parts.key_comparison import key_comparison
from metrolib.report.views.parts.page import page
from metrolib.report.views.parts.proficiency_test import proficiency_test


def view(record: Record) -> Document:
    details = record.details_as(ComparisonDetails)
    if "proficiency_test" not in record.details:
        details = with_scores(details)
    if details.proficiency_test:
        document = page(record, "Proficiency test", proficiency_test(record, details))
    else:
        document = page(record, "Comparison between laboratories", key_comparison(record, details))
    if any(source.justification or source.citation for source in record.sources):
        return document
    # Each source is then one laboratory's stated uncertainty, which the tables of results show already.
    kept = [
        each for each in document.blocks if not (isinstance(each, Section) and each.title == "Sources of uncertainty")
    ]
    return replace(document, blocks=kept)


def tables(record: Record) -> dict[str, Table]:
    """Every result with all its figures, for export. The page of a large round has no room for them."""
    rows = record.details["participants"]
    columns = [
        Column(name, "number" if any(isinstance(row[name], float) for row in rows) else "text") for name in rows[0]
    ]
    return {"participants": Table(columns, [[_cell(value) for value in row.values()] for row in rows])}


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return exact(value) if isinstance(value, float) else str(value or "")
