# What other packages may import from here. Each module is loaded on first use.
from .details import ChannelDetails, ClosurePoints, DayMap, FieldDetails, Plotted, Sums
from .replay import readings_of
from .sensors import COMPONENTS
from .series import IrradianceSeries

__all__ = [
    "COMPONENTS",
    "ChannelDetails",
    "ClosurePoints",
    "DayMap",
    "FieldDetails",
    "IrradianceSeries",
    "Plotted",
    "Sums",
    "readings_of",
]
