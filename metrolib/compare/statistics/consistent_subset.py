"""The largest consistent subset (Cox 2007, Metrologia 44, 187)."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.compare.statistics.weighted_mean import SIGNIFICANCE, Sample

MAX_RESULTS = 200
_MOST_ENUMERATED = 250_000

_Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Subset:
    """The results `kept`; `unique` is false where another subset of that size was seen to be consistent too."""

    kept: _Indices
    unique: bool = True
    proven: bool = True
    """Whether no larger subset can be consistent; see `largest_consistent_subset`."""


def chi_squared_limit(size: int) -> float:
    return float(chdtri(size - 1, SIGNIFICANCE))


def largest_consistent_subset(sample: Sample) -> Subset:
    """The most results that pass the χ² test together; of several such subsets, that with the least χ².

    The search is exact for independent results, and for results that all share the same covariance, which drops out
    of χ². Any other covariance is searched in full while that is practical, and by exchanges from there on.
    """
    n = len(sample)
    if sample.fit().consistent:
        return Subset(np.arange(n))
    if n > MAX_RESULTS:
        raise InputError(
            f"the largest consistent subset is limited to {MAX_RESULTS} results, and there are {n}",
            cure="Use algorithm-a, which is made for comparisons of this size.",
        )
    common = float(sample.off_diagonal.min())
    own = sample.variances - common
    exact = bool(own.min() > 0 and np.ptp(sample.off_diagonal) <= 1e-9 * own.min())
    nearest = _nearest_subsets(sample.values - sample.centre, own if own.min() > 0 else sample.variances)
    search = _Search(sample)
    proven = True
    kept = np.arange(n)
    for size in range(n - 1, 1, -1):
        if exact:
            kept = nearest[size]
        elif math.comb(n, size) <= _MOST_ENUMERATED:
            kept = search.best_of_all(size)
        else:
            proven = False
            starts = (nearest[size], search.best_of(_without_each(kept)))
            kept = search.best_of(np.array([search.improved(start) for start in starts]))
        limit = chi_squared_limit(size)
        if search.chi_squared(kept[None])[0] <= limit:
            return Subset(np.sort(kept), unique=search.best_exchange(kept)[1] > limit, proven=proven)
    raise InputError(
        "no two results are consistent with each other",
        cure="Use an estimator that allows for scatter between laboratories, such as paule-mandel.",
    )


def _nearest_subsets(values: Array, variances: Array) -> dict[int, _Indices]:
    """For each size, the subset of independent results with the least χ².

    That subset holds the results nearest, in units of their u, to its own mean. Their order of nearness changes only
    where two of the lines |x − y|/u cross, so one trial mean y between each pair of crossings finds them all.
    """
    n, u = len(values), np.sqrt(variances)
    i, j = np.triu_indices(n, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = np.concatenate([(values[i] * u[j] + s * values[j] * u[i]) / (u[j] + s * u[i]) for s in (1, -1)])
    inside = crossings[(crossings > values.min()) & (crossings < values.max())]
    edges = np.unique(np.concatenate([inside, values]))
    trials = (edges[1:] + edges[:-1]) / 2
    least = np.full(n, np.inf)
    best: dict[int, _Indices] = {}
    for block in np.array_split(trials, len(trials) // 4000 + 1):
        distances = values - block[:, None]
        order = np.argsort(np.abs(distances) / u, axis=1)
        d, w = np.take_along_axis(distances, order, axis=1), 1 / variances[order]
        chi_squared = np.cumsum(w * d * d, axis=1) - np.cumsum(w * d, axis=1) ** 2 / np.cumsum(w, axis=1)
        for last, row in enumerate(chi_squared.argmin(axis=0)):
            if chi_squared[row, last] < least[last]:
                least[last], best[last + 1] = chi_squared[row, last], order[row, : last + 1].copy()
    return best


def _without_each(kept: _Indices) -> _Indices:
    return np.array([np.delete(kept, place) for place in range(len(kept))])


class _Search:
    """χ² of many subsets of correlated results at once."""

    def __init__(self, sample: Sample) -> None:
        self.n = len(sample)
        self.values = sample.values - sample.centre
        self.covariance = sample.covariance

    def _projection(self, kept: _Indices) -> Array:
        """P, such that χ² = xᵀPx for the results `kept`."""
        inverse = np.linalg.inv(self.covariance[np.ix_(kept, kept)])
        sums = inverse.sum(axis=0)
        return np.asarray(inverse - np.outer(sums, sums) / sums.sum())

    def chi_squared(self, subsets: _Indices) -> Array:
        x = self.values[subsets]
        x = x - x.mean(axis=1, keepdims=True)
        sides = np.stack([x, np.ones_like(x)], axis=2)
        sums = sides.transpose(0, 2, 1) @ np.linalg.solve(self.covariance[subsets[:, :, None], subsets[:, None]], sides)
        return np.asarray(sums[:, 0, 0] - sums[:, 0, 1] ** 2 / sums[:, 1, 1])

    def best_of(self, subsets: _Indices) -> _Indices:
        return np.asarray(subsets[self.chi_squared(subsets).argmin()])

    def best_of_all(self, size: int) -> _Indices:
        everyone = np.arange(self.n)
        if size <= self.n - size:
            return self.best_of(np.array(list(itertools.combinations(everyone, size))))
        # Leaving out the set S lowers χ² by gₛᵀ·Pₛₛ⁻¹·gₛ with g = Px, which needs only small matrices.
        projection = self._projection(everyone)
        dropped = np.array(list(itertools.combinations(everyone, self.n - size)))
        g = (projection @ self.values)[dropped][:, :, None]
        gains = (g * np.linalg.solve(projection[dropped[:, :, None], dropped[:, None]], g)).sum(axis=(1, 2))
        return np.delete(everyone, dropped[gains.argmax()])

    def best_exchange(self, kept: _Indices) -> tuple[_Indices, float]:
        """The best subset that differs from `kept` in one member, and its χ²."""
        best, least = kept, math.inf
        for newcomer in np.setdiff1d(np.arange(self.n), kept):
            wider = np.append(kept, newcomer)
            projection, x = self._projection(wider), self.values[wider]
            g = projection @ x
            remaining = (x @ g - g**2 / np.diag(projection))[:-1]
            if remaining.min() < least:
                best, least = np.delete(wider, remaining.argmin()), float(remaining.min())
        return best, least

    def improved(self, kept: _Indices) -> _Indices:
        least = float(self.chi_squared(kept[None])[0])
        while (exchange := self.best_exchange(kept))[1] < least * (1 - 1e-9):
            kept, least = exchange
        return kept
