"""A reference pyranometer or pyrheliometer: its net signal over its sensitivity."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs import Carried, Input
from metrolib.gum.units import describe
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.calibration.step1_read.channel import UNITS, Channel, Station, check_polarity
from metrolib.solar.calibration.step1_read.open_channel import open_channel
from metrolib.solar.calibration.step1_read.reference import DARK, ReferenceInstrument, resolve_certificate
from metrolib.solar.methods.readings import Mask, Setup
from metrolib.solar.records.earlier_calibration import corrected_to
from metrolib.solar.records.resolved_inputs import ResolvedInput, exact, resolve_input
from metrolib.solar.records.run_context import RunContext


def open_thermopile(
    reference: ReferenceInstrument, station: Station, excluded: Mask, setup: Setup, context: RunContext
) -> ReferenceInstrument:
    spec = reference.spec
    if spec._is_cavity:
        raise InputError("a cavity radiometer cannot be used here", cure="Describe a pyranometer.")
    channel = open_channel(
        spec, reference.name, fingerprint(context.scope, reference.place), station, excluded, context
    )
    unit = UNITS[channel.net_unit][0]
    if spec.sensitivity is None and (unit or reference.place.startswith("reference")):
        example = '"8.02 uV/(W/m^2)"' if unit else "1"
        cure = (
            f'Add sensitivity = {{ value = {example}, expanded = "1.4 %", k = 2 }}, or {{ record = "earlier.json" }}.'
        )
        raise InputError("this key is required", where="sensitivity", cure=cure)
    sensitivity = resolve_certificate(spec.sensitivity or exact(1), "sensitivity", reference, context)
    cure = "A channel in W/m² takes value = 1, unless `logged_with` gives the sensitivity that the logger used."
    with located("sensitivity"):
        value = sensitivity.to(unit, f"The channel is in {describe(channel.unit)}. {cure}")
        if not unit and not 0.25 <= value <= 4:
            raise InputError(f"the readings are in W/m² already, and would be divided by {value:.4g}", cure=cure)
    channel = _with_earlier_temperature(channel, sensitivity, context)
    irradiance = channel.net() / value
    check_polarity(np.where(excluded, np.nan, irradiance), reference.name, beyond=DARK)
    response = _directional_response(reference, station.data, setup)
    return dataclasses.replace(
        reference,
        irradiance=irradiance if response is None else irradiance / response,
        factors={"S_R": sensitivity},
        channel=channel,
        response=response,
    )


def _with_earlier_temperature(channel: Channel, sensitivity: ResolvedInput, context: RunContext) -> Channel:
    """Take the temperature at which the sensitivity holds, and α if asked, from the calibration that gave it."""
    spec, earlier = channel.spec, sensitivity.calibration
    if earlier is not None and spec.reference_temperature is None:
        conditions = earlier.treatments[0].conditions
        met = conditions.instrument_temperature or conditions.temperature
        holds = earlier.reference_temperature
        if holds is None and met is not None:
            holds = met.mean
        if holds is not None:
            channel = dataclasses.replace(channel, reference_temperature=holds)
    if spec.temperature_coefficient is None and (presumed := corrected_to(sensitivity)):
        context.warnings.append(
            f"The readings of {channel.name} are not corrected for temperature, though {presumed}. "
            'Give it temperature_coefficient = "record".'
        )
    if spec.temperature_coefficient != "record":
        return channel
    if earlier is None or (found := earlier.treatments[0].temperature_coefficient) is None:
        raise InputError(
            "`sensitivity` names no record of a campaign with a temperature coefficient",
            where="temperature_coefficient",
            cure="Give the coefficient's value instead.",
        )
    # The same sources as in the sensitivity, which was corrected with this α: they partly cancel.
    sources = tuple(sensitivity.sources[key] for key in found.contributions)
    carried = Carried(value=found.value, unit="1/K", contributions=found.contributions, sources=sources)
    return dataclasses.replace(channel, alpha=resolve_input(Input(carried=carried), context))


def _directional_response(reference: ReferenceInstrument, data: AlignedData, setup: Setup) -> Array | None:
    table = reference.spec.directional_response
    if table is None:
        return None
    if (
        data.sun is None
        or reference.place != "reference"
        or reference.identity.kind != "pyranometer"
        or setup.sky == "cloudy"
    ):
        raise InputError(
            "it applies only to a reference pyranometer in the sun", where="directional_response", cure="Remove it."
        )
    incidence = np.zeros(len(data.seconds)) if setup.tracking else data.sun.incidence(setup.tilt, setup.azimuth)
    return np.interp(incidence, table.incidence, table.relative, left=np.nan, right=np.nan)
