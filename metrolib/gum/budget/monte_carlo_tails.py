"""Exact order statistics in the tails of the trials, without sorting a whole tail.

The values are counted into bins. The counts tell which bins hold the ranks that are wanted, and only those are sorted.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from metrolib._core.arrays import Array

_BINS = 8192
_BLOCK = 32_768
"""How many values are counted at a time, which keeps the memory small."""
_STRETCHES = 512
_ROUNDING = 1e-6
"""In bins, far more than rounding can move a value across a bin's edge."""


class Tails:
    """The coverage intervals that leave out `outside` trials, numbered from the lowest (JCGM 101 7.7).

    `values` holds at least the `outside` least and the `outside` greatest trials, in any order.
    """

    def __init__(self, values: Array, outside: int) -> None:
        self._outside, self._to_upper_end = outside, len(values) - outside
        self._values, self._least = values, values.min()
        self._span = values.max() - self._least or 1.0
        self._bins = np.empty(len(values), dtype=np.int16)
        counts = np.zeros(_BINS + 1, dtype=np.intp)
        for start in range(0, len(values), _BLOCK):
            places = values[start : start + _BLOCK] - self._least
            places /= self._span
            places *= _BINS
            self._bins[start : start + _BLOCK] = bins = places.astype(np.intp)
            counts += np.bincount(bins, minlength=len(counts))
        self._first_ranks = np.concatenate(([0], counts.cumsum()))

    def intervals(self, first: int, last: int) -> tuple[Array, Array]:
        """The lower ends and the upper ends of the coverage intervals from `first` to `last`, both included."""
        return self._ordered(first, last), self._ordered(first + self._to_upper_end, last + self._to_upper_end)

    def shortest_interval(self) -> tuple[float, float]:
        """The shortest of all the coverage intervals; of several, the lowest."""
        ranks = np.arange(_STRETCHES + 1) * (self._outside - 1) // _STRETCHES
        low_least, low_greatest = self._bounds(ranks)
        high_least, high_greatest = self._bounds(ranks + self._to_upper_end)
        # Both ends rise with the rank, which bounds the width within each stretch of ranks.
        possible = np.flatnonzero(high_least[:-1] - low_greatest[1:] <= (high_greatest - low_least).min())
        low, high = self.intervals(int(ranks[possible[0]]), int(ranks[possible[-1] + 1]))
        shortest = np.argmin(high - low)
        return float(low[shortest]), float(high[shortest])

    def _bins_of(self, ranks: NDArray[np.intp]) -> NDArray[np.intp]:
        return self._first_ranks.searchsorted(ranks, side="right") - 1

    def _ordered(self, first: int, last: int) -> Array:
        """The values from rank `first` to rank `last`, both included."""
        start, stop = self._bins_of(np.array([first, last])).tolist()
        values = self._values.compress((self._bins >= start) & (self._bins <= stop))
        values.sort()
        return values[first - self._first_ranks[start] : last + 1 - self._first_ranks[start]]

    def _bounds(self, ranks: NDArray[np.intp]) -> tuple[Array, Array]:
        """The least and the greatest that the values of these ranks can be."""
        bins = self._bins_of(ranks)
        lower, upper = (self._least + (bins + edge) / _BINS * self._span for edge in (-_ROUNDING, 1 + _ROUNDING))
        return lower, upper
