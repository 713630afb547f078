"""From an input's spec to numbers: its estimate, and each component's source, width and divisor."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs import type_a
from metrolib.gum.inputs.component_spec import MAX_SAMPLES, Component
from metrolib.gum.inputs.distributions import BOUNDED, half_width_divisor, scipy_distribution
from metrolib.gum.inputs.spec import Carried, Input
from metrolib.gum.results.coverage import coverage_factor
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import coherent, convert, describe, is_offset, parse_unit, pretty_unit, unit_text
from metrolib.gum.units.sizes import RELATIVE_UNITS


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

    def leaves(self) -> Iterator[Line]:
        if self.source is not None:
            yield self
        for child in self.children:
            yield from child.leaves()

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
    value: float = field(init=False)
    terms: dict[str, float] = field(init=False)

    def __post_init__(self) -> None:
        x = self.stated_value
        self.value = x + sum(leaf.expectation * (x if leaf.relative else 1.0) for leaf in self.line.leaves())
        self.terms = self.line.terms(x)

    def at(self, value: float) -> Resolved:
        """The same input at another value; relative widths follow it."""
        return Resolved(self.name, value, self.unit, self.description, self.line)


def resolve(name: str, spec: Input, scope: str, origin: str, warnings: list[str]) -> Resolved:
    """`spec` has its files read already. `scope` makes the ids of its sources those of this budget alone."""
    value, unit = _value(spec)
    reader = _Reader(name, value, unit, spec.unit, scope, origin, warnings)
    lines = list(_carried_lines(spec.carried, unit)) if spec.carried else []
    if spec._way is not None:
        lines.append(reader.component(spec, spec.name or ("readings" if spec.readings else name), (), gives_value=True))
        if spec.value is None and spec.carried is None:  # its data give the value, which relative widths refer to
            value = reader.value = lines[0].expectation
            lines[0] = replace(lines[0], expectation=0.0)
    lines += reader.components(spec.components, ())
    alone = len(lines) == 1 and spec._way is not None and not spec.name
    resolved = Resolved(name, value, unit, spec.description, lines[0] if alone else Line(name, children=tuple(lines)))
    if resolved.value != value:
        warnings.append(
            f"The estimate of {name} is moved from {value:.10g} to {resolved.value:.10g} {pretty_unit(unit)}".rstrip()
            + ", as a component's distribution is not centred on zero."
        )
    return resolved


def _value(spec: Input) -> tuple[float, str]:
    if spec.carried is not None:
        unit = spec.carried.unit if spec.unit is None else spec.unit
        with located("unit"):
            return convert(spec.carried.value, spec.carried.unit, unit), unit
    if spec.value is None:
        return 0.0, spec.unit or (unit_text(spec.limits[1].units) if spec.limits else "")
    number, unit = float(spec.value.magnitude), unit_text(spec.value.units)
    if spec.unit is None:
        return number, unit
    with located("unit"):
        return (convert(number, unit, spec.unit) if unit else number), spec.unit


def _carried_lines(carried: Carried, unit: str) -> Sequence[Line]:
    """An earlier result's sources, grouped by the budget and the input that each first entered."""
    sources = {source.id: source for source in carried.sources}
    tree: dict[str, dict[str, list[Line]]] = {}
    for key, contribution in carried.contributions.items():
        if key not in sources:
            raise InputError(f"the source '{key}' is not among `sources`", where="carried", cure="Restore it.")
        source = sources[key]
        line = Line(source.name, source, convert(contribution, carried.unit, unit, True), carried=True)
        tree.setdefault(source.origin, {}).setdefault(source.input, []).append(line)
    origins = []
    for origin, inputs in tree.items():
        lines: list[Line] = []
        for name, leaves in inputs.items():
            lines += [Line(name, children=tuple(leaves))] if name and len(leaves) > 1 else leaves
        origins.append(Line(origin or "earlier result", children=tuple(lines)))
    return origins[0].children if len(origins) == 1 else origins


