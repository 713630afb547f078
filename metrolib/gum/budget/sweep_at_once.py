"""A first-order sweep on arrays, all points at once. It gives what `first_order` gives at each.

A point that needs more than arithmetic, such as a warning or a closer look at the model's curvature, is left out,
and is then evaluated by itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.stored import Stored
from metrolib.gum.budget.higher_order import SLIGHT_DEPARTURE, probes
from metrolib.gum.budget.one_point import FINEST, inner_shortfalls
from metrolib.gum.budget.problem import Problem
from metrolib.gum.budget.propagation import dependent_pairs, first_order
from metrolib.gum.budget.sweep import Points, is_renewed
from metrolib.gum.inputs.correlations import dof_warnings
from metrolib.gum.inputs.lines import Line
from metrolib.gum.model.array_gradient import array_gradient
from metrolib.gum.model.calculation import Equations
from metrolib.gum.results.degrees_of_freedom import independent_terms, inverse_effective_dof
from metrolib.gum.results.figures import expanded_figures
from metrolib.gum.results.parts import CovarianceTerm, Row
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source

_Terms: TypeAlias = dict[str, Array]
"""Each source's signed standard uncertainty at each point."""
_Part = TypeVar("_Part", bound=Stored)
_PROBED_NUMBERS = 1 << 14


def all_points(problem: Problem, points: Points) -> list[list[Result] | None]:
    """The results at each point; None where it has to be evaluated by itself."""
    calculation = problem.calculation
    pairs = dependent_pairs(problem.inputs, problem.sources)
    if not isinstance(calculation, Equations) or calculation.starts or pairs is None or inner_shortfalls(problem):
        return [None] * len(points)
    with np.errstate(all="ignore"):
        sweep = _Sweep(problem, calculation, points, pairs)
        outputs = [sweep.output(place) for place in range(len(calculation.outputs))]
        sweep.plain &= sweep.is_straight(np.array([each.u for each in outputs]))
    if not sweep.plain.any() or dof_warnings(dict.fromkeys(problem.sources, 1.0), problem.sources):
        return [None] * len(points)
    first = points.problem_at(int(sweep.plain.argmax()), problem)
    patterns = first_order(first, first.inputs, []).values()
    results = [sweep.results(pattern, output) for pattern, output in zip(patterns, outputs, strict=True)]
    return [list(each) if plain else None for plain, each in zip(sweep.plain, zip(*results, strict=True), strict=True)]


@dataclass
class _Output:
    """One output's figures, each with a value for every point."""

    value: Array
    u: Array
    dof: list[float | None]
    contributions: _Terms
    rows: list[dict[str, list[Any]]] = field(default_factory=list)
    covariances: dict[tuple[str, str], tuple[list[float], list[float]]] = field(default_factory=dict)
    """For each pair of dependent inputs, their r and the variance that it adds."""


