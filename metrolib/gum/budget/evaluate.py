"""Evaluates a budget both ways, and makes its record."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, field

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.findings import Finding
from metrolib._core.workers import Progress
from metrolib.gum.budget.coverage_regions import Region, region
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.budget.details import BudgetDetails
from metrolib.gum.budget.first_order import first_order
from metrolib.gum.budget.higher_order import Neighbourhood, blindness, with_kragten, with_second_order
from metrolib.gum.budget.monte_carlo import Run
from metrolib.gum.budget.monte_carlo_draws import Sampler
from metrolib.gum.budget.options import Analysis
from metrolib.gum.budget.prepare import prepare
from metrolib.gum.budget.problem import Problem
from metrolib.gum.budget.sweep import points
from metrolib.gum.certificates.spec import resolve_laboratory
from metrolib.gum.decisions.conformity import allowance
from metrolib.gum.inputs.components import find_line
from metrolib.gum.inputs.correlations import dof_warnings
from metrolib.gum.model.spec import Model
from metrolib.gum.results.record import Record, make_record
from metrolib.gum.results.result import Result, correlation, covariance
from metrolib.gum.results.rounding import round_pair
from metrolib.gum.results.sources import Source, standard_uncertainty_of
from metrolib.gum.units.quantities import pretty_unit

_LARGEST_MATRIX = 100
_NOTABLE_GAP = 0.05


@dataclass
class Evaluation:
    model: Model
    results: list[Result] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    region: Region | None = None
    findings: list[Finding] = field(default_factory=list)


def budget_record(budget: BudgetDefinition, *, executor: Executor | None, progress: Progress | None) -> Record:
    files = budget._files()
    issuer = resolve_laboratory(budget.laboratory, files)
    found = evaluate_budget(budget, files, executor=executor, progress=progress)
    several = 1 < len(found.results) <= _LARGEST_MATRIX
    details = BudgetDetails(
        covariance=covariance(found.results).tolist() if several else None,
        correlation=correlation(found.results).tolist() if several else None,
        region=found.region,
        laboratory=issuer,
    )
    resolved = budget.model_copy(update={"model": found.model})
    return make_record(
        resolved, "budget", found.results, files, warnings=found.warnings, findings=found.findings, details=details
    )


def evaluate_budget(
    budget: BudgetDefinition,
    files: Files,
    *,
    scope: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Evaluation:
    """A budget's results and warnings. `scope` stands for the budget in the ids of sources that state none."""
    problem = prepare(budget, files, scope=scope)
    found = Evaluation(problem.model, warnings=problem.warnings)
    if budget.sweep is None:
        found.results, found.region = _evaluate(budget, problem, found.warnings, executor, progress)
    else:
        every = list(points(budget.sweep, problem, files))
        for number, (point, there) in enumerate(every, start=1):
            notes: list[str] = []
            with located(f"sweep: point {number}"):
                results = _evaluate(budget, there, notes, executor, None)[0]
            found.results += [r.model_copy(update={"name": f"{r.name}[{number}]", "point": point}) for r in results]
            found.warnings += [f"Point {number}: {text}" for text in notes]
            if progress:
                progress(number, len(every))
    found.warnings = list(dict.fromkeys(found.warnings))
    return found


