"""Whether a signal follows the sun as the declared kind of instrument does.

Under a clear sky the irradiance on a horizontal plane grows a little faster than cos z. The beam grows far more
slowly, and under a low sun it exceeds all that a horizontal plane can receive.
"""

from __future__ import annotations

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.findings import Finding
from metrolib.solar.sky.robust import group_medians
from metrolib.solar.sky.sun import Sun

_FEWEST = 20
_MOST = 20_000


def exponent(sun: Sun, values: Array) -> float | None:
    """The n in values ∝ cos^n z within each day, or None where the sun's height changes too little to tell."""
    usable = (values > 0) & (sun.cos_zenith > 0.15)
    if usable.sum() < _FEWEST:
        return None
    day = np.unique(sun.day[usable], return_inverse=True)[1]
    x, y = (each - group_medians(each, day)[day] for each in np.log([sun.cos_zenith[usable], values[usable]]))
    apart = np.abs(x) > 0.03
    return float(np.median(y[apart] / x[apart])) if apart.sum() >= _FEWEST and np.ptp(x) > 0.15 else None


def wrong_reference(sun: Sun, irradiance: Array, name: str, *, faces_the_sun: bool) -> Finding | None:
    """From all readings under a low sun, where the two kinds differ most."""
    rows = np.arange(0, len(irradiance), 1 + len(irradiance) // _MOST)
    sun, irradiance = sun[rows], irradiance[rows]
    low = (sun.elevation > 8) & (sun.elevation < 30) & np.isfinite(irradiance)
    if low.sum() < _FEWEST:
        return None
    clearness, morning = sun[low].clearness(irradiance[low]), sun.hour_angle[low] < 0
    too_bright = clearness > 1.1
    if not faces_the_sun:
        # On one side of noon alone, it would be the clock.
        halves = [too_bright[half].mean() for half in (morning, ~morning) if half.sum() >= _FEWEST / 2]
        return kind_finding(name, faces_the_sun=False) if halves and min(halves) > 0.1 else None
    # A beam is this weak under a low sun only in haze, and is then weak under a high sun too.
    high = (sun.elevation > 45) & np.isfinite(irradiance)
    like_global = (
        np.mean(sun[low].modified_clearness(irradiance[low]) > 0.65) > 0.25 and np.mean(clearness > 0.85) < 0.01
    )
    if like_global and high.sum() >= _FEWEST and np.quantile(sun[high].clearness(irradiance[high]), 0.9) > 0.7:
        return kind_finding(name, faces_the_sun=True)
    return None


def wrong_course(sun: Sun, irradiance: Array, name: str, *, faces_the_sun: bool) -> Finding | None:
    """From the readings that passed the screen."""
    found = exponent(sun, irradiance)
    if found is None or (found < 1.05 if faces_the_sun else found > 0.6):
        return None
    return kind_finding(name, faces_the_sun=faces_the_sun)


def kind_finding(name: str, *, faces_the_sun: bool, tilted: bool = False) -> Finding:
    """For an instrument that does not read as declared: facing the sun, tilted, or else horizontal."""
    if faces_the_sun:
        seen = "like a horizontal pyranometer, not like an instrument that faces the sun"
        advice = "Check its `column`. For pyranometers, choose a method such as iso9847-series."
    elif tilted:
        seen = "like an instrument of another kind or on another plane, not like a pyranometer on the declared plane"
        advice = "Check its `column` and [position]."
    else:
        seen = "like a pyrheliometer, or a tracking, tilted or shaded pyranometer, not like a horizontal pyranometer"
        advice = (
            "Check its `column`. For pyrheliometers choose a method such as procedure-b. Otherwise give [position]."
        )
    return Finding(
        code="wrong-kind",
        subject=name,
        message=f"{name} follows the sun {seen}. {advice}",
        customer=f"An instrument's signal follows the sun {seen}.",
    )
