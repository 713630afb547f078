"""Pyrheliometers by the regression of Abal and Monetta (2019), chapter 3."""

from __future__ import annotations

import numpy as np

from metrolib.solar.methods.astm_e816 import CLEAN_AIR
from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.line_fits import enough_for_a_line, near_the_line, with_scatter
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import OWN, at_least
from metrolib.solar.methods.screens import clean_air, positive_signal
from metrolib.solar.methods.series import count_days


def through_origin(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """Fit irradiance against signal through the origin, drop the readings far from the line, and fit again (3.3.1)."""

    def factor(points: Readings) -> float:
        return float(np.sum(points.signal * points.irradiance) / np.sum(points.signal**2))

    readings, least = positive_signal(readings), limits["irradiance"]
    # The test instrument's own irradiance needs a sensitivity, and a rough one serves for a threshold.
    own = readings.signal / np.median(readings.ratio)
    readings = readings.keep(f"test instrument below {least:g} W/m²", own >= least)
    enough_for_a_line(readings)
    first = factor(readings)
    residuals = readings.irradiance - first * readings.signal
    kept = near_the_line(readings, residuals, readings.irradiance, limits["residual"])
    second = factor(kept)
    requirements = [
        at_least(limits["points"], len(kept), "readings, as in 18 series of 21", OWN),
        at_least(limits["days"], count_days(kept), "days", OWN),
    ]
    return with_scatter(
        readings, kept, 1 / second, requirements, {"first fit's factor over the second's": first / second}
    )


METHODS = (
    DataMethod(
        "iso9059-regression",
        through_origin,
        screen=clean_air,
        title="Calibration of a pyrheliometer against a reference, by regression in place of series",
        source="Abal et al. (2019), chapter 3",
        instrument="pyrheliometer",
        reference="pyrheliometer",
        thresholds=CLEAN_AIR | {"residual": 1, "points": 378, "days": 3},
        averages=True,
    ),
)
