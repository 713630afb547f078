"""The spec of a precision experiment."""

from __future__ import annotations

from concurrent.futures import Executor

from metrolib._core.errors import located
from metrolib._core.workers import Progress
from metrolib.compare.precision.keys import PrecisionKeys
from metrolib.gum.results import Record


class Precision(PrecisionKeys):
    """Repeatability and reproducibility from laboratories' replicates (ISO 5725-2, ASTM E691).

    Outliers are marked, but only those that you name in `exclude` are left out. With `successive`, the
    results are a sequence of calibrations, whose changes are summarised as in ASTM E816 tables 1 and 2.
    """

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Find each level's mean, repeatability and reproducibility, and test the laboratories' means and spreads.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Not used, because there are no Monte Carlo trials. Every spec accepts this argument.
        progress : callable, optional
            Not used, because there are no Monte Carlo trials. Every spec accepts this argument.

        Returns
        -------
        Record
            Its results are the levels' means. Its details are `PrecisionDetails`.
        """
        from metrolib.compare.precision.evaluate import evaluate_precision

        with located(self._place), self._labels():
            return evaluate_precision(self)

    def _names(self) -> list[str]:
        from metrolib.compare.precision.evaluate import gather

        with self._labels():
            return gather(self, self._files()).names_by_result()
