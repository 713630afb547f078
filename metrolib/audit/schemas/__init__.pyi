# What other packages may import from here. Each module is loaded on first use.
from .read import SCHEMAS, schema

__all__ = ["SCHEMAS", "schema"]
