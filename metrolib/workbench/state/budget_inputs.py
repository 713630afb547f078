"""A budget's model and inputs as the table of inputs needs them, while the file may still be incomplete."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError
from metrolib._core.files import Files
from metrolib.gum.model import find_model, parse
from metrolib.workbench.state.key_paths import KeyPath, blocks_at, value_at


@dataclass(frozen=True)
class ModelOutline:
    equations: tuple[str, ...] = ()
    inputs: tuple[str, ...] | None = ()
    """The names that the equations need; None while an equation cannot be read."""
    results: tuple[str, ...] = ()
    examples: dict[str, str] = field(default_factory=dict)
    """What a model's file says of each input's value, to show in an empty field."""


def outline(data: Mapping[str, Any], base: Path) -> ModelOutline:
    model = data.get("model", {})
    if isinstance(model, str):
        try:
            model = find_model(model, Files(base)).to_dict()
        except InputError:
            return ModelOutline(inputs=None)
    given = model.get("equations", []) if isinstance(model, dict) else model
    equations = tuple(map(str, given)) if isinstance(given, list) else (str(given),)
    unknowns = _names(model, "solve")
    try:
        program = parse(equations, _names(data, "inputs"), unknowns, _names(model, "outputs"))
    except InputError:
        return ModelOutline(equations, None)
    examples = {}
    for name in _names(model, "quantities"):
        default, unit = (value_at(model, ("quantities", name, key)) for key in ("default", "unit"))
        examples[name] = str(default) if default is not None else f"in {unit}" if unit else ""
    known_otherwise = [*unknowns, *_fitted_names(data)]
    inputs = tuple(name for name in program.inputs if name not in known_otherwise)
    return ModelOutline(equations, inputs, (*program.defined, *unknowns), examples)


def _names(table: Any, key: str) -> list[str]:
    inner = value_at(table, (key,))
    return list(inner) if isinstance(inner, dict) else []


def _fitted_names(data: Mapping[str, Any]) -> list[str]:
    """The inputs that the budget's fitted curves supply."""
    names: list[str] = []
    for curve in _names(data, "fits"):
        coefficients = value_at(data, ("fits", curve, "coefficients"))
        names += coefficients if isinstance(coefficients, list) else []
        names += _names(value_at(data, ("fits", curve)), "observed")
    return names


def input_names(data: Mapping[str, Any], model: ModelOutline) -> list[str]:
    """The inputs that the equations need, and then any others that the file has."""
    return list(dict.fromkeys([*(model.inputs or ()), *_names(data, "inputs")]))


def components_of(data: Mapping[str, Any], path: KeyPath) -> list[KeyPath]:
    """The components of an input, each group followed by its own."""
    found = []
    for component in blocks_at(data, (*path, "components")):
        found += [component, *components_of(data, component)]
    return found
