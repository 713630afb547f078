"""From a data method's estimate to a budget, which the one engine evaluates."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.budget import Budget, Evaluation, MonteCarlo, evaluate_budget
from metrolib.gum.inputs import Component, Input
from metrolib.gum.model import Model
from metrolib.gum.results import Coverage, Result, significant
from metrolib.solar.calibration.plan import UncertaintyOptions
from metrolib.solar.calibration.step1_read.channel import UNITS
from metrolib.solar.calibration.step1_read.ready_made_series import NOMINAL_IRRADIANCE
from metrolib.solar.calibration.step3_estimate.angular_bins import has_angles
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun, groups_of
from metrolib.solar.calibration.step4_budget.angular_uncertainty import Basis, angular_response
from metrolib.solar.calibration.step4_budget.class_limits import (
    ClassLimitTerms,
    absent_errors,
    matched_pair_assumption,
    unmatched_pair,
)
from metrolib.solar.calibration.step4_budget.irradiance_model import irradiance_model
from metrolib.solar.calibration.step4_budget.pointing import pointing_components
from metrolib.solar.calibration.step4_budget.signal_inputs import signal_inputs
from metrolib.solar.instruments.circumsolar import Aerosol, circumsolar_component
from metrolib.solar.instruments.scales import GAP, SHIFT, WRR, sensitivity_ratio
from metrolib.solar.methods.correlated_readings import CorrelatedTypeA, correlated_type_a
from metrolib.solar.methods.estimate import SensitivityEstimate
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.angular_response import BIN_WIDTH, AngularResponse
from metrolib.solar.records.campaign_details import TypeA
from metrolib.solar.records.resolved_inputs import identified, resolve_input
from metrolib.solar.records.run_context import RunContext

_USELESS = 0.2  # of the result; a class C reference with all its limits gives less
_NOTABLE_RISE = 1.05
_SIDE_TRIALS = 200_000  # for the figures that are only shown beside the result


@dataclass(frozen=True)
class Uncertainty:
    """The evaluated budgets of one test instrument by one method."""

    results: list[Result]
    """One for each scale; the first is on the campaign's own."""
    gain: float
    """From a sensitivity on the reference's scale to one on the campaign's."""
    type_a: TypeA
    readings: Readings
    """The readings that give the result: all kept ones, or those at the angle that was asked for."""
    irradiance: float
    """In W/m²: where the type B components were taken."""
    angular: AngularResponse | None
    assumptions: tuple[str, ...]
    certificate_only: bool


def evaluate_uncertainty(
    run: MethodRun,
    estimate: SensitivityEstimate,
    options: UncertaintyOptions,
    context: RunContext,
    *,
    label: str,
    main: bool,
    executor: Executor | None,
    at_elevation: float | None = None,
) -> Uncertainty:
    """Evaluate the budget on each scale and with each type A rule. Only the `main` method gives the result.

    `at_elevation` is the solar elevation at which the estimate was read off a curve, if it was.
    """

    def warn(text: str) -> None:
        context.warnings.append(f"{label}: {text}")

    scales = options.scales or (run.reference.scale,)
    readings = estimate.kept if at_elevation is None else _near_elevation(estimate.kept, at_elevation)
    irradiance = _type_b_irradiance(run, readings, options.type_b_irradiance, warn)
    others = _other_components(run, options, context)
    budgets = _Budgets(run, estimate.sensitivity, readings, irradiance, others, options, context, executor)
    rules = {"published": _type_a_component(run, estimate, estimate.standard, estimate.dof, estimate.rule)}
    if (correlated := _correlated(run, estimate)) is not None:
        rule = f"Allowing for correlated readings: {correlated.rule}."
        rules["correlated"] = _type_a_component(run, estimate, correlated.standard, correlated.dof, rule)
    used = options.type_a if options.type_a in rules else "published"
    if used != options.type_a:
        warn("one value cannot show a correlation, so the method's published type A rule is used.")

    full = options.monte_carlo
    shortened = full if full.trials is not None else full.model_copy(update={"trials": _SIDE_TRIALS})
    results: list[Result] = []
    for scale in scales:
        is_the_result = main and scale == scales[0]
        found = budgets.evaluate(scale, rules[used], full if is_the_result else shortened)
        if is_the_result:
            for text in found.warnings:
                warn(text)
            for finding in found.findings:
                context.doubt(
                    finding.model_copy(update={"subject": run.name, "message": f"{label}: {finding.message}"})
                )
        results.append(found.results[0].model_copy(update={"name": run.name, "scale": scale}))
    expanded: dict[str, float] = {used: results[0].expanded_uncertainty}
    without_trials = MonteCarlo(enabled=False)
    for kind in rules.keys() - {used}:
        trials = shortened if options.coverage.method == "monte-carlo" else without_trials
        other = budgets.evaluate(scales[0], rules[kind], trials)
        expanded[kind] = other.results[0].expanded_uncertainty

    gain = sensitivity_ratio(run.reference.scale, scales[0])
    type_a = TypeA(
        used=used,
        standard=gain * estimate.standard,
        dof=estimate.dof,
        rule=estimate.rule,
        expanded=expanded["published"],
        correlated=correlated if gain == 1 else _correlated(run, estimate, gain),
        correlated_expanded=expanded.get("correlated"),
    )
    certificate_only = budgets.has_only_certificates(results[0])
    angular = None
    if main:
        _warn_of_size(results[0], type_a, warn)
        if mismatch := unmatched_pair(run):
            context.doubt(mismatch)
    if main and has_angles(run):

        def budget_for(some: Readings) -> Result:
            return budgets.of(some).evaluate(scales[0], rules[used], without_trials).results[0]

        again = budget_for if _depends_on_irradiance(results[0]) else None
        basis, kept = Basis(results[0], readings, irradiance), run.estimate.kept
        if readings is not kept and options.type_b_irradiance is None:
            # The table does not depend on the angle at which the result is stated.
            basis = Basis(budget_for(kept), kept, float(kept.irradiance.mean()))
        angular = angular_response(run, results[0], options, basis, gain=gain, budget_for=again)
    return Uncertainty(results, gain, type_a, readings, irradiance, angular, _assumptions(run), certificate_only)


