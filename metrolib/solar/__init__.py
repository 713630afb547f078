"""Solar radiometry: calibrations along the chain from the WRR, irradiance in the field, and simulated readings."""

from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.field.spec import FieldIrradiance, FieldSensor
from metrolib.solar.instruments.iso9060_classes import ClassLimits
from metrolib.solar.instruments.meters import Meter
from metrolib.solar.instruments.spec import Instrument, Reference
from metrolib.solar.methods.interface import DataMethod, Estimate, Requirement, mean_of, register_method
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.campaign_details import CampaignDetails
from metrolib.solar.simulation import SimulatedInstrument, Simulation
from metrolib.solar.sky.sun import Site

__all__ = [
    "Campaign",
    "CampaignDetails",
    "ClassLimits",
    "DataMethod",
    "Estimate",
    "FieldIrradiance",
    "FieldSensor",
    "Instrument",
    "Meter",
    "Readings",
    "Reference",
    "Requirement",
    "SimulatedInstrument",
    "Simulation",
    "Site",
    "mean_of",
    "register_method",
]
