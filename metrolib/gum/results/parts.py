"""The parts that a result is stored with: its budget's lines, its Monte Carlo run, its decision and its chain."""

from __future__ import annotations

from typing import Literal

from metrolib._core.stored import Stored

Outcome = Literal["pass", "conditional pass", "conditional fail", "fail"]


class Row(Stored):
    """A line of a budget. An input is at depth 0, and each deeper line belongs to the last line above its depth.

    An input whose only component is written in place is one line, with that component's fields.
    """

    kind: Literal["input", "group", "component"]
    depth: int = 0
    name: str
    description: str = ""
    estimate: float | None = None
    unit: str = ""
    """The input's unit: of `estimate`, `width` and `standard_uncertainty`."""
    type: Literal["A", "B"] | None = None
    distribution: str | None = None
    stated: str = ""
    """The width as the spec gave it, such as "expanded 1.4 %, k = 2"."""
    width: float | None = None
    divisor: float | None = None
    """A component's standard uncertainty is `width` / `divisor`."""
    standard_uncertainty: float
    dof: float | None = None
    sensitivity: float
    """The sensitivity coefficient, in the result's unit over the input's unit."""
    contribution: float
    """The sensitivity coefficient times the standard uncertainty, with its sign, in the result's unit."""
    share: float
    """The share of the result's variance. The shares of the inputs and of the covariance terms add up to 1."""
    source: str | None = None
    formula: str = ""
    """The sensitivity as a formula, where asked for."""
    kragten: float | None = None
    """The change in the result for a step of u in this input, where asked for."""
    read_as: str = ""
    """How an input was read, where that could differ from what was typed."""


class CovarianceTerm(Stored):
    """2·c₁·c₂·u(x₁, x₂), from a stated correlation or a shared source; `variance` is in the result's unit squared."""

    between: tuple[str, str]
    r: float | None
    """None where the pairs are too many to list, and this is their sum."""
    variance: float
    share: float


def summed_covariances(variance: float, share: float) -> CovarianceTerm:
    """One term for all pairs of inputs, where they are not listed one by one."""
    return CovarianceTerm(between=("all inputs", "each other"), r=None, variance=variance, share=share)


class Histogram(Stored):
    """The density of the trials in equal bins from `start` to `stop`."""

    start: float
    stop: float
    density: tuple[float, ...]


class MonteCarloResult(Stored):
    """The propagation of distributions (JCGM 101). A mean or u that does not exist is None."""

    mean: float | None
    standard_uncertainty: float | None
    interval: tuple[float, float]
    """The coverage interval that leaves out the same probability on each side."""
    shortest_interval: tuple[float, float]
    probability: float
    validates_gum: bool | None
    """Whether it validates the GUM interval (clause 8). None if the sampling noise is too large to tell."""
    tolerance: float
    """The numerical tolerance δ of clause 7.9.2, for `digits` significant digits of u."""
    digits: int | None
    """None where δ is half a unit in the last digit of the stated result."""
    differences: tuple[float, float]
    """How far each end of the GUM interval is from this one's."""
    noise: tuple[float, float]
    """The standard deviation of each end, from sampling."""
    trials: int
    non_finite: int = 0
    """The number of trials that had no finite result. They are left out of these figures."""
    seed: int
    sampling: str = "random"
    histogram: Histogram | None = None
    covered: float | None = None
    """The share of the trials that lie within ± U, where the spec states k."""
    sampler: int = 1
    """The procedure that turned the seed into trials. 2 and 3 are faster ones for large budgets. 0.1.0 had only 1."""


class StatedInterval(Stored):
    """A coverage interval that rests on another distribution than the GUM's normal or t."""

    method: Literal["monte-carlo", "rectangular", "trapezoidal"]
    estimate: float
    """The result's value, or the mean of the trials where that differs notably."""
    lower: float
    upper: float
    symmetric: bool
    """Whether "estimate ± U" says the same, to the stated digits."""
    shortest: bool = False
    standard_uncertainty: float | None
    """The standard deviation of the distribution, or None if it has no variance."""
    beta: float | None = None
    """The width of a trapezoid's top, divided by the width of its base."""
    gum_expanded_uncertainty: float
    """The U that the first-order result would have, and that Monte Carlo's verdict is about."""
    quantiles: tuple[float, ...]
    """The distribution, at the probabilities of evenly spaced normal scores from -4.5 to 4.5."""


class Nonlinearity(Stored):
    """Why the first-order result falls short, and the mean and standard uncertainty with that allowed for."""

    kind: Literal["kink", "second-order", "curvature"]
    where: str
    """The inputs or the function, such as "a × b"."""
    value: float
    standard_uncertainty: float


class SecondOrder(Stored):
    """The result with the next terms of the Taylor series (JCGM 100 5.1.2, note)."""

    value: float
    standard_uncertainty: float
    terms: dict[str, float] = {}
    """The variance that each input or pair ("a × b") adds, where the inputs are independent."""


class RiskCurve(Stored):
    """The global risks for a range of guard bands."""

    guard_bands: tuple[float, ...]
    consumer_risks: tuple[float, ...]
    producer_risks: tuple[float, ...]


class Decision(Stored):
    """A statement of conformity (JCGM 106, ILAC G8); limits are in the result's unit."""

    outcome: Outcome
    rule: str
    probability: float
    """The probability that the measurand lies within the tolerance limits."""
    lower: float | None = None
    upper: float | None = None
    guard_band: float = 0.0
    """The guard band. If an asymmetric interval gives each limit its own, this is the larger one."""
    acceptance_lower: float | None = None
    acceptance_upper: float | None = None
    test_uncertainty_ratio: float | None = None
    """The width of the tolerance divided by 2·U, or None if there is only one limit."""
    consumer_risk: float | None = None
    """The probability that an item of the process does not conform and is accepted (JCGM 106 9.5)."""
    producer_risk: float | None = None
    """The probability that it conforms and is not accepted."""
    process_conforming: float | None = None
    """The share of the process that lies within the tolerance limits."""
    process_quantiles: tuple[float, ...] = ()
    """The process, in the form of `StatedInterval.quantiles`."""
    risk_curve: RiskCurve | None = None


class Allowance(Stored):
    """How small one source must be for the expanded uncertainty to reach a target."""

    source: str
    target: float
    factor: float | None
    """The factor by which the source's uncertainty may be multiplied, or None if no size reaches the target."""
    standard_uncertainty: float | None
    unit: str
    best: float
    """The expanded uncertainty with this source at zero."""


class Step(Stored):
    """An earlier result that this one rests on."""

    id: str
    title: str
    name: str
    value: float
    unit: str
    standard_uncertainty: float
    expanded_uncertainty: float
    scale: str | None = None
    rests_on: tuple[str, ...] = ()
    statement: str | None = None
    """The result as it was stated, where value ± U does not say that."""
