"""A result: an estimate with its uncertainty, its budget and its sensitivity to each source."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import PrivateAttr

from metrolib._core.stored import Stored
from metrolib.gum.results.rounding import Notation, statement
from metrolib.gum.results.sources import Source, covariance_of, merge_sources
from metrolib.gum.units.quantities import PintQuantity, convert, is_offset, parse_unit, registry

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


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
    """In the result's unit over the input's."""
    contribution: float
    """Signed, in the result's unit."""
    share: float
    """Of the result's variance; the inputs' and the covariance terms' shares add up to 1."""
    source: str | None = None
    formula: str = ""
    """The sensitivity as a formula, where asked for."""
    kragten: float | None = None
    """The change in the result for a step of u in this input, where asked for."""


class CovarianceTerm(Stored):
    """2·c₁·c₂·u(x₁, x₂), from a stated correlation or a shared source; `variance` is in the result's unit squared."""

    between: tuple[str, str]
    r: float | None
    """None where the pairs are too many to list, and this is their sum."""
    variance: float
    share: float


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
    """Probabilistically symmetric."""
    shortest_interval: tuple[float, float]
    probability: float
    validates_gum: bool | None
    """Clause 8; None where sampling noise alone would decide."""
    tolerance: float
    """δ of clause 7.9.2, for `digits` significant digits of u."""
    digits: int | None
    """None where δ is half a unit in the last digit of the stated result."""
    differences: tuple[float, float]
    """How far each end of the GUM interval is from this one's."""
    noise: tuple[float, float]
    """The standard deviation of each end, from sampling."""
    trials: int
    non_finite: int = 0
    """Trials that had no finite result, and are in no figure here."""
    seed: int
    sampling: str = "random"
    histogram: Histogram | None = None


class SecondOrder(Stored):
    """The result with the next terms of the Taylor series (JCGM 100 5.1.2, note)."""

    value: float
    standard_uncertainty: float
    terms: dict[str, float] = {}
    """The variance that each input or pair ("a × b") adds, where the inputs are independent."""


class Decision(Stored):
    """A statement of conformity (JCGM 106, ILAC G8); limits are in the result's unit."""

    outcome: Literal["pass", "conditional pass", "conditional fail", "fail"]
    rule: str
    probability: float
    """That the measurand lies within the tolerance limits."""
    lower: float | None = None
    upper: float | None = None
    guard_band: float = 0.0
    acceptance_lower: float | None = None
    acceptance_upper: float | None = None


class Allowance(Stored):
    """How small one source must be for the expanded uncertainty to reach a target."""

    source: str
    target: float
    factor: float | None
    """By which its present uncertainty may be multiplied; None where no size reaches the target."""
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


