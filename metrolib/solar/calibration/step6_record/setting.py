"""The record's account of where and how the campaign was made."""

from __future__ import annotations

from metrolib._core.errors import InputError
from metrolib.solar.calibration.step1_read.reference import identity
from metrolib.solar.calibration.thresholds import Thresholds
from metrolib.solar.instruments.spec import Instrument
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.readings import Setup
from metrolib.solar.records.campaign_details import Failure, MethodUsed, Place, Position
from metrolib.solar.sky.sun import Site


def method_used(method: DataMethod, thresholds: Thresholds) -> MethodUsed:
    title = method.title or method.name
    return MethodUsed(
        name=method.name, title=title, source=method.source, indoor=method.indoor, thresholds=thresholds.texts
    )


def place(site: Site) -> Place:
    altitude = None if site.altitude is None else site._metres
    return Place(name=site.name, latitude=site.latitude, longitude=site.longitude, altitude=altitude)


def position(setup: Setup, *, azimuth_given: bool) -> Position:
    if setup.tracking:
        return Position(tilt=None, azimuth=None, tracking=True)
    return Position(tilt=setup.tilt, azimuth=setup.azimuth if setup.tilt or azimuth_given else None, tracking=False)


def failure(test: Instrument, method: DataMethod, error: InputError) -> Failure:
    return Failure(instrument=identity(test, test._name, method.instrument), reason=error.cause)