@dataclass
class _Reader:
    input: str
    value: float
    unit: str
    bare_unit: str | None
    """The `unit` key of the input, or of the nearest group, which bare numbers take."""
    scope: str
    origin: str
    warnings: list[str]

    def components(self, specs: Sequence[Component], path: tuple[int, ...]) -> list[Line]:
        lines = []
        for index, spec in enumerate(specs):
            name = spec.name or f"component {index + 1}"
            with located(f"components[{index + 1}]" + (f" '{spec.name}'" if spec.name else "")):
                if spec.components:
                    inner = self if spec.unit is None else replace(self, bare_unit=spec.unit)
                    lines.append(Line(name, children=tuple(inner.components(spec.components, (*path, index)))))
                else:
                    lines.append(self.component(spec, name, (*path, index)))
        return lines

    def component(
        self, spec: Component | Input, name: str, path: tuple[int, ...], *, gives_value: bool = False
    ) -> Line:
        way = str(spec._way)
        with located(way):
            sized = way in ("readings", "samples", "count", "scipy")
            line, facts = self.from_data(spec, gives_value) if sized else self.from_width(spec, way)
        source = Source(
            id=spec.id or fingerprint(self.scope, self.input, path),
            name=name,
            origin=self.origin,
            input=self.input,
            type=spec.type or ("A" if way in ("readings", "count") or spec.repeats else "B"),
            sample=None if spec.sample is None else fingerprint(self.scope, "sample", spec.sample),
            justification=spec.justification,
            citation=spec.citation,
            **{"dof": spec.dof, **facts},
        )
        return replace(line, name=name, source=source, declared=spec.id is not None)

    def from_width(self, spec: Component | Input, way: str) -> tuple[Line, dict[str, Any]]:
        bell = "t" if spec.dof else "normal"  # JCGM 101 6.4.9.7
        distribution = spec.distribution or (bell if way in ("standard", "expanded") else "rectangular")
        expectation = 0.0
        if spec.limits is not None:
            is_value = isinstance(spec, Input) and spec.value is None and spec.carried is None
            (low, one), (high, other) = (self.width(spec, limit, is_value=is_value) for limit in spec.limits)
            if high < low or (one != other and low and high):
                raise InputError("the limits are not a lower and an upper one of one kind", cure="Give [lower, upper].")
            if not (is_value or one or other) and low <= self.value <= high and not low <= 0 <= high:
                raise InputError(
                    "the limits lie around the value, but beside a value they are deviations from it",
                    cure=f"Give them as [{low - self.value:.10g}, {high - self.value:.10g}] in "
                    f"{describe(self.unit)}, or leave out the value to take their middle.",
                )
            width, expectation, relative = (high - low) / 2, (high + low) / 2, one or other
            stated = f"limits {_text(spec.limits[0])} to {_text(spec.limits[1])}"
        else:
            width, relative = self.width(spec, getattr(spec, way))
            stated = f"{way.replace('_', '-')} {_text(getattr(spec, way))}"
        shape: tuple[float, ...] = () if spec.beta is None else (spec.beta,)
        if spec.limit_half_width is not None:
            inexact, is_share = self.width(spec, spec.limit_half_width)
            if inexact > width or is_share != relative:
                raise InputError(
                    "limit_half_width must be a part of half_width", cure="Give it smaller, in a like unit."
                )
            shape = (inexact / width if width else 0.0,)
        if spec.k is not None:
            divisor, stated = spec.k, f"{stated}, k = {spec.k:g}"
        elif spec.probability is not None:
            divisor, stated = coverage_factor(spec.dof, spec.probability), f"{stated}, p = {100 * spec.probability:g} %"
        else:
            divisor = half_width_divisor(distribution, shape) if way != "standard" and distribution in BOUNDED else 1.0
        if way == "resolution":
            divisor *= 2
        if spec.repeats:
            divisor, stated = divisor * math.sqrt(spec.repeats), f"{stated}, n = {spec.repeats:g}"
        if distribution == "log-normal":
            if self.value <= 0 or is_offset(self.unit):
                raise InputError("a log-normal input needs a value above zero", cure="Give one, on an absolute scale.")
            shape = (width / divisor / (1.0 if relative else self.value) or 1.0,)
        line = Line("", None, width, divisor, relative, expectation, stated)
        return line, {"distribution": distribution, "shape": shape}

    def width(self, spec: Component | Input, quantity: Any, *, is_value: bool = False) -> tuple[float, bool]:
        """A width in the input's unit, or a fraction of its value; and which it is."""
        number, unit = float(quantity.magnitude), unit_text(quantity.units)
        bare_unit = self.bare_unit if spec.unit is None else spec.unit
        if not unit and bare_unit is not None:
            if spec.relative and number and bare_unit in RELATIVE_UNITS and bare_unit == self.unit:
                raise InputError(
                    f"a relative width of {number:g} may be a fraction, or in {describe(bare_unit)}",
                    cure='Write it with its unit, as in "2 %".',
                )
            unit = bare_unit if not spec.relative or bare_unit in RELATIVE_UNITS else ""
        if is_value:
            return (convert(number, unit, self.unit) if unit or number else 0.0), False
        is_ratio = parse_unit(unit).dimensionless
        relative = spec.relative
        if relative is None:
            if unit in RELATIVE_UNITS and (
                is_itself_share(self.unit, unit) or (self.value == 0 and parse_unit(self.unit).dimensionless)
            ):
                state = "zero" if self.value == 0 else f"itself in {describe(self.unit)}"
                raise InputError(
                    f"{_text(quantity)} of a value that is {state} can be read in two ways",
                    cure="Add relative = false for that amount itself, or relative = true for that share of the value.",
                )
            relative = unit in RELATIVE_UNITS or ("/" in unit and is_ratio and not parse_unit(self.unit).dimensionless)
            if relative and self.value == 0:
                raise InputError(
                    f"{_text(quantity)} of a value of zero is zero",
                    cure=f"Give the width in {describe(self.unit)} (relative = false), or add relative = true.",
                )
        if relative:
            if not is_ratio:
                raise InputError(f"a relative width cannot be in {describe(unit)}", cure="Give it in % or ppm.")
            if is_offset(self.unit):
                raise InputError("a share of a temperature in °C or °F is ambiguous", cure="Give the width in K.")
            return number * coherent(unit)[0], True
        if not number:
            return 0.0, False
        if (not unit and self.unit) or parse_unit(unit).dimensionality != parse_unit(self.unit).dimensionality:
            raise InputError(
                f"the width is {'in ' if unit else ''}{describe(unit)}, but the value is "
                f"{'in ' if self.unit else ''}{describe(self.unit)}",
                cure=f'Give it like "{number:g} {pretty_unit(self.unit)}", or in % of the value.'
                if self.unit
                else "Give it in % of the value.",
            )
        return convert(number, unit, self.unit, True), False

    def from_data(self, spec: Component | Input, gives_value: bool) -> tuple[Line, dict[str, Any]]:
        unit = self.bare_unit if spec.unit is None else spec.unit
        if unit is None and self.unit:
            raise InputError("these numbers have no unit", cure=f'Add unit = "{self.unit}", or the one they are in.')
        factor = convert(1.0, unit or "", self.unit, True)
        if spec.readings is not None:
            return self.from_readings(spec, factor, gives_value)
        shape: tuple[float, ...]
        if spec.count is not None:  # JCGM 101 6.4.11
            mean, u, distribution, shape = spec.count + 1.0, math.sqrt(spec.count + 1), "gamma", (spec.count + 1.0,)
            stated = f"count {spec.count}"
        elif spec.scipy is not None:
            given = spec.scipy
            frozen = scipy_distribution(given.name, given.shape)
            mean, u = given.loc + given.scale * float(frozen.mean()), given.scale * float(frozen.std())
            if not 0 < u < math.inf or not math.isfinite(mean):
                raise InputError("this distribution has no finite standard deviation", cure="Check its parameters.")
            distribution, shape, stated = f"scipy:{given.name}", given.shape, f"scipy {given.name}"
        else:
            samples = np.sort(np.asarray(spec.samples, dtype=float))
            if not 2 <= len(samples) <= MAX_SAMPLES or samples[0] == samples[-1]:
                raise InputError(f"it takes 2 to {MAX_SAMPLES:,} samples that differ", cure="Give so many.")
            mean, u, distribution = float(samples.mean()), float(samples.std()), "empirical"
            shape, stated = tuple(((samples - mean) / u).tolist()), f"{len(samples)} samples"
        return Line("", None, u * factor, 1.0, False, mean * factor, stated), {
            "distribution": distribution,
            "shape": shape,
        }

    def from_readings(self, spec: Component | Input, factor: float, gives_value: bool) -> tuple[Line, dict[str, Any]]:
        assert isinstance(spec.readings, tuple)
        found = (type_a.autocorrelated if spec.estimator == "autocorrelated" else type_a.mean)(spec.readings)
        s = found.standard_deviation
        if not s:
            self.warnings.append(
                f"The readings of {self.input} are all equal, so they show no uncertainty: add their resolution."
            )
        elif spec.estimator is None and found.n >= 20 and found.autocorrelation > max(0.3, 3 / math.sqrt(found.n)):
            self.warnings.append(
                f"The readings of {self.input} are correlated (lag-1 r = {found.autocorrelation:.2f}), so s/√n is "
                'too small: use estimator = "autocorrelated".'
            )
        divisor = 1.0 if spec.estimator == "single" else s / found.standard_uncertainty if s else math.sqrt(found.n)
        mean = found.value * factor if gives_value else 0.0
        line = Line("", None, s * factor, divisor, False, mean, f"s of {found.n} readings", readings=spec.readings)
        return line, {"distribution": spec.distribution or "t", "dof": found.dof}


def is_itself_share(unit: str, share: str) -> bool:
    """Whether a value in `unit` could have an absolute width in `share`, as one in mg/kg or µmol/mol has in ppm."""
    return unit in RELATIVE_UNITS or (
        parse_unit(unit).dimensionless and math.isclose(coherent(unit)[0], coherent(share)[0])
    )


def _text(quantity: Any) -> str:
    unit = pretty_unit(unit_text(quantity.units))
    return f"{quantity.magnitude:.10g}{'' if unit in ('', '°') else ' '}{unit}"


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
        raise InputError(f"several components are named '{name}'", cure='Name it as "input.component", once each.')
    if not found:
        raise InputError(f"'{name}' is no input or component", cure=nearest(name, [*inputs, *(n for n, _, _ in lines)]))
    return found[0]
