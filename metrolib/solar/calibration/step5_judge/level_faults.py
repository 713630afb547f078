"""Findings on levelling, and on what looks the same: a wrong clock or latitude where the beam's angle is computed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.findings import Finding
from metrolib.solar.calibration.step2_screen.angles import beam_share, thinned
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.fault import Fault, effect_words
from metrolib.solar.calibration.step5_judge.misalignment import Misalignment
from metrolib.solar.sky.planes import DEGREES_PER_SECOND, clock_axis, tilt_gains

CERTAIN = 3.0  # standard uncertainties
_PLAIN = math.radians(0.6)  # ISO 9847 allows each of two instruments 0.3°
_LEAST = math.radians(0.25)  # two spirit levels may differ by this
_BEYOND_ANY_CLASS = math.radians(6)  # no directional error within ISO 9060 looks like so large a tilt
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass(azimuth: float) -> str:
    return _COMPASS[round(azimuth / 45) % 8]


def level_fault(run: MethodRun, found: Misalignment, expanded: float, yardstick: float) -> Fault | None:
    """A fault if the turn is certain, and is plain to see or matters beside `yardstick`. That and U are fractions."""
    certain = np.abs(found.turn) > CERTAIN * found.standard
    turn = np.where(certain, found.turn, 0.0)
    size, gains = math.hypot(*turn), mean_gains(run)
    effect = float(np.sin(turn) @ gains) + math.cos(size) - 1
    if size < _PLAIN and (size < _LEAST or abs(effect) < yardstick / 2):
        return None
    # Along the line to the noon sun, a tilt changes morning and afternoon alike, as a directional error does.
    symmetric = abs(math.sin(math.radians(run.setup.azimuth))) < 0.5 and abs(turn[1]) < _LEAST
    ambiguous = symmetric and size < _BEYOND_ANY_CLASS
    lean, direction = _lean(turn, run)
    causes = _causes(run, turn, direction)
    fact = f"the ratio to the reference follows the sun as if the instrument {lean}."
    advice = f"Possible causes: {'; '.join(causes)}"
    if ambiguous:
        advice += "; or the instruments' own directional errors, which look the same"
    unseen = ""
    if not certain.all():
        axis = run.setup.azimuth + 90 * int(np.argmin(certain))
        limit = math.degrees(CERTAIN * float(found.standard[~certain][0]))
        unseen = f" Up to {limit:.1f}° more towards the {compass(axis)} or {compass(axis + 180)} would not be seen."
    moved = effect_words(effect, expanded)
    finding = Finding(
        code="level-or-direction" if ambiguous else "off-level",
        subject=run.name,
        message=f"{run.name}: {fact} {moved} {advice}.{unseen} Check the levelling, and repeat the work if it was off.",
        customer=f"{fact[0].upper()}{fact[1:]} {moved}",
        size=math.degrees(size),
        unit="deg",
        effect=effect,
        place=f"towards the {compass(direction)}",
    )
    return Fault(
        finding, "the ratio follows the sun as under a tilt", gross=size >= _BEYOND_ANY_CLASS, may_be_harmless=ambiguous
    )


def mean_gains(run: MethodRun) -> Array:
    """The relative change of the result for each radian of turn, about the two axes."""
    kept = thinned(run.estimate.kept)
    share = beam_share(kept)
    return np.array([np.mean(share * gain) for gain in tilt_gains(kept.sun, run.setup.tilt, run.setup.azimuth)])


def _lean(turn: Array, run: MethodRun) -> tuple[str, float]:
    """The turn in words, and the azimuth towards which it leans."""
    forward, sideways = np.degrees(turn).tolist()
    direction = (run.setup.azimuth + math.degrees(math.atan2(sideways, forward))) % 360
    words = f"were tilted by {math.hypot(forward, sideways):.1f}° towards the {compass(direction)}"
    if run.setup.tilt:
        words += ", from its declared plane"
    return words, direction


def _causes(run: MethodRun, turn: Array, direction: float) -> list[str]:
    causes = [f"{run.name} is off level"]
    if run.method.reference == "pyranometer":
        return [*causes, f"the reference is off level towards the {compass(direction + 180)}"]
    assert run.data.sun is not None
    latitude, setup = run.data.sun.site.latitude, run.setup
    axis = np.array(clock_axis(latitude, setup.tilt, setup.azimuth))
    hour_angle = math.degrees(float(turn @ axis / max(axis @ axis, 0.01)))
    if abs(hour_angle) * math.hypot(*axis) > math.degrees(_LEAST):
        fast = -hour_angle / DEGREES_PER_SECOND
        way = "fast" if fast > 0 else "slow"
        causes.append(
            f"the clock is {abs(fast) / 60:.1f} min {way} "
            f'(then add "{fast:.0f} s" to the `clock_offset` of [[data]], or correct its `stamp`)'
        )
        side = "east" if hour_angle > 0 else "west"
        causes.append(f"the site lies {abs(hour_angle):.1f}° further {side} than its longitude says")
    north = math.degrees(math.hypot(*turn)) * math.cos(math.radians(direction))
    if abs(north) > math.degrees(_LEAST):
        side = "north" if north > 0 else "south"
        causes.append(f"the site lies {abs(north):.1f}° further {side} than its latitude says")
    return causes


def with_common_cause(findings: Sequence[Finding], instruments: int) -> list[Finding]:
    """Where every test instrument leans the same way, say that what they share is the likelier cause."""
    leaning = [each for each in findings if each.code in ("off-level", "level-or-direction")]
    if instruments < 2 or len(leaning) < instruments or len({each.place for each in leaning}) > 1:
        return list(findings)
    hint = f" All {instruments} test instruments show it, so a cause that they share is the likelier one."
    return [each.model_copy(update={"message": each.message + hint}) if each in leaning else each for each in findings]
