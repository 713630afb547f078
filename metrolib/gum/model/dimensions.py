"""Checks a model's dimensions and settles its units, once, so that the calculation runs on plain numbers.

Numbers are in coherent SI units, but for temperatures given in °C or °F, which are in °C.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.findings import Finding
from metrolib.gum.model import angles, decibels
from metrolib.gum.model.conversions import check_stated, check_sum, unstated_factors
from metrolib.gum.model.equations import Operation, Program, equation_place
from metrolib.gum.model.findings import model_findings
from metrolib.gum.model.kinds import Kind, Worksheet, add_coefficients, add_counts
from metrolib.gum.model.products import Literal, Product, product_of_unit
from metrolib.gum.model.temperatures import SCALES_ARE_CONVERTED, Temperatures, is_zero_of_a_scale
from metrolib.gum.units.quantities import ZERO_CELSIUS, coherent, describe, parse_unit, si_unit
from metrolib.gum.units.unfamiliar import unfamiliar_units
from metrolib.gum.units.vocabulary import LEVELS

_LARGEST_POWER = 100


@dataclass
class Checked:
    """A model ready for numbers: an input enters as factor × value + offset, and outputs leave in their units."""

    program: Program
    scales: dict[str, tuple[float, float]]
    outputs: dict[str, str]
    findings: list[Finding]
    notes: list[str]
    input_notes: dict[str, list[str]]


def check(
    program: Program,
    units: Mapping[str, str],
    outputs: Mapping[str, str | None],
    values: Mapping[str, float],
    exact: Collection[str] = (),
) -> Checked:
    """Check `program` for inputs in `units`. An output with no unit takes an input's, or the SI one."""
    sheet = Worksheet(units, values, exact, Program(program.equations))
    checker = _Checker(sheet, program)
    for place, step in enumerate(program.steps):
        sheet.equation = step.equation
        try:
            checker.kinds.append(checker.follow(place, step))
        except InputError as error:
            raise error.at(equation_place(program.equations, step.equation)) from None
    checker.check_logs()
    stated = {}
    for name, unit in outputs.items():
        with located(f"model.outputs.{name}"):
            defined = program.defined.get(name, program.inputs.get(name))
            if defined is None:
                raise InputError("no equation defines it", cure=nearest(name, program.defined))
            sheet.equation = program.defined_by.get(name, program.steps[defined].equation)
            sheet.program.defined[name], stated[name] = checker.leave(checker.kinds[defined], unit)
    for place in program.residuals:
        sheet.equation = program.steps[place].equation
        with located(equation_place(program.equations, sheet.equation)):
            sheet.program.residuals.append(checker.temperatures.balance(checker.kinds[place]))
    findings = model_findings(sheet, stated)
    findings += [finding for name, unit in outputs.items() for finding in unfamiliar_units(unit or "", name)]
    return Checked(sheet.program, sheet.scales, stated, findings, sheet.notes, sheet.input_notes)


