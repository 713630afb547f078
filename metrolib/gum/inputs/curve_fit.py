"""Calibration curves whose coefficients and predictions are results, correlated through the fit."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located, nearest
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.given_values import given_value
from metrolib.gum.inputs.observations import check_dof, fit_sources, masked_warnings, per_point, scatter_warnings
from metrolib.gum.inputs.regression import both_axes, huber, least_squares
from metrolib.gum.inputs.series import masked_rows, numbers, on_axis, uncertainties_on_axis, unmasked, without_rows
from metrolib.gum.inputs.spec import Input, ValueLike
from metrolib.gum.results.combine import linear_result
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source, merge_sources, standard_uncertainty_of
from metrolib.gum.units.quantities import interval_unit, unit_text

MAX_DEGREE = 12
_NOTABLE_BEND = 0.65
"""A second difference of this many u raises u by a tenth."""

InputValue: TypeAlias = Input | dict[str, Any] | ValueLike


class FittedCurve(Protocol):
    """The shape of a fit, with its coefficients in place. Numbers are in the fit's units."""

    def at(self, x: float) -> tuple[float, float, Array]:
        """The curve's y, its slope, and its derivative with respect to each coefficient."""

    def crossings(self, y: float, span: tuple[float, float]) -> list[float]:
        """Each x in the fitted `span` at which the curve has this y; or else some outside it."""


