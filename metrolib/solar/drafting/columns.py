"""Which columns of a logger's table are radiometers, and of what kind they seem to be."""

from __future__ import annotations

import re
from typing import Literal, TypeAlias

import pandas as pd

from metrolib._core.errors import InputError
from metrolib.data.loggers import Table
from metrolib.gum.units import parse_unit, unit_text

Kind: TypeAlias = Literal["pyranometer", "diffuse", "pyrheliometer", "cavity"]

_SIGNALS = ("V", "A", "W/m^2")
_OTHER = re.compile(
    r"(?i)batt|power|supply|std|flag|uvb|_ir$|^par$|^net|net$|^uw_|rec(?:ord|nbr)|^scan$|^id$"
    r"|temp|wind|humid|press|samples|sunshine|zenith|azimuth|^shaded$|^transposed$"
)
# Quantities and types of instrument, as whole words. The first match holds: a diffuse pyranometer has a type too.
_WORDS: dict[Kind, str] = {
    "diffuse": r"dhi|diff?|diffuse?|difh",
    "cavity": r"cavity|acr|ahf|pmo ?\d|tmi",
    "pyrheliometer": r"dni|bni|dir|direct|beam|pyrh\w*|s?nip|[cs]hp ?1|ch ?1(?= \d{5})|dr ?\d\d|ms ?5[3-7]",
    "pyranometer": r"ghi|gti|poa|glo|global|pyran\w*|psp|spp|[cs]mp? ?\d\d?|sr ?\d\d\d?|ms ?[468]0\d?",
}
_FLAT_HOURS = 6.0
"""A fixed pyranometer stays within a tenth of its highest reading for 5 h at most, and the direct beam for longer."""
_WHOLE_DAY = 40  # half hours
_NIGHT = 0.35  # of the highest reading; at night a radiometer gives less, even with an output of 4 to 20 mA
_GLOBAL, _DIFFUSE = 0.45, 0.05  # the least that each reads under a clear sun, as a share of its highest readings


def signal_unit(table: Table, column: str) -> str | None:
    """The stated unit if a radiometer's signal can have it, "" if none is stated, and None for another quantity."""
    try:
        unit = parse_unit(table.unit(column))
    except InputError:
        return None
    if any(unit.dimensionality == parse_unit(each).dimensionality for each in _SIGNALS):
        return unit_text(unit)
    return None if table.unit(column) else ""


def radiometer_columns(table: Table) -> list[str]:
    """The columns that hold readings, and whose unit and name do not speak against a radiometer."""
    filled = [name for name in table.frame.columns if table.frame[name].notna().any()]
    return [name for name in filled if signal_unit(table, name) is not None and not _OTHER.search(name)]


def kind_of_instrument(table: Table, column: str) -> Kind | None:
    """What the column's name, the file's header or the course of its days suggests; None if they do not tell."""
    stated = " ".join(f"{sensor.model} {sensor.serial}" for sensor in table.stated_sensors(column))
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", f"{column} {stated}").casefold()
    for kind, pattern in _WORDS.items():
        if re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", words):
            return kind
    return "pyrheliometer" if _follows_the_sun(table.frame[column]) else None


def instrument_kinds(table: Table) -> dict[str, Kind | None]:
    """Each instrument of a logger once, by its column, with the kind that it seems to be.

    A pyrheliometer among them shows when the sun was clear, and so tells what the unnamed others measure.
    """
    kinds = {name: kind_of_instrument(table, name) for name in radiometer_columns(table)}
    beam = next((table.frame[name] for name, kind in kinds.items() if kind == "pyrheliometer"), None)
    found: dict[str, Kind | None] = {}
    for name, kind in kinds.items():
        readings = table.frame[name]
        if any(_same_in_another_unit(readings, table.frame[other]) for other in found):
            continue
        if kind is None and len(day := _clearest_day(readings)) >= _WHOLE_DAY:
            if not _dark_at_night(day):
                continue
            if beam is not None:
                share = readings[beam > 0.8 * beam.quantile(0.99)].median() / readings.quantile(0.999)
                if not share >= _DIFFUSE:
                    continue
                kind = "pyranometer" if share >= _GLOBAL else "diffuse"
        found[name] = kind
    return found


def _same_in_another_unit(one: pd.Series[float], other: pd.Series[float]) -> bool:
    """Loggers often store a signal in mV and again in W/m²."""
    lit = (one > 0.2 * one.max()) & (other > 0.2 * other.max())
    ratio = one[lit] / other[lit]
    if len(ratio) < 100 or 0.05 < ratio.median() < 20:
        return False
    return bool((ratio / ratio.median() - 1).abs().quantile(0.9) < 0.003)


def _clearest_day(readings: pd.Series[float]) -> pd.Series[float]:
    """For each half hour of the day, its highest median on any day."""
    half_hours = readings.groupby(pd.DatetimeIndex(readings.index).floor("30min")).median().dropna()
    return half_hours.groupby(pd.DatetimeIndex(half_hours.index).time).max()


def _dark_at_night(day: pd.Series[float]) -> bool:
    return bool(day.min() < _NIGHT * day.max())


def _follows_the_sun(readings: pd.Series[float]) -> bool:
    """Whether the clearest of the days has the flat top of the direct beam. A lamp or a thermometer never sets."""
    day = _clearest_day(readings)
    sets = _dark_at_night(day) if len(day) >= _WHOLE_DAY else day.min() < 0.8 * day.max()
    return bool(day.max() > 0 and sets and (day >= 0.9 * day.max()).sum() / 2 >= _FLAT_HOURS)
