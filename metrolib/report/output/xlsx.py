"""A record as a workbook, in which an assessor can check each budget."""

from __future__ import annotations

import contextlib
import io
import re
from datetime import datetime

from metrolib.gum.results import Record
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Document, Table, Verdict, shown
from metrolib.report.formats.xlsx_sheet import Book, Content, Formula, Sheet
from metrolib.report.output.csv import named_tables, unique, unrounded
from metrolib.report.output.xlsx_budget import DOF, EXPANDED, FACTOR, STANDARD, VALUE, LiveBudget

MOST_BUDGETS = 250
_SHEET_NAME = 31


def workbook(record: Record, document: Document) -> bytes:
    """A summary, a live budget for each result, the report's tables and the provenance."""
    import xlsxwriter

    stream = io.BytesIO()
    book = Book(xlsxwriter.Workbook(stream, {"in_memory": True}))
    with contextlib.suppress(ValueError):  # dated as the record is, the same record gives the same file
        book.book.set_properties({"created": datetime.fromisoformat(record.provenance.created).replace(tzinfo=None)})
    summary = Sheet(book, "Summary", (30, 16, 14, 14, 10, 10, 14, 34, 20))
    used = {"summary", "provenance", "history"}  # Excel keeps the last for itself
    coverage = record.spec.get("coverage")
    fixed_k = isinstance(coverage, dict) and coverage.get("k") is not None
    names = []
    for result in record.results[:MOST_BUDGETS]:
        names.append(
            unique("Budget " + (re.sub(r"[^\w.=-]+", " ", result.name).strip() or "of result"), used, _SHEET_NAME)
        )
        LiveBudget(book, names[-1], result, fixed_k=fixed_k).write()
    _summary(summary, record, document, names)
    for name, table in named_tables(record, document, taken=used, longest=_SHEET_NAME).items():
        _table(book, name[0].upper() + name[1:] if name.isascii() else name, table)
    _provenance(Sheet(book, "Provenance", (40, 14, 12, 68)), record)
    book.book.close()
    return stream.getvalue()


def _summary(sheet: Sheet, record: Record, document: Document, names: list[str]) -> None:
    sheet.put("A1", document.title, "title")
    sheet.put("A2", document.footer, "quiet")
    sheet.row(4, ["Result", "Value", "Unit", "u", "dof", "k", "U", "As stated in the record", "Sheet"], "head")
    for place, result in enumerate(record.results):
        name = names[place] if place < len(names) else ""
        given: dict[str, float | str] = {VALUE: result.value, STANDARD: result.standard_uncertainty}
        given |= {DOF: result.dof or "∞", FACTOR: result.coverage_factor, EXPANDED: result.expanded_uncertainty}
        live: list[Content] = [Formula(f"'{name}'!{cell}", value) if name else value for cell, value in given.items()]
        sheet.row(5 + place, [result.name, None, None, *live[1:], None, name])
        sheet.put(f"C{5 + place}", pretty_unit(result.unit), indent=1)
        sheet.put(f"H{5 + place}", result.statement, indent=1)
        sheet.put(f"B{5 + place}", live[0], "every-digit")
        sheet.put(f"E{5 + place}", live[2], "right")
    notes = [f"Only the first {MOST_BUDGETS} results have a sheet."] * (len(record.results) > MOST_BUDGETS)
    for block in shown(document.blocks):
        if isinstance(block, Verdict):
            notes += [block.text, *(f"• {item}" for item in block.items)]
    for at, note in enumerate(notes, len(record.results) + 6):
        sheet.put(f"A{at}", note)


def _table(book: Book, name: str, table: Table) -> None:
    heads = [f"{head.title} ({head.unit})" if head.unit else head.title for head in table.heads]
    lengths = [max(len(str(line.cells[place])) for line in table.lines) for place in range(len(heads))]
    sheet = Sheet(book, name, [min(max(length + 2, 14), 60) for length in lengths])
    sheet.put("A1", table.caption or name, "bold")
    sheet.row(3, heads, "head")
    for at, line in enumerate(table.lines, 4):
        sheet.row(at, [unrounded(cell) for cell in line.cells], "wrap" if line.style == "plain" else "wrap bold")
    sheet.put(f"A{len(table.rows) + 5}", table.note, "quiet")
    sheet.sheet.freeze_panes(3, 0)


def _provenance(sheet: Sheet, record: Record) -> None:
    given = record.provenance
    facts = [("Record digest", record.digest), ("Evaluated", given.created), *given.software.items()]
    for at, fact in enumerate(facts, 1):
        sheet.row(at, fact)
    sheet.row(len(facts) + 2, ["File", "Role", "Bytes", "SHA-256"], "head")
    for at, file in enumerate(given.files, len(facts) + 3):
        sheet.row(at, [file.path, file.role, file.size, file.sha256])
