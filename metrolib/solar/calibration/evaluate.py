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
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import pandas as pd

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.spec import FileSpec
from metrolib._core.stored import fingerprint
from metrolib._core.workers import Progress
from metrolib.data.loggers import Table
from metrolib.gum.certificates import resolve_laboratory
from metrolib.gum.results import Record, Result, Rounding, make_record
from metrolib.solar.calibration.plan import Plan
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData, aligned, note_reading, read_tables
from metrolib.solar.calibration.step1_read.ready_made_series import complete_signals, read_series
from metrolib.solar.calibration.step2_screen.reference_irradiance import ReferenceIrradiance, reference_irradiance
from metrolib.solar.calibration.step2_screen.screen import Screened, screen
from metrolib.solar.calibration.step3_estimate.angular_bins import at_angle
from metrolib.solar.calibration.step3_estimate.dead_channel import no_result
from metrolib.solar.calibration.step3_estimate.elevation_curve import read_off
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun, NoResultError, run_method
from metrolib.solar.calibration.step4_budget.budget import evaluate_uncertainty
from metrolib.solar.calibration.step5_judge.change import change_from_previous
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.calibration.step5_judge.instrument_checks import verdict_warnings
from metrolib.solar.calibration.step5_judge.judge import Soundness, judge, soundness
from metrolib.solar.calibration.step5_judge.level_faults import with_common_cause
from metrolib.solar.calibration.step6_record import setting
from metrolib.solar.calibration.step6_record.calibration import calibration, points_for_each, treatment
from metrolib.solar.calibration.step6_record.readings_table import Fates, readings_table
from metrolib.solar.instruments.scales import scale_factor
from metrolib.solar.instruments.spec import Instrument
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.campaign_details import Calibration, CampaignDetails
from metrolib.solar.records.run_context import RunContext


@dataclass
class Memory:
    """What a session keeps from one run for the next."""

    aligned: dict[str, AlignedData] = field(default_factory=dict)
    """The data on one time axis with the sun's positions, by all that they depend on."""
    fates: list[Fates] = field(default_factory=list)


def campaign_record(
    spec: FileSpec,
    plan: Plan,
    files: Files,
    *,
    executor: Executor | None,
    progress: Progress | None,
    memory: Memory | None = None,
) -> Record:
    """Calibrate every test instrument. `spec` is only copied into the record."""
    context = RunContext(files)
    issuer = resolve_laboratory(plan.laboratory, files)
    results: list[Result] = []
    calibrations, rows = [], 0
    failures: list[tuple[Instrument, InputError]] = []

    def report_progress() -> None:
        if progress:
            progress(len(results) + len(failures), len(plan.instruments.tests))

    # Only a session hears of the steps before the first instrument, so that it can be stopped there.
    between_steps = report_progress if memory else lambda: None
    for place, runs in _method_runs(plan, context, failures, memory, between_steps):
        reference = runs[0].reference
        rows = len(reference.data.seconds) + (rows if reference.data.ready_made else 0)
        for scale in plan.uncertainty.scales:
            scale_factor(reference.scale, scale)  # refuses a scale that the reference cannot give
        with located(place):
            result, described = _calibrate(runs, plan, context, executor)
        results.append(result)
        calibrations.append(described)
        if memory:
            memory.fates += [Fates.of(run, plan.uncertainty.scales) for run in runs]
        report_progress()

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
        failed=tuple(setting.failure(test, first, error) for test, error in failures),
    )
    unmet = _unmet(calibrations)
    warnings = [*verdict_warnings(unmet), *context.warnings]
    findings = with_common_cause(context.findings, len(results))
    conforms = not unmet and not failures
    return make_record(
        spec, "campaign", results, files, warnings=warnings, findings=findings, details=details, conforms=conforms
    )


def campaign_readings(plan: Plan, files: Files) -> pd.DataFrame:
    """Each reading with its fate; this takes only the first three steps."""
    runs = (run for _, each in _method_runs(plan, RunContext(files), [], None, lambda: None) for run in each)
    return readings_table(Fates.of(run, plan.uncertainty.scales) for run in runs)


def _method_runs(
    plan: Plan,
    context: RunContext,
    failures: list[tuple[Instrument, InputError]],
    memory: Memory | None,
    between_steps: Callable[[], None],
) -> Iterator[tuple[str, list[MethodRun]]]:
    """Steps 1 to 3: each test instrument by each method. Only one instrument's arrays are held at a time.

    An instrument whose readings give no result is added to `failures`, and stops the run only if all do.
    """
    tests = _from_loggers(plan, context, memory, between_steps) if plan.data else _from_series(plan, context)
    for place, test, screens in tests:
        named_place = f"{place} '{test._name}'"
        try:
            runs = [_run(test, place, screened, plan, context, first=screened is screens[0]) for screened in screens]
        except NoResultError as error:
            failures.append((test, error))
            context.doubt(no_result(test._name, error))
            if len(failures) == len(plan.instruments.tests):
                raise error.at(named_place) from None
        except InputError as error:
            raise error.at(named_place).with_traceback(error.__traceback__) from error.__cause__
        else:
            yield named_place, runs


