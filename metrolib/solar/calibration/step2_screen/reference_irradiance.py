"""The reference side of a campaign: one irradiance for each reading, for all test instruments."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.findings import Finding
from metrolib.solar.calibration.plan import Instruments
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.calibration.step1_read.channel import Station
from metrolib.solar.calibration.step1_read.open_reference import open_reference
from metrolib.solar.calibration.step1_read.reference import Kind, ReferenceInstrument
from metrolib.solar.calibration.step2_screen.instrument_kind import wrong_reference
from metrolib.solar.instruments.exclusions import Exclusion
from metrolib.solar.instruments.spec import Reference
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.readings import Mask, Setup
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_clock, check_stuck
from metrolib.solar.sky.sun import Site


@dataclass(frozen=True)
class ReferenceIrradiance:
    """The references and the weather on one time axis."""

    station: Station
    setup: Setup
    references: list[ReferenceInstrument]
    diffuse: ReferenceInstrument | None
    horizontal: ReferenceInstrument | None
    measured: Array
    """What the references read, in W/m² on `scale`."""
    spread: Array | None
    """The relative range of several cavities."""
    scale: str
    temperature: Array | None
    wind: Array | None
    exclusions: Sequence[Exclusion]
    excluded: Mask
    """The rows that are excluded for all instruments."""

    @property
    def data(self) -> AlignedData:
        return self.station.data

    def with_excluded(self) -> ReferenceIrradiance:
        """The same with the values of the excluded readings, for showing what was left out."""

        def whole(each: ReferenceInstrument) -> ReferenceInstrument:
            return each if each.with_excluded is None else dataclasses.replace(each, irradiance=each.with_excluded)

        references = [whole(each) for each in self.references]
        diffuse = whole(self.diffuse) if self.diffuse else None
        return dataclasses.replace(
            self, references=references, diffuse=diffuse, measured=_mean_and_spread(references)[0]
        )

    def standards(self, methods: Sequence[DataMethod]) -> list[ReferenceInstrument]:
        """The instruments whose calibration enters the result."""
        return _standards(self.references, self.diffuse, methods)


def reference_irradiance(
    data: AlignedData,
    instruments: Instruments,
    setup: Setup,
    methods: Sequence[DataMethod],
    exclusions: Sequence[Exclusion],
    context: RunContext,
) -> ReferenceIrradiance:
    """Open the references and the weather sensors, and check that what they read can be sunlight."""
    station = Station(data, instruments.logger, instruments.temperature, instruments.net_infrared)
    common = [each for each in exclusions if not each.instruments]
    excluded = data.during(common) if common else np.zeros(len(data.seconds), dtype=bool)

    def opened(spec: Reference, place: str, kind: Kind) -> ReferenceInstrument:
        return open_reference(spec, place, kind, station, excluded, setup, context)

    thermopile: Kind = "pyranometer" if methods[0].reference == "pyranometer" else "pyrheliometer"
    kind: Kind = "cavity" if setup.cavity else thermopile
    references = [opened(spec, place, kind) for place, spec in instruments.references.items()]
    diffuse = opened(instruments.diffuse, "diffuse", "pyranometer") if instruments.diffuse else None
    horizontal = opened(instruments.horizontal, "horizontal", "pyranometer") if instruments.horizontal else None
    measured, spread = _mean_and_spread(references)
    with located("temperature"):
        temperature = data.sensor(instruments.temperature, "degC") if instruments.temperature else None
    with located("wind"):
        wind = data.sensor(instruments.wind, "m/s") if instruments.wind else None
    standards = _standards(references, diffuse, methods)
    found = ReferenceIrradiance(
        station=station,
        setup=setup,
        references=references,
        diffuse=diffuse,
        horizontal=horizontal,
        measured=measured,
        spread=spread,
        scale=_common_scale(standards),
        temperature=temperature,
        wind=wind,
        exclusions=exclusions,
        excluded=excluded,
    )
    if (
        len(standards) > len(references)
        and (setup.tilt or setup.tracking)
        and diffuse is not None
        and not diffuse.spec.in_plane
    ):
        context.doubt(_diffuse_plane(diffuse.name))
    if not data.ready_made:
        _diagnose(found, standards, context)
    return found


def _standards(
    references: list[ReferenceInstrument], diffuse: ReferenceInstrument | None, methods: Sequence[DataMethod]
) -> list[ReferenceInstrument]:
    if diffuse is not None and any(method.adds_diffuse for method in methods):
        return [*references, diffuse]
    return list(references)


def _mean_and_spread(references: list[ReferenceInstrument]) -> tuple[Array, Array | None]:
    """The mean of the cavities that read at each instant, and their relative range."""
    if len(references) == 1:
        return references[0].irradiance, None
    each = np.array([reference.irradiance for reference in references])
    with np.errstate(invalid="ignore"):
        mean = np.nansum(each, axis=0) / np.isfinite(each).sum(axis=0)
    return mean, (np.fmax.reduce(each) - np.fmin.reduce(each)) / mean


def _common_scale(standards: list[ReferenceInstrument]) -> str:
    # A certificate that names no scale is on the WRR (ISO 9847 1.3); a channel with none follows the rest.
    scales = {
        each.scale or "WRR": each.place
        for each in standards
        if each.scale or each.place != "diffuse" or each.spec.sensitivity is not None
    }
    if len(scales) > 1:
        raise InputError(
            "two scales are mixed: " + ", ".join(f"{place} is on {scale}" for scale, place in scales.items()),
            where=list(scales.values())[-1],
            cure="Use calibrations on one scale. If a certificate is not on the WRR, give its `scale`.",
        )
    return next(iter(scales))


def _diffuse_plane(name: str) -> Finding:
    return Finding(
        code="diffuse-plane",
        subject=name,
        message=f"{name} is assumed to measure the diffuse irradiance in the plane of the test instruments. "
        "A horizontal pyranometer would give a wrong sum. If it is mounted in their plane, add in_plane = true to "
        "[diffuse].",
        customer="The diffuse irradiance is assumed to have been measured in the plane of the instrument.",
        place="diffuse",
        cure_toml="in_plane = true\n",
    )


def _diagnose(reference: ReferenceIrradiance, standards: list[ReferenceInstrument], context: RunContext) -> None:
    data, setup, first = reference.data, reference.setup, reference.references[0]
    for number, exclusion in enumerate(reference.exclusions, start=1):
        if not data.during([exclusion]).any():
            context.warnings.append(f"exclude[{number}] covers no reading. Check its dates and their zone.")
    if data.sun is None:
        return
    for table in data.loggers:
        if elsewhere := _other_site(table.metadata, data.sun.site):
            context.doubt(elsewhere)
    plane = "tilted" if setup.tilt else "horizontal"
    if setup.tracking or first.identity.kind != "pyranometer":
        plane = "normal"
    context.report(check_clock(data.sun, reference.measured, name=first.name, plane=plane), first.name)
    if plane != "tilted" and (
        finding := wrong_reference(data.sun, reference.measured, first.name, faces_the_sun=plane == "normal")
    ):
        context.doubt(finding)
    for each in standards:
        context.report(check_stuck(data.times, each.irradiance, name=each.name), each.name)


def _other_site(header: Mapping[str, str | float], site: Site) -> Finding | None:
    """Where a file states its own place, and that is over 0.1° from the campaign's."""
    for name in ("latitude", "longitude"):
        stated, given = header.get(name), getattr(site, name)
        if isinstance(stated, float | int) and abs(apart := (given - stated + 180) % 360 - 180) > 0.1:
            return Finding(
                code="other-site",
                message=f"The data file states a {name} of {stated:g}°, but [site] has {given:g}°. "
                "Correct the wrong one.",
                customer=f"The data file states another {name} than the one that was used for the sun's position.",
                size=apart,
                unit="deg",
                place=f"site.{name}",
            )
    return None
