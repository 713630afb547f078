"""What each key of a spec takes and means, read from the spec's own class."""

from __future__ import annotations

import datetime as dt
import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import tomlkit
from pydantic import BaseModel

from metrolib.workbench.state.key_paths import KeyPath

Shape = Literal["text", "choice", "values", "table", "named", "blocks"]
"""One value; one of a few; a list of values; a table of known keys; a table of any names; a list of tables."""

_NOT_FOR_FORMS = ("format", "kind", "frame", "function", "carried", "coded_from")
"""Keys that only a program writes."""
_FOR_PROGRAMMERS = re.compile(r" From Python\b.*?\.(?= [A-Z]|$)")
"""A sentence of a description that says what only a program can give."""
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class KeyType:
    """A key, as the JSON Schema of its spec describes it."""

    schema: Mapping[str, Any]
    definitions: Mapping[str, Any]
    required: bool = False

    @functools.cached_property
    def _branches(self) -> list[Mapping[str, Any]]:
        """The forms that its value can take, each of one type."""

        def expand(schema: Mapping[str, Any]) -> list[Mapping[str, Any]]:
            if "$ref" in schema:
                return expand(self.definitions[schema["$ref"].rpartition("/")[2]])
            if options := schema.get("anyOf") or schema.get("oneOf"):
                return [branch for option in options for branch in expand(option)]
            types = schema.get("type", "string")
            return [{**schema, "type": each} for each in ([types] if isinstance(types, str) else types)]

        return [branch for branch in expand(self.schema) if branch["type"] != "null"]

    def _having(self, name: str) -> Mapping[str, Any] | None:
        return next((branch for branch in self._branches if branch.get(name)), None)

    @property
    def description(self) -> str:
        own = self.schema.get("description") or (self._having("description") or {}).get("description", "")
        first_paragraph = " ".join(own.split("\n\n")[0].split())
        return _FOR_PROGRAMMERS.sub("", first_paragraph)

    @property
    def default(self) -> Any:
        return self.schema.get("default")

    @property
    def choices(self) -> list[Any]:
        found: list[Any] = []
        for branch in self._branches:
            if "const" in branch:
                found.append(branch["const"])
            else:
                found += branch.get("enum", [True, False] if branch["type"] == "boolean" else [])
        return found

    @property
    def format(self) -> str:
        """ "date" or "date-time", or else empty."""
        return str((self._having("format") or {}).get("format", ""))

    @property
    def keys(self) -> list[str]:
        """The keys that a form offers, where the value is a table."""
        names = (name for branch in self._branches for name in branch.get("properties", ()))
        return [name for name in dict.fromkeys(names) if name not in _NOT_FOR_FORMS]

    @functools.cached_property
    def all_keys(self) -> frozenset[str]:
        """The keys of this table and of every other table that its spec can hold."""
        tables = (self.schema, *self.definitions.values())
        return frozenset(name for table in tables for name in table.get("properties", ())) - set(_NOT_FOR_FORMS)

    @property
    def shapes(self) -> list[Shape]:
        """The shapes that it can take, the simplest first."""
        found: set[Shape] = set()
        for branch in self._branches:
            if branch["type"] == "array":
                found.add("blocks" if self.child(0).keys else "values")
            elif "properties" in branch:
                found.add("table")
            elif branch["type"] == "object":
                found.add("named")
            else:
                is_closed = branch["type"] == "boolean" or "enum" in branch or "const" in branch
                found.add("choice" if is_closed else "text")
        order: tuple[Shape, ...] = ("text", "choice", "values", "table", "named", "blocks")
        return [shape for shape in order if shape in found] or ["text"]

    def shape_of(self, value: Any) -> Shape:
        """The shape in which to show a value that is in the file, or None for one that is not."""
        shapes = self.shapes
        if isinstance(value, dict):
            return next((shape for shape in shapes if shape in ("table", "named", "blocks")), "named")
        if isinstance(value, list):
            has_tables = any(isinstance(item, dict | list) for item in value)
            return "blocks" if has_tables or ("blocks" in shapes and "values" not in shapes) else "values"
        return shapes[0] if value is None or shapes[0] in ("choice", "values") else "text"

    def child(self, step: str | int) -> KeyType:
        if isinstance(step, int):
            listed = self._having("items") or self._having("prefixItems")
            if listed is None:
                return self
            return KeyType(listed.get("items") or listed["prefixItems"][0], self.definitions)
        for table in self._branches:
            if step in table.get("properties", ()):
                return KeyType(table["properties"][step], self.definitions, step in table.get("required", ()))
        named = (self._having("additionalProperties") or {}).get("additionalProperties")
        if isinstance(named, Mapping):
            return KeyType(named, self.definitions)
        if not self.keys and self._having("items"):  # one table where a list of them is expected
            return self.child(0).child(step)
        return KeyType({"type": ["string", "number"]}, self.definitions)

    def has_key(self, name: str) -> bool:
        """Whether this table has the key, or else each table of this list."""
        return name in self.keys or name in self.child(0).keys

    def has_path(self, path: KeyPath) -> bool:
        """Whether a path leads to a key, or to an entry of a table whose keys the user names."""
        if not path:
            return True
        step = path[0]
        is_possible = isinstance(step, int) or self.has_key(step) or "named" in self.shapes
        return is_possible and self.child(step).has_path(path[1:])

    def at(self, path: KeyPath) -> KeyType:
        return functools.reduce(KeyType.child, path, self)

    def from_text(self, text: str) -> Any:
        """What typed text stands for; None if it is blank. Text that fits no type is kept for the spec to refuse."""
        text = text.strip()
        types = {branch["type"] for branch in self._branches if not branch.get("enum") and "const" not in branch}
        # Text that may also be a whole number is a name, such as the serial number 007.
        takes_numbers = "number" in types or ("integer" in types and "string" not in types)
        if takes_numbers and _NUMBER.fullmatch(text):
            return _number(text)
        if self.format and re.match(r"\d{4}-\d\d-\d\d", text):
            try:
                return dt.date.fromisoformat(text) if self.format == "date" else dt.datetime.fromisoformat(text)
            except ValueError:
                return text
        return text or None

    def list_from_text(self, text: str) -> list[Any] | None:
        """A list typed or pasted with one item a line; numbers may also be parted by ", " or ";".

        A comma or a space alone parts nothing, as it may be inside a number: 1,5 or 1 000.
        """
        item = self.child(0)
        only_numbers = all(branch["type"] in ("number", "integer") for branch in item._branches)
        parts = re.split(r",\s+|[;\n\t]" if only_numbers else r"[\n\t]", text)
        return [item.from_text(part) for part in parts if part.strip()] or None


def _number(text: str) -> Any:
    try:
        return tomlkit.value(text)  # it keeps its spelling, such as 1.50
    except ValueError:
        return int(text) if text.lstrip("+-").isdigit() else float(text)


def as_text(value: Any) -> str:
    """A value of a file, as it stands in a field."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "\n".join(map(as_text, value))
    if isinstance(value, dt.datetime):
        return value.isoformat(sep=" ").replace("+00:00", "Z")
    return str(value)


@functools.cache
def key_types(spec: type[BaseModel]) -> KeyType:
    schema = spec.model_json_schema()
    return KeyType(schema, schema.get("$defs", {}))
