"""Filters on the sky and on steadiness, which several methods share."""

from __future__ import annotations

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.methods.data_method import Limits
from metrolib.solar.methods.readings import Mask, Readings
from metrolib.solar.methods.requirements import percent

_STEADY_OVER = 30.0  # s; over less, noise would pose as a change
_LONGEST_GAP = 600.0  # s

SKY_THRESHOLDS: dict[str, str | float] = {
    "elevation": "20 deg",
    "diffuse_fraction": 0.2,
    "clearness_min": 0.6,
    "clearness_max": 0.9,
    "modified_clearness": 0.6,
    "incidence": "70 deg",
    "tilted_irradiance": "500 W/m^2",
    "normal_irradiance": "600 W/m^2",
    "steadiness": "2 %/min",
}


def usual_interval(seconds: Array) -> float:
    """The median time between readings."""
    gaps = np.diff(seconds[: 1 + (1 << 18)])
    return float(np.median(gaps)) if len(gaps) else 0.0


def high_sun(readings: Readings, limits: Limits) -> Readings:
    return readings.keep(f"sun below {limits['elevation']:g}°", readings.elevation >= limits["elevation"])


def clear_sky(readings: Readings, limits: Limits) -> Readings:
    """The sun high and unobstructed (Abal et al. 2018, II-A; ISO 9847 5.2.2.1, 5.2.2.2, 5.2.3, 5.2.4, B.2)."""
    setup = readings.setup
    readings = high_sun(readings, limits)
    if setup.tracking:
        least = limits["normal_irradiance"]
        readings = readings.keep(f"not above {least:g} W/m²", readings.irradiance > least)
    elif setup.tilt:
        incidence = readings.sun.incidence(setup.tilt, setup.azimuth)
        readings = readings.keep(f"incidence above {limits['incidence']:g}°", incidence <= limits["incidence"])

    if readings.horizontal is not None:
        readings = _clearness(readings, limits)
    elif not setup.tracking:  # a tilted reference gives no kt; B.2 allows a least irradiance in its place
        least = limits["tilted_irradiance"]
        readings = readings.keep(f"below {least:g} W/m²", readings.irradiance >= least)
    if setup.sky == "unstable" or readings.horizontal is None:
        readings = steady_irradiance(readings, limits)
    return readings


def _clearness(readings: Readings, limits: Limits) -> Readings:
    if readings.setup.tilt or readings.setup.tracking:
        readings = readings.keep("no horizontal reading", np.isfinite(measured(readings.horizontal)))
    if readings.diffuse is not None and readings.setup.sky == "cloudless":
        most = limits["diffuse_fraction"]
        readings = readings.keep("no diffuse reading", np.isfinite(readings.diffuse))
        little_diffuse = measured(readings.diffuse) <= most * measured(readings.horizontal)
        readings = readings.keep(f"diffuse fraction above {most:g}", little_diffuse)
    low, high, modified = limits["clearness_min"], limits["clearness_max"], limits["modified_clearness"]
    kt = readings.sun.clearness(measured(readings.horizontal))
    readings = readings.keep(f"clearness kt outside {low:g} to {high:g}", (low < kt) & (kt < high))
    kt_modified = readings.sun.modified_clearness(measured(readings.horizontal))
    return readings.keep(f"clearness kt′ below {modified:g}", kt_modified >= modified)


def measured(channel: Array | None) -> Array:
    """An optional array that is known to be there."""
    assert channel is not None
    return channel


def clean_air(readings: Readings, limits: Limits) -> Readings:
    """A strong beam through air of low turbidity."""
    least, turbid = limits["irradiance"], limits["linke"]
    readings = readings.keep("sun below the horizon", readings.elevation > 0)
    readings = readings.keep(f"below {least:g} W/m²", readings.irradiance >= least)
    return readings.keep(f"Linke turbidity {turbid:g} or more", readings.sun.linke(readings.irradiance) < turbid)


def steady_irradiance(readings: Readings, limits: Limits) -> Readings:
    everything = readings.unscreened
    calm = steady(everything.seconds, everything.irradiance, limits["steadiness"])
    return readings.keep(f"irradiance changing by over {percent(limits['steadiness'])}/min", calm[readings.rows])


def steady(seconds: Array, values: Array, per_minute: float) -> Mask:
    """Whether each value is within a relative rate of the one before it, or after a gap of the one that follows."""
    present = np.isfinite(values)
    times, levels = (seconds, values) if present.all() else (seconds[present], values[present])
    calm = np.zeros(len(values), dtype=bool)
    step = usual_interval(times)
    lag = min(max(1, round(_STEADY_OVER / step)), len(times) - 1) if step else 0
    if not lag:
        return calm
    # Each pair is a reading and the one `lag` readings later.
    elapsed = times[lag:] - times[:-lag]
    small_change = np.abs(levels[lag:] - levels[:-lag]) <= per_minute / 60 * elapsed * levels[lag:]
    small_change &= elapsed <= max(_LONGEST_GAP, 2.5 * step)
    no_gap = elapsed <= 2.5 * lag * step
    unpaired = np.zeros(lag, dtype=bool)
    gap_before = np.concatenate([unpaired, ~no_gap])
    no_gap_after = np.concatenate([no_gap, unpaired])
    look_ahead = gap_before & no_gap_after
    look_ahead[:lag] = True
    calm_after = np.concatenate([small_change, unpaired])
    calm_before = np.concatenate([unpaired, small_change])
    calm[present] = np.where(look_ahead, calm_after, calm_before)
    return calm


def positive_signal(readings: Readings) -> Readings:
    return readings.keep("signal not above zero", readings.signal > 0)
