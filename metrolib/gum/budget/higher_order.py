"""Beyond the first derivative: second-order terms, Kragten's steps, and the check that linearisation sees enough."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.budget.problem import Problem
from metrolib.gum.inputs.lines import Resolved
from metrolib.gum.model.array_gradient import array_gradient
from metrolib.gum.model.calculation import Equations, entered
from metrolib.gum.results.parts import SecondOrder
from metrolib.gum.results.result import Result, correlation_from
from metrolib.gum.results.sources import covariance_of, standard_uncertainty_of

MAX_SECOND_ORDER_INPUTS = 300
SLIGHT_DEPARTURE = 0.05
"""The share of u by which a model may depart from its tangent, and still count as straight."""


def probes(inputs: int) -> Array:
    """The scattered points at which a model is held against its tangent, in standard uncertainties."""
    return np.random.default_rng(0).standard_normal((inputs, 256))


class Neighbourhood:
    """The model near the estimates."""

    def __init__(self, problem: Problem, inputs: Mapping[str, Resolved]) -> None:
        self.calculation, self.sources = problem.calculation, problem.sources
        point, factors = entered(problem.calculation, inputs)
        self.point = np.array(point)
        self.terms = [inputs[name].terms for name in self.calculation.names]
        self.u = np.array([standard_uncertainty_of(terms, self.sources) for terms in self.terms]) * factors
        self.uncertain = np.flatnonzero(self.u)

    def steps(self, size: float) -> Array:
        """Each output's change for a step of `size` × u in each input."""
        changes = np.zeros((len(self.calculation.outputs), len(self.point)))
        for start in range(0, len(self.uncertain), 512):
            block = self.uncertain[start : start + 512]
            grid = np.tile(self.point[:, None], len(block) + 1)
            grid[block, np.arange(len(block))] += size * self.u[block]
            values = np.array([np.broadcast_to(y, len(block) + 1) for y in self.calculation.values(list(grid))])
            with np.errstate(invalid="ignore"):
                changes[:, block] = values[:, :-1] - values[:, -1:]
        return changes

    def is_straight(self, results: Sequence[Result]) -> bool:
        """A quick look at scattered points, which spares most budgets the second derivatives."""
        moves = self.u[:, None] * probes(len(self.point))
        for result, y in zip(results, self.calculation.values(list(self.point[:, None] + moves)), strict=True):
            sensitivity = {row.name: row.sensitivity for row in result.budget}
            slopes = [sensitivity[name] / self.calculation.scales[name][0] for name in self.calculation.names]
            with np.errstate(all="ignore"):
                departure = np.std(y - np.einsum("i,ij", slopes, moves))
            if not departure <= SLIGHT_DEPARTURE * result.standard_uncertainty:
                return False
        return True

    def correlation(self) -> Array:
        terms = [self.terms[index] for index in self.uncertain]
        matrix = [[covariance_of(one, other, self.sources) for other in terms] for one in terms]
        return correlation_from(np.array(matrix).reshape(len(terms), len(terms)))

    def _gradients(self, points: Array, at_once: bool) -> tuple[list[float], Array]:
        """The outputs at the first point, and their derivatives at each (point × output × input)."""
        calculation = self.calculation
        if at_once and isinstance(calculation, Equations) and not calculation.starts:
            values, gradients = array_gradient(calculation, list(points.T), len(points))
            if np.isfinite(values).all() and np.isfinite(gradients).all():
                return values[:, 0].tolist(), gradients.transpose(2, 0, 1)
        none = np.full((len(calculation.outputs), points.shape[1]), math.nan)
        # The estimates go last, as an implicit model starts each search from its last solution.
        found = [calculation.gradient(point.tolist(), self.u.tolist()) for point in (*points[1:], points[0])]
        return found[-1][0], np.array([rows or none for _, rows in (found[-1], *found[:-1])])

    def second_order(self, *, at_once: bool = True) -> list[SecondOrder | None]:
        """JCGM 100 5.1.2, along independent directions so that it also holds for correlated normal inputs.

        Differences of the exact first derivatives give the higher ones without the cancellation that differences of
        the model's values suffer. They still magnify the last bits a millionfold, so a figure that a record keeps is
        not found `at_once` on arrays, but point by point as in every release.
        """
        count = len(self.uncertain)
        correlation = self.correlation()
        independent = np.allclose(correlation, np.eye(count), atol=1e-12)
        root = np.eye(count)
        if not independent:
            values, vectors = np.linalg.eigh(correlation)
            root = vectors * np.sqrt(np.where(values > 1e-12, values, 0.0))
        directions = np.zeros((len(self.point), count))
        directions[self.uncertain] = self.u[self.uncertain, None] * root
        h = 1e-3 if isinstance(self.calculation, Equations) else 0.1

        steps = h * directions.T
        estimates, slopes = self._gradients(np.vstack([self.point, self.point + steps, self.point - steps]), at_once)
        slopes = np.array([each[:, self.uncertain] @ directions[self.uncertain] for each in slopes])
        first, above, below = slopes[0], slopes[1 : count + 1], slopes[count + 1 :]
        names = [self.calculation.names[index] for index in self.uncertain]
        found: list[SecondOrder | None] = []
        for index, estimate in enumerate(estimates):
            hessian = (above[:, index] - below[:, index]) / (2 * h)
            added = hessian**2 / 2 + first[index] * (above[:, index] + below[:, index] - 2 * first[index]) / h**2
            variance = float(first[index] @ first[index] + added.sum())
            if not 0 <= variance < math.inf or not math.isfinite(estimate):
                found.append(None)
                continue
            paired = np.triu(added + added.T, 1) + np.diag(np.diag(added))
            terms = {
                f"{names[i]} × {names[j]}": float(paired[i, j])
                for i, j in np.argwhere(np.abs(paired) > 1e-7 * variance)
                if independent
            }
            value = estimate + float(np.trace(hessian)) / 2
            found.append(SecondOrder(value=value, standard_uncertainty=math.sqrt(variance), terms=terms))
        return found


