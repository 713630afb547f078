"""Stores the keys of a release, from its JSON Schemas. The arguments are its version and, if need be, their folder."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

from metrolib.audit.schemas.read import FOLDER as SCHEMAS
from metrolib.audit.verification.releases import ANY_KEY, FOLDER, Outline


def outline_of(schemas: Path) -> Outline:
    outline: Outline = {}

    def add(name: str) -> dict[str, Any]:
        schema: dict[str, Any] = json.loads((schemas / f"{name}.schema.json").read_text(encoding="utf-8"))
        for title, definition in {f"{name} file": schema, **schema.get("$defs", {})}.items():
            for branch in definition.get("anyOf", [definition]):
                for key, declared in branch.get("properties", {}).items():
                    keys = outline.setdefault(title, {})  # two schemas may use one name
                    keys[key] = sorted({*keys.get(key, ()), *_tables(declared, outline)})
        return schema

    record = add("record")
    add("laboratory")
    for rule in record["allOf"]:
        kind = rule["if"]["properties"]["kind"]["const"]
        add(kind)
        details = _tables(rule["then"]["properties"]["details"], outline)
        outline[kind] = outline["record file"] | {"details": details, "spec": [f"{kind} file"]}
    outline["Issuer"]["profile"] = ["laboratory file"]
    return outline


def _tables(declared: dict[str, Any], outline: Outline) -> list[str]:
    """The kinds of table that a key may hold, also inside a list."""
    if "$ref" in declared:
        return [declared["$ref"].rpartition("/")[2]]
    if isinstance(declared.get("additionalProperties"), dict):
        held = _tables(declared["additionalProperties"], outline)
        name = f"named {' or '.join(held) or 'values'}"
        outline[name] = {ANY_KEY: held}
        return [name]
    inner = [*declared.get("anyOf", ()), *declared.get("prefixItems", ())]
    if isinstance(declared.get("items"), dict):
        inner.append(declared["items"])
    return sorted({table for each in inner for table in _tables(each, outline)})


if __name__ == "__main__":
    made = outline_of(Path(sys.argv[2]) if sys.argv[2:] else SCHEMAS)
    lines = [f"{json.dumps(name)}: {json.dumps(keys)}" for name, keys in sorted(made.items())]
    (FOLDER / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")
