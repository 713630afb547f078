"""A station's table against time: where the sun is, what time each reading stands for, and where periods start."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib.data.loggers import DataSource, Table, align, load
from metrolib.data.times import parse_zone
from metrolib.solar.field.periods import LENGTHS, PERIODS, Period, as_times, gaps, period_edges, spans
from metrolib.solar.sky.sun import Site, Sun, sun_position, unix_seconds

_SUNSET = -0.833  # degrees; the upper limb, with refraction
_SECONDS_PER_DEGREE = 240  # of the sun's fastest climb
_LONGEST_POINT = 900  # s; a mean over no more than this behaves like a reading at its middle


@dataclass(frozen=True)
class Timeline:
    """The times of a station's readings, in Unix seconds. The clock of `zone` bounds the periods."""

    table: Table
    zone: datetime.tzinfo
    site: Site | None

    def of_column(self, column: str) -> Timeline:
        """The same rows as a column has them, where some columns are samples and others are means."""
        stamp = self.table.stamp_of(column)
        return self if stamp == self.table.stamp else self._other_stamps[stamp]

    @functools.cached_property
    def _other_stamps(self) -> dict[str, Timeline]:
        return {stamp: replace(self, table=self.table._stamped(stamp)) for stamp in self.table._stamps.values()}

    @functools.cached_property
    def middles(self) -> Array:
        return unix_seconds(self.table.middles)

    @property
    def interval(self) -> float:
        """The usual seconds between readings; 0 for a single one."""
        return self.table.interval or 0.0

    @functools.cached_property
    def sun(self) -> Sun:
        if self.site is None:
            raise InputError(
                "the limit on directional response depends on the position of the sun",
                cure='Add [site], or leave the term out with limits = { directional = "0 W/m^2" }.',
            )
        return sun_position(self.table.middles, self.site)

    @property
    def swing(self) -> float:
        """The degrees that the sun can climb or sink from the middle of a long averaging interval; else 0."""
        long_mean = self.table.stamp != "instant" and self.interval > _LONGEST_POINT
        return self.interval / 2 / _SECONDS_PER_DEGREE if long_mean else 0.0

    @functools.cached_property
    def days(self) -> NDArray[np.intp]:
        """Each reading's day on the zone's clock, counted from the first."""
        edges = period_edges(self.middles[0], self.middles[-1], "day", self.zone)
        return np.searchsorted(edges, self.middles, side="right") - 1

    @functools.cached_property
    def dark(self) -> NDArray[np.bool_]:
        """Where the sun is down through all of a reading's interval."""
        half_interval = 0.0 if self.table.stamp == "instant" else self.interval / 2
        return self.sun.elevation < _SUNSET - half_interval / _SECONDS_PER_DEGREE

    @functools.cached_property
    def spans(self) -> tuple[Array, Array]:
        """Where the time that each reading stands for starts and ends."""
        stamp = self.table.stamp
        stamps = self.middles if stamp == "instant" else unix_seconds(pd.DatetimeIndex(self.table.frame.index))
        if self.table.interval is None:
            raise InputError(
                "a sum needs the time between readings, and the data do not show it",
                cure='Give it in [[data]], as in interval = "1 min".',
            )
        return spans(stamps, self.table.interval, stamped_at_end=stamp == "end")

    @functools.cached_property
    def durations(self) -> Array:
        starts, ends = self.spans
        return ends - starts

    def can_sum(self, period: Period) -> bool:
        return self.interval <= LENGTHS[period]

    def edges(self, period: Period | None) -> Array:
        """The bounds of the periods; without a `period`, the start and end of all the data."""
        starts, ends = self.spans
        if period is None:
            return np.array([starts[0], ends[-1]])
        if period not in PERIODS:
            raise InputError(f"there is no period '{period}'", cure=nearest(str(period), PERIODS))
        if not self.can_sum(period):
            raise InputError(f"the readings are too far apart for sums by the {period}", cure="Take a longer period.")
        return period_edges(self.middles[0], self.middles[-1], period, self.zone)

    def gaps(self, used: NDArray[np.bool_], first: float, last: float) -> Array:
        """The stretches from `first` to `last` that the `used` rows leave uncovered."""
        starts, ends = self.spans
        if not used.any():
            return np.array([[first, last]])
        rows = slice(None) if used.all() else used
        return gaps(starts[rows], ends[rows], first, last)

    def rows_between(self, start: datetime.datetime | None, end: datetime.datetime | None) -> slice:
        """The rows from `start` up to, but not including, `end`; None leaves that side open."""
        first = start.timestamp() if start else -np.inf
        last = end.timestamp() if end else np.inf
        return slice(*np.searchsorted(self.middles, [first, last]).tolist())

    def iso(self, seconds: Array) -> list[str]:
        """Times in ISO 8601, on the zone's clock."""
        return [time.isoformat() for time in as_times(seconds, self.zone)]


def read_timeline(
    sources: Sequence[DataSource], files: Files, columns: Sequence[str], site: Site | None, timezone: str | None
) -> Timeline:
    """Read the `columns` of every logger, and average them onto the times of the slowest."""
    if not sources:
        raise InputError("there are no readings", where="data", cure="Add [[data]], or give apply() a DataFrame.")
    tables = []
    for place, source in enumerate(sources, start=1):
        with located(f"data[{place}]"):
            tables.append(load(source, files, columns))
    aligned = align(tables, rule="mean")
    table = replace(aligned, warnings=(*aligned.warnings, *_cut_off(tables, aligned)))
    zone = _zone_of_data(sources[0], table) if timezone is None else parse_zone(timezone)
    return Timeline(table, zone, site)


def _zone_of_data(source: DataSource, table: Table) -> datetime.tzinfo:
    own: datetime.tzinfo | None = getattr(getattr(source.frame, "index", None), "tz", None)
    if own is None and "," in table.timezone:
        raise InputError(
            f"the data are in several zones ({table.timezone}), so it is not clear when a day starts",
            where="timezone",
            cure='Name the zone of the sums at the top of the file, as in timezone = "Europe/Berlin".',
        )
    return own or parse_zone(table.timezone)


def _cut_off(tables: Sequence[Table], aligned: Table) -> Iterator[str]:
    """Readings before the slowest logger starts or after it stops are in no sum, and show as no gap."""
    first, last = unix_seconds(aligned.middles[[0, -1]])
    reach = aligned.interval or 0.0
    for place, table in enumerate(tables if len(tables) > 1 else (), start=1):
        seconds = unix_seconds(table.middles)
        if table.frame.shape[1] and (lost := np.count_nonzero((seconds < first - reach) | (seconds > last + reach))):
            yield (
                f"{lost} of the {len(seconds)} rows of data[{place}] are in no sum, because the slowest logger has no "
                "readings at their times. To sum them all, write a separate spec for each logger."
            )
