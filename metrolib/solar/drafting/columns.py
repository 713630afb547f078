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
    r"|temp|wind|humid|press|samples|zenith|azimuth|^shaded$|^transposed$"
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


def _follows_the_sun(readings: pd.Series[float]) -> bool:
    """Whether the clearest of the days has the flat top of the direct beam. A lamp is flat too, but never sets."""
    half_hours = readings.groupby(pd.DatetimeIndex(readings.index).floor("30min")).median().dropna()
    clearest = half_hours.groupby(pd.DatetimeIndex(half_hours.index).time).max()
    peak = clearest.max()
    return bool(peak > 0 and clearest.min() < 0.8 * peak and (clearest >= 0.9 * peak).sum() / 2 >= _FLAT_HOURS)
