"""What a result says about the true value: the distribution that decisions and risks rest on."""

from __future__ import annotations

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.results.coverage import coverage_factor, coverage_probability, finite_dof
from metrolib.gum.results.quantiles import probability_up_to, quantile_at
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import describe


def needs_unit(unit: str, result: Result) -> None:
    """Refuse a bare number that is to be compared with a result that has a unit."""
    if result.unit and not unit:
        raise InputError("the value has no unit", cure=f"Give it in {describe(result.unit)}.")


class Measurand:
    """The GUM's normal or t distribution, or the one that the result is stated by. Numbers are in its unit."""

    def __init__(self, result: Result) -> None:
        self.estimate, self._u, self._dof = result.estimate, result.standard_uncertainty, result.dof
        self._table = result.stated_interval.quantiles if result.stated_interval else None
        self.sides = (result.expanded_uncertainty, result.expanded_uncertainty)
        """How far the coverage interval reaches below and above the estimate."""
        if result._asymmetric:
            self.sides = (self.estimate - result.interval[0], result.interval[1] - self.estimate)
        # A value typed equal to a limit must not fall outside it by the last bits of a conversion or a difference.
        self.slack = 1e-14 * abs(self.estimate) + 1e-6 * self._u

    def probability_within(self, low: float, high: float) -> float:
        """The probability that the true value lies within these limits, or on one."""
        if self._table is not None:
            below, up_to = probability_up_to(
                self._table, np.array([np.nextafter(low - self.slack, -np.inf), high + self.slack])
            )
            return float(up_to - below)
        distances = (high - self.estimate, self.estimate - low)
        if not self._u:
            return float(min(distances) + self.slack >= 0)
        return sum(coverage_probability(self._dof, distance / self._u) for distance in distances) / 2

    def reach(self, risk: float) -> tuple[float, float]:
        """How far below and above the estimate the true value is exceeded with the probability `risk`."""
        if self._table is None:
            distance = self._u * coverage_factor(self._dof, 1 - 2 * risk)
            return distance, distance
        low, high = quantile_at(self._table, np.array([risk, 1 - risk])).tolist()
        return self.estimate - low, high - self.estimate

    def excess_up_to(self, distances: Array) -> Array:
        """The probability that the true value exceeds the estimate by no more than each distance."""
        from scipy.special import ndtr, stdtr

        if self._table is not None:
            return probability_up_to(self._table, self.estimate + distances)
        if not self._u:
            return (distances >= 0).astype(float)
        scores = distances / self._u
        dof = finite_dof(self._dof)
        return np.array(ndtr(scores) if dof is None else stdtr(dof, scores), dtype=float)
