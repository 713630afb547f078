"""The `[[data]]` block: one logger's files, and what they do not say themselves."""

from __future__ import annotations

import datetime as dt
import hashlib
import os
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Protocol, Self, TypeAlias

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, key, one_or_more
from metrolib._core.spec import Spec
from metrolib.data.cells.encodings import check_encoding
from metrolib.data.cells.numbers import read_typed
from metrolib.data.times.zones import parse_zone

_SECONDS_IN = {
    **dict.fromkeys(("ms", "millisecond"), 1e-3),
    **dict.fromkeys(("s", "sec", "second"), 1.0),
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), 3600.0),
    **dict.fromkeys(("d", "day"), 86400.0),
}


def seconds(duration: str) -> float:
    """A duration such as "90 s" or "-1.5 min", in seconds."""
    try:
        number, unit = read_typed(duration)
    except InputError:
        number, unit = 0.0, ""
    factor = _SECONDS_IN.get(unit, _SECONDS_IN.get(unit.removesuffix("s")))
    if factor is None:
        raise InputError(f"'{duration:.40}' is not a duration", cure='Write it with its unit: "30 s", "1 min", "-2 h".')
    if not abs(number * factor) < 3.2e9:
        raise InputError(f"'{duration:.40}' is longer than a century", cure="Check its digits and unit.")
    return number * factor


def _duration(given: object) -> str:
    text = f"{given.total_seconds()!r} s" if isinstance(given, dt.timedelta) else str(given)
    seconds(text)
    return text


def _listed(given: object) -> object:
    """One item or several, with each path as text."""
    items = one_or_more(given)
    if isinstance(items, (list, tuple)):
        return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    return items


def fingerprint(frame: Any) -> dict[str, Any] | None:
    """What a record keeps of a DataFrame."""
    if frame is None or isinstance(frame, Mapping):
        return None if frame is None else dict(frame)
    import pandas as pd

    names = [str(name) for name in frame.columns]
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.set_axis(frame.index.as_unit("us"))
    try:
        hashes = pd.util.hash_pandas_object(frame)
    except TypeError:  # cells that hold lists
        hashes = pd.util.hash_pandas_object(frame.astype(str))
    digest = hashlib.sha256(repr(names).encode() + hashes.to_numpy().astype("<u8").tobytes())
    return {"rows": len(frame), "columns": names, "sha256": digest.hexdigest()}


Duration = Annotated[str, BeforeValidator(_duration)]
_DurationKey: TypeAlias = Key[Duration | None, str | dt.timedelta | None]
_Path: TypeAlias = str | os.PathLike[str]
_Code: TypeAlias = float | str
_Frame = Annotated[
    Any,
    PlainSerializer(fingerprint),
    WithJsonSchema({"type": ["object", "null"], "description": "From Python only: a pandas DataFrame."}),
]


class TimeColumns(Spec):
    """The columns that hold the time: one column, or separate columns for the date and the time of day."""

    timestamp: str | None = key("The column with both the date and the time of day.", default=None)
    unix: str | None = key("The column with seconds, ms, µs or ns since 1970 UTC.", default=None)
    serial: str | None = key("The column with a spreadsheet's days since 1899-12-30.", default=None)
    date: str | None = key("The column with the date.", default=None)
    year: str | None = key("The column with the year.", default=None)
    month: str | None = key("The column with the month, from 1 to 12.", default=None)
    day: str | None = key("The column with the day of the month.", default=None)
    day_of_year: str | None = key("The column with the day of the year; 1 January is 1.", default=None)
    time: str | None = key("The column with the time of day, such as 13:45:00.", default=None)
    hhmm: str | None = key("The column with the hour and minute as one number, such as 1345.", default=None)
    hour: str | None = key("The column with the hour.", default=None)
    minute: str | None = key("The column with the minute.", default=None)
    second: str | None = key("The column with the second.", default=None)

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        given = " ".join(name for name, column in self if column is not None)
        date = "(serial|date|year month day|year day_of_year)"
        if not re.fullmatch(rf"timestamp|unix|{date}( time| hhmm( second)?| hour( minute( second)?)?)?", given):
            raise InputError(
                f"these parts do not make one time: {given.replace(' ', ', ') or 'none'}",
                cure="Give `timestamp`, or a date (`date`; `year`, `month`, `day`; or `year`, `day_of_year`) "
                "and a time of day (`time`; `hhmm`; or `hour`, `minute`, `second`).",
            )
        return self


