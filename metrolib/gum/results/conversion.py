"""A result in another unit, with every figure that it holds."""

from __future__ import annotations

import itertools
from typing import Any, TypeVar, get_args

from metrolib._core.errors import InputError
from metrolib._core.stored import Stored
from metrolib.gum.results.fields import ResultFields
from metrolib.gum.results.rounding import Notation
from metrolib.gum.results.wording import restated
from metrolib.gum.units.quantities import COLDEST, convert, describe, is_offset, printed

_Fields = dict[str, tuple[str, ...]]
_Result = TypeVar("_Result", bound=ResultFields)

# The fields that are in the result's unit, by the part that holds them. A level takes the unit's offset; a width not.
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
            f"{result.name} cannot be converted to {describe(unit)}, as decibels are a logarithm and no multiple",
            cure='Calculate it: a gain G stands for the power ratio 10 ** (G / pint.Quantity(10, "dB")), and a level '
            'L in dBm is the gain L - pint.Quantity(0, "dBm") over 1 mW.',
        )
    if is_offset(unit) and _is_difference(result):
        return f"delta_{unit}"
    if is_offset(result.unit) and unit.startswith("delta_"):
        raise InputError(
            f"{result.name} is a temperature, and not a difference", cure="Subtract another from it first."
        )
    if is_offset(unit) and not is_offset(result.unit):
        convert(0.0, result.unit, unit)
        if convert(result.value, result.unit, "K") < COLDEST:
            raise InputError(
                f"{result.name} = {printed(result.value, result.unit)} may be a temperature or a difference",
                cure=f'For a difference, convert to "delta_{unit}". For a temperature in {describe(unit)}, subtract '
                "273.15 K yourself.",
            )
    return unit


def _rounding_of(result: ResultFields) -> tuple[Any, int, bool]:
    """The notation, digits and direction that give the result's statement, as a result does not store them."""
    for up, digits, notation in itertools.product((False, True), (2, 1, 3, 4, 5, 6), get_args(Notation)):
        if restated(result, notation, digits, up) == result.statement:
            return notation, digits, up
    return "plus-minus", 2, False
