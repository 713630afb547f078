"""What ASTM E816-15 asks of the instruments and their mounting, as far as a campaign's keys show it."""

from __future__ import annotations

from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.calibration.step5_judge.logger_checks import meter_share, seconds_apart
from metrolib.solar.calibration.step5_judge.reference_checks import (
    calibrated_before,
    calibrated_recently,
    earlier_campaign,
    title,
)
from metrolib.solar.instruments.iso9060_classes import rank
from metrolib.solar.methods.requirements import Requirement, percent
from metrolib.solar.records.campaign_details import Identity
from metrolib.solar.records.run_context import RunContext

_WIDEST, _NARROWEST = 6.5, 5.0  # degrees of field angle
_TRACKER_MARGIN, _ALIGNMENT = 0.25, 0.5  # degrees
_LOGGER, _RESOLUTION = 0.002, 0.0005


def e816_apparatus(evidence: Evidence, context: RunContext) -> list[Requirement]:
    found = []
    for reference in evidence.references:
        found.append(_field_angle(reference.identity, 0, f"{title(reference)} has a field angle of at most", "1.3"))
        if reference.identity.kind == "cavity":
            found += calibrated_recently(reference, evidence, context)
        else:
            found += _secondary_standard(reference, evidence, context)
    found.append(_field_angle(evidence.run.identity, _NARROWEST, "The test instrument's field angle is 5° to", "1.4"))
    return [*found, *_tracking(evidence), *_logger(evidence, context), *_simultaneous(evidence)]


def _field_angle(instrument: Identity, least: float, words: str, clause: str) -> Requirement:
    text, angle = f"{words} {_WIDEST}°", instrument.field_angle
    if angle is None:
        return Requirement.check(text, None, found="it is not given", clause=clause, key="geometry")
    return Requirement.check(text, least <= round(angle, 1) <= _WIDEST, found=f"{angle:.3g}°", clause=clause)


def _secondary_standard(reference: ReferenceInstrument, evidence: Evidence, context: RunContext) -> list[Requirement]:
    found = calibrated_before(reference, evidence, context, months=6, clause="6.3.1", binding=True)
    if (grade := reference.iso_class) is None:
        context.leave_out("check", "that the reference is of class B or better", f"{reference.place}.class")
    else:
        text = "The reference is of the first class of ISO 9060:1990, which is class B of 2018, or better"
        found.append(Requirement.check(text, rank(grade) >= rank("B"), found=f"class {grade}", clause="6.3"))
    if earlier := earlier_campaign(reference):
        against = earlier.references[0].kind
        text = "The reference was calibrated against a cavity radiometer"
        found.append(Requirement.check(text, against == "cavity", found=f"against a {against}", clause="6.3.1"))
    return found


def _tracking(evidence: Evidence) -> list[Requirement]:
    within_slope = f"The tracker's error is below the slope angle minus {_TRACKER_MARGIN}°"
    aligned = f"The instruments point at the sun within less than {_ALIGNMENT}°"
    if (error := evidence.tracker_error) is None:
        text, found = f"{within_slope}, and below {_ALIGNMENT}°", "the tracker's error is not given"
        return [Requirement.check(text, None, found=found, clause="6.1, 7.1.1", key="tracker_error")]
    instruments = [*(each.identity for each in evidence.references), evidence.run.identity]
    slopes = [each.slope_angle for each in instruments if each.slope_angle is not None]
    allowed = min(slopes, default=90.0) - _TRACKER_MARGIN
    if error < allowed and len(slopes) < len(instruments):
        slope = Requirement.check(within_slope, None, found="a slope angle is not given", clause="6.1", key="geometry")
    else:
        slope = Requirement.check(
            within_slope, error < allowed, found=f"{error:g}°, and the limit is {allowed:.2g}°", clause="6.1"
        )
    return [slope, Requirement.check(aligned, error < _ALIGNMENT, found=f"{error:g}°", clause="7.1.1")]


def _logger(evidence: Evidence, context: RunContext) -> list[Requirement]:
    found = []
    for words, effects, limit in (
        ("The logger's uncertainty is within ±", ("accuracy", "temperature"), _LOGGER),
        ("The logger resolves ", ("resolution",), _RESOLUTION),
    ):
        if (share := meter_share(evidence, context, effects)) is not None:
            seen = f"{100 * share:.2g} % of the highest reading"
            found.append(Requirement.check(words + percent(limit), share <= limit, found=seen, clause="6.4"))
    return found


def _simultaneous(evidence: Evidence) -> list[Requirement]:
    """Only the stamps of separate loggers can show it."""
    if (apart := seconds_apart(evidence)) is None:
        return []
    text = "The reference and the test instrument are read within 1 s of each other"
    return [Requirement.check(text, apart <= 1, found=f"typically {apart:.2g} s apart", clause="7.1.7")]
