"""Pyrheliometers by procedures A and B of Balenzategui et al. (2022)."""

from __future__ import annotations

from functools import partial

import numpy as np

from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate, mean_of
from metrolib.solar.methods.readings import Mask, Readings
from metrolib.solar.methods.requirements import Requirement, at_least, by_the_text, extent, percent, strong_clean_beam
from metrolib.solar.methods.screens import clean_air, measured, positive_signal, steady, steady_irradiance

_LONGEST_PHASE = 1800.0  # s; a cavity that is closed for longer has stopped
_CLAUSE = "2.3"

_PRINTED: Limits = {
    "irradiance": 700,
    "linke": 5,
    "wind": 3,
    "steadiness": 0.01,
    "run": 6,
    "points": 300,
    "days": 3,
    "day_share": 0.1,
    "cavity_agreement": 0.005,
}
PRINTED_A: Limits = {**_PRINTED, "morning_min": 0.3, "morning_max": 0.7}
PRINTED_B: Limits = {**_PRINTED, "morning_min": 0.4, "morning_max": 0.6}


def calm_weather(readings: Readings, limits: Limits) -> Readings:
    """A strong and steady beam, through clean air with little wind."""
    readings = clean_air(readings, limits)
    if readings.wind is not None:
        readings = readings.keep("no wind reading", np.isfinite(readings.wind))
        readings = readings.keep(f"wind {limits['wind']:g} m/s or more", measured(readings.wind) < limits["wind"])
    return steady_irradiance(readings, limits)


def procedure(readings: Readings, limits: Limits, *, printed: Limits) -> SensitivityEstimate:
    """The mean of the valid points' responsivities, all with one weight (section 2.3, eq. 5 and 7)."""
    valid = _without_small_days(_valid_points(readings, limits), limits)
    return mean_of(valid, valid.ratio, requirements=by_the_text(partial(_requirements, valid, limits), limits, printed))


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


def _without_small_days(valid: Readings, limits: Limits) -> Readings:
    """Every day must hold its share of the final points, so the smallest days go until each of the rest does.

    If that would leave too few days, all stay, and the requirement is missed.
    """
    days, counts = np.unique(valid.day, return_counts=True)
    largest_first = np.argsort(-counts, kind="stable")
    counts = counts[largest_first]
    large_enough = counts / np.cumsum(counts) >= limits["day_share"]
    if large_enough.all() or large_enough.sum() < limits["days"]:
        return valid
    name = f"on a day with under {percent(limits['day_share'])} of the points"
    return valid.keep(name, np.isin(valid.day, days[largest_first][large_enough]))


def _requirements(valid: Readings, used: Limits, asked: Limits) -> list[Requirement]:
    shares = np.unique(valid.day, return_counts=True)[1] / len(valid)
    morning = float(np.mean(valid.hour_angle < 0))
    low, high = asked["morning_min"], asked["morning_max"]
    return [
        at_least(asked["points"], len(valid), "valid points", _CLAUSE),
        Requirement.check(
            f"At least {asked['days']:g} days, each with {percent(asked['day_share'])} of the points",
            len(shares) >= asked["days"] and shares.min() >= asked["day_share"],
            found=f"{len(shares)}, the smallest with {100 * shares.min():.1f} %",
            clause=_CLAUSE,
        ),
        Requirement.check(
            f"{100 * low:.4g} to {percent(high)} of the points in the morning",
            low <= morning <= high,
            found=f"{100 * morning:.1f} %",
            clause=_CLAUSE,
        ),
        *_weather(valid, asked),
        *_filters(valid, used, asked),
    ]


def _weather(valid: Readings, asked: Limits) -> list[Requirement]:
    calm = f"Wind below {asked['wind']:g} m/s"
    if (speeds := valid.wind) is None:
        wind = Requirement.check(calm, None, found="the wind was not measured", clause=_CLAUSE, key="wind")
    else:
        wind = Requirement.check(calm, speeds.max() < asked["wind"], found=extent(speeds, "m/s"), clause=_CLAUSE)
    return [wind, *strong_clean_beam(valid, asked, (_CLAUSE, _CLAUSE))]


def _filters(valid: Readings, used: Limits, asked: Limits) -> list[Requirement]:
    """These hold for every valid point, unless the campaign has relaxed them."""
    found = [
        Requirement.check(
            f"Both signals steady to {percent(asked['steadiness'])}/min, in runs of {asked['run']:g} points",
            used["steadiness"] <= asked["steadiness"] and used["run"] >= asked["run"],
            found=f"{percent(used['steadiness'])}/min, in runs of {used['run']:g}",
            clause=_CLAUSE,
        )
    ]
    if valid.setup.cavity:
        text = f"Cavities that read together agree within {percent(asked['cavity_agreement'])}"
        met = used["cavity_agreement"] <= asked["cavity_agreement"]
        found.append(Requirement.check(text, met, found=f"within {percent(used['cavity_agreement'])}", clause=_CLAUSE))
    return found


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
        partial(procedure, printed=PRINTED_A),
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
        partial(procedure, printed=PRINTED_B),
        screen=calm_weather,
        title="Calibration of a pyrheliometer against a reference pyrheliometer",
        source="Balenzategui et al. (2022), procedure B, sections 2.3 and 2.6",
        instrument="pyrheliometer",
        reference="pyrheliometer",
        thresholds=_VALID_POINTS | {"morning_min": "40 %", "morning_max": "60 %"},
        type_b_at="lowest",
    ),
)
