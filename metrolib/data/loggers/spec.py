"""The `[[data]]` block: one logger's files, and what they do not say themselves."""

from __future__ import annotations

import datetime as dt
import hashlib
import os
import re
import sys
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema, field_validator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.spec import Spec
from metrolib.data.cells.encodings import check_encoding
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
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]+)\s*", duration.replace("−", "-"))
    factor = _SECONDS_IN.get(match[2], _SECONDS_IN.get(match[2].removesuffix("s"))) if match else None
    if not match or factor is None:
        raise InputError(f"'{duration:.40}' is not a duration", cure='Write it with its unit: "30 s", "1 min", "-2 h".')
    if not abs(float(match[1]) * factor) < 3.2e9:
        raise InputError(f"'{duration:.40}' is over a century", cure="Check its digits and unit.")
    return float(match[1]) * factor


def _duration(given: object) -> str:
    text = f"{given.total_seconds()!r} s" if isinstance(given, dt.timedelta) else str(given)
    seconds(text)
    return text


def _listed(given: object) -> object:
    items = [given] if isinstance(given, (str, int, float, os.PathLike)) else given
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
_Frame = Annotated[
    Any,
    PlainSerializer(fingerprint),
    WithJsonSchema({"type": ["object", "null"], "description": "From Python only: a pandas DataFrame."}),
]


class TimeColumns(Spec):
    """The columns that hold the time: one for all of it, or those of a date and of a time of day."""

    timestamp: str | None = None
    unix: str | None = None
    """Seconds, ms, µs or ns since 1970 UTC."""
    serial: str | None = None
    """A spreadsheet's days since 1899-12-30."""
    date: str | None = None
    year: str | None = None
    month: str | None = None
    day: str | None = None
    day_of_year: str | None = None
    time: str | None = None
    hhmm: str | None = None
    hour: str | None = None
    minute: str | None = None
    second: str | None = None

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
    """One logger's files, or a DataFrame. A key left out is taken from the files, or asked for if they cannot tell."""

    files: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    """Names or patterns such as "logs/*.csv"."""
    frame: _Frame = None
    name: str | None = None
    """Tells this logger's columns from another's of the same name, as in "roof:GHI"."""
    timezone: str | None = None
    """An IANA name, or an offset such as "UTC-08:00"."""
    stamp: Literal["instant", "start", "end"] | None = None
    """What a row's time marks: an instant, or the start or end of an averaging interval."""
    interval: Duration | None = None
    """The length of the averaging interval, if it is not the usual step between rows."""
    clock_offset: Duration | None = None
    """How far the logger's clock is ahead of the true time. It is subtracted."""
    columns: tuple[str, ...] | None = None
    """Names for the columns, from the left."""
    time: TimeColumns | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: Annotated[tuple[float | str, ...], BeforeValidator(_listed)] = ()
    """Further numbers or words that mean 'no reading'."""
    array_id: int | None = None
    """Which rows of a Campbell file with several arrays."""
    duplicates: Literal["drop", "first", "last"] | None = None
    """What to keep of different readings with the same time."""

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
            raise InputError(f"{delimiter!r} cannot part cells", cure='Give one sign, such as ";", "\\t" or " ".')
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
