# What other packages may import from here. Each module is loaded on first use.
from .bundle import is_zip
from .record_diff import diff

__all__ = ["diff", "is_zip"]
