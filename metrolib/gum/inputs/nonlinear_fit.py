"""Least squares for a curve of the user's own, with the covariance of its tangent at the solution."""

from __future__ import annotations

import contextlib
import inspect
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located, nearest
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.curve_fit import Fit, coefficient_results, paired
from metrolib.gum.inputs.observations import (
    Weighting,
    check_dof,
    fit_sources,
    masked_warnings,
    matrix_of,
    scatter_warnings,
    weighting,
)
from metrolib.gum.inputs.regression import Regression, least_squares
from metrolib.gum.inputs.series import masked_rows, without_rows
from metrolib.gum.model.array_gradient import array_gradient
from metrolib.gum.model.calculation import Calculation, Equations
from metrolib.gum.model.compilation import as_equations, compile_model
from metrolib.gum.model.equations import parse
from metrolib.gum.model.opaque_functions import Opaque
from metrolib.gum.model.python_functions import function_name
from metrolib.gum.model.spec import Model
from metrolib.gum.units.quantities import QuantityLike, parse_quantity, unit_text

_MOST_EVALUATIONS = 5000
_NEARLY_SETTLED = 1e-3
"""The most that a further step may move a coefficient, in its standard uncertainties."""
_NOTABLE_DEPARTURE = 1.0
_SEARCHED_POINTS = 2001
_RELATIVE_STEPS = (6e-6, 6e-7, 6e-8, 6e-9, 6e-10, 6e-11, 6e-12)
_AGREEING_DERIVATIVES = 1e-7


def _central_difference(function: Callable[[Array], Array], at: Array) -> Array:
    """The derivative by ever smaller steps, until two agree.

    A step in proportion to the number is too wide where that number is a position, as 1550 nm is for a narrow peak.
    """
    size = np.where(at != 0, np.abs(at), 1.0)
    estimates: list[Array] = []
    changes: list[float] = []
    with np.errstate(all="ignore"):
        for step in _RELATIVE_STEPS:
            above, below = at + step * size, at - step * size
            estimates.append((function(above) - function(below)) / (above - below))
            if len(estimates) > 1:
                change = float(np.linalg.norm(estimates[-1] - estimates[-2]) / np.linalg.norm(estimates[-1]))
                changes.append(change if math.isfinite(change) else math.inf)
                if change < _AGREEING_DERIVATIVES:
                    break
    return estimates[int(np.argmin(changes))]


