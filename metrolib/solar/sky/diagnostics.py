"""The classic mistakes of a calibration, as the readings show them. Arrays hold NaN where there is no reading.

Each check is made to stay quiet on sound data under any sky; a symptom is fatal only where no result could be right.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.data.cells import count
from metrolib.gum.units import convert, describe, parse_unit
from metrolib.solar.sky.sun import Sun, unix_seconds
from metrolib.solar.sky.time_shifts import clear_day_shifts, daylight_shift, lag_between

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 100_000  # enough for any statistic here
_BRIGHTEST = 2200.0  # W/m²; cloud edges have given about 1900


@dataclass(frozen=True)
class Symptom:
    """Something wrong that the readings show, with its likely cause and its cure."""

    kind: str
    cause: str
    cure: str
    fatal: bool = False
    periods: tuple[tuple[float, float], ...] = ()
    """When it is seen, in seconds since 1970."""

    def error(self) -> InputError:
        return InputError(self.cause, cure=self.cure)

    def __str__(self) -> str:
        return f"{self.cause}. {self.cure}"


def _thinned(size: int) -> slice:
    return slice(None, None, size // _MOST_ROWS + 1)


def _span(seconds: float) -> str:
    seconds = abs(seconds)
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{amount} {unit}" for amount, unit in ((hours, "h"), (minutes, "min")) if amount)


def moment(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ") + " UTC"


def _dates(days: NDArray[np.int64]) -> str:
    listed = ", ".join(str(np.datetime64(int(day), "D")) for day in days[:4])
    return listed + (f" and {len(days) - 4} more days" if len(days) > 4 else "")


def _peak(values: Array) -> float:
    """What the brightest hundredth of the readings reach."""
    sample = np.abs(values[_thinned(len(values))])
    sample = sample[np.isfinite(sample)]
    return float(np.quantile(sample, 0.99)) if len(sample) else math.nan


def check_clock(sun: Sun, signal: Array, *, name: str, plane: str = "horizontal") -> list[Symptom]:
    """Whether the sun is where the signal says. Clouds and hills only take light away, so light at night is proof."""
    rows = np.arange(0, len(signal), _thinned(len(signal)).step)
    rows = rows[np.isfinite(signal[rows])]
    if len(rows) < 10:
        return []
    sun, signal = sun[rows], signal[rows]
    floor = max(float(np.quantile(signal, 0.05)), 0.0)
    peak = _peak(signal)
    light = signal - (floor if floor < 0.4 * peak else 0.0)  # a live zero, as of 4-20 mA, is no light
    lit = light > max(0.015 * _peak(light), -3 * float(np.quantile(signal, 0.05)))
    dark = lit & (sun.elevation < -2.5)
    days, day = np.unique(sun.day, return_inverse=True)
    lit_rows, dark_rows = np.bincount(day, lit), np.bincount(day, dark)
    wrong = (dark_rows >= 2) & (dark_rows > 0.01 * lit_rows)
    shifts = clear_day_shifts(sun, light, beam=plane == "normal") if plane != "tilted" else {}
    if not wrong.any():
        # A degree of tilt moves a pyranometer's peak by one or two; haze moves a pyrheliometer's by more.
        off = {each: shift for each, shift in shifts.items() if abs(shift) > (13 if plane == "normal" else 5)}
        if not off or (plane == "normal" and len(off) < len(shifts)):
            return []
        when = "on clear days" if len(off) == len(shifts) else f"on {_dates(np.array(list(off)))}"
        shift = float(np.median(list(off.values())))
        cause = f"{name} peaks {_early_or_late(shift)} solar noon {when}"
        other = " A large change of the haze also does this."
        if plane != "normal":
            other = " An instrument that is not level also does this."
        return [Symptom("clock", cause, _clock_cure(shift, sun) + other)]

    throughout = lit_rows[wrong].sum() > 0.6 * lit_rows.sum()
    taken = lit & (throughout | wrong[day])
    found = daylight_shift(sun[taken])
    cause = (
        f"{name} shows daylight while the sun is down, in {100 * dark.sum() / lit.sum():.2g} % of its bright readings"
    )
    cause += "" if throughout else f" (on {_dates(days[wrong])})"
    if found is None:
        cure = "No shift of the clock explains it. Check the latitude's sign, the dates, and that the channel works."
        return [Symptom("clock", cause, cure, fatal=bool(throughout and dark.sum() > 0.05 * lit.sum()))]
    closer = [shift for each, shift in shifts.items() if abs(shift - found) < 10 and each in days[wrong]]
    closer = closer if plane == "horizontal" else []
    found = float(np.median(closer)) if closer else found
    cause += f": its day is centred {_early_or_late(found)} solar noon"
    if throughout:
        return [Symptom("clock", cause, _clock_cure(found, sun), fatal=True)]
    return [Symptom("clock", cause, f"{_clock_cure(found, sun)} Was the clock changed, as for summer time?")]


def _early_or_late(degrees: float) -> str:
    return f"about {_span(300 * round(degrees * 240 / 300))} {'after' if degrees > 0 else 'before'}"


def _clock_cure(degrees: float, sun: Sun) -> str:
    """`degrees` of hour angle, by which the signal is late."""
    longitude, hours = sun.site.longitude, degrees / 15
    cures = []
    if abs((degrees - 2 * longitude + 180) % 360 - 180) < min(6, abs(degrees) / 2):
        cures.append(f"That fits a longitude of {-longitude:.10g}, not {longitude:.10g}: east is positive.")
    if round(hours) and abs(hours - round(hours)) < 0.3:
        way = "east" if hours > 0 else "west"
        cures.append(f"{'It also' if cures else 'That'} fits a `timezone` {abs(round(hours))} h further {way}.")
    return " ".join(cures) or "Check `timezone`, `clock_offset` and the longitude (east is positive)."


def check_unit(declared: str, stated: str, *, name: str) -> list[Symptom]:
    """The declared unit against the file's. Files are mislabelled too, so the declared one stands."""
    try:
        ours, theirs = parse_unit(declared), parse_unit(stated)
    except InputError:
        return []
    if not stated or ours == theirs:
        return []
    if ours.dimensionality == theirs.dimensionality and math.isclose(convert(1.0, ours, theirs), 1):
        return []
    cause = f"{name} is declared in {describe(ours)}, but its file says {describe(theirs)}"
    return [Symptom("unit", cause, f"It was read as {describe(ours)}. Correct `unit` if the file is right.")]


