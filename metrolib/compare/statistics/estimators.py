"""The estimators of a reference value, on plain arrays."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from metrolib._core.arrays import Array
from metrolib.compare.statistics import hierarchical_bayes, iso13528_robust, resampling, weighted_mean
from metrolib.compare.statistics.consistent_subset import Subset, largest_consistent_subset
from metrolib.compare.statistics.resampling import Draws
from metrolib.compare.statistics.weighted_mean import Sample


@dataclass(frozen=True)
class Consensus:
    """A reference value. To first order it is the mean of the results by `weights`."""

    value: float
    u: float
    weights: Array
    tau: float | None = None
    """The standard deviation between laboratories that their uncertainties leave unexplained."""
    propagated: bool = True
    """Whether u follows from the results' uncertainties and τ. If not it comes from their scatter, with `dof`."""
    dof: float | None = None
    interval: tuple[float, float] | None = None
    subset: Subset | None = None
    scatter: float | None = None
    """The robust standard deviation of ISO 13528, or s of the plain mean."""
    residual_u: float | None = None
    """u from the weighted residuals alone, as a check on a random-effects u."""


def _weighted_mean(sample: Sample, draws: Draws) -> Consensus:
    fit = sample.fit()
    return Consensus(fit.value, fit.u, fit.weights)


def _median(sample: Sample, draws: Draws) -> Consensus:
    median = resampling.monte_carlo_median(sample, draws)
    return Consensus(median.value, median.u, median.weights, interval=median.interval)


def _largest_subset(sample: Sample, draws: Draws) -> Consensus:
    subset = largest_consistent_subset(sample)
    fit = sample.subset(subset.kept).fit()
    weights = np.zeros(len(sample))
    weights[subset.kept] = fit.weights
    return Consensus(fit.value, fit.u, weights, subset=subset)


def _random_effects(between: Callable[[Sample], float]) -> Callable[[Sample, Draws], Consensus]:
    def estimate(sample: Sample, draws: Draws) -> Consensus:
        tau_squared = between(sample)
        fit = sample.fit(tau_squared)
        residual = float(np.linalg.norm(fit.weights * (sample.values - fit.value))) if sample.independent else None
        return Consensus(fit.value, fit.u, fit.weights, tau=math.sqrt(tau_squared), residual_u=residual)

    return estimate


_dersimonian_laird = _random_effects(weighted_mean.dersimonian_laird)


def _knapp_hartung(sample: Sample, draws: Draws) -> Consensus:
    plain = _dersimonian_laird(sample, draws)
    fit = sample.fit((plain.tau or 0.0) ** 2)
    # The scatter says nothing of what all results share, so that part is not rescaled.
    shared = float(np.clip(sample.off_diagonal.min(), 0.0, fit.u**2))
    u = math.sqrt(shared + (fit.u**2 - shared) * fit.chi_squared / fit.dof)
    return replace(plain, u=u, propagated=False, dof=fit.dof)


def _bootstrap(sample: Sample, draws: Draws) -> Consensus:
    plain = _dersimonian_laird(sample, draws)
    u, interval = resampling.bootstrap(sample, (plain.tau or 0.0) ** 2, draws)
    return replace(plain, u=u, propagated=False, interval=interval)


def _power_moderated_mean(sample: Sample, draws: Draws) -> Consensus:
    """Between the Paule-Mandel mean and the plain one: the fewer the results, the less their u is trusted."""
    n, tau_squared = len(sample), weighted_mean.paule_mandel(sample)
    # The moderation concerns what differs between laboratories; what they all share is added afterwards.
    common = max(float(sample.off_diagonal.min()), 0.0)
    common = common if common < sample.variances.min() else 0.0
    variances = sample.variances - common + tau_squared
    typical = n * max(float(sample.values.var(ddof=1)) / n, 1 / float(np.sum(1 / variances)))
    power = 2 - 3 / n
    raw = (variances / typical) ** (-power / 2) / typical
    weights = raw / raw.sum()
    further = (
        0.0 if sample.independent else float(weights @ sample.covariance @ weights - weights**2 @ sample.variances)
    )
    u = math.sqrt(1 / raw.sum() + max(further + common * float(weights @ weights), 0.0))
    value = sample.centre + float(weights @ (sample.values - sample.centre))
    return Consensus(value, u, weights, tau=math.sqrt(tau_squared))


def _bayes(effects: hierarchical_bayes.Effects) -> Callable[[Sample, Draws], Consensus]:
    def estimate(sample: Sample, draws: Draws) -> Consensus:
        found = hierarchical_bayes.posterior(sample, effects, draws.probability)
        return Consensus(found.value, found.u, found.weights, found.tau, propagated=False, interval=found.interval)

    return estimate


