"""Matrices that are given as data frames, whose labels may be in another order than the names beside them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from metrolib._core.errors import InputError


def _has_names(labels: Any) -> bool:
    return any(isinstance(label, str) for label in labels)


def _places(labels: Any, names: Sequence[str], axis: str) -> list[int]:
    found = list(labels)
    for name in names:
        if found.count(name) != 1:
            raise InputError(
                f"the table must have exactly one {axis} with the label '{name}'",
                cure=f"Label the {axis}s with these names: {', '.join(names)}.",
            )
    return [found.index(name) for name in names]


def square_in_order(given: Any, names: Sequence[str]) -> Any:
    """The rows and columns of `names`, in that order. An axis with no names is in the order of the other axis."""
    if not hasattr(given, "columns"):
        return given
    named = [labels for labels in (given.index, given.columns) if _has_names(labels)]
    if not named or (len(named) == 1 and len(given.index) != len(given.columns)):
        return given.to_numpy()
    return given.to_numpy()[_places(named[0], names, "row")][:, _places(named[-1], names, "column")]


def columns_in_order(given: Any, names: Sequence[str]) -> Any:
    """The columns in the order of `names`. Columns that have none of these names keep their order."""
    if not hasattr(given, "columns") or set(given.columns).isdisjoint(names):
        return given
    if len(given.columns) != len(names):  # to leave a column out would change the meaning of each row
        return given
    return given.to_numpy()[:, _places(given.columns, names, "column")]
