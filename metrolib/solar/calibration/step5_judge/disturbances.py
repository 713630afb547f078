"""Periods in which the ratio of two radiometers leaves its usual course: shade, dew, dirt, a step or a drift.

The ratio of a sound pair follows the sun smoothly, and differs a little from day to day. So the readings are cut at
nights and at jumps, one smooth course is fitted to all the pieces, and then the pieces' levels are compared. What
is left within a piece shows disturbances that come and go gradually. Sizes are differences of ln(ratio).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.calibration.step5_judge.disturbance_kinds import Shape, kinds_of
from metrolib.solar.calibration.step5_judge.pieces import (
    LEAST_JUMP,
    WINDOW,
    find_jumps,
    joined,
    piece_of_each,
    runs_of,
    smooth_course,
    step_at_each,
)
from metrolib.solar.calibration.step5_judge.ratio_sample import RatioSample
from metrolib.solar.methods.readings import Mask
from metrolib.solar.sky.robust import group_medians, running_median, spread

_LEAST_SWELL = 0.008  # of a gradual disturbance under a high sun
_DIRECTIONAL = 0.015  # two pyranometers may differ by this over cos θ at the same hour of each day
_DARK = 3.0  # a twentieth of the usual ratio
_FEWEST_IN_A_DAY = 3 * WINDOW
_SETTLING = 0.1  # of the readings; a first level that lasts less long is taken for the setting up
_MOST_OF_A_DAY = 4 * 3600.0


@dataclass(frozen=True)
class Disturbance:
    """Stretches of the sample, each from its first reading up to but not including its last, with one likely cause."""

    shape: Shape
    stretches: list[tuple[int, int]]
    size: float
    departure: Array
    """Of each reading of the sample from the sound level; 0 outside the stretches."""
    sharp: bool = False
    """Whether it begins or ends within minutes."""
    moved: Literal["test", "reference"] | None = None
    """The channel that jumped, where a sharp edge shows it."""


def within_stretches(stretches: list[tuple[int, int]], length: int) -> Mask:
    inside = np.zeros(length, dtype=bool)
    for first, stop in stretches:
        inside[first:stop] = True
    return inside


def find_disturbances(sample: RatioSample, *, between_days: float) -> list[Disturbance]:
    """`between_days` is the least change of level that counts where no sharp edge shows it."""
    if len(sample) < 3 * WINDOW:
        return []
    jumps, sharp = find_jumps(sample)
    nights = np.flatnonzero(np.diff(sample.day)) + 1
    edges = sorted({0, *jumps, *nights.tolist(), len(sample)})
    course = smooth_course(sample, edges)
    # The course's shapes are only approximate, so a steep course leaves errors of its own.
    slack = 0.1 * float(np.std(course))
    fewer = joined(sample.level - course, edges, sharp, between_days + slack, slack, keep=set(nights.tolist()))
    if fewer != edges:
        edges, course = fewer, smooth_course(sample, fewer)
    level = sample.level - course
    within = level - group_medians(level, piece_of_each(edges))[piece_of_each(edges)]

    if not sharp.intersection(edges) and (drift := _drift(sample, level, between_days + slack)):
        return [drift]
    periods = joined(level, edges, sharp, between_days + slack, slack)
    stretches = []
    if sharp.intersection(edges) or not _wanders(_daily_levels(sample, level), between_days + slack):
        stretches = _off_level(sample, level, periods, sharp, between_days + slack)
    swells = _swells(sample, within, course, stretches)
    stretches = _merged([*stretches, *swells], sample, apart=_changes_of_side(level, stretches))
    found = _named(sample, level, stretches, sharp)
    uneven = _uneven_days(sample, level, ~within_stretches(stretches, len(sample)), between_days + slack)
    return [*found, uneven] if uneven else found


def find_darkness(sample: RatioSample) -> list[Disturbance]:
    """Where the test instrument gives next to nothing. Its ratio has no course there, so this is sought first."""
    dark = sample.level < np.quantile(sample.level, 0.95) - _DARK
    stretches = [(first, stop) for first, stop in _merged(runs_of(dark), sample) if stop - first >= 3]
    edges = {edge for stretch in stretches for edge in stretch if 0 < edge < len(sample)}
    sharp = {at for at in edges if sample.day[at - 1] == sample.day[at]}
    return _named(sample, sample.level, stretches, sharp)


def _drift(sample: RatioSample, level: Array, between_days: float) -> Disturbance | None:
    """A level that moves the same way from day to day, as under gathering dust."""
    days = np.unique(sample.day)
    if len(days) < 3:
        return None
    daily, elapsed = _daily_levels(sample, level), (days - days[0]).astype(float)
    slope, start = np.polyfit(elapsed, daily, 1)
    change, scatter = slope * elapsed[-1], float(np.std(daily - start - slope * elapsed, ddof=2))
    steady = np.abs(np.diff(daily)).max() < 0.7 * abs(change)
    if abs(change) < max(between_days, 5 * scatter) or not steady:
        return None
    departure = slope * (sample.seconds - sample.seconds[0]) / 86400
    return Disturbance("drift", [(0, len(sample))], float(departure[-1]), departure)


def _daily_levels(sample: RatioSample, level: Array) -> Array:
    return group_medians(level, np.unique(sample.day, return_inverse=True)[1])


def _wanders(daily: Array, between_days: float) -> bool:
    """Whether the days' levels lie far apart, but no one night makes half of that difference."""
    return bool(np.ptp(daily) >= 2 * between_days and np.abs(np.diff(daily)).max() < 0.5 * np.ptp(daily))


