"""A record's tables as CSV, with unrounded numbers."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from metrolib._core.digests import content_digest
from metrolib._core.errors import InputError
from metrolib._core.files import Files, sha256
from metrolib.gum.results import InputFile, Record
from metrolib.report.document.blocks import Cell, Document, Table, walk
from metrolib.report.document.number_format import Number, literal
from metrolib.report.views import view_module

_RESULT_FIELDS = (
    *("name", "value", "unit", "standard_uncertainty", "dof", "coverage_factor", "coverage_probability"),
    *("expanded_uncertainty", "statement", "scale"),
)
_ROW_FIELDS = (
    *("kind", "depth", "name", "estimate", "unit", "type", "distribution", "width", "divisor"),
    *("standard_uncertainty", "dof", "sensitivity", "contribution", "share", "source"),
)
_ENCODING = "utf-8-sig"  # without the mark, Excel takes a file for the local code page
_PLAIN_NUMBER = re.compile(r"[-+]?\d*\.?\d+(e[-+]?\d+)?( %)?")


def as_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text.

    >>> as_text("=1+1"), as_text("-0.5"), as_text("Müller")
    ("'=1+1", '-0.5', 'Müller')
    """
    text = literal(text)
    runs = text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if runs else text


def unrounded(cell: Cell) -> str | float:
    return cell.value if isinstance(cell, Number) else str(cell)


def named_tables(record: Record, document: Document, *, taken: Iterable[str], longest: int = 60) -> dict[str, Table]:
    """The tables to export, under names that are unique and fit for files and sheets."""
    used = {name.casefold() for name in taken}
    whole: dict[str, Table] = getattr(view_module(record.kind), "tables", lambda _: {})(record)
    shown = (block for block in walk(document.blocks) if isinstance(block, Table) and block.name not in ("", *whole))
    alike: dict[tuple[object, ...], list[Table]] = {}
    for place, table in enumerate(shown):
        alike.setdefault((table.name, *table.about, *table.heads) if table.about else (place,), []).append(table)
    return {
        unique(re.sub(r"[^\w-]+", "-", name).strip("-") or "table", used, longest): table
        for name, table in (*whole.items(), *((tables[0].name, _stacked(tables)) for tables in alike.values()))
        if table.rows
    }


def _stacked(tables: list[Table]) -> Table:
    lines = [replace(line, cells=[*table.about.values(), *line.cells]) for table in tables for line in table.lines]
    return replace(tables[0], columns=[*tables[0].about, *tables[0].columns], rows=lines)


def unique(stem: str, used: set[str], longest: int) -> str:
    """`stem`, cut short and numbered if need be; it joins `used`, where case counts for nothing."""
    name, place = stem[:longest], 1
    while name.casefold() in used:
        place += 1
        name = f"{stem[: longest - len(str(place)) - 1]}-{place}"
    used.add(name.casefold())
    return name


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return stream.getvalue().encode(_ENCODING)


def _fields(item: object, names: Sequence[str]) -> list[object]:
    return [float("inf") if name == "dof" and getattr(item, name) is None else getattr(item, name) for name in names]


def csv_files(record: Record, document: Document) -> dict[str, bytes]:
    """The results, their budgets, and the report's other tables."""
    points = list(dict.fromkeys(key for result in record.results for key in result.point))
    results = [[*_fields(result, _RESULT_FIELDS), *map(result.point.get, points)] for result in record.results]
    verdict = {} if record.conforms is None else {"run_conforms": str(record.conforms).lower()}
    heads = [*_RESULT_FIELDS, *points, *verdict]
    files = {"results.csv": _csv([heads, *([*row, *verdict.values()] for row in results)])}
    lines: list[list[object]] = []
    for result in record.results:
        lines += [[result.name, *_fields(row, _ROW_FIELDS)] for row in result.budget]
        for term in result.covariance_terms:
            given = {"kind": "covariance", "depth": 0, "name": " and ".join(term.between), "share": term.share}
            lines.append([result.name, *map(given.get, _ROW_FIELDS)])
    if lines:
        files["budget.csv"] = _csv([["result", *_ROW_FIELDS], *lines])
    for name, table in named_tables(record, document, taken=("results", "budget", "readings")).items():
        heads = [f"{head.title} [{head.unit}]" if head.unit else head.title for head in table.heads]
        files[f"{name}.csv"] = _csv([heads, *([unrounded(cell) for cell in line.cells] for line in table.lines)])
    return files


def _is_as_recorded(file: InputFile, path: Path) -> bool:
    if sha256(path, shown=file.path) == file.sha256:
        return True
    return bool(file.content_digest) and content_digest(path.read_bytes()) == file.content_digest


def _refuse_later_files(record: Record) -> None:
    recorded, ledger = {file.path for file in record.provenance.files}, Files(record._folder)
    for block in record.spec.get("data") or ():
        for pattern in block.get("files") or ():
            ledger.glob(pattern)
    if later := [entry.path for entry in ledger.entries if entry.path not in recorded]:
        raise InputError(
            "this file matches the spec's pattern now, but its readings are not those of the record",
            where=later[0],
            cure="Move the file away, or run the spec again.",
        )


def readings_csv(record: Record) -> bytes:
    """Every reading of the run. The record holds too few of them, so they are read again from unchanged files."""
    import pandas as pd

    readings = getattr(view_module(record.kind), "readings", None)
    if readings is None:
        raise InputError(
            f"a record of the kind '{record.kind}' has no table of readings",
            where="--format readings",
            cure="Leave this format out. It is for campaigns and field irradiance.",
        )
    for file in record.provenance.files:
        if file.role not in ("spec", "edited spec") and not _is_as_recorded(file, record._folder / file.path):
            raise InputError(
                "this file has changed since the record was made, so its readings are not those of the record",
                where=file.path,
                cure="Restore the file, or run the spec again.",
            )
    _refuse_later_files(record)
    frame = readings(record)
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    for place, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_string_dtype(dtype) or isinstance(dtype, pd.CategoricalDtype):
            column = frame.iloc[:, place].astype(object)
            frame.isetitem(place, column.map({x: as_text(x) if isinstance(x, str) else x for x in column.unique()}))
    text: str = frame.to_csv(index=False, header=[as_text(str(name)) for name in frame.columns], lineterminator="\r\n")
    return text.encode(_ENCODING)
