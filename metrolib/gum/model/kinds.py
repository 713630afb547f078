"""What the check of a model knows of each step, and what it writes: steps on plain numbers, doubts and notes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from metrolib.gum.model.equations import Operation, Program
from metrolib.gum.model.products import Product


@dataclass(frozen=True)
class Kind:
    """What is known of a step's quantity; `place` is the step that computes it."""

    place: int
    dimension: Any
    product: Product = field(default_factory=Product)
    angle: str = ""
    """"degree" or "radian" for an angle, by how it was given; "number" for the result of degrees()."""
    celsius: float | None = None
    """The sum of the coefficients of its temperatures in °C or °F, if it has any."""
    kelvins: float | None = None
    """The same for temperatures in kelvin."""
    from_zero: float | None = None
    """The same for results of celsius()."""
    degrees: Mapping[str, float] = field(default_factory=dict)
    """The coefficient of each input in °C or °F."""
    levels: Mapping[str, float] = field(default_factory=dict)
    """The sum of the coefficients of its levels above a reference, by their unit, such as dBm."""
    logarithm: str = ""
    """For a multiple of a logarithm, the function's name."""
    decades: float = 0.0
    """For a multiple of a common logarithm, what the units of its argument add to it."""

    def scaled(self, number: float, place: int) -> Kind:
        def times(count: float | None) -> float | None:
            return None if count is None else round(count * number, 12)

        return replace(
            self,
            place=place,
            celsius=times(self.celsius),
            kelvins=times(self.kelvins),
            from_zero=times(self.from_zero),
            degrees=add_coefficients({}, self.degrees, number),
            levels=add_coefficients({}, self.levels, number),
            decades=self.decades * number,
        )


def add_counts(a: float | None, b: float | None, sign: int) -> float | None:
    return None if a is None and b is None else round((a or 0) + sign * (b or 0), 12)


def add_coefficients(a: Mapping[str, float], b: Mapping[str, float], factor: float) -> Mapping[str, float]:
    if not b:
        return a
    total = dict(a)
    for name, coefficient in b.items():
        total[name] = total.get(name, 0) + factor * coefficient
    return {name: coefficient for name, coefficient in total.items() if abs(coefficient) > 1e-12}


class OtherReading(NamedTuple):
    """The change to one step, factor × value + shift, that gives the other reading of a model."""

    words: str
    place: int
    factor: float = 1.0
    shift: float = 0.0


class Doubt(NamedTuple):
    code: str
    subject: str
    seen: str
    cure: str
    equation: int
    other: OtherReading | None = None


@dataclass
class Worksheet:
    """The inputs of a check, and all that it has written so far."""

    units: Mapping[str, str]
    values: Mapping[str, float]
    exact: Collection[str]
    program: Program
    scales: dict[str, tuple[float, float]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    input_notes: dict[str, list[str]] = field(default_factory=dict)
    large_angles: list[tuple[int, str, int]] = field(default_factory=list)
    """The step, function and equation of each bare angle, to be doubted if it is more than a full turn."""
    equation: int = 0
    """The equation that is being checked."""

    def emit(self, op: str, *arguments: int) -> int:
        return self.program.add(Operation(op, arguments))

    def apply(self, op: str, place: int, number: float) -> int:
        if number == (1 if op in ("mul", "div") else 0):
            return place
        return self.emit(op, place, self.program.add(Operation("constant", number=number)))

    def constant(self, kind: Kind) -> float | None:
        step = self.program.steps[kind.place]
        return step.number if step.op == "constant" else None

    def input_name(self, kind: Kind) -> str | None:
        """The input's name, if the step is an input by itself."""
        step = self.program.steps[kind.place]
        return step.name if step.op == "input" else None

    @property
    def defined_name(self) -> str:
        """The left side of the equation that is being checked."""
        return self.program.equations[self.equation].partition("=")[0].strip()

    def doubt(self, code: str, seen: str, cure: str, other: OtherReading | None = None, subject: str = "") -> None:
        self.doubts.append(Doubt(code, subject or self.defined_name, seen, cure, self.equation, other))

    def note(self, text: str, name: str = "") -> None:
        """Say how the input `name`, or else an equation, was read."""
        notes = self.input_notes.setdefault(name, []) if name else self.notes
        if text not in notes:
            notes.append(text)
