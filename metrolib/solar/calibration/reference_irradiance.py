"""The reference side of a campaign: one irradiance for each reading, screened once for all test instruments."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib.gum.inputs.spec import Component, Input
from metrolib.gum.results.sources import fingerprint
from metrolib.gum.units.quantities import convert
from metrolib.solar.calibration.aligned_data import Log
from metrolib.solar.calibration.channel import IRRADIANCE, report
from metrolib.solar.calibration.model_equations import Composition
from metrolib.solar.calibration.reference import Kind, Witness, witness
from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.instruments.scales import WRR, WRR_STANDARD, scale_factor
from metrolib.solar.instruments.spec import Exclusion
from metrolib.solar.methods.interface import DataMethod, Limits
from metrolib.solar.methods.readings import Channels, Mask, Readings, Setup
from metrolib.solar.methods.screens import percent, usual_interval
from metrolib.solar.records.resolved_inputs import Context, exact
from metrolib.solar.sky.diagnostics import check_clock, check_stuck
from metrolib.solar.sky.sun import Array


def exclusion_name(exclusion: Exclusion) -> str:
    return f"excluded ({exclusion.reason})" if exclusion.reason else "excluded"


def interval_of(seconds: Array, values: Array) -> float:
    """The usual time between a channel's readings, which may be fewer than the rows."""
    return usual_interval(seconds[np.isfinite(values)])


