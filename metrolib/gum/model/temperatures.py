"""Temperatures and their differences: two kinds of quantity with one dimension.

Temperatures in °C or °F stay in °C, as a laboratory adds and subtracts them, and each step counts how many it holds:
one is a temperature, none a difference. People also type corrections in °C, so wherever a sum is used, the other
reading is tried too: that its inputs close to zero are differences.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace

from metrolib._core.errors import InputError
from metrolib.gum.model.kinds import Kind, OtherReading, Worksheet
from metrolib.gum.units.quantities import COLDEST, ZERO_CELSIUS, coherent, describe, is_offset, parse_unit, printed

_LARGEST_CORRECTION = 2.0
"""In degrees. An input in °C or °F that is no larger may be a correction or an error."""
_LARGEST_SHARE = 0.01
"""So may one that is no more than this share of the largest beside it, or that has a difference's name."""
_NAME_OF_A_DIFFERENCE = re.compile(r"(?:d|δ|Δ|[Dd]elta)_?(?:[tTθϑ]|theta)(?:[_\d].*)?")
_WORD_FOR_A_DIFFERENCE = re.compile(
    r"(?i)(?:corr|delta|(?:[tθϑ]_?)?(?:err|error|correction|bias|offset|deviation|drift|diff|difference|rise))(?:[_\d].*)?"
)
"""T_corr is missing, as it is often a corrected temperature."""
_SYMBOL_OF_AN_ERROR = re.compile(r"[EeCdδΔ](?:[_\d].*|[xX])?")
_NAME_OF_A_TEMPERATURE = re.compile(r"(?:[tTθϑ]|theta|[tT]emp[a-z]*)(?:[_\d].*|[xX])?")
_DOUBT = "temperature-or-difference"
SCALES_ARE_CONVERTED = (
    "Temperature scales are converted for you. Take the number out, and also any factor 1.8 or 5/9. Give the result "
    "its unit. Write kelvin(T) or celsius(T) where the scale matters."
)


def is_zero_of_a_scale(number: float) -> bool:
    """Whether it is 273.15 or 459.67, as books round them."""
    return abs(abs(number) - 273.1) < 0.11 or abs(abs(number) - 459.8) < 0.21


def _names_a_difference(name: str) -> bool:
    return bool(_NAME_OF_A_DIFFERENCE.fullmatch(name) or _WORD_FOR_A_DIFFERENCE.fullmatch(name))


