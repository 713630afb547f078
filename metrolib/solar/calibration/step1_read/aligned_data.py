"""A campaign's columns on one time axis, from logger files or from a table of ready-made series."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib.data.loggers import DataSource, Table, align, load
from metrolib.gum.units import convert, parse_unit, unit_text
from metrolib.solar.calibration.plan import Instruments
from metrolib.solar.instruments.exclusions import Period
from metrolib.solar.instruments.spec import NetInfrared, Sensor
from metrolib.solar.methods.readings import Mask
from metrolib.solar.methods.screens import usual_interval
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.sun import Site, Sun, sun_position, unix_seconds

_PLAUSIBLE = {"W/m^2": (-400.0, 700.0), "degC": (-90.0, 120.0), "m/s": (0.0, 120.0)}


@dataclass
class AlignedData:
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
    loggers: Sequence[Table] = ()
    """The tables as they were read, before they were aligned."""

    @property
    def ready_made(self) -> bool:
        """Whether each row is a whole series, which has no time."""
        return self.table is None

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

    def table_of(self, name: str) -> Table | None:
        """The logger's own table that holds a column."""
        found = None if self.table is None else self.table.find(name)
        return None if self.table is None or found is None else self.loggers[self.table._block_of(found)]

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

    def sensor(self, sensor: Sensor | NetInfrared, unit: str) -> Array:
        """Temperatures in °C, wind in m/s or net infrared in W/m², with NaN for what no working sensor reads."""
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


def read_tables(sources: Sequence[DataSource], instruments: Instruments, files: Files) -> list[Table]:
    """One table for each logger, with only the columns that the instruments use."""
    radiometers = [
        *instruments.references.values(),
        instruments.diffuse,
        instruments.horizontal,
        *instruments.tests.values(),
    ]
    names: list[str | None] = []  # the reference comes first, as its column says whether the rows are means
    sensors = [instruments.temperature, instruments.wind, instruments.net_infrared]
    for each in filter(None, radiometers):
        names += [getattr(each, key, None) for key in ("column", "shutter", "closed_power", "open_power")]
        names += getattr(each, "columns", {}).values()
        sensors.append(each.temperature)
    names += instruments.columns.values()
    wanted = [name for name in dict.fromkeys([*names, *(each.column for each in sensors if each)]) if name]
    tables = []
    for number, source in enumerate(sources, start=1):
        with located(f"data[{number}]"):
            tables.append(load(source, files, wanted))
    return tables


def aligned(
    tables: list[Table],
    instruments: Instruments,
    site: Site | None,
    *,
    averages: bool,
    adds_diffuse: bool,
) -> AlignedData:
    """The tables on one time axis. `site` is None indoors, where the sun's position is of no use."""
    with located("data"):
        table = align(
            tables, onto=_slowest_needed(tables, instruments, adds_diffuse), rule="mean" if averages else "auto"
        )
    sun = sun_position(table.middles, site) if site else None
    data = AlignedData(table.frame.index.rename("time"), unix_seconds(table.middles), table, sun, loggers=tables)
    for reference in instruments.references.values():
        name = table.find(reference.column or reference.open_power or "")
        if name is None:
            continue
        own = tables[table._block_of(name)]
        if (own.interval or 0) > 1.5 * (table.interval or 0):
            data.only_at[name] = _coincident(data.seconds, unix_seconds(own.middles))
    return data


def note_reading(data: AlignedData, context: RunContext) -> None:
    """Put on record how the files were read and aligned."""
    table = data.table
    assert table is not None
    context.warnings += table.warnings
    context.notes += table.notes
    context.notes += [f"{count:,} rows were skipped: {reason}." for reason, count in table.skipped.items() if count]


def _coincident(seconds: Array, instants: Array) -> Mask:
    """The one row nearest to each instant: a slower cavity's reading must not stand for the rows around it too."""
    found = np.zeros(len(seconds), dtype=bool)
    step = usual_interval(seconds)
    rows = np.minimum(np.searchsorted(seconds, instants - step / 2), len(seconds) - 1)
    found[rows[np.abs(seconds[rows] - instants) <= step / 2]] = True
    return found


def _slowest_needed(tables: list[Table], instruments: Instruments, adds_diffuse: bool) -> int | None:
    """The block whose stamps the others are brought to: the slowest that a ratio cannot do without.

    It can do without any one of several cavities, as each is the reference while the others are closed.
    """

    def block(name: str | None) -> list[int]:
        return [index for index, table in enumerate(tables) if name and _holds(table, index, name)][:1]

    references = [i for each in instruments.references.values() for i in block(each.column or each.open_power)]
    needed = [i for test in instruments.tests.values() for i in block(test.column)]
    if len(set(references)) == 1 or any(tables[index].stamp != "instant" for index in references):
        needed = references + needed
    if instruments.diffuse and adds_diffuse:
        needed += block(instruments.diffuse.column)
    return max(needed, key=lambda index: tables[index].interval or 0.0, default=None)


def _holds(table: Table, index: int, name: str) -> bool:
    prefix, _, rest = name.partition(":")
    named = prefix.strip().casefold() in (str(index + 1), table.name.casefold())
    return table.find(name) is not None or (bool(rest) and named and table.find(rest) is not None)
