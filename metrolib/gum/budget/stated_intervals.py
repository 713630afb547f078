"""Stating a result by another distribution than the GUM's: Monte Carlo's, a rectangle or a trapezoid."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib.gum.budget.monte_carlo import Propagated
from metrolib.gum.budget.monte_carlo_tallies import tolerance
from metrolib.gum.inputs.distributions import quantile
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.parts import MonteCarloResult, StatedInterval
from metrolib.gum.results.quantiles import PROBABILITIES
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import Rounding
from metrolib.gum.results.sources import Source
from metrolib.gum.results.wording import restated

_DOMINANCE = 0.3
"""The most that the other contributions may be of the dominant ones (EA-4/02 S9.14)."""


def by_monte_carlo(result: Result, found: Propagated, coverage: Coverage, rounding: Rounding | None) -> Result:
    """The result with the coverage interval of its trials (JCGM 101 7.7)."""
    run = found.summary
    if run is None:
        raise InputError(
            f"{found.trials:,} trials give no {100 * result.coverage_probability:.10g} % interval of {result.name}",
            where="coverage.method",
            cure="Give more `trials`, and check that the model is defined for all values that the inputs may take.",
        )
    shortest = coverage.interval == "shortest"
    lower, upper = run.shortest_interval if shortest else run.interval
    half_width = (upper - lower) / 2
    estimate = _estimate(result.value, run, lower, upper)
    unseen = max(tolerance(half_width, 1.0, None), 3 * max(run.noise))
    stated = StatedInterval(
        method="monte-carlo",
        estimate=estimate,
        lower=lower,
        upper=upper,
        symmetric=abs((lower + upper) / 2 - estimate) <= unseen,
        shortest=shortest,
        standard_uncertainty=run.standard_uncertainty,
        gum_expanded_uncertainty=result.expanded_uncertainty,
        quantiles=found.quantiles,
    )
    u = result.standard_uncertainty or run.standard_uncertainty
    return _stated(result, stated, half_width / u if u else result.coverage_factor, half_width, rounding)


def _estimate(value: float, run: MonteCarloResult, lower: float, upper: float) -> float:
    """The mean of the trials (JCGM 101 7.6), unless the value says the same or a few extreme trials set the mean."""
    half_width = (upper - lower) / 2
    inside = value if lower <= value <= upper else (lower + upper) / 2
    if run.mean is None or run.standard_uncertainty is None or not lower <= run.mean <= upper:
        return inside
    noise = run.standard_uncertainty / math.sqrt(run.trials - run.non_finite)
    unseen = 0.02 * half_width
    return inside if noise > unseen or abs(run.mean - inside) <= max(4 * noise, unseen) else run.mean


def by_rectangles(
    result: Result, method: Literal["rectangular", "trapezoidal"], rounding: Rounding | None, findings: list[Finding]
) -> Result:
    """The result with k for its one or two largest contributions, which are rectangular (EA-4/02 S9 and S10)."""
    count = 1 if method == "rectangular" else 2
    sizes = {key: abs(contribution) for key, contribution in result.contributions.items() if contribution}
    largest = sorted((source for source in result.sources if source.id in sizes), key=lambda source: -sizes[source.id])
    dominant = largest[:count]
    suited = [each.distribution == "rectangular" and not each.correlations.keys() & sizes.keys() for each in dominant]
    if len(dominant) < count or not all(suited):
        which = "largest contribution is not" if count == 1 else "two largest contributions are not both"
        raise InputError(
            f"for {result.name}, the {which} rectangular and uncorrelated",
            where="coverage.method",
            cure='Use method = "monte-carlo", which suits any distribution.',
        )
    widths = [sizes[source.id] for source in dominant]
    beta = 1.0 if count == 1 else (widths[0] - widths[1]) / (widths[0] + widths[1])
    shape = Source(id="", name="", distribution="trapezoidal", shape=(beta,))
    k = float(quantile(shape, np.array([(1 + result.coverage_probability) / 2]))[0])
    y, u = result.value, result.standard_uncertainty
    rest = math.sqrt(max((u / math.hypot(*widths)) ** 2 - 1, 0.0))
    if rest > _DOMINANCE:
        findings.append(_not_dominant(result.name, method, rest))
    stated = StatedInterval(
        method=method,
        estimate=y,
        lower=y - k * u,
        upper=y + k * u,
        symmetric=True,
        standard_uncertainty=u,
        beta=None if count == 1 else beta,
        gum_expanded_uncertainty=k * u,
        quantiles=tuple((y + u * quantile(shape, PROBABILITIES)).tolist()),
    )
    return _stated(result, stated, k, k * u, rounding)


def _not_dominant(name: str, method: str, rest: float) -> Finding:
    return Finding(
        code="rectangles-do-not-dominate",
        subject=name,
        message=f"The other contributions to {name} are {rest:.2f} times the rectangular ones. The guide EA-4/02 "
        f"allows at most {_DOMINANCE} for a {method} distribution. "
        'Use method = "monte-carlo" under [coverage].',
        customer=f"The coverage factor is that of a {method} distribution, which describes {name} only roughly.",
        size=rest,
        place="coverage.method",
    )


def _stated(result: Result, stated: StatedInterval, k: float, expanded: float, rounding: Rounding | None) -> Result:
    result = result.model_copy(
        update={"stated_interval": stated, "coverage_factor": k, "expanded_uncertainty": expanded}
    )
    rounding = rounding or Rounding()
    return result.model_copy(update={"statement": restated(result, rounding.notation, rounding.digits, rounding.up)})
