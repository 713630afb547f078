"""Findings on disturbed periods, with the exclusions that would cure them."""

from __future__ import annotations

import math

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.findings import Finding
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.disturbances import Disturbance
from metrolib.solar.calibration.step5_judge.fault import Fault, effect_words
from metrolib.solar.calibration.step5_judge.ratio_sample import RatioSample
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.proposals import exclusions_toml, instant
from metrolib.solar.sky.diagnostics import moment
from metrolib.solar.sky.planes import DEGREES_PER_SECOND

PLAIN = 0.02  # a departure that the standards reject in a single reading
_NAMES = {
    "shade": "an instrument was shaded",
    "dew": "a dome or window was wet",
    "step": "the ratio has a step",
    "plateau": "the ratio has another level for a time",
    "drift": "the ratio drifts",
}
_EXCLUDE = "Add the proposed [[exclude]] to leave these readings out."
_ADVICE = {
    "step": "The readings cannot tell which level is right, so the proposed [[exclude]] is only a guess. Find the "
    "cause first, and exclude the other period if that is the wrong one.",
    "drift": "Clean both instruments, and measure again.",
}
_REASONS = {"shade": "shade", "dew": "dew", "step": "step in the ratio", "plateau": "other level of the ratio"}


def mean_over(values: Array, sample: RatioSample, readings: Readings) -> float:
    """The mean of a value that is given for each reading of the sample, over those that are among `readings`."""
    among = sample.among(readings)
    return float(values[among].mean()) if among.any() else 0.0


def periods_of(stretches: list[tuple[int, int]], sample: RatioSample, interval: float) -> list[tuple[float, float]]:
    """Their starts and ends in seconds, wide enough to hold the readings that the sample passes over."""
    step = max(float(np.median(np.diff(sample.seconds))), interval)
    return [(sample.seconds[first] - (step - interval), sample.seconds[stop - 1] + step) for first, stop in stretches]


def to_exclude(stretches: list[tuple[int, int]], sample: RatioSample, run: MethodRun) -> list[tuple[float, float]]:
    """Their periods, reaching to sunrise or sunset where a stretch opens or closes the day's screened readings."""
    interval, logged, sun = run.entering.interval, run.data.seconds, sample.sun
    cosine = -math.tan(math.radians(sun.site.latitude)) * np.tan(np.radians(sun.declination))
    half_day = np.degrees(np.arccos(np.clip(cosine, -1, 1))) / DEGREES_PER_SECOND
    noon = sample.seconds - sun.hour_angle / DEGREES_PER_SECOND
    periods = []
    for (first, stop), (start, end) in zip(stretches, periods_of(stretches, sample, interval), strict=True):
        if first == 0 or sample.day[first - 1] != sample.day[first]:
            start = min(start, max(60 * math.floor((noon[first] - half_day[first]) / 60), logged[0]))
        if stop == len(sample) or sample.day[stop] != sample.day[stop - 1]:
            end = max(end, min(60 * math.ceil((noon[stop - 1] + half_day[stop - 1]) / 60), logged[-1] + interval))
        periods.append((start, end))
    return periods


