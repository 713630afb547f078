# What other packages may import from here. Each module is loaded on first use.
from .capabilities import StatedUncertainty, uncertainty_to_state
from .read_dcc import DEGREES_OF_FREEDOM, DERIVED, DRAFT, NAMESPACES, SCALE
from .spec import (
    Capability,
    Certificate,
    Customer,
    Issuer,
    Item,
    Laboratory,
    Logo,
    OptionalDateKey,
    Signatory,
    TextKey,
    resolve_laboratory,
)

__all__ = [
    "DEGREES_OF_FREEDOM",
    "DERIVED",
    "DRAFT",
    "NAMESPACES",
    "SCALE",
    "Capability",
    "Certificate",
    "Customer",
    "Issuer",
    "Item",
    "Laboratory",
    "Logo",
    "OptionalDateKey",
    "Signatory",
    "StatedUncertainty",
    "TextKey",
    "resolve_laboratory",
    "uncertainty_to_state",
]
