"""A TOML text cut into its statements, so that one can be changed while all others stay as they were typed."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from typing import Any, Literal

from metrolib.workbench.state.key_paths import KeyPath

_NAME = r"""(?:[A-Za-z0-9_-]+|"(?:[^"\\]|\\.)*"|'[^']*')"""
KEY = rf"{_NAME}(?:[ \t]*\.[ \t]*{_NAME})*"
_HEADING = re.compile(rf"\s*(\[\[?)\s*({KEY})")
_ASSIGNMENT = re.compile(rf"\s*({KEY})\s*=[ \t]*")
_MAY_END_A_VALUE = re.compile(r"""[\]}]|\"\"\"|'''""")


@dataclass(frozen=True)
class Statement:
    """A heading, a key with its value, a comment or a blank line. `text` ends with its line break."""

    kind: Literal["heading", "key", "comment", "blank"]
    text: str
    table: KeyPath
    """The table under whose heading it stands."""
    path: KeyPath = ()

    @property
    def key_and_value(self) -> tuple[str, str]:
        """The text up to the value, and the text from there on."""
        found = _ASSIGNMENT.match(self.text)
        assert found is not None
        return found[0], self.text[found.end() :]


def statements(text: str) -> list[Statement]:
    """The statements of a valid TOML text."""
    found = []
    table: KeyPath = ()
    last_block: dict[KeyPath, int] = {}
    lines = iter(f"{line}\n" for line in text.removesuffix("\n").split("\n") if text)
    for line in lines:
        if heading := _HEADING.match(line):
            table = _table_path(_names(heading[2]), last_block, adds_block=heading[1] == "[[")
            found.append(Statement("heading", line, table, table))
        elif assignment := _ASSIGNMENT.match(line):
            whole = last = line
            while not ((last is line or _MAY_END_A_VALUE.search(last)) and _is_complete(whole)):
                last = next(lines)
                whole += last
            found.append(Statement("key", whole, table, (*table, *_names(assignment[1]))))
        else:
            found.append(Statement("comment" if line.strip() else "blank", line, table))
    return found


def _is_complete(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _names(dotted_key: str) -> list[str]:
    names = []
    level: Any = tomllib.loads(f"{dotted_key} = 0")
    while isinstance(level, dict):
        ((name, level),) = level.items()
        names.append(name)
    return names


def _table_path(names: list[str], last_block: dict[KeyPath, int], *, adds_block: bool) -> KeyPath:
    """A heading's path, in which each [[list]] stands for its latest block."""
    path: KeyPath = ()
    for place, name in enumerate(names, 1):
        path += (name,)
        if adds_block and place == len(names):
            last_block[path] = last_block.get(path, -1) + 1
        if path in last_block:
            path += (last_block[path],)
    return path
