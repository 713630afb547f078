"""Values as linear functions of named sources, so that every covariance follows without being stated."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.stored import fingerprint
from metrolib.compare.statistics.weighted_mean import Sample
from metrolib.gum.results import (
    Coverage,
    Result,
    Source,
    effective_dof,
    expand,
    linear_result,
    merge_sources,
    standard_uncertainty_of,
)

MAX_CORRELATED = 2000
"""Results of one measurand that share a source need their whole covariance matrix."""


@dataclass(frozen=True)
class Term:
    """A value and the signed contribution of each source to it, by id."""

    value: float
    parts: Mapping[str, float] = field(default_factory=dict)

    def __add__(self, other: Term) -> Term:
        return combine((1.0, 1.0), (self, other))

    def __sub__(self, other: Term) -> Term:
        return combine((1.0, -1.0), (self, other))

    def __mul__(self, factor: float) -> Term:
        return combine((factor,), (self,))


def combine(weights: Iterable[float], terms: Iterable[Term]) -> Term:
    """The weighted sum. A source that cancels to within rounding is gone from it."""
    values: list[float] = []
    parts: dict[str, float] = {}
    largest: dict[str, float] = {}
    for weight, term in zip(map(float, weights), terms, strict=True):
        values.append(weight * term.value)
        for key, contribution in term.parts.items():
            parts[key] = parts.get(key, 0.0) + weight * contribution
            largest[key] = max(largest.get(key, 0.0), abs(weight * contribution))
    return Term(math.fsum(values), {key: part for key, part in parts.items() if abs(part) > 1e-11 * largest[key]})


class Sources:
    """The sources of one run. `scope` keeps the ids of new ones stable across reruns, and apart from other runs'."""

    def __init__(self, scope: str, title: str = "") -> None:
        self.scope, self.title = scope, title
        self.by_id: dict[str, Source] = {}

    def __getitem__(self, key: str) -> Source:
        return self.by_id[key]

    def adopt(self, sources: Iterable[Source]) -> None:
        for source in sources:
            self.by_id |= merge_sources([self.by_id.get(source.id, source), source])

    def new(self, key: Sequence[object], name: str, **fields: Any) -> str:
        """The id of the source that `key` names within this run."""
        source = Source(id=fingerprint(self.scope, *map(str, key)), name=name, origin=self.title, **fields)
        return self.by_id.setdefault(source.id, source).id

    def correlate(self, one: str, other: str, r: float) -> None:
        for key, partner in ((one, other), (other, one)):
            self.by_id[key] = self[key].model_copy(update={"correlations": self[key].correlations | {partner: r}})

    def u(self, term: Term) -> float:
        return standard_uncertainty_of(term.parts, self.by_id)

    def dof(self, term: Term) -> float | None:
        return effective_dof(term.parts, self.by_id)

    def expanded(self, term: Term, coverage: Coverage) -> float:
        return (coverage.k or expand(coverage, self.dof(term))[0]) * self.u(term)

    def covariance(self, terms: Sequence[Term]) -> Array:
        linked = self.linking(terms)
        columns = {key: column for column, key in enumerate(linked)}
        contributions = np.array([[term.parts.get(key, 0.0) for key in linked] for term in terms])
        correlation = np.eye(len(linked))
        for key, column in columns.items():
            for partner, r in self[key].correlations.items():
                if partner in columns:
                    correlation[column, columns[partner]] = r
        matrix: Array = contributions @ correlation @ contributions.T
        np.fill_diagonal(matrix, [self.u(term) ** 2 for term in terms])
        return matrix

    def linking(self, terms: Sequence[Term]) -> list[str]:
        """The sources through which two of the terms can be correlated."""
        uses = Counter(key for term in terms for key in term.parts)
        return [key for key, count in uses.items() if count > 1 or self[key].correlations]

    def sample(self, terms: Sequence[Term]) -> Sample:
        dof = np.array([self.dof(term) or math.inf for term in terms])
        if not self.linking(terms):
            spread = np.array([self.u(term) ** 2 for term in terms])
        elif len(terms) <= MAX_CORRELATED:
            spread = self.covariance(terms)
        else:
            cause = f"{len(terms)} results that share a source are over the limit of {MAX_CORRELATED}"
            raise InputError(cause, cure="Split the comparison into several smaller ones.")
        return Sample(np.array([term.value for term in terms]), spread, dof)

    def result(self, name: str, term: Term, unit: str, coverage: Coverage, *, scale: str | None = None) -> Result:
        used = {key: self[key] for key in term.parts}
        return linear_result(name, term.value, unit, term.parts, used, coverage, scale=scale)
