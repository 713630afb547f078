"""Several outputs together: their covariance and coverage regions (JCGM 102 6.5 and 7.7)."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.stored import Stored
from metrolib._core.workers import ordered_map
from metrolib.gum.budget.monte_carlo import tasks
from metrolib.gum.budget.monte_carlo_draws import Sampler
from metrolib.gum.results.coverage import coverage_factor, finite_dof
from metrolib.gum.results.result import Result, correlation, correlation_from

_MOST_NUMBERS = 8_000_000


class Region(Stored):
    """Coverage factors of the ellipsoid (Mahalanobis distance) and of the box (each output within k·u)."""

    probability: float
    dimensions: int
    """The rank of the outputs' covariance."""
    k_ellipsoid: float
    k_box: float
    monte_carlo_k_ellipsoid: float | None = None
    monte_carlo_k_box: float | None = None
    monte_carlo_correlation: list[list[float]] | None = None


def _chunk(sampler: Sampler, task: tuple[int, int]) -> Array:
    return np.array(sampler.trials(*task))


def region(results: Sequence[Result], sampler: Sampler | None, trials: int, executor: Executor | None) -> Region:
    from scipy.special import chdtri, fdtri

    p = results[0].coverage_probability
    varying = [result for result in results if result.standard_uncertainty]
    rank = max(int((np.linalg.eigvalsh(correlation(varying)) > 1e-9).sum()), 1) if varying else 1
    dof = finite_dof(min((result.dof for result in varying if result.dof), default=None))
    ellipsoid = math.sqrt(chdtri(rank, 1 - p) if dof is None else rank * fdtri(rank, dof, p))
    box = coverage_factor(dof, 1 - (1 - p) / max(len(varying), 1))
    linear = Region(probability=p, dimensions=rank, k_ellipsoid=ellipsoid, k_box=box)
    if sampler is None:
        return linear
    todo = tasks(sampler, min(trials, _MOST_NUMBERS // len(results)))
    y = np.concatenate(list(ordered_map(functools.partial(_chunk, sampler), todo, executor)), axis=1)
    y = y[:, np.isfinite(y).all(axis=0)]
    if y.shape[1] < 100:
        return linear
    y = y - y[:, :1]
    y -= y.mean(axis=1, keepdims=True)
    matrix = correlation_from(np.cov(y))
    u = y.std(axis=1, ddof=1, keepdims=True)
    y /= np.where(u > 0, u, 1.0)
    values, vectors = np.linalg.eigh(matrix)
    if len(varying) < len(results):
        rank = int((values > 1e-9).sum())
    axes = vectors[:, -rank:] / np.sqrt(values[-rank:])
    update = {
        "monte_carlo_k_ellipsoid": float(np.quantile(np.linalg.norm(axes.T @ y, axis=0), p)),
        "monte_carlo_k_box": float(np.quantile(np.abs(y).max(axis=0), p)),
        "monte_carlo_correlation": matrix.tolist(),
    }
    return linear.model_copy(update=update)
