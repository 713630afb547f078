"""Sources of uncertainty: the random variables that every result is a function of."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Literal

from metrolib._core.errors import InputError
from metrolib._core.stored import Stored


class Source(Stored):
    """One cause of uncertainty, as a variable of zero mean and unit scale. The same `id` is the same variable."""

    id: str
    name: str
    origin: str = ""
    """The title of the budget that it first entered."""
    input: str = ""
    """The input of that budget."""
    type: Literal["A", "B"] = "B"
    distribution: str = "normal"
    shape: tuple[float, ...] = ()
    """What fixes the distribution beyond its mean and scale."""
    dof: float | None = None
    sample: str | None = None
    """Sources with one `sample` share their degrees of freedom."""
    correlations: dict[str, float] = {}
    """Correlation coefficients with other sources, by id."""
    justification: str = ""
    citation: str = ""


def merge_sources(sources: Iterable[Source]) -> dict[str, Source]:
    """Sources by id; those that share an id must describe one variable."""
    merged: dict[str, Source] = {}
    for source in sources:
        known = merged.setdefault(source.id, source)
        if known is source:
            continue
        if not _same_variable(known, source):
            raise InputError(
                f"the source id '{source.id}' is given to '{known.name}' ({_describe(known)}) "
                f"and to '{source.name}' ({_describe(source)})",
                cure="If they are the same source, give both the same distribution and degrees of freedom. "
                "Otherwise give them different ids.",
            )
        for other, r in source.correlations.items():
            if not math.isclose(known.correlations.get(other, r), r, abs_tol=1e-9):
                raise InputError(
                    f"the source '{source.name}' has two correlations with '{other}': "
                    f"{known.correlations[other]:g} and {r:g}",
                    cure="State the same correlation wherever both sources appear.",
                )
        if source.correlations.keys() - known.correlations.keys():
            merged[source.id] = known.model_copy(update={"correlations": known.correlations | source.correlations})
    return merged


def _same_variable(one: Source, other: Source) -> bool:
    numbers = [(source.dof or math.inf, *source.shape) for source in (one, other)]
    return (
        one.distribution == other.distribution
        and len(one.shape) == len(other.shape)
        and all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) for a, b in zip(*numbers, strict=True))
    )


def _describe(source: Source) -> str:
    return source.distribution + (f", {source.dof:g} degrees of freedom" if source.dof else "")


def covariance_of(one: Mapping[str, float], other: Mapping[str, float], sources: Mapping[str, Source]) -> float:
    """The covariance of two quantities, each given as its signed contribution from each source."""
    terms = []
    for key, contribution in one.items():
        terms.append(contribution * other.get(key, 0.0))
        if partners := sources[key].correlations:
            few, many = (other, partners) if len(other) < len(partners) else (partners, other)
            terms += [contribution * partners[partner] * other[partner] for partner in few if partner in many]
    return math.fsum(terms)


def standard_uncertainty_of(contributions: Mapping[str, float], sources: Mapping[str, Source]) -> float:
    variance = covariance_of(contributions, contributions, sources)
    # With r = ±1 a difference cancels only to rounding, whose root would pose as an uncertainty.
    return math.sqrt(variance) if variance > 1e-15 * sum(c * c for c in contributions.values()) else 0.0


def dependent_groups(keys: Iterable[str], sources: Mapping[str, Source]) -> list[list[str]]:
    """The sources in groups that are independent of each other, keeping their order."""
    order = {key: place for place, key in enumerate(keys)}
    samples: dict[str | None, list[str]] = {}
    for key in order:
        if sources[key].sample is not None:
            samples.setdefault(sources[key].sample, []).append(key)
    seen: set[str] = set()
    groups = []
    for key in order:
        if key in seen:
            continue
        seen.add(key)
        group = [key]
        for member in group:
            source = sources[member]
            if len(seen) == len(order):
                break
            for other in (*source.correlations, *samples.pop(source.sample, ())):
                if other not in seen and other in order:
                    seen.add(other)
                    group.append(other)
        groups.append(sorted(group, key=order.__getitem__) if len(group) > 1 else group)
    return groups
