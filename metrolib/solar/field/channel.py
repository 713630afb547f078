"""One radiometer's column, turned into irradiance, with an account of the readings that are left out."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.gum.units import convert, describe, parse_unit, unit_text
from metrolib.solar.field.budget import Conditions, Response, SensorBudget
from metrolib.solar.field.sensors import FieldSensor
from metrolib.solar.field.station import Station
from metrolib.solar.field.timeline import Timeline
from metrolib.solar.instruments.iso9060_classes import RadiometerKind
from metrolib.solar.sky.diagnostics import check_live_zero
from metrolib.solar.sky.sun import sun_position

POSSIBLE = (-100.0, 2200.0)
"""W/m². Below is more than any class's offset; above is more than 1.5 suns + 100 W/m², the BSRN's physical limit."""

BRIGHT_NIGHT = 50.0  # W/m²; no offset is so large

_MOST_AT_NIGHT = 0.01
_TOO_MANY = 0.2  # of the readings of daylight: so many impossible ones are a wrong setting, and no stray fault
_SAMPLED = 5000
_YEAR = 365.25 * 86400
_IRRADIANCE = "W/m^2"


@dataclass
class Channel:
    """One radiometer's readings; each array has an element a row, and is NaN where the reading is not used."""

    name: str
    column: str
    budget: SensorBudget
    signal: Array
    irradiance: Array
    line: tuple[float, float]
    left_out: dict[str, int]
    beam: Any = 0.0

    @functools.cached_property
    def response(self) -> Response:
        with located(self.name):
            return self.budget.response()

    @functools.cached_property
    def used(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.irradiance)

    def conditions(self, timeline: Timeline) -> Conditions:
        """What each reading's errors depend on."""
        budget, signal = self.budget, self.signal
        size = np.abs(signal + budget.zero) if budget.meter else 0.0
        ageing: Any = 0.0
        if (date := budget.sensor.calibrated) is not None:
            years = np.abs(timeline.middles - pd.Timestamp(date).timestamp()) / _YEAR
            ageing = signal * np.maximum(years - 1, 0)
        return Conditions(1.0, signal, size, self.beam, ageing, signal, 1.0)


def read_channels(station: Station, timeline: Timeline) -> dict[str, Channel]:
    """Every radiometer's readings, by its name."""
    channels = {}
    for name, sensor in station.sensors.items():
        with located(name):
            channels[name] = _read_channel(name, sensor, station, timeline)
    for name, channel in channels.items():
        with located(name):
            if channel.budget.has("directional") and name != "dhi":
                channel.beam = _beam(channel, channels, timeline)
            if station.night == "zero":
                _check_night(channel, timeline)
    return channels


def _read_channel(name: str, sensor: FieldSensor, station: Station, timeline: Timeline) -> Channel:
    column = sensor.column or name
    signal, unit = _signal(name, sensor, timeline)
    kind: RadiometerKind = "pyrheliometer" if name == "dni" else "pyranometer"
    budget = SensorBudget.of(sensor, kind, unit, station.files, station.coverage)
    intercept, slope = budget.line()
    signal = (-signal if sensor.reversed else signal) - budget.zero
    if sensor.zero is None and sensor.logged_with is None and not parse_unit(unit).is_compatible_with(_IRRADIANCE):
        _check_live_zero(signal, column, unit, timeline)
    left_out = {"missing": int(np.isnan(signal).sum())}
    for exclusion in station.exclude:
        if name in exclusion.instruments or not exclusion.instruments:
            rows = timeline.rows_between(exclusion.start, exclusion.end)
            reason = f"excluded: {exclusion.reason}" if exclusion.reason else "excluded"
            left_out[reason] = left_out.get(reason, 0) + int((~np.isnan(signal[rows])).sum())
            signal[rows] = np.nan
    irradiance = slope * signal + intercept
    impossible = _impossible(irradiance, unit)
    left_out["impossible"] = len(impossible)
    signal[impossible] = irradiance[impossible] = np.nan
    left_out = {reason: count for reason, count in left_out.items() if count}
    if sum(left_out.values()) == len(signal):
        taken = ", ".join(f"{count} {reason}" for reason, count in left_out.items())
        raise InputError(f"no reading is usable ({taken})", cure="Check the column, its unit and the exclusions.")
    budget = budget.with_meter(float(np.fmax.reduce(signal)) + budget.zero)
    return Channel(name, column, budget, signal, irradiance, (intercept, slope), left_out)


