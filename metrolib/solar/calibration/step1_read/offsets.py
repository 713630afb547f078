"""What a radiometer reads with no sunlight: its zero offset, and its response to net infrared irradiance."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.gum.inputs import Component, Input
from metrolib.gum.units import describe
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.calibration.step1_read.channel import IRRADIANCE, Channel, InfraredCorrection, Station
from metrolib.solar.instruments.spec import Offset
from metrolib.solar.methods.readings import Mask, Rows
from metrolib.solar.records.resolved_inputs import exact, resolve_input
from metrolib.solar.records.run_context import RunContext

_NIGHT = -6.0  # degrees of elevation
_FEWEST_NIGHTS = 3


def with_offset(channel: Channel, data: AlignedData, excluded: Mask, context: RunContext) -> Channel:
    """The channel with the zero offset that its spec gives, or asks to be found."""
    given = channel.spec.offset
    if given is None:
        return channel
    if not isinstance(given, Input):
        capped = data.during(given.capped) if isinstance(given, Offset) and not data.ready_made else None
        dark = _night(data, excluded) if capped is None else capped
        what = "night" if capped is None else "capped"
        output = channel.output - channel.dark_output - channel.thermal_offset
        rows = np.flatnonzero(dark & np.isfinite(output))
        _check_dark(channel, output[rows], what, context)
        daily = None
        if given == "daily" or (isinstance(given, Offset) and given.daily):
            given, daily = _offset_of_each_day(output[rows], rows, data, channel.unit, what)
        else:
            given = _offset(output[rows], output[rows] - output[rows].mean(), len(rows) - 1, channel.unit, what)
        channel = dataclasses.replace(channel, capped=capped, daily_offset=daily)
    offset = resolve_input(given, context, channel.owner, "offset", name="zero offset")
    offset.to(channel.unit, "Give it in the unit of the signal.")
    return dataclasses.replace(channel, offset=offset)


def _night(data: AlignedData, excluded: Mask) -> Mask:
    if data.sun is None:
        raise InputError("this campaign has no night readings outdoors to find it from", cure="Give its value.")
    return (data.sun.elevation < _NIGHT) & ~excluded


def _check_dark(channel: Channel, readings: Array, what: str, context: RunContext) -> None:
    if len(readings) < 2:
        raise InputError(f"there are fewer than two {what} readings", cure="Check the times, or give its value.")
    if abs(readings.mean()) > 0.1 * np.nanmax(np.abs(channel.output - channel.dark_output)):
        raise InputError(
            f"the {what} readings average {readings.mean():.4g} {describe(channel.unit)}, which is not dark",
            cure="Check the times and their zone. If the instrument has a nominal output in the dark, give `zero`.",
        )
    if readings.min() == 0 and np.mean(readings == 0) > 0.5:
        context.warnings.append(
            f"{channel.name}: most {what} readings are exactly zero and none is below. If the logger cuts off "
            "negative values, they do not show the offset: give its value, or remove `offset`."
        )


def _offset(readings: Array, deviations: Array, dof: int, unit: str, what: str) -> Input:
    """The mean of dark readings. Its uncertainty is that of one of them, as the offset by day is not seen."""
    if not np.ptp(readings):
        return exact(readings[0], unit)
    return Input(
        value=f"{float(readings.mean())!r} {unit}",
        standard=f"{math.sqrt(float(np.sum(deviations**2)) / dof)!r} {unit}",
        dof=dof,
        type="A",
        justification=f"The standard deviation of {len(readings)} {what} readings. It cannot be seen by day.",
    )


def _offset_of_each_day(readings: Array, rows: Rows, data: AlignedData, unit: str, what: str) -> tuple[Input, Array]:
    """The mean offset with the scatter within the days, and each row's own offset less that mean."""
    day = (data.seconds // 86400).astype(np.int64) if data.sun is None else data.sun.day
    day = day - day.min()
    counts = np.bincount(day[rows], minlength=day.max() + 1)
    dof = len(rows) - int(np.count_nonzero(counts))
    if not dof:
        raise InputError(f"no day has two {what} readings", cure="Check the times, or give one offset for all days.")
    means = np.bincount(day[rows], readings, minlength=len(counts)) / np.where(counts, counts, np.nan)
    offset = _offset(readings, readings - means[day[rows]], dof, unit, what)
    return offset, (means - readings.mean())[day]


def with_infrared_correction(channel: Channel, station: Station, excluded: Mask, context: RunContext) -> Channel:
    """The channel with its response to net infrared irradiance, if its spec has one."""
    given, sensor = channel.spec.net_infrared_response, station.net_infrared
    if given is None:
        return channel
    if sensor is None:
        raise InputError("there is no net infrared irradiance", cure="Add [net_infrared] with a pyrgeometer's column.")
    with located("net_infrared"):
        irradiance = station.data.sensor(sensor, IRRADIANCE)
    present = irradiance[np.isfinite(irradiance)]
    if not len(present) or np.median(present) > 10:
        raise InputError(
            f"the column '{sensor.column}' is not below zero, as net infrared irradiance under a clear sky is",
            cure="Give what the pyrgeometer receives minus what it emits, not the downwelling irradiance.",
        )
    unit = f"({channel.unit or 1})/(W/m^2)"
    if not isinstance(given, Input):
        given = _response_at_night(channel, irradiance, station.data, excluded, unit, context)
    response = resolve_input(given, context, channel.owner, "net infrared", name="response to net infrared")
    size = response.to(unit, "Give it in the unit of a sensitivity. For a channel in W/m² it is a pure number.")
    if abs(size * np.median(present)) > 0.1 * np.nanmax(np.abs(channel.output - channel.dark_output)):
        raise InputError("it would take over 10 % of the signal away", cure="Check its unit, as with mV for µV.")
    if sensor.standard is None:
        context.leave_out("component", "the pyrgeometer", "net_infrared.standard", channel.name)
    if not response.standard:
        context.leave_out("component", "the response to net infrared", "net_infrared_response.standard", channel.name)
    return dataclasses.replace(channel, infrared=InfraredCorrection(response, sensor, irradiance))


def _response_at_night(
    channel: Channel, irradiance: Array, data: AlignedData, excluded: Mask, unit: str, context: RunContext
) -> Input:
    """The slope through the origin of the night readings against net infrared irradiance.

    A line with an intercept often has quite another slope, and the night cannot tell which of them holds by day.
    So their difference, up to the slope's own size, is taken as a limit, beside the scatter about the line.
    """
    output = channel.output - channel.dark_output
    if isinstance(offset := channel.spec.offset, Input):
        output = output - resolve_input(offset, context, channel.owner, "offset").to(channel.unit)
    night = _night(data, excluded) & np.isfinite(output) & np.isfinite(irradiance)
    signal, infrared = output[night], irradiance[night]
    if len(signal) < 10 or np.abs(infrared).max() < 10:
        raise InputError("too few night readings have net infrared irradiance to fit it to", cure="Give its value.")
    slope = float(signal @ infrared / (infrared @ infrared))
    scatter = float(np.std(signal - slope * infrared, ddof=1) / np.sqrt(np.mean(infrared**2)))
    free = float(np.polyfit(infrared, signal, 1)[0]) if np.ptp(infrared) > 1 else 0.0
    nights = 1 + int(np.count_nonzero(np.diff(data.seconds[night]) > 4 * 3600))
    if nights < _FEWEST_NIGHTS:
        context.warnings.append(
            f"{channel.name}: the response to net infrared rests on fewer than {_FEWEST_NIGHTS} nights, "
            "so it is not well known."
        )
    components = [
        Component(
            name="scatter at night",
            type="A",
            standard=f"{scatter!r} {unit}",
            dof=len(signal) - 1,
            justification=f"The standard deviation of {len(signal)} night readings about a line through the origin.",
        ),
        Component(
            name="form of the line",
            distribution="rectangular",
            half_width=f"{min(abs(free - slope), abs(slope))!r} {unit}",
            justification="The difference from the slope of a line with an intercept, up to the slope itself.",
        ),
    ]
    return Input(value=f"{slope!r} {unit}", components=components)
