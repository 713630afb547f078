"""From the spec of a reference, of either kind, to its irradiance on a known scale."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib.gum.units import describe
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.calibration.step1_read.cavity import open_cavity
from metrolib.solar.calibration.step1_read.channel import IRRADIANCE, Channel, Station
from metrolib.solar.calibration.step1_read.reference import Kind, ReferenceInstrument, identity
from metrolib.solar.calibration.step1_read.thermopile import open_thermopile
from metrolib.solar.instruments.spec import Reference
from metrolib.solar.methods.readings import Mask, Setup
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_magnitude


def open_reference(
    spec: Reference, place: str, kind: Kind, station: Station, excluded: Mask, setup: Setup, context: RunContext
) -> ReferenceInstrument:
    """Read a reference's column, and turn it into irradiance with its calibration."""
    data = station.data
    name = spec.name or spec.serial or (place if data.table is None else spec.column or place)
    with located(place):
        described = identity(spec, name, kind)
        unread = ReferenceInstrument(spec, place, described, irradiance=np.empty(0), factors={}, scale=spec.scale)
        if kind == "cavity":
            found = open_cavity(unread, data, excluded, context)
        else:
            found = open_thermopile(unread, station, excluded, setup, context)
        for known in found.factors.values():
            if known.scale and found.scale and known.scale != found.scale:
                raise InputError(
                    f"its calibration is on the {known.scale} scale, not on {found.scale}",
                    where="scale",
                    cure="Remove this key. To choose the scale of the results, write `scale` at the top of the file.",
                )
            found = dataclasses.replace(found, scale=found.scale or known.scale)
        if found.scale not in (None, "WRR", "WRR-SI", "SI"):
            raise InputError(f"its calibration is on the scale '{found.scale}'", cure="Use one on WRR, WRR-SI or SI.")
        if excluded.any():
            rest = np.where(excluded, np.nan, found.irradiance)
            found = dataclasses.replace(found, irradiance=rest, with_excluded=found.irradiance)
        if found.channel is not None:
            _check_level(found, found.channel, data, context)
    return found


def _check_level(found: ReferenceInstrument, channel: Channel, data: AlignedData, context: RunContext) -> None:
    unit = IRRADIANCE if found.spec.logged_with is not None else channel.unit
    diffuse, sensitivity = found.place == "diffuse", found.factors["S_R"]
    for symptom in check_magnitude(found.irradiance, name=found.name, unit=unit, sun=data.sun, diffuse=diffuse):
        if symptom.fatal and sensitivity.unit:
            given = f"{sensitivity.value:.6g} {describe(sensitivity.unit)}"
            raise InputError(symptom.cause, cure=f"{symptom.cure} Is {given} wrong by 1000, as with mV for µV?")
        context.report([symptom], found.name)
