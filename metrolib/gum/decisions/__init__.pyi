# What other packages may import from here. Each module is loaded on first use.
from .conformity import Conformity

__all__ = ["Conformity"]
