"""A radiometer's channel: from the logged column to its net signal."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.gum.inputs import Input
from metrolib.gum.results import statement
from metrolib.gum.units import convert, describe, parse_unit, unit_text
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.instruments.meters import Meter
from metrolib.solar.instruments.spec import Offset, Radiometer, Sensor
from metrolib.solar.methods.readings import Mask
from metrolib.solar.records.resolved_inputs import ResolvedInput, exact, resolve_input
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_live_zero, check_unit, raise_or_warn

IRRADIANCE = "W/m^2"
STANDARD_TEMPERATURE = 20.0  # °C (ISO 9060)

_NIGHT = -6.0  # degrees of elevation
# The unit of a net signal, with those of its sensitivity and calibration factor.
UNITS = {
    "uV": ("uV/(W/m^2)", "(W/m^2)/mV"),
    "uA": ("uA/(W/m^2)", "(W/m^2)/mA"),
    IRRADIANCE: ("", ""),
    "": ("m^2/W", "W/m^2"),
}


def _like(unit: str, other: str) -> bool:
    return bool(parse_unit(unit).dimensionality == parse_unit(other).dimensionality)


@dataclass(frozen=True)
class Station:
    """What the channels of a campaign share: the data, and the logger and thermometer of those that have none."""

    data: AlignedData
    logger: Meter | None
    air_temperature: Sensor | None


@dataclass(frozen=True)
class Channel:
    """net = ((output − zero − offset)/shunt − current_zero)/(1 + α·(T − T0)), as in the models."""

    spec: Radiometer
    name: str
    owner: str
    """What its own sources' ids are made from."""
    output: Array
    unit: str
    net_unit: str
    meter: Meter | None = None
    zero: float = 0.0
    current_zero: float = 0.0
    """µA."""
    shunt: ResolvedInput | None = None
    offset: ResolvedInput | None = None
    capped: Mask | None = None
    thermometer: Sensor | None = None
    temperature: Array | None = None
    alpha: ResolvedInput | None = None
    reference_temperature: float = STANDARD_TEMPERATURE

    @property
    def gain(self) -> float:
        """Net signal for a unit of output."""
        if self.shunt is None:
            return float(convert(1.0, self.unit, self.net_unit))
        return float(convert(1.0, self.unit, "uV")) / self.shunt.to("ohm")

    @property
    def dark_output(self) -> float:
        """The output with no light."""
        return self.zero + self.current_zero / self.gain + (self.offset.to(self.unit) if self.offset else 0.0)

    def temperature_factor(self, temperature: Array | float) -> Array | float:
        return 1 + self.alpha.to("1/K") * (temperature - self.reference_temperature) if self.alpha else 1.0

    def net(self) -> Array:
        """The corrected signal in `net_unit`; NaN while capped."""
        net = (self.output - self.dark_output) * self.gain
        if self.alpha is not None and self.temperature is not None:
            net /= self.temperature_factor(self.temperature)
        if self.capped is not None:
            net[self.capped] = np.nan
        return net

    def corrections(self) -> list[str]:
        """What was done to the signal, for a certificate."""
        spec, texts = self.spec, []
        if spec.reversed:
            texts.append("The sign of the signal is reversed.")
        if spec.logged_with is not None:
            used = f"{spec.logged_with.magnitude:.10g} {describe(spec.logged_with.units)}"
            texts.append(f"The logged irradiance is turned back into the signal with {used}.")
        if spec.zero is not None:
            texts.append(f"A nominal zero of {spec.zero.magnitude:.10g} {describe(spec.zero.units)} is subtracted.")
        if self.shunt is not None:
            texts.append(f"The current is read over a shunt of {stated(self.shunt)}.")
        if self.offset is not None:
            dark = "capped" if isinstance(spec.offset, Offset) else "night"
            how = "" if isinstance(spec.offset, Input) else f", from {dark} readings,"
            texts.append(f"A zero offset of {stated(self.offset)}{how} is subtracted.")
        if self.alpha is not None:
            how = ", fitted to these readings" if spec.temperature_coefficient == "fit" else ""
            factor = 100 * self.alpha.factor_to("1/K")
            size = _stated(self.alpha.value * factor, self.alpha.standard * factor, "%/K")
            texts.append(f"The signal is corrected to {self.reference_temperature:.4g} °C with α = {size}{how}.")
        return texts


def stated(known: ResolvedInput) -> str:
    return _stated(known.value, known.standard, known.unit)


def _stated(value: float, standard: float, unit: str) -> str:
    if not standard:
        return f"{value:.10g} {describe(unit) if unit else ''}".rstrip()
    return f"{statement(value, 2 * standard, unit)} (k = 2)"


