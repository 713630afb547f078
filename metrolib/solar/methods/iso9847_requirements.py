"""What ISO 9847:1992, clauses 5.2 and 7.1, asks of the readings of an outdoor calibration."""

from __future__ import annotations

import math

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.methods.data_method import Limits
from metrolib.solar.methods.readings import Readings, Setup
from metrolib.solar.methods.requirements import (
    Requirement,
    at_least,
    extent,
    outliers_rejected,
    percent,
    readings_in_each,
    true_integrals,
    untimed,
)
from metrolib.solar.methods.series import Series, count_days, first_of_each_day
from metrolib.solar.sky.sun import Site, Sun

PRINTED: Limits = {
    "elevation": 20,
    "normal_irradiance": 600,
    "readings": 21,
    "series_duration_min": 10,
    "series_duration_max": 20,
    "rejection": 0.02,
    "noon_scatter": 0.005,
    "series": 15,
    "days": 2,
    "unstable_days": 5,
    "cloudy_irradiance": 100,
    "cloudy_hours": 50,
    "cloudy_days": 10,
    # The standard has only words for these three.
    "reach": 40,
    "noon": 5,
    "samples": 5,
}
"""The figures by which the standard is judged, whatever thresholds a campaign sets."""

_ALL_DAY = "Morning, noon and afternoon"
_SLACK = 1.01  # on a length of time, for a logger's clock
_SECONDS_PER_DEGREE = 240  # of hour angle
_WHOLE_DAY = 0.8  # of the time with the sun high enough, that must be logged for "from sunrise to sunset"
_EACH_SIDE = 0.25  # of the series, on each side, for "centred around solar noon"
_DIFFERENT_ELEVATIONS = 5.0  # degrees
_ONE_SERIES, _ONE_HOUR = 5.0, 15.0  # degrees of hour angle
_GRAZING = 70.0  # degrees of incidence, beyond which a tilted plane is not usable


def clause_of(setup: Setup) -> str:
    """The clause that says how the readings are taken."""
    if setup.tracking:
        return "5.2.4"
    if setup.tilt:
        return "5.2.3"
    return {"cloudless": "5.2.2.1", "unstable": "5.2.2.2", "cloudy": "5.2.2.3"}[setup.sky]


def of_readings(series: Series, noon_scatter: Array, used: Limits, asked: Limits) -> list[Requirement]:
    """For series of instantaneous readings. `noon_scatter` has each series at noon under a stable sun."""
    readings, clause = series.readings, clause_of(series.readings.setup)
    counts, durations = series.as_taken
    found = [
        at_least(asked["series"], len(series), "series", clause),
        readings_in_each(counts, asked["readings"], clause),
    ]
    if readings.setup.sky == "unstable":
        minutes = readings.interval / 60
        found += [
            Requirement.check(
                "Readings at most 5 min apart", minutes <= 5 * _SLACK, found=f"{minutes:.3g} min", clause=clause
            ),
            _whole_days(readings.unscreened, asked, clause),
            forenoon_to_afternoon(readings, asked, clause),
        ]
    else:
        found += [_duration(durations / 60, readings.interval / 60, asked, clause), *_spread(series, asked, clause)]
    return [
        *found,
        _strong_sun(readings, asked, clause),
        outliers_rejected(asked["rejection"], used["rejection"], "5.4.1.3"),
        *_repeatable_at_noon(noon_scatter, asked),
    ]


def of_integrals(series: Series, period: float, asked: Limits, *, allowed: bool) -> list[Requirement]:
    """For integrals in place of series. The standard has them only under an unstable sky, unless `allowed`."""
    readings, clause = series.readings, clause_of(series.readings.setup)
    minutes = max(period, readings.interval) / 60
    found = [at_least(asked["series"], len(series), "series", clause)]
    if readings.setup.sky == "unstable":
        found += [
            _integrated_over(minutes, 1, 5, clause),
            all_day(readings.hour_angle, asked, clause),
            forenoon_to_afternoon(readings, asked, clause),
        ]
    elif allowed:
        shortest, longest = asked["series_duration_min"], asked["series_duration_max"]
        found += [_integrated_over(minutes, shortest, longest, clause), *_spread(series, asked, clause)]
    else:
        text, seen = "Series of instantaneous readings", f"integrals over {minutes:.4g} min"
        found += [Requirement.check(text, False, found=seen, clause=clause), *_spread(series, asked, clause)]
    return [*found, _strong_sun(readings, asked, clause), true_integrals(readings, period, asked["samples"])]


