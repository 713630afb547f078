"""Readings that are too regular to be measured: one value repeated, or a straight line.

A coarse resolution makes sound readings repeat as well. So a run is weighed against how often its neighbours do the
same by chance. The functions take a column as it was logged, without its gaps, and where that is above the dark.
"""

from __future__ import annotations

import math

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.field.quality.runs import Mask, Rows, joined, runs

_SHORTEST = 600  # s
_NEIGHBOURS = 30  # on each side
_SAMPLED = 4000
_BY_CHANCE = 1e-8
_FLOAT32 = 3e-7  # the relative error of a second difference of single-precision numbers


def stuck(logged: Array, lit: Mask, interval: float) -> Rows:
    """The rows that repeat the one before them. A sound plateau is reached and left by the smallest of steps."""
    same = logged[1:] == logged[:-1]
    same &= lit[1:]
    found = runs(same, max(3, math.ceil(_SHORTEST / interval) - 1))
    if not len(found):
        return joined([])
    steps = np.abs(np.diff(logged))
    moving = steps[lit[1:] & (steps > 0)]
    resolution = float(np.quantile(moving[:: len(moving) // _SAMPLED + 1], 0.02)) if len(moving) else 0.0
    failed = []
    for start, stop in found:
        ends = [steps[index] for index in (start - 1, stop) if 0 <= index < len(steps)]
        jumps = max(ends, default=np.inf) > 2.5 * resolution
        rarest = _BY_CHANCE if jumps else _BY_CHANCE**2
        lasts = (stop - start) * interval >= (3 if jumps else 6) * 3600
        if lasts or (_chance(same, start, stop) < rarest and (jumps or len(ends) < 2)):
            failed.append(np.arange(start + 1, stop + 1))
    return joined(failed)


def interpolated(logged: Array, lit: Mask, interval: float) -> Rows:
    """The rows inside a straight, sloping line with sharp ends. A smooth sky may seem straight, but has no such ends.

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
    inside, level = lit[1:-1], float(np.abs(sample).max())
    coarsest = 10.0 ** math.floor(math.log10(level / 1000)) if level else 0.0
    rounding = _rounding(sample)
    curved = bends[few][inside[few] & (bends[few] > _FLOAT32 * level)]
    resolution = max(rounding, float(np.quantile(curved, 0.1)) if len(curved) else 0.0)
    failed = []
    for step in {0.0, coarsest / 100, coarsest / 10, coarsest, rounding}:
        tolerance = 1.01 * step + _FLOAT32 * level
        straight = bends <= tolerance
        straight &= inside
        found = runs(straight, least)
        ends = np.clip(found + np.array([-1, 0]), 0, len(bends) - 1)
        sharp = ((bends[ends] > 4 * tolerance) | ~inside[ends] | straight[ends]).all(axis=1)
        for (start, stop), own_ends in zip(found[sharp], ends[sharp], strict=True):
            line = logged[start : stop + 2]
            if abs(line[-1] - line[0]) <= 20 * tolerance:
                continue
            if np.abs(line - np.linspace(line[0], line[-1], len(line))).max() > tolerance:
                continue
            # Sound readings make an exact line too, while they rise by a whole number of the logger's steps.
            in_steps = not rounding or _rounding(line) >= rounding
            if in_steps and (inside[own_ends] & ~straight[own_ends] & (bends[own_ends] < 2.5 * resolution)).any():
                continue
            # A smooth day leaves its tangent by far more than the last digit within such a time.
            long = stop - start >= 20 and (stop - start) * interval >= 3600
            if long or _chance(straight, start, stop) < _BY_CHANCE:
                failed.append(np.arange(start + 1, stop + 1))
    return joined(failed)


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
