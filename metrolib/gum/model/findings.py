"""A model's doubts as findings, each with the result by both readings."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from metrolib._core.findings import Finding
from metrolib.gum.model.equations import equation_place
from metrolib.gum.model.kinds import Doubt, OtherReading, Worksheet
from metrolib.gum.model.operations import NUMPY_FUNCTIONS
from metrolib.gum.units.quantities import printed

_MOST_DOUBTS = 20
_FOR_THE_CUSTOMER = {
    "converted-twice": "A unit may have been converted twice in the calculation of the result.",
    "temperature-or-difference": "A temperature difference may have been taken for a temperature, or the reverse.",
    "turns-or-radians": "The result may be wrong by the factor 2π between revolutions and radians.",
    "angle-without-unit": "An angle may have been taken in radians instead of degrees.",
    "which-logarithm": "The natural logarithm may have been taken instead of the logarithm to base 10.",
    "number-beside-per-cent": "A number that was meant in per cent may have been taken as a pure number.",
}


def _step_values(sheet: Worksheet, other: OtherReading | None = None) -> list[float]:
    """Every step's value at the estimates; NaN where it has none."""
    values: list[float] = []
    with np.errstate(all="ignore"):
        for place, step in enumerate(sheet.program.steps):
            if step.op == "input":
                factor, offset = sheet.scales[step.name]
                value = factor * sheet.values.get(step.name, math.nan) + offset
            elif step.op == "constant":
                value = step.number
            else:
                value = float(NUMPY_FUNCTIONS[step.op](*(values[argument] for argument in step.arguments)))
            values.append(other.factor * value + other.shift if other and other.place == place else value)
    return values


def _large_angles(sheet: Worksheet, values: list[float]) -> list[Doubt]:
    doubts = []
    for place, function, equation in sheet.large_angles:
        if abs(values[place]) > math.tau:
            name = sheet.program.equations[equation].partition("=")[0].strip()
            seen = f"The argument of {function}() is {values[place]:.4g}, with no unit, and was taken in radians."
            other = OtherReading("in degrees", place, math.pi / 180)
            cure = "If the argument is in degrees, put radians(...) around it."
            doubts.append(Doubt("angle-without-unit", name, seen, cure, equation, other))
    return doubts


def model_findings(sheet: Worksheet, outputs: Mapping[str, str]) -> list[Finding]:
    if not sheet.doubts and not sheet.large_angles:
        return []
    values = _step_values(sheet)
    distinct = {(doubt.subject, doubt.seen): doubt for doubt in [*sheet.doubts, *_large_angles(sheet, values)]}
    findings = []
    for doubt in list(distinct.values())[:_MOST_DOUBTS]:
        both, effect = _both_results(sheet, outputs, values, doubt.other)
        findings.append(
            Finding(
                code=doubt.code,
                subject=doubt.subject,
                message=" ".join(filter(None, (doubt.seen, both, doubt.cure))),
                customer=_FOR_THE_CUSTOMER[doubt.code],
                effect=effect,
                place=equation_place(sheet.program.equations, doubt.equation),
            )
        )
    return findings


def _both_results(
    sheet: Worksheet, outputs: Mapping[str, str], values: list[float], other: OtherReading | None
) -> tuple[str, float | None]:
    """A sentence with the first result that the other reading changes, and by what fraction it does."""
    if other is None or sheet.program.residuals:  # an implicit model's values are only its starting ones
        return "", None
    changed = _step_values(sheet, other)
    for name, unit in outputs.items():
        place = sheet.program.defined[name]
        ours, theirs = values[place], changed[place]
        if math.isfinite(ours) and math.isfinite(theirs) and not math.isclose(ours, theirs):
            opening = other.words[0].upper() + other.words[1:]
            text = f"As written, {name} = {printed(ours, unit, 6)}. {opening}, {name} = {printed(theirs, unit, 6)}."
            effect = theirs / ours - 1 if ours else math.inf
            return text, effect if math.isfinite(effect) else None
    return "", None