def _evaluate(
    budget: BudgetDefinition,
    problem: Problem,
    warnings: list[str],
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[list[Result], Region | None]:
    settings = budget.monte_carlo
    results = _analytic(problem, budget.analysis or Analysis(), warnings)
    sampler, trials = None, 0
    if settings.enabled:
        sampler = Sampler(problem, settings, warnings)
        heavy = [_heaviest(result) for result in results]
        dofs = [source.dof if source and source.dof else math.inf for source in heavy]
        run = Run(sampler, results, settings, dofs, executor, progress, few=budget.sweep is not None)
        results = [r.model_copy(update={"monte_carlo": s}) for r, s in zip(results, run.summaries(), strict=True)]
        trials = sum(chunk.size for chunk in run.chunks)
        warnings += run.notes
        for result, source in zip(results, heavy, strict=True):
            warnings += _monte_carlo_warnings(result, source, trials)
    joint = None
    if settings.region:
        if len(results) < 2 or budget.sweep is not None:
            raise InputError(
                "a region needs several outputs and no sweep", where="monte_carlo.region", cure="Remove it."
            )
        joint = region(results, sampler, trials, executor)
    return _decide(budget, problem, results, warnings), joint


def _analytic(problem: Problem, analysis: Analysis, warnings: list[str]) -> list[Result]:
    results = list(first_order(problem, problem.inputs, warnings).values())
    near = Neighbourhood(problem, problem.inputs)
    if analysis.second_order:
        results = with_second_order(near, results, warnings)
    if analysis.kragten:
        results = with_kragten(near, results, warnings)
    if analysis.formulas:
        from metrolib.gum.budget.formulas import with_formulas

        results = with_formulas(problem.model, results, warnings)
    warnings += blindness(near, results)
    for inner, name in problem.inner.values():
        below = list(first_order(inner, inner.inputs, []).values())
        warnings += [text for text in blindness(Neighbourhood(inner, inner.inputs), below) if f" {name}:" in text]
    for result in results:
        if 0 < result.standard_uncertainty < 1e-14 * abs(result.value):
            warnings.append(
                f"The uncertainty of {result.name} is finer than the 15 digits that its value is computed to: "
                "model its deviation from a nominal value instead."
            )
        warnings += dof_warnings(result.contributions, problem.sources)
    return results


def _heaviest(result: Result) -> Source | None:
    """The t distribution with the fewest degrees of freedom that enters the result."""
    blind = not result.standard_uncertainty
    keys = {row.source for row in result.budget if row.contribution or (blind and row.standard_uncertainty)}
    entering = [source for source in result.sources if source.distribution == "t" and source.id in keys]
    return min(entering, key=lambda source: source.dof or math.inf, default=None)


def _monte_carlo_warnings(result: Result, heaviest: Source | None, trials: int) -> list[str]:
    run = result.monte_carlo
    if run is None:
        return [
            f"There is no Monte Carlo result for {result.name}: of {trials:,} trials too few are finite, or lie "
            f"outside a {100 * result.coverage_probability:.10g} % interval."
        ]
    texts = []
    half_width = (run.interval[1] - run.interval[0]) / 2
    if run.non_finite:
        texts.append(
            f"{run.non_finite:,} of {run.trials:,} Monte Carlo trials ({100 * run.non_finite / run.trials:.2g} %) gave "
            f"no finite {result.name}; its Monte Carlo figures rest on the others. "
            "An input reaches outside the model's domain."
        )
    if heaviest and run.standard_uncertainty is None:
        texts.append(
            f"{heaviest.input or heaviest.name} has too few readings or degrees of freedom ({heaviest.dof:g}): its t "
            f"distribution has no variance. Monte Carlo gives {result.name} no u: rely on the interval."
        )
    elif run.probability > 0.9 and (run.standard_uncertainty or 0) > 1.5 * half_width > 0:
        texts.append(
            f"A few extreme trials set the Monte Carlo mean and u of {result.name}, as when a divisor can be near "
            "zero: rely on the interval."
        )
    if run.validates_gum is False and max(run.differences) > _NOTABLE_GAP * half_width + 3 * max(run.noise):
        low, high = (round_pair(end, half_width)[0] for end in run.interval)
        texts.append(
            f"Monte Carlo does not validate the GUM interval of {result.name}; its own {100 * run.probability:.4g} % "
            f"interval is [{low}, {high}] {pretty_unit(result.unit)}".rstrip()
            + "."
        )
    return texts


def _decide(budget: BudgetDefinition, problem: Problem, results: list[Result], warnings: list[str]) -> list[Result]:
    def place_of(name: str | None) -> int:
        names = [result.name for result in results]
        if name in names or (name is None and len(names) == 1):
            return names.index(name or names[0])
        raise InputError("it must name one of the results", where="result", cure=nearest(name or "", names))

    if (conformity := budget.conformity) is not None:
        with located("conformity"):
            result = results[place := place_of(conformity.result)]
            results[place] = result.model_copy(update={"conformity": conformity.decide(result)})
        if result.monte_carlo and result.monte_carlo.validates_gum is False:
            warnings.append(
                f"The conformity of {result.name} rests on the GUM result, which Monte Carlo does not validate."
            )
    if (target := budget.target) is not None:
        with located("target"):
            result = results[place := place_of(target.result)]
            each, line = find_line(problem.inputs, target.source)
            terms = line.terms(each.stated_value)
            u = standard_uncertainty_of(terms, problem.sources)
            found = allowance(target, result, terms.keys(), u, each.unit, budget.coverage)
            results[place] = result.model_copy(update={"allowance": found})
    return results
