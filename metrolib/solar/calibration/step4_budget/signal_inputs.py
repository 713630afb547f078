"""A radiometer's signal in the budget: its output, its logger, and the corrections that the channel made."""

from __future__ import annotations

from typing import Any

import numpy as np

from metrolib._core.errors import located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs import Component, Input
from metrolib.gum.units import parse_quantity
from metrolib.solar.calibration.step1_read.channel import Channel
from metrolib.solar.calibration.step4_budget.model_equations import Composition
from metrolib.solar.methods.readings import Rows
from metrolib.solar.records.resolved_inputs import exact, identified
from metrolib.solar.records.run_context import RunContext


def signal_inputs(
    model: Composition, channel: Channel, net: float, rows: Rows, context: RunContext, *, suffix: str = ""
) -> dict[str, Input]:
    """The model's inputs at which the net signal is `net`, at the mean temperature of these rows.

    A thermal offset has an equation of its own, which is added to `model` with `suffix` on its names.
    """
    corrections = {}
    if channel.alpha is not None and channel.temperature is not None and channel.thermometer is not None:
        mean = float(channel.temperature[rows].mean())
        net *= float(channel.temperature_factor(mean))
        keys: dict[str, Any] = {}
        if channel.thermometer.standard is not None:
            shared = fingerprint(context.scope, "thermometer", channel.thermometer.column)
            keys = {"name": "thermometer", "standard": channel.thermometer.standard, "id": shared}
        corrections = {
            "alpha": channel.alpha.input,
            "T": Input(value=f"{mean!r} degC", **keys),
            "T0": exact(channel.reference_temperature, "degC"),
        }
    output = float(net / channel.gain + channel.dark_output)
    offset = channel.offset.input if channel.offset else None
    if channel.offset is not None and channel.daily_offset is not None:
        shift = float(channel.daily_offset[rows].mean())
        mean_offset = parse_quantity(f"{channel.offset.to(channel.unit) + shift!r} {channel.unit}")
        output, offset = output + shift, channel.offset.input.model_copy(update={"value": mean_offset})
    if channel.infrared is not None:
        output += float(np.asarray(channel.thermal_offset)[rows].mean())
    parts: tuple[Component, ...] = ()
    if channel.meter is not None:
        with located("logger"):
            terms = channel.meter._terms(float(np.nanmax(np.abs(channel.output[rows]))), channel.unit, context.files)
        parts = tuple(identified(t.component(output, channel.unit), channel.owner + t.key) for t in terms)
    given = {
        "V": Input(value=f"{output!r} {channel.unit}", components=parts),
        "V0": exact(channel.zero, channel.unit) if channel.zero else None,
        "dV0": offset,
        "R_sh": channel.shunt.input if channel.shunt else None,
        "I0": exact(channel.current_zero / 1000, "mA") if channel.current_zero else None,
    }
    inputs = {name: each for name, each in given.items() if each is not None} | corrections
    if (infrared := channel.infrared) is not None:
        shared = fingerprint(context.scope, "pyrgeometer")
        standard = infrared.sensor.standard
        own: dict[str, Any] = {} if standard is None else {"name": "pyrgeometer", "standard": standard, "id": shared}
        irradiance = Input(value=f"{float(infrared.irradiance[rows].mean())!r} W/m^2", **own)
        thermal = {"V_out": inputs.pop("V"), "R_net": infrared.response.input, "W_net": irradiance}
        model.add("pyranometer-thermal-offset", "V", thermal, suffix=suffix)
    return inputs
