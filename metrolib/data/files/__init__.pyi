# What other packages may import from here. Each module is loaded on first use.
from .decoding import Content
from .split_rows import Grid, trimmed

__all__ = ["Content", "Grid", "trimmed"]
