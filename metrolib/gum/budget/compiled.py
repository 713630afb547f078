"""A budget compiled once, for quick first-order results in a loop."""

from __future__ import annotations

import warnings
from typing import Any

from metrolib._core.errors import located
from metrolib._core.findings import Finding, settle
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.budget.preparation import prepare
from metrolib.gum.budget.propagation import first_order
from metrolib.gum.budget.stated_intervals import by_rectangles
from metrolib.gum.budget.sweep import in_unit_of, movable
from metrolib.gum.inputs.lines import Resolved
from metrolib.gum.results.result import Result


class CompiledBudget:
    """A budget that is ready for quick first-order results at many values. `Budget.compile` makes one.

    All its results have the same sources of uncertainty, so they are correlated with each other.
    """

    def __init__(self, budget: BudgetDefinition) -> None:
        self._problem = prepare(budget, budget._files())
        self._movable: dict[str, Resolved] = {}
        self._method = budget.coverage.method
        doubts = [each.message for each in settle(self._problem.findings, budget.accept) if each.accepted is None]
        if self._method == "monte-carlo":
            doubts.append("A compiled budget runs no Monte Carlo, so its results are stated by the GUM law.")
        for text in (*doubts, *self._problem.warnings):
            warnings.warn(text, stacklevel=3)

    @property
    def units(self) -> dict[str, str]:
        """Each input's unit."""
        return {name: each.unit for name, each in self._problem.inputs.items()}

    def first_order(self, /, **values: Any) -> dict[str, Result]:
        """The results by name, with these inputs at other values.

        There is no Monte Carlo run and no check of linearity. Use `Budget.evaluate` for those.

        Parameters
        ----------
        **values
            A value for any input, by its name: a quantity, text with a unit, or a number in the input's own unit.
        """
        inputs = dict(self._problem.inputs)
        for name, value in values.items():
            if name not in self._movable:
                self._movable[name] = movable(self._problem, name)
            if not isinstance(value, int | float):
                with located(name):
                    value = in_unit_of(self._movable[name], value)
            inputs[name] = self._movable[name].at(float(value))
        notes: list[str] = []
        results = first_order(self._problem, inputs, notes)
        findings: list[Finding] = []
        if self._method in ("rectangular", "trapezoidal"):
            rounding = self._problem.rounding
            results = {name: by_rectangles(each, self._method, rounding, findings) for name, each in results.items()}
        for text in (*notes, *map(str, findings)):
            warnings.warn(text, stacklevel=2)
        return results
