# What other packages may import from here. Each module is loaded on first use.
from .campaign_details import Calibration, CampaignDetails, Conditions, Identity, Points, Position, Span, Treatment

__all__ = ["Calibration", "CampaignDetails", "Conditions", "Identity", "Points", "Position", "Span", "Treatment"]
