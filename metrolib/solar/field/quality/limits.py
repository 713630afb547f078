"""The published tests of single readings: Long and Shi (2008), as the BSRN uses them, and Forstinger et al. (2021).

Each gives, for each radiometer that it bears on, where the readings fail. NaN fails no test.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.field.details import CLOSURE_LIMITS, LOW_SUN
from metrolib.solar.field.runs import Mask
from metrolib.solar.sky.sun import Sun

Failures: TypeAlias = Iterator[tuple[str, Mask]]

# a, b and c of the upper limit a·E₀·cos(z)^b + c, in W/m². A plane has the limits of global irradiance.
_POSSIBLE = {"ghi": (1.5, 1.2, 100), "dhi": (0.95, 1.2, 50), "dni": (1, 0, 0), "poa_global": (1.5, 1.2, 100)}
_RARE = {"ghi": (1.2, 1.2, 50), "dhi": (0.75, 1.2, 30), "dni": (0.95, 0.2, 10), "poa_global": (1.2, 1.2, 50)}
_LEAST_COMPARED = 50.0  # W/m²
_LARGEST_OFFSET = 30.0  # W/m²; the thermal offset of ISO 9060's lowest class


@dataclass(frozen=True)
class Sky:
    """Simultaneous readings in W/m², by radiometer, and the sun at their times."""

    irradiance: Mapping[str, Array]
    sun: Sun
    swing: float
    """The degrees that the sun can climb or sink from the middle of a long averaging interval; else 0."""
    cos_incidence: Array | None = None
    """On the plane of poa_global, where that is known."""

    def has(self, *names: str) -> bool:
        return all(name in self.irradiance for name in names)

    @functools.cached_property
    def highest_cosine(self) -> Array:
        """Of the zenith angle, within a reading's interval; 0 at night."""
        lowest_zenith: Array = np.maximum(self.zenith - self.swing, 0.0)
        return np.maximum(np.cos(np.radians(lowest_zenith)), 0.0)

    @functools.cached_property
    def above_atmosphere(self) -> Array:
        """On the horizontal, in W/m²."""
        return self.sun.extraterrestrial * self.highest_cosine

    @functools.cached_property
    def zenith(self) -> Array:
        """With refraction, which bends the beam that the radiometers see."""
        return self.sun.apparent_zenith

    @functools.cached_property
    def beam_cosine(self) -> Array:
        return np.maximum(np.cos(np.radians(self.zenith)), 0.0)

    @functools.cached_property
    def beam(self) -> Array:
        """On the horizontal."""
        return self.irradiance["dni"] * self.beam_cosine

    @functools.cached_property
    def component_sum(self) -> Array:
        return self.beam + self.irradiance["dhi"]

    @functools.cached_property
    def comparable(self) -> Mask:
        """Where radiometers may be compared. At a low sun, the means of a long interval do not add up."""
        return self.zenith < (LOW_SUN if self.swing else 93)

    @functools.cached_property
    def closure_tested(self) -> Mask:
        # The larger of the two, or a dead channel would escape.
        return self.comparable & (np.maximum(self.irradiance["ghi"], self.component_sum) > _LEAST_COMPARED)

    def upper_limit(self, name: str, a: float, b: float, c: float) -> Array:
        cosine = self.highest_cosine
        if name == "poa_global":
            facing = 1.0 if self.cos_incidence is None else np.nan_to_num(self.cos_incidence, nan=1.0)
            up = self.sun.elevation > -2 - self.swing
            cosine = np.where(up, np.clip(facing + np.radians(self.swing), cosine, 1.0), 0.0)
        return a * self.sun.extraterrestrial * cosine**b + c


def physical_limit(sky: Sky) -> Failures:
    by_day = sky.sun.elevation > 10
    for name, values in sky.irradiance.items():
        yield name, (values > sky.upper_limit(name, *_POSSIBLE[name])) | (by_day & (values < -_LARGEST_OFFSET))


def rare_limit(sky: Sky) -> Failures:
    for name, values in sky.irradiance.items():
        yield name, (values > sky.upper_limit(name, *_RARE[name])) | (values < -2)


def closure(sky: Sky) -> Failures:
    if sky.has("ghi", "dni", "dhi"):
        allowed = np.where(sky.zenith < LOW_SUN, *CLOSURE_LIMITS) * np.abs(sky.component_sum)
        failed = sky.closure_tested & (np.abs(sky.irradiance["ghi"] - sky.component_sum) > allowed)
        yield from ((name, failed) for name in ("ghi", "dni", "dhi"))


def diffuse_ratio(sky: Sky) -> Failures:
    if sky.has("ghi", "dhi"):
        ghi, dhi = sky.irradiance["ghi"], sky.irradiance["dhi"]
        tested = (sky.zenith < 93) & (np.maximum(ghi, dhi) > _LEAST_COMPARED)
        failed = tested & (dhi >= np.where(sky.zenith < LOW_SUN, 1.05, 1.10) * ghi)
        yield from ((name, failed) for name in ("ghi", "dhi"))


def beam_above_global(sky: Sky) -> Failures:
    """Kn < Kt, which is to say that the beam on the horizontal is less than the whole."""
    if sky.has("ghi", "dni"):
        ghi = sky.irradiance["ghi"]
        failed = sky.comparable & (np.maximum(ghi, sky.beam) > _LEAST_COMPARED) & (sky.beam >= ghi)
        yield from ((name, failed) for name in ("ghi", "dni"))


def too_clear(sky: Sky) -> Failures:
    if sky.has("ghi"):
        ghi = sky.irradiance["ghi"]
        yield "ghi", (ghi > _LEAST_COMPARED) & (sky.above_atmosphere > 0) & (ghi >= 1.35 * sky.above_atmosphere)


def beam_limit(sky: Sky) -> Failures:
    if sky.has("dni"):
        yield "dni", sky.irradiance["dni"] >= 1100 + 0.03 * sky.sun.site._metres


def diffuse_when_clear(sky: Sky) -> Failures:
    if sky.has("ghi", "dhi"):
        ghi, dhi = sky.irradiance["ghi"], sky.irradiance["dhi"]
        bright = (sky.zenith < 85) & (ghi > 150) & (ghi > 0.6 * sky.above_atmosphere)
        yield "dhi", bright & (dhi >= 0.96 * ghi)


def tracker_off(sky: Sky) -> Failures:
    if sky.has("ghi", "dni"):
        ghi, dni = sky.irradiance["ghi"], sky.irradiance["dni"]
        clear_ghi = 0.8 * sky.above_atmosphere
        clear_dni = 0.835 * 0.8 * sky.sun.extraterrestrial
        bright = (sky.zenith < 85) & (clear_ghi - ghi < 0.2 * (clear_ghi + ghi))
        failed = bright & (clear_dni - dni > 0.95 * (clear_dni + dni))
        yield from ((name, failed) for name in ("dni", "dhi") if sky.has(name))


LIMITS = (physical_limit, rare_limit, too_clear, beam_limit, diffuse_when_clear, tracker_off)
COMPARISONS = (closure, diffuse_ratio, beam_above_global)
"""The tests that cannot tell which of their radiometers is at fault."""
