"""Time zones, and local times through the changes of the clock."""

from __future__ import annotations

import datetime as dt
import re
import zoneinfo

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError, nearest

SECOND = 1_000_000  # times are counted in microseconds since 1970
DAY = 86_400 * SECOND
NO_TIME = np.iinfo(np.int64).min

_OFFSET = r"([-+−])\s*(\d\d?)(?::?(\d\d))?"
_QUARTER = 900 * SECOND  # clocks change on the quarter hour
_EPOCH = dt.datetime(1970, 1, 1)


def offset_name(seconds: float) -> str:
    minutes = round(abs(seconds) / 60)
    return f"UTC{'-' if seconds < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"


def _seconds(sign: str, hours: str, minutes: str | None) -> int:
    return (1 if sign == "+" else -1) * (3600 * int(hours) + 60 * int(minutes or 0))


def zone_in(text: str) -> str | None:
    """The offset from UTC that a heading such as 'Time (UTC+1)' states."""
    found = re.search(rf"(?i:(?<![a-z])|(?<=time))(?i:UTC|GMT)(?![A-Za-z])(?:\s*{_OFFSET})?(.?.?)", text)
    if not found or re.match(r"[-+.,_ ]?\d|[-+]", found[4]) or re.search(r"(?i)local|offset|plus|minus|\bnot\b", text):
        return None
    seconds = _seconds(found[1], found[2], found[3]) if found[1] else 0
    return offset_name(seconds) if abs(seconds) <= 14 * 3600 else None


def parse_zone(text: str) -> dt.tzinfo:
    """A zone from its IANA name or an offset such as UTC-08:00."""
    cure = 'Give an offset such as "UTC+01:00", or a name such as "Europe/Berlin" if the clock follows summer time.'
    text = text.strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return dt.UTC
    if fixed := re.fullmatch(rf"(?i)(?:UTC|GMT)?\s*{_OFFSET}", text):
        seconds = _seconds(*fixed.groups())
        if not -12 * 3600 <= seconds <= 14 * 3600 or int(fixed[3] or 0) > 59:
            raise InputError(f"no time zone has the offset {text}", cure=cure)
        return dt.timezone(dt.timedelta(seconds=seconds))
    if text.upper() in ("CET", "MET", "EET", "WET"):
        raise InputError(f"'{text}' is used both with and without summer time", cure=cure)
    try:
        return zoneinfo.ZoneInfo(text)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = nearest(text, sorted(zoneinfo.available_timezones())) if "/" in text else ""
        raise InputError(f"'{text}' is not a time zone", cure=hint if hint.startswith("Did") else cure) from None


def shown(time: int) -> str:
    return (_EPOCH + dt.timedelta(microseconds=int(time))).isoformat(" ")


def to_utc(local: NDArray[np.int64], name: str) -> NDArray[np.int64]:
    """UTC from local times in the order written. NO_TIME where a repeated hour cannot be told from its twin."""
    zone = parse_zone(name)
    if (fixed := zone.utcoffset(None)) is not None:
        return local - round(fixed.total_seconds()) * SECOND if fixed else local
    if not len(local):
        return local
    steps = np.diff(local)
    if int((steps < 0).sum()) > max(1, int((steps > 0).sum())):  # newest first
        return to_utc(local[::-1], name)[::-1]
    quarters = local // _QUARTER
    known = np.unique(quarters[np.flatnonzero(np.diff(quarters, prepend=quarters[0] - 1))])
    walls = [_EPOCH + dt.timedelta(minutes=15 * int(quarter)) for quarter in known]
    before, after = (
        np.array([zone.utcoffset(wall.replace(fold=fold)) for wall in walls], dtype="m8[us]").view(np.int64)
        for fold in (0, 1)
    )
    slot = np.searchsorted(known, quarters)
    utc: NDArray[np.int64] = local - before[slot]
    change = (after - before)[slot]
    cure = (
        f'If the logger\'s clock does not follow summer time, give its offset, such as timezone = "{{}}", not "{name}".'
    )

    # The stamp at the very moment of the change may be in either time.
    for row in np.flatnonzero(change > 0):
        wall = _EPOCH + dt.timedelta(microseconds=int(local[row]) - 1)
        if zone.utcoffset(wall) != zone.utcoffset(wall.replace(fold=1)):
            raise InputError(
                f"{shown(local[row])} does not exist in {name}, where the clocks went forward",
                cure=cure.format(offset_name(before[slot[row]] / SECOND)),
            )
    repeated = np.flatnonzero(change < 0)
    for day in np.unique(local[repeated] // DAY):
        rows = repeated[local[repeated] // DAY == day]
        steps = np.diff(local[rows])
        back = np.flatnonzero(steps < 0) if (steps < 0).any() else np.flatnonzero(steps == 0)
        if len(back) == 1:
            second = rows[back[0] + 1 :]
            utc[second] -= change[second]
            continue
        around = np.diff(local[max(rows[0] - 1, 0) : rows[-1] + 2])
        if len(around) == len(rows) + 1 > 2 and around.min() > 0 and around.max() < 1.5 * around.min():
            raise InputError(
                f"the times continue without a repeated hour at {shown(local[rows[0]])}, when the clocks of {name} "
                "went back",
                cure=cure.format(offset_name(after[slot[rows[0]]] / SECOND)),
            )
        utc[rows] = NO_TIME
    return utc
