"""A result in another unit, with every figure that it holds."""

from __future__ import annotations

import itertools
from typing import Any, TypeVar, get_args

from metrolib._core.errors import InputError
from metrolib._core.stored import Stored
from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.parts import Row
from metrolib.gum.results.rounding import Notation
from metrolib.gum.results.wording import restated
from metrolib.gum.units.quantities import COLDEST, convert, describe, is_offset, parse_unit, printed

_Fields = dict[str, tuple[str, ...]]
_Result = TypeVar("_Result", bound=ResultFields)
_LEAST_RISE = 0.01
"""A difference may follow a common rise of its temperatures by this much, as where their gains differ slightly."""

# The fields that are in the result's unit, by the part that holds them. Only levels take a unit's offset.
_LEVELS: _Fields = {
    "": ("value",),
    "monte_carlo": ("mean", "interval", "shortest_interval"),
    "histogram": ("start", "stop"),
    "stated_interval": ("estimate", "lower", "upper", "quantiles"),
    "second_order": ("value",),
    "nonlinearity": ("value",),
    "conformity": ("lower", "upper", "acceptance_lower", "acceptance_upper", "process_quantiles"),
}
_WIDTHS: _Fields = {
    "": ("standard_uncertainty", "expanded_uncertainty", "kragten_uncertainty", "contributions"),
    "budget": ("sensitivity", "contribution", "kragten"),
    "monte_carlo": ("standard_uncertainty", "tolerance", "differences", "noise"),
    "stated_interval": ("standard_uncertainty", "gum_expanded_uncertainty"),
    "second_order": ("standard_uncertainty",),
    "nonlinearity": ("standard_uncertainty",),
    "conformity": ("guard_band",),
    "risk_curve": ("guard_bands",),
    "allowance": ("target", "best"),
}
_VARIANCES: _Fields = {"covariance_terms": ("variance",), "second_order": ("terms",)}
_DENSITIES: _Fields = {"histogram": ("density",)}


def converted(result: _Result, unit: str) -> _Result:
    unit = _checked(result, unit)
    factor, offset = convert(1.0, result.unit, unit, True), convert(0.0, result.unit, unit)
    changes = [
        (_LEVELS, factor, offset),
        (_WIDTHS, factor, 0.0),
        (_VARIANCES, factor**2, 0.0),
        (_DENSITIES, 1 / factor, 0.0),
    ]
    holders = {name for table, _, _ in changes for name in table}

    def part(holder: str, given: Any) -> Any:
        if isinstance(given, tuple):
            return tuple(part(holder, each) for each in given)
        if not isinstance(given, Stored):
            return given
        update = {name: part(name, each) for name, each in vars(given).items() if name in holders}
        for table, scale, shift in changes:
            update |= {name: _scaled(getattr(given, name), scale, shift) for name in table.get(holder, ())}
        return given.model_copy(update=update)

    changed: _Result = part("", result).model_copy(update={"unit": unit})
    changed._was_difference = _is_difference(result)
    changed._trials = part("monte_carlo", result._trials)
    return changed.model_copy(update={"statement": restated(changed, *_rounding_of(result))})


def _scaled(given: Any, scale: float, shift: float) -> Any:
    if isinstance(given, tuple):
        return tuple(each * scale + shift for each in given)
    if isinstance(given, dict):
        return {key: each * scale for key, each in given.items()}
    return None if given is None else given * scale + shift


def _is_difference(result: ResultFields) -> bool:
    return result.unit.startswith("delta_") or result._was_difference


def _checked(result: ResultFields, unit: str) -> str:
    """The unit to convert to. A temperature difference stays one."""
    if ("dB" in unit) != ("dB" in result.unit):
        raise InputError(
            f"{result.name} cannot be converted to {describe(unit)}, because decibels are logarithmic",
            cure='Calculate it. The power ratio of a gain G is 10 ** (G / pint.Quantity(10, "dB")). For a level L in '
            'dBm, take G = L - pint.Quantity(0, "dBm"), and multiply the power ratio by 1 mW.',
        )
    if is_offset(unit) and _is_difference(result):
        return f"delta_{unit}"
    if is_offset(result.unit) and unit.startswith("delta_"):
        raise InputError(
            f"{result.name} is a temperature, and not a difference", cure="Subtract another temperature from it first."
        )
    if not is_offset(unit) or is_offset(result.unit):
        return unit
    convert(0.0, result.unit, unit)  # refuses another dimension
    subtracted = _subtracted_temperatures(result)
    if subtracted and all(is_offset(row.unit) for row in subtracted):
        return f"delta_{unit}"
    if subtracted or convert(result.value, result.unit, "K") < COLDEST:
        raise InputError(
            f"{result.name} = {printed(result.value, result.unit)} may be a temperature or a difference",
            cure=f'For a difference, convert it to "delta_{unit}". For a temperature, subtract '
            f'pint.Quantity({convert(0.0, unit, "K"):.10g}, "K"), and then convert it to "delta_{unit}".',
        )
    return unit


def _subtracted_temperatures(result: ResultFields) -> list[Row]:
    """The temperatures among the inputs of a result in kelvin, if the result is a difference between them.

    A difference stays the same when all its temperatures rise together, so their sensitivities add up to zero.
    """
    rows = [row for row in result.budget if not row.depth and row.sensitivity and _is_temperature(row)]
    per_kelvin = convert(1.0, "K", result.unit, True)
    slopes = [row.sensitivity * convert(1.0, "K", row.unit, True) / per_kelvin for row in rows]
    if abs(sum(slopes)) > _LEAST_RISE * sum(map(abs, slopes)):
        return []
    # The budget of a calculated result does not list an exact temperature that was added to the difference.
    difference = sum(
        slope * convert(row.estimate or 0.0, row.unit, "K") for slope, row in zip(slopes, rows, strict=True)
    )
    return rows if abs(convert(result.value, result.unit, "K") - difference) < COLDEST else []


def _is_temperature(row: Row) -> bool:
    """Whether an input is a temperature, and not a correction or a difference."""
    if is_offset(row.unit):
        return True
    in_kelvin = parse_unit(row.unit).is_compatible_with("K") and not row.unit.startswith("delta_")
    return in_kelvin and convert(row.estimate or 0.0, row.unit, "K") >= COLDEST


def _rounding_of(result: ResultFields) -> tuple[Any, int, bool]:
    """The notation, digits and direction that give the result's statement, as a result does not store them."""
    for up, digits, notation in itertools.product((False, True), (2, 1, 3, 4, 5, 6), get_args(Notation)):
        if restated(result, notation, digits, up) == result.statement:
            return notation, digits, up
    return "plus-minus", 2, False
