# What other packages may import from here. Each module is loaded on first use.
from .anonymous import CodedSpec
from .entries import listing

__all__ = ["CodedSpec", "listing"]
