"""Putting a finding's cure into a spec."""

from __future__ import annotations

import tomllib

from metrolib._core.findings import Finding
from metrolib.workbench.state.key_paths import KeyPath, comparable, parse_path, value_at
from metrolib.workbench.state.toml_edits import merged
from metrolib.workbench.state.toml_statements import statements


def cured(text: str, finding: Finding) -> str:
    """The spec with the cure in it. Keys under a heading go to that table, and bare keys to the finding's place."""
    cure = tomllib.loads(finding.cure_toml)
    bare = {line.path[0] for line in statements(finding.cure_toml) if line.kind == "key" and not line.table}
    place = _table_of(text, parse_path(finding.place))
    text = merged(text, place, {name: value for name, value in cure.items() if name in bare})
    return merged(text, (), {name: value for name, value in cure.items() if name not in bare})


def _table_of(text: str, place: KeyPath) -> KeyPath:
    """The innermost table of the spec that holds a place."""
    data = tomllib.loads(text)
    while place:
        for path in (place, comparable(place), (*place, 0)):
            if isinstance(value_at(data, path), dict):
                return path
        place = place[:-1]
    return ()
