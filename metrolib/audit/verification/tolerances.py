"""Where a recomputed record differs from the stored one by more than another processor would."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

from metrolib.audit.verification.json_diff import Change, changes
from metrolib.gum.results import MonteCarloResult, Record

TOLERANCE = 1e-10
"""Relative. Processors and linear algebra libraries differ in the last bits; nothing else comes this close."""

_SAMPLED = ("mean", "standard_uncertainty", "interval", "shortest_interval", "differences", "noise", "histogram")
_COUNTED = ("monte_carlo.covered", "coverage_probability")
_FROM_THE_INTERVAL = ("stated_interval", "expanded_uncertainty", "coverage_factor", "conformity")


def differences(record: Record, again: Record, *, edited: bool) -> list[Change]:
    """Each difference outside the provenance. If the record is known to be `edited`, the last digit counts."""
    if not edited and record.digest == again.digest:
        return []
    stored, fresh = _computed(record), _computed(again)
    # Most parts are the same to the last bit, and text is far quicker to compare than a tree.
    for key in stored.keys() & fresh.keys():
        if json.dumps(stored[key]) == json.dumps(fresh[key]):
            del stored[key], fresh[key]
    found = list(changes(stored, fresh, tolerance=TOLERANCE))
    if not edited:
        found = _beyond_sampling(found, record, again)
    elif not found:
        found = list(changes(stored, fresh))
    return found + [change for change in _fine_values(record, again) if change not in found]


def _computed(record: Record) -> dict[str, Any]:
    """All but the provenance, with the results and the verdict first, as they matter most."""
    data = record._data()
    keys = dict.fromkeys(["results", "conforms", *data])
    return {key: data[key] for key in keys if key in data and key not in ("provenance", "digest")}


def _fine_values(record: Record, again: Record) -> Iterator[Change]:
    """Values known to better than the tolerance, such as frequencies, are held to their own uncertainty."""
    for one, other in zip(record.results, again.results, strict=False):
        allowed = max(1e-4 * other.standard_uncertainty, 4 * math.ulp(other.value))
        if one.name == other.name and other.standard_uncertainty and abs(one.value - other.value) > allowed:
            yield Change(f"results[{one.name}].value", one.value, other.value, ("results", "[*]", "value"))


def _beyond_sampling(found: list[Change], record: Record, again: Record) -> list[Change]:
    """Random draws are made in single precision, whose last bits depend on the processor."""
    alike: list[str] = []
    stated_by_draws: list[str] = []
    for one, other in zip(record.results, again.results, strict=False):
        if not (one.monte_carlo and other.monte_carlo):
            continue
        free = _free_to_differ(one.monte_carlo, other.monte_carlo)
        alike += [f"results[{one.name}].monte_carlo.{field}" for field in free]
        if "mean" in free and other.monte_carlo.covered is not None:
            stated_by_draws += [f"results[{one.name}].{field}" for field in _COUNTED]
        if "mean" in free and other.stated_interval and other.stated_interval.method == "monte-carlo":
            stated_by_draws += ["details.", *(f"results[{one.name}].{field}" for field in _FROM_THE_INTERVAL)]

    def sampled(change: Change) -> bool:
        if not (isinstance(change.before, float) and isinstance(change.after, float)):
            return False
        if change.where.startswith(tuple(stated_by_draws)):
            return math.isclose(change.before, change.after, rel_tol=2e-4)
        if change.path[0] == "details" and not {"region", "interval"}.isdisjoint(change.path):
            return math.isclose(change.before, change.after, rel_tol=1e-5)
        return change.where.startswith(tuple(alike))

    return [change for change in found if not sampled(change)]


def _free_to_differ(one: MonteCarloResult, other: MonteCarloResult) -> tuple[str, ...]:
    if not _same_run(one, other):
        return ()
    # Other draws would move every sum over them, so one that is the same to the bit shows the same draws.
    sums = [(one.mean, other.mean), (one.standard_uncertainty, other.standard_uncertainty)]
    if any(a is not None and a == b for a, b in sums):
        return ("interval",)
    return _SAMPLED if _same_shape(one, other) else _SAMPLED[:-1]


def _same_run(one: MonteCarloResult, other: MonteCarloResult) -> bool:
    """Within 10⁻⁴ of the interval's width. Where the shortest interval lies is ill-determined; its width is not."""

    def figures(run: MonteCarloResult) -> list[float]:
        shortest = run.shortest_interval[1] - run.shortest_interval[0]
        return [run.mean or 0.0, run.standard_uncertainty or 0.0, *run.interval, *run.differences, *run.noise, shortest]

    width = other.interval[1] - other.interval[0]
    placed = abs(one.shortest_interval[0] - other.shortest_interval[0]) <= 0.02 * width
    return placed and all(abs(a - b) <= 1e-4 * width for a, b in zip(figures(one), figures(other), strict=True))


def _same_shape(one: MonteCarloResult, other: MonteCarloResult) -> bool:
    """A few trials may fall into the neighbouring bin."""
    if one.histogram is None or other.histogram is None:
        return False
    mine, theirs = one.histogram, other.histogram
    width, peak = theirs.stop - theirs.start, max(theirs.density, default=0.0)
    ends = max(abs(mine.start - theirs.start), abs(mine.stop - theirs.stop)) <= 1e-3 * width
    return ends and all(abs(a - b) <= 0.05 * peak for a, b in zip(mine.density, theirs.density, strict=False))
