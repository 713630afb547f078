"""Measurement series: cutting readings into them, and their statistics (ISO 9847 5.4.1, ASTM E816 8)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.methods.estimate import SensitivityEstimate, mean_of
from metrolib.solar.methods.readings import Mask, Readings, Rows
from metrolib.solar.methods.requirements import Requirement, percent

_FEWEST = 3  # readings in a series that is cut short for want of longer ones
_COMPLETE = 0.9  # of an integration period
_MEDIAN_STEP = 0.954  # standard deviations between two independent normal readings
_MOST_REJECTED = 0.25  # of a series' readings; one that loses more was disturbed as a whole


@dataclass(frozen=True)
class Series:
    """Readings in series. `index` is each reading's series, from 0; the other arrays have one element a series."""

    readings: Readings
    index: Rows
    before_rejection: tuple[Rows, Array] | None = None
    """The `counts` and `durations` before any outlier was rejected."""

    def __len__(self) -> int:
        return int(self.index[-1]) + 1

    @cached_property
    def _starts(self) -> Rows:
        return np.searchsorted(self.index, np.arange(len(self)))

    @cached_property
    def counts(self) -> Rows:
        return np.diff(self._starts, append=len(self.index))

    @property
    def durations(self) -> Array:
        """From the first reading to the last, in seconds."""
        last: Array = self.readings.seconds[self._starts + self.counts - 1]
        return last - self.first(self.readings.seconds)

    @property
    def as_taken(self) -> tuple[Rows, Array]:
        """The `counts` and `durations` as measured, which are what a standard prescribes."""
        return self.before_rejection or (self.counts, self.durations)

    def first(self, values: Array | Rows) -> Array:
        return np.asarray(values[self._starts], dtype=float)

    def mean(self, values: Array) -> Array:
        return np.add.reduceat(values, self._starts) / self.counts

    def standard_deviation(self, values: Array) -> Array:
        deviations = np.repeat(self.mean(values), self.counts)
        deviations -= values
        squares = self.mean(np.square(deviations, out=deviations))
        return np.sqrt(squares * self.counts / np.maximum(self.counts - 1, 1))

    def relative_deviation(self, values: Array) -> Array:
        return self.standard_deviation(values) / self.mean(values)

    def scatter(self) -> Array:
        """The relative standard deviation of the single readings' factors F(i, j) within each series."""
        return self.relative_deviation(1 / self.readings.ratio)

    def noise(self, which: int) -> float:
        """The `scatter` of one series, from the steps between neighbours, so that a passing shadow does not count."""
        ratios = self._of_one(which, self.readings.ratio)
        return float(np.median(np.abs(np.diff(ratios))) / _MEDIAN_STEP / np.median(ratios))

    def _of_one(self, which: int, values: Array) -> Array:
        return values[self._starts[which] :][: self.counts[which]]

    def lost_in(self, later: Series) -> Mask:
        """The series of which no reading is left in `later`."""
        rows = self.readings.rows
        first, last = rows[self._starts], rows[self._starts + self.counts - 1]
        lost: Mask = np.searchsorted(later.readings.rows, first) == np.searchsorted(later.readings.rows, last + 1)
        return lost

    def keep_readings(self, name: str, passes: Mask) -> Series:
        readings = self.readings.keep(name, passes)
        if passes.all():
            return Series(readings, self.index, self.as_taken)
        counts, durations = self.as_taken
        dropped = np.bincount(self.index[~passes], minlength=len(self))
        left = dropped < self.counts
        return Series(readings, _numbered((self.counts - dropped)[left]), (counts[left], durations[left]))

    def keep(self, name: str, passes: Mask) -> Series:
        return self.keep_readings(name, np.repeat(passes, self.counts))

    def factors(self, *, by_sums: bool) -> Array:
        """F(j): the ratio of sums (ISO 9847 eq. 2), or the mean of ratios (ASTM E816 eq. 4)."""
        irradiance, signal = self.readings.irradiance, self.readings.signal
        return self.mean(irradiance) / self.mean(signal) if by_sums else self.mean(irradiance / signal)

    def mean_factor(self, requirements: Sequence[Requirement], *, by_sums: bool) -> SensitivityEstimate:
        """F is the mean of the F(j), with s(F(j))/√m as its uncertainty (ISO 9847 5.4.1.6, ASTM E816 8.1.3)."""
        sensitivities = 1 / self.factors(by_sums=by_sums)
        return mean_of(self.readings, sensitivities, requirements=requirements, series=self.index, as_factors=True)

    def without_outliers(self, limit: float, *, by_sums: bool) -> Series:
        """Without the readings whose F(i, j) is further than `limit` from F(j) (ISO 9847 5.4.1.3, ASTM E816 8.2.2)."""
        factors, centres = 1 / self.readings.ratio, self.factors(by_sums=by_sums)
        sound = np.abs(factors / np.repeat(centres, self.counts) - 1) <= limit
        # A gross outlier pulls F(j) so far that sound readings would go too. There the median stands in for F(j).
        for each in np.unique(self.index[~sound]):
            own = self._of_one(each, factors)
            median = np.median(own)
            if abs(centres[each] / median - 1) > limit / 2:
                sound[self._starts[each] :][: len(own)] = np.abs(own / median - 1) <= limit
        clean = self.keep_readings(f"over {percent(limit)} from their series", sound)
        if sound.all():
            return clean
        enough_left = clean.counts >= (1 - _MOST_REJECTED) * clean.as_taken[0]
        return clean.keep(f"in a series that lost over {percent(_MOST_REJECTED)} of its readings", enough_left)


