"""Units and quantities as laboratories type them, on pint's application registry."""

from __future__ import annotations

import functools
import numbers
import re
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar

import pint
from pydantic import AfterValidator, PlainSerializer, PlainValidator, WithJsonSchema

from metrolib._core.errors import InputError
from metrolib._core.keys import Key
from metrolib.data.cells import read_typed
from metrolib.gum.units.grammar import PLAIN_SIGNS, superscript, unit_powers

if TYPE_CHECKING:
    from pint.facets.plain import PlainQuantity, PlainUnit

    PintQuantity: TypeAlias = pint.Quantity[Any]
    # To a type checker, arithmetic on pint's quantities and units gives their base classes.
    AnyQuantity: TypeAlias = PlainQuantity[Any]
    AnyUnit: TypeAlias = PlainUnit
else:
    PintQuantity = AnyQuantity = pint.Quantity
    AnyUnit = pint.Unit

registry: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]

ZERO_CELSIUS = 273.15
COLDEST = 100.0
"""Below this a value in kelvin that meets one in °C is a difference; above, it may be either."""
_MAX_EXPONENT = 20

# Spellings that pint lacks, or reads as something a laboratory never means (Nm: a yarn count).
_SPELLINGS = {
    "%": "percent",
    "‰": "permille",
    "°": "degree",
    "°C": "degC",
    "°F": "degF",
    "°K": "kelvin",
    "Δ°C": "delta_degC",
    "Δ°F": "delta_degF",
    "Ohm": "ohm",
    "Ohms": "ohm",
    "Torr": "torr",
    "mTorr": "millitorr",
    "kOhm": "kiloohm",
    "MOhm": "megaohm",
    "mOhm": "milliohm",
    "Volt": "volt",
    "Volts": "volt",
    "mBar": "millibar",
    "kWhr": "kilowatt_hour",
    "Whr": "watt_hour",
}
_SHORT = {"%": "%", "°C": "degC", "°F": "degF", "Δ°C": "delta_degC", "Δ°F": "delta_degF"}


def parse_unit(text: str) -> pint.Unit:
    """Read a unit. `uV/W/m2` is volts over irradiance, and factors written side by side bind before `/`.

    >>> {unit_text(parse_unit(text)) for text in ("µV/(W/m²)", "uV/W/m2", "µV/Wm-2", "µV·W⁻¹·m²")}
    {'uV/(W/m^2)'}
    """
    return _parse_unit(text, registry.get())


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
    unit: pint.Unit = units.Unit(units.UnitsContainer(total))
    return unit


def _interval_name(name: str) -> str:
    return f"delta_{name}" if name in ("degree_Celsius", "degree_Fahrenheit") else name


def _canonical(name: str, text: str, units: Any) -> str:
    if name == "ppb" and name not in units:
        units.define("ppb = 1e-9")
    if name == "ppt":  # pint would take it for a picopint
        raise InputError("'ppt' may be parts per thousand or per trillion", cure="Write ‰, or a ratio such as ng/kg.")
    try:
        canonical: str = units.get_name(_SPELLINGS.get(name, name))
    except pint.PintError:
        raise InputError(
            f"'{name}' is not a known unit" + (f" (in '{text}')" if name != text else ""),
            cure="Units are case-sensitive symbols such as mV, W/m², °C, % and ppm.",
        ) from None
    if units._units[canonical].is_logarithmic:
        raise InputError(f"'{name}' is a logarithmic unit", cure="Give the level as a bare number, or convert it.")
    return canonical


def as_unit(unit: Any) -> pint.Unit:
    """A unit of the application registry, from text or from any registry's unit."""
    if isinstance(unit, str):
        return parse_unit(unit)
    if isinstance(unit, pint.Unit):
        return parse_unit(unit_text(unit))
    raise InputError(f"{unit!r:.60} is not a unit", cure='Write it as text, such as "mV".')


def unit_text(unit: Any) -> str:
    """A unit in plain characters that pint and `parse_unit` both read; empty for a pure number."""
    return _unit_text(tuple(unit._units.items()), registry.get())


@functools.lru_cache(maxsize=1024)
def _unit_text(items: tuple[tuple[str, float], ...], units: Any) -> str:
    def symbol(name: str) -> str:
        try:
            short = str(units.get_symbol(name))
            short = _SHORT.get(short, short).translate(PLAIN_SIGNS).replace("Ω", "ohm")
            return short if short.isascii() and _canonical(short, short, units) == name else name
        except (pint.PintError, InputError):
            return name

    def product(powers: list[tuple[str, float]]) -> str:
        return "*".join(text if power == 1 else f"{text}^{power:g}" for text, power in powers)

    above = [(symbol(name), power) for name, power in items if power > 0]
    below = [(symbol(name), -power) for name, power in items if power < 0]
    if ("m", 2) in above and below == [("W", 1)] and len(above) > 1:
        return product([factor for factor in above if factor != ("m", 2)]) + "/(W/m^2)"
    if above == [("W", 1)] and ("m", 2) in below and len(below) == 2:
        rest = product([factor for factor in below if factor != ("m", 2)])
        if rest.endswith("V"):
            return f"(W/m^2)/{rest}"
    if not below:
        return product(above)
    return f"{product(above) or 1}/" + (product(below) if len(below) == 1 else f"({product(below)})")


