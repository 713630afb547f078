# What other packages may import from here. Each module is loaded on first use.
from .read import budget_keys_from_text

__all__ = ["budget_keys_from_text"]
