"""Tells dew, shade, a step and a plateau apart, by when a disturbed stretch of readings begins, ends and returns."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.calibration.step5_judge.ratio_sample import RatioSample

Shape: TypeAlias = Literal["shade", "dew", "step", "plateau", "drift"]
Stretch: TypeAlias = tuple[int, int]
"""From its first reading up to but not including its last."""


def kinds_of(sample: RatioSample, level: Array, stretches: list[Stretch]) -> list[Shape]:
    """The kind of each stretch. All of them lie on the same side of the sound `level`, which is 0."""
    parts_of_days = [each for each in stretches if _is_part_of_a_day(sample, each)]
    drying = [each for each in parts_of_days if _dries(sample, level, each)]

    def kind(stretch: Stretch) -> Shape:
        if stretch in parts_of_days:
            # Clouds may hide the drying on one morning, while another morning shows it.
            wet = _opens_day(sample, stretch) and any(_at_the_same_hours(sample, stretch, each) for each in drying)
            if wet or stretch in drying:
                return "dew"
            if any(_at_the_same_hours(sample, stretch, each) for each in parts_of_days):
                return "shade"
        first, stop = stretch
        return "step" if (first == 0) != (stop == len(sample)) else "plateau"

    return [kind(each) for each in stretches]


def _opens_day(sample: RatioSample, stretch: Stretch) -> bool:
    first, _ = stretch
    return first < 3 or bool(sample.day[first - 3] != sample.day[first])


def _is_part_of_a_day(sample: RatioSample, stretch: Stretch) -> bool:
    first, stop = stretch
    closes_day = stop > len(sample) - 3 or sample.day[stop + 2] != sample.day[stop - 1]
    return bool(sample.day[stop - 1] == sample.day[first]) and not (_opens_day(sample, stretch) and closes_day)


def _dries(sample: RatioSample, level: Array, stretch: Stretch) -> bool:
    """Whether it opens a morning and then fades."""
    depth = np.abs(level[slice(*stretch)])
    third = max(1, len(depth) // 3)
    in_the_morning = _opens_day(sample, stretch) and sample.hour_angle[stretch[0]] < 0
    return bool(in_the_morning and np.median(depth[-third:]) < 0.6 * np.median(depth[:third]))


def _at_the_same_hours(sample: RatioSample, one: Stretch, other: Stretch) -> bool:
    """Whether two stretches of different days overlap, and begin and end alike as far as their readings show."""
    if sample.day[one[0]] == sample.day[other[0]]:
        return False
    (start, end), (other_start, other_end) = (sample.hour_angle[[first, stop - 1]] for first, stop in (one, other))
    margin = max(2.0, 0.3 * (end - start))
    if start > other_end + 2.0 or other_start > end + 2.0:
        return False
    (earliest, latest), (other_earliest, other_latest) = _widest(sample, one), _widest(sample, other)
    begin_alike = earliest < other_start + margin and other_earliest < start + margin
    return bool(begin_alike and latest > other_end - margin and other_latest > end - margin)


def _widest(sample: RatioSample, stretch: Stretch) -> tuple[float, float]:
    """The hour angles of the undisturbed readings on each side. Under a cloud, it may have reached that far."""
    first, stop = stretch
    day = sample.day[first]
    before = sample.hour_angle[first - 1] if first and sample.day[first - 1] == day else -180.0
    after = sample.hour_angle[stop] if stop < len(sample) and sample.day[stop] == day else 180.0
    return float(before), float(after)
