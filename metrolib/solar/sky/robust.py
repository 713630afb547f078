"""Statistics that a few wild readings do not move."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from metrolib._core.arrays import Array


def spread(values: Array) -> float:
    """The standard deviation, from the median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def group_medians(values: Array, groups: NDArray[np.intp]) -> Array:
    """For groups numbered from 0, none of them empty."""
    sizes, by_value = np.bincount(groups), np.argsort(values)
    small = groups.astype(np.min_scalar_type(len(sizes)))  # numpy sorts short integers in linear time
    ordered = values[by_value[np.argsort(small[by_value], kind="stable")]]
    starts = np.cumsum(sizes) - sizes
    middle: Array = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return middle


def running_median(values: Array, width: int) -> Array:
    """The median of an odd number of neighbours about each value. The ends are mirrored."""
    windows = sliding_window_view(np.pad(values, width // 2, mode="symmetric"), width)
    return np.sort(windows, axis=1)[:, width // 2]


def biweights(residuals: Array) -> Array:
    """Tukey's weights, for residuals in units of their standard deviation."""
    return np.maximum(1 - (residuals / 4.685) ** 2, 0.0) ** 2
