"""Levels in decibels. They have a dimension of their own, so that one is never taken for the ratio it stands for."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

from metrolib._core.errors import InputError
from metrolib.gum.model.kinds import Kind, OtherReading, Worksheet
from metrolib.gum.units.quantities import coherent, describe, parse_unit
from metrolib.gum.units.vocabulary import LEVELS

TO_A_RATIO = (
    "To convert a level L in dB to a ratio, write power_ratio(L) or amplitude_ratio(L). For a power or a voltage, "
    "multiply the ratio by the level's reference, such as 1 mW for dBm."
)
_NERNST = 0.05916
_LN_10 = math.log(10)
# The quantities that are defined by a common logarithm, which their books print as log.
_DECADIC_NAMES = re.compile(r"p[A-Z]\w*|A|Abs|OD|D|LRV|L_?[a-zA-Z]{0,3}|log\w*")


def level_dimension() -> Any:
    return parse_unit("dB").dimensionality


def as_level(sheet: Worksheet, kind: Kind, *, nepers: bool) -> Kind:
    """A number or a logarithm as a level, where it meets one; any other step as it is."""
    if kind.dimension or not (kind.logarithm or sheet.constant(kind) is not None):
        return kind
    in_nepers = nepers and kind.logarithm != "log10" and not kind.product.has(8.686)
    place = sheet.apply("mul", kind.place, coherent("Np")[0] if in_nepers else 1)
    return replace(kind, place=place, dimension=level_dimension())


def has_nepers(kind: Kind) -> bool:
    return any(math.isclose(size, coherent("Np")[0]) for size in kind.product.scales)


def as_exponent(sheet: Worksheet, level: Kind, base: float | None) -> Kind:
    """A level in 10^(L/10) or 10^(L/20), or with no `base` in exp(), as a pure number."""
    if base is None and has_nepers(level):
        return Kind(sheet.apply("div", level.place, coherent("Np")[0]), parse_unit("").dimensionality)
    if base != 10 or not level.product.has(10, 20):
        raise InputError("a level in decibels is an exponent, but not as in 10^(L/10) or 10^(L/20)", cure=TO_A_RATIO)
    return Kind(level.place, parse_unit("").dimensionality)


def natural_unit(kind: Kind) -> str:
    return next(iter(kind.levels), "dB")


def shift_to_reference(sheet: Worksheet, kind: Kind, unit: str) -> float:
    """The decibels to add to a result, to state it in `unit`.

    A level above a reference, with gains added to it, is still one; the difference of two is a gain.
    """
    counts = {name: round(count, 9) for name, count in kind.levels.items()}
    if counts == {unit: 1} or (not counts and (unit not in LEVELS or kind.logarithm)):
        return 0.0
    if len(counts) > 1 or set(counts.values()) - {1}:
        raise InputError(
            f"levels in {' and '.join(map(describe, counts))} are combined so that the result is neither a level nor a "
            "gain",
            cure="Give gains and corrections in dB. Convert all levels to one unit. To add two powers, write "
            "10*lg(power_ratio(L1) + power_ratio(L2)).",
        )
    own = next(iter(counts), "dB")
    given = describe(own)
    if own in LEVELS and unit in LEVELS and LEVELS[own][0] == LEVELS[unit][0]:
        shift = LEVELS[own][1] - LEVELS[unit][1]
        numbers = [step.number for step in sheet.program.steps if step.op == "constant"]
        if abs(shift) in map(abs, [*numbers, *(sheet.values.get(name, 0.0) for name in sheet.exact)]):
            sheet.doubt(
                "converted-twice",
                f"The {abs(shift)} in the equation looks like a conversion from {given} to {describe(unit)}. But "
                "metrolib converts the units itself.",
                "If the number converts the unit, take it out. If it does not, accept this finding.",
                OtherReading("without the conversion", kind.place, shift=-shift),
            )
        return shift
    raise InputError(
        f"the equations give {given}, which cannot be stated as {describe(unit)}", cure=f"State it in {given}."
    )


def check_product(a: Kind, b: Kind) -> None:
    if (a.levels or b.levels) and a.dimension == b.dimension:
        raise InputError(
            "two levels in decibels are multiplied or divided",
            cure=f"A ratio of powers is a difference of their levels. {TO_A_RATIO}",
        )


def _has_nernst_slope(sheet: Worksheet, use: Kind) -> bool:
    """Whether a voltage is a multiple of about 59 mV a decade, or of half that, as an electrode's is."""
    volt = parse_unit("V").dimensionality
    voltages = (name for name, unit in sheet.units.items() if parse_unit(unit).dimensionality == volt)
    slopes = (abs(sheet.values.get(name, 0.0)) * coherent(sheet.units[name])[0] / _NERNST for name in voltages)
    return use.dimension == volt and any(0.93 < slope * charge < 1.1 for slope in slopes for charge in (1, 2))


def check_log(sheet: Worksheet, place: int, use: Kind) -> None:
    """`log` at `place` is the natural logarithm; `use` shows whether its author may have meant the common one."""
    named = _DECADIC_NAMES.fullmatch(sheet.defined_name) and not use.dimension
    if use.product.has(10, 20, _LN_10, _NERNST) or named or _has_nernst_slope(sheet, use):
        sheet.doubt(
            "which-logarithm",
            "log() is the natural logarithm, but this formula is usually written with the common logarithm (base 10).",
            "Write log10() or lg() for the common logarithm, or ln() for the natural one.",
            OtherReading("with the common logarithm", place, 1 / _LN_10),
        )
