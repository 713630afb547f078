"""Simulated radiometers under a simulated sky. The true values are known, so methods can be tested on them."""

from __future__ import annotations

import datetime
import math
import os
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import ConfigDict, model_validator

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.files import write_atomically
from metrolib._core.keys import Key, Table, Tables, key
from metrolib._core.spec import FileSpec, Spec
from metrolib.gum.units import OptionalQuantityKey, QuantityKey, convert, like
from metrolib.solar.sky.sun import Site, Sun, sun_position

if TYPE_CHECKING:
    import pandas as pd

_ShareKey: TypeAlias = Annotated[QuantityKey, like("%")]
_DurationKey: TypeAlias = Annotated[QuantityKey, like("s")]
_OptionalDurationKey: TypeAlias = Annotated[OptionalQuantityKey, like("s")]
_WEATHER = ("temp_air", "wind_speed")
_TRUTH = ("true_ghi", "true_dni", "true_dhi", "true_poa")
_MOST_ROWS = 50_000_000
_ALBEDO = 0.2
_HEATER = 1500.0  # W/m²: a closed cavity's electrical power over its aperture, above any sun


def _number(quantity: Any, unit: str = "") -> float:
    return float(convert(quantity.magnitude, quantity.units, unit))


class SimulatedInstrument(Spec):
    """A radiometer with a known sensitivity and known faults. The three kinds of noise are standard deviations."""

    model_config = ConfigDict(validate_default=True)

    name: str = key(
        "The name of its column. Its noise depends on this name and the seed, not on the other instruments."
    )
    kind: Literal["pyranometer", "pyrheliometer", "cavity"] = key("The kind of radiometer.", default="pyranometer")
    measures: Literal["global", "diffuse"] = key(
        "For a pyranometer: global irradiance in the simulation's plane, or diffuse on the horizontal.",
        default="global",
    )
    sensitivity: QuantityKey = key(
        "The true sensitivity at 20 °C and normal incidence, in µV/(W/m²). With a number that has no unit, the "
        "instrument logs W/m². For a cavity radiometer, give 1 divided by its WRR factor.",
        default=1,
    )
    cosine_error: _ShareKey = key(
        "The error of its response to the beam at 80°, in %. It grows with the square of the angle.", default="0 %"
    )
    temperature_coefficient: Annotated[QuantityKey, like("1/K")] = key(
        "The change of its sensitivity with the air's temperature, in %/K.", default="0 %/K"
    )
    offset: Annotated[QuantityKey, like("W/m^2")] = key("Its zero offset, in W/m².", default="0 W/m^2")
    noise: _ShareKey = key("The standard deviation of noise that is independent for each reading, in %.", default="0 %")
    correlated_noise: _ShareKey = key(
        "The standard deviation of noise that changes slowly (first-order autoregressive noise), in %.", default="0 %"
    )
    correlation_time: _DurationKey = key("The time constant of `correlated_noise`.", default="20 min")
    day_to_day: _ShareKey = key("The standard deviation of an error that has one value each day, in %.", default="0 %")
    every: _OptionalDurationKey = key("Its own, slower sampling interval. It then has files of its own.", default=None)
    open: _OptionalDurationKey = key("How long a cavity is open in each cycle.", default=None)
    closed: _OptionalDurationKey = key(
        "How long a cavity is closed in each cycle. It has no reading then.", default=None
    )
    area: Annotated[OptionalQuantityKey, like("m^2")] = key(
        "The area of a cavity's aperture. It adds the columns NAME_open_power and NAME_closed_power, in mW.",
        default=None,
    )
    shade_every: _OptionalDurationKey = key(
        "A pyranometer is unshaded and shaded in turn for this long. It adds the column NAME_shaded, 0 or 1.",
        default=None,
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not re.fullmatch(r"\w[\w .-]*", self.name):
            raise InputError("this cannot name a column and a file", where="name", cure="Use letters, digits, - and _.")
        if not self.sensitivity.dimensionless and not self.sensitivity.check("V/(W/m^2)"):
            raise InputError(
                "it has the wrong dimension", where="sensitivity", cure="Give uV/(W/m^2) or a bare number."
            )
        for name in ("correlation_time", "every", "open", "closed", "shade_every", "area"):
            if (given := getattr(self, name)) is not None and given.magnitude <= 0:
                raise InputError("it is not above zero", where=name, cure="Give a positive value.")
        for name in ("noise", "correlated_noise", "day_to_day"):
            if getattr(self, name).magnitude < 0:
                raise InputError("a standard deviation cannot be negative", where=name, cure="Remove the sign.")
        if (self.open is None) != (self.closed is None):
            raise InputError("only one phase is given", cure="Give both `open` and `closed`.")
        if self.kind != "cavity" and (self.open is not None or self.area is not None):
            raise InputError("only a cavity has phases and an aperture", cure='Write kind = "cavity".')
        angular = self.shade_every is not None or self.measures != "global" or self.cosine_error.magnitude
        if self.kind != "pyranometer" and angular:
            raise InputError(
                "only a pyranometer takes `measures`, `cosine_error` and `shade_every`", cure="Remove them."
            )
        return self

    @property
    def _columns(self) -> list[str]:
        powers = ["_open_power", "_closed_power"] if self.area is not None else []
        shade = ["_shaded"] if self.shade_every is not None else []
        return [self.name + suffix for suffix in ("", *powers, *shade)]


@dataclass(frozen=True)
class _Sky:
    sun: Sun
    elapsed: Array
    dni: Array
    dhi: Array
    ghi: Array
    cos_incidence: Array
    diffuse_in_plane: Array
    temperature: Array
    wind: Array


class Simulation(FileSpec):
    """Days of readings at a site. The same `seed` gives the same readings, whatever instruments are added.

    The beam follows the clear-sky model of the European Solar Radiation Atlas. Diffuse light, clouds and weather are
    only plausible. They are good enough to test a method, but describe no real climate.
    """

    site: Table[Site] = key("Where the instruments stand.")
    start: Key[datetime.date, datetime.date | str] = key(
        "The first day. It starts at local midnight, by the longitude and rounded to a whole hour."
    )
    days: int = key("The number of days.", default=3, ge=1)
    interval: _DurationKey = key("The time between readings.", default="1 min", validate_default=True)
    seed: int = key("The seed of the random numbers. The same seed gives the same readings.", default=1, ge=0)
    clouds: float = key("The share of the time that clouds hide the sun, from 0 to 1.", default=0.0, ge=0, le=1)
    linke: float = key("The mean Linke turbidity.", default=3.0, ge=1, le=15)
    tilt: float = key("The tilt of the pyranometers from the horizontal, in degrees.", default=0.0, ge=0, le=180)
    azimuth: float = key("The direction of that tilt, in degrees from north through east.", default=180.0, ge=0, le=360)
    tracking: bool = key("True if the pyranometers face the sun.", default=False)
    instruments: Tables[SimulatedInstrument] = key("The radiometers.", default=())

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self._step < 1 or self.days * 86_400_000 / self._step > _MOST_ROWS:
            raise InputError(
                f"it must be 1 ms or more, and give at most {_MOST_ROWS} rows", where="interval", cure="Lengthen it."
            )
        taken = {"time", *_WEATHER, *_TRUTH}
        for instrument in self.instruments:
            if clash := taken.intersection(instrument._columns):
                raise InputError(f"two columns would be named '{min(clash)}'", cure="Rename an instrument.")
            taken.update(instrument._columns)
            if instrument.every is not None and (_ms(instrument.every) % self._step or not _ms(instrument.every)):
                raise InputError(
                    f"`every` of '{instrument.name}' is not a multiple of `interval`", cure="Shorten `interval`."
                )
        return self

    @property
    def _step(self) -> int:
        return _ms(self.interval)

    def to_frame(self) -> pd.DataFrame:
        """The readings on a UTC index, in mV or W/m², with temp_air, wind_speed and the true irradiances."""
        import pandas as pd

        elapsed = np.arange(0, self.days * 86_400_000, self._step)
        midnight = np.datetime64(self.start, "ms") - np.timedelta64(round(self.site.longitude / 15), "h")
        times = pd.DatetimeIndex(midnight + elapsed.astype("timedelta64[ms]"), name="time", tz="UTC")
        sky = self._sky(sun_position(times, self.site), elapsed.astype(float))
        columns: dict[str, Array] = {}
        for instrument in self.instruments:
            columns.update(zip(instrument._columns, self._readings(instrument, sky), strict=True))
        in_plane = sky.dni * sky.cos_incidence + sky.diffuse_in_plane
        rest = (sky.temperature, sky.wind, sky.ghi, sky.dni, sky.dhi, in_plane)
        frame = pd.DataFrame(columns | dict(zip(_WEATHER + _TRUTH, rest, strict=True)), index=times)
        frame.attrs["simulated"] = True
        return frame

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write logger files, one for each day, or for each month if there are over 31 days. They have no true values.

        They are simulated-logger-DATE.csv, and simulated-NAME-DATE.csv for an instrument with its own sampling.

        Parameters
        ----------
        folder : str or path
            Where the files are written.
        overwrite : bool
            Whether a different file of the same name may be replaced.

        Returns
        -------
        list of Path
            The files, sorted by name.
        """
        import pandas as pd

        frame = self.to_frame().drop(columns=list(_TRUTH)).round(dict.fromkeys(_WEATHER, 2))
        dates = pd.Timestamp(self.start) + pd.to_timedelta(np.arange(len(frame)) * self._step, unit="ms")
        period = np.datetime_as_string(dates.to_numpy(), unit="D" if self.days <= 31 else "M")
        stamps = np.datetime_as_string(
            pd.DatetimeIndex(frame.index).tz_convert(None).to_numpy(), "ms" if self._step % 1000 else "s", "UTC"
        )
        frame.index = pd.Index(stamps, name="time")
        loggers = [
            (instrument.name, instrument._columns, np.arange(len(frame)) * self._step % _ms(instrument.every) == 0)
            for instrument in self.instruments
            if instrument.every is not None
        ]
        apart = {column for _, columns, _ in loggers for column in columns}
        loggers.append(("logger", [name for name in frame.columns if name not in apart], np.full(len(frame), True)))
        heading = f"# Simulated by metrolib with seed {self.seed}. These are not measurements.\n"
        contents = {}
        for name, columns, sampled in loggers:
            for date, rows in frame.loc[sampled, columns].groupby(period[sampled]):
                path = Path(folder) / f"simulated-{name}-{date}.csv"
                if path in contents:
                    raise InputError(f"the name '{name}' is that of the main files", cure="Rename the instrument.")
                contents[path] = (heading + rows.to_csv(float_format="%.7g", lineterminator="\n")).encode()
        for path, content in contents.items():
            if not overwrite and path.is_file() and path.read_bytes() != content:
                raise InputError(
                    "a different file is already there", where=str(path), cure="Use another folder, or overwrite=True."
                )
        for path, content in contents.items():
            write_atomically(path, content)
        return sorted(contents)

    def _random(self, *purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *(zlib.crc32(word.encode()) for word in purpose)])

    def _wander(self, count: int, minutes: float, *purpose: str) -> Array:
        """Stationary first-order autoregressive noise of unit variance."""
        import pandas as pd

        renewal = -math.expm1(-self._step / (60_000 * minutes))
        shocks = self._random(*purpose).standard_normal(count)
        shocks[1:] *= math.sqrt((2 - renewal) / renewal)
        return np.asarray(pd.Series(shocks).ewm(alpha=renewal, adjust=False).mean(), dtype=float)

    def _daily(self, sun: Sun, *purpose: str) -> Array:
        day = sun.day - sun.day[0]
        effects: Array = self._random(*purpose).standard_normal(int(day[-1]) + 1)[day]
        return effects

    def _sky(self, sun: Sun, elapsed: Array) -> _Sky:
        up = np.maximum(sun.cos_zenith, 0)
        turbidity = self.linke * np.exp(0.04 * self._daily(sun, "turbidity"))
        clear = np.where(up > 0, sun.extraterrestrial * np.exp(-turbidity * sun.rayleigh_depth), 0.0)
        cover = np.full(len(sun), self.clouds)
        if 0 < self.clouds < 1:
            field = 0.8 * self._wander(len(sun), 60, "clouds") + 0.6 * self._daily(sun, "cloudy days")
            cover = np.clip(0.5 + 4 * (field - NormalDist().inv_cdf(1 - self.clouds)), 0, 1)
        dni = clear * (1 - cover)
        dhi = up * (0.22 * (sun.extraterrestrial - clear) + 0.3 * clear * cover)
        ghi = dni * up + dhi
        facing = np.ones(len(sun)) if self.tracking else np.maximum(sun.cos_incidence(self.tilt, self.azimuth), 0)
        sky_share = (1 + (up if self.tracking else math.cos(math.radians(self.tilt)))) / 2
        noon = 90 - np.abs(self.site.latitude - sun.declination)
        temperature = 0.35 * noon - 3 + 6 * np.cos(np.radians(sun.hour_angle - 40))
        temperature += 2 * self._wander(len(sun), 1440, "temperature")
        wind = np.abs(1.5 + 0.4 * self._wander(len(sun), 30, "wind"))
        diffuse = sky_share * dhi + (1 - sky_share) * _ALBEDO * ghi
        return _Sky(sun, elapsed, dni, dhi, ghi, facing, diffuse, temperature, wind)

    def _readings(self, instrument: SimulatedInstrument, sky: _Sky) -> list[Array]:
        count, extra = len(sky.sun), []
        if instrument.kind != "pyranometer":
            seen = sky.dni
        elif instrument.measures == "diffuse":
            seen = sky.dhi
        else:
            angle = np.degrees(np.arccos(sky.cos_incidence))
            beam = sky.dni * sky.cos_incidence * (1 + _number(instrument.cosine_error) * (angle / 80) ** 2)
            seen = beam + sky.diffuse_in_plane
        if instrument.shade_every is not None:
            shaded = sky.elapsed // _ms(instrument.shade_every) % 2
            seen = np.where(shaded, sky.dhi if instrument.measures == "diffuse" else sky.diffuse_in_plane, seen)
            extra.append(shaded)

        gain = 1 + _number(instrument.temperature_coefficient, "1/K") * (sky.temperature - 20)
        if noise := _number(instrument.noise):
            gain += noise * self._random(instrument.name, "noise").standard_normal(count)
        if noise := _number(instrument.correlated_noise):
            gain += noise * self._wander(count, _number(instrument.correlation_time, "min"), instrument.name, "wander")
        if noise := _number(instrument.day_to_day):
            gain += noise * self._daily(sky.sun, instrument.name, "days")
        sensitivity = _number(instrument.sensitivity, "" if instrument.sensitivity.dimensionless else "mV/(W/m^2)")
        signal = sensitivity * (gain * seen + _number(instrument.offset, "W/m^2"))

        if instrument.open is not None:
            cycle = _ms(instrument.open) + _ms(instrument.closed)
            signal[sky.elapsed % cycle < _ms(instrument.closed)] = np.nan
        if instrument.area is not None:
            milliwatts = 1000 * _number(instrument.area, "m^2")
            extra += [(_HEATER - signal) * milliwatts, np.full(count, _HEATER * milliwatts)]
        if instrument.every is not None:
            return [np.where(sky.elapsed % _ms(instrument.every), np.nan, column) for column in (signal, *extra)]
        return [signal, *extra]


def _ms(duration: Any) -> int:
    return round(_number(duration, "ms"))
