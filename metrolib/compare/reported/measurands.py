"""What was measured: an instrument, and perhaps a measuring point on it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from metrolib._core.errors import InputError
from metrolib.compare.reported.entries import Labels
from metrolib.compare.reported.spec import Measurement, Participant
from metrolib.gum.units import Quantity, convert, parse_quantity, unit_text


@dataclass(frozen=True)
class Measurand:
    artefact: str
    point: str = ""
    position: float | None = None
    """The point as a number in `position_unit`, where it is one."""
    position_unit: str = ""

    @property
    def name(self) -> str:
        return ", ".join(filter(None, (self.artefact, self.point)))


class Measurands:
    """The measurands of a round by name. Points that are one quantity, such as 1 kHz and 1000 Hz, are one."""

    def __init__(self, reported: Iterable[Measurement]) -> None:
        reported = list(reported)
        self._artefacts = Labels((each.instrument, each.lab) for each in reported)
        self._points = Labels((_point(each), each.lab) for each in reported)
        self._first_at: dict[tuple[str, str], str] = {}
        self._units: dict[str, str] = {}
        self._found: dict[tuple[str, str], str] = {}
        self.by_name: dict[str, Measurand] = {}

    def name(self, each: Measurement) -> str:
        written = each.instrument, _point(each)
        if written not in self._found:
            measurand = self._measurand(self._artefacts[written[0]], self._points[written[1]])
            self._found[written] = measurand.name
            self.by_name.setdefault(measurand.name, measurand)
        return self._found[written]

    def _measurand(self, artefact: str, point: str) -> Measurand:
        if (quantity := _quantity(point)) is None:
            return Measurand(artefact, point)
        unit = self._units.setdefault(str(quantity.dimensionality), unit_text(quantity.units))
        position = float(convert(quantity.magnitude, quantity.units, unit))
        return Measurand(artefact, self._first_at.setdefault((f"{position:.12g}", unit), point), position, unit)


def _point(each: Measurement) -> str:
    return each.point or "" if isinstance(each, Participant) else ""


def _quantity(point: str) -> Quantity | None:
    try:
        return parse_quantity(point) if point else None
    except InputError:
        return None
