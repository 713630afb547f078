"""A channel's readings, added up between the rows that bound each period."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib.gum.results import Coverage
from metrolib.solar.field.channel import Channel, Share
from metrolib.solar.field.periods import gap_hours
from metrolib.solar.field.response import Conditions, uncertainty
from metrolib.solar.field.runs import Rows, joined


def integrals(share: Share, bounds: Rows, *, night_is_zero: bool) -> Conditions:
    """A share's conditions, integrated over the seconds of its rows between the `bounds`."""
    timeline, rows = share.channel.timeline, share.rows
    seconds = timeline.durations[rows]
    at = share.conditions()
    adds_nothing = np.isnan(at.signal)
    if night_is_zero:
        adds_nothing |= timeline.dark[rows]
    idle = np.flatnonzero(adds_nothing)
    own = _bounds_within(rows, bounds)
    found, terms = {}, np.empty(len(seconds))
    for name in share.response.columns:
        np.multiply(getattr(at, name), seconds, out=terms)
        terms[idle] = 0.0
        if name.startswith("noisy"):
            found[name] = np.sqrt(_totals(np.square(terms, out=terms), own))
        else:
            found[name] = _totals(terms, own)
    return Conditions(**found)


def _bounds_within(rows: slice | Rows, bounds: Rows) -> Rows:
    """The `bounds`, which are rows of the whole table, as places among the `rows`."""
    if isinstance(rows, slice):
        return np.asarray(np.clip(bounds, rows.start, rows.stop) - rows.start)
    return rows.searchsorted(bounds)


def _totals(values: Array, bounds: Rows) -> Array:
    filled = bounds[1:] > bounds[:-1]
    totals = np.zeros(len(filled))
    totals[filled] = np.add.reduceat(values, bounds[:-1][filled])
    return totals


def channel_sums(
    channel: Channel, edges: Array, coverage: Coverage, per_joule: float, *, night_is_zero: bool
) -> dict[str, NDArray[Any]]:
    """The columns of `IrradianceSeries.sums`, each by what follows the channel's name."""
    timeline, used = channel.timeline, channel.used
    bounds = np.searchsorted(timeline.middles, edges)
    bounds[0], bounds[-1] = 0, len(used)

    def count(rows: Rows) -> Rows:
        return np.diff(rows.searchsorted(bounds))

    readings = np.diff(bounds) - count(np.flatnonzero(~used))
    scale = np.where(readings, per_joule, np.nan)
    parts = [(share, integrals(share, bounds, night_is_zero=night_is_zero)) for share in channel.shares]
    value = sum(share.value(at) for share, at in parts)
    standard, expanded = uncertainty([(share.response, at) for share, at in parts], coverage) if parts else (0.0, 0.0)
    holes = timeline.gaps(used, edges[0], edges[-1])
    columns: dict[str, NDArray[Any]] = {
        "": scale * value,
        "_standard_uncertainty": scale * standard,
        "_expanded_uncertainty": scale * expanded,
        "_readings": readings,
        "_gap_hours": gap_hours(holes, edges),
    }
    if timeline.site is not None:
        columns["_daylight_gap_hours"] = gap_hours(holes, edges, timeline.site)
    flagged = channel.flagged
    return columns | {
        "_flagged_readings": count(flagged),
        "_flagged_share": np.where(readings, _share_of(flagged, channel, bounds, night_is_zero), np.nan),
        "_rejected_readings": count(joined(list(channel.rejected.values()))),
        "_filled_readings": count(channel.flags.get("filled", joined([]))),
    }


def _share_of(rows: Rows, channel: Channel, bounds: Rows, night_is_zero: bool) -> Array:
    """The part of each sum that these rows hold. A negative offset is no energy, and counts for nothing."""
    if not len(rows):
        return np.zeros(len(bounds) - 1)
    energy = np.fmax(channel.irradiance, 0.0) * channel.timeline.durations
    if night_is_zero:
        energy[channel.timeline.dark] = 0.0
    whole = _totals(energy, bounds)
    return np.asarray(_totals(energy[rows], rows.searchsorted(bounds)) / np.where(whole > 0, whole, np.inf))
