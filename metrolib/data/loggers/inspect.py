"""What a file holds and how it was read, for `metrolib inspect`."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib._core.files import Files
from metrolib.data.cells.column_names import count
from metrolib.data.files.find_header import column_kinds
from metrolib.data.files.time_columns import NoTimeColumn
from metrolib.data.loggers.read_source import load
from metrolib.data.loggers.spec import DataSource
from metrolib.data.loggers.table import Table, duration_text
from metrolib.data.text_table import read_table

_STAMPS = {"instant": "each an instant", "start": "stamped at the start", "end": "stamped at the end"}


def describe(source: DataSource) -> dict[str, Any]:
    """`Table.summary` with each column's range. Times with no known zone are given as written, with no offset."""
    try:
        table = load(source, Files(), None, zone_required=False)
    except NoTimeColumn as error:
        if len(source.files) > 1:
            raise
        return _untimed(source, error)
    ranges = {str(name): _range(column.to_numpy()) for name, column in table.frame.items()}
    return table.summary() | {"ranges": ranges}


def _untimed(source: DataSource, error: InputError) -> dict[str, Any]:
    table = read_table(source.files[0], sheet=source.sheet, decimal=source.decimal, encoding=source.encoding)
    kinds = column_kinds(table._rows[:200])
    numeric = [name for name, kind in zip(table.names, kinds, strict=True) if kind == "number"]
    if not numeric:
        raise InputError("this holds no table of numbers", where=source.files[0], cure="Is it the right file?")
    values = {name: table.numbers(name, allow_missing=True) for name in numeric}
    return Table(frame=pd.DataFrame(index=pd.DatetimeIndex([])), interval=None, timezone="").summary() | {
        "format": "table without times",
        "rows": len(table),
        "rows_read": len(table),
        "columns": list(table.names),
        "units": table.units,
        "missing": {name: {"empty": int(n)} for name, column in values.items() if (n := np.isnan(column).sum())},
        "notes": [*table.notes, f"To be read as a logger file it needs times, but {error.cause}. {error.cure}"],
        "warnings": table.warnings,
        "ranges": {name: _range(column) for name, column in values.items()},
    }


def _range(values: NDArray[np.float64]) -> dict[str, float] | None:
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    return {"minimum": float(known.min()), "mean": float(known.mean()), "maximum": float(known.max())}


def _time(text: str) -> str:
    return re.sub(r"(\.\d{3})000", r"\1", text.replace("T", " ")).removesuffix("+00:00")


def _length(span: dict[str, Any]) -> str:
    start, end = (dt.datetime.fromisoformat(span[edge]) for edge in ("start", "end"))
    return f"{_time(span['start'])} to {_time(span['end'])}  ({duration_text((end - start).total_seconds())})"


def describe_text(found: dict[str, Any]) -> str:
    facts = [
        ("Format", found["format"]),
        *((key[:1].upper() + key[1:], value) for key, value in found["metadata"].items()),
    ]
    facts.append(("Rows", found["rows"]))
    if found["start"]:
        zone = found["timezone"]
        facts.append(("Span, UTC" if zone else "Span", _length(found)))
        facts.append(("Logger's zone", zone or "not stated, so times are as written; a campaign needs `timezone`"))
        if found["interval"]:
            facts.append(("Interval", f"{duration_text(found['interval'])}, {_STAMPS[found['stamp']]}"))
        more = found["gap_count"] > len(found["gaps"])
        facts.append(("Gaps", f"{found['gap_count'] or 'none'}{'; the longest are' * more}"))
        facts += [("", _length(gap)) for gap in found["gaps"]]
    skipped = [f"{count(rows, 'row')}: {reason}" for reason, rows in found["skipped"].items()] or ["nothing"]
    facts += [("" if index else "Skipped", text) for index, text in enumerate(skipped)]
    width = max(len(label) for label, _ in facts)
    lines = [f"{label:{width}}  {value}" for label, value in facts]

    rows = [["Column", "Unit", "Minimum", "Mean", "Maximum", "Missing"]]
    for name in found["columns"]:
        limits = found["ranges"].get(name)
        reasons = "; ".join(f"{cells} {reason}" for reason, cells in found["missing"].get(name, {}).items())
        figures = [f"{value:.6g}" for value in limits.values()] if limits else [""] * 3
        rows.append([name, found["units"].get(name, ""), *figures, reasons])
    widths = [max(len(row[index]) for row in rows) for index in range(6)]
    lines.append("")
    for row in rows:
        lines.append("  ".join(f"{c:{side}{w}}" for c, side, w in zip(row, "<<>>><", widths, strict=True)).rstrip())
    remarks = [*found["notes"], *(f"Warning: {warning}" for warning in found["warnings"])]
    lines += ["", *remarks] if remarks else []
    # A file's own text must not drive the terminal.
    return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", "\ufffd", line) for line in lines)
