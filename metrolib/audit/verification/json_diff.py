"""Where two pieces of JSON data differ."""

from __future__ import annotations

import difflib
import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from metrolib.audit.corrections.paths import ITEM, Steps

ABSENT = "(absent)"

# Figures that count however small they are beside their neighbours.
_NEVER_NOISE = ("value", "standard_uncertainty", "expanded_uncertainty")
_LONGEST_ALIGNED = 500


@dataclass(frozen=True)
class Change:
    """One item at `where`, a path such as `results[R].budget[E].contribution`."""

    where: str
    before: Any
    after: Any
    path: Steps = field(default=(), repr=False, compare=False)
    """The same place as keys, with `[*]` for each step into a list."""

    @property
    def is_numeric(self) -> bool:
        return _is_number(self.before) or _is_number(self.after)


def shown(item: Any) -> str:
    """An item of a change, on one line and with every digit."""
    if isinstance(item, dict | list):
        return f"({len(item)} {'keys' if isinstance(item, dict) else 'items'})"
    text = item if item == ABSENT else "null" if item is None else repr(item)
    return text if len(text) <= 200 else text[:199] + "…"


def changes(before: Any, after: Any, *, tolerance: float = 0.0, where: str = "", path: Steps = ()) -> Iterator[Change]:
    """Every leaf that differs; numbers may differ by the relative `tolerance`.

    >>> list(changes({"a": [{"name": "R", "u": 1.0}]}, {"a": [{"name": "R", "u": 2.0}]}))
    [Change(where='a[R].u', before=1.0, after=2.0)]
    """
    if isinstance(before, dict) and isinstance(after, dict):
        one, other = before, after
        places = {key: (f"{where}.{key}".lstrip("."), (*path, key)) for key in one | other}
    elif isinstance(before, list) and isinstance(after, list):
        one, other = _labelled(before, after)
        places = {key: (f"{where}[{key}]", (*path, ITEM)) for key in one | other}
        if one.keys() == other.keys() and list(one) != list(other):
            yield Change(f"{where} (order)", ", ".join(one), ", ".join(other), (*path, ITEM))
    else:
        if not _same(before, after, tolerance):
            yield Change(where, before, after, path)
        return
    # What cancels to rounding, such as a residual of 1e-17, comes out otherwise on another processor.
    sizes = [abs(item) for key, item in other.items() if isinstance(item, float) and "dof" not in key]
    noise = 1e-4 * tolerance * max(sizes, default=0.0)
    for key, (place, steps) in places.items():
        old, new = one.get(key, ABSENT), other.get(key, ABSENT)
        floats = isinstance(old, float) and isinstance(new, float)
        if not (floats and abs(old - new) < noise and not place.endswith(_NEVER_NOISE)):
            yield from changes(old, new, tolerance=tolerance, where=place, path=steps)


def repeated_keys(text: str) -> list[str]:
    """The keys that one table of a JSON text has twice. Python reads the last, and a person may read the first."""
    repeated: list[str] = []

    def note(pairs: list[tuple[str, Any]]) -> None:
        if len(dict(pairs)) < len(pairs):
            repeated.extend(key for key, times in Counter(key for key, _ in pairs).items() if times > 1)

    json.loads(text, object_pairs_hook=note)
    return repeated


def _labelled(before: list[Any], after: list[Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Both lists by their items' names where those are distinct, else by position from 1."""
    for key in ("name", "path", "id"):
        if all(isinstance(item, dict) and isinstance(item.get(key), str) for item in before + after):
            one, other = ({item[key]: item for item in items} for items in (before, after))
            if len(one) == len(before) and len(other) == len(after):
                return one, other
    one = {str(place): item for place, item in enumerate(before, 1)}
    return one, dict(zip(_partners(before, after), after, strict=True))


def _partners(before: list[Any], after: list[Any]) -> list[str]:
    """For each item of `after`, the position of its partner, so that one inserted sentence is one change."""
    old, new = ([_first_text(item) for item in items] for items in (before, after))
    if old == new or not any(old + new) or len(old + new) > _LONGEST_ALIGNED:
        return [str(place) for place in range(1, len(after) + 1)]
    labels = []
    for _, start, stop, first, last in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if stop - start == last - first:
            labels += [str(place + 1) for place in range(start, stop)]
        else:
            labels += [f"added {place + 1}" for place in range(first, last)]
    return labels


def _first_text(item: Any) -> str:
    values = item.values() if isinstance(item, dict) else [item]
    return next((value for value in values if isinstance(value, str) and value), "")


def _is_number(item: Any) -> bool:
    return isinstance(item, int | float) and not isinstance(item, bool)


def _same(one: Any, other: Any, tolerance: float) -> bool:
    if _is_number(one) and _is_number(other) and float in (type(one), type(other)):
        return math.isclose(one, other, rel_tol=tolerance)
    return type(one) is type(other) and one == other
