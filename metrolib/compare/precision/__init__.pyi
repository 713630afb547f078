# What other packages may import from here. Each module is loaded on first use.
from .details import PrecisionDetails

__all__ = ["PrecisionDetails"]
