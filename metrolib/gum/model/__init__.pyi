# What other packages may import from here. Each module is loaded on first use.
from .equations import Program, parse
from .spec import Model, find_model

__all__ = ["Model", "Program", "find_model", "parse"]
