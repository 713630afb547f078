"""A distribution as a short table of its quantiles, which a record can hold."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from metrolib._core.arrays import Array

SCORES = np.linspace(-4.5, 4.5, 201)
"""The normal scores at which the quantiles are taken, so that the tails are as well described as the middle."""
PROBABILITIES = np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in SCORES])


def quantiles_of(ordered: Array) -> tuple[float, ...]:
    """The table of a sorted sample."""
    ranks = np.minimum(PROBABILITIES * len(ordered), len(ordered) - 1).astype(int)
    return tuple(ordered[ranks].tolist())


def quantile_at(table: Sequence[float], p: Array) -> Array:
    """The value below which the probability is `p`."""
    from scipy.special import ndtri

    return np.asarray(np.interp(ndtri(p), SCORES, table))


def probability_up_to(table: Sequence[float], x: Array) -> Array:
    """The probability of a value that is not above `x`."""
    from scipy.special import ndtr

    return np.asarray(ndtr(np.interp(x, table, SCORES, left=-math.inf, right=math.inf)))


def density_of(table: Sequence[float]) -> tuple[Array, Array]:
    """Points and heights of the density, without the outermost thousandth; it is drawn down to zero at both ends."""
    start, stop = quantile_at(table, np.array([0.0005, 0.9995]))
    edges = np.linspace(start, stop, 81)
    heights = np.diff(probability_up_to(table, edges)) / ((stop - start) / 80 or 1.0)
    return np.r_[start, (edges[1:] + edges[:-1]) / 2, stop], np.r_[0.0, heights, 0.0]
