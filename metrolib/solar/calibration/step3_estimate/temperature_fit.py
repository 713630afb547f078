"""A test instrument's temperature coefficient, fitted to the campaign's own readings."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.errors import InputError
from metrolib.gum.inputs import Input, least_squares
from metrolib.solar.calibration.step1_read.channel import Channel
from metrolib.solar.methods.correlated_type_a import correlated_type_a
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.resolved_inputs import resolve_input
from metrolib.solar.records.run_context import RunContext

_DISTURBED = 0.02  # ASTM E816 8.2.2
_NARROWEST = 2.0  # K


def with_fitted_coefficient(channel: Channel, readings: Readings, method: DataMethod, context: RunContext) -> Channel:
    """α from a line through the ratios against temperature (Balenzategui et al. 2022, section 3.3).

    The line's mean and slope are uncorrelated, so α is a source of its own beside the corrected ratios' scatter.
    """
    assert channel.temperature is not None
    if method.columns:
        raise InputError(f"{method.name} has no plain ratios to fit it to", cure="Give its value.")
    lit = np.flatnonzero((readings.irradiance > 100) & (readings.signal > 0))
    for _ in range(2):  # the second time without disturbed readings
        warmth = channel.temperature[readings.rows[lit]] - channel.reference_temperature
        if len(lit) < 4 or np.ptp(warmth) < _NARROWEST:
            raise InputError(
                f"the usable readings span under {_NARROWEST:g} K, too little to fit it", cure="Give its value."
            )
        ratio, used = readings.ratio[lit], lit
        line = least_squares(np.column_stack([np.ones(len(lit)), warmth]), ratio)
        lit = lit[np.abs(line.residuals - np.median(line.residuals)) <= _DISTURBED * np.median(ratio)]
    level, slope = line.coefficients.tolist()
    # The slope's error is the mean of these terms; ratios drift with the time of day as temperature does, so the
    # fit's own standard error would be far too small.
    centred = warmth - warmth.mean()
    terms = centred * line.residuals / np.mean(centred**2)
    spread = correlated_type_a(terms, readings.seconds[used], readings.day[used])
    standard = float(spread.standard) * (level + slope * float(warmth.mean())) / level**2
    fitted = Input(
        value=f"{100 * slope / level!r} %/K",
        standard=f"{100 * standard!r} %/K",
        dof=spread.dof,
        type="A",
        justification=f"The slope of {len(used)} ratios against temperature; its uncertainty is {spread.rule}.",
    )
    owner = (channel.owner, method.name, "alpha")
    return dataclasses.replace(channel, alpha=resolve_input(fitted, context, *owner, name="fitted coefficient"))
