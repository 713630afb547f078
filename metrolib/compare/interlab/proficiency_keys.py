"""The keys of a proficiency test: σ_pt, and the checks of its items."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self, TypeAlias

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Items, Key, key
from metrolib._core.spec import Spec
from metrolib.compare.reported.spec import OptionalNameKey
from metrolib.gum.inputs import OptionalPathKey
from metrolib.gum.units import OptionalUnitKey, PintQuantity, parse_quantity, quantity_text

HORWITZ = "horwitz"
_FORMULA = re.compile(r"(?<![^\W\d])x(?!\w|\s*10)|\b(?:sqrt|max|min|hypot)\s*\(")


def _sigma_pt(given: Any) -> PintQuantity | str:
    if isinstance(given, Mapping):
        raise InputError(
            "the σ_pt of one instrument cannot be a table", cure="Give a quantity or a formula for each instrument."
        )
    if isinstance(given, str) and given.strip().lower() == HORWITZ:
        return HORWITZ
    if isinstance(given, str) and _FORMULA.search(given):
        return given
    if isinstance(given, str) and re.search(r"\s\+\s*\d", given):
        cure = 'Write a formula in the assigned value x, in the unit of the results: "0.05*x + 0.1" for 5 % + 0.1.'
        raise InputError("a sum of quantities cannot be read here", cure=cure)
    size = parse_quantity(given)
    if size.magnitude <= 0:
        raise InputError("a standard deviation must be above zero", cure="Correct it, or leave it out.")
    return size


def _sigma_pts(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {" ".join(str(name).split()): _sigma_pt(each) for name, each in given.items()}
    return None if given is None else _sigma_pt(given)


def _as_text(given: Any) -> Any:
    if isinstance(given, dict):
        return {name: _as_text(each) for name, each in given.items()}
    return given if given is None or isinstance(given, str) else quantity_text(given)


SigmaPt: TypeAlias = PintQuantity | str
"""A size, or a formula."""
_ONE_SCHEMA = {"type": ["string", "number"]}
SigmaPts: TypeAlias = Annotated[
    dict[str, SigmaPt] | SigmaPt | None,
    PlainValidator(_sigma_pts),
    PlainSerializer(_as_text),
    WithJsonSchema({"anyOf": [_ONE_SCHEMA, {"type": "object", "additionalProperties": _ONE_SCHEMA}, {"type": "null"}]}),
]


class _ItemCheck(Spec):
    instrument: OptionalNameKey = key("The measurand that was checked, where the round has several.", default=None)
    unit: OptionalUnitKey = key(
        "The unit of numbers that have none. By default it is the unit of the participants' results.", default=None
    )


class Homogeneity(_ItemCheck):
    """The provider's measurements of several items of the batch, in two or more test portions each (ISO 13528 B.3)."""

    table: OptionalPathKey = key(
        "The path of a table with a column `item`, and either a column for each test portion or a column `value`. A "
        "column `measurand` lets one table hold several measurands.",
        default=None,
    )
    items: Key[tuple[tuple[float, ...], ...], Sequence[Sequence[float]]] = key(
        "In place of `table`, the results of each item's test portions: [[0.185, 0.194], [0.187, 0.189], ...].",
        default=(),
    )

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.table) == bool(self.items):
            raise InputError(
                "the results are missing, or are given in two ways", cure="Give either `table` or `items`."
            )
        return self


class Stability(_ItemCheck):
    """The provider's measurements of items after the round, against those before it (ISO 13528 B.5)."""

    table: OptionalPathKey = key(
        "The path of a table of the results after the round. It has the same columns as for homogeneity.", default=None
    )
    after: Items[float] = key("In place of `table`, the results after the round.", default=())
    before: Items[float] = key(
        "The results before the round. By default they are those of the homogeneity check.", default=()
    )

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.table) == bool(self.after):
            raise InputError(
                "the results are missing, or are given in two ways", cure="Give either `table` or `after`."
            )
        return self
