"""The keys that name a table of results, and say how to read it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Union

from metrolib._core.files import Files
from metrolib._core.findings import RunSpec
from metrolib._core.keys import Key, key
from metrolib.gum.inputs import PathText

if TYPE_CHECKING:
    import pandas as pd

    TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame
else:
    TableLike = Union[str, os.PathLike[str], "DataFrame"]  # noqa: F821  (pandas is slow to import)


def is_table(path: Path) -> bool:
    return path.suffix.lower() != ".toml"


class TableSpec(RunSpec):
    """A spec whose results can stand in a table: a CSV file, a workbook or, from Python, a DataFrame."""

    table: Key[PathText | None, TableLike | None] = key(
        "The path of a CSV file or workbook with one result in each row. From Python it may be a DataFrame.",
        default=None,
    )
    sheet: str | None = key("Which sheet of a workbook, where several hold data.", default=None)
    decimal: Literal[".", ","] | None = key(
        "The table's decimal mark, where its content leaves that open.", default=None
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(
        "The order of day, month and year in the table's dates, where its content leaves that open.", default=None
    )
    encoding: str | None = key(
        "The table's text encoding, such as cp1252, where it is not found by itself.", default=None
    )

    @classmethod
    def _read(cls, path: Path) -> dict[str, Any]:
        return {"table": path.name} if is_table(path) else super()._read(path)

    def _files(self) -> Files:
        return (self._ledger or Files(self._base)) if self._is_table else super()._files()

    @property
    def _place(self) -> str:
        return "" if self._is_table else super()._place

    @property
    def _uses_dates(self) -> bool:
        """Dates that play no part are not read, so their being ambiguous stops nothing."""
        return True

    @property
    def _is_table(self) -> bool:
        """Whether it was read from a table alone; that file then enters the record as data, not as a spec."""
        return self._path is not None and is_table(self._path)


def holds_frame(keys: Any) -> bool:
    """Whether these keys of a spec give a DataFrame as `table`."""
    return isinstance(keys, Mapping) and hasattr(keys.get("table"), "columns")