def _signal(name: str, sensor: FieldSensor, timeline: Timeline) -> tuple[Array, str]:
    """The sensor's output and its unit; `logged_with` turns irradiance back into it."""
    column = sensor.column or name
    with located("column"):
        signal: Any = timeline.table.column(column).to_numpy(dtype=float)
    with located("unit"):
        unit = sensor.unit if sensor.unit is not None else timeline.table.unit(column)
        if not unit and column != name:
            raise InputError(f"the unit of '{column}' is not stated", cure='Give it, as in unit = "mV".')
        unit = unit_text(parse_unit(unit or _IRRADIANCE))
    if sensor.logged_with is None:
        return signal, unit
    if parse_unit(unit).dimensionality != parse_unit(_IRRADIANCE).dimensionality:
        raise InputError(f"the column is in {describe(unit)} already", where="logged_with", cure="Remove it.")
    signal = convert(signal, unit, _IRRADIANCE) * sensor.logged_with.magnitude
    return signal, unit_text(sensor.logged_with.units * parse_unit(_IRRADIANCE))


def _check_live_zero(signal: Array, column: str, unit: str, timeline: Timeline) -> None:
    rows = slice(None, None, len(signal) // _SAMPLED + 1)
    sun = sun_position(timeline.table.middles[rows], timeline.site) if timeline.site else None
    for finding in check_live_zero(signal[rows], name=column, unit=unit, sun=sun):
        raise finding.error()


def _beam(channel: Channel, channels: Mapping[str, Channel], timeline: Timeline) -> Array:
    """The direct normal irradiance on a sensor: measured if it is, and otherwise the most that it can have been."""
    sensor = channel.budget.sensor
    if channel.name == "poa_global" and sensor.tilt is None:
        raise InputError("the directional limit depends on the plane", cure="Give its `tilt` and `azimuth`.")
    cosine = timeline.sun.cos_incidence(sensor.tilt or 0.0, sensor.azimuth or 0.0)
    lit = np.flatnonzero((cosine > 0) & (timeline.sun.cos_zenith > 0))
    sun = timeline.sun[lit]
    measured = {name: each.irradiance[lit] for name, each in channels.items()}
    clean_dry_sky = sun.extraterrestrial * np.exp(-sun.rayleigh_depth)
    found = np.fmin(measured[channel.name] / cosine[lit], clean_dry_sky)
    if "ghi" in measured and "dhi" in measured:
        found = np.fmin(found, (measured["ghi"] - measured["dhi"]) / sun.cos_zenith)
    if "dni" in measured:
        found = np.where(np.isnan(measured["dni"]), found, measured["dni"])
    beam = np.zeros(len(timeline.middles))
    beam[lit] = np.maximum(found, 0.0)
    return beam


def _check_night(channel: Channel, timeline: Timeline) -> None:
    """With a wrong clock or site, taking the night as zero would throw daylight away."""
    bright = channel.irradiance > BRIGHT_NIGHT
    lost, whole = channel.irradiance[bright & timeline.dark].sum(), channel.irradiance[bright].sum()
    if lost > _MOST_AT_NIGHT * whole:
        raise InputError(
            f"{100 * lost / whole:.2g} % of the irradiation falls where the sun is down",
            cure='Check the time zone and the site (east is positive); night = "keep" sums it all the same.',
        )


def _impossible(irradiance: Array, unit: str) -> NDArray[np.intp]:
    """The rows that no sky can give; if they are many, the fault is in the settings."""
    low, high = np.flatnonzero(irradiance < POSSIBLE[0]), np.flatnonzero(irradiance > POSSIBLE[1])
    if len(low) + len(high) > 1:
        enough = _TOO_MANY * np.count_nonzero(np.abs(irradiance) > -POSSIBLE[0])
        if len(high) > enough:
            raise InputError(
                f"{len(high)} readings are above {POSSIBLE[1]:g} W/m², typically {np.median(irradiance[high]):.3g}",
                cure=f"Is the sensitivity or the unit ({describe(unit)}) wrong by 1000, as with mV for µV? "
                "A code for no reading goes under `missing` in [[data]].",
            )
        if len(low) > enough:
            raise InputError(
                f"{len(low)} readings are below {POSSIBLE[0]:g} W/m², typically {np.median(irradiance[low]):.3g}",
                cure="If the polarity is reversed, add reversed = true. "
                "A code for no reading goes under `missing` in [[data]].",
            )
    return np.concatenate([low, high])
