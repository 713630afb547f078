"""Findings on levelling, and on what looks the same: a wrong clock or latitude where the beam's angle is computed."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.findings import Finding
from metrolib.solar.calibration.step2_screen.angles import beam_share, pointing_gains, thinned
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.fault import Fault, effect_words
from metrolib.solar.calibration.step5_judge.misalignment import Misalignment
from metrolib.solar.sky.planes import DEGREES_PER_SECOND, clock_axis, tilt_gains

_CERTAIN = 3.0  # standard uncertainties
_PLAIN = math.radians(0.6)  # ISO 9847 allows each of two instruments 0.3°
_LEAST = math.radians(0.3)  # two spirit levels, and the azimuthal response of two domes, may differ by this
_BEYOND_ANY_CLASS = math.radians(6)  # no directional error within ISO 9060 looks like so large a tilt
_BEYOND_THE_MODEL = math.radians(20)  # the fit still finds a larger tilt, but not its effect
_LIKE_DEW = math.radians(2)
_LEAST_SIGNAL = 0.1  # an instrument that is turned away from the sun still sees the sky
_SCALE_ERROR = 0.2  # of a fitted tilt, as the beam's share is mostly not measured
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass(azimuth: float) -> str:
    return _COMPASS[round(azimuth / 45) % 8]


def level_fault(run: MethodRun, found: Misalignment, expanded: float, yardstick: float) -> Fault | None:
    """A fault if the turn is certain, and is plain to see or matters beside `yardstick`. That and U are fractions."""
    certain = np.abs(found.turn) > _CERTAIN * found.standard
    turn = np.where(certain, found.turn, 0.0)
    size, gains = math.hypot(*turn), pointing_gains(run.averaged)
    effect = _effect(turn, run, of_reference=found.of_reference)
    # An instrument that is seen to lean one way may lean as far in a direction that cannot be seen.
    matters = abs(effect) > yardstick / 2 or size * math.hypot(*gains) > yardstick
    if size < (_LEAST if matters else _PLAIN):
        return None
    # Along the line to the noon sun, a tilt changes morning and afternoon alike, as a directional error does.
    symmetric = abs(math.sin(math.radians(run.setup.azimuth))) < 0.5 and abs(turn[1]) < _LEAST
    ambiguous = symmetric and size < _BEYOND_ANY_CLASS
    lean, direction = _lean(turn, math.hypot(*found.standard[certain]), run)
    causes = _causes(run, turn, direction)
    if ambiguous:
        causes.append("The instruments have different directional errors, which is no fault")
    elif abs(turn[1]) < _LIKE_DEW and size < _BEYOND_ANY_CLASS:
        causes.append("Dew, shade or dirt affects one dome at the same hours of each day")
    fact = f"the ratio to the reference changes with the sun's position as if the instrument {lean}."
    advice = "Possible causes: " + " ".join(f"({number}) {cause}." for number, cause in enumerate(causes, start=1))
    unseen = ""
    if not certain.all():
        axis = run.setup.azimuth + 90 * int(np.argmin(certain))
        limit = math.degrees(_CERTAIN * float(found.standard[~certain][0]))
        unseen = (
            f" The readings would not show a further tilt of up to {limit:.1f}° towards the {compass(axis)} or "
            f"{compass(axis + 180)}."
        )
    stated = effect if size < _BEYOND_THE_MODEL else None
    moved = "" if stated is None else f" {effect_words(stated, expanded)}"
    finding = Finding(
        code="level-or-direction" if ambiguous else "off-level",
        subject=run.name,
        message=f"{run.name}: {fact}{moved} {advice}{unseen} Check the levelling. If it was wrong, measure again.",
        customer=f"{fact[0].upper()}{fact[1:]}{moved}",
        size=math.degrees(size),
        unit="deg",
        effect=stated,
        place=f"towards the {compass(direction)}",
    )
    return Fault(
        finding, "an instrument seems to be tilted", gross=size >= _BEYOND_ANY_CLASS, may_be_harmless=ambiguous
    )


def _effect(turn: Array, run: MethodRun, *, of_reference: bool) -> float:
    """The relative change of the result. It is the reciprocal of a mean calibration factor, as in ISO 9847 5.4.1."""
    some, setup = thinned(run.averaged), run.setup
    gains = np.array(tilt_gains(some.sun, setup.tilt, setup.azimuth))
    own_turn = -turn if of_reference else turn
    signal = 1 + beam_share(some) * (np.sin(own_turn) @ gains + math.cos(math.hypot(*turn)) - 1)
    signal = np.maximum(signal, _LEAST_SIGNAL)
    return 1 / float(np.mean(signal if of_reference else 1 / signal)) - 1


def blind_spot(run: MethodRun, found: Misalignment) -> str:
    """A sentence on the tilt that the readings cannot rule out."""
    gains = np.abs(pointing_gains(run.averaged))
    axis = int(np.argmax(found.standard * gains))
    azimuth = run.setup.azimuth + 90 * axis
    limit = _CERTAIN * float(found.standard[axis])
    size = f" of less than {math.degrees(limit):.1f}°" if limit < _BEYOND_THE_MODEL else ""
    return (
        f"The readings would not show a tilt{size} towards the {compass(azimuth)} or {compass(azimuth + 180)}. "
        f"Each 0.1° of such a tilt would change the result by {100 * math.radians(0.1) * gains[axis]:.2f} %."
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
        words += " from its declared plane"
    return words, direction


def _causes(run: MethodRun, turn: Array, direction: float) -> list[str]:
    causes = [f"{run.name} is off level"]
    assert run.data.sun is not None
    axis = np.array(clock_axis(run.data.sun.site.latitude, run.setup.tilt, run.setup.azimuth))
    hour_angle = math.degrees(float(turn @ axis / max(axis @ axis, 0.01)))
    like_a_clock = abs(hour_angle) * math.hypot(*axis) > math.degrees(_LEAST)
    fast = -hour_angle / DEGREES_PER_SECOND
    if run.method.reference == "pyranometer":
        causes.append(f"The reference is off level towards the {compass(direction + 180)}")
        if like_a_clock and len(run.data.loggers) > 1:
            causes.append(f"The clocks of the two loggers are {abs(fast) / 60:.1f} min apart")
        return causes
    if like_a_clock:
        causes.append(
            f"The logger's clock is {abs(fast) / 60:.1f} min {'fast' if fast > 0 else 'slow'}. "
            f'In that case, add "{fast:.0f} s" to the `clock_offset` of [[data]], or correct its `stamp`'
        )
        side = "east" if hour_angle > 0 else "west"
        causes.append(f"The site is {abs(hour_angle):.1f}° further {side} than the longitude in [site]")
    north = math.degrees(math.hypot(*turn)) * math.cos(math.radians(direction))
    if abs(north) > math.degrees(_LEAST):
        side = "north" if north > 0 else "south"
        causes.append(f"The site is {abs(north):.1f}° further {side} than the latitude in [site]")
    return causes


def with_common_cause(findings: Sequence[Finding], instruments: int) -> list[Finding]:
    """Where every test instrument leans the same way, say that what they share is the likelier cause."""
    leaning = [each for each in findings if each.code in ("off-level", "level-or-direction")]
    if instruments < 2 or len(leaning) < instruments or len({each.place for each in leaning}) > 1:
        return list(findings)
    hint = f" All {instruments} test instruments show the same tilt, so they probably have a common cause."
    return [each.model_copy(update={"message": each.message + hint}) if each in leaning else each for each in findings]
