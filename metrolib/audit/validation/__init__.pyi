# What other packages may import from here. Each module is loaded on first use.
from .run import validate

__all__ = ["validate"]
