# The public names. Each module is loaded on first use.
from .loggers.alignment import align
from .loggers.cache import ReadCache
from .loggers.inspect import inspect_source
from .loggers.read_source import read_source
from .loggers.spec import DataSource, TimeColumns
from .loggers.table import StatedSensor, Table
from .text_table import TextTable, read_table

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
