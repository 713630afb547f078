"""Aligned readings as a data method sees them, with the account of every reading that it drops."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.solar.sky.sun import Sun

Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = NDArray[np.intp]
Sky: TypeAlias = Literal["cloudless", "unstable", "cloudy"]


@dataclass(frozen=True)
class Setup:
    """What the campaign declares. Angles are in degrees and `integrate` is in seconds."""

    sky: Sky = "cloudless"
    tilt: float = 0.0
    azimuth: float = 180.0
    tracking: bool = False
    integrate: float | None = None
    cavity: bool = False
    """Whether the reference is a cavity radiometer."""
    averaged: bool = False
    """Whether each row is a mean over the logger's interval, and not a spot reading."""


@dataclass(frozen=True)
class Channels:
    """Every aligned row of a campaign. `Readings` describes the fields."""

    seconds: Array
    interval: float
    irradiance: Array
    signal: Array | None = None
    sun: Sun | None = None
    beam: Array | None = None
    diffuse: Array | None = None
    horizontal: Array | None = None
    wind: Array | None = None
    temperature: Array | None = None
    counts: Array | None = None
    columns: Mapping[str, Array] = field(default_factory=dict)
    setup: Setup = Setup()


@dataclass(frozen=True)
class Step:
    """A filter, and the rows that it took."""

    name: str
    taken: Rows


