"""The spec of a comparison of radiometers against a transfer group."""

from __future__ import annotations

from concurrent.futures import Executor

from metrolib._core.errors import located
from metrolib._core.workers import Progress
from metrolib.compare.wrr_factors.keys import RadiometerComparisonKeys
from metrolib.gum.results import Record


class RadiometerComparison(RadiometerComparisonKeys):
    """WRR factors from simultaneous readings against a transfer `group` whose factors are known.

    At each time the reference is the group's mean of reading × factor, and a radiometer's new factor is the mean of
    reference/reading. With `reject`, a time is dropped where a member of the group is further than that from the
    group's mean, and a ratio is dropped that is further than that from the radiometer's median ratio.
    The record has one result for each radiometer, by its name. A campaign can use that result as a `wrr_factor`.
    """

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Find each radiometer's WRR factor, with the standard deviation σ and the number N of its ratios.

        Parameters
        ----------
        executor : concurrent.futures.Executor, optional
            Not used, because there are no Monte Carlo trials. Every spec accepts this argument.
        progress : callable, optional
            Not used, because there are no Monte Carlo trials. Every spec accepts this argument.

        Returns
        -------
        Record
            It has one result for each radiometer, by its name. Its details are `FactorDetails`.
        """
        from metrolib.compare.wrr_factors.evaluate import evaluate_factors

        with located(self._place):
            return evaluate_factors(self)

    def _names(self) -> list[str]:
        from metrolib.compare.wrr_factors.session import Session

        return Session.read(self, self._files()).names_by_result()
