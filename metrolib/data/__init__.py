"""Logger files and tables, as laboratories have them."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from metrolib.data._align import align
    from metrolib.data._plain import TextTable, read_table
    from metrolib.data._read import read_source
    from metrolib.data._source import DataSource, TimeColumns
    from metrolib.data._table import Table

__all__ = ["DataSource", "Table", "TextTable", "TimeColumns", "align", "read_source", "read_table"]

# Loaded on demand, so that a budget with a table of readings does not wait for pandas.
_HOMES = {
    "DataSource": "_source",
    "Table": "_table",
    "TextTable": "_plain",
    "TimeColumns": "_source",
    "align": "_align",
    "read_source": "_read",
    "read_table": "_plain",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
