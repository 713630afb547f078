"""What a component's keys may hold: widths, columns of numbers, and distributions of scipy."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Protocol, TypeAlias

import numpy as np
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from metrolib._core.keys import Key, key
from metrolib._core.spec import Spec
from metrolib.gum.inputs.key_types import Numbers, NumbersKey, PathKey, SupportsToList
from metrolib.gum.units.data_sheets import DataSheetLimit, bare_width, read_data_sheet
from metrolib.gum.units.pint_registry import AnyQuantity, PintQuantity
from metrolib.gum.units.quantities import QuantityLike, parse_quantity, quantity_text

_SAYS_WHICH = re.compile(r"(?i)([^%+]*?\d ?%) ?\(?(abs|absolute|points?|rel|relative)\.?\)?")
_NAMES_ITS_FRACTION = re.compile(r"(?i)[^%+]*\d ?(?:% ?\(?(?:r\.?[hf]|vol|wt|w/w|m/m|v/v)[.)]?|(?:vol|wt)[.-]? ?%)")


class FrozenDistribution(Protocol):
    """A distribution of scipy.stats, with its parameters."""

    def median(self) -> Any: ...


class Column(Spec):
    """A column of numbers in a table file."""

    file: PathKey = key("The path of the table, which is a CSV file or a workbook.")
    column: str | None = key("The column's heading. It may be left out where the table has one column.", default=None)


SeriesLike: TypeAlias = Sequence[QuantityLike] | SupportsToList | AnyQuantity | Column | Mapping[str, Any]
SeriesKey: TypeAlias = Key[Numbers | Column | None, SeriesLike | None]


def _read_width(given: Any) -> PintQuantity | DataSheetLimit:
    if isinstance(given, DataSheetLimit):
        return given
    if isinstance(given, str):
        return read_data_sheet(given) or parse_quantity(bare_width(given))
    return parse_quantity(given)


def _width_text(width: PintQuantity | DataSheetLimit) -> str | float:
    return width.text if isinstance(width, DataSheetLimit) else quantity_text(width)


_Width: TypeAlias = Annotated[
    PintQuantity | DataSheetLimit,
    PlainValidator(_read_width),
    PlainSerializer(_width_text, when_used="unless-none"),
    WithJsonSchema({"type": ["string", "number"]}),
]
WidthKey: TypeAlias = Key[_Width | None, QuantityLike | DataSheetLimit | None]


class ScipyDistribution(Spec):
    """A distribution of the Python library scipy.stats, by its name."""

    name: str = key('Its name in scipy.stats, such as "weibull_min".')
    shape: NumbersKey = key("Its shape parameters, in scipy's order.", default=())
    loc: float = key("Its location parameter, in the component's unit.", default=0.0)
    scale: float = key("Its scale parameter, in the component's unit.", default=1.0, gt=0)


def keys_of_typed_width(name: str, keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that the words of the width `name` stand for: "2 %RH" and "2 % abs" are amounts, and no shares."""
    text = keys[name]
    if keys.get("digit") is not None and re.fullmatch(r"[^a-z]*counts?", text):  # by themselves, counts are a unit
        return {name: text.replace("count", "digit")}
    if "%" not in text or keys.get("relative") is not None:
        return {}
    if said := _SAYS_WHICH.fullmatch(text.strip()):
        return {name: said[1], "relative": said[2].casefold().startswith("rel")}
    return {"relative": False} if _NAMES_ITS_FRACTION.fullmatch(text.strip()) else {}


def describe_scipy(frozen: Any) -> dict[str, Any]:
    """A scipy distribution by name where it has one, and otherwise by its quantiles."""
    import scipy.stats

    family: Any = getattr(frozen, "dist", frozen)
    namesake: Any = getattr(scipy.stats, getattr(family, "name", ""), None)
    if type(family) is type(namesake):
        names = [*(family.shapes.replace(",", " ").split() if family.shapes else []), "loc", "scale"]
        given = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
        shape = [float(given.pop(name)) for name in names[:-2]]
        return {"scipy": {"name": family.name, "shape": shape, **given}}
    inverse = getattr(frozen, "ppf", None) or frozen.icdf
    return {"samples": inverse((np.arange(20_000) + 0.5) / 20_000)}
