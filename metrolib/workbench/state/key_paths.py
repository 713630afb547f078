"""The place of a key in a spec: ("test", 0, "column") is the column of the first [[test]]."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from metrolib._core.errors import InputError
from metrolib.report.document import sentence

KeyPath: TypeAlias = tuple[str | int, ...]

_STEP = re.compile(r'\[(\d+)\]|"([^"]*)"|([^.\[\]"]+)')
_WRITTEN_PATH = re.compile(r'[^\W\d][\w-]*(\[\d+\]|\."[^"]*"|\.[\w-]+)*')


def value_at(data: Any, path: KeyPath) -> Any:
    """The value at a path, or None. A bare value counts as a table's `value`, as it does for an input."""
    for step in path:
        if isinstance(data, Mapping):
            data = data.get(step)
        elif isinstance(data, list):
            data = data[step] if isinstance(step, int) and step < len(data) else None
        elif step != "value":
            return None
    return data


def blocks_at(data: Any, path: KeyPath) -> list[KeyPath]:
    """The paths of a list's items. One table where a list is expected is a list of one."""
    value = value_at(data, path)
    if isinstance(value, list):
        return [(*path, index) for index in range(len(value))]
    return [] if value is None else [path]


def starts_with(path: KeyPath, start: KeyPath) -> bool:
    return path[: len(start)] == start


def comparable(path: KeyPath) -> KeyPath:
    """A path in which [test] and the first [[test]] are the same place."""
    return tuple(step for step in path if step != 0)


def parse_path(text: str) -> KeyPath:
    """A path as errors write it, counting from 1.

    >>> parse_path('test[2].columns."air mass"')
    ('test', 1, 'columns', 'air mass')
    """
    return tuple(int(number) - 1 if number else quoted or name for number, quoted, name in _STEP.findall(text))


def leading_path(place: str) -> tuple[KeyPath, str]:
    """The key path with which a place begins, and the name or equation after it.

    >>> leading_path("test[1] 'roof'"), leading_path("line 3")
    ((('test', 0), " 'roof'"), ((), 'line 3'))
    """
    start = re.split(" ['`]", place)[0]
    return (parse_path(start), place[len(start) :]) if _WRITTEN_PATH.fullmatch(start) else ((), place)


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with a spec. `path` is as near to its key as the error says."""

    path: KeyPath
    where: str
    message: str
    missing: bool = False
    """Whether a key is only not filled in yet."""


def faults_of(error: InputError, spec_name: str = "") -> list[Fault]:
    """The faults that an error lists, without the spec file's own name."""
    cure, *others = error.cure.split("\n  also ")
    found = [_fault(error.where, str(InputError(error.cause, cure=cure)), spec_name)]
    for other in others:
        where, _, message = other.partition("\n  and ")[0].partition(": ")
        found.append(_fault(where, message, spec_name))
    return found


def _fault(where: str, message: str, spec_name: str) -> Fault:
    places = [place for place in where.split(": ") if place and place != spec_name]
    path = tuple(step for place in places for step in leading_path(place)[0])
    if needed := re.match(r"the equations use '(.+?)', which is not an input. Add", message):
        return Fault(("inputs", needed[1]), f"inputs.{needed[1]}", "Give its value.", missing=True)
    if message.startswith("this key is required"):
        return Fault(path, ": ".join(places), "Fill this in.", missing=True)
    return Fault(path, ": ".join(places), sentence(message))
