"""From a model as it was written to the calculation for one set of inputs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib.gum.model.calculation import Calculation, Equations
from metrolib.gum.model.dimensions import check
from metrolib.gum.model.equations import parse
from metrolib.gum.model.spec import Model, ModelQuantity
from metrolib.gum.units.quantities import describe, has_dimension, in_unit, unit_text


def as_equations(model: Model, inputs: list[str]) -> tuple[Model, bool]:
    """A function's model as equations where it can be traced, and whether it ran library code."""
    if model.function is None:
        return model, False
    if not callable(model.function):
        raise InputError(
            f"the model is the Python function {model.function}, and metrolib runs no code that a file names",
            where="model.function",
            cure="Evaluate it from Python, with the function itself as the model.",
        )
    from metrolib.gum.model.python_functions import parameters, trace

    with located("model"):
        traced = trace(model.function, parameters(model.function, inputs), list(model.outputs))
    if not traced.equations:
        return model, traced.met_library
    constants = {name: ModelQuantity(default=value) for name, value in traced.constants.items()}
    update = {"function": None, "equations": tuple(traced.equations), "quantities": model.quantities | constants}
    if len(traced.outputs) > 1 and not model.outputs:
        raise InputError("the function has several results", where="model", cure="Give their units in `outputs`.")
    return model.model_copy(update=update), False


def compile_model(
    model: Model,
    units: Mapping[str, str],
    values: Mapping[str, float],
    *,
    plain: bool = False,
    exact: Collection[str] = (),
) -> Calculation:
    """The calculation for inputs in these units, at about these values. The `exact` ones have no uncertainty."""
    for name, expected in model.quantities.items():
        if name not in units or expected.unit is None:
            continue
        if not has_dimension(units[name], expected.unit):
            raise InputError(
                f"it is {in_unit(units[name])}, but the model needs it in a unit like {describe(expected.unit)}",
                where=f"inputs.{name}",
                cure="Correct its unit.",
            )
    if model.function is not None:
        from metrolib.gum.model.opaque_functions import Opaque
        from metrolib.gum.model.python_functions import parameters

        function: Callable[..., Any] = model.function
        with located("model"):
            point = {name: values[name] for name in parameters(function, list(units))}
            return Opaque(function, point, units, model.outputs, plain=plain)
    program = parse(model.equations, units, model.solve, model.outputs)
    for name in (*program.defined, *model.solve):
        if name in units:
            raise InputError(f"'{name}' is both an input and a result", where=f"inputs.{name}", cure="Rename one.")
    for name in program.inputs:
        if name not in units and name not in model.solve:
            hint = nearest(name, [given for given in units if given not in program.inputs])
            raise InputError(
                f"the equations use '{name}', which is not an input",
                where="inputs",
                cure=(f"{hint} Otherwise add" if hint.startswith("Did") else "Add") + f" [inputs.{name}].",
            )
    if unused := [name for name in model.solve if name not in program.inputs]:
        raise InputError(f"the unknown '{unused[0]}' is in no equation", where="model.solve", cure="Remove it.")
    starts = {name: float(start.magnitude) for name, start in model.solve.items()}
    every = {**units, **{name: unit_text(start.units) for name, start in model.solve.items()}}
    outputs: dict[str, str | None] = dict(model.outputs)
    if not outputs:
        outputs = {name: every[name] for name in model.solve} or {list(program.defined)[-1]: None}
    used = {name: every[name] for name in program.inputs}
    return Equations(check(program, used, outputs, {**values, **starts}, exact), starts)
