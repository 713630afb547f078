"""A campaign's columns on one time axis, from logger files or from a table of ready-made series."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from metrolib._core.errors import InputError, located
from metrolib.data.loggers.alignment import align
from metrolib.data.loggers.read_source import load
from metrolib.data.loggers.table import Table
from metrolib.data.text_table import read_table
from metrolib.gum.units.quantities import convert, parse_unit, unit_text
from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.instruments.spec import Period, Sensor, SeriesTable
from metrolib.solar.methods.readings import Mask
from metrolib.solar.methods.screens import usual_interval
from metrolib.solar.records.resolved_inputs import Context
from metrolib.solar.sky.sun import Array, Sun, sun_position, unix_seconds

_PLAUSIBLE = {"degC": (-90.0, 120.0), "m/s": (0.0, 120.0)}


@dataclass
class Log:
    """`labels` are the stamps as logged, or the lines of a file; `seconds` are the middles of averaging intervals."""

    labels: pd.Index
    seconds: Array
    table: Table | None = None
    sun: Sun | None = None
    own: dict[str, tuple[Array, str]] = field(default_factory=dict)
    """Without a table: each column with its stated unit."""
    only_at: dict[str, Mask] = field(default_factory=dict)
    """For a column that is read more slowly than the rows: those at which it was."""
    nominal: bool = False
    """Whether only ratios were given, so that the signals are those of a nominal irradiance."""

    @property
    def times(self) -> pd.DatetimeIndex:
        assert self.table is not None
        return self.table.middles

    def column(self, name: str) -> Array:
        if self.table is None:
            return self.own[name][0]
        values = np.asarray(self.table.column(name), dtype=np.float64)
        read = self.only_at.get(self.real_name(name))
        return values if read is None else np.where(read, values, np.nan)

    def real_name(self, name: str) -> str:
        return name if self.table is None else self.table.find(name) or name

    def stated_unit(self, name: str) -> str:
        return self.own[name][1] if self.table is None else self.table.unit(name)

    def unit(self, name: str, declared: str | None) -> str:
        """The declared unit, or else the one that the file states."""
        if declared is not None:
            return declared
        stated = self.stated_unit(name)
        try:
            if stated:
                return unit_text(parse_unit(stated))
        except InputError:
            pass
        cause = f"the file's unit '{stated}' is not known" if stated else "the file states no unit"
        raise InputError(f"{cause} for '{name}'", where="unit", cure='Give it, as in unit = "mV".')

    def sensor(self, sensor: Sensor, unit: str) -> Array:
        """Temperatures in °C or wind in m/s, with NaN for what no working sensor reads."""
        with located("column"):
            values = self.column(sensor.column)
        given = self.unit(sensor.column, sensor.unit)
        with located("unit"):
            values = convert(values, given, unit)
        low, high = _PLAUSIBLE[unit]
        return np.where((values >= low) & (values <= high), values, np.nan)

    def during(self, periods: Iterable[Period]) -> Mask:
        """The rows in any of the periods; an average is in one if any part of it is."""
        assert self.table is not None
        half = 0.0 if self.table.stamp == "instant" else 0.499 * (self.table.interval or 0.0)
        inside = np.zeros(len(self.seconds), dtype=bool)
        for period in periods:
            start = period.start.timestamp() - half if period.start else -np.inf
            end = period.end.timestamp() + half if period.end else np.inf
            inside[np.searchsorted(self.seconds, start) : np.searchsorted(self.seconds, end)] = True
        return inside


def read_tables(campaign: Campaign, context: Context) -> list[Table]:
    radiometers = [*campaign._references.values(), campaign.diffuse, campaign.horizontal, *campaign.test]
    names: list[str | None] = [*campaign.columns.values()]
    sensors = [campaign.temperature, campaign.wind]
    for each in filter(None, radiometers):
        names += [getattr(each, key, None) for key in ("column", "shutter", "closed_power", "open_power")]
        names += getattr(each, "columns", {}).values()
        sensors.append(each.temperature)
    wanted = [name for name in dict.fromkeys([*names, *(each.column for each in sensors if each)]) if name]
    tables = []
    for number, source in enumerate(campaign.data, start=1):
        with located(f"data[{number}]"):
            tables.append(load(source, context.files, wanted))
    return tables


def aligned(campaign: Campaign, tables: list[Table], context: Context, *, averages: bool) -> Log:
    with located("data"):
        table = align(tables, onto=_pace_setter(campaign, tables), rule="mean" if averages else "auto")
    context.warnings += table.warnings
    context.notes += table.notes
    context.notes += [f"{count:,} rows were skipped: {reason}." for reason, count in table.skipped.items() if count]
    sun = sun_position(table.middles, campaign.site) if campaign.site and campaign._outdoors else None
    log = Log(table.frame.index.rename("time"), unix_seconds(table.middles), table, sun)
    for reference in campaign._references.values():
        name = table.find(reference.column or reference.open_power or "")
        if name is not None and ((own := tables[table._block_of(name)]).interval or 0) > 1.5 * (table.interval or 0):
            log.only_at[name] = _coincident(log.seconds, unix_seconds(own.middles))
    return log


def _coincident(seconds: Array, instants: Array) -> Mask:
    """The one row nearest to each instant: a slower cavity's reading must not stand for the rows around it too."""
    found = np.zeros(len(seconds), dtype=bool)
    step = usual_interval(seconds)
    rows = np.minimum(np.searchsorted(seconds, instants - step / 2), len(seconds) - 1)
    found[rows[np.abs(seconds[rows] - instants) <= step / 2]] = True
    return found


