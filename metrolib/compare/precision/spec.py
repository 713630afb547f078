"""The spec of a precision experiment."""

from __future__ import annotations

from concurrent.futures import Executor

from metrolib._core.errors import located
from metrolib._core.workers import Progress
from metrolib.compare.precision.keys import PrecisionKeys
from metrolib.gum.results import Record


class Precision(PrecisionKeys):
    """Repeatability and reproducibility from laboratories' replicates (ISO 5725-2, ASTM E691).

    Outliers are marked and never dropped: that is the pilot's decision, made with `exclude`. With `successive`, the
    results are a sequence of calibrations, whose changes are summarised as in ASTM E816 tables 1 and 2.
    """

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Find each level's general mean, s_r and s_R, and test the laboratories' means and spreads.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Not used, since nothing is sampled. Every spec takes it.
        progress : callable, optional
            Not used, since nothing is sampled. Every spec takes it.

        Returns
        -------
        Record
            Its results are the levels' means; its details are `PrecisionDetails`.
        """
        from metrolib.compare.precision.evaluate import evaluate_precision

        with located(self._place), self._labels():
            return evaluate_precision(self)

    def _names(self) -> list[str]:
        from metrolib.compare.precision.evaluate import gather

        with self._labels():
            return gather(self, self._files()).names_by_result()
