"""A station's readings with their uncertainty, and their sums."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.errors import InputError, located, nearest
from metrolib.data import DataSource, Table, align
from metrolib.data.loggers.read_source import load
from metrolib.data.times.zones import parse_zone
from metrolib.gum.units.quantities import convert, describe, parse_unit, unit_text
from metrolib.solar.field.budget import Conditions, Response, SensorBudget
from metrolib.solar.field.periods import LENGTHS, PERIODS, Period, as_times, gap_hours, gaps, period_edges, spans
from metrolib.solar.sky.diagnostics import check_live_zero
from metrolib.solar.sky.sun import Array, Sun, sun_position, unix_seconds

if TYPE_CHECKING:
    from metrolib.solar.field.spec import FieldIrradiance, FieldSensor

POSSIBLE = (-100.0, 2200.0)
"""W/m². Below is more than any class's offset; above is more than 1.5 suns + 100 W/m², the BSRN's physical limit."""

BRIGHT_NIGHT = 50.0  # W/m²; no offset is so large

_MOST_AT_NIGHT = 0.01
_TOO_MANY = 0.2  # of the readings of daylight: so many impossible ones are a wrong setting, and no stray fault
_SAMPLED = 5000
_YEAR = 365.25 * 86400
_SUNSET = -0.833  # degrees; the upper limb, with refraction
_IRRADIANCE = "W/m^2"


@dataclass
class Channel:
    """One radiometer's readings; each array has an element a row, and is NaN where the reading is not used."""

    name: str
    column: str
    budget: SensorBudget
    signal: Array
    irradiance: Array
    line: tuple[float, float]
    left_out: dict[str, int]
    beam: Any = 0.0

    @functools.cached_property
    def response(self) -> Response:
        with located(self.name):
            return self.budget.response()

    @functools.cached_property
    def used(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.irradiance)


