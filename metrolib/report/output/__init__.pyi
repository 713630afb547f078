# What other packages may import from here. Each module is loaded on first use.
from .csv import as_text
from .folder import parse_formats, write_and_tell
from .screen import show

__all__ = ["as_text", "parse_formats", "show", "write_and_tell"]