def of_cloudy_hours(series: Series, period: float, asked: Limits) -> list[Requirement]:
    readings, clause = series.readings, "5.2.2.3"
    hours, needed, least = max(period, readings.interval) / 3600, asked["cloudy_hours"], asked["cloudy_irradiance"]
    irradiance, elevation = series.mean(readings.irradiance), series.mean(readings.elevation)
    return [
        Requirement.check(
            f"More than {needed:g} integrals", len(series) > needed, found=str(len(series)), clause=clause
        ),
        Requirement.check("Each integral over 1 h", round(hours, 2) == 1, found=f"{hours:.3g} h", clause=clause),
        at_least(asked["cloudy_days"], count_days(readings), "days", clause),
        Requirement.check(
            f"Each mean above {least:g} W/m²", irradiance.min() > least, found=extent(irradiance, "W/m²"), clause=clause
        ),
        Requirement.check(
            f"Different solar elevations (metrolib's figure: over {_DIFFERENT_ELEVATIONS:g}° apart)",
            np.ptp(elevation) > _DIFFERENT_ELEVATIONS,
            found=f"{elevation.min():.1f}° to {elevation.max():.1f}°",
            clause=clause,
        ),
        true_integrals(readings, period, asked["samples"]),
    ]


def of_ready_made(series: Series, counts: Array, asked: Limits) -> list[Requirement]:
    setup = series.readings.setup
    clause = clause_of(setup)
    spread = ["Series centred about solar noon"] if setup.tracking else [f"At least {asked['days']:g} days", _ALL_DAY]
    return [
        at_least(asked["series"], len(series), "series", clause),
        readings_in_each(counts, asked["readings"], clause),
        *(untimed(text, clause) for text in spread),
        untimed(_noon_text(asked), "7.1"),
    ]


def all_day(hour_angle: Array, asked: Limits, clause: str) -> Requirement:
    morning, afternoon = int((hour_angle < -asked["noon"]).sum()), int((hour_angle > asked["noon"]).sum())
    noon = len(hour_angle) - morning - afternoon
    found = f"{morning}, {noon} and {afternoon} readings; {_noon_figure(asked)}"
    return Requirement.check(_ALL_DAY, min(morning, noon, afternoon) > 0, found=found, clause=clause)


def _noon_figure(asked: Limits) -> str:
    return f"metrolib counts {4 * asked['noon']:g} min on each side of solar noon as noon"


def _spread(series: Series, asked: Limits, clause: str) -> list[Requirement]:
    """How series under a cloudless sky are spread in time. At normal incidence one day is enough."""
    readings = series.readings
    if not readings.setup.tracking:
        # No standard's words bind a calibration against the beam, so it has the milder rule.
        reach = _early_to_late if readings.beam is None else forenoon_to_afternoon
        return [
            at_least(asked["days"], count_days(readings), "days", clause),
            all_day(readings.hour_angle, asked, clause),
            reach(readings, asked, clause),
        ]
    before = int((series.mean(readings.hour_angle) < 0).sum())
    after = len(series) - before
    return [
        Requirement.check(
            f"Series centred about solar noon (metrolib's figure: {percent(_EACH_SIDE)} or more on each side)",
            min(before, after) >= _EACH_SIDE * len(series),
            found=f"{before} before and {after} after",
            clause=clause,
        )
    ]


def _early_to_late(readings: Readings, asked: Limits, clause: str) -> Requirement:
    """Clause 5.2.2.1 means the period with the sun above 20°, so "early" is the first half of that period's morning.

    "Late" is the second half of its afternoon. One series' length is allowed, as an incomplete series is dropped.
    """
    return _reach(readings, asked, "From early morning to late afternoon", asked["reach"], clause)


def forenoon_to_afternoon(readings: Readings, asked: Limits, clause: str) -> Requirement:
    """The milder words of clause 5.2.2.2 are taken as an hour on each side of noon, or less on a short day."""
    return _reach(readings, asked, "From forenoon to afternoon", _ONE_HOUR, clause)


def _reach(readings: Readings, asked: Limits, words: str, most: float, clause: str) -> Requirement:
    """Whether the readings reach the middle of the usable morning and afternoon, or else `most` degrees from noon."""
    first = first_of_each_day(readings)
    earliest, latest = (extreme.reduceat(readings.hour_angle, first) for extreme in (np.minimum, np.maximum))
    sun = readings._picked(first).sun
    usable = np.array([_usable_hours(sun.site, readings.setup, each, asked["elevation"]) for each in sun.declination])
    before, after = np.clip(usable / 2 - _ONE_SERIES, 0, most).T
    morning, afternoon = np.argmax(-earliest - before), np.argmax(latest - after)  # the day that does best
    figure = f"{before[morning] / 15:.1f} h before and {after[afternoon] / 15:.1f} h after solar noon"
    return Requirement.check(
        f"{words} (metrolib's figure: {figure})",
        earliest[morning] <= -before[morning] and latest[afternoon] >= after[afternoon],
        found=f"from {_from_noon(earliest[morning])} to {_from_noon(latest[afternoon])} solar noon",
        clause=clause,
    )


