"""A dead channel that rests at an offset of any size, and shows nothing but its noise around it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from metrolib._core.arrays import Array
from metrolib.solar.field.quality.outages import DARK, DARKEST_SKY, on_days
from metrolib.solar.field.runs import Mask, Rows, joined, runs
from metrolib.solar.sky.sun import Sun

_LARGEST_OFFSET = 100.0  # W/m²
_MOST_NOISE = 10.0  # W/m², as a standard deviation
_WANDER = 0.2  # W/m²; what an offset may change by, besides its noise
_BLOCK = 1800  # s
_SHORTEST = 7200  # s
_JUMP = 50.0  # W/m²
_DIMMEST_SHADE = 0.03  # of the irradiance above the atmosphere; a clear sky gives more, even in a shadow


@dataclass(frozen=True)
class Level:
    """Consecutive readings that only scatter around one value."""

    rows: Rows
    value: float
    between_jumps: bool


def _noise(values: Array) -> Array:
    """The standard deviation that the steps between neighbours show, along the last axis."""
    return np.asarray(np.sqrt(np.mean(np.diff(values) ** 2, axis=-1) / 2))


def _leading(mask: Mask) -> int:
    return len(mask) if mask.all() else int(mask.argmin())


def find_levels(irradiance: Array, interval: float, of_interest: Mask) -> Iterator[Level]:
    """The levels of two hours or more that hold a row `of_interest`."""
    known = np.flatnonzero(~np.isnan(irradiance))
    values, size = irradiance[known], max(6, round(_BLOCK / interval))
    whole = len(values) // size * size
    if whole < 3 * size:
        return
    blocks = values[:whole].reshape(-1, size)
    means, noise = blocks.mean(axis=1), _noise(blocks)
    quiet = (means < _LARGEST_OFFSET) & (noise < _MOST_NOISE)
    # A block of few readings gives a poor figure for the noise, so its neighbours count too.
    usual = np.median(sliding_window_view(np.pad(noise, 2, mode="reflect"), 5), axis=1)
    tolerance = 4.5 * np.minimum(usual[1:], usual[:-1]) * np.sqrt(2 / size) + _WANDER
    wanted = of_interest[known]
    for first, last in runs(quiet[1:] & quiet[:-1] & (np.abs(np.diff(means)) < tolerance), 2):
        start, stop = first * size + size // 2, last * size + size // 2  # the outer blocks may reach beyond the level
        if not wanted[start:stop].any():
            continue
        core = values[start:stop]
        value, scatter = float(core.mean()), float(_noise(core))
        if not scatter or core.std() > 1.3 * scatter + _WANDER:  # a sky varies by more than its steps show
            continue
        reach = 5 * scatter + _WANDER
        start -= _leading(np.abs(values[max(start - 2 * size, 0) : start][::-1] - value) < reach)
        stop += _leading(np.abs(values[stop : stop + 2 * size] - value) < reach)
        if (stop - start) * interval >= _SHORTEST:
            # Two readings on each side, as a mean may hold a part of the fault.
            sides = (values[max(start - 2, 0) : start], values[stop : stop + 2])
            yield Level(known[start:stop], value, all((side > value + _JUMP).any() for side in sides))


def offsets_above_dark(irradiance: Array, interval: float) -> Rows:
    """Readings that would pass for daylight, but are a level whatever the clock says."""
    return joined([level.rows for level in find_levels(irradiance, interval, irradiance > DARK)])


def dead_at_a_level(irradiance: Array, sun: Sun, swing: float, interval: float, days: Rows, *, beam: bool) -> Rows:
    """Levels that hold from the night into the day, or that daylight drops to and returns from at once.

    A `beam` is rightly level under cloud, so there only a level above darkness counts.
    """
    elevation = sun.elevation - swing
    failed = []
    for level in find_levels(irradiance, interval, (elevation > 4) & (irradiance > DARK if beam else True)):
        rows = level.rows
        day, night = rows[elevation[rows] > 4], rows[elevation[rows] < -3 - 2 * swing]
        if len(day) * interval < _SHORTEST or (beam and level.value < DARK):
            continue
        above_atmosphere = np.mean(sun.extraterrestrial[day] * sun.cos_zenith[day])
        if len(night):
            dead = irradiance[day].mean() - irradiance[night].mean() < DARKEST_SKY * above_atmosphere
        else:
            dead = level.between_jumps and level.value < _DIMMEST_SHADE * above_atmosphere
        if dead:
            failed.append(on_days(rows, day, days))
    return joined(failed)
