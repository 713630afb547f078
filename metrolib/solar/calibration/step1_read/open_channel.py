"""Reads a radiometer's column, and settles its corrections."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.gum.inputs import Input
from metrolib.gum.units import convert, describe, parse_unit, unit_text
from metrolib.solar.calibration.step1_read.channel import IRRADIANCE, UNITS, Channel, Station
from metrolib.solar.calibration.step1_read.offsets import with_infrared_correction, with_offset
from metrolib.solar.instruments.spec import Radiometer
from metrolib.solar.methods.readings import Mask
from metrolib.solar.records.resolved_inputs import resolve_input
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_live_zero, check_unit


def _like(unit: str, other: str) -> bool:
    return bool(parse_unit(unit).dimensionality == parse_unit(other).dimensionality)


def open_channel(
    spec: Radiometer, name: str, owner: str, station: Station, excluded: Mask, context: RunContext
) -> Channel:
    """Read a radiometer's column, and settle all its corrections but a temperature coefficient that is not stated."""
    assert spec.column is not None
    data = station.data
    with located("column"):
        output = data.column(spec.column)
    unit = data.unit(spec.column, spec.unit)
    context.report(check_unit(unit, data.stated_unit(spec.column), name=name), name)
    if spec.reversed:
        output = -output
    if spec.logged_with is not None:
        output, unit = _as_signal(output, unit, spec)
    net_unit = next((each for each in UNITS if _like(unit, each)), None)
    if net_unit is None:
        raise InputError(
            f"{describe(unit)} is not a unit of a radiometer's output", where="unit", cure="Give mV, mA or W/m^2."
        )

    if spec.zero is None and spec.offset is None and net_unit != IRRADIANCE and spec.logged_with is None:
        used = np.where(excluded, np.nan, output) if excluded.any() else output
        context.report(check_live_zero(used, name=name, unit=unit, sun=data.sun), name)

    meter = spec.logger or (None if spec.digital else station.logger)
    channel = Channel(spec, name, owner, output, unit, net_unit, meter)
    channel = _with_zero(channel, context)
    with located("net_infrared_response"):
        channel = with_infrared_correction(channel, station, excluded, context)
    with located("offset"):
        channel = with_offset(channel, data, excluded, context)
    return _with_temperature(channel, station, context)


def _as_signal(output: Array, unit: str, spec: Radiometer) -> tuple[Array, str]:
    assert spec.logged_with is not None
    if not _like(unit, IRRADIANCE):
        raise InputError(
            f"the channel is in {describe(unit)}, so it is the signal already", where="logged_with", cure="Remove it."
        )
    for signal in ("mV", "mA"):
        if _like(unit_text(spec.logged_with.units), f"{signal}/(W/m^2)"):
            used = convert(spec.logged_with.magnitude, spec.logged_with.units, f"{signal}/(W/m^2)")
            return output * (convert(1.0, unit, IRRADIANCE) * used), signal
    raise InputError("this is not a sensitivity", where="logged_with", cure='Write it like "5.12 uV/(W/m^2)".')


def _with_zero(channel: Channel, context: RunContext) -> Channel:
    spec = channel.spec
    if spec.shunt is not None:
        with located("shunt"):
            shunt = resolve_input(spec.shunt, context, channel.owner, "shunt", name="shunt")
            if channel.net_unit != "uV":
                raise InputError("a shunt gives a voltage, but this channel is not a voltage", cure="Remove it.")
            if shunt.to("ohm") <= 0:
                raise InputError("it is not above zero", cure="Give its resistance.")
        channel = dataclasses.replace(channel, shunt=shunt, net_unit="uA")
    if spec.zero is None:
        if spec.shunt is not None and spec.offset is None:
            context.report(check_live_zero(channel.net(), name=channel.name, unit="uA"), channel.name)
        return channel
    with located("zero"):
        if spec.shunt is not None and _like(unit_text(spec.zero.units), "A"):
            return dataclasses.replace(channel, current_zero=convert(spec.zero.magnitude, spec.zero.units, "uA"))
        return dataclasses.replace(channel, zero=convert(spec.zero.magnitude, spec.zero.units, channel.unit))


def _with_temperature(channel: Channel, station: Station, context: RunContext) -> Channel:
    spec, data = channel.spec, station.data
    thermometer = spec.temperature or station.air_temperature
    if thermometer is None or data.table is None:
        if spec.temperature_coefficient is not None or spec.temperature is not None:
            raise InputError(
                "there are no temperatures to correct with",
                where="temperature_coefficient",
                cure="Add [temperature] for the air, or this instrument's own `temperature`. The readings need times.",
            )
        return channel
    if spec.temperature is not None or spec.temperature_coefficient is not None:
        with located("temperature"):
            channel = dataclasses.replace(
                channel, thermometer=thermometer, temperature=data.sensor(thermometer, "degC")
            )
    if spec.reference_temperature is not None:
        celsius = convert(spec.reference_temperature.magnitude, spec.reference_temperature.units, "degC")
        channel = dataclasses.replace(channel, reference_temperature=celsius)
    if spec.temperature_coefficient is not None and thermometer.standard is None:
        context.leave_out("component", "the thermometer", "temperature.standard", channel.name)
    if not isinstance(spec.temperature_coefficient, Input):
        return channel
    with located("temperature_coefficient"):
        alpha = resolve_input(
            spec.temperature_coefficient, context, channel.owner, "alpha", name="temperature coefficient"
        )
        if abs(alpha.to("1/K", 'Write it like "0.05 %/K".')) > 0.01:
            raise InputError("no radiometer changes by over 1 %/K", cure='Write it like "0.05 %/K".')
    if not alpha.standard:
        context.leave_out("component", "the temperature coefficient", "temperature_coefficient.standard", channel.name)
    return dataclasses.replace(channel, alpha=alpha)
