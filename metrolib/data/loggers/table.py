"""Readings against time, with a count of all that was left out."""

from __future__ import annotations

import datetime as dt
import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.errors import InputError, nearest
from metrolib.data.cells import column_names
from metrolib.data.cells.network_flags import Marks, counted
from metrolib.data.times.zones import SECOND


@dataclass(frozen=True)
class StatedSensor:
    """What a file's own header says of the sensor behind a column, for its rows from `start` to `end`, in UTC."""

    file: str
    start: dt.datetime
    end: dt.datetime
    serial: str
    model: str
    sensitivity: float | None
    """The sensitivity with which the sensor converted its signal to W/m², in µV/(W/m²)."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """The readings of one logger, or of several after `align`."""

    frame: pd.DataFrame
    """Floats, NaN where missing, indexed by UTC times that are sorted and unique."""
    interval: float | None
    """The averaging interval or else the usual step between rows, in seconds; None for a single row."""
    stamp: str = "instant"
    """What the times mark. Where the columns differ, this holds for the first signal; see `stamp_of`."""
    timezone: str = "UTC"
    """The zone that the files were written in."""
    format: str = ""
    name: str = ""
    names: tuple[str, ...] = ()
    """Every column of the files, whether read or not."""
    units: dict[str, str] = field(default_factory=dict)
    """As the files state them, for the columns that have one."""
    rows_read: int = 0
    """The rows below the header: those of `frame` and those skipped."""
    skipped: dict[str, int] = field(default_factory=dict)
    """Rows left out, by reason."""
    missing: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each column with empty places: their number, by reason."""
    metadata: dict[str, str | float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    flags: dict[str, Marks] = field(default_factory=dict, repr=False)
    """For each column whose readings the network has flagged, a number for each row: the sum of 2 for doubtful,
    4 for estimated, and 8 for a small negative offset. Readings that are flagged as bad are missing."""
    _stamps: dict[str, str] = field(default_factory=dict, repr=False)
    """For the columns that differ from `stamp`."""
    _sensors: dict[str, tuple[StatedSensor, ...]] = field(default_factory=dict, repr=False)
    _pooled: dict[str, str] = field(default_factory=dict, repr=False)
    """For each channel of a long table: the file's column, which holds all channels."""
    _origins: dict[str, tuple[int, str, str]] = field(default_factory=dict, repr=False)
    """After alignment, for each name: the index and label of its block, and its name there."""

    def __len__(self) -> int:
        return len(self.frame)

    @functools.cached_property
    def middles(self) -> pd.DatetimeIndex:
        """The times that the readings stand for: the middle of each averaging interval."""
        index = pd.DatetimeIndex(self.frame.index)
        shift = self._to_middle
        return index + np.timedelta64(shift, "us") if shift else index

    @property
    def _to_middle(self) -> int:
        return round({"start": 0.5, "end": -0.5}.get(self.stamp, 0) * (self.interval or 0) * SECOND)

    @property
    def _times(self) -> NDArray[np.int64]:
        index = pd.DatetimeIndex(self.frame.index)
        return np.asarray(index.tz_convert(None) if index.tz else index, dtype="M8[us]").view(np.int64)

    def find(self, name: str) -> str | None:
        """The column that `name` means, whatever its case and spaces and with or without its unit.

        Parameters
        ----------
        name : str
            A column's name; after `align` it may begin with its logger's, as in "roof:GHI".
        """
        names = self.names or tuple(self.frame.columns)
        if name in names:
            return name
        origins = self._origins or {each: (0, self.name, each) for each in names}
        label, _, rest = name.partition(":")
        label = column_names.fold(label)
        of_logger = {
            each: (block, logger, own)
            for each, (block, logger, own) in origins.items()
            if label in (str(block + 1), column_names.fold(logger))
        }
        for wanted, within in ((name, origins), (rest, of_logger)):
            own_names = list(dict.fromkeys(own for _, _, own in within.values()))
            meant = column_names.matches(wanted, own_names) if wanted else []
            found = [each for each, origin in within.items() if origin[2] in meant]
            if len(found) > 1:
                choices = " or ".join(f"'{each}'" for each in found)
                raise InputError(f"'{name}' fits {len(found)} columns", cure=f"Write {choices}.")
            if found:
                return found[0]
        channels = self._channels_in(name)
        if len(channels) > 1:
            raise InputError(
                f"'{name}' holds the readings of {len(channels)} channels, one in each row",
                cure=f"Name a channel as the column. {nearest('', channels)}",
            )
        return channels[0] if channels else None

    def _channels_in(self, column: str) -> list[str]:
        """The channels that share this column of a long table."""
        return [channel for channel, own in self._pooled.items() if column_names.matches(column, [own])]

    def _require(self, name: str) -> str:
        found = self.find(name)
        if found is None:
            raise InputError(f"there is no column '{name}'", cure=nearest(name, self.names or self.frame.columns))
        return found

    def column(self, name: str) -> pd.Series[float]:
        """The readings of the column that `name` means.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        """
        found = self._require(name)
        if found not in self.frame.columns:
            raise InputError(f"the column '{found}' was not read", cure="Ask for it in `columns`, if it holds numbers.")
        return self.frame[found]

    def unit(self, name: str) -> str:
        """The unit that the files state for a column; empty if they state none.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        """
        return self.units.get(self._require(name), "")

    def stamp_of(self, name: str) -> str:
        """What the times mark for one column: an "instant", or the "start" or "end" of an interval.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        """
        return self._stamps.get(self._require(name), self.stamp)

    def stated_sensors(self, name: str) -> tuple[StatedSensor, ...]:
        """What the files say of the sensor behind a column, in order of time; nothing if the format does not tell.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        """
        return self._sensors.get(self._require(name), ())

    def _stamped(self, stamp: str) -> Table:
        """The same rows, as they are for the columns with this stamp."""
        return self if stamp == self.stamp else replace(self, stamp=stamp)

    def _block_of(self, name: str) -> int:
        """Which of the aligned tables a column came from, counting from 0."""
        return self._origins.get(self._require(name), (0,))[0]

    def summary(self) -> dict[str, Any]:
        """What the table holds and how it was read, as plain JSON data. The ten longest gaps are listed."""
        index, steps = self.frame.index, np.diff(self._times) / SECOND
        usual = max(self.interval or 0, usual_step(self._times) or 0)
        gaps = np.flatnonzero(steps > 1.5 * usual)
        longest = np.sort(gaps[np.argsort(-steps[gaps], kind="stable")[:10]])
        found = {
            "name": self.name,
            "format": self.format,
            "rows": len(self),
            "columns": list(self.frame.columns),
            "units": {name: unit for name, unit in self.units.items() if name in self.frame.columns},
            "start": index[0].isoformat() if len(index) else None,
            "end": index[-1].isoformat() if len(index) else None,
            "timezone": self.timezone or None,
            "stamp": self.stamp,
            "interval": self.interval,
            "gap_count": len(gaps),
            "gaps": [{"start": index[at].isoformat(), "end": index[at + 1].isoformat()} for at in longest],
            "rows_read": self.rows_read,
            "skipped": dict(self.skipped),
            "missing": {name: dict(reasons) for name, reasons in self.missing.items()},
            "metadata": dict(self.metadata),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
        if self.flags:
            found["flagged"] = {name: counted(marks) for name, marks in self.flags.items()}
        if self._stamps:
            found["stamps"] = {name: self.stamp_of(name) for name in self.frame.columns}
        return found


def usual_step(times: NDArray[np.int64]) -> float | None:
    """The median step between sorted times in seconds, without the jitter of a computer's clock."""
    steps = np.diff(times)
    regular = len(steps) and steps.min() == steps.max()
    steps = steps[:1] if regular else steps
    steps = steps[steps > 0]
    if not len(steps):
        return None
    middle = (len(steps) - 1) // 2
    step = float(np.partition(steps, middle)[middle]) / SECOND
    for rounded in (round(step), float(f"{step:.2g}")):
        if abs(rounded - step) < 0.01 * step:
            return float(rounded)
    return step


def to_frame(times: NDArray[np.int64], names: list[str], values: NDArray[np.float64], *, zoned: bool) -> pd.DataFrame:
    """`values` has one row for each name. Neither array is copied."""
    kind = "datetime64[us, UTC]" if zoned else "datetime64[us]"
    index = pd.DatetimeIndex(times, dtype=kind, name="time", copy=False)
    return pd.DataFrame(values.T, index=index, columns=names, copy=False)


def duration_text(seconds: float) -> str:
    """
    >>> duration_text(90), duration_text(600), duration_text(5400)
    ('90 s', '10 min', '1.5 h')
    """
    for unit, length, least in (("d", 86400, 172800), ("h", 3600, 3600), ("min", 60, 60 if seconds % 60 == 0 else 180)):
        if abs(seconds) >= least:
            return f"{round(seconds / length, 1):g} {unit}"
    return f"{seconds:.3g} s"