@dataclass(frozen=True)
class _Curve:
    """A model as a function of x and its coefficients, each in its own unit."""

    calculation: Calculation
    x: str
    names: list[str]
    constants: Mapping[str, float]
    coefficients: Array

    def _entered(self, x: Array, coefficients: Array) -> list[Any]:
        given = {**self.constants, self.x: x, **dict(zip(self.names, coefficients.tolist(), strict=True))}
        scales = self.calculation.scales
        return [np.full(len(x), given[name] * scales[name][0] + scales[name][1]) for name in self.calculation.names]

    def values(self, x: Array, coefficients: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(self.calculation.values(self._entered(x, coefficients))[0], len(x))

    def derivatives(self, x: Array, coefficients: Array) -> Array:
        """A row for each x, with the derivatives with respect to each coefficient and, last, to x."""
        calculation, places = self.calculation, range(len(self.names))
        if not isinstance(calculation, Equations):
            slopes = _central_difference(lambda moved: self.values(moved, coefficients), x)
            return np.array([*(self._numerical(x, coefficients, place) for place in places), slopes]).T
        exact = array_gradient(calculation, self._entered(x, coefficients), len(x))[1][0]
        wanted = [*self.names, self.x]
        found = np.array([exact[calculation.names.index(name)] * calculation.scales[name][0] for name in wanted]).T
        for place in places:
            # At x = 0 the chain rule gives ∞ times 0 for (x/c)^0.8, although the derivative with respect to c is 0.
            if (undefined := ~np.isfinite(found[:, place])).any():
                found[undefined, place] = self._numerical(x[undefined], coefficients, place)
        return found

    def _numerical(self, x: Array, coefficients: Array, place: int) -> Array:
        """The derivative with respect to one coefficient, at each x."""

        def with_coefficient(moved: Array) -> Array:
            changed = coefficients.copy()
            changed[place] = moved
            return self.values(x, changed)

        return _central_difference(with_coefficient, coefficients[place])

    def at(self, x: float) -> tuple[float, float, Array]:
        derivatives = self.derivatives(np.array([x]), self.coefficients)[0]
        return float(self.values(np.array([x]), self.coefficients)[0]), float(derivatives[-1]), derivatives[:-1]

    def crossings(self, y: float, span: tuple[float, float]) -> list[float]:
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return float(self.values(np.array([x]), self.coefficients)[0]) - y

        width = span[1] - span[0]
        for reach in (0.0, width):
            grid = np.linspace(span[0] - reach, span[1] + reach, _SEARCHED_POINTS)
            signs = np.sign(self.values(grid, self.coefficients) - y)
            changes = np.flatnonzero(signs[:-1] * signs[1:] < 0)
            between = [brentq(excess, grid[place], grid[place + 1], xtol=1e-15 * width) for place in changes]
            # The sign also changes across a pole, where the curve is far from y.
            roots = [
                root
                for root, place in zip(between, changes, strict=True)
                if abs(excess(root)) <= abs(excess(grid[place]))
            ]
            if roots := roots + grid[signs == 0].tolist():
                return [float(root) for root in roots]
        return []


def fit_curve(
    curve: str | Callable[..., Any],
    x: ArrayLike,
    y: ArrayLike,
    *,
    start: Mapping[str, QuantityLike],
    weights: ArrayLike | None = None,
    u_y: Any = None,
    covariance: ArrayLike | None = None,
    x_unit: str = "",
    y_unit: str = "",
    name: str = "fit",
) -> Fit:
    """Fit a curve of your own by least squares.

    The uncertainty comes from the scatter of the points, unless you give `u_y` or `covariance`.

    Parameters
    ----------
    curve
        An equation such as "y = a*(1 - exp(-b*x))", or a Python function of x and the coefficients. The one name
        that is not in `start` is x. Dimensions are checked as in a budget.
    x, y
        The points: quantities, or numbers in `x_unit` and `y_unit`.
    start
        A starting value for each coefficient, by name. Its unit is that of the fitted coefficient.
    weights
        The relative weight of each point.
    u_y
        Known standard uncertainties in the unit of y: one for all points, or one for each.
    covariance
        The known covariance matrix of the y, in the square of their unit.
    x_unit, y_unit
        The units of the numbers that have none.
    name
        The name of the fit in a budget's table.

    Examples
    --------
    >>> decay = fit_curve("y = a*exp(-t/tau)", [0, 1, 2, 3], [10.1, 6.0, 3.7, 2.2], start={"a": 9, "tau": 1})
    >>> print(decay["tau"].format("concise"))
    1.969(24)
    """
    masked = masked_rows(x, y, weights, u_y)
    if masked is not None and covariance is not None:
        with located("covariance"):
            covariance = matrix_of(covariance, len(masked), len(masked))[np.ix_(~masked, ~masked)]
    x, y, weights, u_y = (without_rows(each, masked) for each in (x, y, weights, u_y))
    xs, x_unit, ys, y_unit = paired(x, y, x_unit, y_unit)
    weighted = weighting(len(xs), y_unit, u_y=u_y, weights=weights, covariance=covariance)
    with located("start"):
        starts = {key: parse_quantity(value) for key, value in start.items()}
    dof = len(xs) - len(starts)
    if dof < 0 or not starts:
        raise InputError(f"{len(xs)} points do not determine {len(starts)} coefficients", cure="Give more points.")
    check_dof(len(xs), dof, weighted.known)
    units = {key: unit_text(value.units) for key, value in starts.items()}
    first = np.array([float(value.magnitude) for value in starts.values()])
    shape, described = _compiled(curve, units, first, float(np.median(xs)), (x_unit, y_unit))
    shape, tangent = _solved(shape, xs, ys, weighted)

    residuals = ys - shape.values(xs, shape.coefficients)
    scatter = float(np.linalg.norm(weighted.whiten(residuals))) / math.sqrt(dof) if dof else 0.0
    root = tangent.root * (1.0 if weighted.known else scatter)
    notes = masked_warnings(name, masked) + _equation_warnings(shape.calculation, units)
    notes += scatter_warnings(name, scatter, dof) if weighted.known else []
    notes += _curvature_warnings(name, shape, xs, weighted, root)
    identity = fingerprint(described, xs.tolist(), ys.tolist(), weighted.root.tolist(), weighted.known, units, name)
    sources = fit_sources(identity, name, len(units), None if weighted.known else dof)
    return Fit(
        coefficients=coefficient_results(units, shape.coefficients, root, sources),
        dof=dof,
        residual_deviation=scatter,
        residuals=residuals,
        warnings=tuple(notes),
        _curve=shape,
        _root=root,
        _sources=sources,
        _span=(float(xs.min()), float(xs.max())),
        _units=(x_unit, y_unit),
        _scatter=scatter if weighted.equal else None,
    )


def _compiled(
    curve: str | Callable[..., Any], units: dict[str, str], first: Array, middle: float, axes: tuple[str, str]
) -> tuple[_Curve, object]:
    """The curve at its starting values, and what tells it from other curves."""
    if isinstance(curve, str):
        equation = curve if "=" in curve else f"y = {curve}"
        program = parse([equation], units)
        names = list(program.inputs)
        model = Model(equations=[equation], outputs=dict.fromkeys(program.defined, axes[1]))
    else:
        parameters = inspect.signature(curve).parameters.values()
        names = [each.name for each in parameters if each.default is each.empty or each.name in units]
        model = Model(function=curve, outputs={function_name(curve): axes[1]})
    if unused := [key for key in units if key not in names]:
        raise InputError(f"the curve has no coefficient '{unused[0]}'", where="start", cure=nearest(unused[0], names))
    free = [key for key in names if key not in units]
    if len(free) != 1:
        raise InputError(
            "the curve must have one name without a starting value, which is its x. It has "
            f"{', '.join(free) or 'none'}",
            where="start",
            cure="Give a starting value to each coefficient, but not to x. Write a constant as a number.",
        )
    model, met_library = as_equations(model, names)
    constants = {key: each.default for key, each in model.quantities.items() if each.default is not None}
    sizes = {key: float(each.magnitude) for key, each in constants.items()}
    every = {free[0]: axes[0], **units, **{key: unit_text(each.units) for key, each in constants.items()}}
    values = {free[0]: middle, **dict(zip(units, first.tolist(), strict=True)), **sizes}
    try:
        calculation = compile_model(model, every, values, plain=met_library, exact=sizes)
    except InputError as error:
        cure = f"{error.cure} Each starting value must have the unit of its coefficient."
        raise InputError(error.cause, where="the curve", cure=cure) from None
    if unused := [key for key in names if key not in calculation.names]:
        raise InputError(f"the curve does not depend on '{unused[0]}'", cure="Correct the function.")
    described = [model.model_dump(mode="json", include={"equations", "function"}), sizes]
    return _Curve(calculation, free[0], list(units), sizes, first), described


def _solved(curve: _Curve, x: Array, y: Array, weighted: Weighting) -> tuple[_Curve, Regression]:
    """The curve with its best coefficients, and the linear fit of its tangent there."""
    import scipy.optimize

    def residuals(coefficients: Array) -> Array:
        return weighted.whiten(curve.values(x, coefficients) - y)

    def jacobian(coefficients: Array) -> Array:
        return weighted.whiten(curve.derivatives(x, coefficients)[:, :-1])

    if not np.isfinite(residuals(curve.coefficients)).all() or not np.isfinite(jacobian(curve.coefficients)).all():
        raise InputError(
            "the curve has no value or no slope at some points with these starting values",
            where="start",
            cure="Start nearer the solution, and check that the curve is defined at every x.",
        )
    # The two methods stray from a poor start in different ways, so the better end of the two is taken.
    ends = []
    limits: dict[str, Any] = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "max_nfev": _MOST_EVALUATIONS}
    sizes = np.where(curve.coefficients != 0, np.abs(curve.coefficients), 1.0)
    for keys in ({"method": "lm", "x_scale": "jac"}, {"method": "trf", "x_scale": sizes}):
        with contextlib.suppress(ValueError), np.errstate(all="ignore"):
            ends.append(scipy.optimize.least_squares(residuals, curve.coefficients, jacobian, **limits | keys))
    rounding = 1e-12 * float(np.linalg.norm(weighted.whiten(y)))
    if ends := [each for each in ends if math.isfinite(each.cost)]:
        end = min(ends, key=lambda each: each.cost)
        with contextlib.suppress(InputError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            tangent = least_squares(jacobian(end.x), -residuals(end.x))
            left = np.linalg.norm(jacobian(end.x) @ tangent.coefficients)
            if left <= _NEARLY_SETTLED * (1.0 if weighted.known else tangent.scale) + rounding:
                return replace(curve, coefficients=end.x + tangent.coefficients), tangent
    raise InputError(
        "no best fit was found in which the points determine every coefficient",
        where="start",
        cure="Start nearer the solution, and check that no two coefficients have the same effect on the curve.",
    )


def _equation_warnings(calculation: Calculation, coefficients: Collection[str]) -> list[str]:
    """The doubts about the equation. Where a coefficient scales x into each angle, it suits radians by itself."""
    settled = isinstance(calculation, Equations) and not _x_is_an_angle(calculation, coefficients)
    doubts = [each.message for each in calculation.findings if not (settled and each.code == "angle-without-unit")]
    return doubts + (calculation.unchecked_units if isinstance(calculation, Opaque) else [])


def _x_is_an_angle(calculation: Equations, coefficients: Collection[str]) -> bool:
    """Whether x enters a sine, cosine or tangent without a coefficient as its factor or divisor."""
    inputs: list[set[str]] = []
    unscaled: list[bool] = []
    for step in calculation.program.steps:
        operands = [inputs[place] for place in step.arguments]
        inputs.append({step.name} if step.op == "input" else set().union(*operands))
        scaled = step.op in ("mul", "div") and any(names and names <= set(coefficients) for names in operands)
        is_x = step.op == "input" and step.name not in coefficients
        unscaled.append(is_x or (not scaled and any(unscaled[place] for place in step.arguments)))
        if step.op in ("sin", "cos", "tan") and unscaled[-1]:
            return True
    return False


def _curvature_warnings(name: str, curve: _Curve, x: Array, weighted: Weighting, root: Array) -> list[str]:
    """Where a step of one standard uncertainty in a coefficient takes the curve far from its tangent."""
    best = curve.values(x, curve.coefficients)
    derivatives = curve.derivatives(x, curve.coefficients)[:, :-1]
    rounding = 1e-9 * np.linalg.norm(weighted.whiten(best))
    bent = []
    for key, row in zip(curve.names, root, strict=True):
        step = root @ row / (np.linalg.norm(row) or 1.0)  # the others follow as their correlation has it
        along = derivatives @ step
        departures = [curve.values(x, curve.coefficients + sign * step) - best - sign * along for sign in (1, -1)]
        allowed = _NOTABLE_DEPARTURE * np.linalg.norm(weighted.whiten(along)) + rounding
        if not all(np.linalg.norm(weighted.whiten(each)) <= allowed for each in departures):
            bent.append(key)
    if not bent:
        return []
    return [
        f"The fit '{name}' is far from linear within the uncertainty of {', '.join(bent)}, so the coefficients' "
        "uncertainties are only approximate. Check the residuals and the starting values. If they are right, give "
        "more points, or write the curve with other coefficients."
    ]
