"""Holds what a spec says of an instrument against what its logger files and its certificate say."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import pandas as pd

from metrolib._core.errors import InputError
from metrolib.data.loggers import StatedSensor
from metrolib.gum.units import PintQuantity, convert, parse_unit
from metrolib.solar.instruments.exclusions import exclusion_toml

_UNIT = "uV/(W/m^2)"
_SAME = 5e-5  # relative; a header has five digits


def same_serial(first: str, second: str) -> bool:
    """Whether two serial numbers agree, but for case, punctuation, leading zeros, or a type written before one."""

    def endings(serial: str) -> list[str]:
        parts = re.findall(r"[^\W\d_]+|\d+", serial.casefold()) or [serial]
        return ["".join(parts[start:]).lstrip("0") for start in range(len(parts))]

    ours, theirs = endings(first), endings(second)
    return ours[0] in theirs or theirs[0] in ours


def check_certified_serial(serial: str, certified: Sequence[str]) -> None:
    """Refuse a digital certificate whose items are all other instruments."""
    if serial and certified and not any(same_serial(serial, each) for each in certified):
        raise InputError(
            f"the certificate is of serial {' and '.join(certified)}, not {serial}",
            cure="Name this instrument's own certificate in `dcc`, or correct `serial`.",
        )


def check_headers(
    sensors: Sequence[StatedSensor], used: pd.DatetimeIndex, serial: str, logged_with: PintQuantity | None
) -> None:
    """Refuse readings whose files name another sensor or sensitivity than the spec does, or than each other.

    `used` are the times of the readings that enter the result, in order. Files without any do not matter.
    """
    counts = [int(used.searchsorted(each.end, "right") - used.searchsorted(each.start)) for each in sensors]
    in_use = [each for each, count in zip(sensors, counts, strict=True) if count]
    if not in_use:
        return
    # The advice is to keep the spec's own instrument, as it was set for most of the readings.
    fitting = [each for each in in_use if _fits(each, serial, None)] or in_use
    main = max(fitting, key=lambda one: sum(n for each, n in zip(sensors, counts, strict=True) if _alike(one, each)))
    if others := [each for each in in_use if not _alike(each, main)]:
        raise _changed(main, others)
    if _fits(main, serial, logged_with):
        return
    causes, cures = [], []
    if not _fits(main, serial, None):
        causes.append(f"serial {main.serial}, not {serial}")
        cures.append(f'serial = "{main.serial}"')
    if logged_with is not None and not _fits(main, "", logged_with):
        typed = convert(logged_with.magnitude, logged_with.units, _UNIT)
        causes.append(f"a sensitivity of {main.sensitivity:g} µV/(W/m²), not {typed:g}")
        cures.append(f'logged_with = "{main.sensitivity:g} {_UNIT}"')
    raise InputError(
        f"the header of {main.file} gives this channel {', and '.join(causes)}",
        cure=f"If `column` is the right one, write {' and '.join(cures)}.",
    )


def _fits(sensor: StatedSensor, serial: str, logged_with: PintQuantity | None) -> bool:
    if serial and sensor.serial and not same_serial(serial, sensor.serial):
        return False
    if logged_with is None or not sensor.sensitivity or logged_with.dimensionality != parse_unit(_UNIT).dimensionality:
        return True
    return math.isclose(convert(logged_with.magnitude, logged_with.units, _UNIT), sensor.sensitivity, rel_tol=_SAME)


def _alike(first: StatedSensor, second: StatedSensor) -> bool:
    """A header that leaves something out does not contradict one that states it."""
    if first.serial and second.serial and not same_serial(first.serial, second.serial):
        return False
    return not (first.sensitivity and second.sensitivity) or first.sensitivity == second.sensitivity


def _described(sensor: StatedSensor) -> str:
    sensitivity = f"{sensor.sensitivity:g} µV/(W/m²)" if sensor.sensitivity else ""
    return " with ".join(filter(None, [sensor.serial and f"serial {sensor.serial}", sensitivity]))


def _exclusion(sensor: StatedSensor) -> str:
    reason = "logged with another sensor or sensitivity"
    return exclusion_toml(sensor.start.timestamp(), sensor.end.timestamp() + 1, reason)


def _changed(main: StatedSensor, others: Sequence[StatedSensor]) -> InputError:
    exclusions = "\n".join(map(_exclusion, others))
    then = f' Where `logged_with` is given, it must be "{main.sensitivity:g} {_UNIT}".' if main.sensitivity else ""
    return InputError(
        f"the files' headers differ on this channel: {others[0].file} gives {_described(others[0])}, "
        f"and {main.file} gives {_described(main)}",
        cure=f"Keep the readings of {_described(main)} alone.{then} Add:\n{exclusions}",
    )
