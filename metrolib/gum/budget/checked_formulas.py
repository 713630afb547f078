"""A result and its sensitivity coefficients as formulas, in the quantities of the equations as they were written.

The result's numbers stand. A formula is offered only where, with the estimates put in, it gives the result's number.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from metrolib._core.errors import InputError
from metrolib.gum.budget.formulas import model_formulas, step_formulas, symbolic_functions
from metrolib.gum.model.equations import Program, parse
from metrolib.gum.model.spec import Model
from metrolib.gum.results.parts import Row
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import ZERO_CELSIUS, coherent, is_offset

_MOST_OPERATIONS = 120
_MOST_INPUTS = 200


class CheckedFormula(NamedTuple):
    """A sympy expression, and whether it holds with temperatures in kelvin rather than in °C."""

    expression: Any
    in_kelvin: bool


def _output_of(result: Result, program: Program) -> str:
    """The equations' name for a result, which a campaign calls by its instrument and a sweep by its point."""
    known = [*program.inputs, *program.defined] if program.residuals else list(program.defined)
    return next((name for name in (result.name, result.name.split("[")[0]) if name in known), known[-1])


class CheckedFormulas:
    """`inputs` are the budget's inputs by name, and `solved` the unknowns of implicit equations."""

    def __init__(self, result: Result, inputs: Mapping[str, Row], solved: Mapping[str, Any]) -> None:
        self.result, self.inputs = result, inputs
        self.model = Model(equations=result.equations, solve=dict(solved))
        self.program = parse(result.equations, inputs, solved, [result.name])
        self.output = _output_of(result, self.program)
        self.numbers = [name for name, row in inputs.items() if not row.unit]
        # A general model has corrections that a budget leaves at exactly 0, or at a factor of 1.
        exact_rows = [row for row in inputs.values() if not row.standard_uncertainty and not is_offset(row.unit)]
        self.idle = {row.name: 0 for row in exact_rows if row.estimate == 0}
        self.idle |= {row.name: 1 for row in exact_rows if row.estimate == 1 and not row.unit}
        # A Celsius temperature is taken in kelvin where only that makes sense, as in T⁴.
        self.scales = (False, True) if any(is_offset(row.unit) for row in inputs.values()) else (False,)

    @functools.cached_property
    def _whole(self) -> Any:
        """The result in terms of the inputs alone; None where that is too long."""
        import sympy

        symbols = {name: sympy.Symbol(name, real=True) for name in self.program.inputs}
        place = (self.program.inputs | self.program.defined)[self.output]
        if len(symbols) > _MOST_INPUTS:
            return None
        try:
            return self._without_idle(step_formulas(self.program, symbols, self.numbers)[place])
        except (InputError, RecursionError):
            return None

    def _without_idle(self, expression: Any) -> Any:
        import sympy

        return expression.xreplace({sympy.Symbol(name, real=True): sympy.Integer(n) for name, n in self.idle.items()})

    def reduced(self) -> Any:
        """The result without the idle inputs; None where that is too long to show."""
        import sympy

        return self._whole if sympy.count_ops(self._whole) <= _MOST_OPERATIONS else None

    def remains(self, name: str) -> bool:
        return any(symbol.name == name for symbol in self._whole.free_symbols)

    def gives_estimate(self, in_kelvin: bool) -> bool:
        """Whether the equations as written give the result's value, with temperatures on this scale."""
        import sympy

        if self._whole is None:
            return False
        expected = self._value(sympy.Symbol(self.output, real=True), in_kelvin)
        margin = 1e-6 * self.result.standard_uncertainty * coherent(self.result.unit)[0]
        return math.isclose(self._value(self._whole, in_kelvin), expected, rel_tol=1e-9, abs_tol=margin)

    def sensitivities(self, wanted: list[str]) -> dict[str, CheckedFormula]:
        """The derivative by each of these inputs, where it is short enough to show."""
        import sympy

        whole, result = self._whole, self.result
        if whole is None:
            return {}
        formulas = model_formulas(self.model, wanted, [self.output], self.numbers)[self.output]
        found: dict[str, CheckedFormula] = {}
        for in_kelvin in self.scales:
            is_ratio = result.value != 0 and not is_offset(result.unit) and self.gives_estimate(in_kelvin)
            for name, whole_formula in formulas.items():
                formula = self._without_idle(whole_formula)
                row, per_unit = self.inputs[name], coherent(self.inputs[name].unit)[0] / coherent(result.unit)[0]
                if name in found or not _agrees(self._value(formula, in_kelvin) * per_unit, row.sensitivity):
                    continue
                # In a product of many factors, ∂y/∂x = y/x says more than all the other factors do.
                if is_ratio and sympy.count_ops(formula / whole) + 2 < sympy.count_ops(formula):
                    formula = sympy.Symbol(self.output, real=True) * (formula / whole)
                if sympy.count_ops(formula) <= _MOST_OPERATIONS:
                    found[name] = CheckedFormula(formula, in_kelvin)
        return found

    def _value(self, expression: Any, in_kelvin: bool) -> float:
        """At the estimates, in coherent units; NaN where it has none."""
        import sympy

        zero = 0.0 if in_kelvin else ZERO_CELSIUS
        known = {name: (row.estimate or 0.0, row.unit) for name, row in self.inputs.items()}
        known[self.output] = self.result.value, self.result.unit
        point = {}
        for name, (value, unit) in known.items():
            factor, offset = coherent(unit)
            point[sympy.Symbol(name, real=True)] = sympy.Float(value * factor + (offset and offset - zero))
        for name, shift in (("kelvin", zero), ("celsius", zero - ZERO_CELSIUS)):
            expression = expression.replace(symbolic_functions()[name], lambda x, shift=shift: x + shift)
        number = expression.xreplace(point).evalf()
        return float(number) if number.is_Number and number.is_finite else math.nan


def _agrees(found: float, expected: float) -> bool:
    return math.isclose(found, expected, rel_tol=1e-7)
