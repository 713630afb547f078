"""A budget's fitted curves and designs, as the inputs that they give."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.findings import Finding
from metrolib.gum.budget.fit_specs import Curve, Design
from metrolib.gum.budget.input_files import read_column
from metrolib.gum.budget.read_inputs import with_files_read
from metrolib.gum.inputs.component_keys import Column
from metrolib.gum.inputs.curve_fit import Fit, fit
from metrolib.gum.inputs.linear_design import fit_design
from metrolib.gum.inputs.nonlinear_fit import fit_curve
from metrolib.gum.inputs.spec import Input, carry
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import make_quantity, unit_text

_Solved: TypeAlias = tuple[list[tuple[str, Result]], tuple[str, ...]]
"""A fit's results by input name, and its doubts."""


def fitted_inputs(
    curves: Mapping[str, Curve],
    designs: Mapping[str, Design],
    files: Files,
    warnings: list[str],
    findings: list[Finding],
) -> dict[str, Input]:
    """The coefficients and observed readings of each curve, and the unknowns of each design, as inputs."""
    inputs: dict[str, Input] = {}
    for table, specs in (("fits", curves), ("designs", designs)):
        for label, spec in specs.items():
            with located(f"{table}.{label}"):
                if isinstance(spec, Curve):
                    results, doubts = _of_curve(label, spec, files, warnings)
                else:
                    results, doubts = _of_design(label, spec, files, warnings)
                findings += [_in_doubt(label, f"{table}.{label}", text) for text in doubts]
                for name, result in results:
                    if name in inputs:
                        raise InputError(
                            f"the name '{name}' is used twice", cure="Give each coefficient and unknown its own name."
                        )
                    inputs[name] = Input(carried=carry(result), description=f"from the fit '{label}'")
    return inputs


def _in_doubt(label: str, place: str, text: str) -> Finding:
    customer = "The result depends on a least-squares fit whose uncertainty may be too small."
    return Finding(code="fit-in-doubt", subject=label, message=text, customer=customer, place=place)


def _series(spec: Curve | Design, units: dict[str, str | None], files: Files, warnings: list[str]) -> dict[str, Any]:
    """The spec's lists of numbers, with its columns read. `units` gets the units that columns of x and y state."""
    series: dict[str, Any] = {}
    for key in ("x", "y", "u_x", "u_y", "weights"):
        given = getattr(spec, key, None)
        if isinstance(given, Column):
            with located(key):
                given, own = read_column(given, units.get(key), files, warnings)
            if key in units:
                units[key] = own
            elif own and key != "weights":
                given = [make_quantity(number, own) for number in given]
        if given is not None:
            series[key] = given
    return series


def _fit(label: str, curve: Curve, files: Files, warnings: list[str]) -> Fit:
    units = {"x": curve.x_unit, "y": curve.y_unit}
    keys = _series(curve, units, files, warnings)
    keys |= {"x_unit": units["x"] or "", "y_unit": units["y"] or "", "name": label}
    if curve.equation is not None:
        return fit_curve(curve.equation, start=curve.start or {}, covariance=curve.covariance, **keys)
    if curve.origin is not None:
        keys["origin"] = curve.origin if unit_text(curve.origin.units) else curve.origin.magnitude
    degree = len(curve.coefficients) - (not curve.through_origin)
    return fit(degree=degree, through_origin=curve.through_origin, method=curve.method, **keys)


def _of_curve(label: str, curve: Curve, files: Files, warnings: list[str]) -> _Solved:
    found = _fit(label, curve, files, warnings)
    with located("observed"):
        observed = [(name, found._observed(readings, name)) for name, readings in curve.observed.items()]
    return [*zip(curve.start or curve.coefficients, found.coefficients, strict=True), *observed], found.warnings


def _of_design(label: str, design: Design, files: Files, warnings: list[str]) -> _Solved:
    units = {"y": design.unit}
    series = _series(design, units, files, warnings)
    restraints = []
    for number, restraint in enumerate(design.restraints, start=1):
        with located(f"restraints[{number}].equals"):
            restraints.append((restraint.sum_of, with_files_read(restraint.equals, files, warnings)))
    found = fit_design(
        design.matrix,
        unknowns=design.unknowns,
        restraints=restraints,
        covariance=design.covariance,
        unit=units["y"] or "",
        name=label,
        **series,
    )
    return list(zip(design.unknowns, found.coefficients, strict=True)), found.warnings