def _uneven_days(sample: RatioSample, level: Array, sound: Mask, between_days: float) -> Disturbance | None:
    """Days whose levels lie far apart in small steps, as under dust that gathers and is washed off again."""
    _, day, counts = np.unique(sample.day[sound], return_inverse=True, return_counts=True)
    full = counts >= _FEWEST_IN_A_DAY
    if full.sum() < 3:
        return None
    daily = group_medians(level[sound], day)
    if np.ptp(daily[full]) < 2 * between_days:
        return None
    departure = np.zeros(len(sample))
    departure[sound] = np.where(full, daily - daily[full][0], 0.0)[day]
    return Disturbance("drift", [(0, len(sample))], float(departure[np.argmax(np.abs(departure))]), departure)


def _moved(sample: RatioSample, edges: set[int]) -> Literal["test", "reference"] | None:
    """The channel that jumps at these edges, if the other one goes on smoothly."""
    if not edges:
        return None
    at = sorted(edges)
    test, reference = (
        float(np.abs(step_at_each(values)[at] - running_median(step_at_each(values), 6 * WINDOW + 1)[at]).sum())
        for values in (np.log(sample.signal), np.log(sample.irradiance))
    )
    return "test" if test > 2 * reference else "reference" if reference > 2 * test else None


def _off_level(
    sample: RatioSample, level: Array, edges: list[int], sharp: set[int], between_days: float
) -> list[tuple[int, int]]:
    """The periods whose level is not the sound one."""
    periods = list(pairwise(edges))
    levels = np.array([np.median(level[first:stop]) for first, stop in periods])
    needed = np.array([LEAST_JUMP if sharp.intersection(period) else between_days for period in periods])
    usual = np.sort(levels[piece_of_each(edges)])[len(level) // 2]
    odd = np.abs(levels - usual) >= needed
    if not odd.any():
        return []
    lengths = np.diff(edges)
    if moved := _moved(sample, sharp.intersection(edges)):
        # Most faults take light away. So the higher level of the channel that jumps is the sound one, even if it
        # lasts less long; but not if it is only an interlude, after which the usual level comes back.
        brighter = (levels - usual) * (-1 if moved == "reference" else 1) > 0
        if brighter[odd].all() and (odd[0] or odd[-1]) and lengths[odd].sum() > _SETTLING * len(level):
            odd = np.abs(levels - levels[odd][np.argmax(lengths[odd])]) >= needed
    elif odd[0] and lengths[0] > _SETTLING * len(level) and _lasts_a_day(sample, periods[0]):
        # No jump is seen. The instruments were checked at the start, so the first level is the likelier one.
        odd = np.abs(levels - levels[0]) >= needed
    return [period for period, is_odd in zip(periods, odd, strict=True) if is_odd]


def _lasts_a_day(sample: RatioSample, period: tuple[int, int]) -> bool:
    """Whether it reaches to the end of a day's readings, as dew or shade in a first morning does not."""
    first, stop = period
    return stop == len(sample) or bool(sample.day[stop] != sample.day[first])


def _swells(sample: RatioSample, within: Array, course: Array, known: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Gradual departures from a piece's own level."""
    smooth = running_median(within, WINDOW)
    least = max(_LEAST_SWELL, 6 * spread(smooth * np.sqrt(sample.facing))) / np.sqrt(sample.facing)
    least += 0.25 * np.abs(course)
    found = []
    for sign in (-1, 1):
        for first, stop in _split_at_nights(runs_of(sign * smooth > least / 3), sample):
            own = slice(first, stop)
            beside_known = any(first <= other_stop and other_first <= stop for other_first, other_stop in known)
            strong = sign * smooth[own] > least[own]
            if not beside_known and strong.sum() < WINDOW:
                continue
            if beside_known or not _could_be_directional(sample, smooth, own):
                found.append((first, stop))
    return found


def _split_at_nights(stretches: list[tuple[int, int]], sample: RatioSample) -> list[tuple[int, int]]:
    split = []
    for first, stop in stretches:
        nights = (first + 1 + np.flatnonzero(np.diff(sample.day[first:stop]))).tolist()
        split += list(pairwise([first, *nights, stop]))
    return split


def _could_be_directional(sample: RatioSample, smooth: Array, own: slice) -> bool:
    """Whether it is small enough for the instruments' own response, and no other day at that hour speaks against it."""
    if not sample.shapes.shape[1] or np.abs(smooth[own] * sample.facing[own]).max() > _DIRECTIONAL:
        return False
    hours = sample.hour_angle[own]
    others = (sample.hour_angle >= hours.min()) & (sample.hour_angle <= hours.max())
    others &= sample.day != sample.day[own.start]
    return others.sum() < WINDOW or bool(np.median(smooth[others]) / np.median(smooth[own]) > 0.3)


def _changes_of_side(level: Array, stretches: list[tuple[int, int]]) -> set[int]:
    """Where a period above the sound level meets one below it. As one stretch, the two would cancel."""
    sound = level[~within_stretches(stretches, len(level))]
    high = [np.median(level[slice(*each)]) > np.median(sound) for each in stretches]
    neighbours = zip(pairwise(stretches), pairwise(high), strict=True)
    return {start for ((_, stop), (start, _)), (before, after) in neighbours if stop == start and before != after}


def _merged(
    stretches: list[tuple[int, int]], sample: RatioSample, apart: Collection[int] = ()
) -> list[tuple[int, int]]:
    """Stretches that touch become one, except at the places `apart`.

    An evening's stretch does not join the next morning's unless one of them fills its day.
    """
    merged: list[tuple[int, int]] = []
    for first, stop in sorted(stretches):
        if merged and first <= merged[-1][1] + 2 and not (first in apart and first >= merged[-1][1]):
            start, end = merged[-1]
            lengths = sample.seconds[[end - 1, stop - 1]] - sample.seconds[[start, first]]
            if sample.day[first] == sample.day[end - 1] or lengths.max() > _MOST_OF_A_DAY:
                merged[-1] = (start, max(end, stop))
                continue
        merged.append((first, stop))
    return merged


def _named(sample: RatioSample, level: Array, stretches: list[tuple[int, int]], sharp: set[int]) -> list[Disturbance]:
    sound = ~within_stretches(stretches, len(sample))
    if not stretches or sound.sum() < 3:
        return []
    level = level - np.median(level[sound])
    groups: dict[tuple[Shape, bool], list[tuple[int, int]]] = {}
    for high in (False, True):
        alike = [each for each in stretches if bool(np.median(level[slice(*each)]) > 0) == high]
        for stretch, shape in zip(alike, kinds_of(sample, level, alike), strict=True):
            groups.setdefault((shape, high), []).append(stretch)
    found = []
    for (shape, high), own in sorted(groups.items(), key=lambda group: group[1][0]):
        inside = within_stretches(own, len(sample))
        depth = 0.5 if shape != "dew" else 0.9 if high else 0.1
        size = float(np.quantile(level[inside], depth))
        edges = {at for at in sharp if any(first <= at <= stop for first, stop in own)}
        found.append(Disturbance(shape, own, size, np.where(inside, level, 0.0), bool(edges), _moved(sample, edges)))
    return found
