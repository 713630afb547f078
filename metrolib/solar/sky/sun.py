"""Where the sun is, and what follows from that: air mass, clearness, turbidity and angles of incidence."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import field_validator

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.units import OptionalQuantityKey, convert, like

if TYPE_CHECKING:
    import pandas as pd


SOLAR_CONSTANT = 1367.0
"""W/m²; the conventional value that the thresholds on clearness and turbidity were set with."""

_SEA_LEVEL = 101325.0  # Pa
_DAY = 86400
_GRID = 600  # s
_DELTA_T = 67.0  # s, terrestrial less universal time; pvlib's default
_AIR_TEMPERATURE = 12.0  # °C, for refraction; pvlib's default
_REFRACTION_AT_HORIZON = 0.5667  # degrees
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6}


class Site(Spec):
    """A place on Earth. Latitude is in degrees north and longitude in degrees east."""

    latitude: float = key("The latitude in degrees. North is positive.", ge=-90, le=90, strict=True)
    longitude: float = key("The longitude in degrees. East is positive.", ge=-180, le=180, strict=True)
    altitude: Annotated[OptionalQuantityKey, like("m")] = key(
        'The height above sea level, such as "50 m". Without it, the air pressure at sea level is used.', default=None
    )
    name: str = key("The name of the place, for the reports.", default="")

    @field_validator("altitude")
    @classmethod
    def _on_the_ground(cls, altitude: Any) -> Any:
        if altitude is not None and not -500 <= convert(altitude.magnitude, altitude.units, "m") <= 9000:
            raise InputError(
                "no place on Earth has this altitude", cure="Give the height above sea level, up to 9000 m."
            )
        return altitude

    @property
    def _metres(self) -> float:
        return 0.0 if self.altitude is None else float(convert(self.altitude.magnitude, self.altitude.units, "m"))

    @property
    def pressure(self) -> float:
        """The pressure of the standard atmosphere at this altitude, in Pa."""
        return float(_SEA_LEVEL * (1 - 2.25577e-5 * self._metres) ** 5.25588)


class Sun:
    """The sun at each of many instants. Angles are in degrees; what has no meaning at night is NaN there.

    Each array is worked out when first asked for, and `sun[mask]` is the sun at some of the instants.
    """

    def __init__(self, site: Site, seconds: Array, hour_angle: Array, declination: Array, distance: Array) -> None:
        self.site = site
        self.hour_angle = hour_angle
        """From solar noon, -180 to 180: negative in the morning."""
        self.declination = declination
        self._seconds = seconds
        self._distance = distance

    def __len__(self) -> int:
        return len(self._seconds)

    def __getitem__(self, which: Any) -> Sun:
        part = Sun(
            self.site, self._seconds[which], self.hour_angle[which], self.declination[which], self._distance[which]
        )
        if "cos_zenith" in vars(self):  # picking it out is quicker than three trigonometric functions
            part.cos_zenith = self.cos_zenith[which]
        return part

    @functools.cached_property
    def day(self) -> NDArray[np.int64]:
        """The solar day, counted from 1970-01-01. It turns at solar midnight, so no zone can split a day's readings."""
        noon = self._seconds + 240 * (self.site.longitude - self.hour_angle)
        return np.floor(noon / _DAY).astype(np.int64)

    @functools.cached_property
    def cos_zenith(self) -> Array:
        latitude, declination = math.radians(self.site.latitude), np.radians(self.declination)
        up: Array = math.cos(latitude) * np.cos(declination) * np.cos(np.radians(self.hour_angle))
        up += math.sin(latitude) * np.sin(declination)
        return np.clip(up, -1.0, 1.0, out=up)

    @functools.cached_property
    def elevation(self) -> Array:
        """Geometric: without refraction."""
        return np.degrees(np.arcsin(self.cos_zenith))

    @property
    def zenith(self) -> Array:
        return 90 - self.elevation

    @functools.cached_property
    def apparent_elevation(self) -> Array:
        """With the refraction of the standard atmosphere."""
        with np.errstate(divide="ignore", invalid="ignore"):
            lift: Array = _spa().atmospheric_refraction_correction(
                self.site.pressure / 100, _AIR_TEMPERATURE, self.elevation, _REFRACTION_AT_HORIZON
            )
        return self.elevation + np.nan_to_num(lift)

    @property
    def apparent_zenith(self) -> Array:
        return 90 - self.apparent_elevation

    @functools.cached_property
    def azimuth(self) -> Array:
        """From north, through east."""
        latitude, hour_angle = math.radians(self.site.latitude), np.radians(self.hour_angle)
        south = np.cos(hour_angle) * math.sin(latitude) - np.tan(np.radians(self.declination)) * math.cos(latitude)
        azimuth: Array = (np.degrees(np.arctan2(np.sin(hour_angle), south)) + 180) % 360
        return azimuth

    @functools.cached_property
    def extraterrestrial(self) -> Array:
        """The irradiance above the atmosphere, normal to the beam, in W/m²."""
        return SOLAR_CONSTANT / self._distance**2

    @functools.cached_property
    def air_mass(self) -> Array:
        """Kasten and Young (1989), times the site's pressure over that at sea level."""
        elevation = np.where(self.apparent_elevation >= 0, self.apparent_elevation, np.nan)
        path: Array = np.sin(np.radians(elevation)) + 0.50572 * (elevation + 6.07995) ** -1.6364
        return self.site.pressure / _SEA_LEVEL / path

    @functools.cached_property
    def rayleigh_depth(self) -> Array:
        """The optical depth along the beam for a Linke turbidity of 1 (Kasten 1996; Rigollier et al. 2000)."""
        m = self.air_mass
        thickness = np.where(
            m <= 20, 6.6296 + m * (1.7513 + m * (-0.1202 + m * (0.0065 - 0.00013 * m))), 10.4 + 0.718 * m
        )
        return 0.8662 * m / thickness

    def clearness(self, ghi: ArrayLike) -> Array:
        """kt: global horizontal irradiance, in W/m², over that above the atmosphere."""
        return np.asarray(np.asarray(ghi, dtype=float) / (self.extraterrestrial * self._daylit_cosine))

    def modified_clearness(self, ghi: ArrayLike) -> Array:
        """kt′ of Perez et al. (1990), with an air mass of 1/cos z as in Abal et al. (2018), eq. 1."""
        return self.clearness(ghi) / (0.1 + 1.031 * np.exp(-1.4 / (0.9 + 9.4 * self._daylit_cosine)))

    def linke(self, dni: ArrayLike) -> Array:
        """The Linke turbidity that gives this direct normal irradiance, in W/m² (Abal et al. 2019, eq. 3.3)."""
        beam = np.asarray(dni, dtype=float)
        return np.log(self.extraterrestrial / np.where(beam > 0, beam, np.nan)) / self.rayleigh_depth

    def cos_incidence(self, tilt: float, azimuth: float) -> Array:
        """For a plane tilted from the horizontal towards `azimuth`; negative where the sun is behind it."""
        if tilt == 0:
            return self.cos_zenith
        across = np.sqrt(1 - self.cos_zenith**2) * np.cos(np.radians(self.azimuth - azimuth))
        slope = math.radians(tilt)
        cosine: Array = np.clip(math.cos(slope) * self.cos_zenith + math.sin(slope) * across, -1.0, 1.0)
        return cosine

    def incidence(self, tilt: float, azimuth: float) -> Array:
        """The angle between the beam and the plane's normal."""
        return np.degrees(np.arccos(self.cos_incidence(tilt, azimuth)))

    @property
    def _daylit_cosine(self) -> Array:
        return np.where(self.cos_zenith > 0, self.cos_zenith, np.nan)


