"""Hierarchical Bayes consensus values, by quadrature (Koepke et al. 2017, Metrologia 54, S34).

A result is μ, plus its laboratory's effect with standard deviation τ, plus a normal error with standard deviation σ.
The effects are Gaussian or Laplace. The prior of μ is flat, and that of τ is half-Cauchy with the results' scaled
median absolute deviation as its median. σ is the stated u, unless that has finite degrees of freedom: then it is
unknown too, and half-Cauchy with the median u as its median.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import log_ndtr

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.compare.statistics.weighted_mean import Sample

Effects = Literal["gauss", "laplace"]

_MAD_TO_SIGMA = 1.4826
_CERTAIN_DOF = 1e4
_COARSE, _FINE = (61, 31), (241, 91)
"""The nodes along μ and along log τ: to find the posterior, and to integrate it."""
_SIGMA_NODES = 25
_MOST_SEARCHES = 12
_WEAK_CORRELATION = 0.2


@dataclass(frozen=True)
class Posterior:
    """The mean, standard deviation and symmetric interval of μ, and the median of τ."""

    value: float
    u: float
    interval: tuple[float, float]
    tau: float
    weights: Array
    """How far μ follows each result, at that τ."""


@dataclass(frozen=True)
class _Axis:
    """Nodes at centre + width·sinh(t) for even steps of t: dense at the peak, and reaching far into the tails."""

    centre: float
    width: float
    reach: float
    count: int

    @property
    def steps(self) -> Array:
        end = math.asinh(self.reach / self.width)
        return np.linspace(-end, end, self.count)

    @property
    def nodes(self) -> Array:
        return self.centre + self.width * np.sinh(self.steps)

    @property
    def log_spacing(self) -> Array:
        return np.log(np.cosh(self.steps))

    def quantiles(self, masses: Array, probabilities: list[float]) -> list[float]:
        from scipy.interpolate import CubicSpline

        steps = self.steps
        fine = np.linspace(steps[0], steps[-1], 16 * self.count)
        cumulative = np.maximum.accumulate(CubicSpline(steps, masses).antiderivative()(fine))
        found = np.interp(probabilities, cumulative / cumulative[-1], fine)
        return [self.centre + self.width * math.sinh(step) for step in found]

    def moved_to(self, masses: Array) -> _Axis:
        """The axis centred on a distribution that has these masses at its nodes."""
        low, middle, high = np.interp([0.16, 0.5, 0.84], np.cumsum(masses) - masses / 2, self.nodes)
        return _Axis(float(middle), float(high - low) / 2, self.reach, self.count)

    def is_near(self, other: _Axis) -> bool:
        return abs(self.centre - other.centre) < 0.3 * other.width and 0.6 < self.width / other.width < 1.6


def _gauss(residual: Array, sigma: float, tau: Array) -> Array:
    variance = sigma**2 + tau**2
    return -0.5 * (residual**2 / variance + np.log(variance))


def _laplace(residual: Array, sigma: float, tau: Array) -> Array:
    """The log density of a Laplace effect plus a normal error."""
    # Beyond this ratio the sum is normal to all digits, and the two large terms below would cancel badly.
    scale = np.maximum(tau / math.sqrt(2), 1e-4 * sigma)
    ratio, z = sigma / scale, residual / sigma
    sides = np.logaddexp(log_ndtr(z - ratio) - z * ratio, log_ndtr(-z - ratio) + z * ratio)
    return np.asarray(sides + ratio**2 / 2 - np.log(scale))


_DENSITIES: dict[Effects, Callable[[Array, float, Array], Array]] = {"gauss": _gauss, "laplace": _laplace}


def _sigmas(u: float, dof: float, prior_median: float) -> list[tuple[float, float]]:
    """Nodes of σ with their log weights, given that dof·u²/σ² is χ²."""
    if dof > _CERTAIN_DOF:
        return [(u, 0.0)]
    width = 1 / math.sqrt(2 * dof)
    axis = _Axis(0.0, width, 14 * width, _SIGMA_NODES)
    log_ratio = axis.nodes
    sigma = u * np.exp(log_ratio)
    likelihood = -dof * (log_ratio + np.exp(-2 * log_ratio) / 2)
    weights = likelihood + _half_cauchy(sigma, prior_median) + axis.log_spacing
    wanted = weights > weights.max() - 100
    return list(zip(sigma[wanted].tolist(), (weights[wanted] - weights.max()).tolist(), strict=True))


def _half_cauchy(scale: Array, median: float) -> Array:
    """The log density of log `scale`, up to a constant."""
    return np.log(scale) - np.log1p((scale / median) ** 2)


class _Model:
    """Independent results, each of which measures `slope`·μ. Correlated ones are taken along their principal axes."""

    def __init__(self, sample: Sample, effects: Effects) -> None:
        dof = np.full(len(sample), math.inf) if sample.dof is None else sample.dof
        self.density, self.axes = _DENSITIES[effects], None
        # What all results share moves μ alike, and adds to its variance whatever the model.
        self.common = sample.common_variance or 0.0
        self.values, self.slopes = sample.values - sample.centre, np.ones(len(sample))
        variances = sample.variances - self.common
        self.unmodelled: Array | None = None
        """Weak covariances that the model leaves out, and that are added to the variance of μ afterwards."""
        if sample.common_variance is not None:
            # Welch-Satterthwaite, backwards: the degrees of freedom are those of the whole u.
            dof = np.maximum(dof * (variances / sample.variances) ** 2, np.minimum(dof, 1.0))
        elif effects == "gauss" and (dof > _CERTAIN_DOF).all():
            variances, self.axes = sample.axes
            self.values, self.slopes = sample.rotated
        else:
            self.unmodelled = sample.covariance - np.diag(variances)
            if np.abs(self.unmodelled / np.sqrt(np.outer(variances, variances))).max() > _WEAK_CORRELATION:
                raise InputError(
                    "the results are strongly and unequally correlated. Only the estimator bayes can handle that, and "
                    "only if no result states degrees of freedom",
                    cure="Use reml or paule-mandel.",
                )
        u = np.sqrt(variances)
        self.sigmas = [_sigmas(each, nu, float(np.median(u))) for each, nu in zip(u, dof, strict=True)]
        spread = _MAD_TO_SIGMA * float(np.median(np.abs(sample.values - sample.centre)))
        self.tau_median = spread or float(np.median(u))
        self.span = float(np.ptp(sample.values) + u.max())

    def log_likelihood(self, place: int, mu: Array, tau: Array) -> Array:
        residual = self.values[place] - self.slopes[place] * mu
        parts = [weight + self.density(residual, sigma, tau) for sigma, weight in self.sigmas[place]]
        if len(parts) == 1:
            return parts[0]
        peak = np.max(parts, axis=0)
        return np.asarray(peak + np.log(np.exp(parts - peak).sum(axis=0)))

    def masses(self, mu: _Axis, log_tau: _Axis) -> Array:
        """The posterior probability at each node, with μ along the rows."""
        column, tau = mu.nodes[:, None], np.exp(log_tau.nodes)
        total = mu.log_spacing[:, None] + log_tau.log_spacing + _half_cauchy(tau, self.tau_median)
        for place in range(len(self.values)):
            total = total + self.log_likelihood(place, column, tau)
        masses = np.exp(total - total.max())
        return np.asarray(masses / masses.sum())

    def weights(self, mu: _Axis, tau: float) -> Array:
        """The derivative of μ's mean by each result: the covariance of μ with that result's score."""
        nodes = mu.nodes
        logs = np.array([self.log_likelihood(place, nodes, np.array(tau)) for place in range(len(self.values))])
        total = logs.sum(axis=0) + mu.log_spacing
        masses = np.exp(total - total.max())
        centred = masses * (nodes - masses @ nodes / masses.sum())
        weights = np.maximum(-np.gradient(logs, nodes, axis=1) @ centred, 0.0)
        return np.asarray(weights / weights.sum())


def posterior(sample: Sample, effects: Effects, probability: float) -> Posterior:
    """The consensus value of three or more results; `probability` is that of its interval."""
    model = _Model(sample, effects)
    start = math.sqrt(sample.fit(model.tau_median**2).u ** 2 - model.common)
    mu = _Axis(0.0, start, 1e4 * model.span, _COARSE[0])
    log_tau = _Axis(math.log(model.tau_median), 1.0, 14.0, _COARSE[1])
    for _ in range(_MOST_SEARCHES):
        masses = model.masses(mu, log_tau)
        before = mu, log_tau
        mu, log_tau = mu.moved_to(masses.sum(axis=1)), log_tau.moved_to(masses.sum(axis=0))
        if mu.is_near(before[0]) and log_tau.is_near(before[1]):
            break
    mu = _Axis(mu.centre, mu.width, mu.reach, _FINE[0])
    log_tau = _Axis(log_tau.centre, log_tau.width, log_tau.reach, _FINE[1])
    masses = model.masses(mu, log_tau)
    of_mu = masses.sum(axis=1)
    mean = float(of_mu @ mu.nodes)
    variance = float(of_mu @ (mu.nodes - mean) ** 2)
    tails = [(1 - probability) / 2, (1 + probability) / 2]
    tau = math.exp(log_tau.quantiles(masses.sum(axis=0), [0.5])[0])
    weights = sample.fit(tau**2).weights if model.axes is not None else model.weights(mu, tau)
    common = model.common if model.unmodelled is None else max(float(weights @ model.unmodelled @ weights), 0.0)
    low, high = _with_common(mu, of_mu, common, tails)
    return Posterior(
        value=sample.centre + mean,
        u=math.sqrt(variance + common),
        interval=(sample.centre + low, sample.centre + high),
        tau=tau,
        weights=weights,
    )


def _with_common(mu: _Axis, masses: Array, common: float, probabilities: list[float]) -> list[float]:
    """Quantiles of μ plus a normal error with the variance `common`."""
    if common < (0.1 * mu.width) ** 2:
        return mu.quantiles(masses, probabilities)
    from scipy.optimize import brentq

    nodes, u = mu.nodes, math.sqrt(common)

    def excess(y: float, probability: float) -> float:
        return float(masses @ np.exp(log_ndtr((y - nodes) / u))) - probability

    ends = nodes[0] - 10 * u, nodes[-1] + 10 * u
    return [float(brentq(excess, *ends, args=(each,), xtol=1e-9 * u)) for each in probabilities]
