"""A station's readings with their uncertainty, and their sums."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib.data.loggers import DataSource
from metrolib.gum.units import convert
from metrolib.solar.field.budget import Conditions
from metrolib.solar.field.channel import Channel, read_channels
from metrolib.solar.field.checks import station_warnings
from metrolib.solar.field.periods import Period, as_times, gap_hours
from metrolib.solar.field.station import Station
from metrolib.solar.field.timeline import read_timeline


class IrradianceSeries:
    """What `FieldIrradiance.apply` returns.

    Each radiometer NAME has the columns NAME, NAME_standard_uncertainty and NAME_expanded_uncertainty.
    """

    def __init__(self, station: Station, sources: Sequence[DataSource]) -> None:
        columns = [sensor.column or name for name, sensor in station.sensors.items()]
        self._station = station
        self._timeline = read_timeline(sources, station.files, columns, station.site, station.timezone)
        self._channels = read_channels(station, self._timeline)

    @functools.cached_property
    def readings(self) -> pd.DataFrame:
        """Every reading in W/m², in order of time; NaN where it is missing, excluded or impossible."""
        timeline = self._timeline
        columns: dict[str, NDArray[Any]] = {}
        for name, channel in self._channels.items():
            standard, expanded = channel.response.uncertainty(channel.conditions(timeline))
            columns |= _columns(name, channel.irradiance, standard, expanded)
        index = pd.DatetimeIndex(timeline.table.frame.index).tz_convert(timeline.zone)
        return pd.DataFrame(columns, index=index, copy=False)

    def sums(self, period: Period | None = None) -> pd.DataFrame:
        """The irradiation of each period. Systematic errors add up and noise averages out.

        Parameters
        ----------
        period : {"hour", "day", "month", "year"}, optional
            By default there is one sum, of all the data.

        Returns
        -------
        pandas.DataFrame
            One row for each period, by its start, in the station's `irradiation_unit`. Gaps are not filled:
            NAME_gap_hours is the time that a sum lacks, NAME_daylight_gap_hours (given a site) that with the sun up,
            and NAME_readings the number of readings that it rests on.
        """
        timeline = self._timeline
        edges = timeline.edges(period)
        bounds = np.searchsorted(timeline.middles, edges)
        bounds[0], bounds[-1] = 0, len(timeline.middles)
        per_second = convert(1.0, "J/m^2", self._station.irradiation_unit)
        columns: dict[str, NDArray[Any]] = {}
        for name, channel in self._channels.items():
            at, count = self._integrals(channel, bounds)
            value = channel.line[0] * at.one + channel.line[1] * at.signal
            standard, expanded = channel.response.uncertainty(at)
            scale = np.where(count, per_second, np.nan)
            columns |= _columns(name, scale * value, scale * standard, scale * expanded)
            holes = timeline.gaps(channel.used, edges[0], edges[-1])
            columns |= {f"{name}_readings": count, f"{name}_gap_hours": gap_hours(holes, edges)}
            if timeline.site is not None:
                columns[f"{name}_daylight_gap_hours"] = gap_hours(holes, edges, timeline.site)
        return pd.DataFrame(columns, index=as_times(edges[:-1], timeline.zone).rename("start"))

    @functools.cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was left out, and what looks wrong."""
        return tuple(dict.fromkeys(station_warnings(self._station, self._timeline, self._channels)))

    def __repr__(self) -> str:
        return f"<IrradianceSeries of {len(self._timeline.middles)} rows: {', '.join(self._channels)}>"

    def _integrals(self, channel: Channel, bounds: NDArray[np.intp]) -> tuple[Conditions, NDArray[np.intp]]:
        """The conditions integrated over the seconds of the rows between `bounds`, and the readings that are used."""
        timeline = self._timeline
        starts, ends = timeline.spans
        summed = channel.used & ~timeline.dark if self._station.night == "zero" else channel.used
        weights, idle = ends - starts, np.flatnonzero(~summed)
        filled = bounds[1:] > bounds[:-1]

        def total(values: Array) -> Array:
            totals = np.zeros(len(filled))
            totals[filled] = np.add.reduceat(values, bounds[:-1][filled])
            return totals

        integrals = {}
        for name, values in channel.conditions(timeline)._asdict().items():
            if name not in channel.response.columns:
                continue
            terms = values * weights if name not in ("one", "noisy_one") else weights
            terms[idle] = 0.0
            integrals[name] = np.sqrt(total(terms * terms)) if name.startswith("noisy") else total(terms)
        unused = np.diff(np.searchsorted(np.flatnonzero(~channel.used), bounds))
        return Conditions(**integrals), np.diff(bounds) - unused


def _columns(name: str, value: Array, standard: Array, expanded: Array) -> dict[str, NDArray[Any]]:
    return {name: value.copy(), f"{name}_standard_uncertainty": standard, f"{name}_expanded_uncertainty": expanded}
