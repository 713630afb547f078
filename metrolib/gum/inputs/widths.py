"""The size of a typed width (an uncertainty or a limit): an amount in the input's unit, a share of it, or both."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from metrolib._core.errors import InputError
from metrolib.gum.model.products import product_of_unit
from metrolib.gum.units.data_sheets import DataSheetLimit, Term
from metrolib.gum.units.pint_registry import PintQuantity
from metrolib.gum.units.quantities import (
    coherent,
    convert,
    describe,
    has_dimension,
    in_unit,
    is_offset,
    parse_unit,
    printed,
    unit_text,
)
from metrolib.gum.units.rotation import angle_power
from metrolib.gum.units.sizes import RELATIVE_UNITS

_DECIBELS_A_NEPER = {"power": 10 / math.log(10), "amplitude": 20 / math.log(10)}
_LARGEST_LINEAR_DECIBELS = 1.0
_LIGHTEST_LIQUID = 500.0
"""kg/m³. A mass per volume above this is a density, and no concentration."""
_LIGHTEST_GAS = 0.05
"""kg/m³. So is one above this that is typed in kg/m³, as the density of a gas is."""
_SMALL_FRACTION = 0.01
"""A pure number below this may be a fraction, of which 1 ppm as an amount is a hundred times 1 ppm as a share."""


class Width(NamedTuple):
    """In the input's unit, or if `relative` a fraction of its value."""

    size: float
    relative: bool


@dataclass(frozen=True, slots=True)
class SlidingWidth:
    """The greatest of several widths, each a share of the value's magnitude plus a fixed amount."""

    parts: tuple[tuple[float, float], ...]

    def at(self, value: Any) -> Any:
        return np.maximum.reduce([share * np.abs(value) + fixed for share, fixed in self.parts])


def _is_concentration(unit: str, value: float) -> bool:
    if has_dimension(unit, "g/L"):
        return abs(value) * coherent(unit)[0] < (_LIGHTEST_GAS if unit == "kg/m^3" else _LIGHTEST_LIQUID)
    return has_dimension(unit, "mol/L") or has_dimension(unit, "mol/kg")


def _fraction_of(unit: str) -> str:
    """Whether a unit such as mg/kg is a fraction by mass, amount or volume; empty for any other unit."""
    above, slash, _ = unit.partition("/")
    if not slash or not has_dimension(unit, ""):
        return ""
    kinds = {"mass": "g", "amount": "mol", "volume": "L"}
    return next((kind for kind, like in kinds.items() if has_dimension(above, like)), "")


def could_be_amount(unit: str, share: str, value: float = 0.0) -> bool:
    """Whether a width in `share`, such as ppm, could be an amount of a value in `unit` as well as a share of it.

    Parts per million and their like could, beside any fraction or concentration. Per cent is so commonly a share that
    it could only beside a value that is itself in hundredths.
    """
    if unit in RELATIVE_UNITS:
        return True
    is_fraction = has_dimension(unit, "") and ("/" in unit or "strain" in unit) and not angle_power(parse_unit(unit))
    if share != "%":
        is_small_number = not unit and 0 < abs(value) < _SMALL_FRACTION
        is_coefficient = has_dimension(unit, "1/K") or "ppm" in unit  # 11.5 ppm/K is often said as 11.5 ppm
        return is_fraction or is_small_number or is_coefficient or _is_concentration(unit, value)
    if is_fraction:
        return math.isclose(coherent(unit)[0], 0.01)
    return has_dimension(unit, "g/L") and math.isclose(coherent(unit)[0], coherent("g/100 mL")[0])


