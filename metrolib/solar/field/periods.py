"""Calendar periods, the time that each reading stands for, and the gaps between readings. Times are Unix seconds."""

from __future__ import annotations

import datetime
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from metrolib._core.arrays import Array
from metrolib.solar.sky.sun import Site, sun_position, unix_seconds

Period: TypeAlias = Literal["hour", "day", "month", "year"]
PERIODS: tuple[Period, ...] = ("hour", "day", "month", "year")
LENGTHS = {"hour": 3600, "day": 86400, "month": 31 * 86400, "year": 366 * 86400}
"""The longest interval of readings that can be summed by each period."""

_JITTER = 1.5
_DAYLIGHT_STEP = 120


def as_times(seconds: Array, zone: datetime.tzinfo = datetime.UTC) -> pd.DatetimeIndex:
    ticks = np.rint(seconds * 1e6).astype(np.int64).view("datetime64[us]")
    return pd.DatetimeIndex(ticks, tz="UTC").tz_convert(zone)


def spans(stamps: Array, interval: float, *, stamped_at_end: bool) -> tuple[Array, Array]:
    """Where the time that each reading stands for starts and ends.

    It reaches to the neighbouring reading, so that a jittery clock or a faster rate counts no time twice; where that
    one is further than one and a half intervals it is one interval, and the rest is a gap.
    """
    adjoins = np.diff(stamps) < _JITTER * interval
    far = stamps - interval if stamped_at_end else stamps + interval
    if stamped_at_end:
        np.copyto(far[1:], stamps[:-1], where=adjoins)
        return far, stamps
    np.copyto(far[:-1], stamps[1:], where=adjoins)
    return stamps, far


def period_edges(first: float, last: float, period: Period, zone: datetime.tzinfo) -> Array:
    """The bounds of the periods from the one that holds `first` to the one that holds `last`, by the zone's clock."""
    unit = {"hour": "D", "day": "D", "month": "M", "year": "Y"}[period]
    low, high = as_times(np.array([first, last]), zone).tz_localize(None).to_numpy().astype(f"datetime64[{unit}]")
    midnights = pd.DatetimeIndex(np.arange(low, high + 2 * np.ones((), f"timedelta64[{unit}]")).astype("datetime64[s]"))
    edges = unix_seconds(midnights.tz_localize(zone, np.full(len(midnights), True), "shift_forward"))
    if period == "hour":
        edges = np.arange(edges[0], edges[-1] + 3600, 3600.0)
    begin, end = np.searchsorted(edges, [first, last], side="right")
    return edges[begin - 1 : end + 1]


def gaps(starts: Array, ends: Array, first: float, last: float) -> Array:
    """The stretches from `first` to `last` that the spans leave uncovered, one (start, end) a row."""
    before = np.flatnonzero(starts[1:] > ends[:-1])
    holes = np.column_stack([np.r_[first, ends[before], ends[-1]], np.r_[starts[0], starts[before + 1], last]])
    return holes[holes[:, 1] > holes[:, 0]]


def gap_hours(holes: Array, edges: Array, site: Site | None = None) -> Array:
    """The hours of gap between each pair of edges; with a `site`, only those with the sun above the horizon."""
    if not len(holes):
        return np.zeros(len(edges) - 1)
    if site is not None:  # on a clock that runs only by day, the same sum counts only daylight
        grid = np.arange(holes[0, 0], holes[-1, 1] + _DAYLIGHT_STEP, _DAYLIGHT_STEP)
        up = sun_position(as_times(grid[:-1] + _DAYLIGHT_STEP / 2), site).cos_zenith > 0
        clock = np.r_[0, np.cumsum(up)] * float(_DAYLIGHT_STEP)
        holes, edges = np.interp(holes, grid, clock), np.interp(edges, grid, clock)
    lengths = holes[:, 1] - holes[:, 0]
    before = np.cumsum(lengths) - lengths
    passed = np.interp(edges, holes.ravel(), np.column_stack([before, before + lengths]).ravel())
    return np.round(np.diff(passed), 3) / 3600
