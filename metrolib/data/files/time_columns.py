"""Which columns hold the time, and the time that they make together."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib.data.cells import column_names
from metrolib.data.cells.date_patterns import DOTTED_CLOCK, match_time
from metrolib.data.cells.numbers import to_number
from metrolib.data.files.find_header import TIME_WORD, column_kinds
from metrolib.data.files.layout import Layout
from metrolib.data.times.parse import Stamps, Times, add, full_year, midnight, parse_stamps, time_of_day
from metrolib.data.times.zones import DAY, NO_TIME, SECOND, zone_in

WRITTEN = ("timestamp", "date", "time")  # the other parts are numbers

_PART_NAMES = {
    "year": "year|yr|yyyy|jahr|año|année|anno|yearrtm",
    "month": "month|mon|mo|monat|mes|mois|mese",
    "day_of_year": "doy|dayofyear|jday|julianday|julian|yday|dayrtm",
    "day": "day|dd|dy|tag|día|dia|jour|giorno",
    "hhmm": "hhmm|hourminute|hourminutertm|hrmin|hrmn",
    "hour": "hour|hr|hh|stunde|hora|heure|ora",
    "minute": "minute|min|mi|mn|minuto|minutes",
    "second": "second|seconds|sec|ss|sekunde|segundo|seconde",
}
_EDGES = {"start": r"(?i)start|begin|from\b|\bvon\b", "end": r"(?i)(?<![a-z])(?:end|ende|stop|to|bis)(?![a-z])|end$"}
_SERIAL_EPOCH = -25569  # 1899-12-30 in days since 1970


class NoTimeColumn(InputError):
    """The file may be a sound table, but it has no times."""


def edge_in(name: str) -> str | None:
    return next((edge for edge, pattern in _EDGES.items() if re.search(pattern, name)), None)


def find_time(layout: Layout, rows: Sequence[Sequence[str]]) -> dict[str, int]:
    """The columns of the time, by what they hold and else by their names."""
    names, kinds = layout.names, column_kinds(rows)[: len(layout.names)]
    of_kind = {kind: [i for i, each in enumerate(kinds) if each == kind] for kind in ("datetime", "date", "clock")}

    def cells(index: int) -> list[str]:
        return [row[index] for row in rows if index < len(row) and row[index]]

    def numbers(index: int) -> NDArray[np.float64]:
        found: NDArray[np.float64] = np.array([to_number(cell, ".") for cell in cells(index)], dtype=float)
        return np.compress(np.isfinite(found), found)

    dotted = [i for i in of_kind["date"] if all(re.fullmatch(DOTTED_CLOCK, cell) for cell in cells(i))]
    if len(of_kind["date"]) == 2 and dotted and not of_kind["clock"]:
        day, clock_column = sorted(of_kind["date"], key=lambda index: len(set(cells(index))))
        if clock_column in dotted and len(set(cells(day))) < len(set(cells(clock_column))):
            of_kind["date"], of_kind["clock"] = [day], [clock_column]
    for index in list(of_kind["datetime"]):  # a spreadsheet's dates at 00:00, beside a column of times
        if of_kind["clock"] and all(re.search(r"[ T]0?0:00(:00)?$|^[^:]*$", cell) for cell in cells(index)):
            of_kind["datetime"].remove(index)
            of_kind["date"].append(index)
    if of_kind["datetime"]:
        return {"timestamp": _one_of(of_kind["datetime"], names, rows)}

    parts: dict[str, int] = {}
    numeric = [index for index, kind in enumerate(kinds) if kind == "number"]
    for part, spellings in _PART_NAMES.items():
        for index in numeric:
            if re.fullmatch(spellings, column_names.fold(re.sub(r"\(.*|\[.*", "", names[index])).replace("-", "")):
                parts.setdefault(part, index)
    for index in numeric:
        values = numbers(index)
        if index in parts.values() or not TIME_WORD.search(names[index]) or not len(values):
            continue
        low, high = np.quantile(values, [0.1, 0.9])
        if re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})", f"{low:.0f}"):
            return {"timestamp": index}
        if re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d", f"{low:.0f}"):
            of_kind["date"].append(index)
        elif any(5e8 < low / scale <= high / scale < 4e9 for scale in (1, 1e3, 1e6, 1e9)):
            return {"unix": index}
        elif 29000 < low <= high < 66000 and not re.search(r"(?i)elapsed|[\[( _]m?s(?:ec)?\b", names[index]):
            if (values % 1).any() or re.search(r"(?i)dat", names[index]):
                parts.setdefault("serial", index)
        elif re.fullmatch(r"(?i)time|zeit|hhmm", column_names.split_unit(names[index])[0]):
            clocklike = 59 < values.max() <= 2400 and not (values % 1).any() and (values % 100 < 60).all()
            if clocklike:
                parts.setdefault("hhmm", index)

    date: dict[str, int] = {}
    if of_kind["date"]:
        date = {"date": _one_of(of_kind["date"], names, rows)}
    elif {"year", "month", "day"} <= parts.keys():
        date = {part: parts[part] for part in ("year", "month", "day")}
    elif "year" in parts and ("day_of_year" in parts or "day" in parts):
        date = {"year": parts["year"], "day_of_year": parts.get("day_of_year", parts.get("day", 0))}
    elif "serial" in parts:
        date = {"serial": parts["serial"]}
        if (numbers(parts["serial"]) % 1).any():
            return date
    if not date:
        raise NoTimeColumn(
            f"no column holds dates and times (the first row is '{', '.join(rows[0][:6])[:80]}')",
            cure='Name the columns of the time, as in time = { year = "yr", day_of_year = "doy", hhmm = "hhmm" }'
            + ("." if layout.header is not None else ", and name all columns in `columns`."),
        )
    if of_kind["clock"]:
        return date | {"time": _one_of(of_kind["clock"], names, rows)}
    if "hhmm" not in parts and "hour" in parts and "minute" not in parts and numbers(parts["hour"]).max() > 24:
        parts["hhmm"] = parts["hour"]
    clock = ("hhmm", "second") if "hhmm" in parts else ("hour", "minute", "second") if "hour" in parts else ()
    return date | {part: parts[part] for part in clock if part in parts}


def _one_of(columns: list[int], names: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
    def states_zone(index: int) -> bool:
        written = match_time(rows[0][index]) if index < len(rows[0]) else None
        return bool(zone_in(names[index]) or (written and {"sign", "zone"} & written.parts.keys()))

    if all(len({row[index] for index in columns if index < len(row)}) <= 1 for row in rows):
        return columns[0]
    if sorted(edge_in(names[index]) or "" for index in columns) == ["end", "start"]:
        return next(index for index in columns if edge_in(names[index]) == "end")
    for chosen in (
        [index for index in columns if names[index].upper() == "TIMESTAMP"],
        [index for index in columns if states_zone(index)],
        [index for index in columns if TIME_WORD.search(names[index])],
    ):
        if len(chosen) == 1:
            return chosen[0]
    listed = ", ".join(f"'{names[index]}'" for index in columns)
    raise InputError(f"several columns hold times: {listed}", cure="Name the one to use in `time`.")


def build_stamps(parts: Mapping[str, Any], year: int | None = None) -> Stamps:
    """`parts` has Arrow arrays for those in WRITTEN and float arrays for the others."""
    if "timestamp" in parts:
        return _written(parts["timestamp"], "timestamp")
    if "unix" in parts:
        return _unix(parts["unix"])
    numbers = {name: values for name, values in parts.items() if name not in WRITTEN}
    known = np.logical_and.reduce([np.abs(values) < 1e6 for values in numbers.values()])
    for name in numbers.keys() & {"year", "month", "day", "hhmm"}:
        known &= np.where(known, numbers[name], 0.0) % 1 == 0
    numbers = {name: np.where(known, values, 0.0) for name, values in numbers.items()}
    whole = {name: np.floor(values).astype(np.int64) for name, values in numbers.items()}

    if "date" in parts:
        stamps = _written(parts["date"], "date")
    elif "serial" in parts:
        stamps = Stamps({"": np.where(numbers["serial"] > 366, _days(numbers["serial"] + _SERIAL_EPOCH), NO_TIME)})
    else:
        years = full_year(whole["year"]) if year is None else np.full(len(known), year)
        if "day_of_year" in parts:
            start, days = midnight(years, 1, 1), whole["day_of_year"]
            within = (days >= 1) & (start + (days - 1) * DAY < midnight(years + 1, 1, 1))
            stamps = Stamps({"": add(start, np.where(within, _days(numbers["day_of_year"] - 1), NO_TIME))})
        else:
            stamps = Stamps({"": midnight(years, whole["month"], whole["day"])})

    micro = np.rint(numbers.get("second", 0.0) * SECOND).astype(np.int64)
    clock: Times = np.zeros(1, np.int64)
    if "time" in parts:
        written = _written(parts["time"], "time")
        clock, stamps.offset = written.local[""], written.offset
        stamps.forms |= written.forms
    elif "hhmm" in parts:
        clock = time_of_day(whole["hhmm"] // 100, whole["hhmm"] % 100, micro)
    elif "minute" in parts:
        clock = time_of_day(whole["hour"], whole["minute"], micro + _days(numbers["minute"] % 1 / 1440))
    elif "hour" in parts:
        clock = np.where((numbers["hour"] >= 0) & (numbers["hour"] <= 24), _days(numbers["hour"] / 24), NO_TIME)
    clock = np.where(known, clock, NO_TIME)
    stamps.local = {order: add(times, clock) for order, times in stamps.local.items()}
    return stamps


def _days(days: NDArray[np.float64]) -> Times:
    """A fraction of a day is seldom written with all its digits, so it is rounded to the second if the rate allows."""
    steps = np.abs(np.diff(days)) * 86400
    tick = SECOND // 1000 if steps.any() and np.median(steps[steps > 0]) < 0.8 else SECOND
    return np.rint(days * (DAY // tick)).astype(np.int64) * tick


def _unix(values: NDArray[np.float64]) -> Stamps:
    size = np.abs(values)
    micro = np.select([size < 1e11, size < 1e14, size < 1e17], [values * 1e6, values * 1e3, values], values / 1e3)
    valid = np.abs(micro) < 7e15
    times = np.where(valid, np.rint(np.where(valid, micro, 0)).astype(np.int64), NO_TIME)
    return Stamps({"": times}, np.zeros(len(times), np.int32))


def _written(column: Any, part: str) -> Stamps:
    if not pa.types.is_timestamp(column.type) or part != "timestamp":
        return parse_stamps(column.cast(pa.string()), part=part)
    ticks = column.cast(pa.timestamp("us", column.type.tz), safe=False).cast(pa.int64())
    times = (ticks.fill_null(NO_TIME) if ticks.null_count else ticks).to_numpy()
    return Stamps({"": times}, np.zeros(len(times), np.int32) if column.type.tz else None, {"typed"})
