"""Pyrheliometers by ASTM E816-15."""

from __future__ import annotations

import dataclasses
from functools import partial

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import (
    Requirement,
    by_the_text,
    extent,
    outliers_rejected,
    readings_in_each,
    strong_clean_beam,
    true_integrals,
    untimed,
)
from metrolib.solar.methods.screens import clean_air, measured, positive_signal
from metrolib.solar.methods.series import Series, cut_series, each_a_series, integrals

_WEAK = 700.0  # W/m²; series below it are compared with the rest (8.3.1)
_CLAUSE = "7.1.7"
_SLACK = 1.06  # on the 10 min of a series: one more reading of 30 s

CLEAN_AIR: dict[str, str | float] = {"irradiance": "300 W/m^2", "linke": 6}
PRINTED: Limits = {
    "irradiance": 300,
    "linke": 6,
    "readings": 21,
    "series_duration": 10,
    "rejection": 0.02,
    "series": 6,
    "days": 3,
    # The standard has only words for these two.
    "noon": 30,
    "samples": 5,
}


def screen(readings: Readings, limits: Limits) -> Readings:
    """A strong beam (5.1) through clean air (5.2.1). Ready-made series were screened by whoever made them."""
    return readings if readings.counts is not None else clean_air(readings, limits)


def by_series(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """F is the mean of the series' F(j), each a mean of ratios (8.1, 8.2)."""
    readings = positive_signal(readings)
    if readings.counts is not None:
        requirements = by_the_text(partial(_of_ready_made, readings.counts), limits, PRINTED)
        return each_a_series(readings).mean_factor(requirements, by_sums=False)
    if period := readings.setup.integrate:
        spans = integrals(readings, period)
        requirements = by_the_text(partial(_of_integrals, spans, period), limits, PRINTED)
        estimate = spans.mean_factor(requirements, by_sums=True)
        return dataclasses.replace(estimate, figures=_at_low_irradiance(spans, estimate))
    series = cut_series(readings, count=round(limits["readings"]), duration=60 * limits["series_duration"])
    series = series.without_outliers(limits["rejection"], by_sums=False)
    estimate = series.mean_factor(by_the_text(partial(_of_readings, series, limits), limits, PRINTED), by_sums=False)
    figures = {"mean scatter within a series (8.3.2), %": 100 * float(np.mean(series.scatter()))}
    return dataclasses.replace(estimate, figures=figures | _at_low_irradiance(series, estimate))


def _at_low_irradiance(series: Series, estimate: SensitivityEstimate) -> dict[str, float]:
    weak = series.mean(series.readings.irradiance) < _WEAK
    if not weak.any():
        return {}
    change = float(np.mean(estimate.sensitivity / measured(estimate.terms)[weak])) - 1
    return {"F of the series below 700 W/m², less F (8.3.1), %": 100 * change}


def _of_readings(series: Series, used: Limits, asked: Limits) -> list[Requirement]:
    counts, durations = series.as_taken
    # Note 9 lets a cavity's slower pace stretch the series.
    brisk = durations.max() <= _SLACK * 60 * asked["series_duration"] or series.readings.setup.cavity
    return [
        readings_in_each(counts, asked["readings"], _CLAUSE),
        Requirement.check(
            f"Each series within {asked['series_duration']:g} min, unless the reference is a slower cavity radiometer",
            brisk,
            found=extent(durations / 60, "min"),
            clause=_CLAUSE,
        ),
        _full_days(series, asked),
        *strong_clean_beam(series.readings, asked, ("5.1", "5.2.1")),
        outliers_rejected(asked["rejection"], used["rejection"], "8.2.2"),
    ]


def _of_integrals(spans: Series, period: float, asked: Limits) -> list[Requirement]:
    """7.1.7 allows one integrated value for each span, in place of its 21 readings."""
    minutes, wanted = max(period, spans.readings.interval) / 60, asked["series_duration"]
    return [
        Requirement.check(
            f"Each series integrated over {wanted:g} min",
            wanted / _SLACK <= minutes <= wanted * _SLACK,
            found=f"{minutes:.4g} min",
            clause=_CLAUSE,
        ),
        _full_days(spans, asked),
        *strong_clean_beam(spans.readings, asked, ("5.1", "5.2.1")),
        true_integrals(spans.readings, period, asked["samples"]),
    ]


def _full_days(series: Series, asked: Limits) -> Requirement:
    days = _days_with_noon_series(series, asked)
    figure = f"within {asked['noon'] / 15:.2g} h of solar noon, with {_each_side(asked)} or more on each side"
    found = f"{days}; metrolib's figure for “about noon” is {figure}"
    return Requirement.check(_full_days_text(asked), days >= asked["days"], found=found, clause=_CLAUSE)


def _each_side(limits: Limits) -> int:
    """Series are "centered about solar noon" if a third of the required number lies on each side."""
    return max(1, round(limits["series"] / 3))


def _days_with_noon_series(series: Series, limits: Limits) -> int:
    hour_angle, day = series.mean(series.readings.hour_angle), series.first(series.readings.day)
    near_noon = np.abs(hour_angle) <= limits["noon"]
    days = 0
    for each in np.unique(day[near_noon]):
        angles = hour_angle[near_noon & (day == each)]
        thinner_side = min(np.count_nonzero(angles < 0), np.count_nonzero(angles > 0))
        if len(angles) >= limits["series"] and thinner_side >= _each_side(limits):
            days += 1
    return days


def _of_ready_made(counts: Array, limits: Limits) -> list[Requirement]:
    return [
        readings_in_each(counts, limits["readings"], _CLAUSE),
        untimed(_full_days_text(limits), _CLAUSE),
    ]


def _full_days_text(limits: Limits) -> str:
    return f"At least {limits['days']:g} days with {limits['series']:g} series about noon"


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
            "samples": 5,
            "reference_months": 6,
        },
        options=("series", "integrate"),
    ),
)
