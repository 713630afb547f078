"""From an input's spec to numbers: its estimate, and each component's source, width and divisor."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.component_spec import MAX_SAMPLES, Component
from metrolib.gum.inputs.distributions import BOUNDED, half_width_divisor, scipy_distribution
from metrolib.gum.inputs.lines import Line, Resolved
from metrolib.gum.inputs.spec import Carried, Input
from metrolib.gum.inputs.widths import Width, WidthReader
from metrolib.gum.results.coverage import coverage_factor
from metrolib.gum.results.sources import Source
from metrolib.gum.units.data_sheets import DataSheetLimit
from metrolib.gum.units.pint_registry import PintQuantity
from metrolib.gum.units.quantities import (
    convert,
    is_offset,
    is_typed_as_fraction,
    pretty_unit,
    printed,
    typed_text,
    unit_text,
)
from metrolib.gum.units.unfamiliar import in_words, unfamiliar_units


def resolve(name: str, spec: Input, scope: str, origin: str, warnings: list[str]) -> Resolved:
    """`spec` has its files read already. `scope` makes the ids of its sources those of this budget alone."""
    value, unit = stated_value(spec)
    widths = WidthReader(value, unit, is_typed_as_fraction(spec.value)).within(spec)
    reader = _Reader(name, widths, scope, origin, warnings, {unit: None})
    lines = list(_carried_lines(spec.carried, unit)) if spec.carried else []
    if spec._way is not None:
        lines.append(reader.component(spec, spec.name or ("readings" if spec.readings else name), (), gives_value=True))
        if spec.value is None and spec.carried is None:  # its data give the value, which relative widths refer to
            value = lines[0].expectation
            reader.widths = replace(widths, value=value)
            lines[0] = replace(lines[0], expectation=0.0)
    lines += reader.components(spec.components, ())
    alone = len(lines) == 1 and spec._way is not None and not spec.name
    line = lines[0] if alone else Line(name, children=tuple(lines))
    findings = dict.fromkeys(finding for each in reader.units for finding in unfamiliar_units(each, name))
    if spec.carried:
        findings |= dict.fromkeys(each.model_copy(update={"subject": name}) for each in spec.carried._findings)
    notes = (*_value_notes(spec, value, unit), *dict.fromkeys(text for each in reader.units for text in in_words(each)))
    resolved = Resolved(name, value, unit, spec.description, line, notes, tuple(findings))
    if resolved.value != value:
        warnings.append(
            f"The estimate of {name} is moved from {value:.10g} to {resolved.value:.10g} {pretty_unit(unit)}".rstrip()
            + ", because a component's distribution is not centred on zero."
        )
    return resolved


def stated_value(spec: Input) -> tuple[float, str]:
    """An input's value and unit. The value is zero where its data are to give it."""
    if spec.carried is not None:
        unit = spec.carried.unit if spec.unit is None else spec.unit
        with located("unit"):
            return convert(spec.carried.value, spec.carried.unit, unit), unit
    if spec.value is None:
        return 0.0, spec.unit or (unit_text(spec.limits[1].units) if spec.limits else "")
    number, unit = float(spec.value.magnitude), unit_text(spec.value)
    if spec.unit is None:
        return number, unit
    with located("unit"):
        return (convert(number, unit, spec.unit) if unit else number), spec.unit


def _value_notes(spec: Input, value: float, unit: str) -> Iterator[str]:
    if typed := typed_text(spec.value):
        yield f"“{typed}” is {printed(value, unit)}."
    if unit.startswith("delta_") and "/" not in unit and "*" not in unit:
        yield "It is a temperature difference."


