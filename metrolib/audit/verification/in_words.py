"""A difference between two records in a technician's words: where it is, and what differs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from metrolib.audit.corrections.paths import ITEM, Steps
from metrolib.audit.verification.json_diff import ABSENT, Change, shown

_ORDER = " (order)"
# What one item of a list is called, where that is not the list's key without its final s.
_ITEMS = {
    "budget": "budget line",
    "chain": "earlier step",
    "equivalence": "degree of equivalence",
    "figures": "stated result",
    "labs": "laboratory",
    "left_out": "omission",
    "screening": "filter",
    "series": "series",
    "sources": "source of uncertainty",
    "treatments": "method",
}
# Keys that are symbols or short forms. Any other key is its own words.
_KEYS = {
    "budget": "uncertainty budget",
    "chi_squared": "chi-squared",
    "cmc": "calibration and measurement capability (CMC)",
    "conformity": "statement of conformity",
    "conforms": "verdict on the method's requirements",
    "deviation_expanded": "expanded uncertainty of the deviation",
    "dof": "degrees of freedom",
    "en": "En number",
    "expanded": "expanded uncertainty",
    "id": "identifier",
    "kragten": "Kragten step",
    "lab": "laboratory",
    "linke": "Linke turbidity",
    "monte_carlo": "Monte Carlo",
    "n": "number of readings",
    "non_finite": "trials without a finite result",
    "r": "correlation coefficient",
    "read_as": "how it was read",
    "rests_on": "earlier results that it uses",
    "serial": "serial number",
    "sigma": "standard deviation",
    "sigma_pt": "standard deviation for proficiency assessment",
    "standard": "standard uncertainty",
    "statement": "printed result",
    "tau": "dark uncertainty τ",
    "type_a": "type A uncertainty",
    "validates_gum": "whether it validates the GUM interval",
    "z": "z score",
    "z_prime": "z′ score",
    "zeta": "zeta score",
}
# Tables whose keys are the ids of sources.
_BY_SOURCE = {"contributions": "contribution of", "correlations": "correlation with"}
_NAMING_KEYS = ("name", "lab", "method", "code", "instrument", "date")
_ENDS = {"1": "lower end", "2": "upper end"}


def place_in_words(change: Change, record: Mapping[str, Any]) -> str:
    """The steps from the `record`, given as JSON data, down to the item.

    The path is given too where it helps to find the item: in a spec's file, or among a record's many details.

    >>> place_in_words(Change("results[R].budget[E].dof", 4, 5, ("results", ITEM, "budget", ITEM, "dof")), {})
    'result R, budget line E, degrees of freedom'
    """
    where = change.where.removesuffix(_ORDER)
    is_order = where != change.where
    if change.path[0] == "spec":
        place = f"the spec's key {where.removeprefix('spec.')}" if len(change.path) > 1 else "the spec"
    else:
        steps = _steps(where, change.path[:-1] if is_order else change.path, record)
        place = ", ".join(_worded(steps, record))
        if change.path[0] == "details":
            place = f"{place} ({where})" if place else "the record's details"
    return f"{place}, order of the items" if is_order else place


def _steps(where: str, path: Steps, data: Any) -> list[tuple[str, list[str]]]:
    """Each key, with the names of the items that are taken from it. A name may itself hold dots and brackets."""
    pattern = "".join(r"\[(.*?)\]" if step == ITEM else rf"\.?{re.escape(step)}" for step in path)
    found = re.fullmatch(pattern, where, re.DOTALL)
    labels = iter(found.groups() if found else ())
    steps: list[tuple[str, list[str]]] = []
    for step in path:
        if step == ITEM:
            name, data = _item(data if isinstance(data, list) else [], next(labels, ""))
            steps[-1][1].append(name)
        else:
            steps.append((step, []))
            data = data.get(step) if isinstance(data, Mapping) else None
    return steps


def _item(items: list[Any], label: str) -> tuple[str, Any]:
    """What to call the item that has this name, id or position, and the item itself if the record has it."""
    for item in items:
        if isinstance(item, dict) and label in (item.get("name"), item.get("id")):
            return _name(item) or label, item
    if not (label.isdecimal() and 0 < int(label) <= len(items)):
        return label.removeprefix("added "), None
    item = items[int(label) - 1]
    return (f"{label} “{_name(item)}”" if _name(item) else label), item


def _name(item: Any) -> str:
    if not isinstance(item, dict):
        return ""
    names = (_name(item[key]) or item[key] for key in _NAMING_KEYS if key in item)
    return next((name for name in names if isinstance(name, str) and name), "")


def _worded(steps: list[tuple[str, list[str]]], record: Mapping[str, Any]) -> Iterator[str]:
    keys = [key for key, _ in steps]
    for (key, names), parent, child in zip(steps, ["", *keys], [*keys[1:], ""], strict=False):
        words, name = _KEYS.get(key, key.replace("_", " ")), ", ".join(names)
        if key == "details" or (key in _BY_SOURCE and child):
            continue
        if parent in _BY_SOURCE:
            source, _ = _item(record.get("sources", []), key)
            yield f"{_BY_SOURCE[parent]} {source}"
        elif key == "sensitivity" and parent == "budget":
            yield "sensitivity coefficient"
        elif key.endswith("interval") and name in _ENDS:
            yield f"{_ENDS[name]} of the {words}"
        elif names:
            singular = _ITEMS.get(key, words.removesuffix("s"))
            yield f"{singular} {name}"
        else:
            yield words


def change_in_words(change: Change) -> str:
    """What the record has, and what was computed again."""
    if change.before == ABSENT and change.path[-1] != ITEM:
        return f"the record lacks this; recomputed {_value(change, change.after)}"
    if change.before == ABSENT:
        return f"the record lacks {_described(change.after)}"
    if change.after == ABSENT:
        return f"the record has {_described(change.before)}, which was not obtained again"
    return f"recorded {_value(change, change.before)}, recomputed {_value(change, change.after)}"


def _value(change: Change, item: object) -> str:
    if item is None:
        return "infinite" if change.path[-1] == "dof" else "no value"
    if isinstance(item, bool):
        return "yes" if item else "no"
    return shown(item)


def _described(item: object) -> str:
    """A table is known by its name, or else by its first text."""
    if not isinstance(item, dict):
        return shown(item)
    texts = [value for value in (item.get("name"), *item.values()) if isinstance(value, str) and value]
    return shown(texts[0] if texts else item)
