"""Units and quantities as laboratories type them, on pint's application registry."""

from __future__ import annotations

import contextlib
import functools
import math
import numbers
import re
from typing import Annotated, Any, TypeAlias, TypeVar

import pint
from pydantic import AfterValidator, PlainSerializer, PlainValidator, WithJsonSchema

from metrolib._core.errors import InputError
from metrolib._core.keys import Key
from metrolib.data.cells import read_typed
from metrolib.gum.units.compound_numbers import fraction_of_inches, parts_of
from metrolib.gum.units.grammar import PLAIN_SIGNS, is_respelt, superscript, unit_powers
from metrolib.gum.units.labels import label_name, label_text, with_braces
from metrolib.gum.units.pint_registry import (
    BASE_UNITS,
    AnyQuantity,
    AnyUnit,
    PintQuantity,
    define,
    plain_quantity,
    registry,
    si_factor,
)
from metrolib.gum.units.rotation import angle_power, turn_power
from metrolib.gum.units.vocabulary import LEVELS, SYMBOLS_BY_NAME, canonical_name

ZERO_CELSIUS = 273.15
COLDEST = 100.0
"""Below this a value in kelvin that meets one in °C is a difference; above, it may be either."""
_MAX_EXPONENT = 20

_ZEROS = {"degree_Celsius": ZERO_CELSIUS, "degree_Fahrenheit": 233.15 + 200 / 9, "degree_Reaumur": ZERO_CELSIUS}
_NAMED_UNITS = ("V", "W", "ohm", "J", "N", "Pa", "F", "H", "T", "W/m^2", "J/m^2", "V/(W/m^2)")
_MULTIPLE = re.compile(r"multiple_(\d+)_(\w+)")
_SHORT = {"%": "%", "°C": "degC", "°F": "degF", "Δ°C": "delta_degC", "Δ°F": "delta_degF"}


def parse_unit(text: str) -> pint.Unit:
    """Read a unit. `uV/W/m2` is volts over irradiance, and factors written side by side bind before `/`.

    >>> {unit_text(parse_unit(text)) for text in ("µV/(W/m²)", "uV/W/m2", "µV/Wm-2", "µV·W⁻¹·m²")}
    {'uV/(W/m^2)'}
    """
    return _parse_unit(with_braces(text), registry.get())


@functools.lru_cache(maxsize=1024)
def _parse_unit(text: str, units: Any) -> pint.Unit:
    total: dict[str, float] = {}
    for name, power in unit_powers(text):
        canonical = _canonical(name, text, units)
        total[canonical] = total.get(canonical, 0) + power
    total = {name: power for name, power in total.items() if power}
    if any(abs(power) > _MAX_EXPONENT for power in total.values()):
        raise InputError(f"the unit '{text}' has a power above {_MAX_EXPONENT}", cure="Check its digits.")
    if list(total.values()) != [1]:  # in a compound unit, as in %/°C, a degree is an interval
        total = {_interval_name(name): power for name, power in total.items()}
        if any(SYMBOLS_BY_NAME.get(name) in LEVELS for name in total):
            raise InputError(
                f"'{text}' combines a unit such as dBm with other units", cure="Write dB in place of that unit."
            )
    unit: pint.Unit = units.Unit(units.UnitsContainer(total))
    return unit


def _interval_name(name: str) -> str:
    return f"delta_{name}" if name in ("degree_Celsius", "degree_Fahrenheit") else name


def _canonical(name: str, text: str, units: Any) -> str:
    if amount := re.fullmatch(r"(\d+) ?(.+)", name):  # the 100 mL of g/100 mL
        inner = _interval_name(_canonical(amount[2], text, units))
        return inner if amount[1] == "1" else define(units, f"multiple_{amount[1]}_{inner}", f"{amount[1]} * {inner}")
    return label_name(name, units) if name.endswith("}") else canonical_name(name, text, units)


def as_unit(unit: Any) -> pint.Unit:
    """A unit of the application registry, from text or from any registry's unit."""
    if isinstance(unit, str):
        return parse_unit(unit)
    if isinstance(unit, pint.Unit):
        return parse_unit(unit_text(unit))
    raise InputError(f"{unit!r:.60} is not a unit", cure='Write it as text, such as "mV".')


def unit_text(unit: Any) -> str:
    """A unit, or a quantity's, in plain characters that pint and `parse_unit` both read; empty for a pure number."""
    return _unit_text(tuple(unit._units.items()), registry.get())


