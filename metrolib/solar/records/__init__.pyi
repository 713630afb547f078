# What other packages may import from here. Each module is loaded on first use.
from .angular_response import BIN_WIDTH, AngularResponse
from .campaign_details import (
    Calibration,
    CampaignDetails,
    Conditions,
    Identity,
    Omission,
    Points,
    Position,
    ReferenceConditions,
    Span,
    Treatment,
)

__all__ = [
    "BIN_WIDTH",
    "AngularResponse",
    "Calibration",
    "CampaignDetails",
    "Conditions",
    "Identity",
    "Omission",
    "Points",
    "Position",
    "ReferenceConditions",
    "Span",
    "Treatment",
]