class _Sweep:
    def __init__(self, problem: Problem, calculation: Equations, points: Points, pairs: list[tuple[str, str]]) -> None:
        self.problem, self.calculation, self.points, self.pairs = problem, calculation, points, pairs
        self.size = len(points)
        self.plain = np.ones(self.size, dtype=bool)
        """Which points these arrays serve."""
        self.stated = {
            name: np.broadcast_to(points.values.get(name, each.stated_value), self.size)
            for name, each in problem.inputs.items()
        }
        self.terms = {name: self._terms(each.line, self.stated[name]) for name, each in problem.inputs.items()}
        self.u = {name: self._uncertainty(terms) for name, terms in self.terms.items()}
        self.estimates = {
            name: x + sum(leaf.expectation * (x if leaf.relative else 1.0) for leaf in each.line.leaves())
            for (name, each), x in zip(problem.inputs.items(), self.stated.values(), strict=True)
        }
        scales = [calculation.scales[name] for name in calculation.names]
        self.factors = np.array([factor for factor, _ in scales])[:, None]
        offsets = np.array([offset for _, offset in scales])[:, None]
        self.entered = np.array([self.estimates[name] for name in calculation.names]) * self.factors + offsets
        self.values, self.gradients = array_gradient(calculation, list(self.entered), self.size)
        self.plain &= np.isfinite(self.values).all(axis=0) & np.isfinite(self.gradients).all(axis=(0, 1))
        swept = [leaf for name in points.values for leaf in problem.inputs[name].line.leaves()]
        self.renewed = {
            leaf.source.id: [points.renewed(problem.sources[leaf.source.id], place) for place in range(self.size)]
            for leaf in swept
            if leaf.source and is_renewed(leaf, problem)
        }

    def _terms(self, line: Line, value: Array) -> _Terms:
        terms: _Terms = {}
        for leaf in line.leaves():
            assert leaf.source is not None
            terms[leaf.source.id] = terms.get(leaf.source.id, np.zeros(self.size)) + leaf.width_at(value) / leaf.divisor
        return terms

    def _covariance(self, one: _Terms, other: _Terms) -> Array:
        total = np.zeros(self.size)
        for key, term in one.items():
            for partner, r in ((key, 1.0), *self.problem.sources[key].correlations.items()):
                if partner in other:
                    total += term * r * other[partner]
        return total

    def _uncertainty(self, terms: _Terms) -> Array:
        variance = self._covariance(terms, terms)
        squares = sum((term * term for term in terms.values()), np.zeros(self.size))
        self.plain &= variance >= 1e-4 * squares  # what is left of a near cancellation needs exact sums
        return np.sqrt(variance)

    def _dof(self, terms: _Terms) -> list[float | None]:
        variances = []
        for group, dof in independent_terms([key for key in terms if terms[key].any()], self.problem.sources):
            part = {key: terms[key] for key in group}
            variances.append((np.maximum(self._covariance(part, part), 0.0), dof))
            if len(group) > 1:  # a source that adds nothing at a point is in no group there
                self.plain &= np.all(list(part.values()), axis=0)
        inverse = inverse_effective_dof(variances, sum((each for each, _ in variances), np.zeros(self.size)))
        return [1 / each if each > 1e-300 else None for each in inverse.tolist()]

    def output(self, place: int) -> _Output:
        sensitivities = dict(zip(self.calculation.names, self.gradients[place] * self.factors + 0.0, strict=True))
        contributions: _Terms = {}
        for name, terms in self.terms.items():
            for key, term in terms.items():
                contributions[key] = contributions.get(key, 0.0) + sensitivities[name] * term
        value, u = self.values[place], self._uncertainty(contributions)
        self.plain &= (u == 0) | ((u > 1e-130) & (u < 1e130) & (u >= FINEST * np.abs(value)))
        per_variance = np.where(u > 0, 1 / u**2, 0.0)
        output = _Output(value, u, self._dof(contributions), contributions)
        for name, each in self.problem.inputs.items():
            output.rows += self._rows(name, each.line, sensitivities[name], per_variance, top=True)
        for a, b in self.pairs:
            covariance = self._covariance(self.terms[a], self.terms[b])
            r = np.where(self.u[a] * self.u[b] > 0, covariance / self.u[a] / self.u[b], 0.0)
            output.covariances[a, b] = r.tolist(), (2 * sensitivities[a] * sensitivities[b] * covariance).tolist()
        return output

    def _rows(
        self, name: str, line: Line, sensitivity: Array, per_variance: Array, *, top: bool
    ) -> Iterator[dict[str, list[Any]]]:
        """The fields of a line's row that change from point to point, and then those of the lines below it."""
        terms = self._terms(line, self.stated[name])
        u = self._uncertainty(terms) if line.source is None else terms[line.source.id]
        contribution = sensitivity * (np.abs(u) if top else u) + 0.0
        fields = {
            "sensitivity": sensitivity.tolist(),
            "contribution": contribution.tolist(),
            "share": (contribution**2 * per_variance).tolist(),
        }
        if name in self.points.values:
            fields["standard_uncertainty"] = np.abs(u).tolist()
            if line.source is None:
                fields["dof"] = self._dof(terms)
            else:
                fields["width"] = np.broadcast_to(np.abs(line.width_at(self.stated[name])), self.size).tolist()
                if line.source.id in self.renewed:
                    fields["source"] = [source.id for source in self.renewed[line.source.id]]
            if top:
                fields |= {"estimate": self.estimates[name].tolist(), "read_as": self._read_as(name)}
        yield fields
        for child in line.children:
            yield from self._rows(name, child, sensitivity, per_variance, top=False)

    def _read_as(self, name: str) -> list[str]:
        each, notes = self.problem.inputs[name], self.calculation.input_notes.get(name, ())
        if not any(leaf.typed for leaf in each.line.leaves()):
            return [" ".join(notes)] * self.size
        return [" ".join([*each.at(value).read_as, *notes]) for value in self.points.values[name]]

    def is_straight(self, u: Array) -> Any:
        """`Neighbourhood.is_straight` at each point, for outputs with these uncertainties."""
        widths = np.array([self.u[name] for name in self.calculation.names]) * self.factors
        scattered = probes(len(widths))
        straight = np.ones(self.size, dtype=bool)
        step = _PROBED_NUMBERS // scattered.shape[1]
        for start in range(0, self.size, step):
            block = slice(start, start + step)
            inputs = (
                x[block, None] + width[block, None] * moves
                for x, width, moves in zip(self.entered, widths, scattered, strict=True)
            )
            for place, y in enumerate(self.calculation.values(inputs)):
                tangent = np.einsum("ip,ij->pj", self.gradients[place, :, block] * widths[:, block], scattered)
                straight[block] &= np.std(y - tangent, axis=1) <= SLIGHT_DEPARTURE * u[place, block]
        return straight

    def results(self, pattern: Result, output: _Output) -> Iterator[Any]:
        """The output's result at each point, as `pattern` with that point's figures; None at those not served."""
        coverage, rounding = self.problem.coverage, self.problem.rounding
        rows = zip(
            *(_copies(row, fields) for row, fields in zip(pattern.budget, output.rows, strict=True)), strict=True
        )
        contributions = np.array(list(output.contributions.values())).reshape(-1, self.size).T.tolist()
        figures = zip(self.plain.tolist(), output.value.tolist(), output.u.tolist(), output.dof, rows, strict=True)
        common_sources = self._sources(0, output)
        for place, (plain, value, u, dof, budget) in enumerate(figures):
            if not plain:
                yield None
                continue
            sources = self._sources(place, output) if self.renewed else common_sources
            fields = expanded_figures(value, pattern.unit, u, dof, coverage, rounding) | {
                "name": f"{pattern.name}[{place + 1}]",
                "budget": budget,
                "covariance_terms": _covariance_terms(output, place, u),
                "contributions": dict(zip(sources, contributions[place], strict=True)),
                "point": self.points.label(place),
            }
            yield _copy(pattern, fields)._bound(sources, self.problem.title)

    def _sources(self, place: int, output: _Output) -> Mapping[str, Source]:
        known, renewed = self.problem.sources, self.renewed
        there = (renewed[key][place] if key in renewed else known[key] for key in output.contributions)
        return {source.id: source for source in there}


def _covariance_terms(output: _Output, place: int, u: float) -> tuple[CovarianceTerm, ...]:
    return tuple(
        CovarianceTerm(between=pair, r=r[place], variance=added[place], share=added[place] / u**2 if u else 0.0)
        for pair, (r, added) in output.covariances.items()
        if abs(r[place]) > 1e-12
    )


def _copies(row: Row, fields: Mapping[str, list[Any]]) -> list[Row]:
    return [_copy(row, zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]


def _copy(part: _Part, changes: Any) -> _Part:
    """`model_copy` in a third of its time, which a sweep spends on each line of each point."""
    copy = object.__new__(type(part))
    fields = part.__dict__.copy()
    fields.update(changes)
    private = part.__pydantic_private__
    assign = object.__setattr__
    assign(copy, "__dict__", fields)
    assign(copy, "__pydantic_fields_set__", part.__pydantic_fields_set__)
    assign(copy, "__pydantic_extra__", None)
    assign(copy, "__pydantic_private__", private and private.copy())
    return copy
