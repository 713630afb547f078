"""Findings on levelling, and on what looks the same: a wrong clock or latitude where the beam's angle is computed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.findings import Finding
from metrolib.solar.calibration.step2_screen.angles import pointing_gains
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.fault import Fault, effect_words
from metrolib.solar.calibration.step5_judge.misalignment import Misalignment
from metrolib.solar.sky.planes import DEGREES_PER_SECOND, clock_axis

_CERTAIN = 3.0  # standard uncertainties
_PLAIN = math.radians(0.6)  # ISO 9847 allows each of two instruments 0.3°
_LEAST = math.radians(0.3)  # two spirit levels, and the azimuthal response of two domes, may differ by this
_BEYOND_ANY_CLASS = math.radians(6)  # no directional error within ISO 9060 looks like so large a tilt
_LIKE_DEW = math.radians(2)
_SCALE_ERROR = 0.2  # of a fitted tilt, as the beam's share is mostly not measured
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass(azimuth: float) -> str:
    return _COMPASS[round(azimuth / 45) % 8]


def level_fault(run: MethodRun, found: Misalignment, expanded: float, yardstick: float) -> Fault | None:
    """A fault if the turn is certain, and is plain to see or matters beside `yardstick`. That and U are fractions."""
    certain = np.abs(found.turn) > _CERTAIN * found.standard
    turn = np.where(certain, found.turn, 0.0)
    size, gains = math.hypot(*turn), pointing_gains(run.averaged)
    effect = float(np.sin(turn) @ gains) + math.cos(size) - 1
    # An instrument that is seen to lean one way may lean as far in a direction that cannot be seen.
    matters = abs(effect) > yardstick / 2 or size * math.hypot(*gains) > yardstick
    if size < (_LEAST if matters else _PLAIN):
        return None
    # Along the line to the noon sun, a tilt changes morning and afternoon alike, as a directional error does.
    symmetric = abs(math.sin(math.radians(run.setup.azimuth))) < 0.5 and abs(turn[1]) < _LEAST
    ambiguous = symmetric and size < _BEYOND_ANY_CLASS
    lean, direction = _lean(turn, math.hypot(*found.standard[certain]), run)
    causes = _causes(run, turn, direction)
    fact = f"the ratio to the reference follows the sun as if the instrument {lean}."
    advice = f"Possible causes: {'; '.join(causes)}"
    if ambiguous:
        advice += "; or the instruments' own directional errors, which look the same"
    elif size < _LIKE_DEW:
        advice += "; or dew, shade or dirt on one side of a dome, if it is alike on each day"
    unseen = ""
    if not certain.all():
        axis = run.setup.azimuth + 90 * int(np.argmin(certain))
        limit = math.degrees(_CERTAIN * float(found.standard[~certain][0]))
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


def blind_spot(run: MethodRun, found: Misalignment) -> str:
    """A sentence on the tilt that the readings cannot rule out."""
    gains = np.abs(pointing_gains(run.averaged))
    axis = int(np.argmax(found.standard * gains))
    azimuth = run.setup.azimuth + 90 * axis
    return (
        f"The readings would not show a tilt of under {math.degrees(_CERTAIN * found.standard[axis]):.1f}° towards "
        f"the {compass(azimuth)} or {compass(azimuth + 180)}. Each 0.1° of it would move the result by "
        f"{100 * math.radians(0.1) * gains[axis]:.2f} %."
    )


def _lean(turn: Array, standard: float, run: MethodRun) -> tuple[str, float]:
    """The turn in words, and the azimuth towards which it leans."""
    forward, sideways = np.degrees(turn).tolist()
    direction = (run.setup.azimuth + math.degrees(math.atan2(sideways, forward))) % 360
    size = math.hypot(forward, sideways)
    margin = math.hypot(2 * math.degrees(standard), _SCALE_ERROR * size)
    angle = f"{size:.1f}°" if margin < 0.5 else f"{size:.1f}° ± {margin:.1f}°"
    words = f"were tilted by {angle} towards the {compass(direction)}"
    if run.setup.tilt:
        words += ", from its declared plane"
    return words, direction


def _causes(run: MethodRun, turn: Array, direction: float) -> list[str]:
    causes = [f"{run.name} is off level"]
    assert run.data.sun is not None
    axis = np.array(clock_axis(run.data.sun.site.latitude, run.setup.tilt, run.setup.azimuth))
    hour_angle = math.degrees(float(turn @ axis / max(axis @ axis, 0.01)))
    like_a_clock = abs(hour_angle) * math.hypot(*axis) > math.degrees(_LEAST)
    fast = -hour_angle / DEGREES_PER_SECOND
    if run.method.reference == "pyranometer":
        causes.append(f"the reference is off level towards the {compass(direction + 180)}")
        if like_a_clock and len(run.data.loggers) > 1:
            causes.append(f"the clocks of their loggers are {abs(fast) / 60:.1f} min apart")
        return causes
    if like_a_clock:
        causes.append(
            f"the clock is {abs(fast) / 60:.1f} min {'fast' if fast > 0 else 'slow'} "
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
