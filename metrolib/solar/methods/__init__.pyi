# What other packages may import from here. Each module is loaded on first use.
from .claims import claim_of
from .correlated_readings import correlated_type_a
from .registry import BUILT_IN
from .requirements import Requirement
from .threshold_names import threshold_meaning

__all__ = ["BUILT_IN", "Requirement", "claim_of", "correlated_type_a", "threshold_meaning"]
