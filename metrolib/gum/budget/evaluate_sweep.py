"""A budget at each operating point of its sweep."""

from __future__ import annotations

from concurrent.futures import Executor

from metrolib._core.errors import located
from metrolib._core.files import Files
from metrolib._core.workers import Progress
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.budget.one_point import Outcome, evaluate_point
from metrolib.gum.budget.options import Sweep
from metrolib.gum.budget.problem import Problem
from metrolib.gum.budget.sweep import read_points
from metrolib.gum.budget.sweep_at_once import all_points
from metrolib.gum.units.labels import declared_labels


def evaluate_sweep(
    budget: BudgetDefinition,
    sweep: Sweep,
    problem: Problem,
    files: Files,
    executor: Executor | None,
    progress: Progress | None,
) -> Outcome:
    """The results of all the operating points, each numbered by its point."""
    with declared_labels(budget.label_units):
        points = read_points(sweep, problem, files)
    found = Outcome()
    at_once = all_points(problem, points) if _is_first_order_only(budget) else [None] * len(points)
    for place, results in enumerate(at_once):
        number = place + 1
        if results is None:
            with located(f"sweep: point {number}"):
                one = evaluate_point(budget, points.problem_at(place, problem), executor, None)
            point = points.label(place)
            results = [
                each.model_copy(update={"name": f"{each.name}[{number}]", "point": point}) for each in one.results
            ]
            found.warnings += [f"Point {number}: {text}" for text in one.warnings]
            found.findings += [
                each.model_copy(update={"message": f"Point {number}: {each.message}"}) for each in one.findings
            ]
        found.results += results
        if progress:
            progress(number, len(points))
    return found


def _is_first_order_only(budget: BudgetDefinition) -> bool:
    further = (budget.analysis, budget.conformity, budget.target)
    return not budget.monte_carlo.enabled and budget.coverage.method in (None, "gum") and not any(further)
