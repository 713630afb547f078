"""The method that fits the instruments in a campaign's files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from metrolib.data.loggers import Table
from metrolib.solar.drafting.columns import instrument_kinds
from metrolib.solar.methods.registry import find_method, method_names


@dataclass(frozen=True)
class Suggestion:
    """A method's name, and why it was chosen."""

    method: str
    reason: str


def suggest_method(tables: Sequence[Table]) -> Suggestion:
    """The method for the instruments that these loggers' columns seem to hold."""
    kinds = Counter(kind for table in tables for kind in instrument_kinds(table).values())
    names = {name.casefold() for table in tables for name in table.frame.columns}
    pyranometers, beams = kinds["pyranometer"], kinds["pyrheliometer"] + kinds["cavity"]
    if {"shaded", "transposed"} <= names:
        return Suggestion("iso9847-beam-simultaneous", "pyranometers seem to be shaded and exchanged under a lamp")
    if "shaded" in names and beams:
        return Suggestion("sun-and-shade", "a pyranometer seems to be shaded in turn, beside a pyrheliometer")
    if kinds["cavity"] and (kinds["pyrheliometer"] or (kinds[None] and not pyranometers)):
        return Suggestion("procedure-a", "the files seem to hold a cavity radiometer and a pyrheliometer")
    if pyranometers >= max(2, beams):
        return Suggestion("iso9847-series", "the files seem to hold pyranometers")
    if beams >= 2:
        return Suggestion("procedure-b", "the files seem to hold pyrheliometers")
    if beams and kinds["diffuse"] and pyranometers + kinds[None] == 1:
        return Suggestion("component-sum", "the files seem to hold one pyranometer, with direct and diffuse irradiance")
    if beams and not pyranometers and not kinds["diffuse"]:
        return Suggestion("procedure-b", "the files seem to hold a pyrheliometer")
    return Suggestion("iso9847-series", "check this, as the files do not show the kind of instrument")


def method_titles() -> dict[str, str]:
    """The title of each built-in, registered and installed method, by its name."""
    return {name: find_method(name).title or name for name in method_names()}
