"""Fewer points that draw the same picture."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from metrolib._core.arrays import Array


def extremes(times: Array, values: Array, start: float, end: float, columns: int) -> NDArray[np.intp]:
    """The places of the least and the greatest value in each of so many equal columns from `start` to `end`.

    `times` are sorted. Where there are few values, all are given, so a close look shows every reading.
    """
    first, last = np.searchsorted(times, start), np.searchsorted(times, end, side="right")
    places: NDArray[np.intp] = first + np.flatnonzero(np.isfinite(values[first:last]))
    if len(places) <= 2 * columns:
        return places
    shown = values[places]
    edges = np.linspace(start, end, columns, endpoint=False)
    starts = np.unique(np.searchsorted(times[places], edges))
    starts = starts[starts < len(places)]
    sizes = np.diff(starts, append=len(places))
    chosen = []
    for extreme in (np.minimum, np.maximum):
        is_extreme = np.flatnonzero(shown == np.repeat(extreme.reduceat(shown, starts), sizes))
        chosen.append(is_extreme[np.searchsorted(is_extreme, starts)])  # the first in each column
    return places[np.unique(np.concatenate(chosen))]
