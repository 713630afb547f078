"""What the standards ask of the instruments, and what a campaign's budget and checks lack for want of a key."""

from __future__ import annotations

from metrolib.solar.calibration.step5_judge.e816_apparatus import e816_apparatus
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.calibration.step5_judge.iso9847_apparatus import iso9847_apparatus
from metrolib.solar.calibration.step5_judge.logger_checks import check_file_headers
from metrolib.solar.calibration.step5_judge.reference_checks import calibrated_recently, no_lower_class, still_valid
from metrolib.solar.methods.claims import ASTM_E816, ISO_9847, Claim, claim_of
from metrolib.solar.methods.requirements import OWN, Requirement
from metrolib.solar.records.run_context import RunContext


def instrument_requirements(evidence: Evidence, context: RunContext) -> list[Requirement]:
    """What the method's standard asks of the instruments; for a method of no standard, what metrolib asks."""
    check_file_headers(evidence)
    norm = (claim_of(evidence.run.method.name) or Claim()).norm
    if norm == ISO_9847:
        found = iso9847_apparatus(evidence, context)
    elif norm == ASTM_E816:
        found = e816_apparatus(evidence, context)
    else:
        found = [one for each in evidence.standards for one in calibrated_recently(each, evidence, context)]
        found += [one for each in evidence.references for one in no_lower_class(each, evidence, context, OWN)]
    return found + [one for each in evidence.standards for one in still_valid(each, evidence.day)]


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
        zeroed = channel.offset is not None or channel.infrared is not None or bool(method.columns)
        if not zeroed and not run.data.ready_made:
            context.leave_out("correction", "the zero offset", "offset", channel.name)
    if method.reference == "pyranometer" and not method.indoor:
        if run.reference.diffuse is None and run.setup.sky == "cloudless" and not run.data.ready_made:
            context.leave_out("check", "the diffuse fraction of the sky", "diffuse")
        if not evidence.components:
            context.leave_out("component", "the transfer between the two pyranometers", "components")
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
        advice = f" See the key `{requirement.key}`." if requirement.key else ""
        texts.append(f"{', '.join(names)}: “{requirement.text}” of {method} {how}{seen}.{advice}")
    return texts