def period_fault(
    run: MethodRun, sample: RatioSample, found: Disturbance, expanded: float, yardstick: float
) -> tuple[Fault, bool]:
    """The fault, and whether it matters beside `yardstick`. That and U are fractions of the result."""
    size, errors = math.expm1(found.size), np.expm1(found.departure)
    effect = mean_over(errors, sample, run.averaged)
    # All kept readings enter the angular table, even where only a few give the result.
    overall = mean_over(errors, sample, run.estimate.kept)
    share = mean_over((errors != 0).astype(float), sample, run.estimate.kept)
    periods = periods_of(found.stretches, sample, run.entering.interval)
    excluded = to_exclude(found.stretches, sample, run)
    # Two levels that each hold for a good part of the work leave no one sensitivity to certify.
    two_levels = found.shape in ("step", "plateau") and share > 0.05
    gross = two_levels and abs(size) > (yardstick if found.sharp else max(yardstick, PLAIN))
    # What comes back each day or lasts long is a fault of the set-up, even if the method has dropped its readings.
    lasting = abs(size) > 2.5 * PLAIN and (found.shape == "shade" or np.mean(found.departure != 0) > 0.05)
    matters = gross or lasting or max(abs(effect), abs(overall)) > yardstick / (10 if abs(size) > PLAIN else 3)

    fact, place = _fact(found, sample, periods, size)
    moved = effect_words(effect, expanded) if share else "The method has rejected these readings."
    advice = f" {_ADVICE.get(found.shape, _EXCLUDE)}" if matters else ""
    cure = "" if found.shape == "drift" else exclusions_toml(excluded, _REASONS[found.shape], run.name)
    if found.shape == "step" and len(found.stretches) == 1:
        cure = _with_the_other_side(cure, found.stretches[0], sample, run)
    finding = Finding(
        code=found.shape,
        subject=run.name,
        message=f"{run.name}: the ratio to the reference {fact}. {moved} {_causes(run, found)}{advice}",
        customer=f"The ratio of the instrument to the reference {fact}. {moved}",
        size=100 * size,
        unit="%",
        effect=effect,
        place=place,
        start=instant(periods[0][0]),
        end=instant(periods[-1][1]),
        cure_toml=cure,
    )
    return Fault(finding, _NAMES[found.shape], bool(gross)), matters


def _with_the_other_side(cure: str, stretch: tuple[int, int], sample: RatioSample, run: MethodRun) -> str:
    """The exclusion of one side of a step, and as a comment that of the other side, which may be the wrong one."""
    first, stop = stretch
    other, side = ((0, first), "before") if first else ((stop, len(sample)), "after")
    block = exclusions_toml(to_exclude([other], sample, run), _REASONS["step"], run.name)
    lines = [f"If the readings {side} the step are the wrong ones, use this block instead:", *block.splitlines()]
    return cure + "".join(f"# {line}\n" for line in lines)


def when(periods: list[tuple[float, float]]) -> str:
    more = {1: "", 2: ", and in 1 more period"}.get(len(periods), f", and in {len(periods) - 1} more periods")
    return f"from {moment(periods[0][0])} to {moment(periods[0][1])}{more}"


def _fact(found: Disturbance, sample: RatioSample, periods: list[tuple[float, float]], size: float) -> tuple[str, str]:
    """What is seen, and where in the sky if that tells something."""
    by = f"{100 * abs(size):.{1 if abs(size) < 0.1 else 0}f} % {'high' if size > 0 else 'low'}"
    if found.shape == "drift":
        return f"drifts by up to {100 * size:+.1f} % {when(periods)}", ""
    if found.shape == "dew":
        return f"is up to {by} in the morning and then returns to its usual level, {when(periods)}", ""
    if found.shape == "shade":
        low = np.median([sample.sun.azimuth[first] for first, _ in found.stretches])
        high = np.median([sample.sun.azimuth[stop - 1] for _, stop in found.stretches])
        place = f"azimuth {low:.0f}° to {high:.0f}°"
        return f"is {by} while the sun is at {place}, {when(periods)}", place
    if found.shape == "step" and len(periods) == 1:
        ((first, stop),) = found.stretches
        at, step = (first, size) if first else (stop, math.expm1(-found.size))
        before, after = moment(sample.seconds[at - 1]), moment(sample.seconds[at])
        time = f"at {after}" if found.sharp else f"between {before} and {after}"
        return f"steps by {100 * step:+.2g} % {time}. It is {by} {when(periods)}", ""
    return f"is {by} {when(periods)}", ""


def _causes(run: MethodRun, found: Disturbance) -> str:
    reference = "the reference"
    darkened = {"test": run.name, "reference": reference, None: run.name if found.size < 0 else reference}[found.moved]
    other = reference if darkened == run.name else run.name
    if found.shape == "shade":
        return f"The likely cause is shade on {darkened}, or a reflection onto {other}."
    if found.shape == "dew":
        return f"The likely cause is dew or frost on one of the instruments, or shade from the horizon on {darkened}."
    if found.shape == "drift":
        return f"The likely cause is dirt that collects on {darkened}, or an unstable instrument."
    causes = (
        "dirt, water, shade, an instrument that was moved, a tracker fault, a loose wire or a changed logger setting"
    )
    whose = f"The jump is in the signal of {darkened}" if found.moved else "The cause may be in either instrument"
    return f"{whose}. Look for {causes}."
