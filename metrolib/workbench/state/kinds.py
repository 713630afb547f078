"""The kinds of file that the workbench edits."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from metrolib._core.errors import InputError
from metrolib.running.load import KINDS, find_class, kind_of
from metrolib.workbench.state.key_types import KeyType, key_types

NAMES = {
    "campaign": "Calibration",
    "irradiance": "Field station",
    "budget": "Budget",
    "comparison": "Comparison",
    "precision": "Precision study",
    "wrr-factors": "WRR factors",
    "history": "Instrument history",
    "laboratory": "Laboratory profile",
    "model": "Model",
    "other": "Other file",
}
STARTING_KEYS: dict[str, dict[str, Any]] = {
    "campaign": {"method": "iso9847-series"},
    "irradiance": {"night": "keep"},
    "budget": {"model": {"equations": []}},
    "comparison": {"kind": "comparison"},
}
"""The least by which a new file's kind is known. It holds no figure that could be taken for the user's own."""

_PARTS = {"laboratory": "metrolib.gum.certificates.spec:Laboratory", "model": "metrolib.gum.model.spec:Model"}
"""Files that a spec names, and that yield no record themselves."""


def kind_of_keys(data: Mapping[str, Any] | None) -> str:
    """One of `NAMES`."""
    if not data:
        return "other"
    if "equations" in data:
        return "model"
    if "name" in data and data.keys() <= find_class(_PARTS["laboratory"]).model_fields.keys():
        return "laboratory"
    try:
        kind = kind_of(data)
    except InputError:
        return "other"
    return kind if kind in KINDS else "other"


def name_of(kind: str) -> str:
    return NAMES.get(kind, kind)


def can_run(kind: str) -> bool:
    return kind in KINDS


def class_place(kind: str) -> str | None:
    """Where the class of this kind of file is, for `find_class`."""
    return (KINDS | _PARTS).get(kind)


def types_of(kind: str) -> KeyType:
    place = class_place(kind)
    return KeyType({"type": "object"}, {}) if place is None else key_types(find_class(place))
