"""A radiometer's channel: from the logged column to its net signal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.inputs import Input
from metrolib.gum.results import statement
from metrolib.gum.units import convert, describe
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.instruments.meters import Meter
from metrolib.solar.instruments.spec import NetInfrared, Offset, Radiometer, Sensor
from metrolib.solar.methods.readings import Mask, Rows
from metrolib.solar.records.resolved_inputs import ResolvedInput

IRRADIANCE = "W/m^2"
STANDARD_TEMPERATURE = 20.0  # °C (ISO 9060)
_SAMPLE = 20_000  # readings, which are enough to tell a signal's sign

# The unit of a net signal, with those of its sensitivity and calibration factor.
UNITS = {
    "uV": ("uV/(W/m^2)", "(W/m^2)/mV"),
    "uA": ("uA/(W/m^2)", "(W/m^2)/mA"),
    IRRADIANCE: ("", ""),
    "": ("m^2/W", "W/m^2"),
}


@dataclass(frozen=True)
class Station:
    """What the channels of a campaign share: the data, and the logger and thermometer of those that have none."""

    data: AlignedData
    logger: Meter | None
    air_temperature: Sensor | None
    net_infrared: NetInfrared | None


@dataclass(frozen=True)
class InfraredCorrection:
    """The thermal offset is `response` times the net infrared `irradiance` in W/m² (Reda et al. 2005)."""

    response: ResolvedInput
    sensor: NetInfrared
    irradiance: Array


@dataclass(frozen=True)
class Channel:
    """net = ((output − zero − offset − thermal offset)/shunt − current_zero)/(1 + α·(T − T0)), as in the models."""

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
    daily_offset: Array | None = None
    """Where each day has its own offset: that of each row, less the value of `offset`. NaN for a day with none."""
    capped: Mask | None = None
    infrared: InfraredCorrection | None = None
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

    @property
    def thermal_offset(self) -> Array | float:
        """At each row, in the unit of the output."""
        if self.infrared is None:
            return 0.0
        return self.infrared.response.to(f"({self.unit or 1})/(W/m^2)") * self.infrared.irradiance

    def temperature_factor(self, temperature: Array | float) -> Array | float:
        return 1 + self.alpha.to("1/K") * (temperature - self.reference_temperature) if self.alpha else 1.0

    def net(self) -> Array:
        """The corrected signal in `net_unit`; NaN while capped."""
        net = self.output - self.dark_output
        if self.infrared is not None:
            net -= self.thermal_offset
        if self.daily_offset is not None:
            net -= self.daily_offset
        net *= self.gain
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
            texts.append(f"The logged irradiance is converted back to the signal with {used}.")
        if spec.zero is not None:
            texts.append(f"A nominal zero of {spec.zero.magnitude:.10g} {describe(spec.zero.units)} is subtracted.")
        if self.shunt is not None:
            texts.append(f"The current is read over a shunt of {stated(self.shunt)}.")
        if self.infrared is not None:
            how = ", from night readings" if spec.net_infrared_response == "night" else ""
            response = stated(self.infrared.response)
            texts.append(f"The thermal offset is subtracted: {response} times the net infrared irradiance{how}.")
        dark = "capped" if isinstance(spec.offset, Offset) else "night"
        if self.offset is not None and self.daily_offset is not None:
            mean = stated(self.offset)
            texts.append(f"Each day's own zero offset is subtracted, from {dark} readings; their mean is {mean}.")
        elif self.offset is not None:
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


def check_polarity(net: Array, name: str, *, rows: Rows | None = None, beyond: float = 0.0) -> None:
    """Sunlight gives a far larger signal than any offset, so the larger end of the range tells its sign.

    Only `rows` are looked at, if given. Readings no further below zero than `beyond` may be an offset under a dull sky.
    """
    sample = net[:: 1 + len(net) // _SAMPLE] if rows is None else net[rows[:: 1 + len(rows) // _SAMPLE]]
    sample = sample[np.isfinite(sample)]
    if len(sample) > 1:
        low, high = np.percentile(sample, (2, 98))
        if low < -beyond and -low > 10 * max(high, 0):
            raise InputError(
                f"the signal of {name} is negative, as with reversed polarity",
                cure="If its leads were swapped, add reversed = true. Otherwise check `column`, `zero` and `offset`.",
            )
