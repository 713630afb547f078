"""The numbers and the units that are multiplied together in one term, and whether a number repeats a conversion.

An author who works with bare figures multiplies a term by the factor that its units amount to. metrolib applies that
factor itself, so a term whose numbers equal it is converted twice.
"""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from metrolib.gum.units.quantities import parse_unit, unit_factors
from metrolib.gum.units.rotation import angle_power, hertz_power, turn_power

_MOST_FACTORS = 6
_AS_PRINTED = 3e-3
"""How closely a printed constant, such as 57.3 or 9550, gives its exact value."""
# Handbooks merge a conversion with the formula's own constant, as in P = M n / 9550.
MERGED_CONSTANTS = {
    math.tau: "2*pi",
    math.pi: "pi",
    math.pi / 4: "pi/4",
    1 / math.tau: "1/(2*pi)",
    1 / math.pi: "1/pi",
    4 / math.pi: "4/pi",
    6 / math.pi: "6/pi",
    2 / math.pi: "2/pi",
}
# Hardness is printed with 1/g merged into its constant, as in HV = 0.1891 F/d² (ISO 6507-1; for Knoop, ISO 4545-1).
_HARDNESS_CONSTANTS = (1.8544, 14.229)
_STANDARD_GRAVITY = 9.80665
_NAME_OF_A_FACTOR = re.compile(
    r"(?i)[kc]\d?|cf|(?:k_?)?(?:conv|unit).*|.*_(?:to|per)_.*|.*factor_?conv.*|pct|percent|ppm|hundred|thousand|kilo|milli"
)
_NAME_OF_A_COUNT = re.compile(
    r"(?i)(?:[nz]|num|number|count|teeth|slots|poles|pulses|turns|gain)(?:_?\d|_(?!.*per)\w+)?"
)
_Item = TypeVar("_Item")


class Literal(NamedTuple):
    """A number in an equation, or an exact input that is a bare number and then has a `name`."""

    number: float
    power: float = 1
    name: str = ""


@dataclass(frozen=True)
class Product:
    literals: tuple[Literal, ...] = ()
    scales: Mapping[float, float] = field(default_factory=dict)
    """The power of each unit that is not coherent, by its size in SI units."""
    turns: float = 0
    radians: float = 0
    hertz: float = 0
    turn_unit: str = ""
    """The unit of the input that brought the turns."""
    only_times: bool = True
    """Whether all its inputs are times, rates or pure numbers."""
    only_numbers: bool = True
    """Whether none of its inputs has a unit."""
    in_other_units: tuple[float, ...] = ()
    """For each sum in it whose terms differ in unit: the size of the other term's unit, over that in `scales`."""
    pi_in_a_term: bool = False
    """Whether it holds a sum of which one term has the 2π of a turn."""

    def times(self, other: Product, power: float = 1) -> Product:
        scales = dict(self.scales)
        for size, exponent in other.scales.items():
            scales[size] = scales.get(size, 0) + exponent * power
        literals = (*self.literals, *(each._replace(power=each.power * power) for each in other.literals))
        return Product(
            literals[-_MOST_FACTORS:],
            {size: exponent for size, exponent in scales.items() if exponent},
            self.turns + other.turns * power,
            self.radians + other.radians * power,
            self.hertz + other.hertz * power,
            self.turn_unit or other.turn_unit,
            self.only_times and other.only_times,
            self.only_numbers and other.only_numbers,
            (*self.in_other_units, *(_multiplied([(size, power)]) for size in other.in_other_units))[-_MOST_FACTORS:],
            self.pi_in_a_term or other.pi_in_a_term,
        )

    def shared_with(self, other: Product) -> Product:
        """What stands for a sum of this term and the other: its units, and the numbers that both have."""
        first = self if self.scales or self.turns or self.hertz or self.radians else other
        common = tuple(each for each in self.literals if each in other.literals)
        both = self.times(other)
        second = other if first is self else self
        in_other_units = first.in_other_units
        if second.scales != first.scales and not second.only_numbers:
            ratio = _multiplied(list(second.scales.items())) / _multiplied(list(first.scales.items()))
            in_other_units = (*in_other_units, ratio)[-_MOST_FACTORS:]
        return replace(
            first,
            literals=common,
            only_times=both.only_times,
            only_numbers=both.only_numbers,
            in_other_units=in_other_units,
            pi_in_a_term=both.pi_in_a_term or self.has_pi or other.has_pi,
        )

    def has(self, *numbers: float) -> bool:
        """Whether one of its literals is one of these numbers, or its reciprocal."""
        return any(_near(each.number, n) or _near(each.number * n, 1) for each in self.literals for n in numbers)

    @property
    def has_pi(self) -> bool:
        """Whether its numbers hold the 2π of a turn, alone or merged with other factors."""
        return self.has(math.tau**2) or any(_holds_pi(each.number) for each in self.literals)

    @property
    def has_full_circle(self) -> bool:
        """Whether its numbers hold the 2π or the 360 of a turn."""
        return self.has_pi or self.has(360)


