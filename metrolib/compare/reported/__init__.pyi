# What other packages may import from here. Each module is loaded on first use.
from .anonymous import CodedSpec
from .entries import label_key, listing
from .measurands import Measurand
from .read_table import participants_from_text
from .spec import folded

__all__ = ["CodedSpec", "Measurand", "folded", "label_key", "listing", "participants_from_text"]
