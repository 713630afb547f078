# What other packages may import from here. Each module is loaded on first use.
from .consistency import chi_squared_text
from .details import Alternative, ComparisonDetails, Dated, Equivalence, Pair, Reference, reference_name
from .signals import EN_LIMITS, Z_LIMITS, signal_of

__all__ = [
    "EN_LIMITS",
    "Z_LIMITS",
    "Alternative",
    "ComparisonDetails",
    "Dated",
    "Equivalence",
    "Pair",
    "Reference",
    "chi_squared_text",
    "reference_name",
    "signal_of",
]
