"""A result: an estimate with its uncertainty, its budget and its sensitivity to each source."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

import pint.compat

from metrolib.gum.results.arithmetic import Arithmetic
from metrolib.gum.results.conversion import converted
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.other_coverage import with_other_coverage
from metrolib.gum.results.parts import Row
from metrolib.gum.results.rounding import Notation
from metrolib.gum.results.sources import covariance_of, merge_sources
from metrolib.gum.results.ufloats import to_ufloat
from metrolib.gum.results.wording import coverage_words, formatted, restated
from metrolib.gum.units.pint_registry import PintQuantity, registry
from metrolib.gum.units.quantities import UnitLike, as_unit, parse_unit, unit_text

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


class Result(Arithmetic):
    """An estimate with its uncertainty. Its numbers are unrounded and in `unit`. A `dof` of None is infinite.

    Arithmetic and numpy's functions work on results, with each other and with quantities. They give first-order
    results that keep units, sources and degrees of freedom, and have a budget.
    """

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.__dict__ == other.__dict__

    def format(self, notation: Notation = "plus-minus", *, digits: int = 2, up: bool = False) -> str:
        """The result, rounded. The concise notation gives the standard uncertainty, and the others give U.

        Parameters
        ----------
        notation
            "plus-minus", "concise" or "relative".
        digits
            The number of significant digits of the uncertainty.
        up
            Whether the uncertainty is rounded up, and not to the nearest digit.
        """
        return restated(self, notation, digits, up)

    def __format__(self, spec: str) -> str:
        return formatted(self, spec) if spec else str(self)

    def to(self, unit: UnitLike) -> Result:
        """The same result in another unit, with its budget, its Monte Carlo figures and its decision.

        Parameters
        ----------
        unit
            A unit of the same dimension, such as "mV".
        """
        return converted(self, unit_text(as_unit(unit)))

    def named(self, name: str) -> Result:
        """The same result under another name.

        Parameters
        ----------
        name
            The name that its statement and later budgets show.
        """
        return self.model_copy(update={"name": name})

    def with_coverage(self, *, k: float | None = None, probability: float | None = None) -> Result:
        """The first-order result with another expanded uncertainty. It has no decision.

        Where Monte Carlo showed that ± k·u covers another probability than the GUM's, the result states that one.

        Parameters
        ----------
        k
            The coverage factor.
        probability
            The coverage probability, between 0 and 1, in place of `k`.
        """
        return with_other_coverage(self, Coverage(k=k, probability=probability))

    def to_ufloat(self) -> Any:
        """The result as a number of the `uncertainties` package, in `unit`, correlated with all other results."""
        return to_ufloat(self.value, self.contributions, self._sources)

    def to_quantity(self) -> PintQuantity:
        """The result as a pint quantity whose magnitude is `to_ufloat()`."""
        quantity: PintQuantity = registry.Quantity(self.to_ufloat(), parse_unit(self.unit))
        return quantity

    def to_frame(self) -> pd.DataFrame:
        """The budget as a pandas data frame, with a row for each input and component."""
        import pandas as pd

        return pd.DataFrame([row.model_dump() for row in self.budget], columns=list(Row.model_fields))

    def __str__(self) -> str:
        coverage = coverage_words(self)
        if not self.expanded_uncertainty and not self._by_monte_carlo:
            coverage = "no first-order uncertainty"
        elif "±" not in self.statement and not self._by_monte_carlo:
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


# pint would take a result for a magnitude in `quantity * result`. It leaves the types in this table to themselves.
cast(dict[str, type], pint.compat.upcast_type_map)[f"{__name__}.Result"] = Result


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
    """The correlation matrix of results. An exact result is uncorrelated with all others.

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
