"""Evaluates a budget both ways, and makes its record."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.workers import Progress
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.budget.details import BudgetDetails
from metrolib.gum.budget.one_point import Outcome, evaluate_point
from metrolib.gum.budget.preparation import prepare
from metrolib.gum.budget.read_inputs import with_files_read
from metrolib.gum.certificates.spec import resolve_laboratory
from metrolib.gum.model.spec import Model
from metrolib.gum.results.record import Record, make_record
from metrolib.gum.results.result import correlation, covariance
from metrolib.gum.spreadsheet.notes import sheet_findings

_LARGEST_MATRIX = 100


@dataclass(kw_only=True)
class Evaluation(Outcome):
    """A budget's outcome, with the model that it was found from."""

    model: Model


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
    if budget.coverage.method == "monte-carlo" and not budget.monte_carlo.enabled:
        raise InputError(
            "Monte Carlo is switched off",
            where="coverage.method",
            cure="Switch Monte Carlo on, or remove `method` from [coverage].",
        )
    problem = prepare(budget, files, scope=scope)
    if budget.monte_carlo.region and (len(problem.calculation.outputs) < 2 or budget.sweep is not None):
        raise InputError(
            "a coverage region needs several outputs and no sweep", where="monte_carlo.region", cure="Remove `region`."
        )
    found = Evaluation(model=problem.model, warnings=problem.warnings, findings=problem.findings)
    budget = _with_process(budget, files, found.warnings)
    if budget.sweep is None:
        outcome = evaluate_point(budget, problem, executor, progress)
    else:
        from metrolib.gum.budget.evaluate_sweep import evaluate_sweep

        outcome = evaluate_sweep(budget, budget.sweep, problem, files, executor, progress)
    found.results, found.region = outcome.results, outcome.region
    found.warnings += outcome.warnings
    found.findings += outcome.findings
    found.findings += sheet_findings(budget.sheet, found.results)
    found.warnings = list(dict.fromkeys(found.warnings))
    return found


def _with_process(budget: BudgetDefinition, files: Files, warnings: list[str]) -> BudgetDefinition:
    """The budget with the files of its conformity's process read."""
    if budget.conformity is None or (process := budget.conformity.process) is None:
        return budget
    with located("conformity.process"):
        process = with_files_read(process, files, warnings)
    return budget.model_copy(update={"conformity": budget.conformity.model_copy(update={"process": process})})
