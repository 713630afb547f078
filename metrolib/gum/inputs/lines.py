"""An input as numbers: its estimate, and a line for each component with its source, width and divisor."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from metrolib._core.errors import InputError, nearest
from metrolib._core.findings import Finding
from metrolib.gum.inputs.widths import SlidingWidth
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import printed


@dataclass(frozen=True, slots=True)
class Line:
    """A component, or with `children` a group. Widths are in the input's unit, or fractions of it if `relative`."""

    name: str
    source: Source | None = None
    width: float = 0.0
    divisor: float = 1.0
    relative: bool = False
    expectation: float = 0.0
    """Where its distribution is not centred on zero."""
    stated: str = ""
    children: tuple[Line, ...] = ()
    readings: tuple[float, ...] = ()
    carried: bool = False
    declared: bool = False
    """Whether the budget gave its source an `id`."""
    sliding: SlidingWidth | None = None
    """For a data sheet's sum: its width at any value."""
    typed: str = ""
    """The width as it was typed, in quotation marks, where its size in the input's unit reads differently."""

    def width_at(self, value: Any) -> Any:
        """The width beside a value or an array of values; a gain error keeps the sign of its reading."""
        if self.sliding is not None:
            return self.sliding.at(value)
        return self.width * value if self.relative else self.width

    def slid_to(self, value: float) -> Line:
        if self.sliding is not None:
            return replace(self, width=float(self.sliding.at(value)))
        if not self.children or not any(leaf.sliding for leaf in self.leaves()):
            return self
        return replace(self, children=tuple(child.slid_to(value) for child in self.children))

    def leaves(self) -> list[Line]:
        found = [] if self.source is None else [self]
        for child in self.children:
            found += child.leaves()
        return found

    def terms(self, value: float) -> dict[str, float]:
        """The signed standard uncertainty from each source; a gain error keeps the sign of its reading."""
        terms: dict[str, float] = {}
        for leaf in self.leaves():
            assert leaf.source is not None
            u = leaf.width / leaf.divisor * (value if leaf.relative else 1.0)
            terms[leaf.source.id] = terms.get(leaf.source.id, 0.0) + u
        return terms


@dataclass(slots=True)
class Resolved:
    """An input as numbers, in its own unit."""

    name: str
    stated_value: float
    unit: str
    description: str
    line: Line
    notes: tuple[str, ...] = ()
    """How its value and unit were read."""
    findings: tuple[Finding, ...] = ()
    value: float = field(init=False)
    terms: dict[str, float] = field(init=False)

    def __post_init__(self) -> None:
        x, shift = self.stated_value, 0.0
        for leaf in self.line.leaves():
            shift += leaf.expectation * (x if leaf.relative else 1.0)
        self.value = x + shift
        self.terms = self.line.terms(x)

    def at(self, value: float) -> Resolved:
        """The same input at another value; relative widths follow it."""
        return Resolved(self.name, value, self.unit, self.description, self.line.slid_to(value), (), self.findings)

    @property
    def read_as(self) -> tuple[str, ...]:
        """Sentences on how it was read, wherever that could differ from what was typed."""
        sentences = list(self.notes)
        for leaf in self.line.leaves():
            if leaf.typed:
                sentences.append(f"{leaf.typed} is {printed(abs(leaf.width_at(self.stated_value)), self.unit, 4)}.")
        return tuple(dict.fromkeys(sentences))


def find_line(inputs: Mapping[str, Resolved], name: str) -> tuple[Resolved, Line]:
    """An input ("V"), or one of its components or groups ("V.calibration", or "calibration" if there is only one)."""
    if name in inputs:
        return inputs[name], inputs[name].line

    def walk(line: Line) -> Iterator[Line]:
        for child in line.children:
            yield child
            yield from walk(child)

    lines = [(f"{each.name}.{line.name}", each, line) for each in inputs.values() for line in walk(each.line)]
    found = [(each, line) for full, each, line in lines if name in (full, line.name)]
    if len(found) > 1:
        raise InputError(
            f"several components are named '{name}'",
            cure='Name it as "input.component". Within one input, give each component a different name.',
        )
    if not found:
        raise InputError(
            f"'{name}' is not an input or a component", cure=nearest(name, [*inputs, *(n for n, _, _ in lines)])
        )
    return found[0]
