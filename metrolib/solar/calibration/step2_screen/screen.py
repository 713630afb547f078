"""The readings that are fit for a method, found once for all test instruments."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.calibration.step2_screen.reference_irradiance import ReferenceIrradiance
from metrolib.solar.instruments.exclusions import Exclusion
from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.readings import Channels, Readings, Rows
from metrolib.solar.methods.requirements import percent
from metrolib.solar.methods.screens import usual_interval


@dataclass(frozen=True)
class Screened:
    """The readings that pass a method's screen."""

    reference: ReferenceIrradiance
    method: DataMethod
    limits: Limits
    readings: Readings

    @functools.cached_property
    def daylight(self) -> Rows:
        """The rows with a reference irradiance and the sun up, screened out or not."""
        sun, lit = self.reference.data.sun, np.isfinite(self.readings._channels.irradiance)
        return np.flatnonzero(lit if sun is None else lit & (sun.elevation > 0))

    @functools.cached_property
    def sky(self) -> dict[str, Array]:
        """Air mass, and Linke turbidity where the beam is known, for every row; NaN where screened out."""
        readings = self.readings
        if self.reference.data.sun is None:
            return {}
        found, beam = {"air_mass": readings.sun.air_mass}, readings.beam
        if beam is None and readings.horizontal is not None and readings.diffuse is not None:
            beam = (readings.horizontal - readings.diffuse) / np.maximum(readings.sun.cos_zenith, 0.01)
        if beam is not None:
            found["linke"] = readings.sun.linke(beam)
        return {name: readings._spread(values) for name, values in found.items()}


def screen(reference: ReferenceIrradiance, method: DataMethod, limits: Limits) -> Screened:
    """Count out the readings that are excluded, that lack a reference, or that fail the method's screen."""
    readings = Readings(channels_of(reference, method))
    for exclusion in reference.exclusions:
        if not exclusion.instruments:
            readings = readings.keep(exclusion_name(exclusion), ~reference.data.during([exclusion])[readings.rows])
    first = reference.references[0]
    if first.channel is not None and first.channel.capped is not None:
        readings = readings.keep("reference capped", ~first.channel.capped[readings.rows])
    if first.response is not None:
        readings = readings.keep("outside the reference's known angles", np.isfinite(first.response[readings.rows]))
    if first.channel is not None and first.channel.alpha is not None and first.channel.temperature is not None:
        known = np.isfinite(first.channel.temperature[readings.rows])
        readings = readings.keep("no temperature of the reference", known)
    absent = "cavity closed or not reading" if reference.setup.cavity else "no reference reading"
    if not method.unpaired:
        readings = readings.keep(absent, np.isfinite(reference.measured[readings.rows]))
    if reference.spread is not None:
        most = limits["cavity_agreement"]
        readings = readings.keep(f"cavities over {percent(most)} apart", reference.spread[readings.rows] <= most)
    if method.adds_diffuse:
        readings = readings.keep("no diffuse reading", np.isfinite(readings.irradiance))
    if method.screen:
        readings = method.screen(readings, limits)
    if method.adds_diffuse and readings.horizontal is None and readings.diffuse is not None:
        # Off the horizontal the sky has no clearness to be screened by, but the sum shows its own diffuse fraction.
        most = limits.get("diffuse_fraction", 1.0)
        readings = readings.keep(f"diffuse fraction above {most:g}", readings.diffuse <= most * readings.irradiance)
    return Screened(reference, method, limits, readings)


def channels_of(reference: ReferenceIrradiance, method: DataMethod) -> Channels:
    """Every row as the method sees it, but for the test instrument's signal."""
    data, setup, measured = reference.data, reference.setup, reference.measured
    diffuse = reference.diffuse.irradiance if reference.diffuse else None
    beam = None if method.reference == "pyranometer" else measured
    irradiance = measured
    if beam is not None and not setup.tracking and data.sun is not None:
        irradiance = beam * np.maximum(data.sun.cos_incidence(setup.tilt, setup.azimuth), 0)
    if method.adds_diffuse and diffuse is not None:
        irradiance = irradiance + diffuse
    horizontal = reference.horizontal.irradiance if reference.horizontal else None
    if (beam is None or method.adds_diffuse) and not (setup.tilt or setup.tracking):
        horizontal = irradiance
    counts = None
    if data.ready_made:
        counts = data.column("readings") if "readings" in data.own else np.full(len(measured), np.nan)
    return Channels(
        seconds=data.seconds,
        interval=interval_of(data.seconds, measured),
        irradiance=irradiance,
        sun=data.sun,
        beam=beam,
        diffuse=diffuse,
        horizontal=horizontal,
        wind=reference.wind,
        temperature=reference.temperature,
        counts=counts,
        setup=dataclasses.replace(setup, averaged=data.table is not None and data.table.stamp != "instant"),
    )


def exclusion_name(exclusion: Exclusion) -> str:
    return f"excluded ({exclusion.reason})" if exclusion.reason else "excluded"


def interval_of(seconds: Array, values: Array) -> float:
    """The usual time between a channel's readings, which may be fewer than the rows."""
    present = np.isfinite(values)
    return usual_interval(seconds if present.all() else seconds[present])
