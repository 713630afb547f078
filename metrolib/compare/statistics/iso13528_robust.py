"""Robust location and scale (ISO 13528:2022 annex C)."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError

CLIP = 1.5


class TiedError(InputError):
    """The results have no robust standard deviation."""

    def __init__(self) -> None:
        super().__init__(
            "so many results are identical that the robust standard deviation is zero",
            cure="Ask for results with more digits, or use another estimator.",
        )


def made(values: Array) -> float:
    """The scaled median absolute deviation, MADe (C.2.2)."""
    return 1.483 * float(np.median(np.abs(values - np.median(values))))


def niqr(values: Array) -> float:
    """The normalised interquartile range (C.2.3)."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    return 0.7413 * float(upper - lower)


def algorithm_a_steps(values: Array) -> Iterator[tuple[float, float]]:
    """x* and s* after each step of Algorithm A (C.3.1), without end."""
    centre, scale = float(np.median(values)), made(values) or float(np.std(values, ddof=1))
    while True:
        clipped = np.clip(values, centre - CLIP * scale, centre + CLIP * scale)
        centre, scale = float(clipped.mean()), 1.134 * float(clipped.std(ddof=1))
        yield centre, scale


def algorithm_a(values: Array) -> tuple[float, float]:
    """The robust mean x* and standard deviation s*.

    The standard may stop once three significant figures are steady. This runs to the limit, which does not depend on
    the unit or on where the scale's zero lies.
    """
    median = float(np.median(values))
    centred = values - median
    least = 1e-6 * float(np.abs(centred[centred != 0]).min(initial=np.inf))
    for (before, was), (centre, scale) in itertools.islice(itertools.pairwise(algorithm_a_steps(centred)), 20_000):
        if scale < least:
            raise TiedError
        if max(abs(centre - before), abs(scale - was)) <= 1e-12 * scale:
            break
    return median + centre, scale
