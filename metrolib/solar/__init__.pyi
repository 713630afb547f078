# The public names. Each module is loaded on first use.
from .calibration.keys import Position
from .calibration.session import CampaignSession
from .calibration.spec import Campaign
from .field.details import FieldDetails
from .field.quality.spec import Quality
from .field.sensors import FieldSensor, Recalibration, SensorPeriod, Tracker
from .field.series import IrradianceSeries
from .field.spec import FieldIrradiance
from .instruments.circumsolar import Aerosol
from .instruments.exclusions import Exclusion, Period
from .instruments.geometry import DirectionalResponse, Geometry
from .instruments.iso9060_classes import ClassLimits
from .instruments.meters import Meter, MeterCertificate, MeterRange
from .instruments.spec import Instrument, NetInfrared, Offset, Reference, Sensor, SeriesTable, WrrFactor
from .methods.data_method import DataMethod
from .methods.estimate import Estimate, mean_of
from .methods.readings import Readings
from .methods.registry import register_method
from .methods.requirements import Requirement
from .records.campaign_details import CampaignDetails
from .simulation import SimulatedInstrument, Simulation
from .sky.sun import Site

__all__ = [
    "Aerosol",
    "Campaign",
    "CampaignDetails",
    "CampaignSession",
    "ClassLimits",
    "DataMethod",
    "DirectionalResponse",
    "Estimate",
    "Exclusion",
    "FieldDetails",
    "FieldIrradiance",
    "FieldSensor",
    "Geometry",
    "Instrument",
    "IrradianceSeries",
    "Meter",
    "MeterCertificate",
    "MeterRange",
    "NetInfrared",
    "Offset",
    "Period",
    "Position",
    "Quality",
    "Readings",
    "Recalibration",
    "Reference",
    "Requirement",
    "Sensor",
    "SensorPeriod",
    "SeriesTable",
    "SimulatedInstrument",
    "Simulation",
    "Site",
    "Tracker",
    "WrrFactor",
    "mean_of",
    "register_method",
]
