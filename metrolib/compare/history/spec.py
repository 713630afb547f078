"""The spec of an instrument's history."""

from __future__ import annotations

from concurrent.futures import Executor

from metrolib._core.errors import located
from metrolib._core.workers import Progress
from metrolib.compare.history.keys import HistoryKeys
from metrolib.gum.results import Record


class History(HistoryKeys):
    """The calibrations of one instrument over time, from a `table` or as `calibrations`, each with its date.

    The results are "drift", the change in a year, and "predicted", the line's value on the date `predict`.
    The control chart's centre line is the mean of the first `baseline` calibrations, by default of all.
    """

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Test each change, fit the drift, and make the control chart.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Not used, because there are no Monte Carlo trials. Every spec accepts this argument.
        progress : callable, optional
            Not used, because there are no Monte Carlo trials. Every spec accepts this argument.

        Returns
        -------
        Record
            Its results are "drift" and, if asked for, "predicted". Its details are `HistoryDetails`.
        """
        from metrolib.compare.history.evaluate import evaluate_history

        with located(self._place), self._labels():
            return evaluate_history(self)
