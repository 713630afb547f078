"""Running a campaign or a station again without reading its logger files again."""

from __future__ import annotations

from metrolib._core.workers import Progress
from metrolib.data import ReadCache
from metrolib.gum.results import Record
from metrolib.running.load import Runnable
from metrolib.solar import Campaign, CampaignSession, FieldIrradiance
from metrolib.solar.field import IrradianceSeries
from metrolib.workbench.state.traces import Traces, campaign_traces, station_traces


class LoggerMemory:
    """The files of one spec, and the readings of its last run."""

    def __init__(self) -> None:
        self._campaign = CampaignSession()
        self._station_files = ReadCache()
        self._series: IrradianceSeries | None = None
        self._digest = ""

    def run(self, spec: Runnable, progress: Progress) -> Record:
        self._digest, self._series = "", None
        if isinstance(spec, Campaign):
            record = self._campaign.run(spec, progress=progress)
        else:
            assert isinstance(spec, FieldIrradiance)
            with self._station_files:
                record, self._series = spec.evaluate_with_series(progress=progress)
        self._digest = record.digest
        return record

    def traces(self, record: Record, instrument: str) -> Traces | None:
        """None if the last run was of another record, or if the readings have no times."""
        if record.digest != self._digest:
            return None
        if self._series is not None:
            return station_traces(self._series.readings, instrument)
        fates = self._campaign.fates(instrument)
        return campaign_traces(fates) if "time" in fates.columns else None
