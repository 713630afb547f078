"""Series of numbers as a user gives them: lists, arrays, quantities or text, some of them masked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pint
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.inputs.widths import could_be_amount
from metrolib.gum.units.quantities import as_unit, convert, describe, parse_quantity, unit_text
from metrolib.gum.units.sizes import RELATIVE_UNITS


def masked_rows(*series: Any) -> NDArray[np.bool_] | None:
    """The rows in which any of these series is masked; None if none is."""
    arrays = [getattr(each, "magnitude", each) for each in series]
    masks = [np.ma.getmaskarray(each) for each in arrays if np.ma.is_masked(each) and np.ndim(each) == 1]
    if not masks or len({len(mask) for mask in masks}) > 1:
        return None
    return np.asarray(np.any(masks, axis=0))


def without_rows(given: Any, masked: NDArray[np.bool_] | None) -> Any:
    """A series less the masked rows. Anything of another length, such as one number for all, stays as it is."""
    if masked is None or isinstance(given, str):
        return given
    if isinstance(given, list | tuple):
        return (
            [each for each, out in zip(given, masked, strict=True) if not out] if len(given) == len(masked) else given
        )
    return given[~masked] if np.shape(getattr(given, "magnitude", given)) == masked.shape else given


def unmasked(given: Any) -> Any:
    """A series less its masked readings."""
    return without_rows(given, masked_rows(given))


def _in_one_unit(items: Sequence[Any], unit: str, difference: bool) -> tuple[list[float], str]:
    """Texts and quantities as numbers in `unit`, or else in the unit of the first. A bare number is in `unit`."""
    quantities = [parse_quantity(item) for item in items]
    are_bare = [
        not isinstance(item, pint.Quantity) and not unit_text(quantity)
        for item, quantity in zip(items, quantities, strict=True)
    ]
    if any(are_bare) and not unit and any(map(unit_text, quantities)):
        raise InputError("only some of these numbers have a unit", cure="Write the unit after each number.")
    unit = unit or unit_text(quantities[0])
    return [
        quantity.magnitude if is_bare else convert(quantity.magnitude, quantity.units, unit, difference)
        for quantity, is_bare in zip(quantities, are_bare, strict=True)
    ], unit


def numbers(given: Any, unit: str, *, least: int = 1, difference: bool = False) -> tuple[Array, str]:
    """A series of finite numbers and its unit; a pint array brings its own."""
    unit = unit_text(as_unit(unit))
    if np.ma.is_masked(getattr(given, "magnitude", given)):
        raise InputError(
            "some of these numbers are masked, and each is needed here", cure="Give a series without gaps."
        )
    if isinstance(given, str):
        given = [given]
    if isinstance(given, list | tuple) and any(isinstance(item, str | pint.Quantity) for item in given):
        given, unit = _in_one_unit(given, unit, difference)
    elif isinstance(given, pint.Quantity):
        unit = unit or unit_text(given.units)
        given = convert(given.magnitude, given.units, unit, difference)
    try:
        x = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(
            "these are not all numbers", cure="Give a list of numbers or quantities, with no uncertainties."
        ) from None
    if x.ndim != 1 or len(x) < least:
        cure = "Give more readings, or state the uncertainty." if least > 1 and x.ndim == 1 else "Give one such list."
        raise InputError(f"this must be a list of at least {least} numbers", cure=cure)
    if not np.isfinite(x).all():
        raise InputError(
            f"number {int(np.argmin(np.isfinite(x))) + 1} is missing or not finite", cure="Correct it or remove it."
        )
    return x, unit


def on_axis(given: Any, unit: str, *, difference: bool = False) -> Array:
    """Numbers in the unit of a fit's x or y. Where that has none, a unit of their own would be dropped unseen."""
    x, own = numbers(given, unit, difference=difference)
    check_fit_has_unit(own, unit)
    return x


def check_fit_has_unit(own: str, unit: str) -> None:
    """Refuse a quantity in `own` where the fit's `unit` is empty."""
    if own and not unit:
        raise InputError(
            f"this is in {describe(own)}, but the fitted numbers have no unit",
            cure="Give the fit its units. Or convert this to the unit of the fitted numbers, and give only the number.",
        )


def uncertainties_on_axis(given: Any, unit: str) -> Array:
    """Standard uncertainties in the unit of a fit's x or y. They are amounts, and never shares of the points."""
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, str | pint.Quantity):
            own = unit_text(parse_quantity(item) if isinstance(item, str) else item)
            if own in RELATIVE_UNITS and not could_be_amount(unit, own):
                raise InputError(
                    f"a fit takes no relative uncertainty, but this is in {describe(own)}",
                    cure="Multiply each point by its relative uncertainty, and give the products in the points' unit.",
                )
    return on_axis(given, unit, difference=True)
