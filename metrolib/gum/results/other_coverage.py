"""What a result's Monte Carlo run says of its first-order figures: a stated k, another coverage, and its decision."""

from __future__ import annotations

import math
import warnings
from typing import TypeVar

import numpy as np

from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.figures import expanded_figures
from metrolib.gum.results.parts import Histogram, MonteCarloResult

_Result = TypeVar("_Result", bound=ResultFields)
NOTABLE_RISE = 1.1
"""The factor by which a model's curvature must raise u, for the first-order result to be in doubt."""
_FAR = 5
"""At so many times the reach of both intervals from every limit, the distribution's shape decides nothing."""
_NOTABLE_GAP = 0.1
"""Between an end of the Monte Carlo interval and that of the GUM's, as a share of the half-width."""


def half_width_of(run: MonteCarloResult) -> float:
    """Half the width of the probabilistically symmetric interval."""
    return (run.interval[1] - run.interval[0]) / 2


def covers_otherwise(covered: float, probability: float, trials: int) -> bool:
    """Whether the share of trials outside ± U differs from the GUM's by 15 % of that, past noise.

    That margin is at least 0.1 % and at most 0.75 % of all trials.
    """
    outside = 1 - probability
    noise = math.sqrt(outside * probability / trials)
    return abs(covered - probability) > min(max(0.15 * outside, 0.001), 0.0075) + 3 * noise


def departs_from_first_order(result: ResultFields) -> bool:
    """Whether Monte Carlo found an interval that is notably not the GUM's."""
    run = result.monte_carlo or result._trials
    if run is None or run.validates_gum is not False:
        return False
    return max(run.differences) > _NOTABLE_GAP * half_width_of(run) + 3 * max(run.noise)


def decision_is_unconfirmed(result: ResultFields) -> bool:
    """Whether its decision uses a GUM distribution that Monte Carlo does not validate, near enough to a limit."""
    run, decision = result.monte_carlo, result.conformity
    if decision is None or result.stated_interval is not None or run is None or run.validates_gum is not False:
        return False
    limits = (decision.lower, decision.upper, decision.acceptance_lower, decision.acceptance_upper)
    distance = min(abs(limit - result.value) for limit in limits if limit is not None)
    return distance <= _FAR * max(abs(end - result.value) for end in (*result.interval, *run.interval))


def with_other_coverage(result: _Result, coverage: Coverage) -> _Result:
    """The first-order result with this coverage. Beside a stated k it keeps the probability that the trials show."""
    figures = expanded_figures(result.value, result.unit, result.standard_uncertainty, result.dof, coverage, None)
    outdated = dict.fromkeys(("monte_carlo", "stated_interval", "conformity", "allowance"))
    changed = result.model_copy(update=figures | outdated)
    run = changed._trials = result.monte_carlo or result._trials
    if run is None or run.validates_gum is not False:
        return changed
    if coverage.k is not None and run.histogram is not None:
        covered = _share_within(run.histogram, *changed.interval)
        if covered is not None and covers_otherwise(covered, changed.coverage_probability, run.trials):
            counted = run.model_copy(update={"covered": covered})
            return changed.model_copy(update={"coverage_probability": covered, "monte_carlo": counted})
    if departs_from_first_order(result):
        warnings.warn(
            f"Monte Carlo does not validate the GUM interval of {result.name}, so this coverage probability is not "
            "reliable. Give this `coverage` to the budget of the result, and evaluate the budget again.",
            stacklevel=3,
        )
    return changed


def _share_within(histogram: Histogram, lower: float, upper: float) -> float | None:
    """The share of the trials in an interval; None where trials beyond the histogram could change it."""
    edges = np.linspace(histogram.start, histogram.stop, len(histogram.density) + 1)
    below = np.r_[0.0, np.cumsum(histogram.density * np.diff(edges))]
    left_out = float(np.interp(lower, edges, below) + below[-1] - np.interp(upper, edges, below))
    unseen = 1 - float(below[-1])
    if unseen < 1e-4:  # no more than the rounding of the densities
        return 1 - left_out
    cuts_lower_tail = lower < histogram.start and histogram.density[0] > 0
    cuts_upper_tail = upper > histogram.stop and histogram.density[-1] > 0
    return None if cuts_lower_tail or cuts_upper_tail else 1 - left_out - unseen
