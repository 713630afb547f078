"""Separate measurements with the very same content get the same source ids; only the user can tell them from a copy."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from metrolib._core.findings import Finding
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.spec import Carried, Input


def _content(carried: Carried) -> str:
    return fingerprint(carried.value, carried.contributions)


def mark_twins(inputs: dict[str, Input]) -> dict[str, Input]:
    """Mark each result from Python that equals an earlier one but is of another run. A record keeps the mark."""
    results = {name: spec.carried for name, spec in inputs.items() if spec.carried and spec.carried._run is not None}
    marked = dict(inputs)
    if len(results) < 2:
        return marked
    first: dict[str, str] = {}
    for name, carried in results.items():
        twin = first.setdefault(_content(carried), name)
        if results[twin]._run is not carried._run:
            marked[name] = inputs[name].model_copy(update={"carried": carried.model_copy(update={"twin_of": twin})})
    return marked


def twin_findings(inputs: Mapping[str, Input], earlier: Mapping[str, Carried]) -> list[Finding]:
    """`earlier` has the result of each input that is an earlier result."""
    first: dict[str, tuple[str, Any]] = {}
    findings = []
    for name, spec in inputs.items():
        if name not in earlier or not any(earlier[name].contributions.values()):
            continue
        twin = earlier[name].twin_of
        if (place := spec.record or spec.budget) is not None:
            other, its_place = first.setdefault(_content(earlier[name]), (name, place))
            same = place == its_place if isinstance(place, str) else place is its_place
            twin = None if same else other
        if twin in earlier:
            findings.append(
                Finding(
                    code="identical-measurements",
                    subject=name,
                    message=f"{twin} and {name} come from identical budgets, so they count as one measurement, with "
                    "the correlation r = 1. If they are separate measurements, give the budgets different titles.",
                    customer="Two measurements with equal figures were counted as one.",
                )
            )
    return findings
