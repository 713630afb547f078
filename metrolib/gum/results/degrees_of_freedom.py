"""Effective degrees of freedom by the Welch-Satterthwaite formula (JCGM 100 G.4), for one result or an array."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.results.sources import Source, covariance_of, dependent_groups

_Variance = TypeVar("_Variance", float, Array)


def independent_terms(keys: Iterable[str], sources: Mapping[str, Source]) -> list[tuple[list[str], float]]:
    """The sources of each term of the formula, with that term's degrees of freedom, which may be infinite.

    Correlated sources enter as one term with the fewest degrees of freedom among them, which is exact for one
    sample (Willink 2007, Metrologia 44, 340) and cautious otherwise.
    """
    return [(group, min(sources[key].dof or math.inf for key in group)) for group in dependent_groups(keys, sources)]


def inverse_effective_dof(terms: Iterable[tuple[_Variance, float]], variance: _Variance) -> _Variance:
    """1/ν by JCGM 100 eq. G.2b, from each term's variance and degrees of freedom; zero where there is no variance."""
    if isinstance(variance, np.ndarray):
        divisor = np.where(variance > 0, variance, math.inf)
        return sum(((part / divisor) ** 2 / dof for part, dof in terms), np.zeros_like(variance))
    return math.fsum((part / variance) ** 2 / dof for part, dof in terms) if variance else 0.0


def effective_dof(contributions: Mapping[str, float], sources: Mapping[str, Source]) -> float | None:
    """The degrees of freedom of a quantity with these contributions, by source id; None is infinite."""
    active = [key for key, contribution in contributions.items() if contribution]
    if all(sources[key].dof is None for key in active):
        return None
    terms = []
    for group, dof in independent_terms(active, sources):
        part = {key: contributions[key] for key in group}
        terms.append((max(covariance_of(part, part, sources), 0.0), dof))
    inverse = inverse_effective_dof(terms, math.fsum(variance for variance, _ in terms))
    return 1 / inverse if inverse > 1e-300 else None
