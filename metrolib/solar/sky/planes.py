"""How the irradiance on a fixed plane answers to a small error in its angles or in the clock."""

from __future__ import annotations

import math

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.sky.sun import Sun

DEGREES_PER_SECOND = 360 / 86400
"""Of the hour angle."""
_CLEAR_DIFFUSE = (0.065, 0.04)  # under a clear sky, diffuse over direct normal irradiance is roughly a + b·cos θ
_GRAZING = 0.05  # the cosine of incidence below which a ratio says nothing


def clear_beam_share(cos_incidence: Array) -> Array:
    """The beam's usual share of the irradiance on a plane under a clear sky, for where it is not measured."""
    facing = np.maximum(cos_incidence, 0.0)
    return facing / (facing + _CLEAR_DIFFUSE[0] + _CLEAR_DIFFUSE[1] * facing)


def tilt_gains(sun: Sun, tilt: float, azimuth: float) -> tuple[Array, Array]:
    """The relative gain of the beam on a plane, for each radian by which the plane is turned about its two axes.

    The first turn adds to its `tilt`, towards `azimuth`. The second leans it towards `azimuth` + 90°. On a
    horizontal plane the gains are tan z · cos(φ − γ), with z the sun's zenith angle and φ its azimuth.
    """
    slope, bearing = math.radians(tilt), np.radians(sun.azimuth - azimuth)
    sin_zenith = np.sqrt(1 - sun.cos_zenith**2)
    facing = np.maximum(sun.cos_incidence(tilt, azimuth), _GRAZING)
    forward = math.cos(slope) * sin_zenith * np.cos(bearing) - math.sin(slope) * sun.cos_zenith
    return forward / facing, sin_zenith * np.sin(bearing) / facing


def clock_axis(latitude: float, tilt: float, azimuth: float) -> tuple[float, float]:
    """The two turns of `tilt_gains` that equal one radian more of hour angle: a late sun is a plane turned east."""
    phi, slope, bearing = map(math.radians, (latitude, tilt, azimuth))
    forward = math.cos(phi) * math.sin(bearing)
    sideways = math.cos(phi) * math.cos(slope) * math.cos(bearing) - math.sin(phi) * math.sin(slope)
    return forward, sideways


def cosine_shapes(cos_incidence: Array) -> tuple[Array, Array]:
    """Two smooth shapes for a pyranometer's directional error. Each is 0 at normal incidence and 1 at 80°."""
    square = (np.degrees(np.arccos(np.clip(cos_incidence, 0.0, 1.0))) / 80) ** 2
    return square, square**2
