# What other packages may import from here. Each module is loaded on first use.
from .alignment import align
from .inspect import describe_text, inspect_source
from .read_source import load
from .spec import DataBlock, DataSource
from .table import StatedSensor, Table, duration_text

__all__ = [
    "DataBlock",
    "DataSource",
    "StatedSensor",
    "Table",
    "align",
    "describe_text",
    "duration_text",
    "inspect_source",
    "load",
]
