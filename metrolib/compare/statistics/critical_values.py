"""Critical values of Mandel's, Cochran's and Grubbs' statistics (ISO 5725-2:2019 clause 8.3)."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy.special import fdtri, stdtrit

from metrolib._core.arrays import Array


def mandel_h_limit(labs: int, level: float) -> float:
    """The |h| that a given one of `labs` laboratories exceeds with probability `level`."""
    t = float(stdtrit(labs - 2, 1 - level / 2))
    return (labs - 1) * t / math.sqrt(labs * (labs - 2 + t * t))


def mandel_k_limit(labs: int, replicates: int, level: float) -> float:
    f = float(fdtri(replicates - 1, (labs - 1) * (replicates - 1), 1 - level))
    return math.sqrt(labs / (1 + (labs - 1) / f))


def cochran_limit(labs: int, replicates: int, level: float) -> float:
    return mandel_k_limit(labs, replicates, level / labs) ** 2 / labs


def grubbs_limit(labs: int, level: float) -> float:
    """For the one most distant mean, high or low."""
    return mandel_h_limit(labs, level / labs)


def double_grubbs_limit(labs: int, level: float) -> float:
    """For the two highest or the two lowest means; a ratio *below* it is significant.

    The standard only tabulates it. Take two given results and the sum of squares S² of the others: the two add ρ², in
    a uniform direction θ, and P(ρ/S > q) = (1 + q²)^(−(p − 3)/2). They are the highest two where ρ·g(θ)/S exceeds the
    others' largest deviation over S. Only the distribution of that deviation needs sampling.
    """
    from scipy.optimize import brentq

    theta = (np.arange(400) + 0.5) * math.pi / 400
    g = np.cos(theta) * math.sqrt(labs / (2 * (labs - 2))) - np.sin(theta) / math.sqrt(2)
    least = (_largest_deviations(labs - 2)[:, None] / g[g > 0]) ** 2

    def probability(ratio: float) -> float:
        tails = (1 + np.maximum(1 / ratio - 1, least)) ** (-(labs - 3) / 2)
        return math.comb(labs, 2) * float(tails.mean(axis=0).sum()) / len(theta)

    return float(brentq(lambda ratio: probability(ratio) - level / 2, 1e-12, 1.0))


@functools.cache
def _largest_deviations(count: int) -> Array:
    """Evenly spaced quantiles of max(x − mean)/√Σ(x − mean)² for `count` normal values."""
    x = np.random.Generator(np.random.SFC64(5725)).standard_normal((min(40_000, 4_000_000 // count), count))
    x -= x.mean(axis=1, keepdims=True)
    return np.asarray(np.quantile(x.max(axis=1) / np.linalg.norm(x, axis=1), (np.arange(400) + 0.5) / 400))
