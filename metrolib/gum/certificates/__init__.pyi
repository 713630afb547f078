# What other packages may import from here. Each module is loaded on first use.
from .capabilities import StatedUncertainty
from .dcc_input import DEGREES_OF_FREEDOM, DERIVED, DRAFT, NAMESPACES, SCALE, parse_xml, read_dcc
from .dcc_signature import intact_signature
from .result_ids import result_id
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
from .stated_shape import uncertainty_and_shape
from .trust import ASK_AGAIN, NEEDS_EXTRA, Signer, broken_signature, has_libraries, read_trust, require_libraries

__all__ = [
    "ASK_AGAIN",
    "DEGREES_OF_FREEDOM",
    "DERIVED",
    "DRAFT",
    "NAMESPACES",
    "NEEDS_EXTRA",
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
    "Signer",
    "StatedUncertainty",
    "TextKey",
    "broken_signature",
    "has_libraries",
    "intact_signature",
    "parse_xml",
    "read_dcc",
    "read_trust",
    "require_libraries",
    "resolve_laboratory",
    "result_id",
    "uncertainty_and_shape",
]
