"""Checks a model's dimensions and settles its units, once, so that the calculation runs on plain numbers.

Numbers are in coherent SI units, but for temperatures given in °C or °F. Those stay in °C, as a laboratory adds and
subtracts them, and each step counts how many it holds: one is a temperature, none a difference.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib.gum.model.equations import Operation, Program, equation_place
from metrolib.gum.model.unit_warnings import slips
from metrolib.gum.units.quantities import COLDEST, ZERO_CELSIUS, coherent, describe, is_offset, parse_unit, unit_text

_BASE_UNITS = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[luminosity]": "cd",
}
_NAMED_UNITS = ("V", "W", "ohm", "J", "N", "Pa", "F", "H", "T", "W/m^2", "J/m^2", "V/(W/m^2)")
_DEGREES = ("deg", "arcmin", "arcsec", "arcminute", "arcsecond")
_LARGEST_POWER = 100


@dataclass(frozen=True)
class _Kind:
    """What is known of a step's quantity."""

    place: int
    dimension: Any
    celsius: float | None = None
    """The sum of the coefficients of its Celsius temperatures, if it has any."""
    kelvins: float | None = None
    """The same for temperatures in kelvin."""
    angle: str = ""
    """"degree" or "radian" for an angle, by how it was given; "number" for the result of degrees()."""
    from_zero: float | None = None
    """The sum of the coefficients of its results of celsius()."""
    cancels: bool = False
    """Whether one of its Celsius temperatures is subtracted from another."""


@dataclass
class Checked:
    """A model ready for numbers: an input enters as factor × value + offset, and outputs leave in their units."""

    program: Program
    scales: dict[str, tuple[float, float]]
    outputs: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def check(
    program: Program, units: Mapping[str, str], outputs: Mapping[str, str | None], values: Mapping[str, float]
) -> Checked:
    """Check `program` for inputs in `units`. An output with no unit takes an input's, or the SI one."""
    checker = _Checker(program, units, values)
    for step in program.steps:
        try:
            checker.kinds.append(checker.follow(step))
        except InputError as error:
            raise error.at(equation_place(program.equations, step.equation)) from None
    checked = checker.checked
    for name, unit in outputs.items():
        with located(f"model.outputs.{name}"):
            place = program.defined.get(name, program.inputs.get(name))
            if place is None:
                raise InputError("no equation defines it", cure=nearest(name, program.defined))
            kind = checker.kinds[place]
            unit = checker.natural_unit(kind) if unit is None else unit
            checked.program.defined[name], checked.outputs[name] = checker.leave(kind, unit)
    for place in program.residuals:
        with located(equation_place(program.equations, program.steps[place].equation)):
            checked.program.residuals.append(checker.balance(checker.kinds[place]))
    checked.warnings += slips(units.values(), checked.outputs.values(), checker.factors, checker.addends)
    return checked


def _si_unit(dimension: Any) -> str:
    for unit in _NAMED_UNITS:
        if parse_unit(unit).dimensionality == dimension:
            return unit
    return unit_text(parse_unit(" ".join(f"{_BASE_UNITS.get(k, k)}^{power:g}" for k, power in dimension.items())))


