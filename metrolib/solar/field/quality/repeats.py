"""Readings that are too regular to be measured: one value repeated, or a straight line.

A smooth sky at a coarse resolution looks the same for a while. So a run counts only if no sky is so regular for so
long, or if this channel is not: neither around the run nor anywhere else.
The functions take a column as it was logged, without its gaps, and where that is above the dark.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.field.runs import Mask, Rows, joined, runs

_SHORTEST = 600  # s
_NEIGHBOURS = 30  # on each side
_TREND = 5  # steps on each side
_SAMPLED = 4000
_BY_CHANCE = 1e-8
_FLOAT32 = 3e-7  # the relative error of a second difference of single-precision numbers
_HALF_TURN = math.pi / 86400  # the radians that the sun turns in half of each second


def stuck(logged: Array, lit: Mask, interval: float) -> Rows:
    """The rows that repeat the one before them. A sound plateau is reached and left by the smallest of steps."""
    same = logged[1:] == logged[:-1]
    same &= lit[1:]
    least = max(3, math.ceil(_SHORTEST / interval) - 1)
    found = runs(same)
    lengths = found[:, 1] - found[:, 0]
    if lengths.max(initial=0) < least:
        return joined([])
    steps = np.diff(logged)
    moving = np.abs(steps[lit[1:] & (steps != 0)])
    resolution = float(np.quantile(moving[:: len(moving) // _SAMPLED + 1], 0.02)) if len(moving) else 0.0
    ends = np.abs(np.concatenate([[np.inf], steps, [np.inf]]))[found + np.array([0, 1])]
    jumps = (ends > 2.5 * resolution).any(axis=1)
    longest_sound = lengths[~jumps].max(initial=0)
    failed = []
    for (start, stop), jumped in zip(found[lengths >= least], jumps[lengths >= least], strict=True):
        seconds = (stop - start) * interval
        # At noon a day is flattest. There a cosine falls by x²/2, and the beam by about a seventh of that.
        least_fall = abs(logged[start]) * (_HALF_TURN * seconds) ** 2 / 14
        impossible = seconds >= 12 * 3600 or (seconds >= 1800 and least_fall > (3 if jumped else 10) * resolution)
        unlike = jumped and stop - start > 3 * longest_sound and _chance(same, start, stop) < _BY_CHANCE
        if impossible or unlike or _interrupts_a_trend(steps, start, stop):
            failed.append(np.arange(start + 1, stop + 1))
    return joined(failed)


def _interrupts_a_trend(steps: Array, start: int, stop: int) -> bool:
    """Whether the readings rise or fall on both sides of a run, and catch up in one jump at its end."""
    around = np.concatenate([steps[max(start - _TREND, 0) : start], steps[stop + 1 : stop + 1 + _TREND]])
    if len(around) < 2 * _TREND:
        return False
    usual = np.median(around)
    steady = usual != 0 and (np.abs(around / usual - 1) < 0.7).all()
    return bool(steady and steps[stop] / usual > (stop - start) / 2)


def interpolated(logged: Array, lit: Mask, interval: float) -> Rows:
    """The rows inside a straight, sloping line.

    The program that drew the line may have rounded it, and not to the logger's last digit. So several are tried.
    """
    least = max(4, math.ceil(_SHORTEST / interval) - 1)
    few = slice(None, None, len(logged) // _SAMPLED + 1)
    sample = logged[few][lit[few]]
    if len(logged) < least + 2 or not len(sample):
        return joined([])
    bends = logged[2:] + logged[:-2]  # in place from here, as a year of minutes is large
    bends -= logged[1:-1]
    bends -= logged[1:-1]
    np.abs(bends, out=bends)
    level = float(np.abs(sample).max())
    power = math.floor(math.log10(level or 1.0))
    rounding = _rounding(sample)
    curved = bends[few][lit[1:-1][few] & (bends[few] > _FLOAT32 * level)]
    resolution = max(rounding, float(np.quantile(curved, 0.01)) if len(curved) else 0.0)
    failed = []
    for step in {0.0, rounding, *(10.0 ** (power - digits) for digits in (3, 4, 5))}:
        tolerance = 1.01 * step + _FLOAT32 * level
        straight = bends <= tolerance + step / 2  # the ends of a line are readings, which were not rounded with it
        straight &= lit[1:-1]
        found = runs(straight, 2)
        is_line = _sharp_lines(logged, found, bends, straight, lit[1:-1], least, tolerance)
        sound = found[~is_line & (logged[found[:, 1] + 1] != logged[found[:, 0]])]
        longest_sound = np.diff(sound).max(initial=0)
        for start, stop in found[is_line]:
            line = logged[start : stop + 2]
            if step > max(rounding, _rounding(line)):  # it was not rounded so coarsely, so it is not straight enough
                continue
            rises = np.diff(line)
            exact = np.ptp(rises) <= 2 * _FLOAT32 * level
            # Sound readings make an exact line too, while they rise by a whole number of the logger's steps.
            if exact and step < resolution and _is_whole(rises.mean() / resolution):
                continue
            other_digits = _rounding(line) != rounding and (_rounding(line) < rounding or not exact)
            unlike = other_digits or 0.6 * (stop - start) > longest_sound
            too_long = _least_bow(line.mean(), (stop - start) * interval) > tolerance
            if too_long or (unlike and _chance(straight, start, stop) < _BY_CHANCE):
                failed.append(np.arange(start + 1, stop + 1))
        if step == rounding:
            failed += _lines_within(logged, sound, interval, tolerance)
    return joined(failed)


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 0.02 and round(number) != 0


def _least_bow(level: Any, seconds: Any) -> Any:
    """In mid-morning a day is straightest. There a sine leaves its chord by x³/16; this allows for a tenth of that."""
    return np.abs(level) * (_HALF_TURN * seconds) ** 3 / 160


def _off_chord(line: Array) -> float:
    return float(np.abs(line - np.linspace(line[0], line[-1], len(line))).max())


def _sharp_lines(
    logged: Array, found: Rows, bends: Array, straight: Mask, inside: Mask, least: int, tolerance: float
) -> Mask:
    """Which of the runs without a bend slope, are straight as a whole, and have a kink at each end."""
    ends = np.clip(found + np.array([-1, 0]), 0, len(bends) - 1)
    kinks = np.where(inside[ends] & ~straight[ends], bends[ends], np.inf).min(axis=1)
    rise = np.abs(logged[found[:, 1] + 1] - logged[found[:, 0]])
    is_line: Mask = (found[:, 1] - found[:, 0] >= least) & (kinks > 4 * tolerance) & (rise > 20 * tolerance)
    for place in np.flatnonzero(is_line):
        is_line[place] = _off_chord(logged[found[place, 0] : found[place, 1] + 2]) <= tolerance
    return is_line


def _lines_within(logged: Array, found: Rows, interval: float, tolerance: float) -> list[Rows]:
    """The middle of each run, if no sky is so straight for so long. A line may join a smooth day without a kink."""
    margin = np.maximum((found[:, 1] - found[:, 0]) // 12, 1)
    first, last = found[:, 0] + margin, found[:, 1] + 1 - margin
    middle = (first + last) // 2
    on_chord = logged[first] + (logged[last] - logged[first]) * (middle - first) / np.maximum(last - first, 1)
    likely = (last - first >= 12) & (_least_bow(on_chord, (last - first) * interval) > tolerance)
    likely &= (np.abs(logged[middle] - on_chord) <= tolerance) & (np.abs(logged[last] - logged[first]) > 20 * tolerance)
    spans = zip(first[likely], last[likely], strict=True)
    return [np.arange(start, end + 1) for start, end in spans if _off_chord(logged[start : end + 1]) <= tolerance]


def _rounding(sample: Array) -> float:
    """The last decimal place that most readings are written to; 0 if they are not rounded."""
    for decimals in range(7):
        scaled = sample * 10.0**decimals
        if np.mean(np.abs(scaled - np.rint(scaled)) < 0.01) > 0.7:
            return float(10.0**-decimals)
    return 0.0


def _chance(regular: Mask, start: int, stop: int) -> float:
    """Of a run so long, if each row were regular as often as those around the run are (Laplace's rule)."""
    around = np.concatenate([regular[max(start - _NEIGHBOURS, 0) : start], regular[stop : stop + _NEIGHBOURS]])
    return float(((around.sum() + 1) / (len(around) + 2)) ** (stop - start))
