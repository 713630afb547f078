"""How far a signal is shifted in time: against the sun, and against another instrument."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.sky.sun import Sun, unix_seconds

if TYPE_CHECKING:
    import pandas as pd

_SHIFTS = np.arange(-180, 180, 0.5)  # degrees of hour angle; one is four minutes
_GLOBAL_EXPONENTS = 1.0, 1.35  # clear global irradiance goes as such a power of cos z
_BEAM_EXPONENT = 0.7  # and the optical depth of the beam as this power of the air mass
_WINDOW = 1 << 15
_LEAST_LAG = 3.0  # s; thermopiles' response times differ by about this much


def _cosines(sun: Sun) -> Array:
    """cos z at each instant (across) for each shift of the clock (down)."""
    latitude, declination = math.radians(sun.site.latitude), np.radians(sun.declination)
    hour_angle = np.radians(sun.hour_angle - _SHIFTS[:, None])
    cosines: Array = math.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    return cosines + math.sin(latitude) * np.sin(declination)


def daylight_shift(lit: Sun) -> float | None:
    """By how many degrees the instants with light are late: the middle of the shifts that put them all in daytime."""
    lit = lit[:: len(lit) // 2000 + 1]
    at_night = (_cosines(lit) < math.sin(math.radians(-1))).mean(axis=1)
    if at_night.min() > min(0.02, at_night[len(_SHIFTS) // 2] / 3):
        return None
    fitting = np.radians(_SHIFTS[at_night <= at_night.min() + 0.002])
    return math.degrees(math.atan2(np.sin(fitting).sum(), np.cos(fitting).sum()))


def clear_day_shifts(sun: Sun, signal: Array, *, beam: bool) -> dict[int, float]:
    """For each solar day that has the shape of a clear one, by how many degrees that shape is late."""
    shifts = {}
    days = np.unique(sun.day)
    for day in days[:: len(days) // 30 + 1]:
        rows = np.flatnonzero(sun.day == day)
        rows = rows[signal[rows] > max((0.6 if beam else 0.3) * signal[rows].max(), 0)]
        if len(rows) < 12:
            continue
        rows = rows[:: len(rows) // 48 + 1]
        cosines, level = _cosines(sun[rows]), np.log(signal[rows])
        possible = (cosines > 0.02).all(axis=1)
        if not possible.any():
            continue
        cosines = cosines[possible]
        # Beer's law or a power of cos z, each with the day's own haze.
        path, limits = (cosines**-_BEAM_EXPONENT, (0.05, 1.0)) if beam else (-np.log(cosines), _GLOBAL_EXPONENTS)
        path -= path.mean(axis=1, keepdims=True)
        haze = np.clip(-(path @ level) / np.maximum((path**2).sum(axis=1), 1e-12), *limits)
        rest = level + haze[:, None] * path
        misfit = np.quantile(np.abs(rest - np.median(rest, axis=1, keepdims=True)), 0.8, axis=1)
        shift = float(_SHIFTS[possible][np.argmin(misfit)])
        # With one side of noon only, a hazier sky looks the same as a shifted clock.
        around = np.quantile((sun.hour_angle[rows] - shift + 180) % 360 - 180, [0.15, 0.85])
        clear = misfit.min() < (min(0.008, 0.25 * np.std(level)) if beam else 0.012)
        if clear and around[0] < -12 and around[1] > 12:
            shifts[int(day)] = shift
    return shifts


def lag_between(times: pd.DatetimeIndex, reference: Array, signal: Array) -> float | None:
    """The seconds by which `signal` follows `reference`, where that is beyond doubt.

    Their changes are correlated: from row to row where the sky is most restless, and over longer steps for lags of
    hours.
    """
    size = len(times)
    if size < 50:
        return None
    rows = slice(None)
    if size > _WINDOW:
        restless = np.nan_to_num(np.abs(np.diff(reference[::16])) + 0 * signal[::16][1:])
        totals = np.cumsum(restless)
        width = min(_WINDOW // 16, len(totals) - 1)
        start = 16 * int(np.argmax(totals[width:] - totals[:-width]))
        rows = slice(start, start + _WINDOW)
    seconds = unix_seconds(times[rows])
    step = float(np.median(np.diff(seconds)))
    if not step > 0:
        return None
    lag, in_step = _lag(seconds, reference[rows], signal[rows], step)
    if lag is not None or in_step:
        return lag if lag is not None and abs(lag) >= _LEAST_LAG else None
    rows = slice(None, None, max(1, min(size // 100_000, int(20 / step))))
    seconds = unix_seconds(times[rows])
    for longer in (60.0, 600.0):
        if longer >= 2 * step:
            lag, in_step = _lag(seconds, reference[rows], signal[rows], longer)
            # On a clear day a tilt of a degree or two looks like a lag of ten minutes.
            if lag is not None and abs(lag) >= 2 * longer:
                return lag
    return None


def _quick_length(least: int) -> int:
    """A length that a Fourier transform does quickly: a power of two, times a number of at most 16."""
    power = 1 << max(least.bit_length() - 4, 0)
    return power * math.ceil(least / power)


def _lag(seconds: Array, reference: Array, signal: Array, step: float) -> tuple[float | None, bool]:
    """The lag at this resolution if there is a clear one, and whether the two are clearly in step."""
    reach = int(min(1000, 12 * 3600 / step))
    slots = np.floor((seconds - seconds[0]) / step + 0.25).astype(np.int64)
    slots = np.cumsum(np.minimum(np.diff(slots, prepend=0), reach + 2))  # long gaps need not be laid out
    if reach < 2 or not 30 < slots[-1] < 1 << 20:
        return None, False
    length = _quick_length(int(slots[-1] + reach) + 1)

    def spectra(values: Array) -> list[np.typing.NDArray[np.complex128]]:
        present = np.isfinite(values)
        with np.errstate(invalid="ignore"):
            change = np.diff(np.bincount(slots, np.where(present, values, 0)) / np.bincount(slots, present))
        known = np.isfinite(change)
        change = np.where(known, change, 0)
        # A few spikes must not outweigh the rest.
        limit = np.quantile(np.abs(change[known]), 0.99) if known.any() else 0
        change = np.clip(change, -limit, limit) / (limit or 1)
        return [np.fft.rfft(each, length) for each in (change, change**2, known.astype(float))]

    (a, a2, has_a), (b, b2, has_b) = spectra(reference), spectra(signal)
    lags = np.arange(-reach, reach + 1)
    product, power_a, power_b, pairs = (
        np.fft.irfft(np.conj(x) * y, length)[lags] for x, y in ((a, b), (a2, has_b), (has_a, b2), (has_a, has_b))
    )
    enough = (pairs > max(30, pairs.max() / 3)) & (power_a > 0.2 * power_a.max()) & (power_b > 0.2 * power_b.max())
    enough &= (power_a > 1e-6) & (power_b > 1e-6)
    r = np.where(enough, product / np.sqrt(np.where(enough, power_a * power_b, 1)), 0)
    best = int(np.argmax(r))
    if r[best] < 0.5 or best in (0, 2 * reach):
        return None, False
    # Between two steps, the peak is shared by them in proportion.
    side = 1 if r[best + 1] > r[best - 1] else -1
    base = max(r[best - side], 0)
    share = max(r[best + side] - base, 0) / max(r[best] + r[best + side] - 2 * base, 1e-12)
    lag = float(lags[best] + side * (share if r[best] - base > 0.15 and share > 0.2 else 0))
    if abs(lag) < 0.35:
        return None, bool(r[best] > 0.8 and r[best] - base > 0.1)
    if abs(lag) < 1 or (r[best] - r[reach] > 0.005 and 1 - r[reach] > 1.5 * (1 - r[best])):
        return lag * step, False
    return None, False
