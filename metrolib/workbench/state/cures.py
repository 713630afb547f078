"""Putting a finding's cure, or the reason for accepting it, into a spec."""

from __future__ import annotations

import tomllib

from metrolib._core.findings import Finding
from metrolib.workbench.state.key_paths import KeyPath, blocks_at, comparable, parse_path, value_at
from metrolib.workbench.state.toml_edits import merged, with_item, without
from metrolib.workbench.state.toml_statements import statements


def cured(text: str, finding: Finding) -> str:
    """The spec with the cure in it. Keys under a heading go to that table, and bare keys to the finding's place."""
    cure = tomllib.loads(finding.cure_toml)
    bare = {line.path[0] for line in statements(finding.cure_toml) if line.kind == "key" and not line.table}
    place = _table_of(text, parse_path(finding.place))
    text = merged(text, place, {name: value for name, value in cure.items() if name in bare})
    return merged(text, (), {name: value for name, value in cure.items() if name not in bare})


def with_acceptance(text: str, finding: Finding, reason: str) -> str:
    """The spec with the finding accepted. Accepting it a second time only changes the reason."""
    subject = finding.subject or None
    for block, given in _acceptances(text, finding):
        if given == subject:
            return merged(text, block, {"reason": reason})
    named = {"subject": subject} if subject else {}
    return with_item(text, ("accept",), {"finding": finding.code, **named, "reason": reason})


def without_acceptance(text: str, finding: Finding) -> str:
    """The spec without the blocks that accept the finding, also those that accept it for every subject."""
    for block, subject in reversed(_acceptances(text, finding)):
        if subject in (None, finding.subject):
            text = without(text, block)
    return text


def _acceptances(text: str, finding: Finding) -> list[tuple[KeyPath, str | None]]:
    """The blocks that accept a finding of this code, each with its subject."""
    data = tomllib.loads(text)
    blocks = [block for block in blocks_at(data, ("accept",)) if value_at(data, (*block, "finding")) == finding.code]
    return [(block, value_at(data, (*block, "subject")) or None) for block in blocks]


def _table_of(text: str, place: KeyPath) -> KeyPath:
    """The innermost table of the spec that holds a place."""
    data = tomllib.loads(text)
    while place:
        for path in (place, comparable(place), (*place, 0)):
            if isinstance(value_at(data, path), dict):
                return path
        place = place[:-1]
    return ()
