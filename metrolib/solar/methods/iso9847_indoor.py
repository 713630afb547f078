"""Pyranometers indoors (ISO 9847:1992, 5.3): in an integrating sphere, and under a direct beam."""

from __future__ import annotations

from functools import partial

from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate, relative_scatter
from metrolib.solar.methods.iso9847_beam import FLAGS, alternate, simultaneous
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import (
    Requirement,
    at_least,
    by_the_text,
    outliers_rejected,
    percent,
    readings_in_each,
    true_integrals,
)
from metrolib.solar.methods.screens import positive_signal
from metrolib.solar.methods.series import Series, cut_series, integrals

_ABOUT = 0.9  # the standard asks for "about" 8 min

PRINTED: Limits = {
    "readings": 21,
    "series": 10,
    "rejection": 0.02,
    "periods": 5,
    "period_duration": 8,
    "precision": 0.0025,
    "samples": 5,  # metrolib's figure
}


def lamp_on(readings: Readings, limits: Limits) -> Readings:
    return readings.keep(f"below {limits['irradiance']:g} W/m²", readings.irradiance >= limits["irradiance"])


def in_a_sphere(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """Ten series of 21 readings, or five integrated periods (5.3.1.4), treated as outdoors (5.4.1)."""
    readings = positive_signal(readings)
    if period := readings.setup.integrate:
        series = integrals(readings, period)
        return series.mean_factor(by_the_text(partial(_of_periods, series, period), limits, PRINTED), by_sums=True)
    series = cut_series(readings, count=round(limits["readings"]), duration=0.0)
    series = series.without_outliers(limits["rejection"], by_sums=True)
    return series.mean_factor(by_the_text(partial(_of_series, series, limits), limits, PRINTED), by_sums=True)


def _of_series(series: Series, used: Limits, limits: Limits) -> list[Requirement]:
    return [
        at_least(limits["series"], len(series), "series", "5.3.1.4 a"),
        readings_in_each(series.as_taken[0], limits["readings"], "5.3.1.4 a"),
        outliers_rejected(limits["rejection"], used["rejection"], "5.4.1.3"),
    ]


def _of_periods(series: Series, period: float, limits: Limits) -> list[Requirement]:
    clause, wanted = "5.3.1.4 b", limits["period_duration"]
    minutes = max(period, series.readings.interval) / 60
    scatter = relative_scatter(series.factors(by_sums=True))
    return [
        at_least(limits["periods"], len(series), "integrated periods", clause),
        Requirement.check(
            f"Each period of about {wanted:g} min or more",
            minutes >= _ABOUT * wanted,
            found=f"{minutes:.3g} min; metrolib's figure is {_ABOUT * wanted:.2g} min",
            clause=clause,
        ),
        Requirement.check(
            f"The periods' standard deviation within {percent(limits['precision'])}",
            scatter <= limits["precision"],
            found=f"{100 * scatter:.2g} %",
            clause=clause,
        ),
        true_integrals(series.readings, period, limits["samples"]),
    ]


_BEAM: dict[str, str | float] = {"stability": "0.5 %", "settling": "60 s"}

METHODS = (
    DataMethod(
        "iso9847-sphere",
        in_a_sphere,
        screen=lamp_on,
        title="Indoor calibration in an integrating sphere",
        source="ISO 9847:1992, 5.3.1 and 5.4.1",
        indoor=True,
        options=("integrate",),
        thresholds={
            "irradiance": "50 W/m^2",
            "readings": 21,
            "series": 10,
            "rejection": "2 %",
            "periods": 5,
            "samples": 5,
            "period_duration": "8 min",
            "precision": "0.25 %",
        },
    ),
    DataMethod(
        "iso9847-beam-simultaneous",
        simultaneous,
        title="Indoor calibration under a direct beam, by simultaneous readings",
        source="ISO 9847:1992, 5.3.2, 5.4.3 a and table A.1",
        indoor=True,
        columns=FLAGS,
        thresholds=_BEAM,
    ),
    DataMethod(
        "iso9847-beam-alternate",
        alternate,
        title="Indoor calibration under a direct beam, by alternate readings",
        source="ISO 9847:1992, 5.3.2, 5.4.3 b and table A.2",
        indoor=True,
        unpaired=True,
        columns=FLAGS,
        thresholds=_BEAM | {"test_values": 3, "reference_values": 2},
    ),
)
