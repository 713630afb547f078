"""Sizes of limits and uncertainties, and the units that make one relative to a value."""

from __future__ import annotations

from typing import Annotated, TypeAlias

from pydantic import AfterValidator, BeforeValidator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key
from metrolib.data.cells import without_plus_minus
from metrolib.gum.units.pint_registry import PintQuantity
from metrolib.gum.units.quantities import Quantity, QuantityLike, like, pretty_unit, unit_text

RELATIVE_UNITS = {"%": 1e-2, "permille": 1e-3, "ppm": 1e-6, "ppb": 1e-9}
"""Each unit in which a width is a share of a value, as `unit_text` writes it, with the fraction that it stands for."""
RELATIVE_SYMBOLS = "|".join(map(pretty_unit, RELATIVE_UNITS))
"""The same units as they are typed and printed, for a regular expression."""


def _unsigned(given: object) -> object:
    return without_plus_minus(given) if isinstance(given, str) else given


def _not_negative(limit: PintQuantity) -> PintQuantity:
    if limit.magnitude < 0:
        raise InputError("a limit cannot be negative", cure="Give its size, without a sign.")
    return limit


def _not_bare(limit: PintQuantity) -> PintQuantity:
    if limit.magnitude and not unit_text(limit.units):
        raise InputError(f"{limit.magnitude:g} could be a fraction or per cent", cure='Write it like "0.5 %".')
    return limit


PlusMinus: TypeAlias = Annotated[Quantity, BeforeValidator(_unsigned)]
"""A quantity that may be typed with ± before it."""
Size: TypeAlias = Annotated[PlusMinus, AfterValidator(_not_negative)]
"""A quantity that is not negative."""
Width: TypeAlias = Annotated[Size, AfterValidator(_not_bare)]
"""A size in % or in a unit; never a bare number."""
Share: TypeAlias = Annotated[Size, like("%"), AfterValidator(_not_bare)]
"""A size in %, ppm or the like."""

OptionalSizeKey: TypeAlias = Key[Size | None, QuantityLike | None]
WidthKey: TypeAlias = Key[Width, QuantityLike]
OptionalWidthKey: TypeAlias = Key[Width | None, QuantityLike | None]
ShareKey: TypeAlias = Key[Share, QuantityLike]
OptionalShareKey: TypeAlias = Key[Share | None, QuantityLike | None]
