# What other packages may import from here. Each module is loaded on first use.
from .parse import UndecidedOrder
from .zones import parse_zone

__all__ = ["UndecidedOrder", "parse_zone"]
