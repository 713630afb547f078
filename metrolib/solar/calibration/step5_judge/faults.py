"""Searches the readings of one calibration for the faults of a set-up. Each search leaves out what the last found."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrolib._core.findings import Finding
from metrolib.solar.calibration.step2_screen.angles import thinned
from metrolib.solar.calibration.step2_screen.instrument_kind import exponent, kind_finding, wrong_course
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.clipping import clipping_fault
from metrolib.solar.calibration.step5_judge.disturbances import find_darkness, find_disturbances, within_stretches
from metrolib.solar.calibration.step5_judge.fault import Fault
from metrolib.solar.calibration.step5_judge.level_faults import blind_spot, level_fault
from metrolib.solar.calibration.step5_judge.misalignment import Misalignment, find_misalignment
from metrolib.solar.calibration.step5_judge.open_view import sees_the_sky
from metrolib.solar.calibration.step5_judge.period_faults import PLAIN, period_fault, periods_of, to_exclude
from metrolib.solar.calibration.step5_judge.pieces import runs_of
from metrolib.solar.calibration.step5_judge.ratio_sample import RatioSample, all_skies, ratio_sample
from metrolib.solar.methods.readings import Mask

_USUAL_DIFFUSE = 0.01  # the standard uncertainty of a good diffuse pyranometer
_BRIEF = 300.0  # s; the edge of a cloud disturbs two sensors of unequal speed for less than this
_UNLIKE = 0.45  # a difference in the exponent of cos z that no two instruments of one kind have
_GOOD_FIT = 0.01  # the scatter of the ratio about a tilt that explains it
_STEEPEST = math.radians(30)


@dataclass(frozen=True)
class Search:
    """`remarks` are on disturbances that are plain to see, but too short to matter to the result."""

    faults: Sequence[Fault] = ()
    remarks: Sequence[str] = ()
    blind_spot: str = ""


def find_faults(run: MethodRun, known: Sequence[Finding], *, expanded: float, type_b: float) -> Search:
    """`known` are the findings so far. U and the standard uncertainty without the scatter are given as fractions."""
    if run.data.sun is None or run.setup.sky == "cloudy":
        return Search()
    kept = run.estimate.kept
    # Where a method has replaced the values, those that it dropped are not ratios of the same kind.
    plain_ratios = kept._channels is run.entering._channels
    sample = ratio_sample(run.entering if plain_ratios else kept)
    if len(sample) < 10:
        return Search()
    # A fault widens the scatter, and must not hide behind the uncertainty that it has caused.
    yardstick = min(expanded, max(2 * type_b, 0.002))
    faults, sound, disturbed = _clipped_channels(run, sample, expanded)
    clipped = bool(faults)

    periods = _disturbed_periods(run, sample.only(sound), expanded, yardstick)
    faults, disturbed = [*faults, *periods.faults], [*disturbed, *periods.excluded]

    # Where most readings seem disturbed, the rest tell no tilt. But a large tilt may be what makes them seem so.
    mostly_disturbed = _during(sample, disturbed).mean() >= 0.5
    misalignment = _misalignment(run, None if plain_ratios else sample, [] if mostly_disturbed else disturbed)
    tilted = None if misalignment is None else level_fault(run, misalignment, expanded, yardstick)
    fits_well = misalignment is not None and misalignment.scatter < _GOOD_FIT
    is_large = tilted is not None and tilted.gross and fits_well
    if mostly_disturbed and (clipped or not is_large):
        misalignment, tilted = None, None

    wrong = None if clipped else _wrong_reference(run, known) or _wrong_test(run, periods.lit)
    if wrong is None:
        wrong = sees_the_sky(run)
    elif tilted and misalignment and _explains(misalignment, of_reference=wrong.subject != run.name):
        wrong = None
    if wrong:
        return Search([Fault(wrong, "an instrument is not of the declared kind", gross=True)])
    if tilted:
        return Search([*faults, tilted], periods.remarks)
    return Search(faults, periods.remarks, blind_spot(run, misalignment) if misalignment else "")


def _misalignment(
    run: MethodRun, replaced: RatioSample | None, disturbed: list[tuple[float, float]]
) -> Misalignment | None:
    """From the readings outside the `disturbed` periods. Where a method has `replaced` the values, only those serve."""
    if run.setup.tracking:
        return None
    sample, sunny = all_skies(run.entering) if replaced is None else (replaced, np.ones(len(replaced), dtype=bool))
    calm = ~_during(sample, disturbed)
    return find_misalignment(sample.only(calm), sunny[calm], diffuse_standard=_diffuse_standard(run))


class _Periods(NamedTuple):
    faults: list[Fault]
    remarks: list[str]
    excluded: list[tuple[float, float]]
    lit: RatioSample


def _disturbed_periods(run: MethodRun, lit: RatioSample, expanded: float, yardstick: float) -> _Periods:
    if len(lit) < 10:
        return _Periods([], [], [], lit)
    found_in = [(found, lit) for found in find_darkness(lit)]
    rest = lit.only(~within_stretches([each for found, _ in found_in for each in found.stretches], len(lit)))
    # A component sum differs more from day to day, as the thermal offset and the aureole do not cancel in it.
    between_days = float(np.clip(yardstick, 0.006, 0.015)) * (1.5 if run.method.adds_diffuse else 1)
    faults, remarks, excluded = [], [], []
    spacing = float(np.median(np.diff(lit.seconds)))
    found_in += [(found, rest) for found in find_disturbances(rest, between_days=between_days)]
    for found, searched in found_in:
        fault, matters = period_fault(run, searched, found, expanded, yardstick)
        if matters:
            faults.append(fault)
        elif abs(found.size) > PLAIN and np.count_nonzero(found.departure) * spacing >= _BRIEF:
            remarks.append(fault.finding.message)
        if found.shape != "drift":
            excluded += to_exclude(found.stretches, searched, run)
    return _Periods(faults, remarks, excluded, rest)


def _explains(misalignment: Misalignment, *, of_reference: bool) -> bool:
    """Whether a tilt is the likelier reason for a strange course. A small one cannot bend the reference's own."""
    least = math.radians(6) if of_reference else 0.0
    return least < math.hypot(*misalignment.turn) < _STEEPEST and misalignment.scatter < _GOOD_FIT