def _other_unit(unit: str, factor: float) -> str:
    """The advice for readings that would be right if multiplied by about `factor`."""
    power = round(math.log10(factor) / 3) if 0 < factor < math.inf else 0
    for units in (["nV", "uV", "mV", "V"], ["uA", "mA", "A"], ["mW/m^2", "W/m^2", "kW/m^2"]):
        if power and unit in units and 0 <= units.index(unit) + power < len(units):
            return f"Is the column in {describe(units[units.index(unit) + power])}, not {describe(unit)}? "
    return ""


def check_magnitude(
    irradiance: Array, *, name: str, unit: str, sun: Sun | None = None, diffuse: bool = False
) -> list[Symptom]:
    """Whether daylight, or indoors a lamp, can be this bright or dim. `irradiance` is in W/m², from `unit`."""
    rows = _thinned(len(irradiance))
    peak = _peak(irradiance[rows])
    cure = "Check `unit`, the sensitivity and the column."
    sunlit = sun is None or bool(np.count_nonzero((sun[rows].elevation > 20) & np.isfinite(irradiance[rows])) >= 10)
    bright = np.count_nonzero(np.abs(irradiance) > (_BRIGHTEST if sun else 10 * _BRIGHTEST))
    too_bright = bright > 0.15 * np.count_nonzero(np.isfinite(irradiance))
    if too_bright or (sunlit and peak < (3 if diffuse or sun is None else 130)):
        source = "daylight" if sun else "a lamp"
        cause = f"{name} reaches {peak:.3g} W/m², far too {'much' if too_bright else 'little'} for {source}"
        hint = _other_unit(unit, (200 if diffuse else 900) / peak) if peak else ""
        return [Symptom("magnitude", cause, hint + cure, fatal=bool(too_bright or peak < 3))]
    # Twice the brightest, as a logger may have been given a sensitivity that is far out.
    if spikes := np.count_nonzero(np.abs(irradiance) > (1.8 if sun else 10) * _BRIGHTEST) if bright else 0:
        cause = f"{name} has {count(int(spikes), 'impossible reading')}, up to {np.nanmax(np.abs(irradiance)):.4g} W/m²"
        return [Symptom("magnitude", cause, "If that is the logger's code for no reading, list it in `missing`.")]
    return []


def check_sensitivity(value: float, *, name: str, unit: str) -> list[Symptom]:
    """A result in µV/(W/m²). Thermopiles give 1 to 50, and reference cells up to about 200."""
    if 0.5 <= value <= 400:
        return []
    amplified = 400 < value < 2e4
    kind = "passive radiometer" if amplified else "radiometer"
    cause = f"{name} has a sensitivity of {value:.4g} µV/(W/m²), which no {kind} has"
    cure = _other_unit(unit, 10 / value if value > 0 else 0) + "Check its `unit`."
    if amplified:
        cure += ' For an amplified output, give its `zero`, such as "0 V".'
    return [Symptom("magnitude", cause, cure, fatal=not 0.05 < value < 2e4)]


