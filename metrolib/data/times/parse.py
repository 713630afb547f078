"""Columns of written times to numbers, and which of day and month comes first."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib.data.cells.date_patterns import ABBREVIATIONS, MONTHS, Written, match_time
from metrolib.data.times.zones import DAY, NO_TIME, SECOND, shown

Times: TypeAlias = NDArray[np.int64]

ORDERS = ("dmy", "mdy", "ymd")
NO_OFFSET = np.iinfo(np.int32).min

_FIRST_YEAR, _YEARS = 1800, 400
_MONTH_STARTS = (np.datetime64(str(_FIRST_YEAR), "M") + np.arange(12 * _YEARS + 1)).astype("M8[D]").view(np.int64)
_ZEROED = bytes.maketrans(b"123456789", b"000000000")


@dataclass
class Stamps:
    """Times as the clock showed them, in µs, NO_TIME where unreadable.

    `local` has one array under "" if the dates can be read in one way only, and else one for each of ORDERS.
    """

    local: dict[str, Times]
    offset: NDArray[np.int32] | None = None
    """Seconds east of Greenwich, where the stamp itself says so."""
    forms: set[str] = field(default_factory=set)
    example: str = ""

    def under(self, order: str) -> Times:
        return self.local[""] if "" in self.local else self.local[order]

    def readable(self) -> NDArray[np.bool_]:
        found: NDArray[np.bool_] = np.logical_or.reduce([times != NO_TIME for times in self.local.values()])
        return found

    def __getitem__(self, rows: Any) -> Stamps:
        offset = None if self.offset is None else self.offset[rows]
        return Stamps({order: times[rows] for order, times in self.local.items()}, offset, self.forms, self.example)


def join(parts: Sequence[Stamps]) -> Stamps:
    orders = [""] if all("" in part.local for part in parts) else list(ORDERS)
    joined = Stamps({order: np.concatenate([part.under(order) for part in parts]) for order in orders})
    if any(part.offset is not None for part in parts):
        joined.offset = np.concatenate(
            [np.full(len(p.under("dmy")), NO_OFFSET, np.int32) if p.offset is None else p.offset for p in parts]
        )
    joined.forms = set().union(*(part.forms for part in parts))
    joined.example = next((part.example for part in parts if part.example), "")
    return joined


def add(times: Times, more: Times) -> Times:
    return np.where((times == NO_TIME) | (more == NO_TIME), NO_TIME, times + more)


def midnight(year: Any, month: Any, day: Any) -> Times:
    """The start of each date; NO_TIME if the calendar has no such day."""
    valid = (year >= _FIRST_YEAR) & (year < _FIRST_YEAR + _YEARS) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, (year - _FIRST_YEAR) * 12 + month - 1, 0)
    days = _MONTH_STARTS[index] + day - 1
    return np.where(valid & (days < _MONTH_STARTS[index + 1]), days * DAY, NO_TIME)


def time_of_day(hour: Any, minute: Any, micro: Any) -> Times:
    """24:00 is the end of the day, and a leap second runs into the next minute."""
    total = (hour * 60 + minute) * (60 * SECOND) + micro
    valid = (hour >= 0) & (minute >= 0) & (minute < 60) & (micro >= 0) & (micro < 61 * SECOND)
    return np.where(valid & ((hour < 24) | (total == DAY)), total, NO_TIME)


def full_year(year: Any) -> Any:
    return np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)


def parse_stamps(texts: Any, *, part: str = "timestamp") -> Stamps:
    """Read an Arrow array of text as a "timestamp", a "date" or a "time" of day.

    With its digits zeroed, a column has only a few different shapes. Each shape is matched once, and the digits of
    all its rows are then picked from the same places at once, so that every notation is read as fast as ISO 8601.
    """
    texts = texts.fill_null("").cast(pa.string())
    size = len(texts)
    stamps = Stamps({"": np.full(size, NO_TIME)})
    _, offsets, data = texts.buffers()
    if not size or data is None:
        return stamps
    raw = data.to_pybytes()
    starts = np.frombuffer(offsets, np.int32)[texts.offset : texts.offset + size].astype(np.intp)
    zeroed = pa.StringArray.from_buffers(size, offsets, pa.py_buffer(raw.translate(_ZEROED)), offset=texts.offset)
    shapes = zeroed.dictionary_encode()
    groups: Sequence[Any] = [slice(None)]
    if len(shapes.dictionary) > 1:
        codes = np.frombuffer(shapes.indices.buffers()[1], np.int32)[:size]
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    characters = np.frombuffer(raw, np.uint8)
    for shape, rows in zip(shapes.dictionary.to_pylist(), groups, strict=True):
        written = match_time(shape, clock=part == "time")
        if written and (written.clock if part == "time" else written.date) and not re.search(r"[^\D0]", shape):
            _Shape(written, characters, starts[rows]).fill(stamps, rows, part)
            if "first" in written.parts and not stamps.example:
                stamps.example = texts[0 if isinstance(rows, slice) else int(rows[0])].as_py()
    return stamps


@dataclass
class _Shape:
    written: Written
    characters: NDArray[np.uint8]
    starts: NDArray[np.intp]

    def number(self, name: str, most: int = 9) -> Any:
        if name not in self.written.parts:
            return 0
        match = self.written.match
        first = len(match.string[: match.start(name)].encode())
        value = np.zeros(len(self.starts), np.int64)
        for place in range(min(len(match[name]), most)):
            value *= 10
            value += self.characters[first + place :].take(self.starts) & 15
        return value

    def fill(self, stamps: Stamps, rows: Any, part: str) -> None:
        parts = self.written.parts
        clock = self._clock() if self.written.clock and part != "date" else np.zeros(1, np.int64)
        if self.written.clock and part != "date":
            stamps.forms.add("seconds" if "second" in parts else "minutes")
            self._zone(stamps, rows)
        dates = {"": np.zeros(1, np.int64)} if part == "time" else self._dates(stamps.forms)
        if "" not in dates and "" in stamps.local:
            stamps.local = {order: stamps.local[""].copy() for order in ORDERS}
        for order, times in stamps.local.items():
            if order in dates or "" in dates:
                times[rows] = add(dates.get(order, dates.get("", clock)), clock)

    def _dates(self, forms: set[str]) -> dict[str, Times]:
        parts, year = self.written.parts, self.number("year")
        short = len(parts["year"]) == 2
        if "first" not in parts:
            forms.add("fixed")
            month = MONTHS[parts["name"].casefold()] if "name" in parts else self.number("month")
            return {"": midnight(full_year(year) if short else year, month, self.number("day"))}
        forms.add("dotted" if parts["sep"] == "." else "open")
        first, second, whole = self.number("first"), self.number("second_number"), full_year(year) if short else year
        dates = {"dmy": midnight(whole, second, first), "mdy": midnight(whole, first, second)}
        if short and len(parts["first"]) == 2:
            dates["ymd"] = midnight(full_year(first), second, year)
        return dates

    def _clock(self) -> Times:
        parts, hour = self.written.parts, self.number("hour")
        if "half" in parts:
            afternoon = parts["half"].lower() == "p"
            hour = np.where(hour > 12, hour if afternoon else -1, hour % 12 + 12 * afternoon)
        fraction = self.number("fraction", 6) * 10 ** max(6 - len(parts.get("fraction", "")), 0)
        return time_of_day(
            hour, self.number("minute"), self.number("second") * SECOND + fraction + 1000 * self.number("milli")
        )

    def _zone(self, stamps: Stamps, rows: Any) -> None:
        parts = self.written.parts
        if "sign" in parts:
            east = 3600 * self.number("zone_hour") + 60 * self.number("zone_minute")
            east = east if parts["sign"] == "+" else -east
        elif parts.get("zone", "").upper() in ABBREVIATIONS:
            east = 3600 * ABBREVIATIONS[parts["zone"].upper()]
        else:
            return
        if stamps.offset is None:
            stamps.offset = np.full(len(stamps.under("dmy")), NO_OFFSET, np.int32)
        stamps.offset[rows] = east


def order_in(heading: str) -> str | None:
    """The order that a heading such as 'Date (MM/DD/YYYY)' states."""
    letters = re.search(r"(?i)(?<![a-z])([dmtyja])\1{0,3}[-/.]([dmtj])\2?[-/.]([dmtyja])\3{0,3}(?![a-su-z])", heading)
    written = "".join(letters.groups()).lower() if letters else ""
    return {"tmj": "dmy", "jma": "dmy", "dma": "dmy", "jmt": "ymd"}.get(written, written if written in ORDERS else None)


def evident_order(stamps: Stamps, hint: str | None = None) -> str | None:
    """The order that the dates themselves allow, or else that the header states. "" if it makes no difference."""
    if "" in stamps.local:
        return ""
    valid = {order: times != NO_TIME for order, times in stamps.local.items()}
    if (valid["dmy"] & ~valid["mdy"]).any() and (valid["mdy"] & ~valid["dmy"]).any() and not valid["ymd"].all():
        day_first = stamps.local["dmy"][valid["dmy"] & ~valid["mdy"]][0]
        month_first = stamps.local["mdy"][valid["mdy"] & ~valid["dmy"]][0]
        raise InputError(
            f"some dates have the day first ({shown(day_first)[:10]}) and some have the month first "
            f"({shown(month_first)[:10]})",
            cure="A spreadsheet may have swapped day and month. Use the logger's own file, or write the dates as "
            "2024-01-31.",
        )
    counts = {order: int(np.count_nonzero(mask)) for order, mask in valid.items()}
    possible = [order for order in ORDERS if counts[order] == max(counts.values())]
    if hint in possible:
        return hint
    # One garbled stamp must not decide for a whole file.
    likely = [order for order in ORDERS if counts[order] >= counts[possible[0]] - (counts[possible[0]] > 20)]
    if len(likely) == 1:
        return likely[0]
    if "dmy" in possible and "open" not in stamps.forms:  # nobody writes month.day.year
        return "dmy"
    # A logger that runs through midnight shows which of the numbers counts the days.
    crossings = {order: _midnights(stamps.local[order][valid[order]]) for order in likely}
    running = [order for order in likely if crossings[order] == max(crossings.values()) > 0]
    if len(running) == 1:
        return running[0]
    if len(possible) > 1 and all(np.array_equal(stamps.local[possible[0]], stamps.local[o]) for o in possible[1:]):
        return ""
    return None


def _midnights(times: Times) -> int:
    steps = np.abs(np.diff(times))
    return int(np.count_nonzero((np.diff(times // DAY) != 0) & (steps <= 3600 * SECOND)))


class UndecidedOrder(InputError):
    """Only the user can say. `possible` is one of the orders that the dates allow."""

    possible = "dmy"


def undecided(stamps: Stamps, place: str = "") -> UndecidedOrder:
    written = np.flatnonzero(stamps.local["dmy"] != stamps.local["mdy"])
    row = written[0] if len(written) else np.flatnonzero(stamps.readable())[0]
    readings = [f'"{o}" for {shown(times[row])[:10]}' for o, times in stamps.local.items() if times[row] != NO_TIME]
    error = UndecidedOrder(
        f"dates such as '{stamps.example}' do not show whether the day or the month comes first",
        where=place,
        cure=f"Set date_order = {' or '.join(readings)}.",
    )
    error.possible = max(ORDERS, key=lambda order: int(np.count_nonzero(stamps.local[order] != NO_TIME)))
    return error
