"""Each radiometer's column, turned into irradiance by the calibration that holds at its time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.units import convert, describe, parse_unit, unit_text
from metrolib.solar.field.budget import Drift, SensorBudget
from metrolib.solar.field.channel import Channel, Deployment, seconds_at
from metrolib.solar.field.sensors import FieldSensor, SensorKeys, Stretch
from metrolib.solar.field.station import Station
from metrolib.solar.field.timeline import Timeline
from metrolib.solar.instruments.file_headers import check_headers
from metrolib.solar.instruments.iso9060_classes import RadiometerKind
from metrolib.solar.sky.diagnostics import check_live_zero
from metrolib.solar.sky.sun import sun_position

POSSIBLE = (-100.0, 2200.0)
"""W/m². Below is more than any class's offset; above is more than 1.5 suns + 100 W/m², the BSRN's physical limit."""

NO_PERIOD = "in no period of the history"

_TOO_MANY = 0.2  # of the readings of daylight: so many impossible ones are a wrong setting, and no stray fault
_SAMPLED = 5000
_IRRADIANCE = "W/m^2"
_IF_A_CODE = "If the value is the logger's code for no reading, list it under `missing` in [[data]]."


def columns_of(station: Station) -> list[str]:
    """The columns that the radiometers may be in."""
    columns = []
    for name, sensor in station.sensors.items():
        columns += [stretch.keys.column or name for stretch in sensor._stretches()]
    return list(dict.fromkeys(columns))


def read_channels(station: Station, timeline: Timeline) -> dict[str, Channel]:
    """Every radiometer's readings, by its name."""
    channels = {}
    for name, sensor in station.sensors.items():
        with located(name):
            channels[name] = _read_channel(name, sensor, station, timeline)
    return channels


def _read_channel(name: str, sensor: FieldSensor, station: Station, timeline: Timeline) -> Channel:
    stretches = [(each, _column(name, each, timeline)) for each in sensor._stretches() if _has_rows(each, timeline)]
    if not stretches:
        first, last = timeline.iso(timeline.middles[[0, -1]])
        raise InputError(
            f"none of the readings, from {first} to {last}, lies in a period of the history",
            where="history",
            cure="Add a period that covers them.",
        )
    timeline = timeline.of_column(stretches[0][1])
    size = len(timeline.middles)
    logged: Any = timeline.table.column(stretches[0][1]).to_numpy(dtype=np.float64, copy=bool(sensor.history))
    channel = Channel(name, timeline, logged, np.empty(size), np.empty(size))
    scope = None
    if sensor.history or station.fill:
        totals = [float(np.nansum(timeline.table.column(column))) for _, column in stretches]
        scope = fingerprint(station.title, name, timeline.middles[[0, -1]].tolist(), [f"{each:.9g}" for each in totals])
    covered = np.zeros(size, bool)
    for stretch, column in stretches:
        rows = timeline.rows_between(stretch.start, stretch.end)
        covered[rows] = True
        if sensor.history:
            logged[rows] = timeline.table.column(column).to_numpy(dtype=float)[rows]
        with located(stretch.place):
            channel.deployments.append(_deploy(channel, stretch, column, rows, station, scope))
    outside = np.flatnonzero(~covered)
    channel.signal[outside] = channel.irradiance[outside] = np.nan
    missing = int(np.count_nonzero(np.isnan(channel.signal))) - len(outside)
    channel.left_out = {reason: count for reason, count in (("missing", missing), (NO_PERIOD, len(outside))) if count}
    for exclusion in station.exclude:
        if name in exclusion.instruments or not exclusion.instruments:
            reason = f"excluded: {exclusion.reason}" if exclusion.reason else "excluded"
            channel.leave_out(reason, timeline.rows_between(exclusion.start, exclusion.end))
    _check_headers(channel)
    _drop_impossible(channel)
    if sum(channel.left_out.values()) == size and station.fill != name:
        raise no_usable_reading(channel)
    channel.deployments = [_with_meter(channel, each) for each in channel.deployments]
    _check_one_scale(channel)
    return channel


def no_usable_reading(channel: Channel) -> InputError:
    taken = ", ".join(f"{count} {reason}" for reason, count in channel.left_out.items())
    cure = "Check the column, its unit and the exclusions."
    if channel.rejected.keys() - {"impossible"}:
        cure += ' To keep the readings that fail a test, set that test to "flag" under [quality].'
    return InputError(f"no reading is usable ({taken})", cure=cure)


def _has_rows(stretch: Stretch, timeline: Timeline) -> bool:
    rows = timeline.rows_between(stretch.start, stretch.end)
    return bool(rows.stop > rows.start)


def _column(name: str, stretch: Stretch, timeline: Timeline) -> str:
    """Of a long table's column of values, a radiometer takes the channel that has its own name."""
    column = stretch.keys.column or name
    if name in timeline.table._channels_in(column):
        return name
    with located(stretch.place), located("column"):
        timeline.table.column(column)
    return column


def _deploy(
    channel: Channel, stretch: Stretch, column: str, rows: slice, station: Station, scope: str | None
) -> Deployment:
    """Put one period's signal and irradiance into the channel."""
    sensor, timeline = stretch.keys, channel.timeline
    signal, unit = _signal(channel.name, sensor, column, channel.logged[rows], timeline)
    kind: RadiometerKind = "pyrheliometer" if channel.name == "dni" else "pyranometer"
    budget = SensorBudget.of(sensor, kind, unit, station.files, scope)
    intercept, slope = budget.line()
    signal = np.subtract(-signal if sensor.reversed else signal, budget.zero, out=channel.signal[rows])
    if sensor.zero is None and sensor.logged_with is None and not parse_unit(unit).is_compatible_with(_IRRADIANCE):
        _check_live_zero(signal, column, unit, timeline, rows)
    if budget.drift is not None:
        _correct_drift(channel, rows, budget.drift)
    np.multiply(signal, slope, out=channel.irradiance[rows])
    channel.irradiance[rows] += intercept
    if (marks := timeline.table.flags.get(timeline.table._require(column))) is not None:
        if channel.network_marks is None:
            channel.network_marks = np.zeros(len(marks), np.uint8)
        channel.network_marks[rows] = marks[rows]
    return Deployment(rows, stretch.place, column, budget, (intercept, slope))


