"""A radiometer's signal in the budget: its output, its logger, and the corrections that the channel made."""

from __future__ import annotations

from typing import Any

import numpy as np

from metrolib._core.errors import located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs import Component, Input
from metrolib.solar.calibration.step1_read.channel import Channel
from metrolib.solar.methods.readings import Rows
from metrolib.solar.records.resolved_inputs import exact, identified
from metrolib.solar.records.run_context import RunContext


def signal_inputs(channel: Channel, net: float, rows: Rows, context: RunContext) -> dict[str, Input]:
    """The model's inputs at which the net signal is `net`, at the mean temperature of these rows."""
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
    parts: tuple[Component, ...] = ()
    if channel.meter is not None:
        with located("logger"):
            terms = channel.meter._terms(float(np.nanmax(np.abs(channel.output[rows]))), channel.unit, context.files)
        parts = tuple(identified(t.component(output, channel.unit), channel.owner + t.key) for t in terms)
    given = {
        "V": Input(value=f"{output!r} {channel.unit}", components=parts),
        "V0": exact(channel.zero, channel.unit) if channel.zero else None,
        "dV0": channel.offset.input if channel.offset else None,
        "R_sh": channel.shunt.input if channel.shunt else None,
        "I0": exact(channel.current_zero / 1000, "mA") if channel.current_zero else None,
    }
    return {name: each for name, each in given.items() if each is not None} | corrections
