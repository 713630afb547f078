"""Which of this package's specs a file holds."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from metrolib import compare
from metrolib._core.errors import InputError, located, nearest
from metrolib._core.toml import read_toml
from metrolib.compare.interlab.keys import REFERENCE_KEYS
from metrolib.compare.reported.table_spec import is_table

if TYPE_CHECKING:
    AnySpec: TypeAlias = compare.Comparison | compare.Precision | compare.RadiometerComparison | compare.History

KINDS = {
    "comparison": "Comparison",
    "precision": "Precision",
    "wrr-factors": "RadiometerComparison",
    "history": "History",
}


def spec_from_dict(data: Mapping[str, Any], base: str | os.PathLike[str] | None = None) -> AnySpec:
    """The spec that the key `kind` names, by default a comparison."""
    kind = data.get("kind", "comparison")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{kind!r:.40} is not known here", where="kind", cure=nearest(str(kind), KINDS))
    return cast("AnySpec", getattr(compare, KINDS[kind]).from_dict(data, base=base))


def spec_from_file(path: str | os.PathLike[str], **changes: Any) -> AnySpec:
    """The spec of a TOML file or of a table alone, with some of its keys changed."""
    path = Path(path)
    if path.suffix.lower() == ".json":
        raise InputError(
            "this file looks like a record, not like a spec or a table",
            where=str(path),
            cure="List records under [[participants]] in a TOML file.",
        )
    with located(str(path)):
        data = {"table": path.name} if is_table(path) else read_toml(path)
        if changes.keys() & REFERENCE_KEYS:
            data = {key: value for key, value in data.items() if key not in REFERENCE_KEYS}
        if "columns" in changes and isinstance(data.get("columns"), dict):
            changes["columns"] = data["columns"] | changes["columns"]
        if changes.get("codes") and data.get("codes"):
            changes.pop("codes")
        if changes.get("kind", data.get("kind")) == "wrr-factors" and is_table(path):
            raise InputError(
                "a table alone does not give the known WRR factors of the transfer group",
                cure='Write a TOML file with kind = "wrr-factors" and [[group]] blocks.',
            )
        spec = spec_from_dict(data | changes, path.parent)
    spec._path = path
    return spec
