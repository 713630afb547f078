"""Sensitivity coefficients as formulas and over arrays. sympy is built from the parsed steps, never from text."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.model.calculation import Equations, run
from metrolib.gum.model.compilation import compile_model
from metrolib.gum.model.equations import Program, parse
from metrolib.gum.model.operations import OPERATORS, SAME_NAMES
from metrolib.gum.model.spec import Model
from metrolib.gum.results.result import Result
from metrolib.gum.units.quantities import unit_text

MAX_SYMBOLIC_SIZE = 3_000


@functools.cache
def symbolic_functions() -> dict[str, Any]:
    import sympy

    class Temperature(sympy.Function):  # type: ignore[misc]
        def fdiff(self, argindex: int = 1) -> Any:
            return sympy.S.One

    return (
        OPERATORS
        | {name: getattr(sympy, name) for name in SAME_NAMES}
        | {name: type(name, (Temperature,), {}) for name in ("kelvin", "celsius")}
        | {"log10": lambda x: sympy.log(x, 10), "log2": lambda x: sympy.log(x, 2), "abs": sympy.Abs}
        | {"min": sympy.Min, "max": sympy.Max, "hypot": lambda a, b: sympy.sqrt(a**2 + b**2)}
        | {"degrees": lambda x: x * 180 / sympy.pi}
    )


def _number(number: float) -> Any:
    import sympy

    if number == np.pi:
        return sympy.pi
    # Only small integers stay exact, so that no power of a constant can grow without bound.
    return sympy.Integer(int(number)) if number.is_integer() and abs(number) <= 12 else sympy.Float(repr(number))


def step_formulas(program: Program, symbols: Mapping[str, Any], numbers: Collection[str] = ()) -> list[Any]:
    """Every step as a formula. `numbers` are the inputs that have no unit, and so are no angles."""
    import sympy

    def radians(x: Any) -> Any:
        is_angle = x.has(sympy.asin, sympy.acos, sympy.atan, sympy.atan2)
        return x if is_angle or any(s.name not in numbers for s in x.free_symbols) else x * sympy.pi / 180

    sizes: list[int] = []
    for step in program.steps:
        sizes.append(1 + sum(sizes[place] for place in step.arguments))
        if sizes[-1] > MAX_SYMBOLIC_SIZE:
            raise InputError("the model is too large to write out as formulas", cure="Use the numerical coefficients.")
    return run(program, symbols, symbolic_functions() | {"radians": radians}, _number)


def model_formulas(
    model: Model, inputs: Iterable[str], outputs: Iterable[str], numbers: Collection[str] = ()
) -> dict[str, dict[str, Any]]:
    """∂output/∂input as sympy expressions of the quantities, by output and input; none for an opaque function."""
    import sympy

    if not model.equations:
        return {}
    names = list(inputs)
    program = parse(model.equations, names, model.solve, model.outputs)
    symbols = {name: sympy.Symbol(name, real=True) for name in program.inputs}
    values = step_formulas(program, symbols, numbers)
    unknowns = [symbols[name] for name in model.solve]
    residuals = sympy.Matrix([values[place] for place in program.residuals])
    found: dict[str, dict[str, Any]] = {}
    for output in outputs:
        y = values[program.defined.get(output, program.inputs.get(output, 0))]
        found[output] = {}
        for name in (name for name in names if name in symbols):
            derivative = y.diff(symbols[name])
            if unknowns:  # the implicit function theorem
                moved = residuals.jacobian(unknowns).LUsolve(-residuals.diff(symbols[name]))
                derivative += sum(y.diff(unknown) * slope for unknown, slope in zip(unknowns, moved, strict=True))
            found[output][name] = derivative
    return found


def formula_text(expression: Any) -> str:
    """A formula in the notation of equations."""
    import sympy

    text = str(sympy.sstr(expression, full_prec=False))
    return text.replace("**", "^")


def with_formulas(model: Model, results: Sequence[Result], warnings: list[str]) -> list[Result]:
    inputs = [row.name for row in results[0].budget if not row.depth]
    numbers = [row.name for row in results[0].budget if not row.depth and not row.unit]
    try:
        found = model_formulas(model, inputs, [result.name for result in results], numbers)
    except (InputError, RecursionError):
        found = {}
    if not found:
        warnings.append(
            "The sensitivity coefficients have no formulas, because the model is too large, or is a Python function "
            "that metrolib cannot turn into equations."
        )
        return list(results)
    changed = []
    for result in results:
        texts = {name: formula_text(formula) for name, formula in found[result.name].items()}
        rows = tuple(row if row.depth else row.model_copy(update={"formula": texts[row.name]}) for row in result.budget)
        changed.append(result.model_copy(update={"budget": rows}))
    return changed


ArrayModel = Callable[..., dict[str, tuple[Array, dict[str, Array]]]]


def array_model(model: Model, units: Mapping[str, str]) -> ArrayModel:
    """A function of arrays in `units` that gives each output and its derivatives, in the outputs' and inputs' units.

    Inputs with a default may be left out of `units`.
    """
    import sympy

    defaults = {n: q.default for n, q in model.quantities.items() if q.default is not None and n not in units}
    calculation = compile_model(model, {**units, **{n: unit_text(q.units) for n, q in defaults.items()}}, {})
    if not isinstance(calculation, Equations) or calculation.starts:
        raise InputError(
            "derivatives over arrays need explicit equations", where="model", cure="Write each result as y = f(inputs)."
        )
    # The symbols are numbered, so no name of the user's reaches the generated code.
    symbols = {name: sympy.Symbol(f"x{i}", real=True) for i, name in enumerate(calculation.names) if name in units}
    entered = {
        name: (symbols[name] if name in units else _number(defaults[name].magnitude)) * _number(factor)
        + _number(offset)
        for name, (factor, offset) in calculation.scales.items()
    }
    values = step_formulas(calculation.program, entered)
    table = [[values[place], *(values[place].diff(x) for x in symbols.values())] for place in calculation.places]
    compiled = sympy.lambdify(list(symbols.values()), table, "numpy", cse=True)

    def evaluate(**arrays: Any) -> dict[str, tuple[Array, dict[str, Array]]]:
        columns = [np.asarray(arrays[name], dtype=float) for name in symbols]
        shape = np.broadcast_shapes(*(column.shape for column in columns))
        with np.errstate(all="ignore"):
            rows = [[np.broadcast_to(np.asarray(x, dtype=float), shape) for x in row] for row in compiled(*columns)]
        return {
            name: (row[0], dict(zip(symbols, row[1:], strict=True)))
            for name, row in zip(calculation.outputs, rows, strict=True)
        }

    return evaluate
