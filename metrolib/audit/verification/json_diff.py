"""Where two pieces of JSON data differ."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

ABSENT = "(absent)"

# Figures that count however small they are beside their neighbours.
_NEVER_NOISE = ("value", "standard_uncertainty", "expanded_uncertainty")


@dataclass(frozen=True)
class Change:
    """One item at `where`, a path such as `results[R].budget[E].contribution`."""

    where: str
    before: Any
    after: Any

    @property
    def is_numeric(self) -> bool:
        return _is_number(self.before) or _is_number(self.after)


def shown(item: Any) -> str:
    """An item of a change, on one line and with every digit."""
    if isinstance(item, dict | list):
        return f"({len(item)} {'keys' if isinstance(item, dict) else 'items'})"
    text = item if item == ABSENT else "null" if item is None else repr(item)
    return text if len(text) <= 200 else text[:199] + "…"


def changes(before: Any, after: Any, *, tolerance: float = 0.0, where: str = "") -> Iterator[Change]:
    """Every leaf that differs; numbers may differ by the relative `tolerance`.

    >>> list(changes({"a": [{"name": "R", "u": 1.0}]}, {"a": [{"name": "R", "u": 2.0}]}))
    [Change(where='a[R].u', before=1.0, after=2.0)]
    """
    if isinstance(before, dict) and isinstance(after, dict):
        pairs = [
            (f"{where}.{key}".lstrip("."), before.get(key, ABSENT), after.get(key, ABSENT)) for key in before | after
        ]
    elif isinstance(before, list) and isinstance(after, list):
        one, other = _labelled(before, after)
        pairs = [(f"{where}[{key}]", one.get(key, ABSENT), other.get(key, ABSENT)) for key in one | other]
        if one.keys() == other.keys() and list(one) != list(other):
            yield Change(f"{where} (order)", ", ".join(one), ", ".join(other))
    else:
        if not _same(before, after, tolerance):
            yield Change(where, before, after)
        return
    # What cancels to rounding, such as a residual of 1e-17, comes out otherwise on another processor.
    noise = 1e-4 * tolerance * max((abs(item) for _, item, _ in pairs if isinstance(item, float)), default=0.0)
    for place, old, new in pairs:
        floats = isinstance(old, float) and isinstance(new, float)
        if not (floats and abs(old - new) < noise and not place.endswith(_NEVER_NOISE)):
            yield from changes(old, new, tolerance=tolerance, where=place)


def _labelled(before: list[Any], after: list[Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Both lists by their items' names where those are distinct, else by position from 1."""
    for key in ("name", "path", "id"):
        if all(isinstance(item, dict) and isinstance(item.get(key), str) for item in before + after):
            one, other = ({item[key]: item for item in items} for items in (before, after))
            if len(one) == len(before) and len(other) == len(after):
                return one, other
    one, other = ({str(place): item for place, item in enumerate(items, 1)} for items in (before, after))
    return one, other


def _is_number(item: Any) -> bool:
    return isinstance(item, int | float) and not isinstance(item, bool)


def _same(one: Any, other: Any, tolerance: float) -> bool:
    if _is_number(one) and _is_number(other) and float in (type(one), type(other)):
        return math.isclose(one, other, rel_tol=tolerance)
    return type(one) is type(other) and one == other
