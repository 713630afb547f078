"""From contributions to a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.figures import combined_figures
from metrolib.gum.results.result import Result
from metrolib.gum.results.rounding import Rounding
from metrolib.gum.results.sources import Source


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
    figures = combined_figures(value, unit, contributions, sources, coverage, rounding)
    return Result(name=name, **figures, **fields)._bound(sources, "")
