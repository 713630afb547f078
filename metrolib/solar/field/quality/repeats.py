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
    if not found:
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
    """The rows inside a straight, sloping line. The sky draws one to a coarse resolution, but not with sharp ends."""
    least = max(4, math.ceil(_SHORTEST / interval) - 1)
    rounding = _rounding(logged[:: len(logged) // _SAMPLED + 1])
    if not _may_hold_a_line(logged, lit, least, rounding):
        return joined([])
    bends = np.abs(np.diff(logged, 2))
    sloping = lit[1:-1] & (logged[2:] != logged[:-2])
    failed = []
    for step in dict.fromkeys((0.0, rounding)):
        tolerance = 1.01 * step + _FLOAT32 * np.abs(logged[1:-1])
        straight = bends <= tolerance
        straight &= lit[1:-1] if step else sloping
        for start, stop in runs(straight, least):
            line = logged[start : stop + 2]
            off_line = np.abs(line - np.linspace(line[0], line[-1], len(line))).max()
            if off_line > 1.01 * step + 2 * _FLOAT32 * np.abs(line).max() or abs(line[-1] - line[0]) <= 20 * step:
                continue
            kinks = [bends[index] > 4 * tolerance[index] for index in (start - 1, stop) if 0 <= index < len(bends)]
            # A smooth day leaves its tangent by far more than the resolution within such a time.
            long = stop - start >= 20 and (stop - start) * interval >= 3600 and all(kinks)
            if long or _chance(straight, start, stop) < _BY_CHANCE:
                failed.append(np.arange(start + 1, stop + 1))
    return joined(failed)


def _may_hold_a_line(logged: Array, lit: Mask, least: int, rounding: float) -> bool:
    """A quick look at every few rows, three of which any line that is long enough must hold."""
    stride = (least + 2) // 3
    few = logged[::stride]
    bends = np.abs(np.diff(few, 2))
    return bool((lit[::stride][1:-1] & (bends <= 2.02 * rounding + 4 * _FLOAT32 * np.abs(few[1:-1]))).any())


def _rounding(sample: Array) -> float:
    """The last decimal place that most readings are written to; 0 if they are not rounded."""
    sample = sample[sample != 0]
    for decimals in range(7) if len(sample) else ():
        scaled = sample * 10.0**decimals
        if np.mean(np.abs(scaled - np.rint(scaled)) < 0.01) > 0.7:
            return float(10.0**-decimals)
    return 0.0


def _chance(regular: Mask, start: int, stop: int) -> float:
    """Of a run so long, if each row were regular as often as those around the run are (Laplace's rule)."""
    around = np.concatenate([regular[max(start - _NEIGHBOURS, 0) : start], regular[stop : stop + _NEIGHBOURS]])
    return float(((around.sum() + 1) / (len(around) + 2)) ** (stop - start))
