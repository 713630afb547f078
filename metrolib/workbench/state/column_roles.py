"""What a logger's column is used as: the reference, a test instrument, the diffuse irradiance, and so on."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from typing import Any

from metrolib.workbench.state import toml_edits
from metrolib.workbench.state.key_paths import KeyPath, blocks_at, value_at
from metrolib.workbench.state.kinds import types_of


def roles(kind: str) -> list[str]:
    """The tables of this kind of spec that name a column."""
    types = types_of(kind)
    return [name for name in types.keys if "column" in (types.child(name).keys or types.at((name, 0)).keys)]


def _users(data: Mapping[str, Any], kind: str, column: str) -> list[KeyPath]:
    tables = (table for role in roles(kind) for table in blocks_at(data, (role,)))
    return [table for table in tables if _column_of(data, kind, table) == column]


def _column_of(data: Mapping[str, Any], kind: str, table: KeyPath) -> Any:
    """A station's radiometer that names no column takes the one of its own name."""
    return value_at(data, (*table, "column")) or (table[0] if kind == "irradiance" else None)


def role_of(data: Mapping[str, Any], kind: str, column: str) -> str:
    """Empty for a column that is not used."""
    return next((str(table[0]) for table in _users(data, kind, column)), "")


def with_role(text: str, kind: str, column: str, role: str, unit: str) -> str:
    """The spec with a column put to another use, or to none if `role` is empty. `unit` is the file's, if it has one."""
    data = tomllib.loads(text)
    for table in reversed(_users(data, kind, column)):
        if value_at(data, table).keys() <= {"column", "unit"}:
            text = toml_edits.without(text, table)
        else:  # what the user has typed about the instrument waits for another column
            text = toml_edits.without(toml_edits.without(text, (*table, "column")), (*table, "unit"))
    if not role:
        return text
    data = tomllib.loads(text)
    keys = {"column": column} | ({"unit": unit} if unit else {})
    tables = blocks_at(data, (role,))
    waiting = [table for table in tables if value_at(data, (*table, "column")) is None]
    if waiting:
        return toml_edits.merged(text, waiting[0], keys)
    if types_of(kind).child(role).shape_of(None) == "blocks":
        return toml_edits.with_item(text, (role,), keys)
    if not tables:
        return toml_edits.with_value(text, (role,), keys)
    text = toml_edits.without(text, (*tables[0], "unit"))  # it was the unit of the other column
    return toml_edits.merged(text, tables[0], keys)
