# What other packages may import from here. Each module is loaded on first use.
from .details import ChannelDetails, FieldDetails, Plotted, Sums
from .replay import readings_of

__all__ = ["ChannelDetails", "FieldDetails", "Plotted", "Sums", "readings_of"]
