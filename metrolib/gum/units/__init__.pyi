# What other packages may import from here. Each module is loaded on first use.
from .digital_si import to_dsi
from .labels import declared_labels
from .pint_registry import PintQuantity
from .quantities import (
    OptionalQuantityKey,
    OptionalUnitKey,
    Quantity,
    QuantityKey,
    QuantityLike,
    Unit,
    UnitLike,
    coherent,
    convert,
    describe,
    interval_unit,
    is_offset,
    like,
    parse_quantity,
    parse_unit,
    pretty_unit,
    quantity_text,
    unit_text,
)
from .sizes import RELATIVE_UNITS, OptionalShareKey, OptionalSizeKey, OptionalWidthKey, PlusMinus, ShareKey, WidthKey
from .unfamiliar import unfamiliar_units

__all__ = [
    "RELATIVE_UNITS",
    "OptionalQuantityKey",
    "OptionalShareKey",
    "OptionalSizeKey",
    "OptionalUnitKey",
    "OptionalWidthKey",
    "PintQuantity",
    "PlusMinus",
    "Quantity",
    "QuantityKey",
    "QuantityLike",
    "ShareKey",
    "Unit",
    "UnitLike",
    "WidthKey",
    "coherent",
    "convert",
    "declared_labels",
    "describe",
    "interval_unit",
    "is_offset",
    "like",
    "parse_quantity",
    "parse_unit",
    "pretty_unit",
    "quantity_text",
    "to_dsi",
    "unfamiliar_units",
    "unit_text",
]
