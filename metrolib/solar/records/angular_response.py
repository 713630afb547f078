"""A pyranometer's sensitivity by the sun's angle, as a campaign's record holds it.

Sensitivities and uncertainties are in the result's unit and on its scale. Angles are in degrees.
"""

from __future__ import annotations

from typing import Literal

from metrolib._core.stored import Stored

BIN_WIDTH = 2.0


class AngularBin(Stored):
    """The readings of one half of the day within 1° of `angle`, which is an even number."""

    angle: float
    half: Literal["morning", "afternoon"]
    readings: int
    days: int
    irradiance: float
    """Their mean, in W/m²."""
    sensitivity: float
    type_a: float
    """The standard uncertainty that this bin's own readings give it. It is not among the result's sources."""
    expanded_uncertainty: float
    """Of `sensitivity`: `type_a` and the type B terms at this bin's irradiance, with the result's coverage factor."""


class AngularResponse(Stored):
    """The sensitivity in bins of 2°, and the uncertainty of using the result at any of their angles."""

    of: Literal["zenith", "incidence"]
    """Which angle the bins are of. It is the angle of incidence, which on a horizontal plane is the zenith angle."""
    bins: tuple[AngularBin, ...]
    """By angle, and then morning first. A bin without readings is left out."""
    range: tuple[float, float]
    """The least and the greatest angle of the kept readings."""
    deviations: tuple[float, float]
    """The sensitivities of the lowest and the highest bin, minus the result."""
    expanded_uncertainty: float
    """U of the result when it is used at any angle in `range`. The result ± U contains the interval of every bin."""
    at_45: float | None = None
    """The mean of the readings within 1° of 45°, if there are any."""
