"""Pyrheliometers: procedures A and B of Balenzategui et al. (2022), ASTM E816-15, and Abal et al. (2019), chapter 3."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib.solar.methods.interface import DataMethod, Estimate, Limits, Requirement, mean_of
from metrolib.solar.methods.line_fits import enough_for_a_line, near_the_line, with_scatter
from metrolib.solar.methods.readings import Mask, Readings
from metrolib.solar.methods.screens import clean_air, percent, positive_signal, steady, steady_irradiance
from metrolib.solar.methods.series import (
    at_least,
    count_days,
    cut_series,
    each_a_series,
    extent,
    readings_in_each,
    untimed,
)

_LONGEST_PHASE = 1800.0  # s; a cavity that is closed for longer has stopped


def calm_weather(readings: Readings, limits: Limits) -> Readings:
    readings = clean_air(readings, limits)
    if readings.wind is not None:
        readings = readings.keep("no wind reading", np.isfinite(readings.wind))
    if (wind := readings.wind) is not None:
        readings = readings.keep(f"wind {limits['wind']:g} m/s or more", wind < limits["wind"])
    return steady_irradiance(readings, limits)


def procedure(readings: Readings, limits: Limits) -> Estimate:
    """The mean of the valid points' responsivities, all with one weight (section 2.3, eq. 5 and 7)."""
    everything = readings.unscreened
    calm = steady(everything.seconds, everything.signal, limits["steadiness"])
    kept = positive_signal(readings)
    kept = kept.keep(f"signal changing by over {percent(limits['steadiness'])}/min", calm[kept.rows])
    kept = kept.keep(f"not in a run of {limits['run']:g}", _in_runs(kept, calm, limits["run"]))

    shares = np.bincount(kept.day - kept.day[0]) / len(kept)
    morning = float(np.mean(kept.hour_angle < 0))
    low, high, wind, clause = limits["morning_min"], limits["morning_max"], kept.wind, "2.3"
    requirements = [
        at_least(limits["points"], len(kept), "valid points", clause),
        at_least(
            limits["days"],
            int(np.count_nonzero((shares >= limits["day_share"]) & (shares > 0))),
            f"days, each with {percent(limits['day_share'])} of the points",
            clause,
        ),
        Requirement.check(
            f"{100 * low:.4g} to {percent(high)} of the points in the morning",
            low <= morning <= high,
            found=f"{100 * morning:.1f} %",
            clause=clause,
        ),
        Requirement.check(
            f"Wind below {limits['wind']:g} m/s",
            None if wind is None else True,
            found="no [wind] is given" if wind is None else extent(wind, "m/s"),
            clause=clause,
        ),
    ]
    return mean_of(kept, kept.ratio, requirements=requirements)


def _in_runs(valid: Readings, calm: Mask, length: float) -> Mask:
    gaps = np.diff(valid.seconds, prepend=-np.inf)
    if valid.setup.cavity:
        # A closed phase breaks no run, as long as the pyrheliometer shows a steady sun through it.
        everything = valid.unscreened
        failed = np.isfinite(everything.signal) & (~calm | np.isfinite(everything.irradiance))
        failed[valid.rows] = False
        starts = (gaps > _LONGEST_PHASE) | (np.diff(np.cumsum(failed)[valid.rows], prepend=0) > 0)
    else:
        starts = gaps > 1.5 * valid.interval
    run = np.cumsum(starts)
    long_enough: Mask = np.bincount(run)[run] >= length
    return long_enough


def e816_screen(readings: Readings, limits: Limits) -> Readings:
    return readings if readings.counts is not None else clean_air(readings, limits)


