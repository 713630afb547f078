"""The estimators that draw random numbers: Cox's median and the bootstrap of DerSimonian-Laird."""

from __future__ import annotations

import functools
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.workers import Progress, ordered_map
from metrolib.compare.statistics.weighted_mean import Sample

_NUMBERS_IN_A_BLOCK = 1 << 19


@dataclass(frozen=True)
class Draws:
    """How to sample. Each block of trials has its own stream, so the answer is the same on any number of workers."""

    trials: int = 1_000_000
    seed: int = 1
    probability: float = 0.95
    executor: Executor | None = None
    progress: Progress | None = None

    def run(self, block: Callable[[np.random.Generator, int], Array], width: int) -> list[Array]:
        size = max(1, _NUMBERS_IN_A_BLOCK // width)
        tasks = [(start // size, min(size, self.trials - start)) for start in range(0, self.trials, size)]
        answers = []
        for answer in ordered_map(functools.partial(_run_block, block, self.seed), tasks, self.executor):
            answers.append(answer)
            if self.progress:
                self.progress(min(len(answers) * size, self.trials), self.trials)
        return answers

    def interval(self, values: Array) -> tuple[float, float]:
        low, high = np.quantile(values, [(1 - self.probability) / 2, (1 + self.probability) / 2])
        return float(low), float(high)


def _run_block(block: Callable[[np.random.Generator, int], Array], seed: int, task: tuple[int, int]) -> Array:
    return block(np.random.Generator(np.random.SFC64([seed, task[0]])), task[1])


@dataclass(frozen=True)
class Median:
    """The distribution of the median; `weights` say how often each result was the middle one."""

    value: float
    u: float
    weights: Array
    interval: tuple[float, float]


def monte_carlo_median(sample: Sample, draws: Draws) -> Median:
    """The median of results drawn from their joint normal distribution (Cox 2002, procedure B).

    For normal results the median's covariance with each is exactly that of the mean weighted by `weights` (Stein's
    lemma). Only the rest is left to sampling, so a large shared uncertainty adds no sampling noise to the differences.
    """
    n = len(sample)
    variances, axes = sample.axes
    # The symmetric root is unique; the axes themselves may differ from one linear algebra library to the next.
    root = np.sqrt(variances) if axes is None else (axes * np.sqrt(variances)) @ axes.T
    centred = sample.values - sample.centre
    weights = np.sum(draws.run(functools.partial(_middle_counts, centred, root), n), axis=0) / draws.trials
    quiet = Draws(draws.trials, draws.seed, executor=draws.executor)
    medians, rest = np.concatenate(quiet.run(functools.partial(_medians, centred, root, weights), n), axis=1)
    low, high = draws.interval(medians)
    return Median(
        value=sample.centre + float(rest.mean()),
        u=float(np.sqrt(max(weights @ sample.covariance @ weights, 0.0) + rest.var(ddof=1))),
        weights=weights,
        interval=(sample.centre + low, sample.centre + high),
    )


def _errors(root: Array, random: np.random.Generator, trials: int) -> Array:
    normal = random.standard_normal((trials, len(root)))
    return normal * root if root.ndim == 1 else normal @ root


def _middle_counts(values: Array, root: Array, random: np.random.Generator, trials: int) -> Array:
    n = len(values)
    order = np.argsort(values + _errors(root, random, trials), axis=1)
    return np.bincount(order[:, [(n - 1) // 2, n // 2]].ravel(), minlength=n) / 2


def _medians(values: Array, root: Array, weights: Array, random: np.random.Generator, trials: int) -> Array:
    """Each trial's median, and what is left of it without its linear part."""
    n = len(values)
    errors = _errors(root, random, trials)
    medians = np.sort(values + errors, axis=1)[:, [(n - 1) // 2, n // 2]].mean(axis=1)
    return np.stack([medians, medians - errors @ weights])


def bootstrap(sample: Sample, tau_squared: float, draws: Draws) -> tuple[float, tuple[float, float]]:
    """u and the coverage interval of the DerSimonian-Laird value by parametric bootstrap (Koepke et al. 2017).

    Each trial draws τ², from a gamma distribution with the mean and variance of Cochran's Q (Biggerstaff and Tweedie
    1997), then the results, and, where they are independent, their uncertainties from their degrees of freedom.
    """
    variances, g = sample.axes[0], sample.rotated[1]
    w = 1 / variances
    product = (np.diag(w) - np.outer(w * g, w * g) / (w @ g**2)) * (variances + tau_squared)
    mean_q, variance_q = float(np.trace(product)), 2 * float(np.sum(product * product.T))
    gamma = (mean_q**2 / variance_q, variance_q / mean_q)
    block = functools.partial(_bootstrap_block, sample, gamma, sample.fit().trace)
    errors = np.concatenate(draws.run(block, len(sample)))
    value, (low, high) = sample.fit(tau_squared).value, draws.interval(errors)
    return float(errors.std(ddof=1)), (value + low, value + high)


def _bootstrap_block(
    sample: Sample, gamma: tuple[float, float], trace: float, random: np.random.Generator, trials: int
) -> Array:
    n, (variances, axes), g = len(sample), sample.axes, sample.rotated[1]
    tau_squared = np.maximum(0.0, (random.gamma(*gamma, size=(trials, 1)) - (n - 1)) / trace)
    normal = random.standard_normal((trials, n))
    y = (normal if axes is None else normal @ axes) * np.sqrt(variances + tau_squared)
    stated = np.tile(variances, (trials, 1))
    if axes is None and sample.dof is not None:
        finite = np.isfinite(sample.dof)
        dof = sample.dof[finite]
        stated[:, finite] *= dof / np.maximum(random.chisquare(dof, (trials, len(dof))), 1e-12)
    w = 1 / stated
    total = w @ g**2
    q = (w * (y - ((w * y) @ g / total)[:, None] * g) ** 2).sum(axis=1)
    found = np.maximum(0.0, (q - (n - 1)) / (w.sum(axis=1) - w**2 @ g**2 / total))
    w = 1 / (stated + found[:, None])
    return np.asarray((w * y) @ g / (w @ g**2))
