"""The three tests by which NIST's Decision Tree chooses a model for a key comparison."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from metrolib._core.arrays import Array
from metrolib.compare.statistics.weighted_mean import Sample

HOMOGENEITY_LEVEL, SYMMETRY_LEVEL, NORMALITY_LEVEL = 0.10, 0.05, 0.05
FEWEST = 3


@dataclass(frozen=True)
class Tests:
    """The probability of each test's statistic, if the results are homogeneous, symmetric and normal."""

    homogeneity: float
    symmetry: float
    normality: float

    @property
    def homogeneous(self) -> bool:
        return self.homogeneity >= HOMOGENEITY_LEVEL

    @property
    def symmetric(self) -> bool:
        return self.symmetry >= SYMMETRY_LEVEL

    @property
    def normal(self) -> bool:
        return self.normality >= NORMALITY_LEVEL

    @property
    def choice(self) -> tuple[str, str]:
        """The tree's model, and the estimator that is that model or comes nearest to it."""
        if self.homogeneous:
            return ("adaptive weighted average", "dersimonian-laird") if self.normal else ("weighted median", "median")
        if not self.symmetric:
            return "hierarchical skew Student model", "bayes-laplace"
        if self.normal:
            return "hierarchical Gaussian model", "bayes"
        return "hierarchical Laplace model", "bayes-laplace"


def symmetry_probability(values: Array) -> float:
    """The test of Miao, Gel and Gastwirth (2006), by its normal limit."""
    centred = values - np.median(values)
    spread = math.sqrt(math.pi / 2) * float(np.abs(centred).mean())
    if not spread:
        return 1.0
    statistic = math.sqrt(len(values) / (math.pi / 2 - 1)) * float(centred.mean()) / spread
    return float(2 * ndtr(-abs(statistic)))


def normality_probability(standardised: Array) -> float:
    """The test of Shapiro and Wilk."""
    from scipy.stats import shapiro

    if not np.ptp(standardised):
        return 1.0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*N > 5000")  # the probability is then approximate, which serves advice
        return float(shapiro(standardised / np.ptp(standardised)).pvalue)


def three_tests(sample: Sample) -> Tests:
    """Cochran's Q, the symmetry of the values, and the normality of (x − median)/u."""
    own = np.sqrt(sample.variances - (sample.common_variance or 0.0))
    return Tests(
        homogeneity=sample.fit().probability,
        symmetry=symmetry_probability(sample.values),
        normality=normality_probability((sample.values - sample.centre) / own),
    )