@functools.lru_cache(maxsize=1024)
def _unit_text(items: tuple[tuple[str, float], ...], units: Any) -> str:
    def symbol(name: str) -> str:
        if multiple := _MULTIPLE.fullmatch(name):
            return f"{multiple[1]} {symbol(multiple[2])}"
        if own := SYMBOLS_BY_NAME.get(name) or label_text(name):
            return own
        return _text_that_reads_back(name, units)

    def product(powers: list[tuple[str, float]]) -> str:
        return "*".join(text if power == 1 else f"{text}^{power:g}" for text, power in powers)

    above = [(symbol(name), power) for name, power in items if power > 0]
    below = [(symbol(name), -power) for name, power in items if power < 0]
    if any(" " in text for text, _ in above):
        raise InputError("an amount such as 100 mL can only divide a unit", cure="Give the result another unit.")
    if below == [("mK", 1)] and len(above) == 1 and above[0][0].endswith("W"):
        below = [("millikelvin", 1)]  # W/mK is how a thermal conductivity is printed
    below.sort(key=lambda factor: " " not in factor[0])
    if ("m", 2) in above and below == [("W", 1)] and len(above) > 1:
        return product([factor for factor in above if factor != ("m", 2)]) + "/(W/m^2)"
    if above == [("W", 1)] and ("m", 2) in below and len(below) == 2:
        rest = product([factor for factor in below if factor != ("m", 2)])
        if rest.endswith("V"):
            return f"(W/m^2)/{rest}"
    if not below:
        return product(above)
    return f"{product(above) or 1}/" + (product(below) if len(below) == 1 else f"({product(below)})")


def _text_that_reads_back(name: str, units: Any) -> str:
    """pint's symbol for a unit; or its name or another, where `parse_unit` refuses that or reads another unit."""
    try:
        short, aliases = str(units.get_symbol(name)), units._units[name].aliases
    except (pint.PintError, KeyError):
        return name
    dimension = units.get_dimensionality(units.UnitsContainer({name: 1}))
    for text in (_SHORT.get(short, short).translate(PLAIN_SIGNS).replace("Ω", "ohm"), name, *aliases):
        with contextlib.suppress(pint.PintError, InputError):
            is_a_name_for_it = text.isascii() and _canonical(text, text, units) == name
            if is_a_name_for_it and _parse_unit(text, units).dimensionality == dimension:
                return text
    return name


@functools.lru_cache(maxsize=1024)
def pretty_unit(text: str) -> str:
    """A unit's text as it is printed.

    >>> pretty_unit("uV/(W/m^2)"), pretty_unit("%/delta_degC"), pretty_unit("1/K")
    ('µV/(W/m²)', '%/°C', 'K⁻¹')
    """
    if below := re.fullmatch(r"1/\(?((?!ms\b)[^/() ]+)\)?", text):  # after a number, the 1 of 1/K would read as a digit
        text = "*".join(each.replace("^", "^-") if "^" in each else f"{each}^-1" for each in below[1].split("*"))
    text = re.sub(r"\^(-?\d+)(?![\d.])", lambda power: superscript(power[1]), text).replace("*", "·")
    text = re.sub(r"(?:delta_)?deg([CF])\b", r"°\1", text).replace("ohm", "Ω").replace("permille", "‰")
    text = re.sub(r"(?<![A-Za-z_{])u(?=[A-Za-zΩ{])(?!n)", "µ", text).replace("dBuV", "dBµV")
    return re.sub(r"\bdeg\b", "°", text).replace("{", "").replace("}", "")


def make_quantity(number: float, unit: Any) -> PintQuantity:
    """A number with a unit, which may be text."""
    return plain_quantity(number, as_unit(unit))


def parse_quantity(given: Any) -> PintQuantity:
    """A finite quantity from text such as "6.137 mV", a pint quantity, or a bare number, which has no dimension."""
    typed = typed_text(given)
    if isinstance(given, pint.Quantity):
        number, unit = given.magnitude, as_unit(given.units)
        number = number.item() if getattr(number, "shape", None) == () else number
    elif isinstance(given, str) and (summed := in_parts(given)):
        (number, unit), typed = summed, given.strip()
    elif isinstance(given, str):
        number, written_unit = read_typed(given)
        unit = parse_unit(written_unit)
        if is_respelt(written_unit):
            typed = given.strip().removesuffix(written_unit) + with_braces(written_unit)
    else:
        number, unit = given, parse_unit("")
    if isinstance(number, bool) or not isinstance(number, numbers.Real):
        raise InputError(f"{given!r:.60} is not one real number", cure='Write it like "6.137 mV" or 0.5.')
    if not abs(number if isinstance(number, int) else float(number)) < 1e300:
        raise InputError(f"{given!r:.60} is not finite", cure="Give a finite number.")
    quantity = plain_quantity(float(number), unit)
    if isinstance(given, str) and not unit._units and re.search(r"\b(k?g|mol|[Ll]) ?/ ?\1$", given.strip()):
        vars(quantity)["_fraction"] = True
    if typed:
        vars(quantity)["_typed"] = typed, float(number), unit
    return quantity


