"""How much each source weighs in a result: in its variance, and in its degrees of freedom."""

from __future__ import annotations

import math
from dataclasses import dataclass

from metrolib.gum.results.coverage import coverage_factor, whole_dof
from metrolib.gum.results.degrees_of_freedom import independent_terms
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source, standard_uncertainty_of


@dataclass(frozen=True)
class DofTerm:
    """A term of the Welch-Satterthwaite formula; `contribution` is that of its sources together."""

    sources: tuple[Source, ...]
    contribution: float
    dof: float


def finite_dof_terms(result: Result) -> list[DofTerm]:
    sources = {source.id: source for source in result.sources}
    active = [key for key, contribution in result.contributions.items() if contribution]
    terms = []
    for group, dof in independent_terms(active, sources):
        if dof < math.inf:
            together = standard_uncertainty_of({key: result.contributions[key] for key in group}, sources)
            terms.append(DofTerm(tuple(sources[key] for key in group), together, dof))
    return terms


def dof_behind_k(result: Result) -> float | None:
    """The degrees of freedom at which Student's t gave the coverage factor: the result's own, or those rounded down."""
    if result.dof is None:
        return None
    whole = whole_dof(result.dof)
    k = coverage_factor(whole, result.coverage_probability)
    return whole if math.isclose(k, result.coverage_factor, rel_tol=1e-12) else result.dof


def variance_share(result: Result, source: Source) -> float:
    return (result.contributions[source.id] / result.standard_uncertainty) ** 2


def is_correlated(result: Result, source: Source) -> bool:
    """Whether it is correlated with another source that contributes."""
    return any(result.contributions.get(other) for other in source.correlations)


def minor_sources(result: Result) -> list[Source]:
    """The independent sources that contribute less than a tenth of what the largest does."""
    tenth = max(map(abs, result.contributions.values())) / 10
    small = [source for source in result.sources if 0 < abs(result.contributions[source.id]) < tenth]
    return [source for source in small if not is_correlated(result, source)]


def gain_from_scaling(result: Result, sources: list[Source], factor: float) -> float:
    """The fraction by which u falls when these independent sources are multiplied by `factor`."""
    share = min(sum(variance_share(result, source) for source in sources), 1.0)
    return 1 - math.sqrt(1 - (1 - factor**2) * share)
