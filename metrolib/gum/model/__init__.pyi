# What other packages may import from here. Each module is loaded on first use.
from .equations import parse, parse_expression
from .spec import Model, ModelQuantity, find_model, shipped_models

__all__ = ["Model", "ModelQuantity", "find_model", "parse", "parse_expression", "shipped_models"]
