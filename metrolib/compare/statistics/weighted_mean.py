"""Generalised least squares for several results of one measurand, and the variance between laboratories."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from metrolib._core.arrays import Array
from metrolib.gum.inputs import between_variance

SIGNIFICANCE = 0.05
"""Results are consistent where the χ² test gives at least this probability (Cox 2002, procedure A)."""


@dataclass(frozen=True)
class Fit:
    """A weighted mean. The `weights` add up to 1; `trace` is Σw − Σw²/Σw, which moment estimators of τ² need."""

    value: float
    u: float
    weights: Array
    chi_squared: float
    dof: int
    trace: float

    @property
    def probability(self) -> float:
        return float(chdtrc(self.dof, self.chi_squared)) if self.dof else 1.0

    @property
    def consistent(self) -> bool:
        return self.probability >= SIGNIFICANCE


@dataclass(frozen=True)
class Sample:
    """Values of one measurand with their covariance; `dof` is each one's degrees of freedom."""

    values: Array
    spread: Array
    """The covariance matrix, or for independent values just their variances, which keeps a large round linear."""
    dof: Array | None = None

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def covariance(self) -> Array:
        return np.diag(self.spread) if self.spread.ndim == 1 else self.spread

    @property
    def variances(self) -> Array:
        return self.spread if self.spread.ndim == 1 else np.diag(self.spread)

    @cached_property
    def off_diagonal(self) -> Array:
        """The covariances of pairs; one zero stands for all of them where there are none."""
        return np.zeros(1) if self.spread.ndim == 1 else self.spread[~np.eye(len(self), dtype=bool)]

    @property
    def independent(self) -> bool:
        return not self.off_diagonal.any()

    @cached_property
    def common_variance(self) -> float | None:
        """The covariance that every pair has alike, and None if pairs differ in it."""
        common = float(self.off_diagonal.min())
        least_own = float(self.variances.min()) - common
        alike = least_own > 0 and common >= 0 and np.ptp(self.off_diagonal) <= 1e-6 * least_own
        return common if alike else None

    @cached_property
    def centre(self) -> float:
        """Taken off before any sum of squares, so that 50 000 623 ± 9 keeps its digits."""
        return float(np.median(self.values))

    @cached_property
    def axes(self) -> tuple[Array, Array | None]:
        """The variances along the covariance's principal axes, and those axes where the values are correlated.

        Along them the results are independent, with or without τ² added, so one set of formulas serves both cases.
        """
        if self.independent:
            return self.variances, None
        variances, axes = np.linalg.eigh(self.covariance)
        return np.maximum(variances, 0.0), axes

    @cached_property
    def rotated(self) -> tuple[Array, Array]:
        """The centred values, and the vector of ones, along the principal axes."""
        centred, ones, axes = self.values - self.centre, np.ones(len(self)), self.axes[1]
        return (centred, ones) if axes is None else (centred @ axes, ones @ axes)

    @property
    def singular(self) -> bool:
        """Whether some value, or some combination of values, has no uncertainty."""
        variances, axes = self.axes
        return bool(variances.min() <= (0.0 if axes is None else 1e-13 * variances.max()))

    def subset(self, kept: NDArray[np.intp]) -> Sample:
        dof = None if self.dof is None else self.dof[kept]
        spread = self.spread[kept] if self.spread.ndim == 1 else self.spread[np.ix_(kept, kept)]
        return Sample(self.values[kept], spread, dof)

    def fit(self, tau_squared: float = 0.0) -> Fit:
        """The weighted mean, with `tau_squared` added to every variance."""
        variances, axes = self.axes
        y, g = self.rotated
        w = 1 / (variances + tau_squared)
        total = float(w @ g**2)
        weights = w * g / total
        mean = float(weights @ y)
        return Fit(
            value=self.centre + mean,
            u=total**-0.5,
            weights=weights if axes is None else axes @ weights,
            chi_squared=float(w @ (y - mean * g) ** 2),
            dof=len(self) - 1,
            trace=float(w @ (1 - weights * g)),
        )


def dersimonian_laird(sample: Sample) -> float:
    """τ² by the method of moments (DerSimonian and Laird 1986)."""
    fit = sample.fit()
    return max(0.0, (fit.chi_squared - fit.dof) / fit.trace)


def paule_mandel(sample: Sample) -> float:
    """The τ² that brings χ² down to its degrees of freedom (Paule and Mandel 1982)."""
    return between_variance(lambda t: sample.fit(t).chi_squared, len(sample) - 1, 2 * _scatter(sample))


def reml(sample: Sample) -> float:
    """τ² by restricted maximum likelihood. That likelihood can have several peaks; this is the highest."""
    variances = sample.axes[0]
    y, g = sample.rotated

    def slope(tau_squared: float) -> float:
        fit = sample.fit(tau_squared)
        residuals = y - (fit.value - sample.centre) * g
        return float(np.sum((residuals / (variances + tau_squared)) ** 2)) - fit.trace

    def deviance(tau_squared: float) -> float:
        fit = sample.fit(tau_squared)
        return float(np.log(variances + tau_squared).sum()) - 2 * math.log(fit.u) + fit.chi_squared

    top = 4 * (len(sample) * _scatter(sample) + variances.max())
    grid = [0.0, *np.geomspace(1e-4 * variances.min(), top, 200).tolist()]
    slopes = [slope(point) for point in grid]
    peaks = [_root(slope, grid[i], grid[i + 1]) for i in range(len(grid) - 1) if slopes[i] > 0 >= slopes[i + 1]]
    return min([0.0, *peaks], key=deviance)


def cochran_anova(sample: Sample) -> float:
    """τ² as the plain variance of the values less what their uncertainties explain (Cochran 1954)."""
    return max(0.0, _scatter(sample) - float(sample.variances.mean() - sample.off_diagonal.mean()))


def _scatter(sample: Sample) -> float:
    return float(np.var(sample.values, ddof=1))


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-300, rtol=1e-13, maxiter=2000, disp=False))


def linear_fit(design: Array, values: Array, covariance: Array) -> tuple[Array, float]:
    """The matrix that turns values into the coefficients of `design`, and χ² about the fit."""
    root = np.linalg.cholesky(covariance)
    whitened = np.linalg.solve(root, design)
    scales = np.linalg.norm(whitened, axis=0)
    estimator: Array = np.linalg.solve(root.T, np.linalg.pinv(whitened / scales).T / scales).T
    residuals = np.linalg.solve(root, values - design @ (estimator @ values))
    return estimator, float(residuals @ residuals)