def in_parts(text: str) -> tuple[float, pint.Unit] | None:
    """A quantity in ever smaller units, such as 30° 15′ or 1 h 30 min, in the first of them; or 1 1/2 in."""
    if (inches := fraction_of_inches(text)) is not None:
        return inches, parse_unit("in")
    if not (parts := parts_of(text)):
        return None
    try:
        sizes = [convert(1.0, unit, parts[0][1], True) for _, unit in parts]
    except InputError:
        return None
    amounts = [number * size for (number, _), size in zip(parts, sizes, strict=True)]
    if any(max(sizes[part], amounts[part]) >= sizes[part - 1] for part in range(1, len(parts))):
        return None
    return sum(amounts) * (-1 if text.strip()[0] in "-−" else 1), parse_unit(parts[0][1])


def typed_text(quantity: object) -> str:
    """The text that a quantity was read from, where its usual text would hide that; otherwise empty."""
    if not isinstance(quantity, pint.Quantity) or "_typed" not in vars(quantity):
        return ""
    text, number, unit = vars(quantity)["_typed"]
    return str(text) if quantity.units == unit and quantity.magnitude == number else ""


def is_typed_as_fraction(quantity: object) -> bool:
    """Whether a pure number was typed in a unit that cancels, such as mol/mol."""
    return isinstance(quantity, pint.Quantity) and "_fraction" in vars(quantity)


def quantity_text(given: Any) -> str | float:
    """A quantity as a spec holds it, with every digit."""
    quantity = given if isinstance(given, pint.Quantity) else parse_quantity(given)
    unit = unit_text(quantity)
    usual = f"{repr(float(quantity.magnitude)).removesuffix('.0')} {unit}" if unit else float(quantity.magnitude)
    return typed_text(quantity) or usual


def printed(number: float, unit: str, digits: int = 10) -> str:
    """A number with its unit, for a message."""
    shown = pretty_unit(unit)
    return f"{number:.{digits}g}{'' if shown in ('', '°') else ' '}{shown}"


def has_dimension(unit: str, other: str) -> bool:
    """Whether two units have the same dimension."""
    return _has_dimension(with_braces(unit), with_braces(other))


@functools.lru_cache(maxsize=1024)
def _has_dimension(unit: str, other: str) -> bool:
    return parse_unit(unit).dimensionality == parse_unit(other).dimensionality


def is_offset(unit: Any) -> bool:
    """Whether the unit's zero is not the quantity's zero (°C, °F)."""
    return coherent(unit)[1] != 0


def interval_unit(unit: Any) -> pint.Unit:
    """The unit of a difference, and so of an uncertainty: °C becomes Δ°C."""
    unit = as_unit(unit)
    if unit_text(unit) in LEVELS:
        return parse_unit("dB")
    return parse_unit("delta_" + unit_text(unit)) if is_offset(unit) else unit


def coherent(unit: Any) -> tuple[float, float]:
    """Factor and offset to coherent SI units: SI = factor × value + offset. A turn counts as one."""
    return _coherent(with_braces(unit) if isinstance(unit, str) else unit_text(unit), registry.get())


@functools.lru_cache(maxsize=1024)
def _coherent(text: str, units: Any) -> tuple[float, float]:
    unit = _parse_unit(text, units)
    offset = _ZEROS.get(next(iter(unit._units), ""), 0.0)
    # pint reaches 1e-6 by way of grams and can miss it by a bit; snap only where the bit is all that differs.
    factor = si_factor(unit, units) / math.tau ** turn_power(unit)
    tidy = float(f"{factor:.12g}")
    return (tidy if abs(tidy - factor) <= 1e-15 * abs(factor) else factor), offset


def unit_factors(unit: Any) -> list[tuple[float, float]]:
    """The size in SI units, and the power, of each part of a unit."""
    factors = []
    for name, power in unit._units.items():
        part = registry.Unit(registry.UnitsContainer({name: 1}))
        size = si_factor(part, registry.get()) / math.tau ** turn_power(part)
        factors.append((float(f"{size:.12g}"), power))
    return factors


def si_unit(dimension: Any) -> str:
    """The coherent SI unit of a dimension, by its own name where it has a usual one."""
    for unit in _NAMED_UNITS:
        if parse_unit(unit).dimensionality == dimension:
            return unit
    bases = BASE_UNITS | {"[level]": "dB", "[printing_unit]": "pixel"}
    names = {bases.get(name) or label_text(name[1:-1]) or name: power for name, power in dimension.items()}
    return unit_text(parse_unit(" ".join(f"{name}^{power:g}" for name, power in names.items())))


