# What other packages may import from here. Each module is loaded on first use.
from .details import FactorDetails
from .evaluate import fates

__all__ = ["FactorDetails", "fates"]