@dataclass(frozen=True)
class WidthReader:
    """An input's value and unit, with the keys that say how the widths beside it are meant."""

    value: float
    unit: str
    is_fraction: bool = False
    """Whether a pure number was typed as a fraction, as in mol/mol."""
    bare_unit: str | None = None
    """The `unit` key of the component, or of the nearest group or input, which bare numbers take."""
    range: PintQuantity | None = None
    digit: PintQuantity | None = None
    decibels: str | None = None
    relative: bool | None = None

    def within(self, spec: Any) -> WidthReader:
        """The reader for a component or group, whose own keys come before those around it."""
        own = {"range": spec.range, "digit": spec.digit, "decibels": spec.decibels, "bare_unit": spec.unit}
        given = {name: each for name, each in own.items() if each is not None}
        return replace(self, relative=spec.relative, **given) if given or spec.relative != self.relative else self

    def unit_of(self, quantity: PintQuantity) -> str:
        unit, bare_unit = unit_text(quantity), self.bare_unit
        if unit or bare_unit is None:
            return unit
        if self.relative and quantity.magnitude and bare_unit in RELATIVE_UNITS and bare_unit == self.unit:
            raise InputError(
                f"a relative uncertainty of {quantity.magnitude:g} may be a fraction, or in {describe(bare_unit)}",
                cure="Write it as a percentage of the value, with the sign %.",
            )
        return bare_unit if not self.relative or bare_unit in RELATIVE_UNITS else ""

    def as_value(self, quantity: PintQuantity) -> Width:
        number, unit = float(quantity.magnitude), self.unit_of(quantity)
        return Width(convert(number, unit, self.unit) if unit or number else 0.0, False)

    def read(self, quantity: PintQuantity) -> Width:
        number, unit = float(quantity.magnitude), self.unit_of(quantity)
        only_one_is_a_level = has_dimension(unit, "dB") != has_dimension(self.unit, "dB")
        if number and only_one_is_a_level and (across := self._across_decibels(number, unit)):
            return across
        if not (self._is_share(number, unit) if self.relative is None else self.relative):
            return Width(self._amount(number, unit), False)
        if not has_dimension(unit, ""):
            raise InputError(
                f"a relative uncertainty cannot be in {describe(unit)}",
                cure="Leave out `relative`, or give the uncertainty in %.",
            )
        if is_offset(self.unit):
            raise InputError(
                "a relative uncertainty of a temperature in °C or °F is ambiguous",
                cure=f'Write "{printed(number, unit)} of reading" if it is relative to the number that is displayed. '
                "Otherwise give the uncertainty in degrees.",
            )
        return Width(number * coherent(unit)[0], True)

    def _could_be_amount(self, unit: str) -> bool:
        if unit in RELATIVE_UNITS:
            return self.is_fraction or could_be_amount(self.unit, unit, self.value)
        return bool(_fraction_of(unit)) and _is_concentration(self.unit, self.value)

    def _is_share(self, number: float, unit: str) -> bool:
        """Whether a width is a share of the value, where no key says so."""
        pure = has_dimension(self.unit, "")
        if self._could_be_amount(unit) or (unit in RELATIVE_UNITS and self.value == 0 and pure):
            state = f"itself in {describe(self.unit)}" if self.unit else "a fraction"
            state = state if self.value else "zero"
            amount = "add relative = false" if pure else f"convert it to {describe(self.unit)}"
            raise InputError(
                f"{printed(number, unit)} of a value that is {state} can be read in two ways",
                cure=f"If it is absolute, {amount}. If it is relative to the value, add relative = true.",
            )
        share = unit in RELATIVE_UNITS or ("/" in unit and has_dimension(unit, "") and not pure)
        if share and self.value == 0:
            raise InputError(
                f"{printed(number, unit)} of a value of zero is zero",
                cure=f"Give the uncertainty in {describe(self.unit)}. If zero is meant, add relative = true.",
            )
        return share

    def _amount(self, number: float, unit: str) -> float:
        if not number:
            return 0.0
        if not unit and self.unit:
            raise InputError(
                f"the uncertainty has no unit, but the value is in {describe(self.unit)}",
                cure="Write it with the unit that it is in. For a fraction of the value, add relative = true.",
            )
        if not has_dimension(unit, self.unit):
            raise InputError(
                f"the uncertainty is in {describe(unit)}, but the value is {in_unit(self.unit)}",
                cure="Check both units. An uncertainty has the dimension of its value, or is in % of it.",
            )
        products = product_of_unit(unit), product_of_unit(self.unit)
        if any(one.hertz and other.radians for one, other in (products, products[::-1])):
            raise InputError(
                f"an uncertainty in {describe(unit)} of a value in {describe(self.unit)} can be read in two ways",
                cure="Convert it to the unit of the value. For a rotation or an oscillation, 1 Hz is 2π rad/s.",
            )
        kinds = _fraction_of(unit), _fraction_of(self.unit)
        if all(kinds) and kinds[0] != kinds[1]:
            raise InputError(
                f"the uncertainty is a fraction by {kinds[0]}, but the value is a fraction by {kinds[1]}",
                cure=f"Convert the uncertainty to a fraction by {kinds[1]}.",
            )
        return convert(number, unit, self.unit, True)

    def _across_decibels(self, number: float, unit: str) -> Width | None:
        """A width in dB beside a linear value, or a share beside a level, to first order."""
        in_decibels = has_dimension(unit, "dB")
        if not in_decibels and (unit not in RELATIVE_UNITS or (self.relative and self.decibels is None)):
            return None
        if self.decibels is None:
            cure = 'Add decibels = "power" for a power (10 lg), or "amplitude" for an amplitude (20 lg).'
            if not in_decibels:
                cure += " If it is relative to the number of decibels, add relative = true instead."
            cause = f"{printed(number, unit)} of a value that is {in_unit(self.unit)} can be read in two ways"
            raise InputError(cause, cure=cure)
        slope = _DECIBELS_A_NEPER[self.decibels]
        decibels = convert(number, unit, "dB", True) if in_decibels else number * RELATIVE_UNITS[unit] * slope
        if abs(decibels) > _LARGEST_LINEAR_DECIBELS:
            if in_decibels:
                cure = f"Give it to a separate input L of 0 dB, and multiply the value by {self.decibels}_ratio(L)."
            else:
                factor = 10 if self.decibels == "power" else 20
                cure = f"Give it to a separate input F with the value 1, and add {factor}*lg(F) in the equation."
            cause = f"{printed(number, unit)} is over 1 dB, which is too large for a linear conversion"
            raise InputError(cause, cure=cure)
        return Width(decibels / slope, True) if in_decibels else Width(convert(decibels, "dB", self.unit, True), False)

    def read_sum(self, limit: DataSheetLimit) -> SlidingWidth:
        parts = []
        for terms in limit.sums:
            settled = [self._with_basis(term, terms) for term in terms]
            share = sum(term.number * coherent(term.unit)[0] for term in settled if term.basis == "reading")
            parts.append((share, sum(self._fixed(term) for term in settled if term.basis != "reading")))
        return SlidingWidth(tuple(parts))

    def _with_basis(self, term: Term, terms: tuple[Term, ...]) -> Term:
        """A term that does not say what it is of."""
        if term.basis or not term.number:
            return term
        if not term.unit:
            if self.digit is not None:
                return term._replace(basis="digits")
            if (self.unit and self.bare_unit is None) or (not self.unit and any(each.unit for each in terms)):
                raise InputError(
                    f"the {term.number:g} in the sum may be a number of digits, or a quantity whose unit is missing",
                    cure=f'Write "{term.number:g} digits" and give `digit`, or write its unit.',
                )
            return term._replace(unit=self.bare_unit or "")
        if not self._looks_like_share(term):
            return term
        says_reading = any(each.basis == "reading" for each in terms)
        may_be_amount = self._could_be_amount(term.unit)
        if may_be_amount and (says_reading or self.relative is False):
            return term
        unsaid = sum(not each.basis and self._looks_like_share(each) for each in terms)
        if says_reading or unsaid > 1 or (may_be_amount and not self.relative):
            raise InputError(
                f"the sum does not say what {printed(term.number, term.unit)} is relative to",
                cure='Write "of reading" or "of range" after it, as the data sheet says.'
                + (" If it is absolute, add relative = false." if may_be_amount else ""),
            )
        return term._replace(basis="reading")

    def _looks_like_share(self, term: Term) -> bool:
        is_ratio = "/" in term.unit and has_dimension(term.unit, "") and not has_dimension(self.unit, "")
        return term.unit in RELATIVE_UNITS or is_ratio

    def _fixed(self, term: Term) -> float:
        if not term.basis:
            return self._amount(term.number, term.unit)
        name, size = ("range", self.range) if term.basis == "range" else ("digit", self.digit)
        if size is None:
            meaning = "the range that was used" if name == "range" else "one step of the last digit"
            raise InputError(f"the limit needs `{name}`", cure=f"Add `{name}`, with {meaning} and its unit.")
        try:
            amount = self._amount(float(size.magnitude), unit_text(size.units) or self.bare_unit or "")
        except InputError:
            raise InputError(
                f"`{name}` is {in_unit(size.units)}, but the value is {in_unit(self.unit)}",
                cure="Give it with a unit of the value's dimension.",
            ) from None
        return term.number * coherent(term.unit)[0] * amount