class Temperatures:
    def __init__(self, sheet: Worksheet) -> None:
        self.sheet = sheet
        self.dimension = parse_unit("K").dimensionality
        self.shifted_by_hand: InputError | None = None
        """The true cause of a later refusal, where an input shifts a temperature to another scale."""
        self.in_kelvin: set[int] = set()
        """The steps that kelvin() has made of a temperature in °C or °F."""
        scales = ((coherent(unit), sheet.values.get(name, 0.0)) for name, unit in sheet.units.items())
        # Beside -196 °C, 77 K is a temperature too.
        self.coldest = min([COLDEST, *((factor * value + offset) / 2 for (factor, offset), value in scales if offset)])

    def enter(self, name: str, kind: Kind) -> Kind:
        unit = self.sheet.units[name]
        if is_offset(unit):
            return replace(kind, celsius=1, degrees={name: 1})
        kelvin = coherent(unit)[0] * self.sheet.values.get(name, math.inf)
        return replace(kind, kelvins=1) if "delta" not in unit and kelvin >= self.coldest else kind

    def natural_unit(self, kind: Kind) -> str:
        if kind.celsius is None or kind.kelvins:
            return "K"
        # In the scale that they were typed in, both readings of a correction give the same figure.
        return "degF" if self._corrections(kind) and self._all_in(kind, "degF") else "degC"

    def addend(self, kind: Kind, other: Kind, op: str) -> Kind:
        """One term of a sum with `other`, which it may be meant to turn into kelvin."""
        name = self.sheet.input_name(kind)
        if name is None:
            return kind
        unit, value = self.sheet.units[name], self.sheet.values.get(name, 0.0)
        seen = f"{name} = {printed(value, unit)} shifts a temperature to another scale, but metrolib does that itself"
        cure = f"Take {name} out, and write kelvin(T) or celsius(T) where the scale matters."
        if unit == "degF" and value == 32 and other.product.has(1.8, 9):
            self.shifted_by_hand = InputError(seen, cure=SCALES_ARE_CONVERTED)
        if not is_zero_of_a_scale(value):
            return kind
        in_kelvin = not is_offset(unit)
        is_converted = bool(other.celsius) or other.place in self.in_kelvin
        if (is_converted and op == "add") if in_kelvin else name in self.sheet.exact:
            without = OtherReading(f"without {name}", kind.place, factor=0.0) if in_kelvin else None
            self.sheet.doubt("converted-twice", f"{seen}.", cure, without)
            self.shifted_by_hand = InputError(seen, cure=cure)
            return replace(kind, kelvins=None)
        return kind

    def factor(self, kind: Kind, *, thermodynamic: bool = False) -> Kind:
        """A quantity as the factor of a product, where 20 °C could mean 20 or 293.15."""
        if kind.celsius is None:
            return kind
        weight, other_weight = self._weights(kind)
        if other_weight is not None and other_weight != weight:
            if weight == 0 and other_weight == 1:
                # As a factor, a rise above a cold bath is far more common than a corrected temperature.
                if thermodynamic and any(self.sheet.values.get(name) for name in self._corrections(kind)):
                    self._doubt_corrections(kind, ZERO_CELSIUS)
            elif other_weight == 0 or (weight != 1 and other_weight == 1):
                kind = self._with_corrections(kind)
        if not kind.celsius:
            return kind
        if kind.celsius == 1 and thermodynamic:
            self.sheet.doubt(
                _DOUBT,
                "A temperature in °C or °F is a divisor or is raised to the fourth power, and so was taken in kelvin.",
                "If that is right, write kelvin(T). For the degrees above 0 °C, write celsius(T). If it is a "
                "difference, give it in Δ°C or Δ°F.",
            )
        elif kind.celsius + (kind.kelvins or 0) != 0:
            raise self.shifted_by_hand or InputError(
                "a temperature in °C or °F is multiplied, where 20 °C could mean 20 or 293.15",
                cure="Write celsius(T) for 20 and kelvin(T) for 293.15, or subtract a reference temperature (T - T0). "
                "If the input is a difference, give it in Δ°C or Δ°F.",
            )
        return Kind(self.sheet.apply("add", kind.place, kind.celsius * ZERO_CELSIUS), kind.dimension, kind.product)

    def on_scale(self, function: str, kind: Kind) -> Kind:
        """kelvin(T) or celsius(T)."""
        weight, other_weight = self._weights(kind)
        if weight != 1 and other_weight == 1:
            kind = self._with_corrections(kind)
        if kind.dimension != self.dimension or kind.celsius not in (None, 1):
            raise InputError(
                f"{function}() takes one temperature", cure="Give corrections and differences in Δ°C or Δ°F."
            )
        name = self.sheet.input_name(kind)
        if name and "delta" in self.sheet.units[name]:
            seen = (
                f"{name} is a temperature difference, but {function}() takes it as a temperature above absolute zero."
            )
            self.sheet.doubt(_DOUBT, seen, "If it is a temperature, give it in °C or °F.", subject=name)
        shift = ((kind.celsius or 0) - (function == "celsius")) * ZERO_CELSIUS
        place = self.sheet.apply("add", kind.place, shift)
        if function == "kelvin":
            self.in_kelvin |= {place} if kind.celsius else set()
            return Kind(place, kind.dimension, kelvins=1)
        return Kind(place, kind.dimension, celsius=0, from_zero=1)

    def balance(self, residual: Kind) -> int:
        """The step that is zero where an implicit equation holds, with its two sides on one temperature scale."""
        weight, other_weight = self._weights(residual)
        if residual.celsius and weight and other_weight != 0:
            raise InputError(
                "a temperature in °C or °F is equated to what may be a difference or a temperature in kelvin",
                cure="Write celsius(T) or kelvin(T), and give differences in Δ°C or Δ°F.",
            )
        return self.factor(residual).place

    def leave(self, kind: Kind, unit: str) -> tuple[int, str]:
        """The step in kelvin above the zero of `unit`, and the unit, which says if the result is a difference."""
        weight, other_weight = self._weights(kind)
        possible = (0,) if "delta" in unit else (0, 1)
        as_typed = bool(kind.degrees) and self._all_in(kind, unit)
        only_the_other_fits = weight not in possible and other_weight in possible and not (as_typed and unit == "degC")
        both_fit = weight in possible and other_weight in possible and weight != other_weight
        if only_the_other_fits or (both_fit and self._names_show_corrections(kind, as_typed)):
            kind = self._with_corrections(kind)
        elif not as_typed and weight in possible:
            self._doubt_result(kind, unit, other_weight if other_weight in possible else None)
        elif weight == 2 and kind.celsius == 1 and not is_offset(unit):
            seen = "A value in °C or °F is added to a value of 100 K or more. Either of them could be the difference."
            other = OtherReading("if the value in degrees is the difference", kind.place, shift=self._unshift(kind))
            self.sheet.doubt(_DOUBT, seen, "Give the difference in Δ°C or Δ°F.", other)
        shift, stated = self._shift(kind, unit)
        if "delta" in stated and stated != unit:
            self.sheet.note(f"{self.sheet.defined_name} is a temperature difference, not a temperature.")
        zero = coherent(stated)[1]
        return self.sheet.apply("add", kind.place, shift - zero), stated

    def _shift(self, kind: Kind, unit: str) -> tuple[float, str]:
        """What makes kelvin of the step's number, and the output's unit."""
        celsius, kelvins = kind.celsius or 0, kind.kelvins or 0
        known = kind.celsius is not None or kind.kelvins is not None
        if not is_offset(unit):
            if celsius + kelvins == 0 or (celsius == 0 if "delta" in unit else 0 <= celsius <= 1):
                return celsius * ZERO_CELSIUS, unit
            if "delta" not in unit and celsius + kelvins == 1:
                return celsius * ZERO_CELSIUS, unit
        elif known and celsius == kelvins == 0:
            return (ZERO_CELSIUS, unit) if kind.from_zero == 1 else (0.0, f"delta_{unit}")
        elif (celsius == 1 and kelvins >= 0) or celsius + kelvins == 1:
            return celsius * ZERO_CELSIUS, unit
        elif celsius and self._all_in(kind, unit):  # a reading plus corrections, all typed in one scale
            return ZERO_CELSIUS - (celsius - 1) * (coherent(unit)[1] - ZERO_CELSIUS), unit
        cure = "Give each correction or difference in Δ°C or Δ°F, with the same number."
        if not celsius:
            cure = (
                f"For a difference, give the result the unit Δ{describe(unit)}. If the equation gives degrees above "
                '0 °C, add an input T0 = "0 °C" to it. If it gives an absolute temperature, put kelvin(...) around it.'
            )
        raise self.shifted_by_hand or InputError(
            f"it is not clear whether the result in {describe(unit)} is a temperature or a difference", cure=cure
        )

    def _result_is_a_difference(self) -> bool:
        name = self.sheet.defined_name
        return _names_a_difference(name) or bool(_SYMBOL_OF_AN_ERROR.fullmatch(name))

    def _names_show_corrections(self, kind: Kind, as_typed: bool) -> bool:
        """Whether the names settle that the small inputs of a result are differences, as in T = T_read - error."""
        corrections = self._corrections(kind)
        are_named = all(map(_names_a_difference, corrections)) and len(corrections) < len(kind.degrees)
        if self._weights(kind)[1] == 0:
            return are_named and self._result_is_a_difference()
        if self._result_is_a_difference():
            return False
        is_temperature = bool(_NAME_OF_A_TEMPERATURE.fullmatch(self.sheet.defined_name))
        # Where both readings give the same figure, only the label is at stake, and one sign is enough.
        return (are_named or is_temperature) if as_typed else (are_named and is_temperature)

    def _all_in(self, kind: Kind, unit: str) -> bool:
        return not kind.kelvins and all(self.sheet.units[name] == unit for name in kind.degrees)

    def _corrections(self, kind: Kind) -> dict[str, float]:
        """The inputs in °C or °F that may be differences. An exact zero is the zero of the scale."""
        sizes = {name: abs(self.sheet.values.get(name, math.inf)) for name in kind.degrees}
        limit = max(_LARGEST_CORRECTION, _LARGEST_SHARE * max(sizes.values(), default=0)) if self.sheet.values else 0
        small = {name for name, size in sizes.items() if size <= limit and (size or name not in self.sheet.exact)}
        named = set(filter(_names_a_difference, sizes))
        chosen = small | named if len(small | named) < len(sizes) or kind.kelvins else named
        if len(sizes) == 1 and not kind.kelvins:  # by itself, an offset is the temperature at a sensor's zero signal
            chosen = {name for name in chosen if "offset" not in name.casefold()}
        return {name: coefficient for name, coefficient in kind.degrees.items() if name in chosen}

    def _weights(self, kind: Kind) -> tuple[float, float | None]:
        """How many temperatures a step holds: as typed, and if its small inputs are differences."""
        weight = round((kind.celsius or 0) + (kind.kelvins or 0), 9)
        small = self._corrections(kind)
        return weight, round(weight - sum(small.values()), 9) if small else None

    def _fahrenheit_zeros(self, names: dict[str, float]) -> float:
        """What these inputs added to the step's number on their way to °C."""
        return sum(coefficient * self.sheet.scales[name][1] for name, coefficient in names.items())

    def _unshift(self, kind: Kind) -> float:
        return -(kind.celsius or 0) * ZERO_CELSIUS - self._fahrenheit_zeros(dict(kind.degrees))

    def _with_corrections(self, kind: Kind) -> Kind:
        small = self._corrections(kind)
        for name in small:
            self.sheet.note("It is taken as a temperature difference.", name)
        return replace(
            kind,
            place=self.sheet.apply("add", kind.place, -self._fahrenheit_zeros(small)),
            celsius=round((kind.celsius or 0) - sum(small.values()), 12),
            degrees={name: coefficient for name, coefficient in kind.degrees.items() if name not in small},
        )

    def _doubt_result(self, kind: Kind, unit: str, other_weight: float | None) -> None:
        """Name the other reading of a result, where that would give another figure."""
        weight, zero = self._weights(kind)[0], coherent(unit)[1]
        if weight == 0 and self._result_is_a_difference() and not self._has_zero_of_celsius():
            return
        if other_weight is not None and other_weight != weight:
            self._doubt_corrections(kind, (other_weight - weight) * (ZERO_CELSIUS - zero))
        elif unit == "degF" and kind.celsius is None and kind.kelvins == 0 and self._has_zero_of_celsius():
            self.sheet.doubt(
                "converted-twice",
                "Subtracting 273.15 K gives a temperature difference, which was stated in °F with no 32 added.",
                "For the temperature in °F, take the subtraction out.",
                OtherReading("as a temperature", kind.place, shift=ZERO_CELSIUS - zero),
            )
        elif kind.celsius == 1 and not kind.kelvins and self._looks_like_a_difference(kind):
            added = "273.15 K added" if not zero else "the zero of its scale"
            self.sheet.doubt(
                _DOUBT,
                f"A result in {describe(unit)} was taken as a temperature, with {added}.",
                "If it is a difference, give its corrections in Δ°C or Δ°F. If not, write kelvin(...).",
            )

    def _has_zero_of_celsius(self) -> bool:
        sheet = self.sheet
        return any(unit == "K" and is_zero_of_a_scale(sheet.values.get(name, 0)) for name, unit in sheet.units.items())

    def _looks_like_a_difference(self, kind: Kind) -> bool:
        subtracts = any(factor < 0 and not _names_a_difference(name) for name, factor in kind.degrees.items())
        return subtracts or _names_a_difference(self.sheet.defined_name)

    def _doubt_corrections(self, kind: Kind, shift: float) -> None:
        small = self._corrections(kind)
        names = " and ".join(small)
        typed = ", ".join(
            f"{name} = {printed(self.sheet.values.get(name, math.nan), self.sheet.units[name])}" for name in small
        )
        first = next(iter(small))
        scale = describe(self.sheet.units[first])
        self.sheet.doubt(
            _DOUBT,
            f"{typed} was taken as a temperature, but may be a temperature difference.",
            f"Give a difference in Δ{scale}, with the same number. For a temperature, write kelvin({first}).",
            OtherReading(f"with {names} as a difference", kind.place, shift=shift - self._fahrenheit_zeros(small)),
            subject=first,
        )
