"""Solar radiometry: calibrations along the chain from the WRR, irradiance in the field, and simulated readings."""

from typing import TYPE_CHECKING, Any

from metrolib.solar.calibration.keys import Position
from metrolib.solar.calibration.session import CampaignSession
from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.field.details import FieldDetails
from metrolib.solar.field.quality.spec import Quality
from metrolib.solar.field.sensors import FieldSensor, Recalibration, SensorPeriod, Tracker
from metrolib.solar.field.spec import FieldIrradiance
from metrolib.solar.instruments.circumsolar import Aerosol
from metrolib.solar.instruments.exclusions import Exclusion, Period
from metrolib.solar.instruments.geometry import DirectionalResponse, Geometry
from metrolib.solar.instruments.iso9060_classes import ClassLimits
from metrolib.solar.instruments.meters import Meter, MeterCertificate, MeterRange
from metrolib.solar.instruments.spec import Instrument, NetInfrared, Offset, Reference, Sensor, SeriesTable, WrrFactor
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.estimate import Estimate, mean_of
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.registry import register_method
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.campaign_details import CampaignDetails
from metrolib.solar.simulation import SimulatedInstrument, Simulation
from metrolib.solar.sky.sun import Site

if TYPE_CHECKING:
    from metrolib.solar.field.series import IrradianceSeries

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


if not TYPE_CHECKING:  # type checkers would take any misspelt name for one that this function gives

    def __getattr__(name: str) -> Any:
        if name != "IrradianceSeries":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from metrolib.solar.field.series import IrradianceSeries  # it loads pandas, which start-up does without

        return IrradianceSeries
