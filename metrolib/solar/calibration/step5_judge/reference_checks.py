"""What is asked of a reference: the age of its calibration, how it was calibrated, and its class."""

from __future__ import annotations

from datetime import date, timedelta

import pandas as pd

from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.instruments.iso9060_classes import rank
from metrolib.solar.methods.data_method import Limits
from metrolib.solar.methods.requirements import OWN, Requirement, by_the_text
from metrolib.solar.records.campaign_details import CampaignDetails
from metrolib.solar.records.run_context import RunContext

_MONTH = 365.25 / 12  # days


def title(reference: ReferenceInstrument) -> str:
    """How a sentence for the customer begins on it. Its `name` may be that of a column."""
    if reference.place == "diffuse":
        return "The diffuse pyranometer"
    number = reference.place.removeprefix("reference").strip("[]")
    return f"Reference {number}" if number else "The reference"


def earlier_campaign(reference: ReferenceInstrument) -> CampaignDetails | None:
    """The campaign that calibrated it, if its sensitivity comes from a record."""
    return next((each.campaign for each in reference.factors.values() if each.campaign), None)


def calibrated_before(
    reference: ReferenceInstrument, evidence: Evidence, context: RunContext, *, months: int, clause: str, binding: bool
) -> list[Requirement]:
    """A standard's limit on age, which counts from a calibration that precedes the use.

    Without the dates, a `binding` one is not checkable, and another is left out.
    """
    if not binding and _undated(reference, evidence, context):
        return []

    def requirements(asked: Limits) -> list[Requirement]:
        return [_within(asked["reference_months"], reference, evidence, clause)]

    return by_the_text(requirements, evidence.run.limits, {"reference_months": months})


def calibrated_recently(reference: ReferenceInstrument, evidence: Evidence, context: RunContext) -> list[Requirement]:
    """The limit on age where no standard sets one. Here too a later calibration does not cover an earlier use."""
    if _undated(reference, evidence, context):
        return []
    months = evidence.run.limits["cavity_months" if reference.identity.kind == "cavity" else "reference_months"]
    return [_within(months, reference, evidence, OWN)]


def _within(months: float, reference: ReferenceInstrument, evidence: Evidence, clause: str) -> Requirement:
    calibrated, last = reference.calibrated, evidence.day
    text = f"{title(reference)} was calibrated within {months:g} months before its use"
    if calibrated is None or last is None:
        key = _missing_date(reference)
        return Requirement.check(text, None, found="the date is not given", clause=clause, key=key)
    first = _first_day(reference, evidence) or last
    if calibrated > first:
        return Requirement.check(text, False, found=f"{calibrated}, after its use on {first}", clause=clause)
    fresh = last <= _months_after(calibrated, months)
    return Requirement.check(text, fresh, found=_age(calibrated, last, fresh), clause=clause)


def _undated(reference: ReferenceInstrument, evidence: Evidence, context: RunContext) -> bool:
    """Whether a date is lacking; the check is then noted as left out."""
    if reference.calibrated is not None and evidence.day is not None:
        return False
    context.leave_out("check", "the age of its calibration", _missing_date(reference), reference.name)
    return True


def _missing_date(reference: ReferenceInstrument) -> str:
    return f"{reference.place}.calibrated" if reference.calibrated is None else "certificate.finished"


def _first_day(reference: ReferenceInstrument, evidence: Evidence) -> date | None:
    """The local day by which the reference must have been calibrated.

    A record may rest on the very days of this campaign, when the whole chain stood side by side. Its date is then
    the last of them.
    """
    run = evidence.run
    if run.data.ready_made or (earlier_campaign(reference) and reference.spec.calibrated is None):
        return None
    first = date(1970, 1, 1) + timedelta(days=int(run.estimate.kept.day[0]))
    return first + timedelta(days=1) if run.data.sun is None else first  # indoors the day is that of UTC


def _months_after(day: date, months: float) -> date:
    whole, part = divmod(min(months, 1200), 1)
    return (pd.Timestamp(day) + pd.DateOffset(months=int(whole))).date() + timedelta(days=round(part * _MONTH))


def _age(calibrated: date, used: date, fresh: bool) -> str:
    age = f"{calibrated}, {(used - calibrated).days / _MONTH:.1f} months before"
    return age if fresh else f"{age}: expired"


def still_valid(reference: ReferenceInstrument, day: date | None) -> list[Requirement]:
    if (until := reference.spec.valid_until) is None:
        return []
    text = f"{title(reference)} has a valid certificate"
    if day is None:
        return [Requirement.check(text, None, found="the work has no date", clause=OWN, key="certificate.finished")]
    found = f"until {until}" if day <= until else f"expired on {until}"
    return [Requirement.check(text, day <= until, found=found, clause=OWN)]


def no_lower_class(
    reference: ReferenceInstrument, evidence: Evidence, context: RunContext, clause: str
) -> list[Requirement]:
    own, tested = reference.iso_class, evidence.run.test.iso_class
    if reference.identity.kind == "cavity" and tested is None:
        return []
    if (reference.identity.kind == "pyranometer") != (evidence.run.method.instrument == "pyranometer"):
        return []
    if own is None or tested is None:
        context.leave_out("check", "that the reference is of the same or a higher class", "class", evidence.run.name)
        return []
    enough = rank(own) >= rank(tested)
    found = f"class {own} against class {tested}" + ("" if enough else ": the reference is of lower class")
    return [
        Requirement.check(f"{title(reference)} is of the same or a higher class", enough, found=found, clause=clause)
    ]