def _linear_pool(sample: Sample, draws: Draws) -> Consensus:
    from scipy.optimize import brentq

    x, u = sample.values - sample.centre, np.sqrt(sample.variances)

    def quantile(probability: float) -> float:
        each = x + u * ndtri(probability)
        ends = each.min() - u.max(), each.max() + u.max()
        found = brentq(lambda y: ndtr((y - x) / u).mean() - probability, *ends, xtol=1e-12 * u.min(), maxiter=500)
        return sample.centre + float(found)

    return Consensus(
        sample.centre + float(x.mean()),
        math.sqrt(x.var() + sample.variances.mean()),
        np.full(len(sample), 1 / len(sample)),
        propagated=False,
        interval=(quantile((1 - draws.probability) / 2), quantile((1 + draws.probability) / 2)),
    )


def _from_scatter(sample: Sample, value: float, u: float, weights: Array, scatter: float) -> Consensus:
    # What results share moves them together, unseen in their scatter: var(mean) = E(s²)/n + mean covariance.
    u = math.sqrt(u**2 + max(float(sample.off_diagonal.mean()), 0.0))
    return Consensus(value, u, weights, propagated=False, dof=len(sample) - 1, scatter=scatter)


def _algorithm_a(sample: Sample, draws: Draws) -> Consensus:
    centre, scale = iso13528_robust.algorithm_a(sample.values)
    inside = np.abs(sample.values - centre) <= iso13528_robust.CLIP * scale
    return _from_scatter(sample, centre, 1.25 * scale / math.sqrt(len(sample)), inside / inside.sum(), scale)


def _plain_median(robust_scale: Callable[[Array], float]) -> Callable[[Sample, Draws], Consensus]:
    def estimate(sample: Sample, draws: Draws) -> Consensus:
        scale = robust_scale(sample.values)
        if not scale:
            raise iso13528_robust.TiedError
        return _median_with(sample, scale)

    return estimate


def _median_with(sample: Sample, scale: float) -> Consensus:
    # Over repeated rounds any result that is no stray may be the middle one, so those share the weight.
    inside = np.abs(sample.values - sample.centre) <= 3 * scale
    return _from_scatter(sample, sample.centre, 1.25 * scale / math.sqrt(len(sample)), inside / inside.sum(), scale)


def median_of_tied(sample: Sample) -> Consensus:
    """Where a robust standard deviation is zero: the median, with its u from the plain standard deviation."""
    return replace(_median_with(sample, float(sample.values.std(ddof=1))), scatter=None)


def _mean(sample: Sample, draws: Draws) -> Consensus:
    n, s = len(sample), float(sample.values.std(ddof=1))
    return _from_scatter(sample, float(sample.values.mean()), s / math.sqrt(n), np.full(n, 1 / n), s)


@dataclass(frozen=True)
class Method:
    """An estimator, and what it needs: the values alone, their uncertainties, or an inverse of their covariance."""

    title: str
    source: str
    estimate: Callable[[Sample, Draws], Consensus]
    needs: Literal["values", "uncertainties", "weights"] = "weights"
    fewest: int = 2
    costly: bool = False
    """Whether it samples, searches or integrates, and so is not run beside another estimator in a large round."""
    robust: bool = False
    """Whether it is one of ISO 13528's, whose robust standard deviation may serve as σ_pt."""


METHODS = {
    "weighted-mean": Method("weighted mean", "Cox 2002, procedure A", _weighted_mean),
    "median": Method("Monte Carlo median", "Cox 2002, procedure B", _median, "uncertainties", 3, costly=True),
    "largest-consistent-subset": Method(
        "largest consistent subset", "Cox 2007", _largest_subset, fewest=3, costly=True
    ),
    "dersimonian-laird": Method("DerSimonian-Laird", "DerSimonian and Laird 1986", _dersimonian_laird),
    "knapp-hartung": Method("DerSimonian-Laird, Knapp-Hartung", "Knapp and Hartung 2003", _knapp_hartung),
    "bootstrap": Method("DerSimonian-Laird, bootstrap", "Koepke et al. 2017", _bootstrap, costly=True),
    "paule-mandel": Method("Paule-Mandel", "Paule and Mandel 1982", _random_effects(weighted_mean.paule_mandel)),
    "reml": Method("REML", "restricted maximum likelihood", _random_effects(weighted_mean.reml)),
    "linear-pool": Method("linear pool", "Koepke et al. 2017", _linear_pool, "uncertainties"),
    "algorithm-a": Method("Algorithm A", "ISO 13528:2022 C.3", _algorithm_a, "values", 3, robust=True),
    "mean": Method("arithmetic mean", "JCGM 100 4.2", _mean, "values"),
    "power-moderated-mean": Method("power-moderated mean", "Pommé and Keightley 2015", _power_moderated_mean),
    "bayes": Method("hierarchical Bayes, Gaussian", "Koepke et al. 2017", _bayes("gauss"), fewest=3, costly=True),
    "bayes-laplace": Method(
        "hierarchical Bayes, Laplace", "Koepke et al. 2017", _bayes("laplace"), fewest=3, costly=True
    ),
    "median-made": Method(
        "median with MADe", "ISO 13528:2022 C.2", _plain_median(iso13528_robust.made), "values", 3, robust=True
    ),
    "median-niqr": Method(
        "median with nIQR", "ISO 13528:2022 C.2", _plain_median(iso13528_robust.niqr), "values", 3, robust=True
    ),
}
