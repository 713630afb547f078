"""Why the interval of Monte Carlo differs from that of the GUM: the model's curvature, or a source's shape."""

from __future__ import annotations

from dataclasses import dataclass

from metrolib.gum.results.coverage import coverage_factor
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source

_NOTABLE_PART = 0.25
_NOTABLE_BEND = 0.03
_LARGE_SHARE = 0.3


@dataclass(frozen=True)
class Causes:
    """Each cause that makes a notable part of the gap between the two intervals."""

    model: bool
    """Whether the result's `nonlinearity` does."""
    shape: Source | None
    """A large source that is neither normal nor t."""
    few_readings: tuple[Source, ...]
    """The sources with a t distribution, where Monte Carlo's drawing from those does."""


def _spread_of_t(result: Result, sources: list[Source]) -> float:
    """About how far drawing each t distribution by itself moves the ends of the interval."""
    p, u = result.coverage_probability, result.standard_uncertainty
    normal = coverage_factor(None, p)
    added = sum(result.contributions[s.id] ** 2 * (coverage_factor(s.dof, p) ** 2 - normal**2) for s in sources)
    return abs(float((added + (normal * u) ** 2) ** 0.5) - coverage_factor(result.dof, p) * u)


def bends_notably(result: Result) -> bool:
    """Whether the model's curvature changes u by a few per cent, even if other effects hide that in the interval."""
    bend, u = result.nonlinearity, result.standard_uncertainty
    return bend is not None and abs(bend.standard_uncertainty - u) > _NOTABLE_BEND * u


def causes_of_gap(result: Result) -> Causes:
    assert result.monte_carlo is not None
    u, notable = result.standard_uncertainty, _NOTABLE_PART * max(result.monte_carlo.differences)
    bend, spread = result.nonlinearity, u
    by_model = 0.0
    if bend is not None:
        by_model = result.coverage_factor * abs(bend.standard_uncertainty - u) + abs(bend.value - result.value)
        spread = max(u, bend.standard_uncertainty)
    active = [source for source in result.sources if result.contributions[source.id]]
    shaped = [source for source in active if source.distribution not in ("normal", "t")]
    top = max(shaped, key=lambda source: abs(result.contributions[source.id]), default=None)
    together = sum(result.contributions[source.id] ** 2 for source in shaped)
    is_large = top is not None and together > _LARGE_SHARE * spread**2
    students = [source for source in active if source.distribution == "t" and source.dof]
    by_students = _spread_of_t(result, students) if students else 0.0
    return Causes(by_model > notable, top if is_large else None, tuple(students) if by_students > notable else ())
