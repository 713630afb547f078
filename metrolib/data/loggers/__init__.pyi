# What other packages may import from here. Each module is loaded on first use.
from .alignment import align
from .inspect import describe, describe_text
from .read_source import load
from .spec import DataBlock, DataSource
from .table import Table, duration_text

__all__ = ["DataBlock", "DataSource", "Table", "align", "describe", "describe_text", "duration_text", "load"]