class _Checker:
    def __init__(self, sheet: Worksheet, written: Program) -> None:
        self.sheet, self.written = sheet, written
        self.kinds: list[Kind] = []
        self.temperatures = Temperatures(sheet)
        self.number = parse_unit("").dimensionality
        self.level = decibels.level_dimension()

    def name(self, kind: Kind) -> str:
        return describe(self.natural_unit(kind))

    def natural_unit(self, kind: Kind) -> str:
        if not kind.dimension:
            return {"degree": "deg", "radian": "rad"}.get(kind.angle, "")
        if kind.dimension == self.temperatures.dimension:
            return self.temperatures.natural_unit(kind)
        if kind.dimension == self.level:
            return decibels.natural_unit(kind)
        alike = {unit for unit in self.sheet.units.values() if parse_unit(unit).dimensionality == kind.dimension}
        return alike.pop() if len(alike) == 1 else si_unit(kind.dimension)

    def follow(self, place: int, step: Operation) -> Kind:
        if step.op == "constant":
            factors = self.written.factors.get(place, ((step.number, 1),))
            literals = tuple(Literal(abs(number), power) for number, power in factors if abs(number) not in (0, 1))
            return Kind(self.sheet.program.add(step), self.number, Product(literals))
        if step.op == "input":
            return self.enter(step)
        operands = [self.kinds[argument] for argument in step.arguments]
        if step.op == "neg":
            return operands[0].scaled(-1, self.sheet.emit("neg", operands[0].place))
        if step.op in ("add", "sub", "min", "max", "hypot", "atan2"):
            return self.combine(step.op, *operands)
        if step.op in ("mul", "div"):
            return self.multiply(step.op, *operands)
        if step.op == "pow":
            return self.power(*operands)
        return self.call(step.op, operands[0])

    def enter(self, step: Operation) -> Kind:
        sheet, name = self.sheet, step.name
        unit, value = sheet.units[name], sheet.values.get(name, 0.0)
        factor, offset = coherent(unit)
        place = sheet.program.inputs[name] = sheet.program.add(step)
        sheet.scales[name] = factor, 0.0 if unit == "degC" or not offset else offset - ZERO_CELSIUS
        product = product_of_unit(unit)
        if not unit and name in sheet.exact and abs(value) not in (0, 1):
            product = Product((Literal(abs(value), name=name),))
        if product.turns:
            sheet.note("A turn or a cycle counts as 1, unless it is used as an angle.", name)
        kind = Kind(place, parse_unit(unit).dimensionality, product)
        if kind.dimension == self.temperatures.dimension:
            return self.temperatures.enter(name, kind)
        return Kind(place, kind.dimension, product, angles.angle_of(unit), levels={unit: 1} if unit in LEVELS else {})

    def alike(self, op: str, a: Kind, b: Kind) -> tuple[Kind, Kind]:
        """Two quantities that are added or compared, in one dimension and with their turns counted alike."""
        sheet = self.sheet
        if self.level in (a.dimension, b.dimension):
            nepers = decibels.has_nepers(a) or decibels.has_nepers(b)
            a, b = (decibels.as_level(sheet, kind, nepers=nepers) for kind in (a, b))
        numbers = [number for number in (sheet.constant(a), sheet.constant(b)) if number is not None]
        if a.dimension != b.dimension and 0 not in numbers:
            verb = {"add": "added", "sub": "subtracted"}.get(op, "compared")
            cure = "Check the inputs' units. If a constant has a unit, make it an input with no uncertainty."
            if self.temperatures.dimension in (a.dimension, b.dimension) and any(
                is_zero_of_a_scale(number) or abs(number) == 32 for number in numbers
            ):
                cure = SCALES_ARE_CONVERTED
            elif self.level in (a.dimension, b.dimension):
                cure = f"Give each level its unit dB. {decibels.TO_A_RATIO}"
            raise InputError(
                f"{self.name(a)} and {self.name(b)} cannot be {verb}, because their dimensions differ", cure=cure
            )
        angles.check_addend(sheet, a, b)
        angles.check_addend(sheet, b, a)
        if a.dimension == self.temperatures.dimension and op in ("add", "sub"):
            a, b = self.temperatures.addend(a, b, op), self.temperatures.addend(b, a, op)
        check_sum(sheet, a, b)
        return angles.as_terms(sheet, a, b)

    def combine(self, op: str, a: Kind, b: Kind) -> Kind:
        a, b = self.alike(op, a, b)
        emit, factor = self.sheet.emit, self.temperatures.factor
        dimension, angle, product = a.dimension or b.dimension, a.angle or b.angle, a.product.shared_with(b.product)
        if op == "atan2":
            return Kind(emit(op, factor(a).place, factor(b).place), self.number, angle="radian")
        if op == "hypot":
            return Kind(emit(op, factor(a).place, factor(b).place), dimension, product, angle)
        if op in ("min", "max"):
            if (a.celsius or 0) != (b.celsius or 0):
                raise InputError(f"{op} compares °C with another scale", cure="Give both temperatures in one unit.")
            return replace(a, place=emit(op, a.place, b.place), dimension=dimension, angle=angle, product=product)
        sign = 1 if op == "add" else -1
        return Kind(
            emit(op, a.place, b.place),
            dimension,
            product,
            angle,
            celsius=add_counts(a.celsius, b.celsius, sign),
            kelvins=add_counts(a.kelvins, b.kelvins, sign),
            from_zero=add_counts(a.from_zero, b.from_zero, sign),
            degrees=add_coefficients(a.degrees, b.degrees, sign),
            levels=add_coefficients(a.levels, b.levels, sign),
            logarithm=a.logarithm or b.logarithm,
        )

    def multiply(self, op: str, a: Kind, b: Kind) -> Kind:
        sheet = self.sheet
        product = a.product.times(b.product, 1 if op == "mul" else -1)
        for kind, number in ((a, sheet.constant(b)), (b, sheet.constant(a) if op == "mul" else None)):
            if number is None:
                continue
            if number == 0 and op == "div":
                raise InputError("the equation divides by zero", cure="Correct the equation.")
            angles.check_factor(kind, number)
            scaled = kind.scaled(number if op == "mul" else 1 / number, sheet.emit(op, a.place, b.place))
            return replace(scaled, product=product)
        decibels.check_product(a, b)
        a, b = self.temperatures.factor(a), self.temperatures.factor(b, thermodynamic=op == "div")
        dimension = a.dimension * b.dimension if op == "mul" else a.dimension / b.dimension
        angle = "" if dimension else angles.of_product(op, a.angle, b.angle)
        logarithm = a.logarithm or (b.logarithm if op == "mul" else "")
        return Kind(sheet.emit(op, a.place, b.place), dimension, product, angle, logarithm=logarithm)

    def power(self, base: Kind, exponent: Kind) -> Kind:
        sheet = self.sheet
        number = sheet.constant(exponent)
        if exponent.dimension == self.level:
            exponent = decibels.as_exponent(sheet, exponent, sheet.constant(base) or 0)
        if exponent.dimension:
            raise InputError(f"an exponent is in {self.name(exponent)}", cure="An exponent must be a pure number.")
        if base.dimension and number is None:
            raise InputError(
                f"a quantity in {self.name(base)} is raised to a power that is not a fixed number",
                cure="Write the number in the equation, or divide the quantity by a reference value first.",
            )
        base = self.temperatures.factor(base, thermodynamic=number in (4, -1))
        place = sheet.emit("pow", base.place, exponent.place)
        if number is not None:
            return self.raised(base, number, place)
        check_stated(sheet, base, Product())
        check_stated(sheet, exponent, Product())
        return Kind(place, self.number)

    def raised(self, base: Kind, number: float, place: int) -> Kind:
        powers = {name: round(power * number, 9) for name, power in base.dimension.items()}
        if any(abs(power) > _LARGEST_POWER for power in powers.values()):
            raise InputError(f"a unit is raised to a power above {_LARGEST_POWER}", cure="Check the exponent.")
        dimension: Any = type(self.number)({name: power for name, power in powers.items() if power})
        return Kind(place, dimension, Product().times(base.product, number))

    def call(self, op: str, x: Kind) -> Kind:
        sheet = self.sheet
        if op in ("kelvin", "celsius"):
            return self.temperatures.on_scale(op, x)
        if op == "sqrt":
            return self.raised(x, 0.5, sheet.emit(op, self.temperatures.factor(x).place))
        if op == "abs":
            x = self.temperatures.factor(x)
            return replace(x, place=sheet.emit(op, x.place))
        if op == "exp" and x.dimension == self.level:
            x = decibels.as_exponent(sheet, x, None)
        if x.dimension:
            cure = decibels.TO_A_RATIO if x.dimension == self.level else "Divide it by a reference value first."
            raise InputError(f"{op}() is given {self.name(x)}, but needs a pure number", cure=cure)
        if op == "radians":
            place = sheet.apply("mul", x.place, 1 if x.angle in ("degree", "radian") else math.pi / 180)
            return Kind(place, x.dimension, angle="radian")
        if op == "degrees":
            return Kind(sheet.apply("mul", angles.as_angle(sheet, x).place, 180 / math.pi), x.dimension, angle="number")
        check_stated(sheet, x, Product())
        x = angles.trigonometric_argument(sheet, op, x) if op in ("sin", "cos", "tan") else angles.as_count(sheet, x)
        angle = "radian" if op in ("asin", "acos", "atan") else ""
        found = Kind(sheet.emit(op, x.place), x.dimension, angle=angle, logarithm=op if op.startswith("log") else "")
        if op == "log10":
            return replace(found, decades=sum(math.log10(size) * power for size, power in x.product.scales.items()))
        return found

    def check_logs(self) -> None:
        """Look at each `log`, and at the product that it is a factor of."""
        steps = self.written.steps
        logs = {place: place for place, step in enumerate(steps) if step.op == "log" and step.name == "log"}
        uses = dict(logs)
        for place, step in enumerate(steps if logs else ()):
            for argument in step.arguments:
                if argument in logs and step.op in ("mul", "div", "neg"):
                    logs[place] = logs[argument]
                    uses[logs[place]] = place
        for log, use in uses.items():
            self.sheet.equation = steps[log].equation
            self.sheet.note("log() is the natural logarithm.")
            decibels.check_log(self.sheet, self.kinds[log].place, self.kinds[use])

    def leave(self, kind: Kind, declared: str | None) -> tuple[int, str]:
        """The step that gives an output in its unit, and that unit."""
        sheet = self.sheet
        unit = self.natural_unit(kind) if declared is None else declared
        dimension, output = parse_unit(unit).dimensionality, product_of_unit(unit)
        if dimension == self.level:
            kind = decibels.as_level(sheet, kind, nepers=unit == "Np")
        if dimension != kind.dimension:
            cure = "Check the equation, the inputs' units and this unit."
            raise InputError(
                f"the equations give {self.name(kind)}, which cannot be stated as {describe(unit)}",
                cure=f"{cure} {decibels.TO_A_RATIO}" if "[level]" in kind.dimension else cure,
            )
        further: Sequence[float] = ()
        if declared is None and unit not in sheet.units.values():
            further = unstated_factors(dimension)
        if kind.angle == "number" and output.radians:
            return sheet.apply("div", sheet.apply("mul", kind.place, math.pi / 180), coherent(unit)[0]), unit
        check_stated(sheet, kind, output, further)
        place = angles.in_output_unit(sheet, kind, output).place
        if dimension == self.temperatures.dimension:
            place, unit = self.temperatures.leave(replace(kind, place=place), unit)
        elif dimension == self.level:
            place = sheet.apply("add", place, decibels.shift_to_reference(sheet, kind, unit))
        return sheet.apply("div", place, coherent(unit)[0]), unit
