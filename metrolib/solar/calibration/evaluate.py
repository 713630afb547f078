"""Runs a campaign. Each step has a folder, and is given only its part of the plan.

1. read: the logger files become corrected signals on one time axis.
2. screen: the references give the irradiance, and unfit readings are counted out.
3. estimate: the data method finds a sensitivity for each test instrument.
4. budget: the estimate gets its uncertainty.
5. judge: the work is held against the standard, and searched for faults.
6. record: all of it is written down.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor

import pandas as pd

from metrolib._core.errors import located
from metrolib._core.files import Files
from metrolib._core.spec import FileSpec
from metrolib._core.stored import fingerprint
from metrolib._core.workers import Progress
from metrolib.gum.certificates import resolve_laboratory
from metrolib.gum.results import Record, Result, Rounding, make_record
from metrolib.solar.calibration.plan import Plan
from metrolib.solar.calibration.step1_read.aligned_data import aligned, read_tables
from metrolib.solar.calibration.step1_read.ready_made_series import complete_signals, read_series
from metrolib.solar.calibration.step2_screen.reference_irradiance import ReferenceIrradiance, reference_irradiance
from metrolib.solar.calibration.step2_screen.screen import Screened, screen
from metrolib.solar.calibration.step3_estimate.elevation_curve import read_off
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun, run_method
from metrolib.solar.calibration.step4_budget.budget import evaluate_uncertainty
from metrolib.solar.calibration.step5_judge.change import change_from_previous
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.calibration.step5_judge.instrument_checks import verdict_warnings
from metrolib.solar.calibration.step5_judge.judge import judge
from metrolib.solar.calibration.step6_record import setting
from metrolib.solar.calibration.step6_record.calibration import calibration, points_for_each, treatment
from metrolib.solar.calibration.step6_record.readings_table import readings_table
from metrolib.solar.instruments.scales import scale_factor
from metrolib.solar.instruments.spec import Instrument
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.campaign_details import Calibration, CampaignDetails
from metrolib.solar.records.run_context import RunContext


def campaign_record(
    spec: FileSpec, plan: Plan, files: Files, *, executor: Executor | None, progress: Progress | None
) -> Record:
    """Calibrate every test instrument. `spec` is only copied into the record."""
    context = RunContext(files)
    issuer = resolve_laboratory(plan.laboratory, files)
    results, calibrations, rows = [], [], 0
    for place, runs in _method_runs(plan, context):
        reference = runs[0].reference
        rows = len(reference.data.seconds) + (rows if reference.data.ready_made else 0)
        for scale in plan.uncertainty.scales:
            scale_factor(reference.scale, scale)  # refuses a scale that the reference cannot give
        with located(place):
            result, described = _calibrate(runs, plan, context, executor)
        results.append(result)
        calibrations.append(described)
        if progress:
            progress(len(results), len(plan.instruments.tests))

    first = plan.methods[0]
    if departures := [f"{c.name} is {c.value}, not {c.default}" for c in plan.thresholds[first.name].changed]:
        context.warnings.append(f"Thresholds of {first.name} are changed: {'; '.join(departures)}.")
    details = CampaignDetails(
        methods=tuple(setting.method_used(method, plan.thresholds[method.name]) for method in plan.methods),
        scales=plan.uncertainty.scales or (reference.scale,),
        site=setting.place(plan.site) if plan.site else None,
        position=setting.position(plan.setup, azimuth_given=plan.azimuth_given),
        sky=plan.setup.sky if "sky" in first.options else None,
        references=tuple(each.describe(reference.scale) for each in reference.standards(plan.methods)),
        rows=rows,
        data_notes=tuple(dict.fromkeys(context.notes)),
        changed_thresholds=tuple(change for each in plan.thresholds.values() for change in each.changed),
        left_out=context.omissions,
        calibrations=tuple(calibrations),
        laboratory=issuer,
    )
    unmet = _unmet(calibrations)
    warnings = [*verdict_warnings(unmet), *context.warnings]
    return make_record(spec, "campaign", results, files, warnings=warnings, details=details, conforms=not unmet)


def campaign_readings(plan: Plan, files: Files) -> pd.DataFrame:
    """Each reading with its fate; this takes only the first three steps."""
    runs = (run for _, each in _method_runs(plan, RunContext(files)) for run in each)
    return readings_table(runs, plan.uncertainty.scales)


def _method_runs(plan: Plan, context: RunContext) -> Iterator[tuple[str, list[MethodRun]]]:
    """Steps 1 to 3: each test instrument by each method. Only one instrument's arrays are held at a time."""
    screened_tests = _from_loggers(plan, context) if plan.data else _from_series(plan, context)
    for place, test, screens in screened_tests:
        named_place = f"{place} '{test._name}'"
        runs: list[MethodRun] = []
        for screened in screens:
            label = screened.method.name if plan.names_methods else ""
            diagnose = bool(plan.data) and not runs
            with located(named_place):
                runs.append(
                    run_method(test, place, screened, plan.instruments.columns, context, diagnose=diagnose, label=label)
                )
        yield named_place, runs