def check_live_zero(output: Array, *, name: str, unit: str, sun: Sun | None = None) -> list[Symptom]:
    """Whether an output that is given no `zero` has one, as a current loop or an amplifier does."""
    rows = _thinned(8 * len(output))
    present = np.isfinite(output[rows])
    sample = output[rows][present]
    if len(sample) < 10:
        return []
    if parse_unit(unit).dimensionality == parse_unit("A").dimensionality:
        if np.quantile(sample, 0.1) >= convert(3.5, "mA", unit):
            cause = f"{name} stays near 4 mA or above, as a current loop does, but has no `zero`"
            return [Symptom("zero", cause, 'Add zero = "4 mA", or zero = "0 mA" for a 0-20 mA output.', fatal=True)]
        return []
    night = sample[sun.elevation[rows][present] < -6] if sun else sample[:0]
    if len(night) < 10:
        return []
    low, level, high = np.quantile(night, (0.1, 0.5, 0.9))
    # Daylight that a wrong clock puts at night is not flat, nor is it the lowest that the channel reads.
    flat = high - low < 0.05 * level and np.quantile(sample, 0.02) > 0.9 * level
    if not (flat and 0.05 < level / _peak(sample) < 0.7):
        return []
    cause = f"{name} reads a steady {level:.3g} {describe(unit)} at night, but has no `zero`"
    cure = 'Give its nominal output in the dark, as in zero = "1 V". For a current over a shunt, write zero = "4 mA".'
    return [Symptom("zero", cause, cure, fatal=True)]


def check_stuck(times: pd.DatetimeIndex, signal: Array, *, name: str, other: Array | None = None) -> list[Symptom]:
    """Readings that stay exactly the same: for an hour in daylight, or for ten minutes while `other` moves."""
    same = np.concatenate([[False], signal[1:] == signal[:-1], [False]])
    edges = np.flatnonzero(same[1:] != same[:-1])
    first, last = edges[::2], edges[1::2]
    long = last - first >= 5
    first, last = first[long], last[long]
    if not len(first):
        return []
    start, end = unix_seconds(times[first]), unix_seconds(times[last])
    # A long run may be a few rows on each side of a gap.
    step = float(np.median(np.diff(unix_seconds(times[:1000]))))
    length = np.minimum(end - start, 2 * step * (last - first))
    if length.max() < 600:
        return []
    if other is None:
        stuck = (length >= 3600) & (np.abs(signal[first]) > 0.3 * _peak(signal))
    else:
        peak, stuck = _peak(other), np.zeros(len(first), bool)
        for run in np.flatnonzero(length >= 600):
            seen = np.abs(other[first[run] : last[run] + 1])
            seen = seen[seen > 0.15 * peak]
            stuck[run] = len(seen) >= 6 and np.ptp(np.quantile(seen, [0.05, 0.95])) > 0.02 * peak
    if not stuck.any():
        return []
    worst = np.flatnonzero(stuck)[np.argmax(length[stuck])]
    cause = f"{name} is stuck at one value from {moment(start[worst])} to {moment(end[worst])}"
    cause += f", and in {stuck.sum() - 1} more periods" if stuck.sum() > 1 else ""
    cure = "Check the channel and its range, and leave the period out with [[exclude]]."
    return [Symptom("stuck", cause, cure, periods=tuple(zip(start[stuck], end[stuck] + step, strict=True)))]


def check_lag(times: pd.DatetimeIndex, reference: Array, signal: Array, *, name: str) -> list[Symptom]:
    """Whether the two instruments see the same changes at different times."""
    lag = lag_between(times, reference, signal)
    if lag is None:
        return []
    offset = f"{round(lag / 60)} min" if abs(lag) >= 600 else f"{lag:.0f} s"
    cause = f"{name} sees each change {_span(lag)} {'after' if lag > 0 else 'before'} the reference does"
    cure = f'If their loggers differ, check `timezone` and `stamp`, or give its [[data]] clock_offset = "{offset}".'
    if abs(lag) < 15:
        cure += " A slower sensor also does this."
    return [Symptom("lag", cause, cure)]


def check_closure(sun: Sun, ghi: Array, dni: Array, dhi: Array) -> list[Symptom]:
    """Global against the sum of its parts, in W/m², within the 8 % that BSRN allows at zenith angles under 75°."""
    rows = _thinned(len(ghi))
    sun, total = sun[rows], ghi[rows]
    parts = dni[rows] * sun.cos_zenith + dhi[rows]
    tested = (sun.elevation > 15) & (np.maximum(total, parts) > 50)
    failed = tested & (np.abs(total - parts) > 0.08 * np.abs(parts))
    if tested.sum() < 30 or failed.sum() < 0.05 * tested.sum():
        return []
    days, counts = np.unique(sun.day[failed], return_counts=True)
    cause = (
        f"global irradiance differs from direct plus diffuse by over 8 % in {100 * failed.sum() / tested.sum():.0f} % "
        f"of the daytime readings, most on {_dates(np.sort(days[np.argsort(-counts, kind='stable')[:3]]))}"
    )
    return [Symptom("closure", cause, "Check the tracker, the shading and the domes, and exclude faulty periods.")]
