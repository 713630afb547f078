"""How the beam falls on the instruments at each reading."""

from __future__ import annotations

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.methods.readings import Readings
from metrolib.solar.sky.planes import clear_beam_share, tilt_gains

_MOST = 4000
_CLOSEST = 30.0  # s; readings that are closer tell nothing new of a set-up


def thinned(readings: Readings, *, most: int = _MOST) -> Readings:
    """Evenly fewer of the readings. A short campaign keeps a few hundred, however fast it was logged."""
    by_time = min(round(_CLOSEST / readings.interval), len(readings) // 300) if readings.interval else 1
    stride = max(1, by_time, -(-len(readings) // most))
    return readings._picked(slice(None, None, stride))


def cos_incidence(readings: Readings) -> Array:
    """On the instruments' plane; 0 where the sun is behind it."""
    setup = readings.setup
    if setup.tracking:
        return np.ones(len(readings))
    return np.maximum(readings.sun.cos_incidence(setup.tilt, setup.azimuth), 0.0)


def incidence(readings: Readings) -> Array:
    """In degrees. On a horizontal plane it is the zenith angle."""
    setup = readings.setup
    if not (setup.tilt or setup.tracking):
        return 90 - readings.elevation
    return np.degrees(np.arccos(cos_incidence(readings)))


def beam_share(readings: Readings) -> Array:
    """The beam's share of the irradiance: as measured, or else as it usually is under a clear sky."""
    facing, diffuse = cos_incidence(readings), readings.diffuse
    with np.errstate(divide="ignore", invalid="ignore"):
        if readings.beam is not None:
            measured = readings.beam * facing / readings.irradiance
        elif diffuse is not None and not (readings.setup.tilt or readings.setup.tracking):
            measured = 1 - diffuse / readings.irradiance
        else:
            return clear_beam_share(facing)
    return np.where(np.isfinite(measured), np.clip(measured, 0.0, 1.0), clear_beam_share(facing))


def pointing_gains(readings: Readings) -> Array:
    """The relative change of the readings' mean ratio for each radian of turn, about the axes of `tilt_gains`."""
    some, setup = thinned(readings), readings.setup
    share = beam_share(some)
    return np.array([np.mean(share * gain) for gain in tilt_gains(some.sun, setup.tilt, setup.azimuth)])
