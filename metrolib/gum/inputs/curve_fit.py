"""Calibration curves whose coefficients and predictions are results, correlated through the fit."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pint
from numpy.typing import ArrayLike

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.regression import both_axes, huber, least_squares
from metrolib.gum.results.combine import linear_result
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import as_unit, convert, describe, interval_unit, parse_quantity, unit_text

MAX_DEGREE = 12


def numbers(given: Any, unit: str, *, least: int = 1, difference: bool = False) -> tuple[Array, str]:
    """A series of finite numbers and its unit; a pint array brings its own."""
    unit = unit_text(as_unit(unit))
    if isinstance(given, str):
        given = parse_quantity(given)
    if isinstance(given, list | tuple) and given and isinstance(given[0], str | pint.Quantity):
        each = [parse_quantity(item) for item in given]
        unit = unit or unit_text(each[0].units)
        given = [convert(item.magnitude, item.units, unit, difference) for item in each]
    elif isinstance(given, pint.Quantity):
        unit = unit or unit_text(given.units)
        given = convert(given.magnitude, given.units, unit, difference)
    try:
        x = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError("these are not all numbers", cure="Give a list of numbers.") from None
    if x.ndim != 1 or len(x) < least:
        raise InputError(f"it takes a list of at least {least} numbers", cure="Give more, or state the uncertainty.")
    if not np.isfinite(x).all():
        raise InputError(
            f"number {int(np.argmin(np.isfinite(x))) + 1} is missing or not finite", cure="Correct it or take it out."
        )
    return x, unit


def _on_axis(given: Any, unit: str, *, difference: bool = False) -> Array:
    """Numbers in the unit of a fit's x or y. Where that has none, a unit of their own would be dropped unseen."""
    x, own = numbers(given, unit, difference=difference)
    if own and not unit:
        raise InputError(
            f"this is in {describe(own)}, but the fitted numbers have no unit",
            cure="Give bare numbers, or give the fit its x_unit and y_unit.",
        )
    return x


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """y = Σ aₖ·(x − origin)ᵏ. `coefficients` start at the lowest power."""

    dof: int
    """Points less coefficients."""
    residual_deviation: float
    """Of one point; with `u_y` it is the Birge ratio, and near 1 where those uncertainties explain the scatter."""
    residuals: Array = field(repr=False)
    warnings: tuple[str, ...] = ()
    _powers: list[int] = field(repr=False)
    _values: Array
    _root: Array = field(repr=False)
    _sources: dict[str, Source] = field(repr=False)
    _origin: float = field(repr=False)
    _span: tuple[float, float] = field(repr=False)
    _units: tuple[str, str] = field(repr=False)
    _scatter: float | None = field(repr=False)
    """The deviation of a new reading, where the fit tells it."""

    def _result(self, name: str, value: float, unit: str, weights: Array) -> Result:
        contributions = dict(zip(self._sources, (weights @ self._root).tolist(), strict=True))
        return linear_result(name, value, unit, contributions, self._sources, Coverage())

    @property
    def coefficients(self) -> tuple[Result, ...]:
        x, y = (interval_unit(unit) for unit in self._units)
        return tuple(
            self._result(f"a{power}", float(value), unit_text(y / x**power) if power else self._units[1], weights)
            for power, value, weights in zip(self._powers, self._values, np.eye(len(self._powers)), strict=True)
        )

    def _terms(self, x: float) -> Array:
        if not self._span[0] <= x <= self._span[1]:
            message = f"x = {x:g} is outside the fitted range, {self._span[0]:g} to {self._span[1]:g}"
            warnings.warn(message, stacklevel=3)
        return np.array([(x - self._origin) ** power for power in self._powers])

    def predict(self, x: Any, *, name: str = "y") -> Result:
        """The curve at an exact x, with the uncertainty of the curve alone.

        Parameters
        ----------
        x
            A quantity, or a number in the fit's unit of x.
        name
            The name of the result.
        """
        terms = self._terms(_on_axis(x, self._units[0]).item())
        return self._result(name, float(terms @ self._values), self._units[1], terms)

    def _observed(self, readings: Any, name: str, u: Any = None) -> Result:
        """The mean of new readings of y, which scatter as the fitted ones did unless `u` is given."""
        y = _on_axis(readings, self._units[1])
        first = next(iter(self._sources.values()))
        source = first.model_copy(update={"id": fingerprint(first.id, name, y.tolist()), "name": f"readings of {name}"})
        if u is not None:
            width = _on_axis(u, self._units[1], difference=True).item()
            source = source.model_copy(update={"distribution": "normal", "dof": None, "sample": None})
        elif self._scatter is None:
            raise InputError(
                "a weighted fit does not tell how new readings scatter",
                cure="Give their uncertainty: as `u` to inverse(), or in a budget as an input of its own.",
            )
        else:
            width = self._scatter / math.sqrt(len(y))
        return linear_result(name, float(y.mean()), self._units[1], {source.id: width}, {source.id: source}, Coverage())

    def inverse(self, readings: Any, *, u: Any = None, name: str = "x") -> Result:
        """The x at which the curve has the mean of new `readings`; `u` is that mean's, by default from the fit.

        Samples with equal readings need different `name`s to count as independent.

        Parameters
        ----------
        readings
            One or more readings of y: quantities, or numbers in the fit's unit of y.
        u
            The standard uncertainty of their mean, in the same unit.
        name
            The name of the result.
        """
        y = self._observed(readings, name, u)
        series = np.zeros(self._powers[-1] + 1)
        series[self._powers] = self._values
        curve = np.polynomial.Polynomial(series)
        roots = [root.real + self._origin for root in (curve - y.value).roots().tolist() if not root.imag]
        within = [root for root in roots if self._span[0] <= root <= self._span[1]]
        if not roots or len(within) > 1:
            raise InputError(
                f"the curve has the value {y.value:g} {'more than once' if roots else 'nowhere'}",
                cure="Fit a range in which it only rises or only falls.",
            )
        x = float(min(roots, key=lambda root: abs(root - sum(self._span) / 2)))
        slope = float(curve.deriv()(x - self._origin))
        contributions = dict(zip(self._sources, (-self._terms(x) @ self._root / slope).tolist(), strict=True))
        contributions |= {key: c / slope for key, c in y.contributions.items()}
        return linear_result(name, x, self._units[0], contributions, {**self._sources, **y._sources}, Coverage())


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

    The points' scatter sets the uncertainty, with relative `weights` if given. Known standard uncertainties `u_y`,
    and with them `u_x`, set it instead.

    Parameters
    ----------
    x, y
        The points: quantities, or numbers in `x_unit` and `y_unit`.
    degree
        The highest power; 1 is a line.
    through_origin
        Whether the curve has no constant term.
    origin
        The x about which the powers are taken, in the unit of x.
    method
        "ordinary" or "huber".
    weights
        The relative weight of each point.
    u_y, u_x
        Known standard uncertainties in the units of y and x: one for all points, or one for each.
    x_unit, y_unit
        The units of bare numbers.
    name
        The name of the fit in a budget's table.

    Examples
    --------
    >>> print(fit([1, 2, 3], [2.1, 3.9, 6.0], through_origin=True).coefficients[0].format("concise"))
    1.993(26)
    """
    with located("x"):
        xs, x_unit = numbers(x, x_unit)
    with located("y"):
        ys, y_unit = numbers(y, y_unit)
    if len(xs) != len(ys):
        raise InputError(f"there are {len(xs)} x and {len(ys)} y", cure="Give them in pairs.")
    if not through_origin <= degree <= MAX_DEGREE or method not in ("ordinary", "huber"):
        raise InputError("there is no such fit", cure=f"Give a degree up to {MAX_DEGREE}, and ordinary or huber.")
    known = u_y is not None
    if (u_x is not None and not known) or (known and (weights is not None or method == "huber")):
        raise InputError("these options do not go together", cure="u_x needs u_y, and u_y excludes weights and huber.")
    spreads = {}
    for key, given, unit in (("u_x", u_x, x_unit), ("u_y", u_y, y_unit), ("weights", weights, "")):
        if given is not None:
            with located(key):
                each = numbers(given, "")[0] if key == "weights" else _on_axis(given, unit, difference=True)
                if len(each) not in (1, len(xs)) or (each < 0).any() or (key != "u_x" and not each.all()):
                    raise InputError("it takes one positive number, or one for each point", cure="Give so many.")
            spreads[key] = np.broadcast_to(each, xs.shape)
    with located("origin"):
        zero = _on_axis(origin, x_unit).item()
    powers = list(range(through_origin, degree + 1))
    design = (xs - zero)[:, None] ** np.array(powers)
    if u_x is not None:
        found = both_axes(xs - zero, ys, spreads["u_x"], spreads["u_y"], powers)
    else:
        prior = spreads["u_y"] ** -2.0 if known else spreads.get("weights")
        found = (huber if method == "huber" else least_squares)(design, ys, prior)
    if not known and found.dof < 1:
        raise InputError(f"{len(xs)} points leave nothing to judge the scatter by", cure="Give more points, or u_y.")
    notes = [] if found.converged else [f"The fit '{name}' did not converge."]
    if known and found.dof:
        from scipy.special import chdtrc

        if chdtrc(found.dof, found.dof * found.scale**2) < 0.05:
            notes.append(
                f"The points of '{name}' scatter {found.scale:.2g} times as much as their stated uncertainties "
                "explain, so the fit's uncertainty may be too small."
            )
    data = [xs.tolist(), ys.tolist(), {key: each.tolist() for key, each in spreads.items()}]
    identity = fingerprint(data, powers, zero, method, name)
    # The fit's independent terms, rather than its often near-collinear coefficients, are the sources.
    sources = [
        Source(
            id=f"{identity}:{index}",
            name=f"{name}, term {index + 1}",
            type="A",
            distribution="normal" if known else "t",
            dof=None if known else found.dof,
            sample=None if known else identity,
        )
        for index in range(len(powers))
    ]
    return Fit(
        dof=found.dof,
        residual_deviation=found.scale if found.robust_scale is None else found.robust_scale,
        residuals=ys - design @ found.coefficients,
        warnings=tuple(notes),
        _powers=powers,
        _values=found.coefficients,
        _root=found.root * (1.0 if known else found.scale),
        _sources={source.id: source for source in sources},
        _origin=zero,
        _span=(float(xs.min()), float(xs.max())),
        _units=(x_unit, y_unit),
        _scatter=None if spreads else found.scale,
    )