class Bench:
    """The references and the weather on a log's time axis."""

    def __init__(self, campaign: Campaign, log: Log, context: Context) -> None:
        self.campaign, self.log, self.context = campaign, log, context
        self._exclusions = [(each, log.during([each])) for each in campaign.exclude if not each.instruments]
        self.excluded: Mask = np.zeros(len(log.seconds), dtype=bool)
        for _, inside in self._exclusions:
            self.excluded |= inside

        thermopile: Kind = "pyranometer" if campaign._methods[0].reference == "pyranometer" else "pyrheliometer"
        self.references = [
            witness(each, place, "cavity" if campaign._is_cavity(each) else thermopile, *self._surroundings)
            for place, each in campaign._references.items()
        ]
        self.diffuse, self._horizontal = (
            witness(each, place, "pyranometer", *self._surroundings) if each else None
            for place, each in (("diffuse", campaign.diffuse), ("horizontal", campaign.horizontal))
        )
        self.cavity = self.references[0].identity.kind == "cavity"
        self.measured, self._spread = self._combined()
        with located("temperature"):
            self.temperature = log.sensor(campaign.temperature, "degC") if campaign.temperature else None
        with located("wind"):
            self._wind = log.sensor(campaign.wind, "m/s") if campaign.wind else None
        self.scale = self._common_scale()
        if log.table is not None:
            self._diagnose(thermopile)

    @property
    def _surroundings(self) -> tuple[Log, Mask, Campaign, Context]:
        return self.log, self.excluded, self.campaign, self.context

    def standards(self, methods: list[DataMethod]) -> list[Witness]:
        """Those that enter the result."""
        summed = self.diffuse is not None and any(method.adds_diffuse for method in methods)
        return [*self.references, *([self.diffuse] if self.diffuse and summed else [])]

    def _combined(self) -> tuple[Array, Array | None]:
        """The mean of the cavities that read at each instant, and their relative range."""
        if len(self.references) == 1:
            return self.references[0].irradiance, None
        each = np.array([reference.irradiance for reference in self.references])
        with np.errstate(invalid="ignore"):
            mean = np.nansum(each, axis=0) / np.isfinite(each).sum(axis=0)
        return mean, (np.fmax.reduce(each) - np.fmin.reduce(each)) / mean

    def _common_scale(self) -> str:
        # A certificate that names no scale is on the WRR (ISO 9847 1.3); a channel with none follows the rest.
        standards = self.standards(self.campaign._methods)
        scales = {
            each.scale or "WRR": each.place
            for each in standards
            if each.scale or each.place != "diffuse" or each.spec.sensitivity is not None
        }
        if len(scales) > 1:
            raise InputError(
                "two scales are mixed: " + ", ".join(f"{place} is on {scale}" for scale, place in scales.items()),
                where=list(scales.values())[-1],
                cure="Use calibrations on one scale; where a certificate is not on the WRR, give its `scale`.",
            )
        return next(iter(scales))

    def _diagnose(self, kind: Kind) -> None:
        position, log, first = self.campaign.position, self.log, self.references[0]
        for number, exclusion in enumerate(self.campaign.exclude, start=1):
            if not log.during([exclusion]).any():
                self.context.warnings.append(f"exclude[{number}] covers no reading. Check its dates and their zone.")
        if log.sun is not None:
            normal = kind == "pyrheliometer" or (position is not None and position.tracking)
            plane = "normal" if normal else "tilted" if position and position.tilt else "horizontal"
            report(check_clock(log.sun, self.measured, name=first.name, plane=plane), self.context)
            for each in self.standards(self.campaign._methods):
                report(check_stuck(log.times, each.irradiance, name=each.name), self.context)

    def _channels(self, method: DataMethod) -> Channels:
        campaign, sun, measured = self.campaign, self.log.sun, self.measured
        tilt, azimuth = campaign._plane
        tracking = method.instrument == "pyrheliometer" or (
            campaign.position is not None and campaign.position.tracking
        )
        diffuse = self.diffuse.irradiance if self.diffuse else None
        beam = None if method.reference == "pyranometer" else measured
        irradiance = measured
        if beam is not None and not tracking and sun is not None:
            irradiance = beam * np.maximum(sun.cos_incidence(tilt, azimuth), 0)
        if method.adds_diffuse and diffuse is not None:
            irradiance = irradiance + diffuse
        whole_sky = (beam is None or method.adds_diffuse) and not (tilt or tracking)
        integrate = campaign.integrate
        period = None if integrate is None else float(convert(integrate.magnitude, integrate.units, "s"))
        counts = None
        if self.log.table is None:
            counts = self.log.column("readings") if "readings" in self.log.own else np.full(len(measured), np.nan)
        return Channels(
            seconds=self.log.seconds,
            interval=interval_of(self.log.seconds, measured),
            irradiance=irradiance,
            sun=sun,
            beam=beam,
            diffuse=diffuse,
            horizontal=irradiance if whole_sky else self._horizontal.irradiance if self._horizontal else None,
            wind=self._wind,
            temperature=self.temperature,
            counts=counts,
            setup=Setup(campaign.sky, tilt, azimuth, tracking, period, self.cavity),
        )

    def screen(self, method: DataMethod, limits: Limits) -> Screened:
        readings = Readings(self._channels(method))
        for exclusion, inside in self._exclusions:
            readings = readings.keep(exclusion_name(exclusion), ~inside[readings.rows])
        first = self.references[0]
        if first.channel is not None and first.channel.capped is not None:
            readings = readings.keep("reference capped", ~first.channel.capped[readings.rows])
        if first.response is not None:
            readings = readings.keep("outside the reference's known angles", np.isfinite(first.response[readings.rows]))
        if first.channel is not None and first.channel.alpha is not None and first.channel.temperature is not None:
            known = np.isfinite(first.channel.temperature[readings.rows])
            readings = readings.keep("no temperature of the reference", known)
        absent = "cavity closed or not reading" if self.cavity else "no reference reading"
        if not method.unpaired:
            readings = readings.keep(absent, np.isfinite(self.measured[readings.rows]))
        if self._spread is not None:
            most = limits["cavity_agreement"]
            readings = readings.keep(f"cavities over {percent(most)} apart", self._spread[readings.rows] <= most)
        if method.adds_diffuse:
            readings = readings.keep("no diffuse reading", np.isfinite(readings.irradiance))
        return Screened(self, method, limits, method.screen(readings, limits) if method.screen else readings)

    def compose(self, method: DataMethod, kept: Readings, irradiance: float, scale: str) -> Composition:
        """The equations for E, with the inputs at which it is `irradiance` before any change of scale."""
        model, shift = Composition(), scale_factor(self.scale, scale)
        common = {} if shift is None else {"f_scale": shift}
        if method.instrument == "pyrheliometer" or (beam := kept.beam) is None:
            self._compose_references(model, kept, irradiance, common, "")
            return model
        in_plane = float(kept.irradiance.mean())
        level, diffuse, inputs = irradiance / in_plane, 0.0, {}
        self._compose_references(model, kept, level * float(beam.mean()), common, "_b")
        if method.adds_diffuse and self.diffuse is not None:
            diffuse = float(self.diffuse.irradiance[kept.rows].mean())
            self.diffuse.compose(model, level * diffuse, kept.rows, common, "_d", self.context)
        inputs["cos_theta"] = exact((in_plane - diffuse) / float(beam.mean()))
        model.add("pyranometer-component-sum", "E", inputs)
        return model

    def _compose_references(
        self, model: Composition, kept: Readings, irradiance: float, common: dict[str, Input], suffix: str
    ) -> None:
        wrr = {"f_WRR": Input(value=1, components=(WRR,))}
        if len(self.references) == 1:
            only = self.references[0]
            only.compose(model, irradiance, kept.rows, common | (wrr if only.needs_wrr else {}), suffix, self.context)
            return
        reading = np.array([np.isfinite(each.irradiance[kept.rows]) for each in self.references])
        weights = (reading / reading.sum(axis=0)).mean(axis=1)
        summed = self.campaign.cavity_terms == "summed"
        terms: list[str] = []
        for number, (each, weight) in enumerate(zip(self.references, weights, strict=True), start=1):
            if not weight:
                self.context.warnings.append(f"The cavity {each.name} has no reading among those kept.")
                continue
            shared = common | (wrr if each.needs_wrr else {})
            if summed:  # a product of the cavities' relative readings, in which what they share stands once
                shared = {name: given for name, given in shared.items() if name not in model.inputs}
                terms.append(f"(E_{number} / E_0)" if terms else f"E_{number}")
            else:
                terms.append(f"w_{number} * E_{number}")
                model.inputs[f"w_{number}"] = Input(value=float(weight), description=f"the weight of {each.name}")
            each.compose(model, irradiance, kept.rows, shared, f"_{number}", self.context)
        if summed and len(terms) > 1:
            model.inputs["E_0"] = Input(value=f"{irradiance!r} {IRRADIANCE}", description="the cavities' mean")
        mean = (" * " if summed else " + ").join(terms)
        if not summed and (lost := self._wrr_lost_in_averaging(weights)) is not None:
            model.inputs["f_common"] = Input(value=1, description="the WRR inside the certificates", components=(lost,))
            mean = f"f_common * ({mean})"
        model.equations.append(f"E{suffix} = {mean}")

    def _wrr_lost_in_averaging(self, weights: Array) -> Component | None:
        """Certificates average as if independent, but the WRR inside each is one error, which no mean lessens."""
        parts: defaultdict[frozenset[str], float] = defaultdict(float)
        for each, weight in zip(self.references, weights.tolist(), strict=True):
            if (sealed := each.sealed) is None:
                parts[frozenset()] += weight * WRR_STANDARD
            else:
                parts[frozenset(sealed.contributions)] += weight * min(sealed.standard / sealed.value, WRR_STANDARD)
        variance = sum(parts.values()) ** 2 - sum(part**2 for part in parts.values())
        if variance <= 0:
            return None
        return Component(
            name="WRR, common to the cavities",
            standard=f"{100 * math.sqrt(variance)!r} %",
            id=fingerprint(self.context.scope, "common WRR"),
            justification="The part of the WRR's 0.1 % that a mean of independent certificates would lose.",
        )


@dataclass(frozen=True)
class Screened:
    """The readings that pass a method's screen."""

    bench: Bench
    method: DataMethod
    limits: Limits
    readings: Readings

    @functools.cached_property
    def sky(self) -> dict[str, Array]:
        """Air mass, and Linke turbidity where the beam is known, for every row; NaN where screened out."""
        readings = self.readings
        if self.bench.log.sun is None:
            return {}
        found, beam = {"air_mass": readings.sun.air_mass}, readings.beam
        if beam is None and readings.horizontal is not None and readings.diffuse is not None:
            beam = (readings.horizontal - readings.diffuse) / np.maximum(readings.sun.cos_zenith, 0.01)
        if beam is not None:
            found["linke"] = readings.sun.linke(beam)
        return {name: readings._spread(values) for name, values in found.items()}
