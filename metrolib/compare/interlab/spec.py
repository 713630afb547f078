"""The spec of a comparison between laboratories."""

from __future__ import annotations

from concurrent.futures import Executor

from metrolib._core.errors import located
from metrolib._core.workers import Progress
from metrolib.compare.interlab.keys import ComparisonKeys
from metrolib.gum.results import Record


class Comparison(ComparisonKeys):
    """A comparison: the participants' results, from a `table` or one by one, and how to evaluate them.

    The reference value comes from an `estimator` (by default the weighted mean), or else from a `reference_lab`, an
    `assigned` value or a `link` to an earlier comparison. The record's first result is the reference value.

    >>> from metrolib.compare import Participant
    >>> results = [Participant(lab=lab, value=x, standard=0.1) for lab, x in [("A", 9.9), ("B", 10.0), ("C", 10.1)]]
    >>> Comparison(participants=results, unit="mV").evaluate()["reference"].statement
    '(10.00 ± 0.12) mV'
    """

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Find the reference value, the degrees of equivalence and the scores.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Runs the Monte Carlo trials of the median and the bootstrap. By default they run in this process.
        progress : callable, optional
            Called with the trials done so far and their total.

        Returns
        -------
        Record
            Its results are the reference values and then each deviation d. Its details are `ComparisonDetails`.
        """
        from metrolib.compare.interlab.evaluate import evaluate_comparison

        with located(self._place), self._labels():
            return evaluate_comparison(self, self._files(), executor, progress)

    def _names(self) -> list[str]:
        from metrolib.compare.interlab.evaluate import gather_round

        with self._labels():
            return gather_round(self, self._files()).names_by_result()