def _from_loggers(plan: Plan, context: RunContext) -> Iterator[tuple[str, Instrument, list[Screened]]]:
    """Steps 1 and 2 for logger files, which all test instruments share."""
    instruments, methods = plan.instruments, plan.methods
    tables = read_tables(plan.data, instruments, context.files)
    context.scope = _scope(plan, context.files)
    site = None if methods[0].indoor else plan.site
    adds_diffuse = any(method.adds_diffuse for method in methods)
    references = {}
    for averages in dict.fromkeys(method.averages for method in methods):
        data = aligned(tables, instruments, site, context, averages=averages, adds_diffuse=adds_diffuse)
        references[averages] = reference_irradiance(data, instruments, plan.setup, methods, plan.exclusions, context)
    screens = [_screen(references[method.averages], method, plan) for method in methods]
    for place, test in instruments.tests.items():
        yield place, test, screens


def _from_series(plan: Plan, context: RunContext) -> Iterator[tuple[str, Instrument, list[Screened]]]:
    """Steps 1 and 2 for ready-made series, of which each test instrument has its own."""
    tables = {}
    for place, test in plan.instruments.tests.items():
        assert test.series is not None
        with located(f"{place}.series"):
            tables[place] = read_series(test.series, context)
    context.scope = _scope(plan, context.files)
    ((reference_place, spec),) = plan.instruments.references.items()
    with_column = {"reference": spec.model_copy(update={"column": "reference"})}
    instruments = dataclasses.replace(plan.instruments, references=with_column)
    for place, test in instruments.tests.items():
        with located(f"{place} '{test._name}'"):
            complete_signals(tables[place], spec, reference_place, context)
            reference = reference_irradiance(tables[place], instruments, plan.setup, plan.methods, (), context)
            screens = [_screen(reference, method, plan) for method in plan.methods]
        yield place, test.model_copy(update={"name": test._name, "column": "signal"}), screens


def _screen(reference: ReferenceIrradiance, method: DataMethod, plan: Plan) -> Screened:
    with located(method.name if len(plan.methods) > 1 else ""):
        return screen(reference, method, plan.thresholds[method.name].limits)


def _scope(plan: Plan, files: Files) -> str:
    """What stands for this campaign and its data in the ids of its sources."""
    return fingerprint(plan.identifying_keys, [entry.sha256 for entry in files.entries if entry.role == "data"])


def _calibrate(
    runs: list[MethodRun], plan: Plan, context: RunContext, executor: Executor | None
) -> tuple[Result, Calibration]:
    """Steps 4 to 6 for one test instrument. The first method gives its result."""
    options, results, treatments = plan.uncertainty, [], []
    for run in runs:
        main = run is runs[0]
        label = run.name if main else f"{run.name} by {run.method.name}"
        estimate = run.estimate if plan.at_elevation is None else read_off(run, plan.at_elevation)
        uncertainty = evaluate_uncertainty(run, estimate, options, context, label=label, main=main, executor=executor)
        evidence = Evidence(run, run.last_day or plan.stated_day, plan.tracker_error, options.components)
        requirements = judge(evidence, context, label=label)
        points = points_for_each(len(plan.instruments.tests)) if main else 0
        results.append(uncertainty.results[0])
        treatments.append(treatment(run, uncertainty, requirements, at_elevation=plan.at_elevation, points=points))
    with located("previous"):
        change = change_from_previous(runs[0], results[0], context)
    return results[0], calibration(runs[0], results[0], treatments, change, options.rounding or Rounding())


def _unmet(calibrations: Sequence[Calibration]) -> dict[tuple[str, Requirement], list[str]]:
    """The instruments for which each requirement of the first method was not shown to be met."""
    unmet: dict[tuple[str, Requirement], list[str]] = {}
    for each in calibrations:
        first = each.treatments[0]
        for requirement in first.requirements:
            if requirement.status != "met":
                unmet.setdefault((first.method, requirement), []).append(each.instrument.name)
    return unmet
