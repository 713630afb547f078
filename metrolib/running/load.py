"""Which spec a file or a record holds."""

from __future__ import annotations

import importlib
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Protocol, cast

from pydantic import BaseModel

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.spec import FileSpec, check_format
from metrolib._core.toml import read_toml
from metrolib._core.workers import Progress
from metrolib.gum.results import Record

# By the record's kind. They are imported on demand, so that a budget's record is verified without pandas.
KINDS = {
    "budget": "metrolib.gum.budget.spec:Budget",
    "campaign": "metrolib.solar:Campaign",
    "irradiance": "metrolib.solar:FieldIrradiance",
    "comparison": "metrolib.compare:Comparison",
    "precision": "metrolib.compare:Precision",
    "wrr-factors": "metrolib.compare:RadiometerComparison",
    "history": "metrolib.compare:History",
}


class Runnable(Protocol):
    """A spec that yields a record."""

    _ledger: Files | None

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record: ...

    def to_dict(self) -> dict[str, Any]: ...


def find_class(place: str) -> type[BaseModel]:
    module, _, name = place.partition(":")
    return cast("type[BaseModel]", getattr(importlib.import_module(module), name))


def class_of(kind: object) -> type[FileSpec]:
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(
            f"this version of metrolib does not know the kind {kind!r:.40}", cure=nearest(str(kind), KINDS)
        )
    return cast("type[FileSpec]", find_class(KINDS[kind]))


def kind_of(data: Mapping[str, Any]) -> str:
    """The kind that a spec states, or else the one whose keys it uses most."""
    if isinstance(data.get("format"), int):
        check_format(data["format"])
    if "kind" in data:
        return str(data["kind"])
    if "model" in data:
        return "budget"
    keys = data.keys() - FileSpec.model_fields.keys()
    kinds = ("budget", "campaign", "irradiance", "comparison")
    fits = {
        kind: len(keys & {field.alias or name for name, field in class_of(kind).model_fields.items()}) for kind in kinds
    }
    best = max(fits.values())
    likely = [kind for kind in kinds if fits[kind] == best]
    if len(likely) > 1 or 2 * best < len(keys):
        raise InputError(
            "this is not clearly a budget, a campaign, a field irradiance or a comparison",
            cure="`metrolib new` writes a starting file of each kind.",
        )
    return likely[0]


def load(path: str | os.PathLike[str]) -> Runnable:
    """Read a spec file of any kind; its `evaluate()` gives the record.

    Parameters
    ----------
    path : str or path
        A TOML file, or a table (CSV or workbook) that holds a budget or a comparison.
    """
    path = Path(path)
    if path.suffix.lower() == ".json":
        raise InputError("this looks like a record, not a spec", where=str(path), cure="Read it with Record.load.")
    with located(str(path)):
        kind = _kind_of_table(path) if path.suffix.lower() in _TABLES else kind_of(read_toml(path))
        return cast(Runnable, class_of(kind).from_file(path))


_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def _kind_of_table(path: Path) -> str:
    """A table is a comparison if it names laboratories, and else a budget."""
    from metrolib.data import read_table
    from metrolib.data.cells import COMPARISON_HEADINGS, plain_heading

    try:
        titles = {plain_heading(name) for name in read_table(path).names}
    except InputError:
        return "budget"  # whose sheet need not be one plain table, and whose reader says what is wrong
    return "comparison" if titles & set(COMPARISON_HEADINGS["lab"]) - {"name"} else "budget"


def spec_of(record: Record, *, base: Path | None = None) -> Runnable:
    """The spec that a record holds, with its paths relative to `base`, by default where its inputs were."""
    return cast(Runnable, class_of(record.kind).from_dict(record.spec, base=base or record._folder))
