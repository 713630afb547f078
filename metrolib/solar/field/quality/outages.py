"""Faults that show only over time: a dead channel and a stopped tracker.

Any one of their readings could be of a sound station under cloud. So each is a whole run of such readings, of which
some could not.
"""

from __future__ import annotations

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.field.quality.limits import Sky
from metrolib.solar.field.runs import Mask, Rows, joined, runs
from metrolib.solar.sky.sun import Sun

DARK = 10.0  # W/m²; up to this a reading may be an offset
DARKEST_SKY = 0.004  # of the irradiance above the atmosphere; the darkest overcast lets through about 0.015
_NO_BEAM = 25.0  # W/m²; as in the published test of the tracker
_CLEAR_SKY = 0.7  # Perez's kt′, which a cloud that hides the sun allows for minutes only
_AROUND = 10  # rows on each side
_DAY = 86400


def _runs_where(mask: Mask, known: Mask, proof: Mask) -> list[Rows]:
    """The rows of each run of the `mask` that holds some `proof`. A row that is not `known` does not end a run."""
    rows = np.flatnonzero(known)
    proven = np.concatenate([[0], np.cumsum(proof[rows])])
    return [rows[start:stop] for start, stop in runs(mask[rows]) if proven[stop] > proven[start]]


def on_days(rows: Rows, chosen: Rows, days: Rows) -> Rows:
    """Those of the `rows` from the first to the last day that has a `chosen` one."""
    within: Rows = rows[(days[rows] >= days[chosen[0]]) & (days[rows] <= days[chosen[-1]])]
    return within


def dead_pyranometer(irradiance: Array, sun: Sun, swing: float, interval: float, days: Rows) -> Rows:
    """Runs of dark readings that do not rise from their own night's level as the sun climbs."""
    elevation = sun.elevation - swing
    failed = []
    for rows in _runs_where(irradiance < DARK, ~np.isnan(irradiance), elevation > 4):
        day, high, night = rows[elevation[rows] > 4], rows[elevation[rows] > 15], rows[elevation[rows] < -3 - 2 * swing]
        rise = irradiance[day].mean() - (np.median(irradiance[night]) if len(night) else 0.0)
        too_dark = rise < DARKEST_SKY * np.mean(sun.extraterrestrial[day] * sun.cos_zenith[day])
        dropout = len(high) and irradiance[high].mean() < 1
        if too_dark and (dropout or len(day) * interval >= 1800):
            failed.append(on_days(rows, day, days))
    return joined(failed)


def dark_for_a_day(irradiance: Array, interval: float) -> Rows:
    """Without the sun's position, only more than a whole day of darkness shows a dead pyranometer."""
    dark = irradiance < DARK
    if dark.all():
        return joined([])
    found = runs(dark, int(_DAY / interval) + 1)
    # A dark winter's day rises and falls smoothly; a dead channel has only its noise.
    flat = [(start, stop) for start, stop in found if np.ptp(np.quantile(irradiance[start:stop], [0.05, 0.95])) < 4]
    return joined([np.arange(start, stop) for start, stop in flat])


def among_impossible(impossible: Rows, used: Mask) -> Rows:
    """Where most readings are impossible, as from a loose wire, the rest are possible by chance alone."""
    if len(impossible) <= _AROUND:
        return joined([])
    rows = np.flatnonzero(used)
    around = impossible.searchsorted(rows + _AROUND, "right") - impossible.searchsorted(rows - _AROUND)
    return rows[around > 1.2 * _AROUND]


def dead_with_the_station(dni: Array, dead_pyranometers: Mask) -> Rows:
    """Where every pyranometer is dead, a pyrheliometer that stays dark is not under cloud either."""
    rows = [np.arange(start, stop) for start, stop in runs(dead_pyranometers) if not (dni[start:stop] > _NO_BEAM).any()]
    return joined([each[~np.isnan(dni[each])] for each in rows])


def silent_pyrheliometer(logged: Array, dni: Array, sun: Sun, interval: float, days: Rows) -> tuple[Rows, Rows]:
    """Where a pyrheliometer alone is dead, and where it may be.

    One that otherwise shows noise in the dark is dead while it shows none. One that never does may be under cloud.
    """
    dark, up = np.abs(dni) < DARK, sun.elevation > 5
    same = np.concatenate([[False], logged[1:] == logged[:-1]]) & dark
    found = [rows for rows in _runs_where(same, ~np.isnan(dni), up) if up[rows].sum() * interval >= 7200]
    elsewhere = dark.copy()
    elsewhere[joined(found)] = False
    repeating = (same[elsewhere].sum() + 1) / (elsewhere.sum() + 2)
    found = [rows for rows in found if repeating < 0.3 and repeating ** up[rows].sum() < 1e-12]
    if found:
        return joined([on_days(rows, rows[up[rows]], days) for rows in found]), joined([])
    solar_days = sun.day - sun.day[0]
    daylight = np.bincount(solar_days, up)
    silent = np.bincount(solar_days, up & same) == daylight
    return joined([]), np.flatnonzero(up & (silent & (daylight * interval >= 4 * 3600))[solar_days])


def tracker_stopped(sky: Sky, interval: float) -> dict[str, Rows]:
    """Where the pyrheliometer or the shade misses the sun. Each is judged by itself, as either may fail alone."""
    measured, sun = sky.irradiance, sky.sun
    absent = np.full(len(sun), np.nan)
    ghi, dni, dhi = (measured.get(name, absent) for name in ("ghi", "dni", "dhi"))
    whole = np.where(np.isnan(ghi), dhi, ghi)  # an unshaded pyranometer for diffuse light reads the global
    clear = (sun.elevation - sky.swing > 10) & (sun.modified_clearness(whole) > _CLEAR_SKY)
    # Without a global pyranometer, only a clear sky's reading shows that the diffuse one is unshaded.
    lone = (dni < _NO_BEAM) | clear if sky.has("dni") else sun.modified_clearness(dhi) > 0.6
    sees_no_beam = {"dni": dni < _NO_BEAM, "dhi": np.where(np.isnan(ghi), lone, dhi > 0.9 * ghi - DARK)}
    up, solar_days, found = sun.elevation + sky.swing > 0, sun.day, {}
    for name in sees_no_beam.keys() & measured.keys():
        failed = []
        for rows in _runs_where(sees_no_beam[name], up & ~np.isnan(measured[name]), clear):
            days, counts = np.unique(solar_days[rows[clear[rows]]], return_counts=True)
            if ((counts * interval >= 900) & (counts >= 2)).any():  # overcast days before and after lose nothing
                failed.append(rows[(solar_days[rows] >= days[0]) & (solar_days[rows] <= days[-1])])
        found[name] = joined(failed)
    return found