class Result(Stored):
    """An estimate with its uncertainty. Numbers are unrounded and in `unit`; a `dof` of None is infinite."""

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
    budget: tuple[Row, ...] = ()
    covariance_terms: tuple[CovarianceTerm, ...] = ()
    contributions: dict[str, float] = {}
    """The signed contribution of each source, by id: all that a later budget needs."""
    second_order: SecondOrder | None = None
    kragten_uncertainty: float | None = None
    conformity: Decision | None = None
    allowance: Allowance | None = None
    point: dict[str, str | float] = {}
    """The operating point, in a sweep."""
    chain: tuple[Step, ...] = ()
    """Every earlier result that it rests on, each after its own forerunners."""
    rests_on: tuple[str, ...] = ()
    """The ids of the steps that are its own inputs."""

    _sources: Mapping[str, Source] = PrivateAttr(default_factory=dict)
    _title: str = PrivateAttr(default="")

    def _bound(self, sources: Mapping[str, Source], title: str) -> Self:
        self._sources, self._title = sources, title
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.__dict__ == other.__dict__

    @property
    def sources(self) -> tuple[Source, ...]:
        """The sources that it depends on."""
        return tuple(self._sources[key] for key in self.contributions)

    @property
    def relative_standard_uncertainty(self) -> float:
        """u/|value|, a temperature being counted from absolute zero; NaN at a value of zero."""
        value = convert(self.value, self.unit, "K") if is_offset(self.unit) else self.value
        u = convert(self.standard_uncertainty, self.unit, "K", True) if is_offset(self.unit) else None
        return (self.standard_uncertainty if u is None else u) / abs(value) if value else math.nan

    @property
    def relative_expanded_uncertainty(self) -> float:
        return self.coverage_factor * self.relative_standard_uncertainty

    def format(self, notation: Notation = "plus-minus", *, digits: int = 2, up: bool = False) -> str:
        """The result, rounded. The concise form holds the standard uncertainty, the others the expanded one.

        Parameters
        ----------
        notation
            "plus-minus", "concise" or "relative".
        digits
            The significant digits of the uncertainty.
        up
            Whether the uncertainty is rounded up, and not to the nearest digit.
        """
        if notation == "relative" and is_offset(self.unit):
            notation = "plus-minus"  # a share of a Celsius temperature means nothing
        width = self.standard_uncertainty if notation == "concise" else self.expanded_uncertainty
        return statement(self.value, width, self.unit, notation=notation, digits=digits, up=up)

    def to_ufloat(self) -> Any:
        """The result as a number of the `uncertainties` package, in `unit`, correlated with all other results."""
        from metrolib.gum.results.ufloats import to_ufloat

        return to_ufloat(self.value, self.contributions, self._sources)

    def to_quantity(self) -> PintQuantity:
        """The result as a pint quantity whose magnitude is `to_ufloat()`."""
        quantity: PintQuantity = registry.Quantity(self.to_ufloat(), parse_unit(self.unit))
        return quantity

    def to_frame(self) -> pd.DataFrame:
        """The budget, one line a row."""
        import pandas as pd

        return pd.DataFrame([row.model_dump() for row in self.budget], columns=list(Row.model_fields))

    def __str__(self) -> str:
        coverage = f"k = {self.coverage_factor:.2f}, p = {100 * self.coverage_probability:.4g} %"
        if not self.standard_uncertainty:
            coverage = "no first-order uncertainty"
        elif "±" not in self.statement:
            coverage = "standard uncertainty"
        return f"{self.name} = {self.statement}, {coverage}" + (f", {self.scale} scale" if self.scale else "")

    def __repr__(self) -> str:
        return f"<Result {self}>"

    def _repr_html_(self) -> str:
        heading = f"<p><strong>{html.escape(str(self))}</strong></p>"
        if not self.budget:
            return heading
        frame = self.to_frame()
        frame["name"] = ["\u2003" * row.depth + row.name for row in self.budget]
        frame["share"] = [f"{100 * row.share:.1f} %" for row in self.budget]
        frame["estimate"] = ["" if row.estimate is None else f"{row.estimate:.10g}" for row in self.budget]
        frame["dof"] = ["∞" if row.dof is None else f"{row.dof:.3g}" for row in self.budget]
        columns = ["name", "estimate", "unit", "type", "distribution", "divisor", "standard_uncertainty", "dof"]
        shown = frame[[*columns, "sensitivity", "contribution", "share"]].fillna(math.nan)
        terms = [
            f"<p>covariance of {html.escape(' and '.join(t.between))}: {t.share:.1%}</p>" for t in self.covariance_terms
        ]
        return heading + shown.to_html(index=False, na_rep="", float_format="{:.4g}".format) + "".join(terms)


def covariance(results: Iterable[Result]) -> NDArray[np.float64]:
    """The covariance matrix of results, from one run or from many, in their own units.

    Parameters
    ----------
    results
        The results, in the order of the rows. Each element is in the product of two of their units.
    """
    import numpy as np

    results = list(results)
    sources = merge_sources(source for result in results for source in result.sources)
    matrix = np.zeros((len(results), len(results)))
    for i, one in enumerate(results):
        for j, other in enumerate(results[: i + 1]):
            matrix[i, j] = matrix[j, i] = covariance_of(one.contributions, other.contributions, sources)
    return matrix


def correlation(results: Iterable[Result]) -> NDArray[np.float64]:
    """The correlation matrix of results; an exact result is uncorrelated with all.

    Parameters
    ----------
    results
        The results, in the order of the rows.
    """
    return correlation_from(covariance(results))


def correlation_from(matrix: NDArray[np.float64]) -> NDArray[np.float64]:
    import numpy as np

    u = np.sqrt(np.maximum(np.diag(matrix), 0.0))
    u[u == 0] = np.inf
    scaled: NDArray[np.float64] = np.clip(matrix / np.outer(u, u), -1.0, 1.0)
    np.fill_diagonal(scaled, 1.0)
    return scaled