def _carried_lines(carried: Carried, unit: str) -> Sequence[Line]:
    """An earlier result's sources, grouped by the budget and the input that each first entered."""
    sources = {source.id: source for source in carried.sources}
    tree: dict[str, dict[str, list[Line]]] = {}
    for key, contribution in carried.contributions.items():
        if key not in sources:
            raise InputError(
                f"the source '{key}' is not among `sources`", where="carried", cure="Use the file as metrolib wrote it."
            )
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
    widths: WidthReader
    scope: str
    origin: str
    warnings: list[str]
    units: dict[str, None]
    """Every unit that was met, in order."""

    def components(self, specs: Sequence[Component], path: tuple[int, ...]) -> list[Line]:
        lines = []
        for index, spec in enumerate(specs):
            name = spec.name or f"component {index + 1}"
            with located(f"components[{index + 1}]" + (f" '{spec.name}'" if spec.name else "")):
                if spec.components:
                    inner = replace(self, widths=self.widths.within(spec))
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
        widths = self.widths.within(spec)
        line = self.from_limits(spec, widths) if way == "limits" else self.from_size(getattr(spec, way), way, widths)
        width, relative, stated = line.width, line.relative, line.stated
        shape: tuple[float, ...] = () if spec.beta is None else (spec.beta,)
        if spec.limit_half_width is not None:
            inexact, is_share = self.read(spec.limit_half_width, widths)
            if inexact > width or is_share != relative:
                raise InputError(
                    "`limit_half_width` must not be larger than `half_width`, and must be of the same kind",
                    cure="Check both. Give both as absolute, or both as relative.",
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
            if widths.value <= 0 or is_offset(widths.unit):
                raise InputError(
                    "a log-normal input needs a value above zero", cure="Check the value. Give a temperature in K."
                )
            shape = (width / divisor / (1.0 if relative else widths.value) or 1.0,)
        return replace(line, divisor=divisor, stated=stated), {"distribution": distribution, "shape": shape}

    def read(self, quantity: PintQuantity, widths: WidthReader) -> Width:
        self.units[widths.unit_of(quantity)] = None
        return widths.read(quantity)

    def from_size(self, size: PintQuantity | DataSheetLimit, way: str, widths: WidthReader) -> Line:
        text = _text(size)
        stated = f"{way.replace('_', '-')} {text}"
        if isinstance(size, DataSheetLimit):
            self.units |= {term.unit: None for terms in size.sums for term in terms}
            sliding = widths.read_sum(size)
            share, fixed = sliding.parts[0]
            if len(sliding.parts) == 1 and not fixed:
                return Line("", width=share, relative=True, stated=stated, typed=f"“{text}”")
            return Line("", width=float(sliding.at(widths.value)), stated=stated, sliding=sliding, typed=f"“{text}”")
        width, relative = self.read(size, widths)
        typed = f"“{typed_text(size) or text}”"
        if relative and not widths.decibels:
            typed += " of the value"
        elif not (typed_text(size) or widths.decibels):
            typed = ""
        return Line("", width=width, relative=relative, stated=stated, typed=typed)

    def from_limits(self, spec: Component | Input, widths: WidthReader) -> Line:
        assert spec.limits is not None
        is_value = isinstance(spec, Input) and spec.value is None and spec.carried is None
        low, high = (widths.as_value(limit) if is_value else self.read(limit, widths) for limit in spec.limits)
        if high.size < low.size or (low.relative != high.relative and low.size and high.size):
            raise InputError(
                "the limits are in the wrong order, or only one of them is relative",
                cure="Give [lower, upper], both absolute or both relative.",
            )
        relative, value = low.relative or high.relative, widths.value
        if not (is_value or relative) and low.size <= value <= high.size and not low.size <= 0 <= high.size:
            deviations = ", ".join(f'"{printed(limit.size - value, widths.unit)}"' for limit in (low, high))
            raise InputError(
                "the limits lie around the value, but they must be deviations from it",
                cure=f"Give them as [{deviations}], or leave out the value to use their midpoint.",
            )
        return Line(
            "",
            width=(high.size - low.size) / 2,
            relative=relative,
            expectation=(high.size + low.size) / 2,
            stated=f"limits {_text(spec.limits[0])} to {_text(spec.limits[1])}",
        )

    def from_data(self, spec: Component | Input, gives_value: bool) -> tuple[Line, dict[str, Any]]:
        unit = self.widths.within(spec).bare_unit
        if unit is None and self.widths.unit:
            raise InputError("these numbers have no unit", cure="Add `unit`, with the unit that they are in.")
        self.units[unit or ""] = None
        factor = convert(1.0, unit or "", self.widths.unit, True)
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
                raise InputError(
                    f"there must be 2 to {MAX_SAMPLES:,} samples, and they must not all be equal",
                    cure="Check the list.",
                )
            mean, u, distribution = float(samples.mean()), float(samples.std()), "empirical"
            shape, stated = tuple(((samples - mean) / u).tolist()), f"{len(samples)} samples"
        line = Line("", width=u * factor, expectation=mean * factor, stated=stated)
        return line, {"distribution": distribution, "shape": shape}

    def from_readings(self, spec: Component | Input, factor: float, gives_value: bool) -> tuple[Line, dict[str, Any]]:
        assert isinstance(spec.readings, tuple)
        from metrolib.gum.inputs import type_a

        found = (type_a.autocorrelated if spec.estimator == "autocorrelated" else type_a.mean)(spec.readings)
        s = found.standard_deviation
        if not s:
            self.warnings.append(
                f"The readings of {self.input} are all equal, so they show no uncertainty. Add a component for their "
                "resolution."
            )
        elif spec.estimator is None and found.n >= 20 and found.autocorrelation > max(0.3, 3 / math.sqrt(found.n)):
            self.warnings.append(
                f"The readings of {self.input} are correlated (lag-1 r = {found.autocorrelation:.2f}): each is similar "
                "to the one before it. So the uncertainty of their mean is too small. "
                'Use estimator = "autocorrelated".'
            )
        divisor_of_mean = s / found.standard_uncertainty if s else math.sqrt(found.n)
        divisor = 1.0 if spec.estimator == "single" else divisor_of_mean
        mean = found.value * factor if gives_value else 0.0
        stated = f"s of {found.n} readings"
        line = Line("", width=s * factor, divisor=divisor, expectation=mean, stated=stated, readings=spec.readings)
        return line, {"distribution": spec.distribution or "t", "dof": found.dof}


def _text(width: PintQuantity | DataSheetLimit) -> str:
    if isinstance(width, DataSheetLimit):
        return width.text.replace("{", "").replace("}", "")
    return printed(float(width.magnitude), unit_text(width))
