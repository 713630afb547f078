"""The reference instruments of a campaign: their irradiance at each reading."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Literal

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib.gum.inputs import Input
from metrolib.gum.units import coherent
from metrolib.solar.calibration.step1_read.channel import Channel, stated
from metrolib.solar.instruments.iso9060_classes import RadiometerClass, class_limits
from metrolib.solar.instruments.spec import Radiometer, Reference
from metrolib.solar.records.campaign_details import Identity, Standard
from metrolib.solar.records.earlier_calibration import check_same_instrument
from metrolib.solar.records.resolved_inputs import ResolvedInput, resolve_input
from metrolib.solar.records.run_context import RunContext

Kind = Literal["pyranometer", "pyrheliometer", "cavity"]

DARK = 20.0  # W/m²: more than any zero offset; a cavity that reads less is closed


def identity(spec: Radiometer, name: str, kind: Kind) -> Identity:
    field_angle, slope_angle = spec.geometry._angles if spec.geometry else (None, None)
    if spec.geometry is not None and kind == "pyranometer":
        raise InputError("a pyranometer sees the whole sky", where="geometry", cure="Remove it.")
    with located("class"):
        class_limits("pyranometer" if kind == "pyranometer" else "pyrheliometer", spec.iso_class)
    return Identity(
        name=name,
        kind=kind,
        iso_class=spec.iso_class or ("AA" if kind == "cavity" else None),
        field_angle=field_angle,
        slope_angle=slope_angle,
        **{key: getattr(spec, key) for key in ("manufacturer", "model", "serial", "remarks")},
    )


@dataclass(frozen=True)
class ReferenceInstrument:
    """An instrument that tells the irradiance, in W/m² on its own `scale`; NaN where it has no reading."""

    spec: Reference
    place: str
    identity: Identity
    irradiance: Array
    factors: dict[str, ResolvedInput]
    """Its calibration, by the model's names: S_R, or a cavity's F and C."""
    scale: str | None
    with_excluded: Array | None = None
    """The irradiance with the values of the excluded readings, if there are any."""
    channel: Channel | None = None
    response: Array | None = None
    """Its directional response at each reading."""
    closed_power: Array | None = None
    needs_wrr: bool = False
    certificate_with_wrr: ResolvedInput | None = None
    """A cavity's certificate, if the WRR's uncertainty is inside it and no source of its own."""

    @property
    def name(self) -> str:
        return self.identity.name

    @property
    def iso_class(self) -> RadiometerClass | None:
        return self.spec.iso_class or ("AA" if self.identity.kind == "cavity" else None)

    @property
    def calibrated(self) -> date | None:
        return self.spec.calibrated or next((k.calibrated for k in self.factors.values() if k.calibrated), None)

    def describe(self, scale: str) -> Standard:
        corrections = self.channel.corrections() if self.channel else []
        if self.response is not None:
            corrections.append("The signal is corrected for the instrument's directional response.")
        own = self.factors.get("S_R") or self.factors.get("C")
        return Standard(
            **self.identity.model_dump(),
            role="diffuse" if self.place == "diffuse" else "reference",
            sensitivity=stated(own) if own else "",
            wrr_factor=self.factors["F"].to("") if "F" in self.factors else None,
            scale=scale,
            certificate=self.spec.certificate or next((k.certificate for k in self.factors.values()), ""),
            calibrated=self.calibrated,
            traceability=self.spec.traceability,
            corrections=tuple(corrections),
        )


def resolve_certificate(given: Input, key: str, reference: ReferenceInstrument, context: RunContext) -> ResolvedInput:
    """A certificate is one source in every campaign that names the same instrument and calibration."""
    spec = reference.spec
    with located(key):
        name = "comparison with the WRR" if given.repeats else "calibration certificate"
        known = resolve_input(given, context, context.scope, reference.place, key, name=name)
        if known.value <= 0:
            raise InputError("it is not above zero", cure="For swapped leads, use `reversed`.")
        check_same_instrument(known, reference.identity.kind, spec.serial)
        if not (spec.serial or spec.certificate):
            return known
        marks = [text.casefold() for text in (spec.manufacturer, spec.model, spec.serial, spec.certificate)]
        size = f"{known.value * coherent(known.unit)[0]:.9g}"
        return resolve_input(given, context, marks, str(spec.calibrated), size, key, name=name)
