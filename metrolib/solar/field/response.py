"""The uncertainty of any number of readings or sums at once, from the response to each condition."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.results import (
    Coverage,
    Source,
    covariance_of,
    expand,
    independent_terms,
    inverse_effective_dof,
    merge_sources,
)

_TABULATED_DOF = 500


class Conditions(NamedTuple):
    """All that an error depends on, at one reading or as means over a period. Each error is linear in these."""

    one: Any = 1.0
    signal: Any = 0.0
    """Above that at no irradiance."""
    size: Any = 0.0
    """|V|, of which a meter's limit is a share."""
    beam: Any = 0.0
    """The direct normal irradiance that reaches the sensor."""
    ageing: Any = 0.0
    """The signal times the years since calibration beyond the first."""
    noisy_signal: Any = 0.0
    noisy_one: Any = 0.0
    """The signal and 1, added in quadrature: what is left of independent errors."""
    drifted: Any = 0.0
    """The signal times the share of the next calibration in its sensitivity."""
    closure: Any = 0.0
    """The unexplained closure error, as a standard uncertainty in W/m²."""
    binned: Any = 0.0
    """The standard uncertainty of a correction by the table of sensitivity against angle, in W/m²."""


@dataclass(frozen=True)
class Response:
    """For each of the Conditions, each source's contribution per unit of it."""

    columns: Mapping[str, Mapping[str, float]]
    sources: Mapping[str, Source]

    def negated(self) -> Response:
        columns = {name: {key: -size for key, size in column.items()} for name, column in self.columns.items()}
        return Response(columns, self.sources)


def uncertainty(parts: Sequence[tuple[Response, Conditions]], coverage: Coverage) -> tuple[Array, Array]:
    """The standard and expanded uncertainty of each element of a sum of `parts`, by JCGM 100 eq. 13 and G.2b."""
    coverage = coverage._by_gum()  # another method is for the whole sum alone
    sources = merge_sources(source for response, _ in parts for source in response.sources.values())
    columns = [(column, getattr(at, name)) for response, at in parts for name, column in response.columns.items()]

    def variance_from(keys: Iterable[str]) -> Array:
        keys = set(keys)
        own = [({key: size for key, size in column.items() if key in keys}, at) for column, at in columns]
        total = 0.0 * parts[0][1].signal
        for place, (column, at) in enumerate(own):
            for other, (partner, partner_at) in enumerate(own[: place + 1]):
                if covariance := covariance_of(column, partner, sources) * (1 if other == place else 2):
                    total += covariance * partner_at * at
        return np.asarray(total)

    variance = variance_from(sources)
    np.maximum(variance, 0.0, out=variance)
    u = np.sqrt(variance)
    if coverage.k is not None:
        return u, coverage.k * u
    active = dict.fromkeys(key for column, _ in columns for key in column if column[key])
    terms = [(variance_from(group), dof) for group, dof in independent_terms(active, sources) if dof < math.inf]
    if not terms:
        return u, expand(coverage, None)[0] * u
    return u, _coverage_factors(coverage, inverse_effective_dof(terms, variance)) * u


def _coverage_factors(coverage: Coverage, inverse_dof: Array) -> Array:
    """Student's t for many degrees of freedom; it is smooth in their inverse, and beyond the table linear in it."""
    if coverage.truncate_dof:
        whole = np.floor((1 + 1e-9) / np.maximum(inverse_dof, 1e-12))
        inverse_dof = np.where(whole >= 1, 1 / np.maximum(whole, 1), inverse_dof)
    factors: Array = np.interp(inverse_dof, *_factor_table(coverage.probability))
    return factors


@functools.cache
def _factor_table(probability: float | None) -> tuple[Array, Array]:
    coverage = Coverage(probability=probability, truncate_dof=False)
    dofs = np.union1d(np.arange(32, 20 * 64) / 64, np.arange(20, _TABULATED_DOF))[::-1]
    return np.r_[0, 1 / dofs], np.array([expand(coverage, dof)[0] for dof in (None, *dofs.tolist())])
