"""A method's thresholds as a campaign has changed them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from metrolib._core.errors import InputError, located
from metrolib.gum.units import convert, describe, parse_quantity, pretty_unit, unit_text
from metrolib.solar.instruments.geometry import degrees
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.records.campaign_details import ChangedThreshold


@dataclass(frozen=True)
class Thresholds:
    """Each threshold by name: as the number that the method uses, and as the text that the record shows."""

    limits: dict[str, float]
    texts: dict[str, str]
    changed: tuple[ChangedThreshold, ...]


def default_thresholds(method: DataMethod) -> dict[str, str | float]:
    """The method's own, and those of the checks on references that every method has."""
    common: dict[str, str | float] = {"reference_months": 12}
    if method.reference != "pyranometer":
        common |= {"cavity_months": 60, "cavity_agreement": "0.5 %"}
    return common | dict(method.thresholds)


def resolve_thresholds(method: DataMethod, changes: Mapping[str, Any]) -> Thresholds:
    limits, texts, changed = {}, {}, []
    for name, stated in default_thresholds(method).items():
        default = parse_quantity(stated)
        unit = unit_text(default.units)
        with located(f"thresholds.{name}"):
            number = _in_unit(changes[name], unit) if name in changes else float(default.magnitude)
        limits[name] = number / 100 if unit.startswith("%") else number
        texts[name] = _text(number, unit)
        if texts[name] != (before := _text(default.magnitude, unit)):
            changed.append(ChangedThreshold(method=method.name, name=name, default=before, value=texts[name]))
    return Thresholds(limits, texts, tuple(changed))


def _in_unit(given: Any, unit: str) -> float:
    if given.magnitude < 0:
        raise InputError("a threshold cannot be negative", cure="Give zero or more.")
    if unit == "deg":
        return degrees(given)
    if unit and not unit_text(given.units):
        raise InputError("the number has no unit", cure=f'Write it like "{given.magnitude:g} {describe(unit)}".')
    return float(convert(given.magnitude, given.units, unit))


def _text(number: float, unit: str) -> str:
    space = "" if unit == "deg" else " "
    return f"{number:.10g}{space}{pretty_unit(unit)}".rstrip()
