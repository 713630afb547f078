"""Pyrheliometers by ASTM E816-15."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import Requirement, at_least, extent, readings_in_each, untimed
from metrolib.solar.methods.screens import clean_air, positive_signal
from metrolib.solar.methods.series import Series, cut_series, each_a_series

_WEAK = 700.0  # W/m²; series below it are compared with the rest (8.3.1)
_CLAUSE = "7.1.7"

CLEAN_AIR: dict[str, str | float] = {"irradiance": "300 W/m^2", "linke": 6}


def screen(readings: Readings, limits: Limits) -> Readings:
    """A strong beam (5.1) through clean air (5.2.1). Ready-made series were screened by whoever made them."""
    return readings if readings.counts is not None else clean_air(readings, limits)


def by_series(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """F is the mean of the series' F(j), each a mean of ratios (8.1, 8.2)."""
    readings = positive_signal(readings)
    if readings.counts is not None:
        return each_a_series(readings).mean_factor(_of_ready_made(readings.counts, limits), by_sums=False)
    series = cut_series(readings, count=round(limits["readings"]), duration=60 * limits["series_duration"])
    series = series.without_outliers(limits["rejection"], by_sums=False)
    estimate = series.mean_factor(_requirements(series, limits), by_sums=False)
    return dataclasses.replace(estimate, figures=_analysis(series, estimate.sensitivity))


def _analysis(series: Series, sensitivity: float) -> dict[str, float]:
    """The figures that 8.3 asks for."""
    figures = {"mean scatter within a series (8.3.2), %": 100 * float(np.mean(series.scatter()))}
    weak = series.mean(series.readings.irradiance) < _WEAK
    if weak.any():
        sensitivities = 1 / series.factors(by_sums=False)
        change = float(np.mean(sensitivity / sensitivities[weak])) - 1
        figures["F of the series below 700 W/m², less F (8.3.1), %"] = 100 * change
    return figures


def _requirements(series: Series, limits: Limits) -> list[Requirement]:
    # Note 9 lets a cavity's slower pace stretch the series.
    brisk = series.durations.max() <= 1.06 * 60 * limits["series_duration"] or series.readings.setup.cavity
    return [
        readings_in_each(series.counts, limits["readings"], _CLAUSE),
        Requirement.check(
            f"Each series within {limits['series_duration']:g} min, or at a cavity's pace",
            brisk,
            found=extent(series.durations / 60, "min"),
            clause=_CLAUSE,
        ),
        at_least(limits["days"], _days_with_noon_series(series, limits), _full_days(limits), _CLAUSE),
    ]


def _days_with_noon_series(series: Series, limits: Limits) -> int:
    hour_angle, day = series.mean(series.readings.hour_angle), series.first(series.readings.day)
    near_noon = np.abs(hour_angle) <= limits["noon"]
    days = 0
    for each in np.unique(day[near_noon]):
        angles = hour_angle[near_noon & (day == each)]
        if len(angles) >= limits["series"] and angles.min() < 0 < angles.max():
            days += 1
    return days


def _of_ready_made(counts: Array, limits: Limits) -> list[Requirement]:
    return [
        readings_in_each(counts, limits["readings"], _CLAUSE),
        untimed(f"At least {limits['days']:g} {_full_days(limits)}", _CLAUSE),
    ]


def _full_days(limits: Limits) -> str:
    return f"days with {limits['series']:g} series about noon"


METHODS = (
    DataMethod(
        "astm-e816",
        by_series,
        screen=screen,
        title="Calibration of a pyrheliometer by comparison to a reference pyrheliometer",
        source="ASTM E816-15, clauses 7 and 8",
        instrument="pyrheliometer",
        reference="pyrheliometer",
        thresholds=CLEAN_AIR
        | {
            "readings": 21,
            "series_duration": "10 min",
            "rejection": "2 %",
            "series": 6,
            "noon": "30 deg",
            "days": 3,
            "reference_months": 6,
        },
        options=("series",),
    ),
)
