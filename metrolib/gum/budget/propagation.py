"""The law of propagation of uncertainty (JCGM 100 5.1 and 5.2), and the budget's table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from metrolib._core.errors import InputError
from metrolib.gum.budget.problem import Problem
from metrolib.gum.inputs.lines import Line, Resolved
from metrolib.gum.model.calculation import entered, numerical_gradient
from metrolib.gum.results.combine import linear_result
from metrolib.gum.results.degrees_of_freedom import effective_dof
from metrolib.gum.results.parts import CovarianceTerm, Row, summed_covariances
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import Source, covariance_of, standard_uncertainty_of

_MOST_PAIRS = 200
_MOST_KEPT_EQUATIONS = 250_000


def first_order(
    problem: Problem, inputs: Mapping[str, Resolved], warnings: list[str], sources: Mapping[str, Source] | None = None
) -> dict[str, Result]:
    """Each output's result and budget, for the problem's inputs at these values."""
    calculation, sources = problem.calculation, sources or problem.sources
    u = {name: standard_uncertainty_of(each.terms, sources) for name, each in inputs.items()}
    point, factors = entered(calculation, inputs)
    widths = [u[name] * factor for name, factor in zip(calculation.names, factors, strict=True)]
    values, gradients = _gradient(problem, point, widths, warnings)
    pairs = dependent_pairs(inputs, sources)
    equations = _equations(problem)
    results = {}
    for (name, unit), value, gradient in zip(calculation.outputs.items(), values, gradients, strict=True):
        sensitivity = {key: c * factor for key, c, factor in zip(calculation.names, gradient, factors, strict=True)}
        contributions: dict[str, float] = {}
        for key, each in inputs.items():
            for source, term in each.terms.items():
                contributions[source] = contributions.get(source, 0.0) + sensitivity[key] * term
        size = math.hypot(*contributions.values())
        if size and not 1e-140 < size < 1e140:  # its square would leave the range of floating point
            raise InputError(f"the uncertainty of {name} is too large or small to compute", cure="Choose other units.")
        variance = standard_uncertainty_of(contributions, sources) ** 2
        table = _Table(sources, calculation.input_notes, 1 / variance if variance > 1e-300 else 0.0)
        results[name] = linear_result(
            name,
            value,
            unit,
            contributions,
            sources,
            problem.coverage,
            rounding=problem.rounding,
            scale=problem.scale,
            equations=equations[name],
            budget=[row for key, each in inputs.items() for row in table.rows(each, each.line, sensitivity[key], 0)],
            covariance_terms=table.covariance_terms(inputs, pairs, sensitivity, u, variance),
            read_as=problem.read_as,
            chain=problem.chain,
            rests_on=problem.rests_on,
        )._bound(sources, problem.title)
    return results


def _equations(problem: Problem) -> dict[str, tuple[str, ...]]:
    """The equations that each result keeps: all, or only its own where they would fill the record."""
    every, outputs = problem.model.equations, problem.calculation.outputs
    if len(every) * len(outputs) <= _MOST_KEPT_EQUATIONS:
        return dict.fromkeys(outputs, every)
    by_left_side = {equation.partition("=")[0].strip(): (equation,) for equation in every}
    return {name: by_left_side.get(name, ()) for name in outputs}


def _gradient(
    problem: Problem, point: list[float], widths: list[float], warnings: list[str]
) -> tuple[list[float], list[list[float]]]:
    calculation = problem.calculation
    values, rows = calculation.gradient(point, widths)
    if rows and all(math.isfinite(sum(row)) for row in (values, *rows)):
        return values, rows
    steps = [width or abs(x) * 1e-6 or 1e-6 for x, width in zip(point, widths, strict=True)]
    values, chords = numerical_gradient(calculation, point, steps)
    rows = rows or [[math.nan] * len(point) for _ in chords]
    for output, value, row, chord in zip(calculation.outputs, values, rows, chords, strict=True):
        if not math.isfinite(value):
            raise InputError(
                f"{output} has no finite value at the inputs' estimates",
                where="model",
                cure="Look for a division by zero, or a root or logarithm of a negative number.",
            )
        for index, name in enumerate(calculation.names):
            if math.isfinite(row[index]):
                continue
            if widths[index] and not math.isfinite(chord[index]):
                raise InputError(
                    f"the sensitivity of {output} to {name} is infinite or undefined at its estimate",
                    where="model",
                    cure="Check the estimate, or rewrite the model. For example, a square root has no slope at zero.",
                )
            row[index] = chord[index] if math.isfinite(chord[index]) else 0.0
            if widths[index]:
                warnings.append(
                    f"{output} has no derivative with respect to {name} here, so the GUM law is not reliable. The "
                    "slope between −u and +u is used in its place. Rely on the Monte Carlo result."
                )
    return values, rows


def dependent_pairs(inputs: Mapping[str, Resolved], sources: Mapping[str, Source]) -> list[tuple[str, str]] | None:
    """The pairs of inputs with a shared or correlated source; None if there are too many to list."""
    users: dict[str, list[str]] = {}
    pairs: dict[tuple[str, str], None] = {}
    for name, each in inputs.items():
        for key in each.terms:
            for related in (key, *sources[key].correlations):
                for other in users.get(related, ()):
                    pairs[other, name] = None
        if len(pairs) > _MOST_PAIRS:
            return None
        for key in each.terms:
            users.setdefault(key, []).append(name)
    return list(pairs)


@dataclass
class _Table:
    sources: Mapping[str, Source]
    input_notes: Mapping[str, list[str]]
    per_variance: float

    def rows(self, each: Resolved, line: Line, sensitivity: float, depth: int) -> Iterator[Row]:
        fields: dict[str, Any]
        if (source := line.source) is not None:
            width = line.width * each.stated_value if line.relative else line.width
            u = width / line.divisor  # signed, so that a shared source's rows add up
            fields = {"type": source.type, "distribution": source.distribution, "dof": source.dof, "source": source.id}
            fields.update(stated=line.stated, width=abs(width), divisor=line.divisor)
        else:
            terms = line.terms(each.stated_value)
            u = standard_uncertainty_of(terms, self.sources)
            fields = {"dof": effective_dof(terms, self.sources)}
        if not depth:
            read_as = " ".join([*each.read_as, *self.input_notes.get(each.name, ())])
            fields.update(estimate=each.value, description=each.description, read_as=read_as)
        contribution = sensitivity * (u if depth else abs(u)) + 0.0
        yield Row(
            kind="input" if not depth else "group" if source is None else "component",
            depth=depth,
            name=line.name if depth else each.name,
            unit=each.unit,
            standard_uncertainty=abs(u),
            sensitivity=sensitivity + 0.0,
            contribution=contribution,
            share=contribution**2 * self.per_variance,
            **fields,
        )
        for child in line.children:
            yield from self.rows(each, child, sensitivity, depth + 1)

    def covariance_terms(
        self,
        inputs: Mapping[str, Resolved],
        pairs: list[tuple[str, str]] | None,
        sensitivity: Mapping[str, float],
        u: Mapping[str, float],
        variance: float,
    ) -> list[CovarianceTerm]:
        if pairs is None:
            rest = variance - math.fsum((sensitivity[name] * u[name]) ** 2 for name in inputs)
            return [summed_covariances(rest, rest * self.per_variance)]
        terms = []
        for a, b in pairs:
            covariance = covariance_of(inputs[a].terms, inputs[b].terms, self.sources)
            if u[a] and u[b] and abs(r := covariance / u[a] / u[b]) > 1e-12:
                term = 2 * sensitivity[a] * sensitivity[b] * covariance
                terms.append(CovarianceTerm(between=(a, b), r=r, variance=term, share=term * self.per_variance))
        return terms
