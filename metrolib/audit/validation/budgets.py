"""The shipped budgets, each against the published figures that its file lists."""

from __future__ import annotations

import math
import re
from functools import partial
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import shipped
from metrolib.audit.validation.figures import Case, Figure, follow
from metrolib.gum.budget import Budget, Published
from metrolib.gum.results import Record, Result, correlation
from metrolib.gum.units import RELATIVE_UNITS


def cases() -> dict[str, Case]:
    folder = shipped("budgets")
    paths = sorted(folder.rglob("*.toml"))
    if not paths:
        return {"budgets": list}  # which fails, as a case with no figure
    return {f"budgets/{path.relative_to(folder).with_suffix('').as_posix()}": partial(_run, path) for path in paths}


def _run(path: Path) -> list[Figure]:
    budget = Budget.from_file(path)
    return published_figures(budget, budget.evaluate())


def published_figures(budget: Budget, record: Record) -> list[Figure]:
    """Each `[[published]]` entry of a budget, beside what its record has."""
    figures = []
    for number, entry in enumerate(budget.published, start=1):
        with located(f"published[{number}]"):
            found = _computed(entry, record)
        computed = None if found is None else float(found) / RELATIVE_UNITS.get(entry.unit, 1.0)
        figures.append(Figure(_in_words(entry), entry.source, entry.value, computed, entry.tolerance, entry.note))
    return figures


def _in_words(entry: Published) -> str:
    """A figure's name for the validation report, such as "R: expanded uncertainty, %"."""
    name = entry.figure
    if entry.row:
        name += f" of {' / '.join(entry.row)}"
    if entry.without:
        name += f" without {', '.join(entry.without)}"
    name = re.sub(r"\.([a-z_.\d]+)(?!\w)", lambda fields: ": " + re.sub("[_.]", " ", fields[1]), name, count=1)
    return f"{name}, {entry.unit}" if entry.unit else name


def _computed(entry: Published, record: Record) -> Any:
    """`R.monte_carlo.interval.0`, `R.correlation.X`, `details.region.k_box`, or with `row` a field of that row."""
    name, *path = entry.figure.split(".")
    found: Any = record.details if name == "details" else record[name]
    if entry.without:
        found = _subtotal(found, entry.without)
    if entry.row:
        found = _row(found, entry.row)
    elif path[:1] == ["correlation"] and name != "details":
        return correlation([found, record[path[-1]]])[0, 1]
    try:
        return follow(found, path)
    except (LookupError, AttributeError):
        raise InputError(f"the record has no '{entry.figure}'", cure="Name a field of the result.") from None


def _subtotal(result: Result, without: tuple[str, ...]) -> Result:
    """The result as it would be if the named inputs were exact."""
    if result.covariance_terms:
        raise InputError("a subtotal needs independent inputs", where="without", cure="Remove it.")
    left_out = sum(_row(result, (name,))["contribution"] ** 2 for name in without)
    u = math.sqrt(max(result.standard_uncertainty**2 - left_out, 0.0))
    return result.model_copy(update={"standard_uncertainty": u, "expanded_uncertainty": result.coverage_factor * u})


def _row(result: Result, path: tuple[str, ...]) -> dict[str, Any]:
    """A line of the budget, by the names that lead to it from its input."""
    names: list[str] = []
    known = {}
    for row in result.budget:
        names[row.depth :] = [row.name]
        if not row.depth:
            estimate = row.estimate
        known[tuple(names)] = row.model_dump() | {
            "relative_standard_uncertainty": row.standard_uncertainty / abs(estimate) if estimate else None,
            "relative_contribution": abs(row.contribution / result.value) if result.value else None,
        }
    if path not in known:
        raise InputError(f"there is no row {list(path)}", cure=nearest(" / ".join(path), map(" / ".join, known)))
    return known[path]