def _from_noon(hour_angle: float) -> str:
    return f"{abs(hour_angle) / 15:.1f} h {'before' if hour_angle < 0 else 'after'}"


def _usable_hours(site: Site, setup: Setup, declination: float, elevation: float) -> tuple[float, float]:
    """How far before and after noon the sun is high enough and in front of the plane, in degrees of hour angle."""
    high = _hour_angle_at(elevation, site.latitude, declination)
    if not setup.tilt:
        return high, high
    hour_angle = np.linspace(-high, high, 361)
    ones = np.ones_like(hour_angle)
    course = Sun(site, 0 * ones, hour_angle, declination * ones, ones)
    in_front = hour_angle[course.incidence(setup.tilt, setup.azimuth) <= _GRAZING]
    return -float(in_front.min(initial=0.0)), float(in_front.max(initial=0.0))


def _hour_angle_at(elevation: float, latitude: float, declination: float) -> float:
    """At which the sun sinks to this elevation; all in degrees."""
    gamma, phi, delta = map(math.radians, (elevation, latitude, declination))
    cosine = (math.sin(gamma) - math.sin(phi) * math.sin(delta)) / (math.cos(phi) * math.cos(delta))
    return math.degrees(math.acos(min(max(cosine, -1.0), 1.0)))


def _whole_days(logged: Readings, asked: Limits, clause: str) -> Requirement:
    """The days of logging count, whether or not the clouds left a series on each."""
    read = np.isfinite(logged.irradiance) & np.isfinite(logged.signal) & (logged.elevation >= asked["elevation"])
    _, first, counts = np.unique(logged.day[read], return_index=True, return_counts=True)
    days = 0
    for declination, count in zip(logged.sun.declination[read][first], counts, strict=True):
        usable = 2 * _SECONDS_PER_DEGREE * _hour_angle_at(asked["elevation"], logged.sun.site.latitude, declination)
        days += bool(count * logged.interval >= _WHOLE_DAY * usable)
    found = f"{days} logged from sunrise to sunset (metrolib's figure: {percent(_WHOLE_DAY)} of the usable hours)"
    needed = asked["unstable_days"]
    return Requirement.check(f"At least {needed:g} days", days >= needed, found=found, clause=clause)


def _duration(minutes: Array, step: float, asked: Limits, clause: str) -> Requirement:
    shortest, longest = asked["series_duration_min"], asked["series_duration_max"]
    within = (minutes + step >= shortest) & (minutes <= _SLACK * longest)
    text = f"Each series over {shortest:g} to {longest:g} min"
    return Requirement.check(text, within.all(), found=extent(minutes, "min"), clause=clause)


def _integrated_over(minutes: float, shortest: float, longest: float, clause: str) -> Requirement:
    text = f"Each series integrated over {shortest:g} to {longest:g} min"
    return Requirement.check(text, shortest <= round(minutes, 2) <= longest, found=f"{minutes:.4g} min", clause=clause)


def _strong_sun(readings: Readings, asked: Limits, clause: str) -> Requirement:
    """A high sun; at normal incidence a high irradiance in its place."""
    if readings.setup.tracking:
        least, irradiance = asked["normal_irradiance"], readings.irradiance
        text = f"Irradiance above {least:g} W/m²"
        return Requirement.check(text, irradiance.min() > least, found=extent(irradiance, "W/m²"), clause=clause)
    least, lowest = asked["elevation"], float(readings.elevation.min())
    text = f"The sun at least {least:g}° high"
    return Requirement.check(text, lowest >= least, found=f"{lowest:.1f}° at the lowest", clause=clause)


def _repeatable_at_noon(scatter: Array, asked: Limits) -> list[Requirement]:
    """Clause 7.1 is about any such series, so dropping one does not mend it. Without one, it does not apply."""
    if not len(scatter):
        return []
    failing = int((scatter >= asked["noon_scatter"]).sum())
    found = f"{len(scatter) - failing} of {len(scatter)} series do; the largest is {100 * scatter.max():.2g} %"
    return [Requirement.check(_noon_text(asked), not failing, found=found, clause="7.1")]


def _noon_text(asked: Limits) -> str:
    return f"Series near solar noon have a standard deviation below {percent(asked['noon_scatter'])}"