def e816(readings: Readings, limits: Limits) -> Estimate:
    """F is the mean of the series' F(j), each a mean of ratios (8.1, 8.2)."""
    readings, clause = positive_signal(readings), "7.1.7"
    daily = f"days with {limits['series']:g} series about noon"
    if (counts := readings.counts) is not None:
        series = each_a_series(readings)
        requirements = [
            readings_in_each(counts, limits["readings"], clause),
            untimed(f"At least {limits['days']:g} {daily}", clause),
        ]
    else:
        span = 60 * limits["series_duration"]
        series = cut_series(readings, count=round(limits["readings"]), duration=span)
        series = series.without_outliers(limits["rejection"], by_sums=False)
        hour_angle, day = series.mean(series.readings.hour_angle), series.first(series.readings.day)
        near = np.abs(hour_angle) <= limits["noon"]
        sides = [hour_angle[near & (day == each)] for each in np.unique(day)]
        days = sum(len(side) >= limits["series"] and side.min() < 0 < side.max() for side in sides if len(side))
        # Note 9 lets a cavity's slower pace stretch the series.
        brisk = series.durations.max() <= 1.06 * span or readings.setup.cavity
        requirements = [
            readings_in_each(series.counts, limits["readings"], clause),
            Requirement.check(
                f"Each series within {limits['series_duration']:g} min, or at a cavity's pace",
                brisk,
                found=extent(series.durations / 60, "min"),
                clause=clause,
            ),
            at_least(limits["days"], int(days), daily, clause),
        ]
    sensitivities = 1 / series.factors(by_sums=False)
    found = mean_of(series.readings, sensitivities, requirements=requirements, series=series.index, as_factors=True)

    figures = {}
    if counts is None:
        factors = 1 / series.readings.ratio
        figures["mean scatter within a series (8.3.2), %"] = 100 * float(
            np.mean(series.standard_deviation(factors) / series.mean(factors))
        )
        if (weak := series.mean(series.readings.irradiance) < 700).any():
            change = float(np.mean(found.sensitivity / sensitivities[weak])) - 1
            figures["F of the series below 700 W/m², less F (8.3.1), %"] = 100 * change
    return dataclasses.replace(found, figures=figures)


def through_origin(readings: Readings, limits: Limits) -> Estimate:
    """Fit irradiance against signal through the origin, drop the residuals over 1 s, and fit again (3.3.1)."""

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
        at_least(limits["points"], len(kept), "readings, as in 18 series of 21", "ASTM E816 7.1.7"),
        at_least(limits["days"], count_days(kept), "days", "ASTM E816 7.1.7"),
    ]
    return with_scatter(
        readings, kept, 1 / second, requirements, {"first fit's factor over the second's": first / second}
    )


_VALID_POINTS: dict[str, str | float] = {
    "irradiance": "700 W/m^2",
    "linke": 5,
    "wind": "3 m/s",
    "steadiness": "1 %/min",
    "run": 6,
    "points": 300,
    "days": 3,
    "day_share": "10 %",
}
_CLEAN_AIR: dict[str, str | float] = {"irradiance": "300 W/m^2", "linke": 6}

METHODS = (
    DataMethod(
        "procedure-a",
        procedure,
        screen=calm_weather,
        title="Calibration of a pyrheliometer against cavity radiometers",
        source="Balenzategui et al. (2022), procedure A, sections 2.3 and 2.5",
        instrument="pyrheliometer",
        reference="cavity",
        thresholds=_VALID_POINTS | {"morning_min": "30 %", "morning_max": "70 %"},
        type_b_at="lowest",
    ),
    DataMethod(
        "procedure-b",
        procedure,
        screen=calm_weather,
        title="Calibration of a pyrheliometer against a reference pyrheliometer",
        source="Balenzategui et al. (2022), procedure B, sections 2.3 and 2.6",
        instrument="pyrheliometer",
        reference="pyrheliometer",
        thresholds=_VALID_POINTS | {"morning_min": "40 %", "morning_max": "60 %"},
        type_b_at="lowest",
    ),
    DataMethod(
        "astm-e816",
        e816,
        screen=e816_screen,
        title="Calibration of a pyrheliometer by comparison to a reference pyrheliometer",
        source="ASTM E816-15, clauses 7 and 8",
        instrument="pyrheliometer",
        reference="pyrheliometer",
        thresholds=_CLEAN_AIR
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
    DataMethod(
        "iso9059-regression",
        through_origin,
        screen=clean_air,
        title="Calibration of a pyrheliometer against a reference, by regression in place of series",
        source="Abal et al. (2019), chapter 3, after ISO 9059:1990",
        instrument="pyrheliometer",
        reference="pyrheliometer",
        thresholds=_CLEAN_AIR | {"residual": 1, "points": 378, "days": 3},
        averages=True,
    ),
)
