"""Series of numbers as a user gives them: lists, arrays, quantities or text, some of them masked."""

from __future__ import annotations

from typing import Any

import numpy as np
import pint
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.units.quantities import as_unit, convert, describe, parse_quantity, unit_text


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


def numbers(given: Any, unit: str, *, least: int = 1, difference: bool = False) -> tuple[Array, str]:
    """A series of finite numbers and its unit; a pint array brings its own."""
    unit = unit_text(as_unit(unit))
    if np.ma.is_masked(getattr(given, "magnitude", given)):
        raise InputError(
            "some of these numbers are masked, and each is needed here", cure="Give a series without gaps."
        )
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


def on_axis(given: Any, unit: str, *, difference: bool = False) -> Array:
    """Numbers in the unit of a fit's x or y. Where that has none, a unit of their own would be dropped unseen."""
    x, own = numbers(given, unit, difference=difference)
    if own and not unit:
        raise InputError(
            f"this is in {describe(own)}, but the fitted numbers have no unit",
            cure="Give bare numbers, or give the fit its x_unit and y_unit.",
        )
    return x
