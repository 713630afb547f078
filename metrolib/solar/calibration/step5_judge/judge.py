"""Every requirement of one calibration: those of its method, of its instruments, and of sound readings."""

from __future__ import annotations

import dataclasses

from metrolib.gum.results import significant
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.calibration.step5_judge.instrument_checks import instrument_requirements, note_omissions
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_closure, check_ratio, check_sensitivity, raise_or_warn

_WIDE_SCATTER, _GROSS_SCATTER = 0.02, 0.05


def judge(evidence: Evidence, context: RunContext, *, label: str) -> tuple[Requirement, ...]:
    """The requirements with what was found. Warnings start with `label`."""
    run = evidence.run
    context.warnings += [f"{label}: {text}" for text in run.estimate.warnings]
    note_omissions(evidence, context)
    faults = _faults(run, context, label)
    return (*run.estimate.requirements, *instrument_requirements(evidence, context), *faults)


def _faults(run: MethodRun, context: RunContext, label: str) -> list[Requirement]:
    """Warn of what looks wrong in the kept readings. Gross faults also miss a requirement of every standard."""
    reference, data, kept, channel = run.reference, run.data, run.estimate.kept, run.channel
    symptoms = []
    if channel.net_unit == "uV" and channel.spec.zero is None:
        symptoms += check_sensitivity(run.estimate.sensitivity, name=channel.name, unit=channel.unit)
        if channel.spec.logged_with is not None:
            cure = "Is `logged_with` wrong by 1000, as with mV for µV?"
            symptoms = [dataclasses.replace(each, cure=cure) for each in symptoms]
    if data.sun is not None and run.setup.sky != "cloudy":
        symptoms += check_ratio(data.times[kept.rows], kept.ratio, name=channel.name, sun=kept.sun)
        if run.method.adds_diffuse and reference.diffuse is not None:
            own = run.entering.unscreened.signal / run.estimate.sensitivity
            symptoms += check_closure(data.sun, own, reference.measured, reference.diffuse.irradiance)
    raise_or_warn(symptoms, context.warnings)
    spread = f"the kept ratios scatter by {significant(100 * run.scatter)} %"
    if _WIDE_SCATTER < run.scatter <= _GROSS_SCATTER:
        context.warnings.append(f"{label}: {spread}, far more than in a sound calibration.")
    signs = [spread] if run.scatter > _GROSS_SCATTER else []
    signs += ["the ratio has a step" for each in symptoms if each.kind == "step"]
    signs += ["a day stands apart" for each in symptoms if each.kind == "stray day" and each.size > _WIDE_SCATTER]
    text = "No readings with operational problems are kept"
    return [Requirement.check(text, False, found=" and ".join(signs))] if signs else []
