"""Joint distributions of dependent sources: multivariate t for one sample, and otherwise a Gaussian copula."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib.gum.inputs.correlations import correlation_matrix
from metrolib.gum.inputs.distributions import draw, inside, quantile
from metrolib.gum.results.sources import Source

_SCORES = np.linspace(-8.0, 8.0, 8001)
_HERMITE_TERMS = 60
_MISS = 0.005
_MOST_NOTES = 10
_LARGE_GROUP = 32
_TILE_TRIALS = 32
_BLOCK_NUMBERS = 1 << 18
_ONE_THREAD_PRODUCT = 1 << 18
_NORMAL = Source(id="", name="")


@dataclass
class Joint:
    keys: list[str]
    root: Array
    """Times independent normals, it gives correlated ones."""
    dof: float | None
    marginals: list[Source | Array | None]
    """How a normal score becomes each source: by its quantile function, by a table of that, or as it is."""
    triangle: NDArray[np.float32] | None = None
    """The Cholesky factor of a large group, which is drawn in single precision like a lone source."""

    def draw_quickly(self, rng: np.random.Generator, size: int) -> list[Array]:
        """`size` draws of each source, made a few at a time so that they stay in the processor's cache."""
        assert self.triangle is not None
        count = len(self.keys)
        step = _TILE_TRIALS * max(_BLOCK_NUMBERS // (count * _TILE_TRIALS), 1)
        scores = np.empty((count, math.ceil(size / _TILE_TRIALS) * _TILE_TRIALS), dtype=np.float32)
        for start in range(0, size, step):
            block = _tiles(scores[:, start : start + step])
            normals, factor, _ = draw(_NORMAL, rng, block.size)
            normals *= factor
            _multiply(self.triangle, normals.reshape(block.shape), block, triangular=True)
        return self._shaped(scores[:, :size], rng.chisquare(self.dof, size) if self.dof else None)

    def transform(self, normals: Array, chi_squared: Array | None) -> list[Array]:
        """The sources' values for independent normal draws, one row a source."""
        if len(self.keys) >= _LARGE_GROUP:
            size = normals.shape[1]
            padded = np.pad(normals, ((0, 0), (0, -size % _TILE_TRIALS)))
            scores = np.empty_like(padded)
            _multiply(self.root, np.ascontiguousarray(_tiles(padded)), _tiles(scores), triangular=False)
            return self._shaped(scores[:, :size], chi_squared)
        # einsum sums in one order on any machine and number of threads, which BLAS does not promise.
        return self._shaped(np.einsum("ij,jk->ik", self.root, normals), chi_squared)

    def _shaped(self, scores: NDArray[Any], chi_squared: Array | None) -> list[Array]:
        if self.dof is not None and chi_squared is not None:
            return list(scores * np.sqrt(self.dof / chi_squared))
        return [_from_score(z, how) for z, how in zip(scores, self.marginals, strict=True)]


def _tiles(trials: NDArray[Any]) -> NDArray[Any]:
    """A view of a matrix with a column for each trial, as a stack of narrow ones."""
    return trials.reshape(len(trials), -1, _TILE_TRIALS).transpose(1, 0, 2)


def _multiply(matrix: NDArray[Any], tiles: NDArray[Any], out: NDArray[Any], *, triangular: bool) -> None:
    """`matrix` times each tile, a few rows at a time; a `triangular` one skips its zeros.

    BLAS keeps products of this size on the calling thread. For larger ones it starts threads of its own, which
    fight with those of the chunks and make the run several times slower.
    """
    count = len(matrix)
    most_rows = max(_ONE_THREAD_PRODUCT // (count * _TILE_TRIALS), 1)
    rows = min(32, 2 ** math.floor(math.log2(most_rows)))
    for top in range(0, count, rows):
        used = top + rows if triangular else count
        np.matmul(matrix[top : top + rows, :used], tiles[:, :used], out=out[:, top : top + rows])


def _from_score(z: Array, how: Source | Array | None) -> Array:
    if how is None:
        return z
    if not isinstance(how, Source):
        return np.interp(z, _SCORES, how)
    from scipy.special import ndtr

    return quantile(how, inside(ndtr(z.astype(float, copy=False))))


def joint(keys: Sequence[str], sources: Mapping[str, Source], notes: list[str], *, quick: bool = False) -> Joint:
    """The joint distribution that has each source's own distribution and the stated correlations.

    With `quick`, a large group is drawn by its Cholesky factor, where that is well determined.
    """
    members = [sources[key] for key in keys]
    stated = correlation_matrix(keys, sources)
    kinds = {(source.distribution, source.dof if source.distribution == "t" else None) for source in members}
    marginals: list[Source | Array | None] = [None] * len(keys)
    if len(kinds) == 1 and members[0].distribution in ("normal", "t"):
        scores, dof = stated, kinds.pop()[1]
    else:
        scores, marginals = _copula(members, stated, notes)
        dof = None
    if quick and len(keys) >= _LARGE_GROUP and (triangle := _triangle(scores)) is not None:
        return Joint(list(keys), triangle, dof, marginals, triangle.astype(np.float32))
    return Joint(list(keys), _root(scores), dof, marginals)


def _triangle(matrix: Array) -> Array | None:
    """The Cholesky factor, unless a source so nearly follows from the others that single precision would blur it."""
    try:
        triangle = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return None
    return np.asarray(triangle, dtype=float) if np.diag(triangle).min() > 1e-3 else None


def _copula(members: Sequence[Source], stated: Array, notes: list[str]) -> tuple[Array, list[Source | Array | None]]:
    """The correlations of normal scores that give the sources the stated ones, and how each score is shaped."""
    from scipy.special import ndtr

    kinds = [(source.distribution, source.shape, source.dof) for source in members]
    examples = dict(zip(kinds, members, strict=True))
    tables = {kind: quantile(source, inside(ndtr(_SCORES))) for kind, source in examples.items()}
    by_kind = {kind: _hermite(tables[kind], source) for kind, source in examples.items()}
    series = np.array([by_kind[kind] for kind in kinds])
    solved: dict[object, float] = {}
    scores = np.eye(len(members))
    for i, row in enumerate(stated.tolist()):
        pairs = [(kinds[i], kinds[j], row[j]) for j in range(i)]
        if new := {pair: j for j, pair in enumerate(pairs) if pair not in solved}:
            places = list(new.values())
            solved.update(zip(new, _score_correlations((series[i] * series[places]).T, stated[i, places]), strict=True))
        scores[i, :i] = scores[:i, i] = [solved[pair] for pair in pairs]
    root = _root(scores)
    possible = root @ root.T
    achieved = np.array([polyval(possible[i], (series[i] * series).T, tensor=False) for i in range(len(members))])
    missed = np.argwhere(np.triu(np.abs(achieved - stated) > _MISS, 1))
    for i, j in missed[:_MOST_NOTES]:
        notes.append(
            f"The distributions of {members[i].input or members[i].name} and {members[j].input or members[j].name} "
            f"cannot have r = {stated[i, j]:.3g} as their correlation. Monte Carlo used {achieved[i, j]:.3g}."
        )
    if len(missed) > _MOST_NOTES:
        notes.append(f"Monte Carlo could not use the stated correlation for {len(missed) - _MOST_NOTES:,} more pairs.")
    marginals: list[Source | Array | None] = [
        None if source.distribution == "normal" else tables[kind] if _is_slow(source) else source
        for source, kind in zip(members, kinds, strict=True)
    ]
    return scores, marginals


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


def _score_correlations(series: Array, r: Array) -> list[float]:
    """For each column of `series`, the ρ at which its power series is r; ±1 where it does not reach so far."""
    low, high = np.full(len(r), -1.0), np.ones(len(r))
    powers = np.arange(len(series))[:, None]
    for _ in range(45):
        middle = (low + high) / 2
        reached = polyval(middle, series, tensor=False) if len(r) > 20 else (series * middle**powers).sum(axis=0)
        low, high = np.where(reached < r, middle, low), np.where(reached < r, high, middle)
    limit = np.sign(r)
    beyond = np.abs(polyval(limit, series, tensor=False)) <= np.abs(r) + 1e-12
    return list(np.where(beyond | (r == 0), limit, low).tolist())
