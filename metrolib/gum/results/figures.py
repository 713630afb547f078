"""From contributions to a result's figures: combined uncertainty, degrees of freedom, coverage and the statement."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from metrolib.gum.results.coverage import Coverage, expand
from metrolib.gum.results.degrees_of_freedom import effective_dof
from metrolib.gum.results.rounding import Rounding, statement
from metrolib.gum.results.sources import Source, standard_uncertainty_of
from metrolib.gum.units.quantities import is_offset


def combined_figures(
    value: float,
    unit: str,
    contributions: Mapping[str, float],
    sources: Mapping[str, Source],
    coverage: Coverage,
    rounding: Rounding | None = None,
) -> dict[str, Any]:
    """The fields of the result that has these signed contributions, by source id."""
    u = standard_uncertainty_of(contributions, sources)
    dof = effective_dof(contributions, sources)
    figures = expanded_figures(value, unit, u, dof, coverage, rounding)
    return figures | {"contributions": dict(contributions)}


def expanded_figures(
    value: float, unit: str, u: float, dof: float | None, coverage: Coverage, rounding: Rounding | None
) -> dict[str, Any]:
    """The fields of a result that follow from its standard uncertainty and degrees of freedom."""
    k, probability = expand(coverage, dof)
    notation, digits, up = (rounding.notation, rounding.digits, rounding.up) if rounding else ("plus-minus", 2, False)
    if notation == "relative" and is_offset(unit):
        notation = "plus-minus"
    width = u if notation == "concise" else k * u
    return {
        "value": value,
        "unit": unit,
        "standard_uncertainty": u,
        "dof": dof,
        "coverage_factor": k,
        "coverage_probability": probability,
        "expanded_uncertainty": k * u,
        "statement": statement(value, width, unit, notation=notation, digits=digits, up=up),
    }
