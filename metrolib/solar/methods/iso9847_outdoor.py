"""Pyranometers outdoors: ISO 9847:1992, its variants by Abal et al. (2018, 2019), and the component sum."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.inputs import Regression, huber, least_squares
from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.line_fits import enough_for_a_line, near_the_line, with_scatter
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import Requirement, at_least, extent, percent, readings_in_each, untimed
from metrolib.solar.methods.screens import SKY_THRESHOLDS, clear_sky, positive_signal
from metrolib.solar.methods.series import Series, count_days, cut_series, each_a_series, integrals

_HOUR = 3600.0
_ALL_DAY = "Morning, noon and afternoon"


def screen(readings: Readings, limits: Limits) -> Readings:
    # Under clouds it is the hour that is judged, and ready-made series were screened by whoever made them.
    return readings if readings.setup.sky == "cloudy" or readings.counts is not None else clear_sky(readings, limits)


def by_series(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """F is the mean of the series' F(j), each a ratio of sums (5.4.1)."""
    if readings.counts is not None:
        series, requirements = _ready_made(readings, limits)
    elif readings.setup.sky == "cloudy":
        series, requirements = _cloudy(readings, limits)
    elif readings.setup.integrate:
        series, requirements = _integrated(positive_signal(readings), readings.setup.integrate, limits)
    else:
        series, requirements = _instantaneous(positive_signal(readings), limits)
    return series.mean_factor(requirements, by_sums=True)


def _instantaneous(readings: Readings, limits: Limits) -> tuple[Series, list[Requirement]]:
    unstable, clause = readings.setup.sky == "unstable", _clause(readings)
    shortest, longest = limits["series_duration_min"], limits["series_duration_max"]
    series = cut_series(readings, count=round(limits["readings"]), duration=60 * shortest)
    series = series.without_outliers(limits["rejection"], by_sums=True)

    at_noon = np.abs(series.mean(series.readings.hour_angle)) <= limits["noon"]
    calm = series.scatter() < limits["noon_scatter"]
    series = series.keep(f"in a series at noon with s of {percent(limits['noon_scatter'])} or more", calm | ~at_noon)

    if unstable:
        minutes = readings.interval / 60
        pace = Requirement.check("Readings at most 5 min apart", minutes <= 5.05, found=f"{minutes:.3g} min")
    else:
        minutes_each = series.durations / 60
        within = (minutes_each + readings.interval / 60 >= shortest) & (minutes_each <= 1.01 * longest)
        text = f"Each series over {shortest:g} to {longest:g} min"
        pace = Requirement.check(text, within.all(), found=extent(minutes_each, "min"))
    return series, [
        at_least(limits["series"], len(series), "series", clause),
        readings_in_each(series.counts, limits["readings"], clause),
        pace.model_copy(update={"clause": clause}),
        at_least(limits["unstable_days" if unstable else "days"], count_days(series.readings), "days", clause),
        _all_day(series.mean(series.readings.hour_angle), "series", limits, clause),
        Requirement.check(
            _noon_text(limits),
            calm[at_noon].any() if at_noon.any() else None,
            found=f"{calm[at_noon].sum()} of {at_noon.sum()}; any others are dropped" if at_noon.any() else "no series",
            clause="7.1",
        ),
    ]


def _integrated(readings: Readings, period: float, limits: Limits) -> tuple[Series, list[Requirement]]:
    unstable, clause = readings.setup.sky == "unstable", _clause(readings)
    shortest, longest = (1, 5) if unstable else (limits["series_duration_min"], limits["series_duration_max"])
    series = integrals(readings, period)
    minutes = max(period, readings.interval) / 60
    text = f"Each series integrated over {shortest:g} to {longest:g} min"
    requirements = [
        at_least(limits["series"], len(series), "series", clause),
        Requirement.check(text, shortest <= round(minutes, 2) <= longest, found=f"{minutes:.4g} min", clause=clause),
        _all_day(series.mean(series.readings.hour_angle), "series", limits, clause),
    ]
    if not unstable:
        requirements.append(at_least(limits["days"], count_days(series.readings), "days", clause))
    return series, requirements


def _cloudy(readings: Readings, limits: Limits) -> tuple[Series, list[Requirement]]:
    period, least, clause = readings.setup.integrate or _HOUR, limits["cloudy_irradiance"], "5.2.2.3"
    series = integrals(readings, period)
    series = series.keep(f"in a period not above {least:g} W/m²", series.mean(series.readings.irradiance) > least)
    series = series.keep("in a period with no signal", series.mean(series.readings.signal) > 0)
    hours, needed = max(period, readings.interval) / _HOUR, limits["cloudy_hours"]
    return series, [
        Requirement.check(
            f"More than {needed:g} integrals", len(series) > needed, found=str(len(series)), clause=clause
        ),
        Requirement.check("Each integral over 1 h", round(hours, 2) == 1, found=f"{hours:.3g} h", clause=clause),
        at_least(limits["cloudy_days"], count_days(series.readings), "days", clause),
    ]