@dataclass(frozen=True)
class _Budgets:
    """The budgets of one run, which differ only in scale and type A component."""

    run: MethodRun
    sensitivity: float
    readings: Readings
    """Those at whose angles, temperature and offsets the type B components are taken."""
    irradiance: float
    others: tuple[Component, ...]
    options: UncertaintyOptions
    context: RunContext
    executor: Executor | None

    def of(self, readings: Readings) -> _Budgets:
        """The same budgets at the irradiance and the angles of other readings. Only their u is of use."""
        return dataclasses.replace(
            self,
            readings=readings,
            irradiance=float(readings.irradiance.mean()),
            options=dataclasses.replace(self.options, coverage=Coverage()),
        )

    def has_only_certificates(self, result: Result) -> bool:
        """Whether the result has no type B source beyond those that came with the references."""
        brought = {WRR.id, GAP.id, SHIFT.id}
        for standard in self.run.reference.standards([self.run.method]):
            brought.update(source for factor in standard.factors.values() for source in factor.contributions)
        own = [source for source in result.sources if source.id not in brought and result.contributions.get(source.id)]
        return all(source.type == "A" for source in own)

    def build(self, scale: str, type_a: Component, monte_carlo: MonteCarlo) -> Budget:
        """Sensitivity = net signal / reference irradiance × the type A factor × any further factors."""
        run, options, kept = self.run, self.options, self.readings
        summed = options.cavity_terms == "summed"
        limits = ClassLimitTerms(run, self.context.scope)
        model = irradiance_model(
            run.reference, run.method, kept, self.irradiance, scale, self.context, summed=summed, class_limits=limits
        )
        inputs = signal_inputs(model, run.channel, self.sensitivity * self.irradiance, kept.rows, self.context)
        inputs["f_A"] = Input(value=1, components=(type_a,))
        if others := (*self.others, *pointing_components(run, kept, options, self.context)):
            inputs["f_other"] = Input(value=1, components=others)
        pyranometer = run.method.instrument == "pyranometer"
        name, symbol = ("pyranometer-iso9847", "S") if pyranometer else ("pyrheliometer-procedure-a", "R")
        model.add(name, symbol, inputs)
        return Budget(
            title=options.title or run.method.title or run.method.name,
            model=Model(equations=tuple(model.equations), outputs={symbol: UNITS[run.channel.net_unit][0]}),
            inputs=model.inputs,
            coverage=options.coverage,
            monte_carlo=monte_carlo,
            rounding=options.rounding,
        )

    def evaluate(self, scale: str, type_a: Component, monte_carlo: MonteCarlo) -> Evaluation:
        budget = self.build(scale, type_a, monte_carlo)
        scope = fingerprint(self.run.channel.owner, self.run.method.name, type_a.justification)
        found = evaluate_budget(budget, self.context.files, scope=scope, executor=self.executor)
        # The corrections are made twice, on the readings and in the model, and must never part ways unseen.
        expected = self.sensitivity * sensitivity_ratio(self.run.reference.scale, scale)
        if not math.isclose(found.results[0].value, expected, rel_tol=1e-8):
            raise InputError(
                f"the budget gives {found.results[0].value:.9g}, but the readings give {expected:.9g}",
                cure="Make the limits in `components` symmetric about zero. A component cannot correct a result.",
            )
        return found