def _run(
    test: Instrument, place: str, screened: Screened, plan: Plan, context: RunContext, *, first: bool
) -> MethodRun:
    label = screened.method.name if plan.names_methods else ""
    diagnose = first and bool(plan.data)
    return run_method(test, place, screened, plan.instruments.columns, context, diagnose=diagnose, label=label)


def _from_loggers(
    plan: Plan, context: RunContext, memory: Memory | None, between_steps: Callable[[], None]
) -> Iterator[tuple[str, Instrument, list[Screened]]]:
    """Steps 1 and 2 for logger files, which all test instruments share."""
    instruments, methods = plan.instruments, plan.methods
    tables = read_tables(plan.data, instruments, context.files)
    context.scope = _scope(plan, context.files)
    between_steps()
    aligned_before = dict(memory.aligned) if memory else {}
    if memory:
        memory.aligned.clear()
    references = {}
    for averages in dict.fromkeys(method.averages for method in methods):
        key = fingerprint(plan.reading_keys, _data_digests(context.files), averages)
        data = aligned_before.get(key) or _aligned(tables, plan, averages=averages)
        if memory:
            memory.aligned[key] = data
        note_reading(data, context)
        references[averages] = reference_irradiance(data, instruments, plan.setup, methods, plan.exclusions, context)
    screens = [_screen(references[method.averages], method, plan, context) for method in methods]
    between_steps()
    for place, test in instruments.tests.items():
        yield place, test, screens


def _aligned(tables: list[Table], plan: Plan, *, averages: bool) -> AlignedData:
    site = None if plan.methods[0].indoor else plan.site
    adds_diffuse = any(method.adds_diffuse for method in plan.methods)
    return aligned(tables, plan.instruments, site, averages=averages, adds_diffuse=adds_diffuse)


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
            screens = [_screen(reference, method, plan, context) for method in plan.methods]
        yield place, test.model_copy(update={"name": test._name, "column": "signal"}), screens


def _screen(reference: ReferenceIrradiance, method: DataMethod, plan: Plan, context: RunContext) -> Screened:
    with located(method.name if len(plan.methods) > 1 else ""):
        try:
            return screen(reference, method, plan.thresholds[method.name].limits)
        except InputError as error:
            likelier = next((each.message for each in context.findings if each.code == "wrong-kind"), error.cure)
            raise InputError(error.cause, where=error.where, cure=likelier) from None


def _data_digests(files: Files) -> list[str]:
    return [entry.sha256 for entry in files.entries if entry.role == "data"]


def _scope(plan: Plan, files: Files) -> str:
    """What stands for this campaign and its data in the ids of its sources."""
    return fingerprint(plan.identifying_keys, _data_digests(files))


def _calibrate(
    runs: list[MethodRun], plan: Plan, context: RunContext, executor: Executor | None
) -> tuple[Result, Calibration]:
    """Steps 4 to 6 for one test instrument. The first method gives its result."""
    options, results, treatments = plan.uncertainty, [], []
    sound = Soundness()
    for run in runs:
        main = run is runs[0]
        label = run.name if main else f"{run.name} by {run.method.name}"
        estimate = _chosen_estimate(run, plan)
        uncertainty = evaluate_uncertainty(
            run, estimate, options, context, label=label, main=main, executor=executor, at_elevation=plan.at_elevation
        )
        if main:
            searched = run if plan.at_zenith is None else dataclasses.replace(run, chosen=estimate.kept)
            sound = soundness(searched, uncertainty.results[0], plan.accept, context)
        day = run.last_day or plan.stated_day
        evidence = Evidence(
            run, day, plan.tracker_error, options.components, plan.shared_tracker, options.levelling_error
        )
        requirements = judge(evidence, sound.costly, context, label=label)
        points = points_for_each(len(plan.instruments.tests)) if main else 0
        results.append(uncertainty.results[0])
        treatments.append(
            treatment(
                run,
                uncertainty,
                requirements,
                at_elevation=plan.at_elevation,
                at_zenith=plan.at_zenith,
                blind_spot=sound.blind_spot if main else "",
                points=points,
            )
        )
    with located("previous"):
        change = change_from_previous(runs[0], results[0], context)
    return results[0], calibration(runs[0], results[0], treatments, change, options.rounding or Rounding())


def _chosen_estimate(run: MethodRun, plan: Plan) -> SensitivityEstimate:
    if plan.at_zenith is not None:
        return at_angle(run, plan.at_zenith)
    return run.estimate if plan.at_elevation is None else read_off(run, plan.at_elevation)


def _unmet(calibrations: Sequence[Calibration]) -> dict[tuple[str, Requirement], list[str]]:
    """The instruments for which each requirement of the first method was not shown to be met."""
    unmet: dict[tuple[str, Requirement], list[str]] = {}
    for each in calibrations:
        first = each.treatments[0]
        for requirement in first.requirements:
            if requirement.status != "met":
                unmet.setdefault((first.method, requirement), []).append(each.instrument.name)
    return unmet
