"""An uncertainty in the unit of its value, whether it was given so or as a share."""

from __future__ import annotations

import functools
import re

from metrolib._core.errors import InputError
from metrolib.gum.inputs import could_be_amount
from metrolib.gum.units import RELATIVE_UNITS, Quantity, convert, is_offset, parse_unit, pretty_unit, unit_text


@functools.lru_cache(maxsize=256)
def ratio_factor(unit: str) -> float | None:
    """The number that a ratio of like quantities stands for, such as 1e-6 for µV/V; None for any other unit."""
    if unit in RELATIVE_UNITS:
        return RELATIVE_UNITS[unit]
    if "/" not in unit or not parse_unit(unit).dimensionless:
        return None
    return float(convert(1.0, unit, ""))


def is_share_unit(unit: str) -> bool:
    return ratio_factor(unit) is not None


def has_true_zero(unit: str) -> bool:
    """Whether a share of a value in this unit means something, as it does not in °C or in dB."""
    return not is_offset(unit) and not re.fullmatch(r"dB\w*|Np|\{pH\}|\{log_\w+\}", unit)


def absolute(width: Quantity, value: float, unit: str, relative: bool | None) -> float:
    """A width in `unit`. One in % or ppm is a share of `value`, and a bare number is in `unit` already."""
    own, size = unit_text(width.units), float(width.magnitude)
    if not own:
        return size
    factor = ratio_factor(own)
    if factor is None or not _is_share(own, value, unit, relative):
        return float(convert(size, own, unit, True))
    if not value or not has_true_zero(unit):
        raise InputError(
            "a relative uncertainty has no meaning for a value that is zero, or on a scale such as °C or dB",
            cure="Give the uncertainty in the value's unit.",
        )
    return float(convert(size, own, "")) * abs(value)


def _is_share(own: str, value: float, unit: str, relative: bool | None) -> bool:
    """Whether a width in the ratio `own` is a share of the value, and not an amount of it."""
    if own not in RELATIVE_UNITS:  # µV/V beside another ratio is that ratio's own kind of unit
        return bool(unit) and not is_share_unit(unit)
    if not unit:
        return relative is not False
    if not could_be_amount(unit, own, value):
        return True
    if relative is not None:
        return relative
    if own == unit and own != "%":  # nobody gives ppm of a number of ppm, or ‰ of an isotope ratio's δ
        return False
    raise InputError(
        f"an uncertainty in {own} of a value in {pretty_unit(unit)} can be read in two ways",
        cure="If it is in the value's own unit, write that unit or none. If it is relative to the value, set relative "
        "= true. If no uncertainty is relative, set relative = false.",
    )