class _Checker:
    def __init__(self, program: Program, units: Mapping[str, str], values: Mapping[str, float]) -> None:
        self.units, self.values = units, values
        self.checked = Checked(Program(program.equations), {})
        self.kinds: list[_Kind] = []
        self.factors: set[float] = set()
        self.addends: set[float | None] = set()
        scales = ((coherent(unit), values.get(name, 0.0)) for name, unit in units.items())
        # Beside -196 °C, 77 K is a temperature too.
        self.coldest = min([COLDEST, *((factor * value + offset) / 2 for (factor, offset), value in scales if offset)])
        self.number = parse_unit("").dimensionality
        self.temperature = parse_unit("K").dimensionality

    def emit(self, op: str, *arguments: int) -> int:
        return self.checked.program.add(Operation(op, arguments))

    def apply(self, op: str, place: int, number: float) -> int:
        if number == (1 if op in ("mul", "div") else 0):
            return place
        return self.emit(op, place, self.checked.program.add(Operation("constant", number=number)))

    def constant(self, kind: _Kind) -> float | None:
        step = self.checked.program.steps[kind.place]
        return step.number if step.op == "constant" else None

    def bare_input(self, kind: _Kind) -> str | None:
        step = self.checked.program.steps[kind.place]
        return step.name if step.op == "input" and not self.units[step.name] else None

    def name(self, kind: _Kind) -> str:
        return describe(self.natural_unit(kind))

    def natural_unit(self, kind: _Kind) -> str:
        if not kind.dimension:
            return {"degree": "deg", "radian": "rad"}.get(kind.angle, "")
        if kind.dimension == self.temperature:
            return "K" if kind.celsius is None or kind.kelvins else "degC"
        alike = {unit for unit in self.units.values() if parse_unit(unit).dimensionality == kind.dimension}
        return alike.pop() if len(alike) == 1 else _si_unit(kind.dimension)

    def follow(self, step: Operation) -> _Kind:
        if step.op == "constant":
            return _Kind(self.checked.program.add(step), self.number)
        if step.op == "input":
            return self.enter(step)
        operands = [self.kinds[place] for place in step.arguments]
        if step.op == "neg":
            return _scaled(operands[0], -1, self.emit("neg", operands[0].place))
        if step.op in ("add", "sub", "min", "max", "hypot", "atan2"):
            return self.combine(step.op, *operands)
        if step.op in ("mul", "div"):
            return self.multiply(step.op, *operands)
        if step.op == "pow":
            return self.power(*operands)
        return self.call(step.op, operands[0])

    def enter(self, step: Operation) -> _Kind:
        unit = self.units[step.name]
        factor, offset = coherent(unit)
        place = self.checked.program.inputs[step.name] = self.checked.program.add(step)
        self.checked.scales[step.name] = factor, 0.0 if unit == "degC" or not offset else offset - ZERO_CELSIUS
        kind = _Kind(place, parse_unit(unit).dimensionality)
        if offset:
            return replace(kind, celsius=1)
        if kind.dimension == self.temperature and "delta" not in unit:
            return replace(kind, kelvins=1 if factor * self.values.get(step.name, math.inf) >= self.coldest else None)
        above = unit.partition("/")[0]  # a rate in deg/h gives an angle again
        return replace(kind, angle="degree" if above in _DEGREES else "radian" if above.endswith("rad") else "")

    def combine(self, op: str, a: _Kind, b: _Kind) -> _Kind:
        if a.dimension != b.dimension and 0 not in (self.constant(a), self.constant(b)):
            verb = {"add": "added", "sub": "subtracted"}.get(op, "compared")
            raise InputError(
                f"{self.name(a)} and {self.name(b)} cannot be {verb}, as their dimensions differ",
                cure="Check the inputs' units. A constant with a unit is an input with no uncertainty.",
            )
        for one, other in ((a, b), (b, a)):
            turns = (self.constant(other) or 0) / math.pi * 180
            if one.angle == "degree" and abs(turns - round(turns)) > 1e-9:
                raise InputError(
                    f"the bare number {self.constant(other):g} meets an angle in degrees",
                    cure=f"Write radians({self.constant(other):g}), or make it an input with a unit.",
                )
            if one.angle == "number" and other.angle in ("degree", "radian"):
                raise InputError("a number from degrees() meets an angle with its unit", cure="Leave out degrees().")
            if one.angle == "degree" and (bare := self.bare_input(other)):
                self.checked.warnings.append(
                    f"{bare} has no unit and meets an angle in degrees, so it was taken in radians: give its unit."
                )
            self.addends.add(self.constant(other))
        dimension, angle = a.dimension or b.dimension, a.angle or b.angle
        if op in ("hypot", "atan2"):
            place = self.emit(op, self.factor(a).place, self.factor(b).place)
            return _Kind(place, dimension, angle=angle) if op == "hypot" else _Kind(place, self.number, angle="radian")
        if op in ("min", "max"):
            if (a.celsius or 0) != (b.celsius or 0):
                raise InputError(f"{op} compares °C with another scale", cure="Give both temperatures in one unit.")
            return replace(a, place=self.emit(op, a.place, b.place), dimension=dimension, angle=angle)
        place, sign = self.emit(op, a.place, b.place), 1 if op == "add" else -1
        celsius, kelvins = _sum(a.celsius, b.celsius, sign), _sum(a.kelvins, b.kelvins, sign)
        cancels = a.cancels or b.cancels or sign * (a.celsius or 0) * (b.celsius or 0) < 0
        return _Kind(place, dimension, celsius, kelvins, angle, _sum(a.from_zero, b.from_zero, sign), cancels)

    def balance(self, residual: _Kind) -> int:
        """The step that is zero where an implicit equation holds, with its two sides on one temperature scale."""
        if residual.celsius and residual.celsius + (residual.kelvins or 0):
            raise InputError(
                "a temperature in °C or °F is equated to what may be a difference or a temperature in kelvin",
                cure="Write celsius(T) or kelvin(T), and give differences in K.",
            )
        return self.factor(residual).place

    def factor(self, kind: _Kind, *, thermodynamic: bool = False) -> _Kind:
        """A quantity as the factor of a product, where 20 °C could mean 20 or 293.15."""
        if not kind.celsius:
            return kind
        if kind.celsius == 1 and thermodynamic:
            self.checked.warnings.append(
                "A temperature in °C or °F is a divisor or is raised to the fourth power, and so was taken in kelvin; "
                "write kelvin(T) to say so, or celsius(T) for its degrees above 0 °C."
            )
        elif kind.celsius + (kind.kelvins or 0) != 0:
            raise InputError(
                "a temperature in °C or °F is multiplied, where 20 °C could mean 20 or 293.15",
                cure="Subtract a reference temperature (T - T0), or write kelvin(T) or celsius(T). "
                "Give an input that is a difference in K.",
            )
        return _Kind(self.apply("add", kind.place, kind.celsius * ZERO_CELSIUS), kind.dimension)

    def multiply(self, op: str, a: _Kind, b: _Kind) -> _Kind:
        for kind, number in ((a, self.constant(b)), (b, self.constant(a) if op == "mul" else None)):
            if number is None:
                continue
            if number == 0 and op == "div":
                raise InputError("it divides by zero", cure="Correct the equation.")
            if kind.angle in ("degree", "radian") and any(
                math.isclose(number, by, rel_tol=1e-3) for by in (180, 180 / math.pi, math.pi / 180)
            ):
                raise InputError(
                    "an angle is converted by hand, though it carries its unit",
                    cure='Leave out the pi/180; for a result in degrees, give the output the unit "deg".',
                )
            self.factors.add(float(f"{max(abs(number), 1 / abs(number or 1)):.12g}"))
            return _scaled(kind, number if op == "mul" else 1 / number, self.emit(op, a.place, b.place))
        a, b = self.factor(a), self.factor(b, thermodynamic=op == "div")
        dimension = a.dimension * b.dimension if op == "mul" else a.dimension / b.dimension
        lone_angle = a.angle if not b.angle else b.angle if op == "mul" and not a.angle else ""
        angle = "" if dimension else "radian" if lone_angle == "degree" else lone_angle
        return _Kind(self.emit(op, a.place, b.place), dimension, angle=angle)

    def power(self, base: _Kind, exponent: _Kind) -> _Kind:
        number = self.constant(exponent)
        if exponent.dimension:
            raise InputError(f"an exponent is in {self.name(exponent)}", cure="An exponent must be a pure number.")
        if base.dimension and number is None:
            raise InputError(
                f"a quantity in {self.name(base)} is raised to a power that is not a fixed number",
                cure="Write the number in the equation, or divide the quantity by a reference value first.",
            )
        base = self.factor(base, thermodynamic=number in (4, -1))
        return _Kind(self.emit("pow", base.place, exponent.place), self.raised(base, 1 if number is None else number))

    def raised(self, base: _Kind, number: float) -> Any:
        powers = {name: round(power * number, 9) for name, power in base.dimension.items()}
        if any(abs(power) > _LARGEST_POWER for power in powers.values()):
            raise InputError(f"a unit is raised to a power above {_LARGEST_POWER}", cure="Check the exponent.")
        return type(self.number)({name: power for name, power in powers.items() if power})

    def call(self, op: str, x: _Kind) -> _Kind:
        if op in ("kelvin", "celsius"):
            if x.dimension != self.temperature or x.celsius not in (None, 1):
                raise InputError(f"{op}() takes one temperature", cure="Give corrections and differences in K.")
            shift = ((x.celsius or 0) - (op == "celsius")) * ZERO_CELSIUS
            place = self.apply("add", x.place, shift)
            if op == "kelvin":
                return _Kind(place, x.dimension, kelvins=1)
            return _Kind(place, x.dimension, celsius=0, from_zero=1)
        if op == "sqrt":
            return _Kind(self.emit(op, self.factor(x).place), self.raised(x, 0.5))
        if op == "abs":
            x = self.factor(x)
            return replace(x, place=self.emit(op, x.place))
        if x.dimension:
            raise InputError(
                f"{op}() is given {self.name(x)}, not a pure number", cure="Divide it by a reference value first."
            )
        if op == "radians":
            is_angle = x.angle in ("degree", "radian")
            return _Kind(self.apply("mul", x.place, 1 if is_angle else math.pi / 180), x.dimension, angle="radian")
        if op == "degrees":
            return _Kind(self.apply("mul", x.place, 180 / math.pi), x.dimension, angle="number")
        if x.angle == "number" and op in ("sin", "cos", "tan"):
            raise InputError(f"{op}() is given a number of degrees", cure="Leave out degrees().")
        bare = self.bare_input(x)
        if bare and op in ("sin", "cos", "tan") and abs(self.values.get(bare, 0.0)) > 2 * math.pi:
            self.checked.warnings.append(f"{bare} has no unit, so {op}() took it in radians: give its unit.")
        return _Kind(self.emit(op, x.place), x.dimension, angle="radian" if op in ("asin", "acos", "atan") else "")

    def leave(self, kind: _Kind, unit: str) -> tuple[int, str]:
        """The step that gives an output in its unit, and that unit."""
        if parse_unit(unit).dimensionality != kind.dimension:
            raise InputError(
                f"the equations give {self.name(kind)}, which cannot be stated as {describe(unit)}",
                cure="Check the equation, the inputs' units and this unit.",
            )
        factor, offset = coherent(unit)
        place = kind.place
        if kind.angle == "number" and unit in (*_DEGREES, "rad", "mrad", "urad"):
            place = self.apply("mul", place, math.pi / 180)
        elif kind.dimension == self.temperature:
            shift, unit = self.temperature_shift(kind, unit)
            place = self.apply("add", place, shift - (offset if is_offset(unit) else 0))
        return self.apply("div", place, factor), unit

    def temperature_shift(self, kind: _Kind, unit: str) -> tuple[float, str]:
        """What makes kelvin of the step's number, and the output's unit, which says if it is a difference."""
        celsius, kelvins = kind.celsius or 0, kind.kelvins or 0
        known = kind.celsius is not None or kind.kelvins is not None
        all_celsius = unit == "degC" and not any(is_offset(u) and u != "degC" for u in self.units.values())
        if not is_offset(unit):
            if celsius == 1 and not kelvins and kind.cancels and "delta" not in unit:
                self.checked.warnings.append(
                    f"A result in {describe(unit)} was taken as a temperature, with 273.15 K added. If it is a "
                    "difference, give its corrections in K, not in °C; if not, write kelvin(...)."
                )
            if celsius + kelvins == 0 or (celsius == 0 if "delta" in unit else 0 <= celsius <= 1):
                return celsius * ZERO_CELSIUS, unit
            if "delta" not in unit and celsius + kelvins == 1:
                return celsius * ZERO_CELSIUS, unit
        elif known and celsius == kelvins == 0:
            return (ZERO_CELSIUS, unit) if kind.from_zero == 1 else (0.0, f"delta_{unit}")
        elif (celsius == 1 and kelvins >= 0) or celsius + kelvins == 1:
            return celsius * ZERO_CELSIUS, unit
        elif celsius and not kelvins and all_celsius:  # a reading plus corrections, all typed in °C
            return ZERO_CELSIUS, unit
        raise InputError(
            f"it is not clear whether the result in {describe(unit)} is a temperature or a difference",
            cure="Give temperatures in °C and differences in K. State a difference in K; for a temperature, "
            'add an input such as T0 = "0 °C", or wrap one in kelvin as kelvin(...).',
        )


def _sum(a: float | None, b: float | None, sign: int) -> float | None:
    return None if a is None and b is None else round((a or 0) + sign * (b or 0), 12)


def _scaled(kind: _Kind, number: float, place: int) -> _Kind:
    counts = (kind.celsius, kind.kelvins, kind.from_zero)
    celsius, kelvins, from_zero = (None if count is None else count * number for count in counts)
    return replace(kind, place=place, celsius=celsius, kelvins=kelvins, from_zero=from_zero)
