"""Coverage factors (JCGM 100 annex G)."""

from __future__ import annotations

import functools
import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.keys import key
from metrolib._core.spec import Spec

TWO_SIGMA = math.erf(math.sqrt(2))
"""95.45 %, the probability for which a normal distribution has k = 2."""


@functools.lru_cache(maxsize=512)
def coverage_factor(dof: float | None, probability: float = TWO_SIGMA) -> float:
    """Student's t for a two-sided interval.

    Parameters
    ----------
    dof
        The degrees of freedom; None is infinite.
    probability
        The coverage probability, between 0 and 1.

    Examples
    --------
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


def density(x: Array, value: float, u: float, dof: float | None) -> Array:
    """The probability density that the GUM gives a result: Student's t, scaled by u (JCGM 100 G.4)."""
    z = (x - value) / u
    if dof is None or dof > 1e6:
        return np.exp(-z * z / 2) / math.sqrt(2 * math.pi) / u
    peak = math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(dof * math.pi)
    return peak * (1 + z * z / dof) ** (-(dof + 1) / 2) / u


def check_probability(probability: float | None) -> None:
    if probability is not None and not 0 < probability < 1:
        raise InputError(f"the probability {probability:g} is not between 0 and 1", cure="Write 95 % as 0.95.")


class Coverage(Spec):
    """How u becomes U: a fixed `k`, or Student's t for a `probability` (by default 95.45 %)."""

    k: float | None = key(
        "The coverage factor. Leave it out to take Student's t at the effective degrees of freedom.",
        default=None,
        gt=0,
        le=1000,
    )
    probability: float | None = key(
        "The coverage probability, between 0 and 1, in place of `k`. Without either it is 0.9545.", default=None
    )
    truncate_dof: bool = key(
        "Whether the effective degrees of freedom are cut to the next lower integer (JCGM 100 G.4.1).", default=True
    )

    method: Literal["gum", "monte-carlo", "rectangular", "trapezoidal"] | None = key(
        "Where the stated interval, the expanded uncertainty and any decision come from, in a budget or a campaign. "
        "Without it, `gum`: a normal or t distribution. `monte-carlo` states the interval of the trials, which may be "
        "asymmetric. `rectangular` and `trapezoidal` take k for one or two dominant rectangular components "
        "(EA-4/02 S9 and S10), by default for a probability of 0.95.",
        default=None,
    )
    interval: Literal["symmetric", "shortest"] | None = key(
        "Which Monte Carlo interval is stated. Without it, the probabilistically symmetric one.", default=None
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.k is not None and self.probability is not None:
            raise InputError("both k and probability are given", cure="Keep one; the other follows from it.")
        if self.k is not None and self.method not in (None, "gum"):
            raise InputError(f"the method {self.method} finds k itself", cure="Give `probability` in place of k.")
        if self.interval is not None and self.method != "monte-carlo":
            raise InputError("`interval` chooses a Monte Carlo interval", cure='Add method = "monte-carlo".')
        check_probability(self.probability)
        return self

    def _by_gum(self) -> Coverage:
        """The coverage of the first-order result that another method starts from."""
        if self.method in (None, "gum"):
            return self
        probability = self.probability or (None if self.method == "monte-carlo" else 0.95)
        return Coverage(probability=probability, truncate_dof=self.truncate_dof)


def expand(coverage: Coverage, dof: float | None) -> tuple[float, float]:
    """The coverage factor and probability at these degrees of freedom."""
    if coverage.method not in (None, "gum"):
        raise InputError(
            f"only a budget or a campaign can be stated by the method {coverage.method}",
            where="coverage.method",
            cure="Remove it.",
        )
    if dof is not None and coverage.truncate_dof and dof >= 1:
        dof = math.floor(dof * (1 + 1e-9))  # 3.9999999999 is 4
    if coverage.k is not None:
        return coverage.k, coverage_probability(dof, coverage.k)
    probability = coverage.probability or TWO_SIGMA
    return coverage_factor(dof, probability), probability
