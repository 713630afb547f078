"""What a file holds and how it was read, for `metrolib inspect`."""

from __future__ import annotations

import datetime as dt
import os
import re
from pathlib import Path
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

_STAMPS = {
    "instant": "each time marks an instant",
    "start": "each time marks the start",
    "end": "each time marks the end",
}


def inspect_source(source: DataSource, *, base: str | os.PathLike[str] = ".") -> dict[str, Any]:
    """What a logger's files hold and how they are read, as `metrolib inspect --json` prints it.

    Parameters
    ----------
    source : DataSource
        The files. They need no `timezone`: times with no known zone are given as written, with no offset.
    base : str or path
        The folder that their paths are relative to.

    Returns
    -------
    dict
        `Table.summary`, with each column's `ranges`, `stamps`, `flagged` readings and stated `sensors`.
    """
    files = Files(Path(base))
    try:
        table = load(source, files, None, zone_required=False)
    except NoTimeColumn as error:
        if len(source.files) != 1:
            raise
        return _untimed(source, files.glob(source.files[0])[0], error)
    return _summary(table) | {"ranges": {str(name): _range(column.to_numpy()) for name, column in table.frame.items()}}


def _summary(table: Table) -> dict[str, Any]:
    names = [str(name) for name in table.frame.columns]
    sensors = {name: _sensors(table, name) for name in names if table.stated_sensors(name)}
    return (
        {"flagged": {}}
        | table.summary()
        | {"stamps": {name: table.stamp_of(name) for name in names}, "sensors": sensors}
    )


def _sensors(table: Table, name: str) -> list[dict[str, Any]]:
    """One entry for each stretch of time in which the headers say the same."""
    found: list[dict[str, Any]] = []
    for sensor in table.stated_sensors(name):
        facts = {"model": sensor.model, "serial": sensor.serial, "sensitivity": sensor.sensitivity}
        start, end = (time if table.timezone else time.replace(tzinfo=None) for time in (sensor.start, sensor.end))
        if not found or not facts.items() <= found[-1].items():
            found.append(facts | {"start": start.isoformat()})
        found[-1]["end"] = end.isoformat()
    return found


def _untimed(source: DataSource, path: Path, error: InputError) -> dict[str, Any]:
    table = read_table(path, sheet=source.sheet, decimal=source.decimal, encoding=source.encoding)
    kinds = column_kinds(table._rows[:200])
    numeric = [name for name, kind in zip(table.names, kinds, strict=True) if kind == "number"]
    if not numeric:
        raise InputError("this holds no table of numbers", where=source.files[0], cure="Is it the right file?")
    values = {name: table.numbers(name, allow_missing=True) for name in numeric}
    return _summary(Table(frame=pd.DataFrame(index=pd.DatetimeIndex([])), interval=None, timezone="")) | {
        "format": "table without times",
        "rows": len(table),
        "rows_read": len(table),
        "columns": list(table.names),
        "units": table.units,
        "missing": {name: {"empty": int(n)} for name, column in values.items() if (n := np.isnan(column).sum())},
        "notes": [*table.notes, f"A logger file needs times, but {error.cause}. {error.cure}"],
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


def _changed_sensors(found: dict[str, Any]) -> list[tuple[str, str]]:
    """Each sensor of a column that has several. A sensor's columns all say the same, so one of them stands for all."""
    changed: dict[str, str] = {}
    for name, sensors in found["sensors"].items():
        if len(sensors) > 1 and (repr(sensors) not in changed or found["units"].get(name, "").startswith("W/m")):
            changed[repr(sensors)] = name
    facts = []
    for name in changed.values():
        for index, sensor in enumerate(found["sensors"][name]):
            sensitivity = f", {sensor['sensitivity']:g} uV/(W/m^2)" if sensor["sensitivity"] else ""
            text = f"{sensor['model']} {sensor['serial']}{sensitivity}, from {_time(sensor['start'])}"
            facts.append(("" if index else f"{name} changes", text.strip()))
    return facts


def describe_text(found: dict[str, Any]) -> str:
    mixed = len(set(found["stamps"].values())) > 1
    facts = [
        ("Format", found["format"]),
        *((key[:1].upper() + key[1:], value) for key, value in found["metadata"].items()),
    ]
    facts += _changed_sensors(found)
    facts.append(("Rows", found["rows"]))
    if found["start"]:
        zone = found["timezone"]
        facts.append(("Span, UTC" if zone else "Span", _length(found)))
        facts.append(
            ("Logger's zone", zone or "not stated, so the times are shown as written (a campaign needs `timezone`)")
        )
        if found["interval"]:
            stamps = "the column Stamp says what each time marks" if mixed else _STAMPS[found["stamp"]]
            facts.append(("Interval", f"{duration_text(found['interval'])}, {stamps}"))
        more = found["gap_count"] > len(found["gaps"])
        facts.append(("Gaps", f"{found['gap_count'] or 'none'}{'; the longest are' if more else ''}"))
        facts += [("", _length(gap)) for gap in found["gaps"]]
    skipped = [f"{count(rows, 'row')}: {reason}" for reason, rows in found["skipped"].items()] or ["nothing"]
    facts += [("" if index else "Skipped", text) for index, text in enumerate(skipped)]
    width = max(len(label) for label, _ in facts)
    lines = [f"{label:{width}}  {value}" for label, value in facts]

    rows = [["Column", "Unit", "Stamp" if mixed else "", "Minimum", "Mean", "Maximum", "Missing or flagged"]]
    for name in found["columns"]:
        limits = found["ranges"].get(name)
        counts = found["missing"].get(name, {}) | found["flagged"].get(name, {})
        reasons = "; ".join(f"{cells} {reason}" for reason, cells in counts.items())
        figures = [f"{value:.6g}" for value in limits.values()] if limits else [""] * 3
        rows.append([name, found["units"].get(name, ""), found["stamps"][name] if mixed else "", *figures, reasons])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines.append("")
    for row in rows:
        cells = [f"{cell:{side}{size}}" for cell, side, size in zip(row, "<<<>>><", widths, strict=True) if size]
        lines.append("  ".join(cells).rstrip())
    remarks = [*found["notes"], *(f"Warning: {warning}" for warning in found["warnings"])]
    lines += ["", *remarks] if remarks else []
    # A file's own text must not drive the terminal.
    return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", "\ufffd", line) for line in lines)