class DataSource(Spec):
    """One logger's files, or a DataFrame.

    A key that is left out is taken from the files. If they do not show it, an error asks for it.
    """

    files: Key[Annotated[tuple[str, ...], BeforeValidator(_listed)], _Path | Sequence[_Path]] = key(
        'The names of the files, or patterns such as "logs/*.csv".', default=()
    )
    frame: _Frame = key("From Python only: a pandas DataFrame, in place of `files`.", default=None)
    name: str | None = key(
        'A name for this logger. Where two loggers have a column of the same name, write it as in "roof:GHI". By '
        "default the name is the block's number.",
        default=None,
    )
    timezone: Key[str | None, str | dt.tzinfo | None] = key(
        'The time zone of the logger\'s clock: a name such as "Europe/Berlin", or an offset such as "UTC-08:00". '
        "It is required unless the files state it.",
        default=None,
    )
    stamp: Literal["instant", "start", "end"] | None = key(
        "What a row's time marks: an instant, or the start or end of an averaging interval. By default it is what "
        "the format says, or else an instant.",
        default=None,
    )
    interval: _DurationKey = key(
        'The length of the averaging interval, such as "1 min". By default it is the usual step between rows.',
        default=None,
    )
    clock_offset: _DurationKey = key(
        'How far the logger\'s clock is ahead of the true time, such as "12 s". It is subtracted.', default=None
    )
    columns: Key[tuple[str, ...] | None, Sequence[str] | None] = key(
        "Names for the columns, from the left. By default they come from the header.", default=None
    )
    time: Key[TimeColumns | None, TimeColumns | Mapping[str, str] | str | None] = key(
        "The column that holds the time, or a table of its parts. By default it is found by content and name.",
        default=None,
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(
        "The order of day, month and year, where the dates do not show it.", default=None
    )
    decimal: Literal[".", ","] | None = key("The decimal mark, where the numbers do not show it.", default=None)
    delimiter: str | None = key("The character between cells. By default it is found from the rows.", default=None)
    encoding: str | None = key(
        'The encoding of the text, such as "cp1250", where it is neither Unicode nor Windows-1252.', default=None
    )
    sheet: str | None = key("The sheet of a workbook, where more than one holds data.", default=None)
    missing: Key[Annotated[tuple[float | str, ...], BeforeValidator(_listed)], _Code | Sequence[_Code]] = key(
        "Further numbers or words that mean that there is no reading.", default=()
    )
    array_id: int | None = key("In a Campbell file with several arrays: the number of the array to read.", default=None)
    channel_column: str | Literal[False] | None = key(
        "In a long table, which has one row for each channel and time: the column that names the channel. By default "
        "it is found from the headings and the rows. With false, the table is read as an ordinary one.",
        default=None,
    )
    duplicates: Literal["drop", "first", "last"] | None = key(
        "What to do with different readings that have the same time. By default they are left out, and the block is "
        "refused if they are more than a fifth of the rows.",
        default=None,
    )

    @field_validator("time", mode="before")
    @classmethod
    def _one_column(cls, time: object) -> object:
        return {"timestamp": time} if isinstance(time, str) else time

    @field_validator("timezone", mode="before")
    @classmethod
    def _known_zone(cls, zone: object) -> object:
        zone = str(zone) if isinstance(zone, dt.tzinfo) else zone
        if isinstance(zone, str):
            parse_zone(zone)
        return zone

    @field_validator("interval")
    @classmethod
    def _positive(cls, interval: str | None) -> str | None:
        if interval is not None and seconds(interval) < 1e-6:
            raise InputError("an interval must be longer than zero", cure='Write it like "1 min".')
        return interval

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is not None and not re.fullmatch(r"[\t !#-/:-@\[-`{-~]", delimiter):
            raise InputError(
                f"{delimiter!r} cannot separate cells", cure='Give one character, such as ";", "\\t" or " ".'
            )
        return delimiter

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        return encoding and check_encoding(encoding)

    @field_validator("frame")
    @classmethod
    def _a_frame(cls, frame: Any) -> Any:
        pandas = sys.modules.get("pandas")
        if frame is None or (isinstance(frame, Mapping) and set(frame) == {"rows", "columns", "sha256"}):
            return frame
        if pandas is None or not isinstance(frame, pandas.DataFrame):
            raise InputError("this is not a pandas DataFrame", cure="In a file, name the data with `files`.")
        return frame.copy()  # a spec is frozen

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if bool(self.files) == (self.frame is not None):
            raise InputError(
                "both `files` and `frame` are given" if self.files else "no files are named",
                cure='Give files = ["logs/*.csv"] or, from Python, a DataFrame as `frame`.',
            )
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DataSource) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash((self.files, self.name, self.timezone))


class DataFrame(Protocol):
    """A pandas DataFrame, named without the cost of importing pandas."""

    @property
    def iloc(self) -> Any: ...


DataBlock: TypeAlias = DataSource | Mapping[str, Any] | DataFrame
"""What a spec's `data` takes for one logger."""
