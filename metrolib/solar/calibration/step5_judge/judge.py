"""Every requirement of one calibration: those of its method, of its instruments, and of sound readings."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from metrolib._core.findings import Acceptance, Finding, settle
from metrolib.gum.results import Result, significant
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step4_budget.angular_uncertainty import type_b_share
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.calibration.step5_judge.fault import Fault
from metrolib.solar.calibration.step5_judge.faults import find_faults
from metrolib.solar.calibration.step5_judge.instrument_checks import instrument_requirements, note_omissions
from metrolib.solar.methods.claims import ASTM_E816, ISO_9847, claim_of
from metrolib.solar.methods.requirements import OWN, Requirement
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_closure, check_sensitivity

_WIDE_SCATTER, _GROSS_SCATTER = 0.02, 0.05
_CLAUSES = {ISO_9847: "5.4.1.3", ASTM_E816: "8.2.1"}  # on readings with operational problems


@dataclass(frozen=True)
class Soundness:
    """What the readings of one test instrument say of its set-up."""

    costly: Sequence[str] = ()
    """The faults that cost it conformity, in a few words each."""
    blind_spot: str = ""


def soundness(run: MethodRun, result: Result, accept: Sequence[Acceptance], context: RunContext) -> Soundness:
    """Raise the findings on one test instrument.

    A finding costs conformity if it changes the result by more than its expanded uncertainty. Accepting it does not
    undo that, unless one of its causes is no fault.
    """
    expanded = result.relative_expanded_uncertainty
    search = find_faults(run, context.findings, expanded=expanded, type_b=type_b_share(result))
    context.warnings += search.remarks
    faults = list(search.faults)
    # A channel that dies halfway gives an impossible sensitivity too, and its period is the better advice.
    if not any(fault.gross and fault.finding.cure_toml for fault in faults):
        _check_sensitivity(run, context)
    if not faults:
        _check_closure(run, context)
    for fault in faults:
        context.withdraw(_explained_by(fault.finding, run))
    involved = {run.name, *(each.name for each in run.reference.standards([run.method]))}
    faults += [
        Fault(each, "the temperature correction is extrapolated")
        for each in context.findings
        if each.code == "temperature-extrapolated" and each.subject in involved
    ]
    costly = []
    for fault in faults:
        context.doubt(fault.finding)
        excused = fault.may_be_harmless and settle([fault.finding], accept)[0].accepted is not None
        if (fault.gross or abs(fault.finding.effect or 0.0) > expanded) and not excused:
            costly.append(fault.name)
    return Soundness(list(dict.fromkeys(costly)), search.blind_spot)


def judge(evidence: Evidence, faults: Sequence[str], context: RunContext, *, label: str) -> tuple[Requirement, ...]:
    """The requirements with what was found. `faults` are those that cost conformity; warnings start with `label`."""
    run = evidence.run
    context.warnings += [f"{label}: {text}" for text in run.estimate.warnings]
    note_omissions(evidence, context)
    requirements = [*run.estimate.requirements, *instrument_requirements(evidence, context)]
    spread = f"the kept ratios scatter by {significant(100 * run.scatter)} %"
    if _WIDE_SCATTER < run.scatter <= _GROSS_SCATTER:
        context.warnings.append(f"{label}: {spread}, far more than in a sound calibration.")
    if signs := [spread, *faults] if run.scatter > _GROSS_SCATTER else faults:
        claim = claim_of(run.method.name)
        clause = _CLAUSES.get(claim.norm, OWN) if claim else OWN
        text = "No readings with operational problems are kept"
        requirements.append(Requirement.check(text, False, found=" and ".join(signs), clause=clause))
    return tuple(requirements)


def _explained_by(finding: Finding, run: MethodRun) -> list[tuple[str, str]]:
    """The code and subject of the vaguer findings whose cause this one names."""
    if finding.code == "clipped":
        return [("stuck", finding.subject)]
    if finding.code == "off-level" and len(run.data.loggers) == 1:
        return [("lag", finding.subject)]
    return []


def _check_sensitivity(run: MethodRun, context: RunContext) -> None:
    channel = run.channel
    symptoms = []
    if channel.net_unit == "uV" and channel.spec.zero is None:
        symptoms += check_sensitivity(run.estimate.sensitivity, name=channel.name, unit=channel.unit)
        if channel.spec.logged_with is not None:
            cure = "Is `logged_with` wrong by 1000? That happens if mV is written in place of µV."
            symptoms = [dataclasses.replace(each, cure=cure) for each in symptoms]
    context.report(symptoms, run.name)


def _check_closure(run: MethodRun, context: RunContext) -> None:
    reference, data, setup = run.reference, run.data, run.setup
    summed_on_the_horizontal = run.method.adds_diffuse and not (setup.tilt or setup.tracking)
    if data.sun is not None and summed_on_the_horizontal and reference.diffuse is not None:
        own = run.entering.unscreened.signal / run.estimate.sensitivity
        context.report(check_closure(data.sun, own, reference.measured, reference.diffuse.irradiance), run.name)
