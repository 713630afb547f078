# What other packages may import from here. Each module is loaded on first use.
from .sun import unix_seconds

__all__ = ["unix_seconds"]
