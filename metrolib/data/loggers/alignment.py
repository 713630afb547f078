"""Loggers with different rates and clocks, brought onto one set of times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib.data.cells.network_flags import MEANINGS, Marks
from metrolib.data.loggers.table import StatedSensor, Table, duration_text, to_frame, usual_step
from metrolib.data.times.zones import SECOND, shown

_COVERAGE = 0.75  # of an interval's readings, for their mean to stand for it
_UNMATCHED = "no reading at that time"


def align(
    tables: Sequence[Table], *, onto: int | None = None, rule: Literal["auto", "mean", "nearest"] = "auto"
) -> Table:
    """All columns on one set of times. Nothing is interpolated.

    Parameters
    ----------
    tables : sequence of Table
        One for each logger.
    onto : int, optional
        The index of the table whose times are kept; by default that of the slowest.
    rule : {"auto", "mean", "nearest"}
        "mean" takes the mean of a faster table's readings within each interval, if three quarters of them are there.
        "nearest" takes the reading nearest in time, if it is within half of its own table's interval.
        "auto" takes the mean where the times are those of averaging intervals, and else the nearest.
    """
    if not tables:
        raise InputError("there is no data", cure="Add a [[data]] block.")
    if rule not in ("auto", "mean", "nearest"):
        raise InputError(f"'{rule}' is not a rule of alignment", cure="Choose from: auto, mean, nearest.")
    if len(tables) == 1:
        return tables[0]
    labels = [table.name or str(number) for number, table in enumerate(tables, 1)]
    if len(set(labels)) < len(labels):
        raise InputError("two [[data]] blocks have the same name", cure="Give each block its own name.")
    if onto is None:
        onto = max(range(len(tables)), key=lambda index: tables[index].interval or np.inf)
    onto = range(len(tables))[onto]
    base = tables[onto]
    middles = base._times + base._to_middle
    shared = Counter(name for table in tables for name in table.names or table.frame.columns)

    origins: dict[str, tuple[int, str, str]] = {}
    units: dict[str, str] = {}
    missing: dict[str, dict[str, int]] = {}
    skipped = Counter[str]()
    read: list[str] = []
    notes: list[str] = []
    warnings: list[str] = []
    flags: dict[str, Marks] = {}
    sensors: dict[str, tuple[StatedSensor, ...]] = {}
    pooled: dict[str, str] = {}
    stamps: dict[str, str] = {}
    values = np.empty((sum(table.frame.shape[1] for table in tables), len(base)))
    for index, (table, label) in enumerate(zip(tables, labels, strict=True)):
        own = {name: f"{label}:{name}" if shared[name] > 1 else name for name in table.names or table.frame.columns}
        origins |= {full: (index, label, name) for name, full in own.items()}
        units |= {own[name]: unit for name, unit in table.units.items()}
        skipped.update(table.skipped)
        notes += [f"Data {label}: {note}" for note in table.notes]
        warnings += table.warnings
        sensors |= {own[name]: stated for name, stated in table._sensors.items()}
        pooled |= {own[name]: column for name, column in table._pooled.items()}
        if index == onto:
            stamps = {own[name]: stamp for name, stamp in table._stamps.items()}
        kinds = () if index == onto else dict.fromkeys([table.stamp, *table._stamps.values()])
        matches = {stamp: _Match(table._stamped(stamp), base, middles, rule) for stamp in kinds}
        for name in table.frame.columns:
            match = matches.get(table._stamps.get(name, table.stamp))
            if name in table.flags:
                flags[own[name]] = table.flags[name] if match is None else match.marks(table.flags[name])
            column = table.frame[name].to_numpy(dtype=float)
            values[len(read)] = column if match is None else match.take(column)
            absent = int(np.count_nonzero(np.isnan(values[len(read)])))
            if match is None and table.missing.get(name):
                missing[own[name]] = dict(table.missing[name])
            elif match is not None and absent:
                missing[own[name]] = {_UNMATCHED: absent}
            read.append(own[name])
        if matches and table.frame.shape[1]:
            matches[table.stamp].account(label, labels[onto], notes, warnings, skipped)
    return Table(
        frame=to_frame(base._times, read, values, zoned=True),
        interval=base.interval,
        stamp=base.stamp,
        timezone=base.timezone,
        format=", ".join(dict.fromkeys(table.format for table in tables)),
        names=tuple(origins),
        units=units,
        rows_read=sum(table.rows_read for table in tables),
        skipped=dict(+skipped),
        missing=missing,
        notes=tuple(notes),
        warnings=tuple(warnings),
        flags=flags,
        _stamps=stamps,
        _sensors=sensors,
        _pooled=pooled,
        _origins=origins,
    )


def nearest_rows(times: NDArray[np.int64], wanted: NDArray[np.int64]) -> NDArray[np.intp]:
    """For each `wanted` time, the row of the nearest of the sorted `times`; of two as near, the earlier."""
    after = np.minimum(np.searchsorted(times, wanted), len(times) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(np.abs(times[before] - wanted) <= np.abs(times[after] - wanted), before, after)


class _Match:
    """Which rows of a table go with each time of the base."""

    def __init__(self, table: Table, base: Table, middles: NDArray[np.int64], rule: str) -> None:
        self.table, self.base, self.middles = table, base, middles
        self.times = table._times + table._to_middle
        self.step = usual_step(self.times) or table.interval or 0.0
        faster = 0 < 1.5 * self.step <= (base.interval or 0)
        self.averaged = faster and (rule == "mean" or (rule == "auto" and base.stamp != "instant"))
        if self.averaged:
            half = round((base.interval or 0) * SECOND / 2)
            # A logger's mean includes the sample taken at its stamp.
            side: Literal["left", "right"] = "right" if base.stamp == "end" else "left"
            self.first = np.searchsorted(self.times, middles - half, side)
            self.last = np.searchsorted(self.times, middles + half, side)
            self.needed = max(1, int(np.ceil(_COVERAGE * np.floor((base.interval or 0) / self.step + 1e-6))))
            self.found = self.last - self.first >= self.needed
        else:
            self.reach = (table.interval or 0) / 2
            self.first = nearest_rows(self.times, middles)
            self.last = self.first + 1
            self.found = np.abs(self.times[self.first] - middles) <= self.reach * SECOND

    def take(self, column: NDArray[np.float64]) -> NDArray[np.float64]:
        if not self.averaged:
            return np.where(self.found, column[self.first], np.nan)
        present = ~np.isnan(column)
        running = np.concatenate([[0], np.cumsum(present)])
        number = running[self.last] - running[self.first]
        edges = np.column_stack([self.first, self.last]).ravel()
        sums = np.add.reduceat(np.append(np.where(present, column, 0.0), 0.0), edges)[::2]
        return np.where(number >= self.needed, sums / np.maximum(number, 1), np.nan)

    def marks(self, marks: Marks) -> Marks:
        """A mean has the marks of all its readings."""
        joined = np.zeros(len(self.found), np.uint8)
        for mark in MEANINGS:
            running = np.concatenate([[0], np.cumsum(marks & mark > 0)])
            joined[self.found & (running[self.last] > running[self.first])] |= mark
        return joined

    def account(self, label: str, base: str, notes: list[str], warnings: list[str], skipped: Counter[str]) -> None:
        matched, size = int(self.found.sum()), len(self.times) + 1
        if not matched:
            spans = [f"{shown(times[0])} to {shown(times[-1])}" for times in (self.times, self.middles)]
            raise InputError(
                f"data {label} ({spans[0]} UTC) has no readings at the times of data {base} ({spans[1]} UTC)",
                cure="Check each block's `files`, `timezone`, `stamp` and `clock_offset`.",
            )
        depth = np.bincount(self.first[self.found], minlength=size) - np.bincount(self.last[self.found], minlength=size)
        skipped[f"not at the times of data {base}"] += len(self.times) - int(np.count_nonzero(np.cumsum(depth)))
        how = (
            f"the mean over each {duration_text(self.base.interval or 0)}, of at least {self.needed} readings"
            if self.averaged
            else f"the nearest reading within {duration_text(self.reach)}"
        )
        notes.append(
            f"Data {label} was aligned with the times of data {base} by taking {how}. It has a value for {matched} of "
            f"{len(self.found)} times."
        )
        if self.averaged or self.step > 1.5 * (self.base.interval or 0):
            return
        apart = float(np.median(np.abs(self.times[self.first] - self.middles)[self.found])) / SECOND
        if apart > max(1.0, 0.1 * self.step):
            warnings.append(
                f"The readings of data {label} and data {base} are not simultaneous: they are typically "
                f"{duration_text(apart)} apart. Check `stamp` and `clock_offset`."
            )
