"""The report of a comparison between laboratories: that of a key comparison, or that of a proficiency test."""

from __future__ import annotations

from dataclasses import replace

from metrolib.compare.interlab import ComparisonDetails, with_scores
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Column, Document, Table
from metrolib.report.document.number_format import exact
from metrolib.report.views.parts.comparison_parts import parts_of
from metrolib.report.views.parts.equivalence_tables import equivalence_table, every_deviation
from metrolib.report.views.parts.key_comparison import key_comparison
from metrolib.report.views.parts.page import page, sources
from metrolib.report.views.parts.proficiency_test import proficiency_test


def _details(record: Record) -> ComparisonDetails:
    details = record.details_as(ComparisonDetails)
    return details if "proficiency_test" in record.details else with_scores(details)


def view(record: Record) -> Document:
    details = _details(record)
    if details.proficiency_test:
        document = page(record, "Proficiency test", proficiency_test(record, details))
    else:
        document = page(record, "Comparison between laboratories", key_comparison(record, details))
    # Every other source is one laboratory's stated uncertainty, which the tables of results show already.
    justified = tuple(source for source in record.sources if source.justification or source.citation)
    title = sources(record).title
    shown = sources(record.model_copy(update={"sources": justified})) if justified else None
    if shown:  # the table that is exported has them all
        shown = replace(shown, blocks=[replace(each, name="") for each in shown.blocks if isinstance(each, Table)])
    blocks = [shown if getattr(each, "title", None) == title else each for each in document.blocks]
    return replace(document, blocks=[each for each in blocks if each])


def tables(record: Record) -> dict[str, Table]:
    """For export, the tables that the page leaves out. That of the participants has every figure of every result."""
    rows, details = record.details["participants"], _details(record)
    columns = [
        Column(name, "number" if any(isinstance(row[name], float) for row in rows) else "text") for name in rows[0]
    ]
    found = {"participants": Table(columns, [[_cell(value) for value in row.values()] for row in rows])}
    found |= {table.name: table for table in sources(record).blocks if isinstance(table, Table)}
    if details.proficiency_test:
        parts = parts_of(details)
        found["equivalence"] = every_deviation(parts) if len(parts) > 1 else equivalence_table(record, parts[0], "")
    return found


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return exact(value) if isinstance(value, float) else str(value or "")