class IrradianceSeries:
    """What `FieldIrradiance.apply` returns. Each radiometer NAME has the columns NAME, NAME_standard_uncertainty and
    NAME_expanded_uncertainty."""

    def __init__(self, spec: FieldIrradiance, sources: Sequence[DataSource]) -> None:
        self._spec, self._files = spec, spec._files()
        self._table = self._read(sources)
        self._zone = self._clock(sources)
        self._middles = unix_seconds(self._table.middles)
        self._channels: dict[str, Channel] = {}
        for name, sensor in spec._sensors.items():
            with located(name):
                self._channels[name] = self._channel(name, sensor)
        for name, channel in self._channels.items():
            if channel.budget.has("directional") and name != "dhi":
                with located(name):
                    channel.beam = self._beam(channel)
            if spec.night == "zero":
                with located(name):
                    self._check_night(channel)

    @functools.cached_property
    def readings(self) -> pd.DataFrame:
        """Every reading in W/m², in order of time; NaN where it is missing, excluded or impossible."""
        columns: dict[str, NDArray[Any]] = {}
        for name, channel in self._channels.items():
            columns |= _columns(name, channel.irradiance, *channel.response.uncertainty(self._conditions(channel)))
        return pd.DataFrame(columns, index=pd.DatetimeIndex(self._table.frame.index).tz_convert(self._zone), copy=False)

    def sums(self, period: Period | None = None) -> pd.DataFrame:
        """The irradiation of each "hour", "day", "month" or "year", by its start; by default of all the data.

        Systematic errors add up and noise averages out. Gaps are not filled: NAME_gap_hours is the time that a sum
        lacks, NAME_daylight_gap_hours (given a site) that with the sun up, and NAME_readings what it rests on.
        """
        edges = self._edges(period)
        bounds = np.searchsorted(self._middles, edges)
        bounds[0], bounds[-1] = 0, len(self._middles)
        per_second = convert(1.0, "J/m^2", self._spec.irradiation_unit)
        columns: dict[str, NDArray[Any]] = {}
        for name, channel in self._channels.items():
            at, count = self._integrals(channel, bounds)
            value = channel.line[0] * at.one + channel.line[1] * at.signal
            scale = np.where(count, per_second, np.nan)
            columns |= _columns(name, *(scale * each for each in (value, *channel.response.uncertainty(at))))
            holes = self._gaps(channel, edges[0], edges[-1])
            columns |= {f"{name}_readings": count, f"{name}_gap_hours": gap_hours(holes, edges)}
            if self._spec.site is not None:
                columns[f"{name}_daylight_gap_hours"] = gap_hours(holes, edges, self._spec.site)
        return pd.DataFrame(columns, index=as_times(edges[:-1], self._zone).rename("start"))

    @functools.cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was left out, and what looks wrong."""
        from metrolib.solar.field.checks import findings

        return tuple(dict.fromkeys(findings(self)))

    def __repr__(self) -> str:
        return f"<IrradianceSeries of {len(self._middles)} rows: {', '.join(self._channels)}>"

    def _read(self, sources: Sequence[DataSource]) -> Table:
        if not sources:
            raise InputError("there are no readings", where="data", cure="Add [[data]], or give apply() a DataFrame.")
        columns = [sensor.column or name for name, sensor in self._spec._sensors.items()]
        tables = []
        for place, source in enumerate(sources, start=1):
            with located(f"data[{place}]"):
                tables.append(load(source, self._files, columns))
        aligned = align(tables, rule="mean")
        return replace(aligned, warnings=(*aligned.warnings, *_cut_off(tables, aligned)))

    def _clock(self, sources: Sequence[DataSource]) -> datetime.tzinfo:
        """The zone whose clock bounds the periods."""
        if self._spec.timezone is not None:
            return parse_zone(self._spec.timezone)
        own: datetime.tzinfo | None = getattr(getattr(sources[0].frame, "index", None), "tz", None)
        if own is None and "," in self._table.timezone:
            raise InputError(
                f"the data are in several zones ({self._table.timezone}), so it is not clear when a day starts",
                where="timezone",
                cure='Name the zone of the sums at the top of the file, as in timezone = "Europe/Berlin".',
            )
        return own or parse_zone(self._table.timezone)

    def _channel(self, name: str, sensor: FieldSensor) -> Channel:
        column = sensor.column or name
        with located("column"):
            signal: Any = self._table.column(column).to_numpy(dtype=float)
        with located("unit"):
            unit = sensor.unit if sensor.unit is not None else self._table.unit(column)
            if not unit and column != name:
                raise InputError(f"the unit of '{column}' is not stated", cure='Give it, as in unit = "mV".')
            unit = unit_text(parse_unit(unit or _IRRADIANCE))
        if sensor.logged_with is not None:
            if parse_unit(unit).dimensionality != parse_unit(_IRRADIANCE).dimensionality:
                raise InputError(f"the column is in {describe(unit)} already", where="logged_with", cure="Remove it.")
            signal = convert(signal, unit, _IRRADIANCE) * sensor.logged_with.magnitude
            unit = unit_text(sensor.logged_with.units * parse_unit(_IRRADIANCE))
        kind: Any = "pyrheliometer" if name == "dni" else "pyranometer"
        budget = SensorBudget.of(sensor, kind, unit, self._files, self._spec.coverage)
        line = budget.line()
        signal = (-signal if sensor.reversed else signal) - budget.zero
        if sensor.zero is None and sensor.logged_with is None and not parse_unit(unit).is_compatible_with(_IRRADIANCE):
            self._check_live_zero(signal, column, unit)
        left_out = {"missing": int(np.isnan(signal).sum())}
        for exclusion in self._spec.exclude:
            if name in exclusion.instruments or not exclusion.instruments:
                ends = (exclusion.start, -np.inf), (exclusion.end, np.inf)
                rows = slice(*np.searchsorted(self._middles, [end.timestamp() if end else far for end, far in ends]))
                reason = f"excluded: {exclusion.reason}" if exclusion.reason else "excluded"
                left_out[reason] = left_out.get(reason, 0) + int((~np.isnan(signal[rows])).sum())
                signal[rows] = np.nan
        irradiance = line[1] * signal + line[0]
        impossible = _impossible(irradiance, unit)
        left_out["impossible"] = len(impossible)
        signal[impossible] = irradiance[impossible] = np.nan
        left_out = {reason: count for reason, count in left_out.items() if count}
        if sum(left_out.values()) == len(signal):
            taken = ", ".join(f"{count} {reason}" for reason, count in left_out.items())
            raise InputError(f"no reading is usable ({taken})", cure="Check the column, its unit and the exclusions.")
        budget = budget.with_meter(float(np.fmax.reduce(signal)) + budget.zero)
        return Channel(name, column, budget, signal, irradiance, line, left_out)

    def _check_live_zero(self, signal: Array, column: str, unit: str) -> None:
        rows = slice(None, None, len(signal) // _SAMPLED + 1)
        sun = sun_position(self._table.middles[rows], self._spec.site) if self._spec.site else None
        for finding in check_live_zero(signal[rows], name=column, unit=unit, sun=sun):
            raise finding.error()

    @functools.cached_property
    def _sun(self) -> Sun:
        if self._spec.site is None:
            raise InputError(
                "the directional limit depends on where the sun is",
                cure='Add [site], or leave the term out with limits = { directional = "0 W/m^2" }.',
            )
        return sun_position(self._table.middles, self._spec.site)

    def _beam(self, channel: Channel) -> Array:
        """The direct normal irradiance on a sensor: measured if it is, and otherwise the most that it can have been."""
        sensor, beam = channel.budget.sensor, np.zeros(len(self._middles))
        if channel.name == "poa_global" and sensor.tilt is None:
            raise InputError("the directional limit depends on the plane", cure="Give its `tilt` and `azimuth`.")
        cosine = self._sun.cos_incidence(sensor.tilt or 0.0, sensor.azimuth or 0.0)
        lit = np.flatnonzero((cosine > 0) & (self._sun.cos_zenith > 0))
        sun, measured = self._sun[lit], {name: each.irradiance[lit] for name, each in self._channels.items()}
        found = np.fmin(measured[channel.name] / cosine[lit], sun.extraterrestrial * np.exp(-sun.rayleigh_depth))
        if "ghi" in measured and "dhi" in measured:
            found = np.fmin(found, (measured["ghi"] - measured["dhi"]) / sun.cos_zenith)
        if "dni" in measured:
            found = np.where(np.isnan(measured["dni"]), found, measured["dni"])
        beam[lit] = np.maximum(found, 0.0)
        return beam

    def _check_night(self, channel: Channel) -> None:
        """With a wrong clock or site, taking the night as zero would throw daylight away."""
        bright = channel.irradiance > BRIGHT_NIGHT
        lost, whole = channel.irradiance[bright & self._dark].sum(), channel.irradiance[bright].sum()
        if lost > _MOST_AT_NIGHT * whole:
            raise InputError(
                f"{100 * lost / whole:.2g} % of the irradiation falls where the sun is down",
                cure='Check the time zone and the site (east is positive); night = "keep" sums it all the same.',
            )

    def _conditions(self, channel: Channel) -> Conditions:
        budget, signal = channel.budget, channel.signal
        size = np.abs(signal + budget.zero) if budget.meter else 0.0
        ageing: Any = 0.0
        if (date := budget.sensor.calibrated) is not None:
            ageing = signal * np.maximum(np.abs(self._middles - pd.Timestamp(date).timestamp()) / _YEAR - 1, 0)
        return Conditions(1.0, signal, size, channel.beam, ageing, signal, 1.0)

    @functools.cached_property
    def _spans(self) -> tuple[Array, Array]:
        stamp = self._table.stamp
        stamps = self._middles if stamp == "instant" else unix_seconds(pd.DatetimeIndex(self._table.frame.index))
        if self._table.interval is None:
            raise InputError(
                "a sum needs the time between readings, and that is not clear",
                cure='Give it in [[data]], as in interval = "1 min".',
            )
        return spans(stamps, self._table.interval, stamped_at_end=stamp == "end")

    @functools.cached_property
    def _dark(self) -> NDArray[np.bool_]:
        """Where the sun is down through all of a reading's interval."""
        reach = 0.0 if self._table.stamp == "instant" else (self._table.interval or 0.0) / 480
        return self._sun.elevation < _SUNSET - reach

    def _edges(self, period: Period | None) -> Array:
        starts, ends = self._spans
        if period is None:
            return np.array([starts[0], ends[-1]])
        if period not in PERIODS:
            raise InputError(f"there is no period '{period}'", cure=nearest(str(period), PERIODS))
        if not self._can_sum(period):
            raise InputError(f"the readings are too far apart for sums by the {period}", cure="Take a longer period.")
        return period_edges(self._middles[0], self._middles[-1], period, self._zone)

    def _can_sum(self, period: Period) -> bool:
        return (self._table.interval or 0.0) <= LENGTHS[period]

    def _gaps(self, channel: Channel, first: float, last: float) -> Array:
        starts, ends = self._spans
        rows = channel.used if channel.left_out else slice(None)
        return gaps(starts[rows], ends[rows], first, last)

    def _integrals(self, channel: Channel, bounds: NDArray[np.intp]) -> tuple[Conditions, NDArray[np.intp]]:
        """The conditions integrated over the seconds of the rows between `bounds`, and the readings that are used."""
        starts, ends = self._spans
        summed = channel.used & ~self._dark if self._spec.night == "zero" else channel.used
        weights, idle = ends - starts, np.flatnonzero(~summed)
        filled = bounds[1:] > bounds[:-1]

        def total(values: Array) -> Array:
            totals = np.zeros(len(filled))
            totals[filled] = np.add.reduceat(values, bounds[:-1][filled])
            return totals

        integrals = {}
        for name, values in self._conditions(channel)._asdict().items():
            if name not in channel.response.columns:
                continue
            terms = values * weights if name not in ("one", "noisy_one") else weights
            terms[idle] = 0.0
            integrals[name] = np.sqrt(total(terms * terms)) if name.startswith("noisy") else total(terms)
        return Conditions(**integrals), np.diff(bounds) - np.diff(
            np.searchsorted(np.flatnonzero(~channel.used), bounds)
        )


