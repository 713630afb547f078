# What other packages may import from here. Each module is loaded on first use.
from .scales import GAP, SHIFT, WRR, WRR_STANDARD, scale_of
from .spec import WrrFactor

__all__ = ["GAP", "SHIFT", "WRR", "WRR_STANDARD", "WrrFactor", "scale_of"]