_Numbers = TypeVar("_Numbers")


def convert(values: _Numbers, from_unit: Any, to_unit: Any, difference: bool = False) -> _Numbers:
    """Numbers or arrays from one unit to another; a `difference`, such as an uncertainty, takes no offset."""
    source, target = as_unit(from_unit), as_unit(to_unit)
    if source == target:
        return values
    if source.dimensionality != target.dimensionality:
        raise InputError(
            f"{describe(source)} cannot be converted to {describe(target)}",
            cure="Check both units. They must have the same dimension.",
        )
    (factor, offset), (to_factor, to_offset) = coherent(source), coherent(target)
    intervals = difference or "delta_" in unit_text(source) + unit_text(target)
    scaled: Any = values
    if (turns := turn_power(source) - turn_power(target)) and turns == angle_power(target) - angle_power(source):
        factor *= math.tau**turns  # only beside an angle is a turn 2π
    if not difference and LEVELS.keys() & {unit_text(source), unit_text(target)}:
        offset = _level_shift(unit_text(source), unit_text(target))
    converted: _Numbers = scaled * (factor / to_factor) + (0.0 if intervals else (offset - to_offset) / to_factor)
    return converted


def _level_shift(source: str, target: str) -> float:
    (kind, zero), (to_kind, to_zero) = (LEVELS.get(unit, ("", 0)) for unit in (source, target))
    if kind != to_kind:
        raise InputError(
            f"{describe(source)} cannot be converted to {describe(target)}, because their references differ",
            cure="Give both in one unit.",
        )
    return zero - to_zero


def check_same_zero(quantity: PintQuantity, value: float, unit: str) -> None:
    """Refuse a quantity in °C beside a few kelvin, or the reverse: one is a difference, which takes no 273.15."""
    own = unit_text(quantity.units)
    if is_offset(own) == is_offset(unit) or "delta_" in own + unit:
        return
    one, other = convert(float(quantity.magnitude), own, unit), value
    one, other = convert(one, unit, "K"), convert(other, unit, "K")
    kelvin, celsius = (other, one) if is_offset(own) else (one, other)
    if kelvin < min(COLDEST, celsius / 2):
        raise InputError(
            f"{quantity.magnitude:g} {describe(own)} may be a temperature or a difference, because it is compared with "
            f"{value:g} {describe(unit)}",
            cure=f"Give it in {describe(unit)}.",
        )


def describe(unit: Any) -> str:
    return pretty_unit(unit_text(as_unit(unit))) or "a pure number"


def in_unit(unit: Any) -> str:
    """What follows "it is" in a message: "in mV", or "a pure number"."""
    return f"in {describe(unit)}" if unit_text(as_unit(unit)) else describe(unit)


def like(unit: str) -> AfterValidator:
    """Field annotation: the quantity, or unit, must have the dimension of `unit`."""

    def check(given: Any) -> Any:
        if given is not None:
            own = as_unit(given if isinstance(given, str) else given.units)
            if own.dimensionality != parse_unit(unit).dimensionality:
                cause = (
                    f"it is in {describe(own)}, which has the wrong dimension" if unit_text(own) else "it has no unit"
                )
                raise InputError(cause, cure=f"Give it in a unit like {describe(unit)}.")
        return given

    return AfterValidator(check)


Quantity: TypeAlias = Annotated[
    PintQuantity,
    PlainValidator(parse_quantity),
    PlainSerializer(lambda quantity: None if quantity is None else quantity_text(quantity)),
    WithJsonSchema({"type": ["string", "number"], "description": 'A number with its unit, as in "6.137 mV".'}),
]
"""What a spec stores: a pint quantity."""
QuantityLike: TypeAlias = str | float | AnyQuantity
"""What a spec accepts: text such as "6.137 mV", a pint quantity, or a bare number, which has no dimension."""
QuantityKey: TypeAlias = Key[Quantity, QuantityLike]
OptionalQuantityKey: TypeAlias = Key[Quantity | None, QuantityLike | None]

Unit: TypeAlias = Annotated[
    str,
    PlainValidator(lambda unit: unit_text(as_unit(unit))),
    WithJsonSchema({"type": "string", "description": 'A unit, as in "W/m^2".'}),
]
"""What a spec stores: a unit as `unit_text` writes it."""
UnitLike: TypeAlias = str | AnyUnit
UnitKey: TypeAlias = Key[Unit, UnitLike]
OptionalUnitKey: TypeAlias = Key[Unit | None, UnitLike | None]