@dataclass(frozen=True)
class _Polynomial:
    powers: list[int]
    coefficients: Array
    origin: float

    @property
    def _series(self) -> np.polynomial.Polynomial:
        series = np.zeros(self.powers[-1] + 1)
        series[self.powers] = self.coefficients
        return np.polynomial.Polynomial(series)

    def at(self, x: float) -> tuple[float, float, Array]:
        terms = np.array([(x - self.origin) ** power for power in self.powers])
        return float(terms @ self.coefficients), float(self._series.deriv()(x - self.origin)), terms

    def crossings(self, y: float, span: tuple[float, float]) -> list[float]:
        return [root.real + self.origin for root in (self._series - y).roots().tolist() if not root.imag]


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A fitted curve. `fit["a"]` is the coefficient named a."""

    coefficients: tuple[Result, ...]
    """Correlated results. For a polynomial they are a0, a1, ... For another curve they are in the order of `start`."""
    dof: int
    """The degrees of freedom: the number of points minus the number of coefficients."""
    residual_deviation: float
    """The standard deviation of one point. With `u_y` it is the Birge ratio: near 1 if `u_y` explains the scatter."""
    residuals: Array = field(repr=False)
    warnings: tuple[str, ...] = ()
    _curve: FittedCurve = field(repr=False)
    _root: Array = field(repr=False)
    """Each coefficient's contribution from each source."""
    _sources: dict[str, Source] = field(repr=False)
    _span: tuple[float, float] = field(repr=False)
    _units: tuple[str, str] = field(repr=False)
    _scatter: float | None = field(repr=False)
    """The deviation of a new reading, where the fit tells it."""

    def __getitem__(self, name: str) -> Result:
        return named(self.coefficients, name)

    def _at(self, x: float) -> tuple[float, float, dict[str, float]]:
        """The curve's y, its slope, and the contributions of the fit's sources to that y."""
        low, high = self._span
        rounding = 1e-9 * (high - low)  # an end of the range may have been converted from another unit
        if not low - rounding <= x <= high + rounding:
            message = f"x = {x:g} is outside the fitted range, {low:g} to {high:g}"
            warnings.warn(message, stacklevel=4)
        y, slope, derivatives = self._curve.at(x)
        if not np.isfinite([y, *derivatives]).all():
            raise InputError(f"the curve has no value at x = {x:g}", cure="Stay within the fitted range.")
        return y, slope, dict(zip(self._sources, (derivatives @ self._root).tolist(), strict=True))

    @overload
    def predict(self, x: InputValue, *, name: str = "y") -> Result: ...  # type: ignore[overload-overlap]
    @overload
    def predict(self, x: Iterable[Any], *, name: str = "y") -> tuple[Result, ...]: ...
    def predict(self, x: Any, *, name: str = "y") -> Result | tuple[Result, ...]:
        """The curve at x, with the uncertainty of the curve and that of x. The scatter of a new reading is not in it.

        Parameters
        ----------
        x
            A quantity, a number in the fit's unit of x, or an uncertain value such as a Result, an Input or a ufloat.
            A list or an array of several gives a tuple of results, which are correlated through the fit. A list of
            one counts as that value. An iterator gives a tuple whatever its length.
        name
            The name of the result. Several results are numbered, as in y[1]. Two calls with equal Inputs need
            different names to count as independent.
        """
        if isinstance(x, np.ndarray) and not x.ndim:
            x = x.item()
        if not isinstance(x, list | tuple | range | Iterator) and not getattr(getattr(x, "magnitude", x), "ndim", 0):
            return self._predict(x, name)
        if masked_rows(x) is not None:
            raise InputError("some x are masked", cure="Remove them with array.compressed().")
        if not isinstance(x, Iterator) and len(x) == 1:
            return self._predict(next(iter(x)), name)
        return tuple(self._predict(each, f"{name}[{number}]") for number, each in enumerate(x, start=1))

    def _predict(self, x: Any, name: str) -> Result:
        with located("x"):
            given = given_value(x, self._units[0], "x", [list(self._sources), name])
        for doubt in given.doubts:
            warnings.warn(doubt, stacklevel=3)
        y, slope, contributions = self._at(given.value)
        if given.contributions and not math.isfinite(slope):
            raise InputError(f"the curve has no slope at x = {given.value:g}", cure="Give an exact x there.")
        for key, contribution in given.contributions.items():
            contributions[key] = contributions.get(key, 0.0) + slope * contribution
        sources = merge_sources([*self._sources.values(), *given.sources.values()])
        links: dict[str, Any] = {"chain": given.chain, "rests_on": tuple(step.id for step in given.chain[-1:])}
        result = linear_result(name, y, self._units[1], contributions, sources, Coverage(), **links)
        if u := standard_uncertainty_of(given.contributions, sources):
            bend = self._curve.at(given.value + u)[0] + self._curve.at(given.value - u)[0] - 2 * y
            if not abs(bend) <= _NOTABLE_BEND * result.standard_uncertainty + 1e-14 * abs(y):
                message = (
                    f"The curve bends within the uncertainty of x, so the uncertainty of {name} is too small. "
                    "Write the curve as the model of a budget, which Monte Carlo then evaluates."
                )
                warnings.warn(message, stacklevel=3)
        return result

    def _observed(self, readings: Any, name: str, u: Any = None) -> Result:
        """The mean of new readings of y, which scatter as the fitted ones did unless `u` is given."""
        y = on_axis(readings, self._units[1])
        first = next(iter(self._sources.values()))
        source = first.model_copy(update={"id": fingerprint(first.id, name, y.tolist()), "name": f"readings of {name}"})
        if u is not None:
            with located("u"):
                widths = uncertainties_on_axis(u, self._units[1])
                if len(widths) != 1 or widths[0] < 0:
                    raise InputError(
                        "this must be one number that is not negative",
                        cure="Give the standard uncertainty of the mean of the readings.",
                    )
            width = widths.item()
            source = source.model_copy(update={"distribution": "normal", "dof": None, "sample": None})
        elif self._scatter is None:
            raise InputError(
                "a weighted fit does not show how new readings scatter",
                cure="Give the uncertainty of their mean as `u` in inverse(). In a budget, make them a separate input.",
            )
        else:
            width = self._scatter / math.sqrt(len(y))
        return linear_result(name, float(y.mean()), self._units[1], {source.id: width}, {source.id: source}, Coverage())

    def inverse(self, readings: Any, *, u: Any = None, name: str = "x") -> Result:
        """The x at which the curve has the mean of new `readings`.

        Samples with equal readings each need their own `name` to count as independent.

        Parameters
        ----------
        readings
            One or more readings of y: quantities, or numbers in the fit's unit of y.
        u
            The standard uncertainty of their mean, in the same unit. By default it comes from the scatter of the fit.
        name
            The name of the result.
        """
        y = self._observed(unmasked(readings), name, u)
        roots = self._curve.crossings(y.value, self._span)
        within = [root for root in roots if self._span[0] <= root <= self._span[1]]
        if not roots or len(within) > 1:
            raise InputError(
                f"the curve has the value {y.value:g} {'more than once' if roots else 'nowhere'}",
                cure="Fit a range in which the curve only rises or only falls." if roots else "Check the readings.",
            )
        x = float(min(roots, key=lambda root: abs(root - sum(self._span) / 2)))
        _, slope, of_curve = self._at(x)
        contributions = {key: -c / slope for key, c in of_curve.items()}
        contributions |= {key: c / slope for key, c in y.contributions.items()}
        return linear_result(name, x, self._units[0], contributions, {**self._sources, **y._sources}, Coverage())


def named(results: Sequence[Result], name: str) -> Result:
    for result in results:
        if result.name == name:
            return result
    raise InputError(f"there is no coefficient '{name}'", cure=nearest(name, [result.name for result in results]))


def coefficient_results(
    units: Mapping[str, str], values: Array, root: Array, sources: Mapping[str, Source]
) -> tuple[Result, ...]:
    """The coefficients that `units` names, each with its row of `root` as its contributions."""
    return tuple(
        linear_result(name, value, unit, dict(zip(sources, row, strict=True)), sources, Coverage())
        for (name, unit), value, row in zip(units.items(), values.tolist(), root.tolist(), strict=True)
    )