def unix_seconds(times: pd.DatetimeIndex) -> Array:
    """Seconds since 1970 UTC, alike for every zone and resolution of the stamps."""
    if times.tz is None:
        raise InputError("the times have no zone", cure='State it, as in index.tz_localize("UTC").')
    if times.hasnans:
        raise InputError("some times are missing (NaT)", cure="Remove those rows.")
    times = times.as_unit("us") if times.unit == "ns" else times  # a float holds microseconds exactly
    seconds: Array = times.tz_convert(None).to_numpy().view(np.int64) / _TICKS[times.unit]
    return seconds


def sun_position(times: pd.DatetimeIndex, site: Site) -> Sun:
    """The sun by NREL's SPA (Reda and Andreas 2004), within 1e-5° of pvlib's. Give the middle of averaging intervals.

    SPA runs every ten minutes. Between those instants declination and hour angle are all but linear in time, unlike
    elevation or a unit vector, so they are what is interpolated.
    """
    seconds = unix_seconds(times)
    if not len(seconds):
        return Sun(site, seconds, seconds, seconds, seconds)
    slots = np.floor(seconds / _GRID)
    slots = np.unique(slots[np.flatnonzero(np.diff(slots, prepend=np.inf))])
    grid = np.union1d(slots, slots + 1) * _GRID
    ahead, declination, distance = _ephemeris(grid, site)
    hour_angle = _mean_hour_angle(seconds, site) + np.interp(seconds, grid, ahead)
    hour_angle -= 360 * np.rint(hour_angle / 360)
    return Sun(site, seconds, hour_angle, np.interp(seconds, grid, declination), np.interp(seconds, grid, distance))


