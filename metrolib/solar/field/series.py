"""A station's readings with their uncertainty and their flags, and their sums."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metrolib._core.arrays import Array
from metrolib._core.errors import located
from metrolib._core.findings import Acceptance, Finding, finding_warnings, settle
from metrolib.data.loggers import DataSource
from metrolib.gum.units import convert
from metrolib.solar.field.angular import apply_angular_tables
from metrolib.solar.field.channel import Channel
from metrolib.solar.field.checks import check_night, station_warnings
from metrolib.solar.field.fill import fill
from metrolib.solar.field.periods import Period, as_times
from metrolib.solar.field.planes import add_beams, place_plane
from metrolib.solar.field.quality.closure_error import unexplained_closure
from metrolib.solar.field.quality.findings import Fault, find_faults, station_findings
from metrolib.solar.field.quality.screen import screen
from metrolib.solar.field.read_channels import columns_of, no_usable_reading, read_channels
from metrolib.solar.field.sensors import CHANNELS
from metrolib.solar.field.station import Station
from metrolib.solar.field.sums import channel_sums
from metrolib.solar.field.timeline import read_timeline


class IrradianceSeries:
    """A station's readings and sums with their uncertainty, as `FieldIrradiance.apply` returns them.

    Each radiometer NAME has the columns NAME, NAME_standard_uncertainty and NAME_expanded_uncertainty.
    """

    def __init__(self, station: Station, sources: Sequence[DataSource], accept: Sequence[Acceptance] = ()) -> None:
        self._station, self._accept = station, accept
        self._timeline = read_timeline(sources, station.files, columns_of(station), station.site, station.timezone)
        channels = read_channels(station, self._timeline)
        if "poa_global" in channels:
            with located("poa_global"):
                place_plane(channels["poa_global"])
        self._screening = screen(channels, station.quality)
        for name, channel in channels.items() if station.night == "zero" else ():
            with located(name):
                check_night(channel)
        if not any(channel.used.any() for channel in channels.values()):
            name, channel = next(iter(channels.items()))
            raise no_usable_reading(channel).at(name)
        add_beams(channels)
        apply_angular_tables(channels)
        self._add_closure_error(channels)
        if station.fill is not None:
            with located("fill"):
                channels[station.fill] = fill(station.fill, channels)
        self._channels = {name: channels[name] for name in CHANNELS if name in channels}

    @functools.cached_property
    def readings(self) -> pd.DataFrame:
        """Every reading in W/m², in order of time; NaN where it is missing, excluded or cannot be a measurement.

        NAME_flags holds the names of the tests that the reading failed, with spaces between them, or is empty.
        """
        columns: dict[str, Any] = {}
        for name, channel in self._channels.items():
            standard, expanded = channel.uncertainty(self._station.coverage)
            columns[name] = channel.irradiance.copy()
            columns |= {f"{name}_standard_uncertainty": standard, f"{name}_expanded_uncertainty": expanded}
            columns[f"{name}_flags"] = _flag_names(channel)
        index = pd.DatetimeIndex(self._timeline.table.frame.index).tz_convert(self._timeline.zone)
        return pd.DataFrame(columns, index=index, copy=False)

    def sums(self, period: Period | None = None) -> pd.DataFrame:
        """The irradiation of each period. Systematic errors add up, and noise averages out.

        Parameters
        ----------
        period : {"hour", "day", "month", "year"}, optional
            By default there is one sum, of all the data.

        Returns
        -------
        pandas.DataFrame
            One row for each period, indexed by its start. Each radiometer NAME has its sum and uncertainties, in the
            station's `irradiation_unit`, and these columns:

            - NAME_readings: the number of readings in the sum.
            - NAME_gap_hours: the time without readings.
            - NAME_daylight_gap_hours: the part of that time with the sun up, if the station has a site.
            - NAME_flagged_readings: the readings in the sum that failed a test.
            - NAME_flagged_share: the fraction of the sum's energy that is in flagged readings.
            - NAME_rejected_readings: the readings that a test turned into gaps.
            - NAME_filled_readings: the readings that were calculated from the other two components.
        """
        station, edges = self._station, self._edges(period)
        per_joule = convert(1.0, "J/m^2", station.irradiation_unit)
        columns: dict[str, Any] = {}
        for name, channel in self._channels.items():
            found = channel_sums(channel, edges, station.coverage, per_joule, night_is_zero=station.night == "zero")
            columns |= {name + ending: values for ending, values in found.items()}
        return pd.DataFrame(columns, index=as_times(edges[:-1], self._timeline.zone).rename("start"))

    @functools.cached_property
    def findings(self) -> tuple[Finding, ...]:
        """The faults that a person must settle, each with the exclusions that would cure it."""
        return settle(station_findings(self._channels, self._screening, self._faults), self._accept)

    @functools.cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was left out, and what looks wrong. This includes the findings that are not accepted."""
        return (*self._remarks, *finding_warnings(self.findings, self._accept))

    def __repr__(self) -> str:
        return f"<IrradianceSeries of {len(self._timeline.middles)} rows: {', '.join(self._channels)}>"

    @functools.cached_property
    def _remarks(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(station_warnings(self._station, self._timeline, self._channels)))

    @functools.cached_property
    def _faults(self) -> list[Fault]:
        return find_faults(self._channels)

    def _edges(self, period: Period | None) -> Array:
        """Of periods that hold all the channels, whose times differ if some are samples and others means."""
        edges = np.unique(np.concatenate([channel.timeline.edges(period) for channel in self._channels.values()]))
        return edges if period else edges[[0, -1]]

    def _add_closure_error(self, channels: dict[str, Channel]) -> None:
        quality, sky = self._station.quality, self._screening.three_components
        if sky is None or not quality.closure_uncertainty or quality.closure == "off":
            return
        standard = {name: channels[name].uncertainty(self._station.coverage)[0] for name in ("ghi", "dni", "dhi")}
        corrected = replace(sky, irradiance={name: channels[name].irradiance for name in standard})
        excess = unexplained_closure(corrected, standard)
        for name in standard if excess.any() else ():
            channels[name].closure = excess / 2 * np.nan_to_num(np.abs(channels[name].irradiance))


def _flag_names(channel: Channel) -> pd.Categorical[str]:
    """As categories, since a year of minutes has only a few different sets of flags."""
    tests = list(channel.flags)
    bits = np.zeros(len(channel.irradiance), np.int32)
    for place, rows in enumerate(channel.flags.values()):
        bits[rows] |= 1 << place
    flagged = np.flatnonzero(bits)
    sets, codes = np.unique(bits[flagged], return_inverse=True)
    bits[flagged] = codes + 1
    names = [" ".join(sorted(test for place, test in enumerate(tests) if each >> place & 1)) for each in sets.tolist()]
    return pd.Categorical.from_codes(bits, pd.Index(["", *names]), validate=False)
