"""The readings in which faults are sought: thinned, and with the sun's angles on the instruments' plane."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib.solar.calibration.step2_screen.angles import beam_share, thinned
from metrolib.solar.methods.readings import Mask, Readings, Rows, Setup
from metrolib.solar.sky.planes import cosine_shapes, tilt_gains
from metrolib.solar.sky.sun import Sun

_MOST_OF_ALL_ROWS = 8000
_OVERCAST = 0.33  # of the irradiance above the atmosphere


@dataclass(frozen=True)
class RatioSample:
    """Readings with a positive ratio, in order of time. `rows` are their places among all aligned rows."""

    rows: Rows
    seconds: Array
    signal: Array
    irradiance: Array
    sun: Sun
    setup: Setup
    beam_share: Array

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, which: Mask) -> RatioSample:
        names = ("rows", "seconds", "signal", "irradiance", "sun", "beam_share")
        return dataclasses.replace(self, **{name: getattr(self, name)[which] for name in names})

    def among(self, readings: Readings) -> Mask:
        """Which readings of the sample are also in `readings`."""
        nearest = np.minimum(np.searchsorted(readings.rows, self.rows), len(readings) - 1)
        found: Mask = readings.rows[nearest] == self.rows
        return found

    @property
    def day(self) -> NDArray[np.int64]:
        return self.sun.day

    @property
    def hour_angle(self) -> Array:
        return self.sun.hour_angle

    @functools.cached_property
    def level(self) -> Array:
        """ln(signal / irradiance)."""
        return np.log(self.signal / self.irradiance)

    @functools.cached_property
    def facing(self) -> Array:
        """The cosine of the beam's angle of incidence."""
        if self.setup.tracking:
            return np.ones(len(self))
        return np.maximum(self.sun.cos_incidence(self.setup.tilt, self.setup.azimuth), 0.05)

    @functools.cached_property
    def shapes(self) -> Array:
        """The smooth ways in which the level may follow the sun, one in each column, at a size that each may have."""
        if self.setup.tracking:
            return np.empty((len(self), 0))
        tilts = [0.1 * gain for gain in tilt_gains(self.sun, self.setup.tilt, self.setup.azimuth)]
        cosines = [0.05 * shape for shape in cosine_shapes(self.facing)]
        warming = 0.01 * np.sin(np.radians(self.hour_angle))
        return np.column_stack([*(self.beam_share * each for each in (*tilts, *cosines)), warming])


def _sample(some: Readings) -> RatioSample:
    return RatioSample(some.rows, some.seconds, some.signal, some.irradiance, some.sun, some.setup, beam_share(some))


def ratio_sample(readings: Readings) -> RatioSample:
    some = thinned(readings)
    return _sample(Readings(some._channels, some.rows[(some.signal > 0) & (some.irradiance > 0)]))


def unscreened(readings: Readings) -> Readings:
    """Some thousands of the rows, evenly from day and night, whether they passed the screen or not."""
    count = len(readings._channels.seconds)
    return Readings(readings._channels, np.arange(0, count, 1 + count // _MOST_OF_ALL_ROWS))


def all_skies(screened: Readings) -> tuple[RatioSample, Mask]:
    """The readings under a clear sun, however low, and under overcast; and which of them are the clear ones."""
    every = unscreened(screened)
    lit = (every.irradiance > 30) & (every.signal > 0) & (every.elevation > 5)
    some = Readings(every._channels, every.rows[lit])
    sample = _sample(some)
    if some.beam is not None:
        sunny, overcast = some.beam > 300, sample.beam_share < 0.02
    elif screened.setup.tilt:
        # A tilted reference does not tell a clear sky, so the screen must. With the sun in front, it tells overcast.
        sunny = sample.among(screened)
        brightest = some.sun.extraterrestrial * np.minimum(sample.facing, some.sun.cos_zenith)
        overcast = (some.irradiance < _OVERCAST * brightest) & (sample.facing > 0.3)
    else:
        sunny = some.sun.modified_clearness(some.irradiance) > 0.65
        overcast = some.sun.clearness(some.irradiance) < _OVERCAST
        if some.diffuse is not None:
            overcast &= sample.beam_share < 0.1
    sunny &= sample.beam_share > 0.4
    overcast &= ~sunny & (some.elevation > 15)
    return sample.only(sunny | overcast), sunny[sunny | overcast]
