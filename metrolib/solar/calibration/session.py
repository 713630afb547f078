"""Evaluates a campaign again and again while it is being edited."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.workers import Progress
from metrolib.gum.results import Record
from metrolib.solar.calibration.spec import Campaign

if TYPE_CHECKING:
    import pandas as pd


class CampaignSession:
    """Keeps the readings and the sun's positions of its last run, so that a run with other exclusions is quick.

    A file is read again when its content or the keys that describe it have changed.
    """

    def __init__(self) -> None:
        from metrolib.data import ReadCache
        from metrolib.solar.calibration.evaluate import Memory

        self._tables, self._memory = ReadCache(), Memory()

    def run(self, campaign: Campaign, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """The same record as `campaign.evaluate()` gives.

        Parameters
        ----------
        campaign : Campaign
            The campaign with its latest changes.
        executor : concurrent.futures.Executor, optional
            Runs the Monte Carlo trials.
        progress : callable, optional
            It is called after each step with the number of instruments done and their total. It may raise an
            exception to stop the run.
        """
        from metrolib.solar.calibration.evaluate import campaign_record

        self._memory.fates.clear()
        try:
            with self._tables, located(campaign._place):
                spec, plan, files = campaign._as_recorded(), campaign._plan(), campaign._files()
                return campaign_record(spec, plan, files, executor=executor, progress=progress, memory=self._memory)
        except BaseException:
            self._memory.fates.clear()
            raise

    def fates(self, instrument: str | None = None) -> pd.DataFrame:
        """Each reading of the last run with its irradiance, ratio and fate, as `Campaign.fates` gives them.

        Parameters
        ----------
        instrument : str, optional
            The name of one test instrument. By default the table has them all.
        """
        from metrolib.solar.calibration.step6_record.readings_table import readings_table

        runs = self._memory.fates
        if not runs:
            raise InputError("there are no readings yet", cure="Call `run` first.")
        chosen = [run for run in runs if instrument in (None, run.channel.name)]
        if not chosen:
            names = dict.fromkeys(run.channel.name for run in runs)
            raise InputError(f"there are no readings of '{instrument}'", cure=nearest(str(instrument), names))
        return readings_table(chosen)
