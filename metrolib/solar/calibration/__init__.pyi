# What other packages may import from here. Each module is loaded on first use.
from .spec import fates_of

__all__ = ["fates_of"]