def _numbered(counts: Rows) -> Rows:
    """Each reading's series, for series with these numbers of readings."""
    return np.repeat(np.arange(len(counts)), counts)


def _lengths(breaks: Mask) -> Rows:
    """The number of readings from one break to the next. `breaks` has one element for each pair of neighbours."""
    return np.diff(np.flatnonzero(breaks), prepend=-1, append=len(breaks))


def cut_series(readings: Readings, *, count: int, duration: float) -> Series:
    """Contiguous series of at least `count` readings over at least `duration` seconds, one after the other.

    Where the readings do not give two such series, shorter ones are cut, so that the campaign still has a result.
    """
    seconds, step = readings.seconds, readings.interval or 1.0
    # A fast logger drops a reading now and then, which is no break in the sky's record.
    gaps = np.diff(seconds) > max(1.5 * step, duration / 40)
    runs = _lengths(gaps)
    elapsed = seconds - np.repeat(seconds[np.cumsum(runs) - runs], runs) + step / 2
    needed = count = max(count, 1)
    while True:
        period = step * max(needed, math.ceil(1.05 * duration / step - 1e-6))
        slot = np.floor(elapsed / period)
        series = Series(readings, _numbered(_lengths(gaps | (slot[1:] != slot[:-1]))))
        whole = (series.counts >= needed) & (series.durations + step >= duration)
        if whole.sum() >= 2 or (needed <= _FEWEST and duration <= step):
            return series.keep(f"not in a contiguous series of {needed}", whole)
        needed, duration = max(min(_FEWEST, count), needed // 2), duration / 2


def integrals(readings: Readings, period: float) -> Series:
    """Periods by the clock, each integrated into one value. A reading that spans a period is a series by itself."""
    if readings.interval >= period:
        return each_a_series(readings)
    slot = np.floor(readings.seconds / period)
    series = Series(readings, _numbered(_lengths(slot[1:] != slot[:-1])))
    expected = math.floor(period / readings.interval + 1e-6) if readings.interval else 1
    return series.keep("in an incomplete period", series.counts >= _COMPLETE * expected)


def each_a_series(readings: Readings) -> Series:
    return Series(readings, np.arange(len(readings)))


def first_of_each_day(readings: Readings) -> Rows:
    day = readings.day
    return np.append(0, 1 + np.flatnonzero(day[1:] != day[:-1]))


def count_days(readings: Readings) -> int:
    return len(first_of_each_day(readings))
