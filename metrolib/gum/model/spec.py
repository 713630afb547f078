"""Measurement models: equations or a Python function, with the units of their results."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema, model_validator

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files, shipped
from metrolib._core.keys import Key, NamedTables, key, one_or_more
from metrolib._core.spec import FileSpec, Spec
from metrolib.gum.units.quantities import (
    OptionalQuantityKey,
    OptionalUnitKey,
    Quantity,
    QuantityLike,
    Unit,
    UnitLike,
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
