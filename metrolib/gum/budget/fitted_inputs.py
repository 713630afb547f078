"""A budget's fitted curves, as the inputs that they give."""

from __future__ import annotations

from typing import Any

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib.gum.budget.input_files import read_column
from metrolib.gum.budget.options import Curve
from metrolib.gum.inputs import type_a
from metrolib.gum.inputs.component_spec import Column
from metrolib.gum.inputs.spec import Input, carry
from metrolib.gum.units.quantities import parse_unit, registry, unit_text


def fitted_inputs(name: str, curve: Curve, files: Files, warnings: list[str]) -> dict[str, Input]:
    """A curve's coefficients, and its observed readings, as inputs."""
    units = {"x": curve.x_unit, "y": curve.y_unit}
    series: dict[str, Any] = {}
    for key in ("x", "y", "u_x", "u_y", "weights"):
        series[key] = getattr(curve, key)
        if isinstance(series[key], Column):
            with located(key):
                series[key], own = read_column(series[key], units.get(key), files, warnings)
                if key in units:
                    units[key] = own
                elif own and key != "weights":
                    series[key] = registry.Quantity(list(series[key]), parse_unit(own))
    origin = 0.0 if curve.origin is None else curve.origin if unit_text(curve.origin.units) else curve.origin.magnitude
    fit = type_a.fit(
        **series,
        degree=len(curve.coefficients) - (not curve.through_origin),
        through_origin=curve.through_origin,
        origin=origin,
        method=curve.method,
        x_unit=units["x"] or "",
        y_unit=units["y"] or "",
        name=name,
    )
    warnings += fit.warnings
    results = dict(zip(curve.coefficients, fit.coefficients, strict=True))
    with located("observed"):
        results |= {key: fit._observed(readings, key) for key, readings in curve.observed.items()}
    if len(results) != len(curve.coefficients) + len(curve.observed):
        raise InputError("a name is used twice", cure="Give each coefficient and observation its own.")
    return {key: Input(carried=carry(result), description=f"from the fit '{name}'") for key, result in results.items()}
