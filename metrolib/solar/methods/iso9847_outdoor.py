"""Pyranometers outdoors: ISO 9847:1992, its variants by Abal et al. (2018, 2019), and the component sum."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.inputs import Regression, huber, least_squares
from metrolib.solar.methods import iso9847_requirements as wording
from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.line_fits import enough_for_a_line, near_the_line, with_scatter
from metrolib.solar.methods.readings import Mask, Readings
from metrolib.solar.methods.requirements import (
    OWN,
    Requirement,
    at_least,
    by_the_text,
    percent,
)
from metrolib.solar.methods.screens import SKY_THRESHOLDS, clear_sky, measured, positive_signal
from metrolib.solar.methods.series import Series, count_days, cut_series, each_a_series, integrals

_HOUR = 3600.0
_STABLE = 0.01  # the irradiance is "stable" (7.1) while either instrument's signal scatters by less

_Wording: TypeAlias = Callable[[Limits], list[Requirement]]


def screen(readings: Readings, limits: Limits) -> Readings:
    # Under clouds it is the hour that is judged, and ready-made series were screened by whoever made them.
    return readings if readings.setup.sky == "cloudy" or readings.counts is not None else clear_sky(readings, limits)


def by_series(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """F is the mean of the series' F(j), each a ratio of sums (5.4.1)."""
    series, requirements = _series(readings, limits, integrals_allowed=False)
    return series.mean_factor(by_the_text(requirements, limits, wording.PRINTED), by_sums=True)


def component_sum(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """The same series against direct plus diffuse irradiance. ISO 9847 does not cover this, so no clause is cited."""
    series, requirements = _series(readings, limits, integrals_allowed=True)
    return series.mean_factor([each.model_copy(update={"clause": OWN}) for each in requirements(limits)], by_sums=True)


def _series(readings: Readings, limits: Limits, *, integrals_allowed: bool) -> tuple[Series, _Wording]:
    """The series, and the requirements on them for any given limits."""
    if readings.counts is not None:
        series = each_a_series(positive_signal(readings))
        return series, partial(wording.of_ready_made, series, measured(series.readings.counts))
    if readings.setup.sky == "cloudy":
        period = readings.setup.integrate or _HOUR
        series = _cloudy_hours(readings, period, limits)
        return series, partial(wording.of_cloudy_hours, series, period)
    if readings.setup.integrate:
        series = integrals(positive_signal(readings), readings.setup.integrate)
        return series, partial(wording.of_integrals, series, readings.setup.integrate, allowed=integrals_allowed)
    series, noon_scatter = _instantaneous(positive_signal(readings), limits)
    return series, partial(wording.of_readings, series, noon_scatter, limits)


def _instantaneous(readings: Readings, limits: Limits) -> tuple[Series, Array]:
    """The clean series (5.4.1.3), and the standard deviation of every series that 7.1 is about, kept or not."""
    taken = cut_series(readings, count=round(limits["readings"]), duration=60 * limits["series_duration_min"])
    series = taken.without_outliers(limits["rejection"], by_sums=True)
    scatter = series.scatter()
    calm = scatter < limits["noon_scatter"]
    at_noon = _at_noon(series, limits["noon"])
    counted = _at_noon(series, wording.PRINTED["noon"])
    if not calm[counted].all():
        counted &= calm | _stable_sky(series)
    judged = scatter[counted]

    # A series can scatter so widely that it is rejected whole, and 7.1 is about that one too.
    if (rejected := taken.lost_in(series)).any():
        wild = np.flatnonzero(rejected & _at_noon(taken, wording.PRINTED["noon"]) & _stable_sky(taken))
        judged = np.append(judged, [taken.noise(each) for each in wild.tolist()])

    name = f"in a series at noon with a standard deviation of {percent(limits['noon_scatter'])} or more"
    return series.keep(name, calm | ~at_noon), judged


def _at_noon(series: Series, hour_angle: float) -> Mask:
    near: Mask = np.abs(series.mean(series.readings.hour_angle)) <= hour_angle
    return near


def _stable_sky(series: Series) -> Mask:
    """One steady signal shows that the sky was stable, whatever the other instrument did."""
    readings = series.readings
    steadier = np.minimum(series.relative_deviation(readings.irradiance), series.relative_deviation(readings.signal))
    stable: Mask = steadier < _STABLE
    return stable


def _cloudy_hours(readings: Readings, period: float, limits: Limits) -> Series:
    least = limits["cloudy_irradiance"]
    series = integrals(readings, period)
    series = series.keep(f"in a period not above {least:g} W/m²", series.mean(series.readings.irradiance) > least)
    return series.keep("in a period with no signal", series.mean(series.readings.signal) > 0)


def by_line(readings: Readings, limits: Limits, *, fit: Callable[[Array, Array], Regression]) -> SensitivityEstimate:
    """Fit signal against irradiance, drop the readings far from the line, and average the ratios that are left."""

    def line(points: Readings) -> Regression:
        enough_for_a_line(points)
        return fit(np.column_stack([np.ones(len(points)), points.irradiance]), points.signal)

    readings = positive_signal(readings)
    residuals = line(readings).residuals
    kept = near_the_line(readings, residuals - residuals.mean(), readings.signal, limits["residual"])
    sensitivity = 1 / float(np.mean(1 / kept.ratio))
    intercept, slope = line(kept).coefficients.tolist()
    requirements = [
        at_least(limits["points"], len(kept), "readings, as in 15 series of 21", OWN),
        at_least(limits["days"], count_days(kept), "days", OWN),
        wording.all_day(kept.hour_angle, limits, OWN),
        wording.forenoon_to_afternoon(kept, limits, OWN),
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
        "reach": "40 deg",
        "samples": 5,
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
    partial(by_line, fit=huber),
    screen=clear_sky,
    title="Outdoor calibration against a reference pyranometer, by robust regression in place of series",
    source="Abal et al. (2018), II-A and II-B",
    thresholds=SKY_THRESHOLDS | {"residual": 1, "points": 315, "days": 2, "noon": "5 deg"},
)
METHODS = (
    _SERIES,
    _ROBUST,
    dataclasses.replace(
        _ROBUST,
        name="iso9847-regression",
        estimate=partial(by_line, fit=least_squares),
        title="Outdoor calibration against a reference pyranometer, by least squares in place of series",
        source="Abal et al. (2019), 2.3.2",
    ),
    dataclasses.replace(
        _SERIES,
        name="component-sum",
        estimate=component_sum,
        title="Outdoor calibration against the sum of direct and diffuse irradiance",
        source="The component sum, by series, with metrolib's own limits",
        reference="pyrheliometer",
        adds_diffuse=True,
        thresholds={name: value for name, value in _SERIES.thresholds.items() if name != "reach"},
        options=("integrate", "at_elevation"),
    ),
)
