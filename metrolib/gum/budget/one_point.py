"""A budget at one operating point, step by step: first order, Monte Carlo, the statement, the decision."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, field

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.findings import Finding
from metrolib._core.workers import Progress
from metrolib.gum.budget.coverage_regions import Region, region
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.budget.higher_order import Neighbourhood, with_kragten, with_second_order
from metrolib.gum.budget.monte_carlo import Propagated, propagate
from metrolib.gum.budget.monte_carlo_doubts import compare_intervals, count_failed_trials, run_warnings
from metrolib.gum.budget.monte_carlo_draws import Sampler
from metrolib.gum.budget.nonlinearity import examine
from metrolib.gum.budget.options import Analysis
from metrolib.gum.budget.problem import Problem
from metrolib.gum.budget.propagation import first_order
from metrolib.gum.budget.stated_intervals import by_monte_carlo, by_rectangles
from metrolib.gum.decisions.conformity import Conformity
from metrolib.gum.decisions.target import Target, allowance
from metrolib.gum.inputs.correlations import dof_warnings
from metrolib.gum.inputs.lines import find_line
from metrolib.gum.results.other_coverage import decision_is_unconfirmed
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import standard_uncertainty_of

FINEST = 1e-14
"""The least relative uncertainty that double precision can hold beside its value."""


@dataclass
class Outcome:
    """What one operating point gives, or all the points of a sweep together."""

    results: list[Result] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    region: Region | None = None


def evaluate_point(
    budget: BudgetDefinition, problem: Problem, executor: Executor | None, progress: Progress | None
) -> Outcome:
    """The results of `problem`, evaluated and stated as `budget` asks."""
    outcome = Outcome()
    settings, method = budget.monte_carlo, budget.coverage.method
    kinks: list[str] = []
    results = list(first_order(problem, problem.inputs, kinks).values())
    if method != "monte-carlo":  # their advice is to rely on Monte Carlo
        outcome.warnings += kinks
    near = Neighbourhood(problem, problem.inputs)
    results = _with_analysis(problem, near, results, budget.analysis or Analysis(), outcome.warnings)
    results, nonlinear = examine(near, results)
    nonlinear += inner_shortfalls(problem)
    if not settings.enabled:  # with no trials, nothing else shows how far off the statement is
        outcome.findings += map(_unchecked, nonlinear)
    elif method != "monte-carlo":
        outcome.warnings += nonlinear
    if method != "monte-carlo":
        outcome.warnings += [text for each in results for text in dof_warnings(each.contributions, problem.sources)]
    outcome.warnings += [
        _too_fine(each) for each in results if 0 < each.standard_uncertainty < FINEST * abs(each.value)
    ]
    if method in ("rectangular", "trapezoidal"):
        results = [by_rectangles(result, method, budget.rounding, outcome.findings) for result in results]
    sampler, trials = None, 0
    if settings.enabled:
        sampler = Sampler(problem, settings, outcome.warnings)
        few = budget.sweep is not None
        runs = propagate(
            sampler, results, settings, budget.coverage, outcome.warnings, executor=executor, progress=progress, few=few
        )
        trials = runs[0].trials
    if settings.region:
        outcome.region = region(results, sampler, trials, executor)
    if settings.enabled:
        results = [_with_run(result, run, budget, outcome) for result, run in zip(results, runs, strict=True)]
    if budget.conformity is not None:
        _decide(budget.conformity, results, outcome.warnings)
    if budget.target is not None:
        _aim(budget.target, problem, results)
    outcome.results = results
    return outcome


def _with_analysis(
    problem: Problem, near: Neighbourhood, results: list[Result], analysis: Analysis, warnings: list[str]
) -> list[Result]:
    if analysis.second_order:
        results = with_second_order(near, results, warnings)
    if analysis.kragten:
        results = with_kragten(near, results, warnings)
    if analysis.formulas:
        from metrolib.gum.budget.formulas import with_formulas

        results = with_formulas(problem.model, results, warnings)
    return results


def _unchecked(text: str) -> Finding:
    customer = "The model is not linear within the uncertainty of its inputs, so the stated uncertainty may be wrong."
    message = f"{text} Monte Carlo is switched off. To switch it on, remove `monte_carlo = false`."
    return Finding(code="nonlinear-without-monte-carlo", message=message, customer=customer, place="monte_carlo")


def inner_shortfalls(problem: Problem) -> list[str]:
    """Where linearisation does not hold in a budget that is an input."""
    texts = []
    for inner, name in problem.inner.values():
        below = list(first_order(inner, inner.inputs, []).values())
        texts += [text for text in examine(Neighbourhood(inner, inner.inputs), below)[1] if f" {name}:" in text]
    return texts


def _too_fine(result: Result) -> str:
    return (
        f"The uncertainty of {result.name} is too small for the 15 digits to which its value is computed. "
        "Write the model for the deviation from a nominal value instead."
    )


def _with_run(result: Result, run: Propagated, budget: BudgetDefinition, outcome: Outcome) -> Result:
    """The result with its Monte Carlo figures, and stated by them as far as it should be."""
    result = result.model_copy(update={"monte_carlo": run.summary})
    if budget.coverage.method == "monte-carlo":
        result = by_monte_carlo(result, run, budget.coverage, budget.rounding)
    elif run.summary is not None and run.other_probability:
        result = result.model_copy(update={"coverage_probability": run.summary.covered})
    outcome.warnings += run_warnings(result, run.trials)
    count_failed_trials(result, outcome.warnings, outcome.findings)
    compare_intervals(result, outcome.warnings, outcome.findings)
    return result


def _place_of(name: str | None, results: list[Result]) -> int:
    names = [result.name for result in results]
    if name in names or (name is None and len(names) == 1):
        return names.index(name or names[0])
    raise InputError("this key must name one of the results", where="result", cure=nearest(name or "", names))


def _decide(conformity: Conformity, results: list[Result], warnings: list[str]) -> None:
    with located("conformity"):
        place = _place_of(conformity.result, results)
        decision = conformity.decide(results[place])
    result = results[place] = results[place].model_copy(update={"conformity": decision})
    if decision_is_unconfirmed(result):
        warnings.append(
            f"The conformity of {result.name} rests on the GUM result, which Monte Carlo does not validate. "
            'To decide by Monte Carlo, write method = "monte-carlo" under [coverage].'
        )


def _aim(target: Target, problem: Problem, results: list[Result]) -> None:
    with located("target"):
        place = _place_of(target.result, results)
        if results[place].stated_interval is not None:
            raise InputError(
                "a target is found from the GUM result, but this result is stated by another method",
                cure="Remove `method` from [coverage] to find the target, and put it back afterwards.",
            )
        each, line = find_line(problem.inputs, target.source)
        terms = line.terms(each.stated_value)
        u = standard_uncertainty_of(terms, problem.sources)
        found = allowance(target, results[place], terms.keys(), u, each.unit, problem.coverage)
        results[place] = results[place].model_copy(update={"allowance": found})
