"""The stored figures of a result, apart from its arithmetic and printing, which are built on them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Self

from pydantic import PrivateAttr

from metrolib._core.stored import Stored
from metrolib.gum.results.parts import (
    Allowance,
    CovarianceTerm,
    Decision,
    MonteCarloResult,
    Nonlinearity,
    Row,
    SecondOrder,
    StatedInterval,
    Step,
)
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import convert, is_offset


class ResultFields(Stored):
    """What a result stores."""

    name: str
    value: float
    unit: str
    standard_uncertainty: float
    dof: float | None
    coverage_factor: float
    coverage_probability: float
    expanded_uncertainty: float
    statement: str
    """The value and expanded uncertainty, rounded, as in "(8.767 ± 0.019) µV/(W/m²)"."""
    scale: str | None = None
    monte_carlo: MonteCarloResult | None = None
    equations: tuple[str, ...] = ()
    """The equations of the model. If the model has very many results, only the equation of this result."""
    budget: tuple[Row, ...] = ()
    covariance_terms: tuple[CovarianceTerm, ...] = ()
    contributions: dict[str, float] = {}
    """The signed contribution of each source, by id. A later budget uses these."""
    second_order: SecondOrder | None = None
    kragten_uncertainty: float | None = None
    conformity: Decision | None = None
    allowance: Allowance | None = None
    point: dict[str, str | float] = {}
    """The operating point, in a sweep."""
    chain: tuple[Step, ...] = ()
    """Every earlier result that it rests on, each listed after the results that it uses."""
    rests_on: tuple[str, ...] = ()
    """The ids of the steps that are its own inputs."""
    stated_interval: StatedInterval | None = None
    """The interval, if `[coverage] method` is not the GUM's. U is then half its width. `value` is still first-order."""
    nonlinearity: Nonlinearity | None = None
    read_as: tuple[str, ...] = ()
    """How the equations were read, where that could differ from what was typed."""

    _sources: Mapping[str, Source] = PrivateAttr(default={}, init=False)
    _title: str = PrivateAttr(default="", init=False)
    _calculated: bool = PrivateAttr(default=False, init=False)
    """Whether it comes from arithmetic on results, and so is no link of a chain while that goes on."""
    _was_difference: bool = PrivateAttr(default=False, init=False)
    """Whether it was converted from Δ°C or Δ°F, which a unit such as K does not show."""
    _trials: MonteCarloResult | None = PrivateAttr(default=None, init=False)
    """The Monte Carlo run of a result that was given another coverage, kept for the next change of coverage."""

    def _bound(self, sources: Mapping[str, Source], title: str) -> Self:
        # Assigning them one by one is ten times slower, which shows in a sweep.
        assert self.__pydantic_private__ is not None
        self.__pydantic_private__.update(_sources=sources, _title=title)
        return self

    @property
    def sources(self) -> tuple[Source, ...]:
        """The sources that it depends on."""
        assert self.__pydantic_private__ is not None
        known = self.__pydantic_private__["_sources"]  # as an attribute it is slow enough to show in a sweep
        return tuple(map(known.__getitem__, self.contributions))

    @property
    def estimate(self) -> float:
        """The estimate in the statement: `value`, unless Monte Carlo is stated and its mean differs notably."""
        return self.value if self.stated_interval is None else self.stated_interval.estimate

    @property
    def interval(self) -> tuple[float, float]:
        """The ends of the stated coverage interval, in `unit`."""
        if self.stated_interval is not None:
            return self.stated_interval.lower, self.stated_interval.upper
        return self.value - self.expanded_uncertainty, self.value + self.expanded_uncertainty

    @property
    def relative_standard_uncertainty(self) -> float:
        """u/abs(value), or NaN if the value is zero. A temperature is counted from absolute zero."""
        return self._relative(self.standard_uncertainty, self.value)

    @property
    def relative_expanded_uncertainty(self) -> float:
        """U/abs(estimate), or NaN if the estimate is zero. A temperature is counted from absolute zero."""
        if self._by_monte_carlo:
            return self._relative(self.expanded_uncertainty, self.estimate)
        return self.coverage_factor * self.relative_standard_uncertainty

    def _relative(self, width: float, value: float) -> float:
        if is_offset(self.unit):
            width, value = convert(width, self.unit, "K", True), convert(value, self.unit, "K")
        return width / abs(value) if value else math.nan

    @property
    def _by_monte_carlo(self) -> bool:
        return self.stated_interval is not None and self.stated_interval.method == "monte-carlo"

    @property
    def _asymmetric(self) -> bool:
        return self.stated_interval is not None and not self.stated_interval.symmetric

    @property
    def _probability_is_counted(self) -> bool:
        """Whether the coverage probability of a stated k is Monte Carlo's, as it differs from the GUM's."""
        return self.monte_carlo is not None and self.monte_carlo.covered == self.coverage_probability

    @property
    def _gum_expanded(self) -> float:
        stated = self.stated_interval
        return self.expanded_uncertainty if stated is None else stated.gum_expanded_uncertainty