def _cut_off(tables: Sequence[Table], aligned: Table) -> Iterator[str]:
    """Readings before the slowest logger starts or after it stops are in no sum, and show as no gap."""
    first, last = unix_seconds(aligned.middles[[0, -1]])
    reach = aligned.interval or 0.0
    for place, table in enumerate(tables if len(tables) > 1 else (), start=1):
        seconds = unix_seconds(table.middles)
        if table.frame.shape[1] and (lost := np.count_nonzero((seconds < first - reach) | (seconds > last + reach))):
            yield (
                f"{lost} of the {len(seconds)} rows of data[{place}] are in no sum, as the slowest logger does not "
                "reach their times. To sum them all, give each logger's radiometers a file of their own."
            )


def _columns(name: str, value: Array, standard: Array, expanded: Array) -> dict[str, NDArray[Any]]:
    return {name: value.copy(), f"{name}_standard_uncertainty": standard, f"{name}_expanded_uncertainty": expanded}


def _impossible(irradiance: Array, unit: str) -> NDArray[np.intp]:
    """The rows that no sky can give; if they are many, the fault is in the settings."""
    low, high = np.flatnonzero(irradiance < POSSIBLE[0]), np.flatnonzero(irradiance > POSSIBLE[1])
    if len(low) + len(high) > 1:
        enough = _TOO_MANY * np.count_nonzero(np.abs(irradiance) > -POSSIBLE[0])
        if len(high) > enough:
            raise InputError(
                f"{len(high)} readings are above {POSSIBLE[1]:g} W/m², typically {np.median(irradiance[high]):.3g}",
                cure=f"Is the sensitivity or the unit ({describe(unit)}) wrong by 1000, as with mV for µV? "
                "A code for no reading goes under `missing` in [[data]].",
            )
        if len(low) > enough:
            raise InputError(
                f"{len(low)} readings are below {POSSIBLE[0]:g} W/m², typically {np.median(irradiance[low]):.3g}",
                cure="If the polarity is reversed, add reversed = true. "
                "A code for no reading goes under `missing` in [[data]].",
            )
    return np.concatenate([low, high])
