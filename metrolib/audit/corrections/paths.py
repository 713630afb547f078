"""Patterns for places in a record, such as `details.calibrations[*].factor`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

ITEM = "[*]"
"""The step into a list."""

Steps = tuple[str, ...]


def steps_of(pattern: str) -> Steps:
    """A pattern's steps: a key, `[*]` for any item of a list, `*` for any key, or `**` for any depth.

    >>> steps_of("results[*].budget")
    ('results', '[*]', 'budget')
    """
    return tuple(step for step in pattern.replace(ITEM, f".{ITEM}").split(".") if step)


def lies_under(path: Steps, pattern: Steps) -> bool:
    """Whether a path is at or beneath a place that the pattern names.

    >>> lies_under(("inputs", "V", "value"), steps_of("**.V")), lies_under(("inputs",), steps_of("inputs.*"))
    (True, False)
    """
    if not pattern:
        return True
    if pattern[0] == "**":
        return any(lies_under(path[skipped:], pattern[1:]) for skipped in range(len(path) + 1))
    return bool(path) and pattern[0] in ("*", path[0]) and lies_under(path[1:], pattern[1:])


def leaves(data: Any, path: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    """Every plain value of JSON data, with its path."""
    if isinstance(data, dict):
        for key, item in data.items():
            yield from leaves(item, (*path, key))
    elif isinstance(data, list):
        for item in data:
            yield from leaves(item, (*path, ITEM))
    else:
        yield path, data
