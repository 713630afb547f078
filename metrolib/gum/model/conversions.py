"""Conversions by hand, looked for wherever a term meets another unit: in a sum, in a function, or as a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from metrolib.gum.model.kinds import Kind, OtherReading, Worksheet
from metrolib.gum.model.products import MERGED_CONSTANTS, Conversion, Product, find_conversion
from metrolib.gum.units.quantities import describe
from metrolib.gum.units.sizes import RELATIVE_UNITS

_LARGEST_FRACTION = 2.0


def unstated_factors(dimension: Any) -> list[float]:
    """The factors to the units that a result with no stated unit may have been meant in, as m³/h for m³/s."""
    if not dimension:
        return []
    thousands = [1e3, 1e6, 1e9, 1e-3, 1e-6, 1e-9]
    per_time = -dimension.get("[time]", 0)
    times = [60.0**per_time, 3600.0**per_time] if abs(per_time) == 1 else []
    return [*times, *thousands, *(time * thousand for time in times for thousand in (1e3, 1e-3))]


def _doubt(sheet: Worksheet, found: Conversion, other: OtherReading, further: Sequence[float] = ()) -> None:
    above = [each.name or f"{each.number:g}" for each in found.literals if each.power > 0]
    below = [each.name or f"{each.number:g}" for each in found.literals if each.power < 0]
    written = "/".join(["*".join(above) or "1", *below]).replace("3.14159", "pi")
    own = MERGED_CONSTANTS.get(found.own, f"{found.own:g}")
    cure = "If the factor converts a unit, " + (
        "take it out" if found.own == 1 else f"put the factor {own} in its place"
    )
    cure += ", and give the result its unit in `outputs`." if further else "."
    sheet.doubt(
        "converted-twice",
        f"The equation for {sheet.defined_name} has the factor {written}, which looks like a conversion of units. "
        "But metrolib converts the units itself.",
        f"{cure} If it does not, accept this finding.",
        other,
    )


def check_stated(sheet: Worksheet, kind: Kind, unit: Product, further: Sequence[float] = ()) -> None:
    """A term that is stated in `unit`, which for a function's argument is the pure number."""
    if not kind.product.literals:
        return
    term = kind.product.times(unit, -1)
    # The 100 of per cent is written even where the other units happen to make up for it.
    own = [] if kind.dimension or kind.product.only_times else [size**-power for size, power in unit.scales.items()]
    if found := find_conversion(term, [*further, *own]):
        _doubt(sheet, found, OtherReading("without the conversion", kind.place, 1 / found.factor), further)
    elif term.scales and any(not 0.1 < each.number < 10 and not each.name for each in term.literals):
        sheet.note(f"The numbers in the equation for {sheet.defined_name} are pure factors, and convert no unit.")


def check_sum(sheet: Worksheet, a: Kind, b: Kind) -> None:
    """Two terms that are added or compared."""
    if not (a.product.literals or b.product.literals):
        return
    if any(check(sheet, *pair) for check in (_check_per_cent, _check_decades) for pair in ((a, b), (b, a))):
        return
    if found := find_conversion(a.product.times(b.product, -1)):
        in_first = any(each in a.product.literals for each in found.literals)
        place, factor = (a.place, 1 / found.factor) if in_first else (b.place, found.factor)
        _doubt(sheet, found, OtherReading("without the conversion", place, factor))


def _check_decades(sheet: Worksheet, logarithm: Kind, other: Kind) -> bool:
    """Doubt the 2 of 2 - lg(T) for T in per cent: under a logarithm, a factor is a number that is added."""
    number = sheet.constant(other)
    if not number or not logarithm.decades or not math.isclose(abs(number), abs(logarithm.decades)):
        return False
    sheet.doubt(
        "converted-twice",
        f"The {abs(number):g} next to the logarithm looks like a conversion, but metrolib converts the units itself.",
        "If the number converts a unit, take it out. If it does not, accept this finding.",
        OtherReading("without the conversion", other.place, 0.0),
    )
    return True


def _check_per_cent(sheet: Worksheet, share: Kind, other: Kind) -> bool:
    """Doubt the 100 of 100 - w, or the 50 of RH - 50, where the input is in per cent."""
    name, number = sheet.input_name(share), sheet.constant(other)
    if name is None or number is None or sheet.units[name] not in RELATIVE_UNITS or abs(number) <= _LARGEST_FRACTION:
        return False
    fraction, unit = RELATIVE_UNITS[sheet.units[name]], describe(sheet.units[name])
    sheet.doubt(
        "number-beside-per-cent",
        f"The number {number:g} is combined with {name}, which is in {unit}. The number has no unit, so it means "
        f"{number / fraction:,.0f} {unit}.",
        f"For {number:g} {unit}, write {number * fraction:g}.",
        OtherReading(f"with the number in {unit}", other.place, fraction),
    )
    return True
