"""The spec of an uncertainty budget."""

from __future__ import annotations

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Self

from metrolib._core.errors import located
from metrolib._core.workers import Progress
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.results.record import Record

if TYPE_CHECKING:
    from metrolib.gum.budget.compiled import CompiledBudget


class Budget(BudgetDefinition):
    """A measurement model and its inputs.

    `model` is an equation, a list of them, a Python function, a Model, or the name or path of a model's file.

    >>> budget = Budget(
    ...     model={"equations": ["R = V / E"], "outputs": {"R": "uV/(W/m^2)"}},
    ...     inputs={"V": {"value": "6.137 mV", "standard": "2.5 uV"}, "E": {"value": "700 W/m²", "standard": "0.1 %"}},
    ... )
    >>> print(budget.evaluate()["R"])
    R = (8.767 ± 0.019) µV/(W/m²), k = 2.00, p = 95.45 %
    """

    @classmethod
    def from_sheet(
        cls,
        path: str | os.PathLike[str],
        *,
        sheet: str | None = None,
        table: int | str | None = None,
        columns: Mapping[str, str] | None = None,
    ) -> Self:
        """Read a budget that is kept as a spreadsheet.

        Parameters
        ----------
        path
            A CSV file or a workbook.
        sheet
            The name of the workbook's sheet. By default it is the first sheet that holds a budget.
        table
            Which budget is meant, by its number or its title, where the sheet holds several.
        columns
            What each unfamiliar heading stands for: a usual heading such as "unit", or "ignore".
        """
        from metrolib.gum.spreadsheet.read import read_sheet

        path = Path(path)
        with located(str(path)):
            budget = cls.from_dict(read_sheet(path, sheet=sheet, table=table, columns=columns), base=path.parent)
        budget._path = path
        return budget

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Propagate the inputs by the GUM law and by Monte Carlo.

        Parameters
        ----------
        executor
            Where the Monte Carlo trials run. By default they run on this computer's threads. The result is the same.
        progress
            A function that is called with the work done so far and the total work, in trials or points of a sweep.
        """
        from metrolib.gum.budget.evaluate import budget_record

        with located(self._place):
            return budget_record(self, executor=executor, progress=progress)

    def compile(self) -> CompiledBudget:
        """Read the files and convert the units once, to get first-order results quickly at many different values."""
        from metrolib.gum.budget.compiled import CompiledBudget

        with located(self._place):
            return CompiledBudget(self)
