"""The few readings that a record keeps, so that its report can be drawn without the data files."""

from __future__ import annotations

import math

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.field.channel import Channel
from metrolib.solar.field.details import ClosurePoints, DayMap, Plotted
from metrolib.solar.field.periods import as_times
from metrolib.solar.field.quality.limits import Sky, closure
from metrolib.solar.field.runs import Rows, joined

_PLOTTED = 800
_DAY = 86400
_MOST_COLUMNS = 400
_STATES = " sofxr"  # as DayMap explains them


def _some(rows: Rows, most: int = _PLOTTED) -> Rows:
    # Drawn at random, as a fixed stride can keep meeting the same time of day.
    return np.sort(np.random.default_rng(0).permutation(rows)[:most])


def _listed(values: Array, digits: int) -> list[float | None]:
    return [None if math.isnan(number) else number for number in np.round(values, digits).tolist()]


def _plotted(channel: Channel, expanded: Array, rows: Rows) -> Plotted:
    rows = _some(rows)
    return Plotted(
        seconds=np.round(channel.timeline.middles[rows], 3).tolist(),
        irradiance=_listed(channel.irradiance[rows], 2),
        expanded_uncertainty=_listed(expanded[rows], 3),
    )


def brightest_day(channel: Channel, expanded: Array) -> Plotted:
    middles, site = channel.timeline.middles, channel.timeline.site
    peak = middles[np.nanargmax(channel.irradiance)]
    if site is None:
        midnight = peak - _DAY / 2
    else:
        east = site.longitude * 240
        midnight = (peak + east) // _DAY * _DAY - east
    return _plotted(channel, expanded, np.arange(*np.searchsorted(middles, [midnight, midnight + _DAY])))


def sample(channel: Channel, expanded: Array) -> Plotted:
    return _plotted(channel, expanded, np.flatnonzero(channel.irradiance >= 20))


def closure_points(sky: Sky) -> ClosurePoints | None:
    tested = np.flatnonzero(sky.closure_tested)
    if not len(tested):
        return None
    failed = next(closure(sky))[1]
    rows = _some(tested, 2 * _PLOTTED)
    ratio = sky.irradiance["ghi"][rows] / np.maximum(sky.component_sum[rows], 1.0)
    return ClosurePoints(
        zenith=np.round(sky.zenith[rows], 2).tolist(),
        ratio=np.round(ratio, 3).tolist(),
        failed=failed[rows].tolist(),
        readings_tested=len(tested),
        readings_failed=int(failed.sum()),
    )


def day_map(channel: Channel) -> DayMap | None:
    timeline = channel.timeline
    if not 0 < timeline.interval <= 3600:
        return None
    clock = as_times(timeline.middles, timeline.zone).tz_localize(None).to_numpy().view(np.int64) // 1_000_000
    day, second = np.divmod(clock, _DAY)
    span = int(np.ptp(day)) + 1
    days = math.ceil(span / _MOST_COLUMNS)
    step = next(each for each in (900, 1800, 3600) if each >= max(timeline.interval, 900 if span <= 100 else 1800))
    shape = (math.ceil(span / days), _DAY // step)
    cell = (day - day.min()) // days * shape[1] + second // step
    used = channel.used
    counts = np.bincount(cell[used], minlength=shape[0] * shape[1])
    means = np.bincount(cell[used], channel.irradiance[used], len(counts)) / np.where(counts, counts, np.nan)
    states = np.minimum(counts, 1)
    flagged = channel.flagged
    by_state = {
        "o": flagged,
        "f": flagged[channel.irradiance[flagged] > 0],
        "r": joined(list(channel.rejected.values())),
        "x": channel.flags.get("filled", joined([])),
    }
    for letter, rows in by_state.items():
        states[cell[rows]] = _STATES.index(letter)
    return DayMap(
        first_day=str(np.datetime64(int(day.min()), "D")),
        days=days,
        irradiance=[[None if math.isnan(x) else round(x) for x in column] for column in means.reshape(shape).tolist()],
        states=["".join(_STATES[state] for state in column) for column in states.reshape(shape).tolist()],
    )
