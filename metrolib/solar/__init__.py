"""Solar radiometry: calibrations along the chain from the WRR, irradiance in the field, and simulated readings."""

from metrolib.solar._campaign import Campaign
from metrolib.solar._classes import ClassLimits
from metrolib.solar._details import CampaignDetails
from metrolib.solar._field import FieldIrradiance, FieldSensor
from metrolib.solar._instruments import Instrument, Reference
from metrolib.solar._meters import Meter
from metrolib.solar._method import DataMethod, Estimate, Requirement, mean_of, register_method
from metrolib.solar._readings import Readings
from metrolib.solar._simulate import SimulatedInstrument, Simulation
from metrolib.solar._sun import Site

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
