"""Pyrheliometers by procedures A and B of Balenzategui et al. (2022)."""

from __future__ import annotations

import numpy as np

from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate, mean_of
from metrolib.solar.methods.readings import Mask, Readings
from metrolib.solar.methods.requirements import Requirement, at_least, extent, percent
from metrolib.solar.methods.screens import clean_air, measured, positive_signal, steady, steady_irradiance

_LONGEST_PHASE = 1800.0  # s; a cavity that is closed for longer has stopped
_CLAUSE = "2.3"


def calm_weather(readings: Readings, limits: Limits) -> Readings:
    """A strong and steady beam, through clean air with little wind."""
    readings = clean_air(readings, limits)
    if readings.wind is not None:
        readings = readings.keep("no wind reading", np.isfinite(readings.wind))
        readings = readings.keep(f"wind {limits['wind']:g} m/s or more", measured(readings.wind) < limits["wind"])
    return steady_irradiance(readings, limits)


def procedure(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """The mean of the valid points' responsivities, all with one weight (section 2.3, eq. 5 and 7)."""
    valid = _valid_points(readings, limits)
    return mean_of(valid, valid.ratio, requirements=_requirements(valid, limits))


def _valid_points(readings: Readings, limits: Limits) -> Readings:
    everything = readings.unscreened
    calm = steady(everything.seconds, everything.signal, limits["steadiness"])
    kept = positive_signal(readings)
    kept = kept.keep(f"signal changing by over {percent(limits['steadiness'])}/min", calm[kept.rows])
    return kept.keep(f"not in a run of {limits['run']:g}", _in_runs(kept, calm, limits["run"]))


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


def _requirements(valid: Readings, limits: Limits) -> list[Requirement]:
    shares = np.bincount(valid.day - valid.day[0]) / len(valid)
    full_days = int(np.count_nonzero((shares >= limits["day_share"]) & (shares > 0)))
    morning = float(np.mean(valid.hour_angle < 0))
    low, high, wind = limits["morning_min"], limits["morning_max"], valid.wind
    return [
        at_least(limits["points"], len(valid), "valid points", _CLAUSE),
        at_least(limits["days"], full_days, f"days, each with {percent(limits['day_share'])} of the points", _CLAUSE),
        Requirement.check(
            f"{100 * low:.4g} to {percent(high)} of the points in the morning",
            low <= morning <= high,
            found=f"{100 * morning:.1f} %",
            clause=_CLAUSE,
        ),
        Requirement.check(
            f"Wind below {limits['wind']:g} m/s",
            None if wind is None else True,
            found="no [wind] is given" if wind is None else extent(wind, "m/s"),
            clause=_CLAUSE,
        ),
    ]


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
)
