"""The class limits of ISO 9060:2018, and makers' own figures, as type B components."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from metrolib._core.errors import InputError, nearest
from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.inputs import Component
from metrolib.gum.units import OptionalShareKey, OptionalSizeKey, convert, like

RadiometerClass: TypeAlias = Literal["AA", "A", "B", "C"]
RadiometerKind: TypeAlias = Literal["pyranometer", "pyrheliometer"]

NOMINAL_BEAM = 1000.0
"""W/m²: the beam for which the directional limit is stated."""

# key: (name, unit, limits of pyranometer classes A to C, limits of pyrheliometer classes AA to C)
_TABLE: dict[str, tuple[str, str, tuple[float, ...], tuple[float, ...]]] = {
    "thermal_offset": ("thermal offset", "W/m^2", (7, 15, 30), ()),
    "temperature_change_offset": ("offset at 5 K/h", "W/m^2", (2, 4, 8), (0.1, 1, 3, 6)),
    "zero_offset": ("zero offset", "W/m^2", (10, 21, 41), (0.2, 2, 4, 7)),
    "non_stability": ("non-stability", "%", (0.8, 1.5, 3), (0.01, 0.5, 1, 2)),
    "non_linearity": ("non-linearity", "%", (0.5, 1, 3), (0.01, 0.2, 0.5, 2)),
    "directional": ("directional response", "W/m^2", (10, 20, 30), ()),
    "spectral": ("spectral error", "%", (0.5, 1, 5), (0.01, 0.2, 1, 2)),
    "temperature": ("temperature response", "%", (1, 2, 4), (0.01, 0.5, 1, 5)),
    "tilt": ("tilt response", "%", (0.5, 2, 5), (0.01, 0.2, 0.5, 2)),
    "signal_processing": ("signal processing", "W/m^2", (2, 5, 10), (0.1, 1, 5, 10)),
}
_CLASSES = {"pyranometer": ("A", "B", "C"), "pyrheliometer": ("AA", "A", "B", "C")}
_PARTIAL_OFFSETS = {"thermal_offset", "temperature_change_offset"}


_IrradianceKey: TypeAlias = Annotated[OptionalSizeKey, like("W/m^2")]


class ClassLimits(Spec):
    """A maker's or a laboratory's own limits (±), each replacing that of the class. Zero leaves a term out."""

    thermal_offset: _IrradianceKey = key(
        "A pyranometer's response to 200 W/m² of net thermal radiation, in W/m².", default=None
    )
    temperature_change_offset: _IrradianceKey = key(
        "The offset while the air temperature changes by 5 K/h, in W/m².", default=None
    )
    zero_offset: _IrradianceKey = key(
        "The total offset, in W/m². It includes and replaces `thermal_offset` and `temperature_change_offset`.",
        default=None,
    )
    non_stability: OptionalShareKey = key("The change of sensitivity in one year, in %.", default=None)
    non_linearity: OptionalShareKey = key("The change of sensitivity with irradiance, in %.", default=None)
    directional: _IrradianceKey = key(
        "A pyranometer's directional error for a beam of 1000 W/m², in W/m².", default=None
    )
    spectral: OptionalShareKey = key("The spectral error under a clear sky, in %.", default=None)
    temperature: OptionalShareKey = key("The change of sensitivity with temperature, in %.", default=None)
    tilt: OptionalShareKey = key("The change of sensitivity with tilt, in %.", default=None)
    signal_processing: _IrradianceKey = key("The error of the instrument's own electronics, in W/m².", default=None)
    citation: str = key("Where these figures come from. It is printed with each of them.", default="")


@dataclass(frozen=True)
class Limit:
    """One limit (±): a fraction of the irradiance if `relative`, and otherwise in W/m²."""

    key: str
    name: str
    size: float
    relative: bool
    justification: str
    citation: str

    def component(self, size: float, id: str | None, relative: bool, remark: str = "") -> Component:
        """As a rectangular component whose half-width is `size`, a fraction or in W/m²."""
        return Component(
            name=self.name,
            distribution="rectangular",
            half_width=f"{100 * size:.12g} %" if relative else f"{size:.12g} W/m^2",
            relative=relative,
            id=id and f"{id}:{self.key}",
            justification=self.justification + remark,
            citation=self.citation,
        )


def limit_name(effect: str) -> str:
    """The words for a key of `ClassLimits`."""
    return _TABLE[effect][0]


def rank(iso_class: RadiometerClass) -> int:
    """Higher for a better class."""
    return ("C", "B", "A", "AA").index(iso_class)


def class_limits(
    kind: RadiometerKind,
    iso_class: RadiometerClass | None,
    *,
    limits: ClassLimits | None = None,
    leave_out: Collection[str] = (),
    digital: bool = False,
) -> list[Limit]:
    """The limits that apply to an instrument, no effect being counted twice.

    `leave_out` names effects that were corrected; "zero_offset" stands for all three offsets.
    """
    if iso_class is not None and iso_class not in _CLASSES[kind]:
        raise InputError(f"ISO 9060 has no {kind} class {iso_class}", cure=nearest("", _CLASSES[kind]))
    if unknown := set(leave_out) - _TABLE.keys():
        raise InputError(f"there is no limit '{min(unknown)}'", cure=nearest(min(unknown), _TABLE))
    limits = limits or ClassLimits()
    own = {effect: getattr(limits, effect) for effect in _TABLE if getattr(limits, effect) is not None}
    skipped = set(leave_out) | (set() if digital or "signal_processing" in own else {"signal_processing"})
    # A cavity zeroes itself at each closed phase, so only the offset from a changing temperature is left to it.
    in_parts = "zero_offset" not in own and (iso_class == "AA" or own.keys() & _PARTIAL_OFFSETS)
    if "zero_offset" in skipped or not (in_parts or skipped & _PARTIAL_OFFSETS):
        skipped |= _PARTIAL_OFFSETS
    else:
        skipped.add("zero_offset")

    found = []
    for effect, (name, unit, *columns) in _TABLE.items():
        of_class = dict(zip(_CLASSES[kind], columns[kind == "pyrheliometer"], strict=False))
        if effect in own and not of_class:
            raise InputError(f"a {kind} has no {name} limit", where=f"limits.{effect}", cure="Remove it.")
        if effect in own:
            size = convert(own[effect].magnitude, own[effect].units, unit)
            whose, citation = "this instrument", limits.citation
        else:
            size, whose = of_class.get(iso_class or "", 0), f"a class {iso_class} {kind}"
            citation = "ISO 9060:2018"
        if size and effect not in skipped:
            scope = {"non_stability": " in a year", "directional": " for a beam of 1000 W/m²"}.get(effect, "")
            reason = f"The limit for {whose} is ±{size:g} {unit.replace('^2', '²')}{scope}."
            found.append(Limit(effect, name, size / 100 if unit == "%" else size, unit == "%", reason, citation))
    return found


def class_components(
    kind: RadiometerKind,
    iso_class: RadiometerClass | None,
    *,
    irradiance: float,
    limits: ClassLimits | None = None,
    leave_out: Collection[str] = (),
    digital: bool = False,
    beam: float | None = None,
    id: str | None = None,
) -> list[Component]:
    """The limits as relative, rectangular components at an `irradiance` and a normal `beam`, both in W/m².

    Components with the same `id` prefix are the same sources.
    """
    if not irradiance > 0:
        raise InputError(f"class limits cannot be referred to {irradiance:g} W/m²", cure="Give a positive irradiance.")
    components = []
    for limit in class_limits(kind, iso_class, limits=limits, leave_out=leave_out, digital=digital):
        size = limit.size * beam / NOMINAL_BEAM if limit.key == "directional" and beam is not None else limit.size
        referred = "" if limit.relative else f" It is referred to {irradiance:.4g} W/m²."
        components.append(limit.component(size if limit.relative else size / irradiance, id, True, referred))
    return components