def _depends_on_irradiance(result: Result) -> bool:
    """Whether any input has an uncertainty, other than the factors that are the same at every irradiance."""
    inputs = {row.name for row in result.budget if row.depth == 0 and row.contribution}
    return not inputs <= {"S_R", "f_A", "f_scale"}


def _assumptions(run: MethodRun) -> tuple[str, ...]:
    assumptions = [*absent_errors(run), matched_pair_assumption(run)]
    if run.method.adds_diffuse and (run.setup.tilt or run.setup.tracking):
        assumptions.append("The diffuse irradiance was measured by a shaded pyranometer in the instrument's plane.")
    return tuple(filter(None, assumptions))


def _type_a_component(
    run: MethodRun, estimate: SensitivityEstimate, standard: float, dof: float | None, rule: str
) -> Component:
    relative = f"{100 * float(standard) / estimate.sensitivity!r} %"
    citation = run.method.source if rule == estimate.rule else ""
    return Component(name="repeatability", type="A", standard=relative, dof=dof, justification=rule, citation=citation)


def _warn_of_size(result: Result, type_a: TypeA, warn: Callable[[str], None]) -> None:
    def share(expanded: float) -> str:
        return f"{significant(100 * expanded / abs(result.value))} %"

    correlated = type_a.correlated_expanded or 0.0
    if type_a.used == "published" and correlated > _NOTABLE_RISE * type_a.expanded:
        warn(
            "the readings are correlated, so the method's type A uncertainty is too small. Add "
            f'type_a = "correlated" to allow for this. U then rises from '
            f"{share(type_a.expanded)} to {share(correlated)}."
        )
    if result.expanded_uncertainty > _USELESS * abs(result.value):
        warn(
            f"U is {share(result.expanded_uncertainty)} of the result. "
            "Check the largest component of the budget. A percentage needs its sign: 1.4 is not 1.4 %."
        )


def _near_elevation(kept: Readings, elevation: float) -> Readings:
    """The readings within 1° of a solar elevation, or of the nearest one that has readings."""
    distance = np.abs(kept.elevation - elevation)
    return Readings(kept._channels, kept.rows[distance <= distance.min() + BIN_WIDTH / 2])


def _type_b_irradiance(run: MethodRun, readings: Readings, given: float | None, warn: Callable[[str], None]) -> float:
    if given is not None:
        return given
    reference, irradiance = run.reference.references[0].spec, readings.irradiance
    if run.data.nominal and (run.channel.meter or reference.logger or reference.iso_class or reference.limits):
        warn(
            f"the series have no signals, so the irradiance is not known. Limits are evaluated at "
            f"{NOMINAL_IRRADIANCE:g} W/m². Give the actual irradiance as `type_b_irradiance`."
        )
    # Every absolute limit weighs most at the lowest irradiance (Balenzategui et al. 2022, eq. 8).
    return float(irradiance.min() if run.method.type_b_at == "lowest" else irradiance.mean())


def _other_components(run: MethodRun, options: UncertaintyOptions, context: RunContext) -> tuple[Component, ...]:
    found: list[Component] = []
    for components, owner in ((options.components, context.scope), (run.test.components, run.channel.owner)):
        if components:
            factor = resolve_input(Input(value=1, components=components), context, owner, "components")
            found += factor.input.components
    if run.method.instrument == "pyrheliometer":
        found += _circumsolar(run, options.aerosol, context)
    return tuple(found)


def _circumsolar(run: MethodRun, aerosol: Aerosol | None, context: RunContext) -> list[Component]:
    own = run.identity.field_angle
    angles = [each.identity.field_angle for each in run.reference.references]
    known = [angle for angle in angles if angle is not None]
    if aerosol is None:
        if own is not None and any(abs(angle - own) > 0.1 for angle in known):
            context.leave_out(
                "component", "circumsolar radiation, because the field angles differ", "aerosol", run.name
            )
        return []
    with located("geometry"):
        if own is None or known != angles or run.data.sun is None:
            raise InputError(
                "[aerosol] needs the field angle of every instrument, and readings with times",
                cure="Give each instrument a `geometry`, or remove [aerosol].",
            )
    elevation = float(run.estimate.kept.elevation.mean())
    aureole = circumsolar_component(aerosol, float(np.mean(known)), own, elevation)
    return [identified(aureole, fingerprint(context.scope, "aureole"))]


def _correlated(run: MethodRun, estimate: SensitivityEstimate, gain: float = 1.0) -> CorrelatedTypeA | None:
    groups, kept = groups_of(estimate), estimate.kept
    terms = run.terms if estimate.terms is None else estimate.terms
    if len(terms) != len(groups):
        raise TypeError(f"{run.method.name} must give one term for each series, or else each kept reading")
    if len(terms) < 2:
        return None
    found = correlated_type_a(gain * terms, groups.first(kept.seconds), groups.first(kept.day))
    return found if kept.counts is None else found.model_copy(update={"rule": "from the series' autocorrelation"})