def pretty_unit(text: str) -> str:
    """A unit's text as it is printed.

    >>> pretty_unit("uV/(W/m^2)"), pretty_unit("%/delta_degC"), pretty_unit("1/K")
    ('µV/(W/m²)', '%/°C', 'K⁻¹')
    """
    if below := re.fullmatch(r"1/\(?([^/()]+)\)?", text):  # after a number, the 1 of 1/K would read as a digit
        text = "*".join(each.replace("^", "^-") if "^" in each else f"{each}^-1" for each in below[1].split("*"))
    text = re.sub(r"\^(-?\d+)(?![\d.])", lambda power: superscript(power[1]), text).replace("*", "·")
    text = re.sub(r"(?:delta_)?deg([CF])\b", r"°\1", text).replace("ohm", "Ω").replace("permille", "‰")
    return re.sub(r"\bdeg\b", "°", re.sub(r"(?<![A-Za-z_])u(?=[A-Za-zΩ])(?!n)", "µ", text))


def parse_quantity(given: Any) -> PintQuantity:
    """A finite quantity from text such as "6.137 mV", a pint quantity, or a bare number, which has no dimension."""
    if isinstance(given, pint.Quantity):
        number, unit = given.magnitude, as_unit(given.units)
    elif isinstance(given, str):
        number, written_unit = read_typed(given)
        unit = parse_unit(written_unit)
    else:
        number, unit = given, parse_unit("")
    if isinstance(number, bool) or not isinstance(number, numbers.Real):
        raise InputError(f"{given!r:.60} is not one real number", cure='Write it like "6.137 mV" or 0.5.')
    if not abs(number if isinstance(number, int) else float(number)) < 1e300:
        raise InputError(f"{given!r:.60} is not finite", cure="Give a finite number.")
    quantity: PintQuantity = registry.Quantity(float(number), unit)
    return quantity


def quantity_text(quantity: PintQuantity) -> str | float:
    """A quantity as a spec holds it, with every digit."""
    unit = unit_text(quantity.units)
    return f"{repr(float(quantity.magnitude)).removesuffix('.0')} {unit}" if unit else float(quantity.magnitude)


def is_offset(unit: Any) -> bool:
    """Whether the unit's zero is not the quantity's zero (°C, °F)."""
    return coherent(unit)[1] != 0


def interval_unit(unit: Any) -> pint.Unit:
    """The unit of a difference, and so of an uncertainty: °C becomes Δ°C."""
    unit = as_unit(unit)
    return parse_unit("delta_" + unit_text(unit)) if is_offset(unit) else unit


def coherent(unit: Any) -> tuple[float, float]:
    """Factor and offset to coherent SI units: SI = factor × value + offset."""
    return _coherent(unit if isinstance(unit, str) else unit_text(unit), registry.get())


@functools.lru_cache(maxsize=1024)
def _coherent(text: str, units: Any) -> tuple[float, float]:
    unit = _parse_unit(text, units)
    offset = float(registry.Quantity(0.0, unit).to_base_units().magnitude)
    if offset:
        unit = parse_unit("delta_" + unit_text(unit))
    # pint reaches 1e-6 by way of grams and can miss it by a bit; snap only where the bit is all that differs.
    factor = float(registry.Quantity(1.0, unit).to_base_units().magnitude)
    tidy = float(f"{factor:.12g}")
    return (tidy if abs(tidy - factor) <= 1e-15 * abs(factor) else factor), offset


_Numbers = TypeVar("_Numbers")


def convert(values: _Numbers, from_unit: Any, to_unit: Any, difference: bool = False) -> _Numbers:
    """Numbers or arrays from one unit to another; a `difference`, such as an uncertainty, takes no offset."""
    source, target = as_unit(from_unit), as_unit(to_unit)
    if source == target:
        return values
    if source.dimensionality != target.dimensionality:
        raise InputError(
            f"{describe(source)} cannot be converted to {describe(target)}", cure="Give both the same dimension."
        )
    (factor, offset), (to_factor, to_offset) = coherent(source), coherent(target)
    intervals = difference or "delta_" in unit_text(source) + unit_text(target)
    scaled: Any = values
    converted: _Numbers = scaled * (factor / to_factor) + (0.0 if intervals else (offset - to_offset) / to_factor)
    return converted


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
            f"{quantity.magnitude:g} {describe(own)} beside {value:g} {describe(unit)} may be a temperature or a "
            "difference",
            cure=f"Give it in {describe(unit)}.",
        )


def describe(unit: Any) -> str:
    return pretty_unit(unit_text(as_unit(unit))) or "a pure number"


def like(unit: str) -> AfterValidator:
    """Field annotation: the quantity, or unit, must have the dimension of `unit`."""

    def check(given: Any) -> Any:
        if given is not None:
            own = as_unit(given if isinstance(given, str) else given.units)
            if own.dimensionality != parse_unit(unit).dimensionality:
                cause = f"it is in {describe(own)}, the wrong dimension" if unit_text(own) else "it has no unit"
                raise InputError(cause, cure=f"Give it in a unit like {describe(unit)}.")
        return given

    return AfterValidator(check)


Quantity: TypeAlias = Annotated[
    PintQuantity,
    PlainValidator(parse_quantity),
    PlainSerializer(lambda quantity: None if quantity is None else quantity_text(parse_quantity(quantity))),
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
