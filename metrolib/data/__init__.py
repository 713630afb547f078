"""Logger files and tables, as laboratories have them."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from metrolib.data.loggers.alignment import align
    from metrolib.data.loggers.cache import ReadCache
    from metrolib.data.loggers.inspect import inspect_source
    from metrolib.data.loggers.read_source import read_source
    from metrolib.data.loggers.spec import DataSource, TimeColumns
    from metrolib.data.loggers.table import StatedSensor, Table
    from metrolib.data.text_table import TextTable, read_table

__all__ = [
    "DataSource",
    "ReadCache",
    "StatedSensor",
    "Table",
    "TextTable",
    "TimeColumns",
    "align",
    "inspect_source",
    "read_source",
    "read_table",
]

# Loaded on demand, so that a budget with a table of readings does not wait for pandas.
_HOMES = {
    "DataSource": "loggers.spec",
    "ReadCache": "loggers.cache",
    "StatedSensor": "loggers.table",
    "Table": "loggers.table",
    "TextTable": "text_table",
    "TimeColumns": "loggers.spec",
    "align": "loggers.alignment",
    "inspect_source": "loggers.inspect",
    "read_source": "loggers.read_source",
    "read_table": "text_table",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
