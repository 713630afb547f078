"""What ISO 9847:1992 asks of the instruments and their mounting, as far as a campaign's keys show it."""

from __future__ import annotations

from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.calibration.step5_judge.logger_checks import meter_share
from metrolib.solar.calibration.step5_judge.reference_checks import calibrated_before, earlier_campaign, no_lower_class
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.run_context import RunContext

_VOLTMETER = 0.001
_NO_TYPE = {"", "unknown", "na", "none", "pyranometer"}
_TABLE = 0.3  # degrees
_SEPARATE_TRACKERS, _ONE_TRACKER = 4.0, 10.0  # degrees
# The standard has no figures for these; degrees.
_SAME_TILT, _FACING_THE_EQUATOR = 10.0, 15.0


def iso9847_apparatus(evidence: Evidence, context: RunContext) -> list[Requirement]:
    found = _voltmeter(evidence, context)
    for reference in evidence.references:
        found += calibrated_before(reference, evidence, context, months=12, clause="4.2.1", binding=False)
        found += no_lower_class(reference, evidence, context, "4.2.1")
        found += _its_own_calibration(reference, evidence)
        if evidence.run.method.indoor:
            found.append(_same_type(reference, evidence))
    if evidence.run.setup.tracking:
        found += _tracking(evidence, context)
    return found + _levelling(evidence) + _facing_the_equator(evidence)


def _voltmeter(evidence: Evidence, context: RunContext) -> list[Requirement]:
    if (share := meter_share(evidence, context, ("accuracy", "temperature"))) is None:
        return []
    found = f"±{100 * share:.2g} % of the highest reading"
    return [Requirement.check("The voltmeter is better than ±0.1 %", share < _VOLTMETER, found=found, clause="4.1")]


def _its_own_calibration(reference: ReferenceInstrument, evidence: Evidence) -> list[Requirement]:
    """Only a record tells how the reference was calibrated."""
    if (earlier := earlier_campaign(reference)) is None:
        return []
    against = earlier.references[0].kind
    setup, position = evidence.run.setup, earlier.position
    then, now = (None if each.tracking else each.tilt or 0.0 for each in (position, setup))
    same_tilt = then == now if then is None or now is None else abs(then - now) <= _SAME_TILT
    tilts = ["tracking" if tilt is None else f"{tilt:g}°" for tilt in (then, now)]
    return [
        Requirement.check(
            "The reference was calibrated outdoors against a pyrheliometer",
            against != "pyranometer",
            found=f"against a {against}",
            clause="4.2.1",
        ),
        Requirement.check(
            f"The reference was calibrated at essentially the same tilt (metrolib's figure: within {_SAME_TILT:g}°)",
            same_tilt,
            found=f"{tilts[0]} at its own calibration, and {tilts[1]} here",
            clause="1.4",
        ),
    ]


def _same_type(reference: ReferenceInstrument, evidence: Evidence) -> Requirement:
    text, models = "The reference is of the same type", [reference.identity.model, evidence.run.identity.model]
    types = {"".join(filter(str.isalnum, model.casefold())) for model in models}
    if types & _NO_TYPE:
        return Requirement.check(text, None, found="both types must be given", clause="4.2.2", key="model")
    return Requirement.check(text, len(types) == 1, found=" and ".join(models), clause="4.2.2")


def _tracking(evidence: Evidence, context: RunContext) -> list[Requirement]:
    if (error := evidence.tracker_error) is None:
        context.leave_out("check", "the tracker's error", "tracker_error")
        return []
    text = f"Tracking within {_ONE_TRACKER:g}° on one tracker, or {_SEPARATE_TRACKERS:g}° on separate ones"
    if _SEPARATE_TRACKERS < error <= _ONE_TRACKER:
        key = "position.shared_tracker" if evidence.shared_tracker is None else ""
        return [Requirement.check(text, evidence.shared_tracker, found=f"{error:g}°", clause="4.5", key=key)]
    return [Requirement.check(text, error <= _SEPARATE_TRACKERS, found=f"{error:g}°", clause="4.5")]


def _levelling(evidence: Evidence) -> list[Requirement]:
    if (error := evidence.levelling_error) is None:
        return []
    text = f"The instruments are levelled, or set to their tilt, to better than {_TABLE:g}°"
    return [Requirement.check(text, error < _TABLE, found=f"{error:g}°", clause="4.4")]


def _facing_the_equator(evidence: Evidence) -> list[Requirement]:
    setup, sun = evidence.run.setup, evidence.run.data.sun
    if sun is None or setup.tracking or not setup.tilt:
        return []
    from_south = abs(setup.azimuth - 180)
    away = from_south if sun.site.latitude >= 0 else 180 - from_south
    text = f"The instruments face the equator (metrolib's figure: within {_FACING_THE_EQUATOR:g}°)"
    return [Requirement.check(text, away <= _FACING_THE_EQUATOR, found=f"{away:g}° from it", clause="5.2.1.1")]
