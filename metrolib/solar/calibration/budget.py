"""From a data method's estimate to a budget, which the one engine evaluates."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib.gum.budget.evaluate import Evaluation, evaluate_budget
from metrolib.gum.budget.spec import Budget, MonteCarlo
from metrolib.gum.certificates.spec import Certificate
from metrolib.gum.inputs.spec import Component, Input
from metrolib.gum.model.spec import Model
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import significant
from metrolib.gum.results.sources import fingerprint
from metrolib.gum.units.quantities import convert
from metrolib.solar.calibration.channel import IRRADIANCE, UNITS, report
from metrolib.solar.calibration.elevation_curve import curve, read_off
from metrolib.solar.calibration.instrument_checks import instrument_requirements, note_omissions
from metrolib.solar.calibration.reading_statistics import conditions, plots, screening, zenith_bins
from metrolib.solar.calibration.run_method import NOMINAL_IRRADIANCE, Trial
from metrolib.solar.instruments.circumsolar import circumsolar_component
from metrolib.solar.instruments.scales import sensitivity_ratio
from metrolib.solar.methods.correlated_type_a import CorrelatedTypeA, correlated_type_a
from metrolib.solar.methods.interface import Estimate, Requirement
from metrolib.solar.records.campaign_details import Figure, Identity, TemperatureCoefficient, Treatment, TypeA
from metrolib.solar.records.resolved_inputs import identified, know
from metrolib.solar.sky.diagnostics import check_closure, check_ratio, check_sensitivity

_USELESS = 0.2  # of the result; a class C reference with all its limits gives less
_NOTABLE_RISE = 1.05
_SIDE_TRIALS = 200_000  # for the figures that are only shown beside the result
_WIDE_SCATTER, _GROSS_SCATTER = 0.02, 0.05
_MOST_POINTS, _FEWEST_POINTS = 2000, 500


@dataclass(frozen=True)
class _Budgets:
    """The budgets of one trial, which differ only in scale and type A component."""

    trial: Trial
    estimate: Estimate
    irradiance: float
    others: tuple[Component, ...]
    executor: Executor | None

    def evaluate(self, scale: str, type_a: Component, monte_carlo: MonteCarlo) -> Evaluation:
        trial, kept = self.trial, self.estimate.kept
        bench, method = trial.screened.bench, trial.screened.method
        campaign, context = bench.campaign, bench.context
        model = bench.compose(method, kept, self.irradiance, scale)
        inputs = trial.channel.inputs(self.estimate.sensitivity * self.irradiance, kept.rows, context)
        inputs["f_A"] = Input(value=1, components=(type_a,))
        if self.others:
            inputs["f_other"] = Input(value=1, components=self.others)
        pyranometer = method.instrument == "pyranometer"
        name, symbol = ("pyranometer-iso9847", "S") if pyranometer else ("pyrheliometer-procedure-a", "R")
        model.add(name, symbol, inputs)
        budget = Budget(
            title=campaign.title or method.title or method.name,
            model=Model(equations=tuple(model.equations), outputs={symbol: UNITS[trial.channel.net_unit][0]}),
            inputs=model.inputs,
            coverage=campaign.coverage,
            monte_carlo=monte_carlo,
            rounding=campaign.rounding,
        )
        scope = fingerprint(trial.channel.owner, method.name, type_a.justification)
        found = evaluate_budget(budget, context.files, scope=scope, executor=self.executor)
        # The corrections are made twice, on the readings and in the model, and must never part ways unseen.
        expected = self.estimate.sensitivity * sensitivity_ratio(bench.scale, scale)
        if not math.isclose(found.results[0].value, expected, rel_tol=1e-8):
            raise InputError(
                f"the budget gives {found.results[0].value:.9g}, but the readings {expected:.9g}",
                cure="Centre each of `components` on zero: they add uncertainty, and correct nothing.",
            )
        return found

    def type_a(self, standard: float, dof: float | None, rule: str) -> Component:
        relative = f"{100 * float(standard) / self.estimate.sensitivity!r} %"
        citation = self.trial.screened.method.source if rule == self.estimate.rule else ""
        return Component(
            name="repeatability", type="A", standard=relative, dof=dof, justification=rule, citation=citation
        )


def treat(trial: Trial, identity: Identity, *, first: bool, executor: Executor | None) -> tuple[Result, Treatment]:
    """The result on the campaign's scale, and all that the record says of it. Only the `first` method has plots."""
    bench, method, name = trial.screened.bench, trial.screened.method, trial.test._name
    campaign, context = bench.campaign, bench.context
    label = name if first else f"{name} by {method.name}"

    def warn(text: str) -> None:
        context.warnings.append(f"{label}: {text}")

    estimate = trial.estimate if campaign.at_elevation is None else read_off(trial, campaign.at_elevation)
    scales = campaign._scales or (bench.scale,)
    gain = sensitivity_ratio(bench.scale, scales[0])
    budgets = _Budgets(trial, estimate, _type_b_irradiance(trial, warn), _other_components(trial, identity), executor)
    correlated = _correlated(trial, estimate)
    rules = {"published": budgets.type_a(estimate.standard, estimate.dof, estimate.rule)}
    if correlated is not None:
        rule = f"Allowing for correlated readings: {correlated.rule}."
        rules["correlated"] = budgets.type_a(correlated.standard, correlated.dof, rule)
    used = campaign.type_a if campaign.type_a in rules else "published"
    if used != campaign.type_a:
        warn("one value cannot show a correlation, so the method's own type A rule is used.")

    own = campaign.monte_carlo
    aside = own if own.trials is not None else own.model_copy(update={"trials": _SIDE_TRIALS})
    results: list[Result] = []
    for scale in scales:
        found = budgets.evaluate(scale, rules[used], own if first and not results else aside)
        if first and not results:
            context.warnings += [f"{label}: {text}" for text in found.warnings]
        results.append(found.results[0].model_copy(update={"name": name, "scale": scale}))
    expanded = {
        kind: results[0].expanded_uncertainty
        if kind == used
        else budgets.evaluate(scales[0], component, MonteCarlo(enabled=False)).results[0].expanded_uncertainty
        for kind, component in rules.items()
    }
    if first and used == "published" and expanded.get("correlated", 0) > _NOTABLE_RISE * expanded["published"]:
        relative = {kind: f"{significant(100 * each / results[0].value)} %" for kind, each in expanded.items()}
        warn(
            f"the readings are correlated, so the method's type A rule gives too little. Allowing for that raises U "
            f'from {relative["published"]} to {relative["correlated"]}; type_a = "correlated" does so.'
        )
    if first and results[0].expanded_uncertainty > _USELESS * abs(results[0].value):
        share = significant(100 * results[0].expanded_uncertainty / abs(results[0].value))
        warn(f"U is {share} % of the result. Check the budget's largest term; a bare 1.4 is not 1.4 %.")

    met = conditions(trial, gain)
    certificate = campaign.certificate or Certificate()
    day = met.end.date() if met.end else certificate.finished or certificate.started
    scatter = float(trial.terms.std(ddof=1) / trial.terms.mean()) if len(trial.terms) > 1 else 0.0
    for text in estimate.warnings:
        warn(text)
    note_omissions(trial)
    faults = _faults(trial, scatter, warn)
    requirements = (*estimate.requirements, *instrument_requirements(trial, identity, day), *faults)

    corrections = trial.channel.corrections()
    if campaign.at_elevation is not None:
        corrections.append(f"The result is read off a fitted curve at a solar elevation of {campaign.at_elevation:g}°.")
    angular = bench.log.sun is not None and not trial.entering.setup.tracking
    most = max(_FEWEST_POINTS, min(_MOST_POINTS, 2 * _MOST_POINTS // len(campaign.test)))
    drawn = plots(trial, gain, most) | ({"curve": curve(trial, gain)} if angular else {}) if first else {}
    return results[0], Treatment(
        method=method.name,
        conforms=all(each.status == "met" for each in requirements),
        figures=tuple(map(_figure, results)),
        screening=screening(estimate.kept),
        requirements=requirements,
        conditions=met,
        type_a=TypeA(
            used=used,
            standard=gain * estimate.standard,
            dof=estimate.dof,
            rule=estimate.rule,
            expanded=expanded["published"],
            correlated=_correlated(trial, estimate, gain) if gain != 1 else correlated,
            correlated_expanded=expanded.get("correlated"),
        ),
        relative_standard_deviation=scatter,
        type_b_irradiance=budgets.irradiance,
        temperature_coefficient=_temperature_coefficient(trial),
        corrections=tuple(corrections),
        statistics=dict(estimate.figures),
        bins=zenith_bins(estimate.kept, gain) if angular and campaign.sky != "cloudy" else (),
        **drawn,
    )


def _temperature_coefficient(trial: Trial) -> TemperatureCoefficient | None:
    if (alpha := trial.channel.alpha) is None:
        return None
    factor = alpha.factor_to("1/K")
    return TemperatureCoefficient(
        value=factor * alpha.value,
        standard_uncertainty=factor * alpha.standard,
        fitted=trial.test.temperature_coefficient == "fit",
        contributions={key: factor * each for key, each in alpha.contributions.items()},
    )


def _figure(result: Result) -> Figure:
    keys = ("scale", "value", "standard_uncertainty", "coverage_factor", "expanded_uncertainty", "statement")
    interval = result.monte_carlo.interval if result.monte_carlo else None
    return Figure(interval=interval, **{key: getattr(result, key) for key in keys})


def _type_b_irradiance(trial: Trial, warn: Callable[[str], None]) -> float:
    bench, irradiance = trial.screened.bench, trial.estimate.kept.irradiance
    if (given := bench.campaign.type_b_irradiance) is not None:
        return float(convert(given.magnitude, given.units, IRRADIANCE))
    reference = bench.references[0].spec
    if bench.log.nominal and (trial.channel.meter or reference.logger or reference.iso_class or reference.limits):
        warn(
            f"the series have no signals, so limits are taken at {NOMINAL_IRRADIANCE:g} W/m². Give `type_b_irradiance`."
        )
    # Every absolute limit weighs most at the lowest irradiance (Balenzategui et al. 2022, eq. 8).
    return float(irradiance.min() if trial.screened.method.type_b_at == "lowest" else irradiance.mean())


def _other_components(trial: Trial, identity: Identity) -> tuple[Component, ...]:
    bench = trial.screened.bench
    campaign, context = bench.campaign, bench.context
    found: list[Component] = []
    for components, owner in ((campaign.components, context.scope), (trial.test.components, trial.channel.owner)):
        if components:
            found += know(Input(value=1, components=components), context, owner, "components").input.components
    if trial.screened.method.instrument != "pyrheliometer":
        return tuple(found)
    angles = [each.identity.field_angle for each in bench.references]
    known = [angle for angle in angles if angle is not None]
    if campaign.aerosol is None:
        if identity.field_angle is not None and any(abs(angle - identity.field_angle) > 0.1 for angle in known):
            context.leave_out(
                "component", "circumsolar radiation, as the field angles differ", "aerosol", identity.name
            )
        return tuple(found)
    with located("geometry"):
        if identity.field_angle is None or known != angles or bench.log.sun is None:
            raise InputError("[aerosol] needs every field angle, and timed readings", cure="Give each a `geometry`.")
    elevation = float(trial.estimate.kept.elevation.mean())
    aureole = circumsolar_component(campaign.aerosol, float(np.mean(known)), identity.field_angle, elevation)
    return (*found, identified(aureole, fingerprint(context.scope, "aureole")))


def _correlated(trial: Trial, estimate: Estimate, gain: float = 1.0) -> CorrelatedTypeA | None:
    groups, kept = trial.groups, estimate.kept
    terms = trial.terms if estimate.terms is None else estimate.terms
    if len(terms) != len(groups):
        raise TypeError(f"{trial.screened.method.name} must give one term for each series, or else each kept reading")
    if len(terms) < 2:
        return None
    found = correlated_type_a(gain * terms, groups.first(kept.seconds), groups.first(kept.day))
    return found if kept.counts is None else found.model_copy(update={"rule": "from the series' autocorrelation"})


def _faults(trial: Trial, scatter: float, warn: Callable[[str], None]) -> list[Requirement]:
    """Warn of what looks wrong in the kept readings. Gross faults also miss a requirement of every standard."""
    bench, kept, channel = trial.screened.bench, trial.estimate.kept, trial.channel
    log, findings = bench.log, []
    if channel.net_unit == "uV" and channel.spec.zero is None:
        findings += check_sensitivity(trial.estimate.sensitivity, name=channel.name, unit=channel.unit)
        if channel.spec.logged_with is not None:
            cure = "Is `logged_with` wrong by 1000, as with mV for µV?"
            findings = [replace(each, cure=cure) for each in findings]
    if log.sun is not None and bench.campaign.sky != "cloudy":
        findings += check_ratio(log.times[kept.rows], kept.ratio, name=channel.name, sun=kept.sun)
        if trial.screened.method.adds_diffuse and bench.diffuse is not None:
            own = trial.entering.unscreened.signal / trial.estimate.sensitivity
            findings += check_closure(log.sun, own, bench.measured, bench.diffuse.irradiance)
    report(findings, bench.context)
    spread = f"the kept ratios scatter by {significant(100 * scatter)} %"
    if _WIDE_SCATTER < scatter <= _GROSS_SCATTER:
        warn(f"{spread}, far more than in a sound calibration.")
    signs = [spread] if scatter > _GROSS_SCATTER else []
    signs += ["the ratio has a step" for finding in findings if finding.kind == "step"]
    signs += ["a day stands apart" for each in findings if each.kind == "stray day" and each.size > _WIDE_SCATTER]
    text = "No readings with operational problems are kept"
    return [Requirement.check(text, False, found=" and ".join(signs))] if signs else []
