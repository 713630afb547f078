"""Where the uncertainty of a result comes from: by source, and by the link of its chain."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from metrolib.gum.results.parts import Row, Step
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source, covariance_of
from metrolib.gum.units.quantities import is_offset


@dataclass(frozen=True)
class Part:
    """What some of a result's sources bring to it."""

    standard_uncertainty: float
    """In the result's unit."""
    relative: float
    """That over the result's value."""
    share: float
    """Their covariance with the whole over its variance, so that shares add up to 1 also among correlated sources."""


def part_of(result: Result, keys: Iterable[str]) -> Part:
    """The part that the sources with these ids have in a result whose uncertainty is not zero."""
    part = {key: result.contributions[key] for key in keys}
    u = math.sqrt(max(covariance_of(part, part, result._sources), 0.0))
    return Part(
        standard_uncertainty=u,
        relative=result.relative_standard_uncertainty * u / result.standard_uncertainty,
        share=covariance_of(part, result.contributions, result._sources) / result.standard_uncertainty**2,
    )


def sources_by_link(result: Result, title: str) -> dict[str, list[str]]:
    """The ids of a result's sources, by the title of the link where each entered. `title` is its own record's."""
    titles = [each for each in (*(step.title for step in result.chain), title) if each]
    links: dict[str, list[str]] = {}
    for source in result.sources:
        # An origin may be a record's title with more after it, such as the name of an instrument.
        link = max((each for each in titles if source.origin.startswith(each)), key=len, default=source.origin)
        links.setdefault(link, []).append(source.id)
    return links


def relative_expanded_of(step: Step) -> float:
    """U over the value of an earlier result; NaN at zero and in °C or °F, where that has no meaning."""
    return step.expanded_uncertainty / abs(step.value) if step.value and not is_offset(step.unit) else math.nan


def variances_add(whole: Row, components: Iterable[Row]) -> bool:
    """Whether an input's variance is the sum of its components' variances, as it is for independent ones."""
    separately = math.hypot(*(row.standard_uncertainty for row in components))
    return math.isclose(separately, whole.standard_uncertainty, rel_tol=1e-9)


def ranked(result: Result) -> list[tuple[str, float, Source]]:
    """Each source with its full name and the size of its contribution, the largest first.

    A source that enters by several inputs counts once, with what is left of it where they cancel.
    """
    inputs: dict[str | None, dict[str, str]] = {}
    top = ""
    for row in result.budget:
        top = top if row.depth else row.name
        inputs.setdefault(row.source, {})[top] = row.name
    found = []
    for source in result.sources:
        through = inputs.get(source.id, {})
        own = next(iter(through.values()), "") or source.name
        name = own if list(through) in ([], [own]) else f"{own} ({', '.join(list(through)[:3])})"
        found.append((name, abs(result.contributions[source.id]), source))
    return sorted((item for item in found if item[1]), key=lambda item: -item[1])


def share_added_by_t(result: Result) -> float:
    """The share of the variance that drawing from t distributions adds (JCGM 101 6.4.9.4)."""
    drawn = [row for row in result.budget if row.distribution == "t"]
    return sum(row.share * 2 / (row.dof - 2) for row in drawn if row.dof and row.dof > 2)


def widened_by_t(result: Result) -> bool:
    """Whether Monte Carlo's u is over 5 % larger than the GUM's, and t distributions explain a part of that."""
    drawn = result.monte_carlo.standard_uncertainty if result.monte_carlo else None
    return drawn is not None and drawn > 1.05 * result.standard_uncertainty and share_added_by_t(result) > 0.05


def gum_interval(result: Result) -> tuple[float, float]:
    """The ends of the first-order interval, also for a result that is stated by another method."""
    return result.value - result._gum_expanded, result.value + result._gum_expanded


def monte_carlo_gap(result: Result) -> float:
    """How far the ends of the GUM's and Monte Carlo's intervals lie apart, as a share of U."""
    apart = max(map(abs, result.monte_carlo.differences)) if result.monte_carlo else 0.0
    return apart / result._gum_expanded if result._gum_expanded else math.inf
