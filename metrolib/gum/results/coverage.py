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

_MANY_DOF = 1e9
"""With more degrees of freedom, Student's t is taken as the normal distribution."""
TWO_SIGMA = math.erf(math.sqrt(2))
"""95.45 %, the probability for which a normal distribution has k = 2."""


def finite_dof(dof: float | None) -> float | None:
    """The degrees of freedom, or None where they are so many that the distribution is normal."""
    return None if dof is None or dof > _MANY_DOF else dof


@functools.lru_cache(maxsize=512)
def coverage_factor(dof: float | None, probability: float = TWO_SIGMA) -> float:
    """The coverage factor k for a two-sided interval, from Student's t distribution (JCGM 100 G.3).

    Parameters
    ----------
    dof
        The degrees of freedom. None stands for infinitely many.
    probability
        The coverage probability, between 0 and 1.

    Examples
    --------
    >>> round(coverage_factor(16, 0.99), 2)
    2.92
    """
    dof = finite_dof(dof)
    if dof is None and probability == TWO_SIGMA:
        return 2.0
    from scipy.special import ndtri, stdtrit

    upper = (1 + probability) / 2
    return float(ndtri(upper) if dof is None else stdtrit(dof, upper))


def coverage_probability(dof: float | None, k: float) -> float:
    """The probability that ±k covers of Student's t."""
    dof = finite_dof(dof)
    if dof is None:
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
    """How the expanded uncertainty is found: with a fixed coverage factor `k`, or for a coverage `probability`."""

    k: float | None = key(
        "The coverage factor. Without it, k comes from Student's t distribution at the effective degrees of freedom.",
        default=None,
        gt=0,
        le=1000,
    )
    probability: float | None = key(
        "The coverage probability, between 0 and 1, in place of `k`. Without either it is 0.9545.", default=None
    )
    truncate_dof: bool = key(
        "Whether the effective degrees of freedom are rounded down to a whole number (JCGM 100 G.4.1).", default=True
    )

    method: Literal["gum", "monte-carlo", "rectangular", "trapezoidal"] | None = key(
        "The method that gives the coverage interval, the expanded uncertainty and any decision of a budget or a "
        "campaign. The default, `gum`, uses a normal or t distribution. `monte-carlo` states the interval of the "
        "trials, which may be asymmetric. `rectangular` is for one dominant rectangular component, and `trapezoidal` "
        "is for two (EA-4/02 S9 and S10). For these two methods the default probability is 0.95.",
        default=None,
    )
    interval: Literal["symmetric", "shortest"] | None = key(
        "Which Monte Carlo interval is stated. The default, `symmetric`, leaves out the same probability on each "
        "side. `shortest` is the shortest interval with the coverage probability.",
        default=None,
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.k is not None and self.probability is not None:
            raise InputError(
                "both k and probability are given", cure="Keep one of them. The other is calculated from it."
            )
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


def whole_dof(dof: float) -> float:
    """Degrees of freedom rounded down, but not to zero (JCGM 100 G.4.1)."""
    return math.floor(dof * (1 + 1e-9)) if dof >= 1 else dof  # 3.9999999999 is 4


def expand(coverage: Coverage, dof: float | None) -> tuple[float, float]:
    """The coverage factor and probability at these degrees of freedom."""
    if coverage.method not in (None, "gum"):
        raise InputError(
            f"only a budget or a campaign can be stated by the method {coverage.method}",
            where="coverage.method",
            cure="Remove `method` from [coverage].",
        )
    if dof is not None and coverage.truncate_dof:
        dof = whole_dof(dof)
    if coverage.k is not None:
        return coverage.k, coverage_probability(dof, coverage.k)
    probability = coverage.probability or TWO_SIGMA
    return coverage_factor(dof, probability), probability
