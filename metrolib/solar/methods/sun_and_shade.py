"""A pyranometer against a pyrheliometer, by shading it from the sun in turn."""

from __future__ import annotations

import numpy as np

from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate, mean_of
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import OWN, Requirement, at_least
from metrolib.solar.methods.screens import high_sun, measured
from metrolib.solar.methods.series import Series, count_days
from metrolib.solar.methods.shade_phases import check_sign, settled_phases


def strong_beam(readings: Readings, limits: Limits) -> Readings:
    readings = high_sun(readings, limits)
    readings = readings.keep(
        f"beam below {limits['irradiance']:g} W/m²", measured(readings.beam) >= limits["irradiance"]
    )
    facing = readings.irradiance >= measured(readings.beam) * np.cos(np.radians(limits["incidence"]))
    return readings.keep(f"angle of incidence over {limits['incidence']:g}°", facing)


def sun_and_shade(readings: Readings, limits: Limits) -> SensitivityEstimate:
    """S = (V_unshaded − V_shaded)/(DNI·cos θ) for each unshaded phase, the shaded output being interpolated to it."""
    phases = settled_phases(readings, ("shaded",), limits["settling"])
    readings, shaded = phases.readings, phases.flag("shaded")
    seconds, signal = phases.seconds, phases.mean(readings.signal)
    cycles = phases.flanked(shaded)
    cycles = cycles[seconds[cycles + 1] - seconds[cycles - 1] <= 60 * limits["longest_cycle"]]
    phase = phases.of_reading
    readings, phase = readings.keep("shaded (used for the sky's share)", ~shaded[phase]), phase[~shaded[phase]]
    between = np.isin(phase, cycles)
    readings = readings.keep(f"not between two shaded phases within {limits['longest_cycle']:g} min", between)
    phase = phase[between]
    readings = readings.replace(signal=readings.signal - np.interp(readings.seconds, seconds[shaded], signal[shaded]))
    check_sign(readings.signal, "the test instrument")

    steady = np.abs(signal[phase + 1] - signal[phase - 1]) <= limits["sky_change"] * readings.signal
    readings = readings.keep(f"sky changed by over {100 * limits['sky_change']:g} % of the beam", steady)
    series = Series(readings, np.unique(phase[steady], return_inverse=True)[1])
    series = series.without_outliers(limits["rejection"], by_sums=True)
    sensitivities = 1 / series.factors(by_sums=True)
    return mean_of(series.readings, sensitivities, requirements=_requirements(series, limits), series=series.index)


def _requirements(series: Series, limits: Limits) -> list[Requirement]:
    mornings = int((series.mean(series.readings.hour_angle) < 0).sum())
    found = f"{mornings} and {len(series) - mornings} cycles"
    return [
        at_least(limits["series"], len(series), "cycles", OWN),
        at_least(limits["days"], count_days(series.readings), "days", OWN),
        Requirement.check("Morning and afternoon", 0 < mornings < len(series), found=found, clause=OWN),
    ]


METHODS = (
    DataMethod(
        "sun-and-shade",
        sun_and_shade,
        screen=strong_beam,
        title="Pyranometer against a pyrheliometer, by sun and shade",
        source="The alternating sun-and-shade method, with metrolib's own limits; it claims no conformity to ISO 9846",
        reference="pyrheliometer",
        columns=("shaded",),
        thresholds={
            "elevation": "20 deg",
            "incidence": "70 deg",
            "irradiance": "500 W/m^2",
            "settling": "60 s",
            "longest_cycle": "30 min",
            "sky_change": "1 %",
            "rejection": "2 %",
            "series": 15,
            "days": 2,
        },
    ),
)
