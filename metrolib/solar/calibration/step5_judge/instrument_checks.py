"""What the standards ask of the instruments, and what a campaign's budget and checks lack for want of a key."""

from __future__ import annotations

from datetime import date

from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.instruments.iso9060_classes import rank
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.campaign_details import Identity
from metrolib.solar.records.run_context import RunContext

_MONTH = 365.25 / 12  # days
_WIDEST, _NARROWEST = 6.5, 5.0  # degrees of field angle (ASTM E816 1.3, 1.4)
_TRACKER_MARGIN = 0.25  # degrees (6.1)


def instrument_requirements(evidence: Evidence, context: RunContext) -> list[Requirement]:
    """Those that a standard makes binding are "not checkable" without their keys; the others are then left out."""
    method, test = evidence.run.method, evidence.run.identity
    found: list[Requirement | None] = []
    for each in evidence.standards:
        found += [_age(each, evidence, context), _validity(each, evidence.day)]
    for each in evidence.references:
        found.append(_class(each, evidence, context))
        if method.indoor:
            found.append(_same_type(each, test, context))
    if method.name == "astm-e816":
        found += _geometry(evidence)
    return [each for each in found if each is not None]


def _age(reference: ReferenceInstrument, evidence: Evidence, context: RunContext) -> Requirement | None:
    method, day, cavity = evidence.run.method, evidence.day, reference.identity.kind == "cavity"
    months = evidence.run.limits["cavity_months" if cavity else "reference_months"]
    binding = method.name == "astm-e816" and not cavity
    clause = "6.3.1" if binding else "4.2.1" if method.name.startswith("iso9847") else ""
    text = f"{reference.name} calibrated within {months:g} months"
    if (calibrated := reference.calibrated) is None or day is None:
        key = f"{reference.place}.calibrated" if calibrated is None else "certificate.finished"
        if binding:
            return Requirement.check(text, None, found=f"no `{key}` is given", clause=clause)
        context.leave_out("check", "the age of its calibration", key, reference.name)
        return None
    days = (day - calibrated).days
    fresh = abs(days) <= months * _MONTH + 1.5
    found = f"{calibrated}, {abs(days) / _MONTH:.1f} months {'before' if days >= 0 else 'after'}"
    return Requirement.check(text, fresh, found=found + ("" if fresh or days < 0 else ": expired"), clause=clause)


def _validity(reference: ReferenceInstrument, day: date | None) -> Requirement | None:
    if (until := reference.spec.valid_until) is None:
        return None
    valid = None if day is None else day <= until
    found = "the campaign has no date" if day is None else f"{'until' if valid else 'expired on'} {until}"
    return Requirement.check(f"The certificate of {reference.name} is valid", valid, found=found)


def _class(reference: ReferenceInstrument, evidence: Evidence, context: RunContext) -> Requirement | None:
    own, tested = reference.iso_class, evidence.run.test.iso_class
    if reference.identity.kind == "cavity" and tested is None:
        return None
    if (reference.identity.kind == "pyranometer") != (evidence.run.method.instrument == "pyranometer"):
        return None
    if own is None or tested is None:
        context.leave_out("check", "the reference's class against its own", "class", evidence.run.name)
        return None
    enough = rank(own) >= rank(tested)
    return Requirement.check(
        f"{reference.name} is of the same or a higher class",
        enough,
        found=f"class {own} against class {tested}" + ("" if enough else ": the reference is of lower class"),
        clause="4.2.1" if evidence.run.method.name.startswith("iso9847") else "",
    )


def _same_type(reference: ReferenceInstrument, test: Identity, context: RunContext) -> Requirement | None:
    models = [each.model for each in (reference.identity, test)]
    if not all(models):
        context.leave_out("check", "that the reference is of the same type", "model", test.name)
        return None
    same = len({"".join(filter(str.isalnum, model.casefold())) for model in models}) == 1
    return Requirement.check("The reference is of the same type", same, found=" and ".join(models), clause="4.2.2")


def _geometry(evidence: Evidence) -> list[Requirement]:
    test = evidence.run.identity

    def angle(each: Identity, low: float, text: str, clause: str) -> Requirement:
        if each.field_angle is None:
            return Requirement.check(text, None, found="no `geometry` is given", clause=clause)
        met = low <= round(each.field_angle, 1) <= _WIDEST
        return Requirement.check(text, met, found=f"{each.field_angle:.3g}°", clause=clause)

    references = [each.identity for each in evidence.references]
    found = [angle(each, 0, f"The field angle of {each.name} is at most {_WIDEST}°", "1.3") for each in references]
    found.append(angle(test, _NARROWEST, f"The test instrument's field angle is 5° to {_WIDEST}°", "1.4"))
    error, slopes = evidence.tracker_error, [each.slope_angle for each in (*references, test)]
    text = f"The tracker's error is below the slope angle less {_TRACKER_MARGIN}°"
    if error is None or None in slopes:
        missing = "`tracker_error`" if error is None else "slope angle in `geometry`"
        return [*found, Requirement.check(text, None, found=f"no {missing} is given", clause="6.1")]
    allowed = min(slope for slope in slopes if slope is not None) - _TRACKER_MARGIN
    return [*found, Requirement.check(text, error < allowed, found=f"{error:g}° against {allowed:.2g}°", clause="6.1")]


def note_omissions(evidence: Evidence, context: RunContext) -> None:
    run, standards = evidence.run, evidence.standards
    method, name = run.method, run.name
    for each in standards:
        if not any(known.standard for known in each.factors.values()):
            key = "wrr_factor" if "F" in each.factors else "constant" if "C" in each.factors else "sensitivity"
            context.leave_out("component", "the calibration certificate", f"{each.place}.{key}", each.name)
            context.warnings.append(f"The calibration of {each.name} is given no uncertainty, so U is too small.")
        if each.spec.limits is None and (each.iso_class is None or not each.spec.class_limits):
            key = "class" if each.iso_class is None else "class_limits"
            context.leave_out("component", "the limits of its ISO 9060 class", f"{each.place}.{key}", each.name)
    for channel in (*(each.channel for each in standards), run.channel):
        if channel is None:
            continue
        if channel.meter is None and not channel.spec.digital:
            context.leave_out("component", "the logger", "logger", channel.name)
        if channel.offset is None and not method.columns and not run.data.ready_made:
            context.leave_out("correction", "the zero offset", "offset", channel.name)
    if method.reference == "pyranometer" and not method.indoor:
        if run.reference.diffuse is None and run.setup.sky == "cloudless" and not run.data.ready_made:
            context.leave_out("check", "the diffuse fraction of the sky", "diffuse")
        if not evidence.components:
            context.leave_out("component", "the transfer and directional terms of Abal et al. (2018)", "components")
    if run.data.sun is not None and run.data.sun.site.altitude is None:
        context.leave_out("correction", "air mass and turbidity for the site's height above sea level", "site.altitude")
    if run.test.previous is None:
        context.leave_out("check", "the change from the previous sensitivity", "previous", name)


def verdict_warnings(found: dict[tuple[str, Requirement], list[str]]) -> list[str]:
    """A line for each requirement that was not shown to be met, with the instruments that it concerns."""
    texts = []
    for (method, requirement), names in found.items():
        how = "is missed" if requirement.status == "missed" else "cannot be checked"
        seen = f" ({requirement.found})" if requirement.found else ""
        texts.append(f"{', '.join(names)}: “{requirement.text}” of {method} {how}{seen}.")
    return texts