class Readings:
    """The readings still in use, in order of time. Each array has one element for each reading. Do not write to them.

    `keep` is the only way to drop readings, so none goes uncounted.
    """

    def __init__(self, channels: Channels, rows: Rows | None = None, steps: tuple[Step, ...] = ()) -> None:
        self._channels = channels
        self._steps = steps
        self.rows: Rows = np.arange(len(channels.seconds)) if rows is None else rows
        """Where each reading is in `unscreened`."""

    def __len__(self) -> int:
        return len(self.rows)

    def keep(self, name: str, passes: ArrayLike) -> Readings:
        """The readings that pass a filter. The others are counted under its name.

        Parameters
        ----------
        name
            What is wrong with the readings that fail, as in "sun below 20°".
        passes
            True or false for each reading.
        """
        mask = np.asarray(passes)
        if mask.dtype != bool or mask.shape != self.rows.shape:
            raise TypeError(f"the filter '{name}' must give one true or false for each of {len(self)} readings")
        # A copy holds on to the arrays that were picked already.
        kept = copy.copy(self) if mask.all() else Readings(self._channels, self.rows[mask])
        kept._steps = (*self._steps, Step(name, self.rows[~mask]))
        if not len(kept):
            raise kept.too_few("no usable readings are left")
        return kept

    def too_few(self, cause: str) -> InputError:
        """The error to raise when a method cannot go on; it tells which filters removed the readings.

        Parameters
        ----------
        cause
            Why the method cannot go on, as in "a line needs four readings".
        """
        taken = "; ".join(f"{len(step.taken)} {step.name}" for step in self._steps if len(step.taken))
        return InputError(
            f"{cause}. Of {len(self._channels.seconds)} readings, the filters removed these in turn: {taken or 'none'}",
            cure="Check the columns, units, time zone and site. A limit can be changed under [thresholds].",
        )

    def replace(self, *, signal: ArrayLike | None = None, irradiance: ArrayLike | None = None) -> Readings:
        """The same readings with other values, such as unshaded minus shaded ones.

        Parameters
        ----------
        signal
            The test instrument's output at each reading, in the unit of `signal`.
        irradiance
            The irradiance at each reading, in W/m².
        """
        channels = self._channels
        if signal is not None:
            channels = dataclasses.replace(channels, signal=self._spread(signal))
        if irradiance is not None:
            channels = dataclasses.replace(channels, irradiance=self._spread(irradiance))
        return Readings(channels, self.rows, self._steps)

    def _picked(self, which: Rows | Mask | slice) -> Readings:
        """Some of the readings, for a statistic. The others are not counted as dropped."""
        return Readings(self._channels, self.rows[which])

    def _with_signal(self, signal: Array, columns: Mapping[str, Array], interval: float) -> Readings:
        """Screened readings with one test instrument's signal. All instruments share the reference's arrays."""
        channels = dataclasses.replace(self._channels, signal=signal, columns=columns, interval=interval)
        paired = Readings(channels, self.rows, self._steps)
        paired.seconds, paired.irradiance = self.seconds, self.irradiance
        return paired

    def _spread(self, values: ArrayLike) -> Array:
        spread = np.full(len(self._channels.seconds), np.nan)
        spread[self.rows] = values
        return spread

    def _pick(self, values: Array | None) -> Array | None:
        return None if values is None else values[self.rows]

    @property
    def unscreened(self) -> Readings:
        """Every aligned row, with NaN where a reading is missing or excluded: for looking at neighbours."""
        return Readings(self._channels)

    @property
    def setup(self) -> Setup:
        """The campaign's `sky`, `tilt`, `azimuth`, `tracking` and `integrate`."""
        return self._channels.setup

    @property
    def interval(self) -> float:
        """The usual time between readings of the reference, in seconds."""
        return self._channels.interval

    @functools.cached_property
    def seconds(self) -> Array:
        """The time in seconds since 1970 UTC. For a mean, it is the middle of the interval."""
        return self._channels.seconds[self.rows]

    @functools.cached_property
    def irradiance(self) -> Array:
        """The irradiance on the test instrument in W/m², as the reference measures it after its corrections."""
        return self._channels.irradiance[self.rows]

    @functools.cached_property
    def signal(self) -> Array:
        """The test instrument's output with its corrections made, in µV, µA or W/m². A screen has none."""
        if self._channels.signal is None:
            raise TypeError("a screen serves every test instrument, so it cannot look at `signal`")
        return self._channels.signal[self.rows]

    @functools.cached_property
    def ratio(self) -> Array:
        """Signal divided by irradiance: the sensitivity that each reading gives."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.signal / self.irradiance

    @property
    def _whole_sun(self) -> Sun:
        if self._channels.sun is None:
            raise TypeError("there is no sun indoors, nor in ready-made series")
        return self._channels.sun

    @functools.cached_property
    def sun(self) -> Sun:
        """The sun at each reading: `elevation`, `air_mass`, `clearness(ghi)`, `linke(dni)` and more."""
        return self._whole_sun[self.rows]

    @functools.cached_property
    def elevation(self) -> Array:
        """The sun's elevation, in degrees."""
        return self._whole_sun.elevation[self.rows]

    @functools.cached_property
    def hour_angle(self) -> Array:
        """In degrees from solar noon; negative in the morning."""
        return self._whole_sun.hour_angle[self.rows]

    @functools.cached_property
    def day(self) -> NDArray[np.int64]:
        """The solar day, or indoors the UTC day, counted from 1970."""
        sun = self._channels.sun
        return (self.seconds // 86400).astype(np.int64) if sun is None else sun.day[self.rows]

    @property
    def beam(self) -> Array | None:
        """Direct normal irradiance in W/m², where the reference is a pyrheliometer."""
        return self._pick(self._channels.beam)

    @property
    def diffuse(self) -> Array | None:
        """The diffuse irradiance in W/m², where it is measured."""
        return self._pick(self._channels.diffuse)

    @property
    def horizontal(self) -> Array | None:
        """Global horizontal irradiance in W/m², where it is known."""
        return self._pick(self._channels.horizontal)

    @property
    def wind(self) -> Array | None:
        """The wind speed in m/s, where it is measured."""
        return self._pick(self._channels.wind)

    @property
    def temperature(self) -> Array | None:
        """The air temperature in °C, where it is measured."""
        return self._pick(self._channels.temperature)

    @property
    def counts(self) -> Array | None:
        """The number of readings in each ready-made series, or NaN if it is not given. None for logger files."""
        return self._pick(self._channels.counts)

    def column(self, name: str) -> Array:
        """A further column that the method asked for, as logged.

        Parameters
        ----------
        name
            One of the method's `columns`.
        """
        return self._channels.columns[name][self.rows]