def _diffuse_standard(run: MethodRun) -> float:
    """How well the two instruments of a component sum are known against each other."""
    if not run.method.adds_diffuse:
        return 0.0
    factors = [factor for each in run.reference.standards([run.method]) for factor in each.factors.values()]
    return max(math.hypot(*(factor.standard / factor.value for factor in factors)), _USUAL_DIFFUSE)


def _clipped_channels(
    run: MethodRun, sample: RatioSample, expanded: float
) -> tuple[list[Fault], Mask, list[tuple[float, float]]]:
    """The faults, the readings that they leave, and their periods."""
    faults, sound = [], np.ones(len(sample), dtype=bool)
    for channel in (run.channel, run.reference.references[0].channel):
        if channel is not None and (found := clipping_fault(run, sample, channel, expanded)):
            faults.append(found[0])
            sound &= ~found[1]
    return faults, sound, periods_of(runs_of(~sound), sample, run.entering.interval)


def _during(sample: RatioSample, periods: list[tuple[float, float]]) -> Mask:
    inside = np.zeros(len(sample), dtype=bool)
    for start, end in periods:
        inside[np.searchsorted(sample.seconds, start) : np.searchsorted(sample.seconds, end)] = True
    return inside


def _wrong_reference(run: MethodRun, known: Sequence[Finding]) -> Finding | None:
    name = run.reference.references[0].name
    for finding in known:
        if (finding.code, finding.subject) == ("wrong-kind", name):
            return finding
    faces_the_sun = run.setup.tracking or run.method.reference != "pyranometer"
    if run.setup.tilt and not faces_the_sun:
        return None
    some = thinned(run.entering)
    return wrong_course(some.sun, run.reference.measured[some.rows], name, faces_the_sun=faces_the_sun)


def _wrong_test(run: MethodRun, sample: RatioSample) -> Finding | None:
    """A ratio that follows the sun's height more steeply than that of two instruments of one kind."""
    steepness = exponent(sample.sun, np.exp(sample.level))
    if steepness is None or abs(steepness) < _UNLIKE:
        return None
    return kind_finding(run.name, faces_the_sun=run.setup.tracking, tilted=bool(run.setup.tilt))