@functools.lru_cache(maxsize=1024)
def product_of_unit(unit: str) -> Product:
    parsed = parse_unit(unit)
    scales: dict[float, float] = {}
    for size, power in unit_factors(parsed):
        scales[size] = scales.get(size, 0) + power
    turns = turn_power(parsed)
    return Product(
        scales={size: power for size, power in scales.items() if size != 1 and power},
        turns=turns,
        radians=angle_power(parsed),
        hertz=hertz_power(parsed),
        turn_unit=unit if turns else "",
        only_times=set(parsed.dimensionality) <= {"[time]"},
        only_numbers=not unit,
    )


def _near(one: float, other: float, tolerance: float = _AS_PRINTED) -> bool:
    return math.isclose(one, other, rel_tol=tolerance)


def _is_decimal(number: float, tolerance: float = 1e-9) -> bool:
    return _near(number, 10.0 ** round(math.log10(number)), tolerance)


def _holds_pi(number: float) -> bool:
    multiples = (1, 2, 4, 0.5, 0.25, 2 / 60)
    return any(_is_decimal(x / math.pi / multiple, 1e-3) for x in (number, 1 / number) for multiple in multiples)


class Conversion(NamedTuple):
    """Literals that amount to `factor` × `own`; `factor` is one that the units apply as well."""

    literals: tuple[Literal, ...]
    factor: float
    own: float
    """The formula's own constant that is merged with it; 1 if there is none."""


def _subsets(items: Sequence[_Item]) -> Iterator[tuple[_Item, ...]]:
    for count in range(1, len(items) + 1):
        yield from itertools.combinations(items, count)


def _multiplied(powers: Sequence[tuple[float, float]]) -> float:
    exponent = sum(math.log(number) * power for number, power in powers)
    return math.exp(exponent) if abs(exponent) < 200 else 1.0


def _may_be_a_conversion(name: str, decimal: bool) -> bool:
    """Whether a literal's name allows it. An input of 100 or 1000 is mostly a count, a gain or a dilution."""
    if not name:
        return True
    return bool(_NAME_OF_A_FACTOR.fullmatch(name)) if decimal else not _NAME_OF_A_COUNT.fullmatch(name)


def find_conversion(term: Product, further: Sequence[float] = ()) -> Conversion | None:
    """The numbers of a term that repeat a factor of its units, or one of the `further` factors.

    `term` has been divided by the unit that it is stated in, or by the term that it is added to.
    """
    if not term.literals or not (term.scales or further or term.in_other_units):
        return None
    scales = list(term.scales.items())
    whole = _multiplied(scales)
    # A formula may convert only some of its units; but a factor of ten between two of many units is no sign of that.
    parts = [_multiplied(subset) for subset in _subsets(scales[:_MOST_FACTORS])]
    parts += [whole * ratio for ratio in term.in_other_units]
    factors = [whole, *(part for part in parts if not 1 / 20 < part < 20), *further]
    factors = [factor for factor in factors if abs(factor - 1) > 0.01]
    trials = [(factor, 1.0) for factor in factors] + [(factor, pi) for factor in factors for pi in MERGED_CONSTANTS]
    if _near(whole * _STANDARD_GRAVITY, 1):
        trials += [(whole, constant) for constant in _HARDNESS_CONSTANTS]
    if not 1 / 50 < whole < 50:
        trials += [(whole, 2.0), (whole, 0.5)]
    subsets = [(each, _multiplied([(x.number, x.power) for x in each])) for each in _subsets(term.literals)]
    for factor, own in trials:
        decimal = _is_decimal(factor)
        for literals, amount in subsets:
            if not all(_may_be_a_conversion(each.name, decimal) for each in literals):
                continue
            if _near(amount, factor * own, 1e-9 if decimal and own in (1, 2, 0.5) else _AS_PRINTED):
                return Conversion(literals, factor, own)
    return None
