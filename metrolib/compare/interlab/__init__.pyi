# What other packages may import from here. Each module is loaded on first use.
from .consistency import chi_squared_text
from .details import (
    WRONG_LIMIT,
    Advice,
    Alternative,
    Combined,
    ComparisonDetails,
    Dated,
    Equivalence,
    HomogeneityCheck,
    Pair,
    Reference,
    Score,
    StabilityCheck,
    Summary,
    UnscoredResult,
    reference_name,
)
from .proficiency import with_scores
from .round import LARGE_ROUND
from .signals import EN_LIMITS, Z_LIMITS, limits_of, signal_of
from .verdict import basis_of, equivalence_verdict, exceeds_one

__all__ = [
    "EN_LIMITS",
    "LARGE_ROUND",
    "WRONG_LIMIT",
    "Z_LIMITS",
    "Advice",
    "Alternative",
    "Combined",
    "ComparisonDetails",
    "Dated",
    "Equivalence",
    "HomogeneityCheck",
    "Pair",
    "Reference",
    "Score",
    "StabilityCheck",
    "Summary",
    "UnscoredResult",
    "basis_of",
    "chi_squared_text",
    "equivalence_verdict",
    "exceeds_one",
    "limits_of",
    "reference_name",
    "signal_of",
    "with_scores",
]
