# What other packages may import from here. Each module is loaded on first use.
from .registry import BUILT_IN

__all__ = ["BUILT_IN"]