def _correct_drift(channel: Channel, rows: slice, drift: Drift) -> None:
    """The sensitivity changes linearly from one calibration to the next, and is not extrapolated."""
    elapsed = np.interp(channel.timeline.middles[rows], [seconds_at(drift.before), seconds_at(drift.after)], [0, 1])
    relative = 1 + elapsed * (drift.ratio - 1)
    channel.correct(rows, relative)
    if not isinstance(channel.drift_share, np.ndarray):
        channel.drift_share = np.zeros(len(channel.signal))
    channel.drift_share[rows] = elapsed * drift.ratio / relative


def _signal(name: str, sensor: SensorKeys, column: str, logged: Any, timeline: Timeline) -> tuple[Array, str]:
    """The sensor's output and its unit; `logged_with` turns irradiance back into it."""
    with located("unit"):
        unit = sensor.unit if sensor.unit is not None else timeline.table.unit(column)
        if not unit and column != name:
            raise InputError(f"the unit of '{column}' is not stated", cure='Give it, as in unit = "mV".')
        unit = unit_text(parse_unit(unit or _IRRADIANCE))
    if sensor.logged_with is None:
        return logged, unit
    if parse_unit(unit).dimensionality != parse_unit(_IRRADIANCE).dimensionality:
        raise InputError(f"the column is in {describe(unit)} already", where="logged_with", cure="Remove it.")
    signal = convert(logged, unit, _IRRADIANCE) * sensor.logged_with.magnitude
    return signal, unit_text(sensor.logged_with.units * parse_unit(_IRRADIANCE))


def _check_live_zero(signal: Array, column: str, unit: str, timeline: Timeline, rows: slice) -> None:
    few = slice(None, None, len(signal) // _SAMPLED + 1)
    sun = sun_position(timeline.table.middles[rows][few], timeline.site) if timeline.site else None
    for symptom in check_live_zero(signal[few], name=column, unit=unit, sun=sun):
        raise symptom.error()


def _with_meter(channel: Channel, deployment: Deployment) -> Deployment:
    budget = deployment.budget
    if budget.sensor.logger is None:
        return deployment
    highest = np.fmax.reduce((channel.signal * channel.correction)[deployment.rows], initial=0.0)
    with located(deployment.place):
        return replace(deployment, budget=budget.with_meter(float(highest) + budget.zero))


def _check_headers(channel: Channel) -> None:
    """A serial number or a logger's constant in the spec must be the one that the files state."""
    table = channel.timeline.table
    for each in channel.deployments:
        sensor, stated = each.budget.sensor, table.stated_sensors(each.column)
        if not stated or (sensor.logged_with is None and not sensor.serial):
            continue
        if sensor.logged_with is None:  # the readings are taken in W/m², however the sensor made them
            stated = tuple(replace(header, sensitivity=None) for header in stated)
        used = pd.DatetimeIndex(table.frame.index[each.rows][channel.used[each.rows]])
        try:
            check_headers(stated, used, sensor.serial, sensor.logged_with)
        except InputError as error:
            cure = f"A change of sensor or constant is a period of the `history`. Otherwise: {error.cure}"
            raise InputError(error.cause, where=each.place, cure=cure) from None


def _check_one_scale(channel: Channel) -> None:
    first, *others = channel.deployments
    for other in others:
        if other.budget.sensor.scale != first.budget.sensor.scale:
            raise InputError(
                f"it is on the {other.budget.sensor.scale} scale, but earlier readings are on the "
                f"{first.budget.sensor.scale} scale",
                where=other.place,
                cure="A sum needs one scale. State the calibrations on one scale, or evaluate the periods separately.",
            )


def _drop_impossible(channel: Channel) -> None:
    found = []
    for each in channel.deployments:
        with located(each.place):
            found.append(each.rows.start + _impossible(channel.irradiance[each.rows], each.budget.unit))
    if len(rows := np.sort(np.concatenate(found))):
        channel.flags["impossible"] = rows
        channel.reject("impossible", rows)


def _impossible(irradiance: Array, unit: str) -> NDArray[np.intp]:
    """The rows that no sky can give; if they are many, the fault is in the settings."""
    low, high = np.flatnonzero(irradiance < POSSIBLE[0]), np.flatnonzero(irradiance > POSSIBLE[1])
    if len(low) + len(high) > 1:
        enough = _TOO_MANY * np.count_nonzero(np.abs(irradiance) > -POSSIBLE[0])
        if len(high) > enough:
            raise InputError(
                f"{len(high)} readings are above {POSSIBLE[1]:g} W/m², typically {np.median(irradiance[high]):.3g}",
                cure=f"Check whether the sensitivity or the unit ({describe(unit)}) is wrong by a factor of 1000, "
                f"such as mV in place of µV. {_IF_A_CODE}",
            )
        if len(low) > enough:
            raise InputError(
                f"{len(low)} readings are below {POSSIBLE[0]:g} W/m², typically {np.median(irradiance[low]):.3g}",
                cure=f"If the polarity is reversed, add reversed = true. {_IF_A_CODE}",
            )
    return np.concatenate([low, high])
