"""Coverage factors (JCGM 100 annex G)."""

from __future__ import annotations

import functools
import math
from typing import Self

from pydantic import Field, model_validator

from metrolib._core.errors import InputError
from metrolib._core.spec import Spec

TWO_SIGMA = math.erf(math.sqrt(2))
"""95.45 %, the probability for which a normal distribution has k = 2."""


@functools.lru_cache(maxsize=512)
def coverage_factor(dof: float | None, probability: float = TWO_SIGMA) -> float:
    """Student's t for a two-sided interval; `dof` of None is infinite.

    >>> round(coverage_factor(16, 0.99), 2)
    2.92
    """
    if dof is None or dof > 1e9:
        if probability == TWO_SIGMA:
            return 2.0
        dof = math.inf
    from scipy.special import ndtri, stdtrit

    upper = (1 + probability) / 2
    return float(ndtri(upper) if math.isinf(dof) else stdtrit(dof, upper))


def coverage_probability(dof: float | None, k: float) -> float:
    """The probability that ±k covers of Student's t."""
    if dof is None or dof > 1e9:
        return math.erf(k / math.sqrt(2))
    from scipy.special import stdtr

    return float(2 * stdtr(dof, k) - 1)


def check_probability(probability: float | None) -> None:
    if probability is not None and not 0 < probability < 1:
        raise InputError(f"the probability {probability:g} is not between 0 and 1", cure="Write 95 % as 0.95.")


class Coverage(Spec):
    """How u becomes U: a fixed `k`, or Student's t for a `probability` (by default 95.45 %)."""

    k: float | None = Field(default=None, gt=0, le=1000)
    probability: float | None = None
    truncate_dof: bool = True
    """Cut the effective degrees of freedom to the next lower integer (JCGM 100 G.4.1)."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.k is not None and self.probability is not None:
            raise InputError("both k and probability are given", cure="Keep one; the other follows from it.")
        check_probability(self.probability)
        return self


def expand(coverage: Coverage, dof: float | None) -> tuple[float, float]:
    """The coverage factor and probability at these degrees of freedom."""
    if dof is not None and coverage.truncate_dof and dof >= 1:
        dof = math.floor(dof * (1 + 1e-9))  # 3.9999999999 is 4
    if coverage.k is not None:
        return coverage.k, coverage_probability(dof, coverage.k)
    probability = coverage.probability or TWO_SIGMA
    return coverage_factor(dof, probability), probability