def open_channel(
    spec: Radiometer, name: str, owner: str, station: Station, excluded: Mask, context: RunContext
) -> Channel:
    """Read a radiometer's column, and settle all its corrections but a temperature coefficient that is not stated."""
    assert spec.column is not None
    data = station.data
    with located("column"):
        output = data.column(spec.column)
    unit = data.unit(spec.column, spec.unit)
    raise_or_warn(check_unit(unit, data.stated_unit(spec.column), name=name), context.warnings)
    if spec.reversed:
        output = -output
    if spec.logged_with is not None:
        output, unit = _as_signal(output, unit, spec)
    net_unit = next((each for each in UNITS if _like(unit, each)), None)
    if net_unit is None:
        raise InputError(f"{describe(unit)} is no radiometer's output", where="unit", cure="Give mV, mA or W/m^2.")

    if spec.zero is None and spec.offset is None and net_unit != IRRADIANCE and spec.logged_with is None:
        raise_or_warn(
            check_live_zero(np.where(excluded, np.nan, output), name=name, unit=unit, sun=data.sun), context.warnings
        )

    meter = spec.logger or (None if spec.digital else station.logger)
    channel = Channel(spec, name, owner, output, unit, net_unit, meter)
    channel = _with_zero(channel, context)
    with located("offset"):
        channel = _with_offset(channel, data, excluded, context)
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
                raise InputError("a shunt gives a voltage, and this channel holds none", cure="Remove it.")
            if shunt.to("ohm") <= 0:
                raise InputError("it is not above zero", cure="Give its resistance.")
        channel = dataclasses.replace(channel, shunt=shunt, net_unit="uA")
    if spec.zero is None:
        if spec.shunt is not None and spec.offset is None:
            raise_or_warn(check_live_zero(channel.net(), name=channel.name, unit="uA"), context.warnings)
        return channel
    with located("zero"):
        if spec.shunt is not None and _like(unit_text(spec.zero.units), "A"):
            return dataclasses.replace(channel, current_zero=convert(spec.zero.magnitude, spec.zero.units, "uA"))
        return dataclasses.replace(channel, zero=convert(spec.zero.magnitude, spec.zero.units, channel.unit))


def _with_offset(channel: Channel, data: AlignedData, excluded: Mask, context: RunContext) -> Channel:
    given, capped = channel.spec.offset, None
    if given is None:
        return channel
    if not isinstance(given, Input):
        if isinstance(given, Offset) and data.table is not None:
            dark = capped = data.during(given.capped)
        elif data.sun is not None:
            dark = (data.sun.elevation < _NIGHT) & ~excluded
        else:
            raise InputError("this campaign has no times outdoors to find it from", cure="Give its value.")
        readings = channel.output[dark]
        readings = readings[np.isfinite(readings)] - channel.dark_output
        what = "night" if capped is None else "capped"
        if len(readings) < 2:
            raise InputError(f"there are under two {what} readings", cure="Check the times, or give its value.")
        if abs(readings.mean()) > 0.1 * np.nanmax(np.abs(channel.output - channel.dark_output)):
            raise InputError(
                f"the {what} readings average {readings.mean():.4g} {describe(channel.unit)}, which is not dark",
                cure="Check the times and their zone; a nominal output in the dark is given as `zero`.",
            )
        given = exact(readings[0], channel.unit)
        if np.ptp(readings):
            given = Input(
                value=f"{float(readings.mean())!r} {channel.unit}",
                standard=f"{float(readings.std(ddof=1))!r} {channel.unit}",
                dof=len(readings) - 1,
                type="A",
                justification=f"The standard deviation of {len(readings)} {what} readings; by day it is unseen.",
            )
        if readings.min() == 0 and np.mean(readings == 0) > 0.5:
            context.warnings.append(
                f"{channel.name}: most {what} readings are exactly zero and none is below. If the logger cuts off "
                "negative values, they do not show the offset: give its value, or remove `offset`."
            )
    offset = resolve_input(given, context, channel.owner, "offset", name="zero offset")
    offset.to(channel.unit, "Give it in the unit of the signal.")
    return dataclasses.replace(channel, offset=offset, capped=capped)


def _with_temperature(channel: Channel, station: Station, context: RunContext) -> Channel:
    spec, data = channel.spec, station.data
    thermometer = spec.temperature or station.air_temperature
    if thermometer is None or data.table is None:
        if spec.temperature_coefficient is not None or spec.temperature is not None:
            raise InputError(
                "there are no temperatures to correct with",
                where="temperature_coefficient",
                cure="Add [temperature] for the air, or this instrument's own `temperature`, with timed readings.",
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


def check_polarity(net: Array, name: str, *, beyond: float = 0.0) -> None:
    """Sunlight gives a far larger signal than any offset, so the larger end of the range tells its sign.

    Readings no further below zero than `beyond` may be an offset under a dull sky.
    """
    sample = net[:: 1 + len(net) // 20_000]
    sample = sample[np.isfinite(sample)]
    if len(sample) > 1:
        low, high = np.percentile(sample, (2, 98))
        if low < -beyond and -low > 10 * max(high, 0):
            raise InputError(
                f"the signal of {name} is negative, as with reversed polarity",
                cure="If its leads were swapped, add reversed = true; otherwise check `column`, `zero` and `offset`.",
            )
