"""Exact order statistics in the tails of the trials, without sorting a whole tail.

The values are counted into bins. The counts tell which bins hold the ranks that are wanted, and only those are sorted.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from metrolib._core.arrays import Array

_BINS = 4096
_STRETCHES = 512
_ROUNDING = 1e-6
"""In bins, far more than rounding can move a value across a bin's edge."""


class Tail:
    """Values by their rank, from the least. The `skipped` least values have no rank."""

    def __init__(self, values: Array, skipped: int = 0) -> None:
        self._values, self._least = values, values.min()
        self._span = values.max() - self._least or 1.0
        places = values - self._least
        places /= self._span
        places *= _BINS
        self._bins = places.astype(np.int16)
        self._first_ranks = np.concatenate(([0], np.bincount(self._bins).cumsum())) - skipped

    def _bins_of(self, ranks: NDArray[np.intp]) -> NDArray[np.intp]:
        return self._first_ranks.searchsorted(ranks, side="right") - 1

    def ordered(self, first: int, last: int) -> Array:
        """The values from rank `first` to rank `last`, both included."""
        start, stop = self._bins_of(np.array([first, last])).tolist()
        values = self._values.compress((self._bins >= start) & (self._bins <= stop))
        values.sort()
        return values[first - self._first_ranks[start] : last + 1 - self._first_ranks[start]]

    def bounds(self, ranks: NDArray[np.intp]) -> tuple[Array, Array]:
        """The least and the greatest that the values of these ranks can be."""
        bins = self._bins_of(ranks)
        lower, upper = (self._least + (bins + edge) / _BINS * self._span for edge in (-_ROUNDING, 1 + _ROUNDING))
        return lower, upper


def shortest_interval(low: Tail, high: Tail, count: int) -> tuple[float, float]:
    """Of the `count` intervals from a value of `low` to that of the same rank in `high`, the first of the shortest."""
    ranks = np.arange(_STRETCHES + 1) * (count - 1) // _STRETCHES
    (low_least, low_greatest), (high_least, high_greatest) = low.bounds(ranks), high.bounds(ranks)
    # Both ends rise with the rank, which bounds the width within each stretch of ranks.
    possible = np.flatnonzero(high_least[:-1] - low_greatest[1:] <= (high_greatest - low_least).min())
    first, last = int(ranks[possible[0]]), int(ranks[possible[-1] + 1])
    starts, stops = low.ordered(first, last), high.ordered(first, last)
    shortest = np.argmin(stops - starts)
    return float(starts[shortest]), float(stops[shortest])
