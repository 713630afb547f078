"""From contributions to a result: combined uncertainty, degrees of freedom, coverage and the statement."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from metrolib.gum.results.coverage import Coverage, expand
from metrolib.gum.results.degrees_of_freedom import effective_dof
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import Rounding, statement
from metrolib.gum.results.sources import Source, standard_uncertainty_of
from metrolib.gum.units.quantities import is_offset


def linear_result(
    name: str,
    value: float,
    unit: str,
    contributions: Mapping[str, float],
    sources: Mapping[str, Source],
    coverage: Coverage,
    *,
    rounding: Rounding | None = None,
    **fields: Any,
) -> Result:
    """The result that has these signed contributions, by source id; `fields` are its other fields."""
    u = standard_uncertainty_of(contributions, sources)
    dof = effective_dof(contributions, sources)
    k, probability = expand(coverage, dof)
    notation, digits, up = (rounding.notation, rounding.digits, rounding.up) if rounding else ("plus-minus", 2, False)
    if notation == "relative" and is_offset(unit):
        notation = "plus-minus"
    text = statement(value, u if notation == "concise" else k * u, unit, notation=notation, digits=digits, up=up)
    return Result(
        name=name,
        value=value,
        unit=unit,
        standard_uncertainty=u,
        dof=dof,
        coverage_factor=k,
        coverage_probability=probability,
        expanded_uncertainty=k * u,
        statement=text,
        contributions=dict(contributions),
        **fields,
    )._bound(sources, "")
