"""Periods of time, and those that are left out of a run."""

from __future__ import annotations

import json
from datetime import UTC, datetime
from typing import Annotated, Any, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Items, Key, key
from metrolib._core.spec import Spec


def _not_a_number(given: Any) -> Any:
    if isinstance(given, int | float):
        raise InputError(f"{given!r} is not a time", cure="Write it like 2023-05-04T10:00:00Z.")
    return given


def _zoned(time: datetime) -> datetime:
    if time.tzinfo is None:
        raise InputError("the time has no zone", cure="Write it like 2023-05-04T10:00:00Z, or with +02:00 for the Z.")
    return time


_Instant: TypeAlias = Annotated[datetime, BeforeValidator(_not_a_number), AfterValidator(_zoned)]
_InstantKey: TypeAlias = Key[_Instant | None, datetime | str | None]


class Period(Spec):
    """From `start` up to, but not including, `end`. One of them may be left out."""

    start: _InstantKey = key(
        "The first instant, with its zone, such as 2023-05-04T10:00:00Z. By default it is the start of the data.",
        default=None,
    )
    end: _InstantKey = key(
        "The first instant after the period, with its zone. By default it is the end of the data.", default=None
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start is None and self.end is None:
            raise InputError("the period has neither `start` nor `end`", cure="Give one or both.")
        if self.start and self.end and self.end <= self.start:
            raise InputError("`end` is not after `start`", cure="Check both times and their zones.")
        return self


class Exclusion(Period):
    """Readings left out for a `reason`: of the named test `instruments`, or else of all."""

    reason: str = key("Why these readings are left out. The report counts them under it.", default="")
    instruments: Items[str] = key(
        "The names of the instruments that it concerns. By default it concerns all.", default=()
    )


def exclusion_toml(start: float, end: float, reason: str, instrument: str | None = None) -> str:
    """An [[exclude]] block for a person to paste. The times are in seconds since 1970, and lose any fraction."""
    first, after = (f"{datetime.fromtimestamp(each, UTC):%Y-%m-%dT%H:%M:%SZ}" for each in (start, end))
    lines = ["[[exclude]]", f"start = {first}", f"end = {after}", f"reason = {json.dumps(reason)}"]
    if instrument is not None:
        lines.append(f"instruments = [{json.dumps(instrument, ensure_ascii=False)}]")
    return "\n".join(lines)
