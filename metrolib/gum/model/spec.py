"""Measurement models: equations or a Python function, with the units of their results."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema, model_validator

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files, shipped
from metrolib._core.keys import Key, NamedTables, key, one_or_more
from metrolib._core.spec import FileSpec, Spec
from metrolib.gum.model.calculation import Calculation, Equations
from metrolib.gum.model.dimensions import check
from metrolib.gum.model.equations import parse
from metrolib.gum.units.quantities import (
    OptionalQuantityKey,
    OptionalUnitKey,
    Quantity,
    QuantityLike,
    Unit,
    UnitLike,
    describe,
    has_dimension,
    in_unit,
    unit_text,
)


def _function_label(function: Any) -> str:
    return function if isinstance(function, str) else getattr(function, "__qualname__", type(function).__name__)


class ModelQuantity(Spec):
    """An input that a model expects. A budget may give it in any unit of the same dimension as `unit`."""

    unit: OptionalUnitKey = key(
        "A unit of the dimension that the input must have. By default, any dimension is accepted.", default=None
    )
    description: str = key("What the quantity is, for the reports.", default="")
    default: OptionalQuantityKey = key(
        "The exact value that is used if a budget does not give this input.", default=None
    )


_Equations = Annotated[tuple[str, ...], BeforeValidator(one_or_more)]
_Function = Annotated[Any, PlainSerializer(_function_label, when_used="unless-none"), WithJsonSchema({})]


class Model(FileSpec):
    """A measurement model: `equations`, or a Python `function` whose parameters are the inputs' names."""

    source: str = key("The standard and clause, or the paper, that the model comes from.", default="")
    description: str = key("What the model describes, for the reports.", default="")
    equations: Key[_Equations, str | Sequence[str]] = key(
        'The equations in the order of calculation, as in "R = V / E". A later one may use an earlier result.',
        default=(),
    )
    function: Key[_Function, Callable[..., Any] | None] = key(
        "A Python function in place of equations. A file cannot name one.", default=None
    )
    outputs: Key[dict[str, Unit], Mapping[str, UnitLike]] = key(
        "The results, each with its unit. By default, the last equation gives the only result. Its unit is then that "
        "of an input, or the SI unit.",
        default={},
    )
    quantities: NamedTables[ModelQuantity] = key("The inputs that the model expects, by name.", default={})
    solve: Key[dict[str, Quantity], Mapping[str, QuantityLike]] = key(
        "A starting value, with its unit, for each unknown that the equations must be solved for.", default={}
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.equations) == (self.function is not None):
            raise InputError("a model must have either equations or a function", cure='Give equations = ["R = V / E"].')
        return self


def shipped_models() -> list[str]:
    return sorted(path.stem for path in shipped("models").glob("*.toml"))


@functools.cache
def _shipped_model(name: str) -> Model:
    return Model.from_file(shipped("models") / f"{name}.toml")


def find_model(model: Model | str, files: Files | None = None) -> Model:
    """The model itself, one of models/ by name, or one from a file."""
    if isinstance(model, Model):
        return model
    if model in shipped_models():
        return _shipped_model(model)
    if "=" in model:
        return Model(equations=(model,))
    if Path(model).suffix != ".toml":
        raise InputError(f"there is no model '{model}'", where="model", cure=nearest(model, shipped_models()))
    with located("model"):
        return Model.from_file((files or Files()).take(model, role="model"))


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