def with_second_order(near: Neighbourhood, results: Sequence[Result], warnings: list[str]) -> list[Result]:
    if len(near.uncertain) > MAX_SECOND_ORDER_INPUTS:
        raise InputError(
            f"second-order terms are found for up to {MAX_SECOND_ORDER_INPUTS} uncertain inputs",
            where="analysis.second_order",
            cure="Remove `second_order`. Monte Carlo includes the terms of every order.",
        )
    found = near.second_order(at_once=False)
    warnings += [
        f"{result.name} has no second-order uncertainty, because its Taylor series gives no valid variance here."
        for result, second in zip(results, found, strict=True)
        if second is None
    ]
    return [result.model_copy(update={"second_order": second}) for result, second in zip(results, found, strict=True)]


def with_kragten(near: Neighbourhood, results: Sequence[Result], warnings: list[str]) -> list[Result]:
    """f(x + u) − f(x) in place of each derivative (Kragten 1994, Analyst 119, 2161)."""
    correlation = near.correlation()
    changed = []
    for result, steps in zip(results, near.steps(1.0), strict=True):
        if not np.isfinite(steps).all():
            warnings.append(
                f"The model gives no value of {result.name} when one of its inputs is raised by its standard "
                "uncertainty, so there is no Kragten figure."
            )
            changed.append(result)
            continue
        by_name = dict(zip(near.calculation.names, steps.tolist(), strict=True))
        rows = tuple(
            row if row.depth else row.model_copy(update={"kragten": by_name[row.name]}) for row in result.budget
        )
        u = math.sqrt(max(steps[near.uncertain] @ correlation @ steps[near.uncertain], 0.0))
        changed.append(result.model_copy(update={"budget": rows, "kragten_uncertainty": u}))
    return changed
