"""What the top of a file says about the rest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from metrolib.data.cells import column_names
from metrolib.data.cells.network_flags import FlagColumn

IRRADIANCE = "W/m^2"


@dataclass(frozen=True)
class SensorHeader:
    """What a file says of the sensor behind a column. The `sensitivity` is in µV/(W/m²)."""

    serial: str = ""
    model: str = ""
    sensitivity: float | None = None


@dataclass
class Layout:
    """The names, units and times of a table. Rows and columns count from 0."""

    format: str
    names: list[str]
    units: list[str]
    start: int
    """The row at which the data begin."""
    header: int | None = None
    unit_row: int | None = None
    time: dict[str, int] = field(default_factory=dict)
    """The column of each part of the time, keyed as in TimeColumns; empty to have them found."""
    year: int | None = None
    timezone: str | None = None
    stamp: str | None = None
    stamps: dict[int, str] = field(default_factory=dict)
    """By column, where some are instants and others are means."""
    interval: float | None = None
    """The averaging interval in seconds, where the file states it."""
    averaged: bool = False
    """Whether the file says that it holds means, but not what their times mark."""
    decimal: str | None = None
    date_order: str | None = None
    tag: str | None = None
    """The first cell of every data row, in a file with several kinds of row."""
    short_rows: bool = False
    """Whether the format leaves out empty cells at the end of a row."""
    hidden: set[int] = field(default_factory=set)
    flags: dict[int, FlagColumn] = field(default_factory=dict)
    sensors: dict[int, SensorHeader] = field(default_factory=dict)
    status_line: Callable[[Sequence[str]], dict[int, SensorHeader]] | None = None
    """Finds the sensors that a row describes, in a format whose sensors may change between rows of data."""
    metadata: dict[str, str | float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def named(format: str, names: Sequence[str], start: int, units: Sequence[str] = ()) -> Layout:
    """A layout whose units come from a row of units, or else from the names."""
    names = column_names.distinct(names)
    stated = [column_names.plain_unit(unit) for unit in units] + [""] * len(names)
    return Layout(format, names, [stated[i] or column_names.split_unit(name)[1] for i, name in enumerate(names)], start)
