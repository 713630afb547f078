"""What a campaign's result holds for: its reference conditions, and a pyranometer's response by the sun's angle."""

from __future__ import annotations

import math
from dataclasses import replace

from metrolib.report.certificate.content import AngularRow, AngularTable, Content
from metrolib.report.certificate.stated_result import Stated
from metrolib.report.document.number_format import fixed, with_unit
from metrolib.solar.records import BIN_WIDTH, AngularResponse
from metrolib.solar.records import campaign_details as details

_LATER_USE = "The uncertainty applies to the calibration, and not to later measurements with the instrument."


def add_validity(content: Content, calibration: details.Calibration, position: details.Position) -> None:
    """A range of angles is claimed only together with an uncertainty that holds over all of it."""
    treatment = calibration.treatments[0]
    angle = "angle of incidence" if position.tilt else "zenith angle"
    if conditions := _reference_conditions(treatment.reference_conditions, angle, tracking=position.tracking):
        content.reference_conditions = conditions
    if treatment.angular is not None and treatment.angular.bins:
        sentences = _add_response(content, treatment.angular, angle)
    elif calibration.instrument.kind == "pyranometer" and treatment.conditions.elevation and not position.tracking:
        sentences = [
            "The result holds for the position stated above, as a mean over the sun's angles and the other conditions "
            "of the calibration. Its uncertainty does not cover use at one particular angle."
        ]
    else:
        sentences = ["The result holds for the position and the ranges of conditions stated above."]
    if (temperature := calibration.reference_temperature) is not None:
        sentences.append(f"The result is corrected to an instrument temperature of {temperature:g} °C.")
    content.validity.insert(0, " ".join([*sentences, _LATER_USE]))


def _reference_conditions(conditions: details.ReferenceConditions | None, angle: str, *, tracking: bool) -> str:
    if conditions is None:
        return ""
    parts = []
    if conditions.irradiance is not None:
        parts.append(f"mean irradiance {conditions.irradiance:.0f} W/m²")
    if tracking:
        parts.append("normal incidence")
    elif conditions.angle is not None:
        parts.append(
            f"{angle} {conditions.angle:g}°" if conditions.angle_chosen else f"mean {angle} {conditions.angle:.0f}°"
        )
    if conditions.temperature is not None:
        degrees = with_unit(fixed(conditions.temperature, 0), "degC")
        corrected = f"instrument temperature {conditions.temperature:.4g} °C"
        parts.append(corrected if conditions.temperature_corrected else f"mean temperature {degrees}")
    return ", ".join(parts)


def _add_response(content: Content, response: AngularResponse, angle: str) -> list[str]:
    result = content.results[0]
    low, high = (math.floor(each + 0.5) for each in response.range)
    over_range = _beside(
        result, f"For use at any {angle} from {low}° to {high}°", result.estimate, response.expanded_uncertainty
    )
    over_range = replace(over_range, width=max(over_range.width, _longer_side(result)))
    content.over_range = over_range

    # Angles without readings keep their rows, so that a gap shows.
    first, last = (round(each.angle) for each in (response.bins[0], response.bins[-1]))
    rows: dict[float, dict[str, Stated]] = {middle: {} for middle in range(first, last + 1, round(BIN_WIDTH))}
    for each in response.bins:
        rows[each.angle][each.half] = _beside(result, "", each.sensitivity, each.expanded_uncertainty)
    table = [AngularRow(middle, row.get("morning"), row.get("afternoon")) for middle, row in rows.items()]
    content.angular = AngularTable(angle.capitalize(), table)
    if response.at_45 is not None:
        value = replace(result, estimate=response.at_45, shape=None).value
        content.result_facts.append(
            ("Sensitivity at 45°", f"{with_unit(value, result.unit)}, the mean within 1° of that angle")
        )
    return [
        "The result holds for the position stated above and at its reference conditions.",
        f"A pyranometer's sensitivity changes with the sun's angle. If the result is used at any {angle} from "
        f"{low}° to {high}°, its expanded uncertainty is {with_unit(over_range.expanded, result.unit)}.",
        "The result does not apply to other angles, or outside the ranges of conditions above.",
    ]


def _longer_side(result: Stated) -> float:
    """The least U that holds all of the result's own interval, which may be asymmetric."""
    if result.shape is None or result.shape.symmetric:
        return result.width
    return max(result.width, result.estimate - result.shape.lower, result.shape.upper - result.estimate)


def _beside(result: Stated, label: str, value: float, width: float) -> Stated:
    """A further figure, stated by the same rules as the result: rounded alike, and never below the CMC."""
    if result.shape is None:  # the CMC may have brought a larger coverage factor with it
        width *= result.k / result.result.coverage_factor
    width = max(width, result.floor)
    return replace(result, label=label, estimate=value, width=width, shape=None, decision=None, capability=None)
