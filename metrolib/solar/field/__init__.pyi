# What other packages may import from here. Each module is loaded on first use.
from .details import CLOSURE_LIMITS, LOW_SUN, ChannelDetails, ClosurePoints, DayMap, FieldDetails, Plotted, Sums
from .replay import readings_of
from .sensors import COMPONENTS
from .series import IrradianceSeries

__all__ = [
    "CLOSURE_LIMITS",
    "COMPONENTS",
    "LOW_SUN",
    "ChannelDetails",
    "ClosurePoints",
    "DayMap",
    "FieldDetails",
    "IrradianceSeries",
    "Plotted",
    "Sums",
    "readings_of",
]
