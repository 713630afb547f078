"""Linear regression on plain arrays: least squares, Huber's M-estimator, and errors in both axes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError

_HUBER_K = 1.345


@dataclass(frozen=True)
class Regression:
    """The coefficients' covariance is scale² · root · rootᵀ."""

    coefficients: Array
    root: Array
    scale: float
    residuals: Array
    dof: int
    robust_scale: float | None = None
    weights: Array | None = None
    passes: int = 1
    converged: bool = True

    @property
    def covariance(self) -> Array:
        return self.scale**2 * self.root @ self.root.T

    @property
    def standard_errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


def _solve(design: Array, y: Array) -> tuple[Array, Array]:
    rows, columns = design.shape
    norms = np.linalg.norm(design, axis=0)
    if rows >= columns and norms.all():
        q, r = np.linalg.qr(design / norms)
        if np.abs(np.diag(r)).min() > 1e-12:
            root = np.linalg.inv(r) / norms[:, None]
            return root @ (q.T @ y), root
    raise InputError(
        f"these {rows} points do not determine {columns} coefficients", cure="Give more points, at different x."
    )


def _weighted(design: ArrayLike, y: ArrayLike, weights: ArrayLike | None) -> tuple[Array, Array]:
    values = np.asarray(y, dtype=float)
    matrix = np.asarray(design, dtype=float)
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if weights is None:
        return matrix, values
    root = np.sqrt(np.asarray(weights, dtype=float))
    return matrix * root[:, None], values * root


def least_squares(design: ArrayLike, y: ArrayLike, weights: ArrayLike | None = None) -> Regression:
    """`weights` are inverse variances up to a factor; the residuals and scale are then the weighted ones."""
    matrix, values = _weighted(design, y, weights)
    coefficients, root = _solve(matrix, values)
    residuals = values - matrix @ coefficients
    dof = len(values) - len(coefficients)
    return Regression(coefficients, root, math.sqrt(residuals @ residuals / dof) if dof else 0.0, residuals, dof)


def huber(
    design: ArrayLike, y: ArrayLike, weights: ArrayLike | None = None, *, accuracy: float = 1e-4, most_passes: int = 20
) -> Regression:
    """Huber's fit with the conventions of R's MASS::rlm (Venables and Ripley 2002, section 6.5)."""
    matrix, values = _weighted(design, y, weights)
    start = least_squares(matrix, values)
    coefficients, residuals = start.coefficients, start.residuals
    robust, scale, passes, converged = np.ones(len(values)), 0.0, 0, False
    while passes < most_passes and not converged:
        scale = float(np.median(np.abs(residuals))) / 0.6745
        if scale == 0:
            return replace(start, coefficients=coefficients, residuals=residuals, robust_scale=0.0, weights=robust)
        passes += 1
        robust = _HUBER_K * scale / np.maximum(np.abs(residuals), _HUBER_K * scale)
        coefficients = _solve(*_weighted(matrix, values, robust))[0]
        before, residuals = residuals, values - matrix @ coefficients
        converged = math.sqrt(np.sum((before - residuals) ** 2) / max(1e-20, float(before @ before))) <= accuracy
    inner = np.abs(residuals) <= _HUBER_K * scale
    spread = np.sum(np.clip(residuals, -_HUBER_K * scale, _HUBER_K * scale) ** 2) / max(start.dof, 1)
    kappa = 1 + len(coefficients) * inner.var(ddof=1) / (len(values) * inner.mean() ** 2)
    deviation = float(math.sqrt(spread) * kappa / inner.mean())
    return Regression(coefficients, start.root, deviation, residuals, start.dof, scale, robust, passes, converged)


def both_axes(x: Array, y: Array, u_x: Array, u_y: Array, powers: list[int]) -> Regression:
    """A polynomial with known uncertainties in x and y, by generalised distance regression (ISO/TS 28037, clause 7)."""
    exponents = np.array(powers)
    fit = least_squares(x[:, None] ** exponents, y)
    feet = x
    for passes in range(1, 501):
        slopes = exponents * feet[:, None] ** np.maximum(exponents - 1, 0) @ fit.coefficients
        variances = u_y**2 + (slopes * u_x) ** 2
        design, target = feet[:, None] ** exponents, y - slopes * (x - feet)
        before, fit = fit, least_squares(design, target, 1 / variances)
        moved = x + u_x**2 * slopes * (target - design @ fit.coefficients) / variances
        change = np.abs(design @ (fit.coefficients - before.coefficients)) + np.abs(slopes * (moved - feet))
        feet = moved
        if np.all(change <= 1e-11 * np.sqrt(variances) + 1e-14 * np.abs(y).max()):
            return replace(fit, passes=passes)
    return replace(fit, converged=False)