def paired(x: Any, y: Any, x_unit: str, y_unit: str) -> tuple[Array, str, Array, str]:
    """The points' x and its unit, and their y and its unit."""
    with located("x"):
        xs, x_unit = numbers(x, x_unit)
    with located("y"):
        ys, y_unit = numbers(y, y_unit)
    if len(xs) != len(ys):
        raise InputError(f"there are {len(xs)} values of x and {len(ys)} of y", cure="Give them in pairs.")
    return xs, x_unit, ys, y_unit


def fit(
    x: ArrayLike,
    y: ArrayLike,
    *,
    degree: int = 1,
    through_origin: bool = False,
    origin: Any = 0.0,
    method: Literal["ordinary", "huber"] = "ordinary",
    weights: ArrayLike | None = None,
    u_y: Any = None,
    u_x: Any = None,
    x_unit: str = "",
    y_unit: str = "",
    name: str = "fit",
) -> Fit:
    """Fit a line or polynomial in x − `origin` by least squares, or by Huber's estimator as R's `rlm` does.

    The uncertainty comes from the scatter of the points. If you give `u_y`, it comes from `u_y` and `u_x` instead.

    Parameters
    ----------
    x, y
        The points: quantities, or numbers in `x_unit` and `y_unit`.
    degree
        The highest power. A line has the degree 1.
    through_origin
        Whether the curve has no constant term.
    origin
        The x about which the powers are taken, in the unit of x.
    method
        "ordinary" least squares, or "huber", which gives outliers less weight.
    weights
        The relative weight of each point.
    u_y, u_x
        Known standard uncertainties in the units of y and x: one for all points, or one for each.
    x_unit, y_unit
        The units of the numbers that have none.
    name
        The name of the fit in a budget's table.

    Examples
    --------
    >>> print(fit([1, 2, 3], [2.1, 3.9, 6.0], through_origin=True).coefficients[0].format("concise"))
    1.993(26)
    """
    masked = masked_rows(x, y, weights, u_y, u_x)
    x, y, weights, u_y, u_x = (without_rows(each, masked) for each in (x, y, weights, u_y, u_x))
    xs, x_unit, ys, y_unit = paired(x, y, x_unit, y_unit)
    lowest_power = 1 if through_origin else 0
    if not lowest_power <= degree <= MAX_DEGREE or method not in ("ordinary", "huber"):
        raise InputError(
            "there is no such fit", cure=f'Give a degree up to {MAX_DEGREE}, and the method "ordinary" or "huber".'
        )
    known = u_y is not None
    if (u_x is not None and not known) or (known and (weights is not None or method == "huber")):
        raise InputError(
            "these options do not go together",
            cure='`u_x` needs `u_y`. With `u_y`, leave out `weights` and the method "huber".',
        )
    given = (("u_x", u_x, x_unit), ("u_y", u_y, y_unit), ("weights", weights, ""))
    spreads = {key: per_point(key, each, unit, len(xs)) for key, each, unit in given if each is not None}
    with located("origin"):
        zero = on_axis(origin, x_unit).item()
    powers = list(range(lowest_power, degree + 1))
    design = (xs - zero)[:, None] ** np.array(powers)
    if u_x is not None:
        found = both_axes(xs - zero, ys, spreads["u_x"], spreads["u_y"], powers)
    else:
        prior = spreads["u_y"] ** -2.0 if known else spreads.get("weights")
        found = (huber if method == "huber" else least_squares)(design, ys, prior)
    check_dof(len(xs), found.dof, known)
    notes = masked_warnings(name, masked) + ([] if found.converged else [f"The fit '{name}' did not converge."])
    notes += scatter_warnings(name, found.scale, found.dof) if known else []
    data = [xs.tolist(), ys.tolist(), {key: each.tolist() for key, each in spreads.items()}]
    sources = fit_sources(
        fingerprint(data, powers, zero, method, name), name, len(powers), None if known else found.dof
    )
    root = found.root * (1.0 if known else found.scale)
    per_x, of_y = interval_unit(x_unit), interval_unit(y_unit)
    units = {f"a{power}": unit_text(of_y / per_x**power) if power else y_unit for power in powers}
    return Fit(
        coefficients=coefficient_results(units, found.coefficients, root, sources),
        dof=found.dof,
        residual_deviation=found.scale if found.robust_scale is None else found.robust_scale,
        residuals=ys - design @ found.coefficients,
        warnings=tuple(notes),
        _curve=_Polynomial(powers, found.coefficients, zero),
        _root=root,
        _sources=sources,
        _span=(float(xs.min()), float(xs.max())),
        _units=(x_unit, y_unit),
        _scatter=None if spreads else found.scale,
    )