def _ready_made(readings: Readings, limits: Limits) -> tuple[Series, list[Requirement]]:
    series, clause = each_a_series(positive_signal(readings)), _clause(readings)
    counts = series.readings.counts
    assert counts is not None
    return series, [
        at_least(limits["series"], len(series), "series", clause),
        readings_in_each(counts, limits["readings"], clause),
        untimed(f"At least {limits['days']:g} days", clause),
        untimed(_ALL_DAY, clause),
        untimed(_noon_text(limits), "7.1"),
    ]


def _clause(readings: Readings) -> str:
    setup = readings.setup
    if setup.tracking:
        return "5.2.4"
    if setup.tilt:
        return "5.2.3"
    return "5.2.2.2" if setup.sky == "unstable" else "5.2.2.1"


def _noon_text(limits: Limits) -> str:
    return f"Series within {limits['noon']:g}° of noon have s below {percent(limits['noon_scatter'])}"


def _all_day(hour_angle: Array, what: str, limits: Limits, clause: str) -> Requirement:
    morning, afternoon = int((hour_angle < -limits["noon"]).sum()), int((hour_angle > limits["noon"]).sum())
    noon = len(hour_angle) - morning - afternoon
    found = f"{morning}, {noon} and {afternoon} {what}"
    return Requirement.check(_ALL_DAY, min(morning, noon, afternoon) > 0, found=found, clause=clause)


def by_line(readings: Readings, limits: Limits, *, fit: Callable[[Array, Array], Regression]) -> SensitivityEstimate:
    """Fit signal against irradiance, drop the residuals over 1 s, and average the ratios that are left."""

    def line(points: Readings) -> Regression:
        enough_for_a_line(points)
        return fit(np.column_stack([np.ones(len(points)), points.irradiance]), points.signal)

    readings = positive_signal(readings)
    residuals = line(readings).residuals
    kept = near_the_line(readings, residuals - residuals.mean(), readings.signal, limits["residual"])
    sensitivity = 1 / float(np.mean(1 / kept.ratio))
    intercept, slope = line(kept).coefficients.tolist()
    clause = _clause(readings)
    requirements = [
        at_least(limits["points"], len(kept), "readings, as in 15 series of 21", clause),
        at_least(limits["days"], count_days(kept), "days", clause),
        _all_day(kept.hour_angle, "readings", limits, clause),
    ]
    figures = {
        "slope of the second fit over the result": slope / sensitivity,
        "intercept of the second fit, W/m²": intercept / sensitivity,
    }
    return with_scatter(readings, kept, sensitivity, requirements, figures)


_SERIES = DataMethod(
    "iso9847-series",
    by_series,
    screen=screen,
    title="Outdoor calibration against a reference pyranometer, by series",
    source="ISO 9847:1992, 5.2 and 5.4.1",
    thresholds=SKY_THRESHOLDS
    | {
        "readings": 21,
        "series_duration_min": "10 min",
        "series_duration_max": "20 min",
        "rejection": "2 %",
        "noon": "5 deg",
        "noon_scatter": "0.5 %",
        "series": 15,
        "days": 2,
        "unstable_days": 5,
        "cloudy_irradiance": "100 W/m^2",
        "cloudy_hours": 50,
        "cloudy_days": 10,
    },
    options=("sky", "integrate", "at_elevation", "series"),
)
_ROBUST = DataMethod(
    "iso9847-robust",
    functools.partial(by_line, fit=huber),
    screen=clear_sky,
    title="Outdoor calibration against a reference pyranometer, by robust regression in place of series",
    source="ISO 9847:1992, 5.2, with the data treatment of Abal et al. (2018), II-B",
    thresholds=SKY_THRESHOLDS | {"residual": 1, "points": 315, "days": 2, "noon": "5 deg"},
)
METHODS = (
    _SERIES,
    _ROBUST,
    dataclasses.replace(
        _ROBUST,
        name="iso9847-regression",
        estimate=functools.partial(by_line, fit=least_squares),
        title="Outdoor calibration against a reference pyranometer, by least squares in place of series",
        source="ISO 9847:1992, 5.2, with the data treatment of Abal et al. (2019), 2.3.2",
    ),
    dataclasses.replace(
        _SERIES,
        name="component-sum",
        title="Outdoor calibration against the sum of direct and diffuse irradiance",
        source="The component sum, with the screen and series of ISO 9847:1992, 5.2.2.1 and 5.4.1",
        reference="pyrheliometer",
        adds_diffuse=True,
        options=("integrate", "at_elevation"),
    ),
)
