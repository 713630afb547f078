# What other packages may import from here. Each module is loaded on first use.
from .decoding import Content
from .find_header import find_layout
from .split_rows import Grid, to_grid, trimmed
from .workbook import cell_text

__all__ = ["Content", "Grid", "cell_text", "find_layout", "to_grid", "trimmed"]
