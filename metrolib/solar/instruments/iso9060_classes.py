"""The class limits of ISO 9060:2018, and makers' own figures, as type B components."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator

from metrolib._core.errors import InputError, nearest
from metrolib._core.spec import Spec
from metrolib.gum.inputs.spec import Component
from metrolib.gum.units.quantities import Quantity, convert, like, unit_text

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


def _a_limit(limit: Any) -> Any:
    if limit.magnitude < 0:
        raise InputError("a limit cannot be negative", cure="Give its size, without a sign.")
    return limit


def _not_bare(limit: Any) -> Any:
    if limit.magnitude and not unit_text(limit.units):
        raise InputError(f"{limit.magnitude:g} could be a fraction or per cent", cure='Write it like "0.5 %".')
    return limit


Size: TypeAlias = Annotated[Quantity, AfterValidator(_a_limit)]
Width: TypeAlias = Annotated[Size, AfterValidator(_not_bare)]
"""In % or in a unit; never a bare number."""
Share: TypeAlias = Annotated[Size, like("%"), AfterValidator(_not_bare)]
_Irradiance: TypeAlias = Annotated[Size, like("W/m^2")]


class ClassLimits(Spec):
    """A maker's or a laboratory's own limits (±), each replacing that of the class. Zero leaves a term out."""

    thermal_offset: _Irradiance | None = None
    temperature_change_offset: _Irradiance | None = None
    """For 5 K/h."""
    zero_offset: _Irradiance | None = None
    """The total, which includes the two above and replaces them."""
    non_stability: Share | None = None
    """In one year."""
    non_linearity: Share | None = None
    directional: _Irradiance | None = None
    """For a beam of 1000 W/m²."""
    spectral: Share | None = None
    temperature: Share | None = None
    tilt: Share | None = None
    signal_processing: _Irradiance | None = None
    citation: str = ""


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
    own = {key: getattr(limits, key) for key in _TABLE if getattr(limits, key) is not None}
    skipped = set(leave_out) | (set() if digital or "signal_processing" in own else {"signal_processing"})
    # A cavity zeroes itself at each closed phase, so only the offset from a changing temperature is left to it.
    in_parts = "zero_offset" not in own and (iso_class == "AA" or own.keys() & _PARTIAL_OFFSETS)
    if "zero_offset" in skipped or not (in_parts or skipped & _PARTIAL_OFFSETS):
        skipped |= _PARTIAL_OFFSETS
    else:
        skipped.add("zero_offset")

    found = []
    for key, (name, unit, *columns) in _TABLE.items():
        of_class = dict(zip(_CLASSES[kind], columns[kind == "pyrheliometer"], strict=False))
        if key in own and not of_class:
            raise InputError(f"a {kind} has no {name} limit", where=f"limits.{key}", cure="Remove it.")
        if key in own:
            size, whose, citation = (
                convert(own[key].magnitude, own[key].units, unit),
                "this instrument",
                limits.citation,
            )
        else:
            size, whose = of_class.get(iso_class or "", 0), f"a class {iso_class} {kind}"
            citation = "ISO 9060:2018"
        if size and key not in skipped:
            scope = {"non_stability": " in a year", "directional": " for a beam of 1000 W/m²"}.get(key, "")
            reason = f"The limit for {whose} is ±{size:g} {unit.replace('^2', '²')}{scope}."
            found.append(Limit(key, name, size / 100 if unit == "%" else size, unit == "%", reason, citation))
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
