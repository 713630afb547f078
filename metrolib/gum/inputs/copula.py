"""Joint distributions of dependent sources: multivariate t for one sample, and otherwise a Gaussian copula."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.inputs.correlations import correlation_matrix
from metrolib.gum.inputs.distributions import inside, quantile
from metrolib.gum.results.sources import Source

_SCORES = np.linspace(-8.0, 8.0, 8001)
_HERMITE_TERMS = 60
_MISS = 0.005


@dataclass
class Joint:
    keys: list[str]
    root: Array
    """Times independent normals, it gives correlated ones."""
    dof: float | None
    marginals: list[Source | Array | None]
    """How a normal score becomes each source: by its quantile function, by a table of that, or as it is."""

    def transform(self, normals: Array, chi_squared: Array | None) -> list[Array]:
        from scipy.special import ndtr

        # einsum sums in one order on any machine and number of threads, which BLAS does not promise.
        scores = np.einsum("ij,jk->ik", self.root, normals)
        if self.dof is not None and chi_squared is not None:
            return list(scores * np.sqrt(self.dof / chi_squared))
        return [
            z
            if how is None
            else quantile(how, inside(ndtr(z)))
            if isinstance(how, Source)
            else np.interp(z, _SCORES, how)
            for z, how in zip(scores, self.marginals, strict=True)
        ]


def joint(keys: Sequence[str], sources: Mapping[str, Source], notes: list[str]) -> Joint:
    """The joint distribution that has each source's own distribution and the stated correlations."""
    members = [sources[key] for key in keys]
    stated = correlation_matrix(keys, sources)
    kinds = {(source.distribution, source.dof if source.distribution == "t" else None) for source in members}
    if len(kinds) == 1 and members[0].distribution in ("normal", "t"):
        return Joint(list(keys), _root(stated), kinds.pop()[1], [None] * len(keys))

    from scipy.special import ndtr

    tables = [quantile(source, inside(ndtr(_SCORES))) for source in members]
    series = [_hermite(table, source) for table, source in zip(tables, members, strict=True)]
    pairs = list(itertools.combinations(range(len(keys)), 2))
    scores = np.eye(len(keys))
    for i, j in pairs:
        scores[i, j] = scores[j, i] = _score_correlation(tuple(series[i] * series[j]), stated[i, j])
    root = _root(scores)
    scores = root @ root.T
    for i, j in pairs:
        achieved = float(np.polynomial.polynomial.polyval(scores[i, j], series[i] * series[j]))
        if abs(achieved - stated[i, j]) > _MISS:
            notes.append(
                f"The distributions of {members[i].input or members[i].name} and {members[j].input or members[j].name} "
                f"cannot have r = {stated[i, j]:.3g} here; Monte Carlo used {achieved:.3g}."
            )
    marginals: list[Source | Array | None] = [
        None if source.distribution == "normal" else table if _is_slow(source) else source
        for source, table in zip(members, tables, strict=True)
    ]
    return Joint(list(keys), root, None, marginals)


def _is_slow(source: Source) -> bool:
    return source.distribution in ("t", "gamma") or source.distribution.startswith("scipy:")


def _root(matrix: Array) -> Array:
    """The symmetric square root, which exists at r = ±1 too; of the nearest possible matrix where need be."""
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.where(values > 1e-14, values, 0.0)) @ vectors.T
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))


def _hermite(table: Array, source: Source) -> Array:
    """The source as a series in Hermite polynomials of its normal score.

    By Mehler's formula two sources whose scores have correlation ρ then have r = Σ aₖ·bₖ·ρᵏ.
    """
    coefficients = np.zeros(_HERMITE_TERMS)
    if source.distribution == "t" and (source.dof or math.inf) <= 2:  # no variance, so r is that of the scores
        coefficients[1] = 1.0
        return coefficients
    weights = np.exp(-(_SCORES**2) / 2)
    weights /= weights.sum()
    centred = table - weights @ table
    before, polynomial = np.ones_like(_SCORES), _SCORES
    for k in range(1, _HERMITE_TERMS):
        coefficients[k] = (weights * centred) @ polynomial
        before, polynomial = polynomial, (_SCORES * polynomial - math.sqrt(k) * before) / math.sqrt(k + 1)
    return np.asarray(coefficients / np.linalg.norm(coefficients))


@functools.lru_cache(maxsize=256)
def _score_correlation(coefficients: tuple[float, ...], r: float) -> float:
    series = np.array(coefficients)
    if not r:
        return 0.0
    limit = math.copysign(1.0, r)
    if abs(np.polynomial.polynomial.polyval(limit, series)) <= abs(r) + 1e-12:
        return limit
    low, high = -1.0, 1.0
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if series @ middle ** np.arange(len(series)) < r else (low, middle)
    return low
