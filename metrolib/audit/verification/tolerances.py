"""Whether a recomputed record agrees with the stored one, allowing for what another processor or version changes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from metrolib.audit.verification.json_diff import ABSENT, Change, changes
from metrolib.gum.results import MonteCarloResult, Record, software_versions

TOLERANCE = 1e-10
"""Relative. Processors and linear algebra libraries differ in the last bits; nothing else comes this close."""

# Where these differ, the record says something else, and not the same in other words.
_MEANING = ("conforms", ".unit", ".scale", ".statement", ".outcome", ".status")
# Fields of format 1 that have a default, and so could be struck out unnoticed.
_NEVER_NEW = ("warnings", "conforms", ".scale", ".conformity", ".contributions", ".monte_carlo", ".budget")


def disagreements(record: Record, again: Record, *, edited: bool) -> Iterator[tuple[Change, bool]]:
    """Each difference, and whether it counts against the record."""
    stored, fresh = (_computed(each) for each in (record, again))
    found = list(changes(stored, fresh, tolerance=TOLERANCE))
    if not edited:
        found = _beyond_sampling(found, record, again)
    elif not found:
        found = list(changes(stored, fresh))  # the edit may be to the very last digit
    found += [change for change in _fine_values(record, again) if change not in found]
    other_version = record.provenance.software.get("metrolib") != software_versions()["metrolib"]
    for change in found:
        if not edited and _is_later_field(change):
            continue
        dropped = change.where.startswith("results[") and ABSENT in (change.before, change.after)
        reworded = other_version and not (change.is_numeric or dropped or change.where.endswith(_MEANING))
        yield change, edited or not reworded


def _computed(record: Record) -> dict[str, Any]:
    """All but the provenance, with the results first, as they matter most."""
    data = record._data()
    return {"results": data["results"]} | {key: data[key] for key in data if key not in ("provenance", "digest")}


def _is_later_field(change: Change) -> bool:
    return change.before == ABSENT and not (
        change.where.endswith(("]", *_NEVER_NEW)) or ".contributions." in change.where
    )


def _fine_values(record: Record, again: Record) -> Iterator[Change]:
    """Values known to better than the tolerance, such as frequencies, are held to their own uncertainty."""
    for one, other in zip(record.results, again.results, strict=False):
        allowed = max(1e-4 * other.standard_uncertainty, 4 * math.ulp(other.value))
        if one.name == other.name and other.standard_uncertainty and abs(one.value - other.value) > allowed:
            yield Change(f"results[{one.name}].value", one.value, other.value)


def _beyond_sampling(found: list[Change], record: Record, again: Record) -> list[Change]:
    """Random draws are made in single precision, whose last bits depend on the processor."""
    alike = tuple(
        f"results[{one.name}].monte_carlo.{field}"
        for one, other in zip(record.results, again.results, strict=False)
        if one.monte_carlo and other.monte_carlo and _same_run(one.monte_carlo, other.monte_carlo)
        for field in (
            "mean",
            "standard_uncertainty",
            "interval",
            "shortest_interval",
            "differences",
            "noise",
            "histogram",
        )
    )

    def sampled(change: Change) -> bool:
        if not (isinstance(change.before, float) and isinstance(change.after, float)):
            return False
        in_details = change.where.startswith("details.") and (
            ".region." in change.where or ".interval[" in change.where
        )
        return change.where.startswith(alike) or (
            in_details and math.isclose(change.before, change.after, rel_tol=1e-5)
        )

    return [change for change in found if not sampled(change)]


def _same_run(one: MonteCarloResult, other: MonteCarloResult) -> bool:
    """Within 10⁻⁴ of the interval's width. Where the shortest interval lies is ill-determined; its width is not."""

    def figures(run: MonteCarloResult) -> list[float]:
        shortest = run.shortest_interval[1] - run.shortest_interval[0]
        return [run.mean or 0.0, run.standard_uncertainty or 0.0, *run.interval, *run.differences, shortest]

    width = other.interval[1] - other.interval[0]
    placed = abs(one.shortest_interval[0] - other.shortest_interval[0]) <= 0.02 * width
    return placed and all(abs(a - b) <= 1e-4 * width for a, b in zip(figures(one), figures(other), strict=True))
