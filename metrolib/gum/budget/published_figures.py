"""Compares a budget's record with the published figures that its file lists."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib.gum.budget.spec import Budget, Published
from metrolib.gum.results.record import Record
from metrolib.gum.results.result import Result, correlation

_PER_UNIT = {"": 1.0, "%": 100.0, "ppm": 1e6}


@dataclass(frozen=True)
class Check:
    figure: str
    published: float
    computed: float
    tolerance: float
    unit: str
    source: str
    note: str

    @property
    def passed(self) -> bool:
        return abs(self.computed - self.published) <= self.tolerance


def check_published(budget: Budget, record: Record) -> list[Check]:
    checks = []
    for number, entry in enumerate(budget.published, start=1):
        with located(f"published[{number}]"):
            found = _figure(entry, record)
        computed = math.nan if found is None else float(found) * _PER_UNIT[entry.unit]
        label = entry.figure + (f" of {' / '.join(entry.row)}" if entry.row else "")
        label += f" without {', '.join(entry.without)}" if entry.without else ""
        checks.append(Check(label, entry.value, computed, entry.tolerance, entry.unit, entry.source, entry.note))
    return checks


def _figure(entry: Published, record: Record) -> Any:
    """`R.monte_carlo.interval.0`, `R.correlation.X`, `details.region.k_box`, or with `row` a field of that row."""
    name, *path = entry.figure.split(".")
    found: Any = record.details if name == "details" else record[name]
    if entry.without:
        if found.covariance_terms:
            raise InputError("a subtotal needs independent inputs", where="without", cure="Remove it.")
        left_out = sum(_row(found, (key,))["contribution"] ** 2 for key in entry.without)
        u = math.sqrt(max(found.standard_uncertainty**2 - left_out, 0.0))
        found = found.model_copy(update={"standard_uncertainty": u, "expanded_uncertainty": found.coverage_factor * u})
    if entry.row:
        found = _row(found, entry.row)
    elif path[:1] == ["correlation"] and name != "details":
        return correlation([found, record[path[-1]]])[0, 1]
    for key in path:
        if found is None:
            return None
        try:
            found = found[int(key)] if key.isdigit() else found[key] if isinstance(found, dict) else getattr(found, key)
        except (LookupError, AttributeError):
            raise InputError(f"the record has no '{entry.figure}'", cure="Name a field of the result.") from None
    return found


def _row(result: Result, path: tuple[str, ...]) -> dict[str, Any]:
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