def _pace_setter(campaign: Campaign, tables: list[Table]) -> int | None:
    """The block whose stamps the others are brought to: the slowest that a ratio cannot do without.

    It can do without any one of several cavities, as each is the reference while the others are closed.
    """

    def block(name: str | None) -> list[int]:
        return [index for index, table in enumerate(tables) if name and _holds(table, index, name)][:1]

    references = [i for each in campaign._references.values() for i in block(each.column or each.open_power)]
    needed = [i for test in campaign.test for i in block(test.column)]
    if len(set(references)) == 1 or any(tables[index].stamp != "instant" for index in references):
        needed = references + needed
    if campaign.diffuse and any(method.adds_diffuse for method in campaign._methods):
        needed += block(campaign.diffuse.column)
    return max(needed, key=lambda index: tables[index].interval or 0.0, default=None)


def _holds(table: Table, index: int, name: str) -> bool:
    prefix, _, rest = name.partition(":")
    named = prefix.strip().casefold() in (str(index + 1), table.name.casefold())
    return table.find(name) is not None or (bool(rest) and named and table.find(rest) is not None)


def ready_made(series: SeriesTable, context: Context) -> Log:
    """The columns "reference", "signal", "ratio" and "readings", as far as the file has them."""
    with located(series.file):
        table = read_table(context.files.take(series.file, role="data"))
    own = {}
    for key in ("reference", "signal", "ratio", "readings"):
        if (name := getattr(series, key)) is not None:
            with located(key), located(series.file):
                own[key] = (table.numbers(name, allow_missing=True), table.units.get(table.find(name) or name, ""))
    if not len(table):
        raise InputError("the file has no series", where=series.file, cure="Give one a row, under a header.")
    if own.keys() >= {"reference", "signal", "ratio"}:
        with np.errstate(divide="ignore", invalid="ignore"):
            apart = np.abs(own["ratio"][0] * own["signal"][0] / own["reference"][0] - 1) > 0.02
        if apart.any():
            raise InputError(
                f"'{series.ratio}' is over 2 % from '{series.reference}' divided by '{series.signal}'",
                where=f"{series.file}: line {table.lines[int(apart.argmax())]}",
                cure="Check that row, and that the ratio is reference over test.",
            )
    context.notes += table.notes
    context.warnings += [f"{series.file}: {text}" for text in table.warnings]
    return Log(pd.Index(table.lines, name="line"), np.arange(len(table), dtype=float), own=own)