def _mean_hour_angle(seconds: Array, site: Site) -> Array:
    angle: Array = (seconds - _DAY * np.floor(seconds / _DAY)) / 240 + (site.longitude - 180)
    return angle


def _ephemeris(grid: Array, site: Site) -> tuple[Array, Array, Array]:
    """As seen from the site: the hour angle's lead over the mean sun's, the declination, and the distance in au."""
    spa = _spa()
    # The orbit's series are nearly all of SPA's cost and change slowly, so they are summed for every sixth hour only.
    step = 6 * 3600
    knots: Array = np.unique(np.unique(np.floor(grid / step))[:, None] + np.arange(-1.0, 3.0)) * step
    arguments = (knots, site.latitude, site.longitude, 0, 0, 0, _DELTA_T, 0, 1)
    sidereal, ascension, declination = spa.solar_position(*arguments, sst=True)
    (distance,) = spa.solar_position(*arguments, esd=True)
    lead = (sidereal + site.longitude - ascension - _mean_hour_angle(knots, site) + 180) % 360 - 180

    first = np.searchsorted(knots, grid, side="right") - 2
    x = (grid - knots[first + 1]) / step
    cubic = (-x * (x - 1) * (x - 2) / 6, (x * x - 1) * (x - 2) / 2, -x * (x + 1) * (x - 2) / 2, x * (x * x - 1) / 6)
    lead, declination, distance = (
        sum(weight * values[first + i] for i, weight in enumerate(cubic)) for values in (lead, declination, distance)
    )

    hour_angle = _mean_hour_angle(grid, site) + lead
    u = spa.uterm(site.latitude)
    radial, axial = spa.xterm(u, site.latitude, site._metres), spa.yterm(u, site.latitude, site._metres)
    parallax = spa.equatorial_horizontal_parallax(distance)
    shift = spa.parallax_sun_right_ascension(radial, parallax, hour_angle, declination)
    seen = spa.topocentric_sun_declination(declination, radial, axial, parallax, shift, hour_angle)
    return lead - shift, seen, np.asarray(distance)


@functools.cache
def _spa() -> Any:
    """pvlib's SPA module. It needs only numpy, whereas importing it the usual way loads all of pvlib and scipy."""
    package = None if "pvlib" in sys.modules else importlib.util.find_spec("pvlib")
    path = Path(package.origin).with_name("spa.py") if package and package.origin else None
    spec = importlib.util.spec_from_file_location("pvlib.spa", path) if path and path.is_file() else None
    if spec is None or spec.loader is None:
        return importlib.import_module("pvlib.spa")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
