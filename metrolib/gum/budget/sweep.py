"""One budget at many operating points."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.gum.budget.input_files import read_column
from metrolib.gum.budget.options import MAX_POINTS, Sweep
from metrolib.gum.budget.problem import Problem
from metrolib.gum.inputs.component_keys import Column
from metrolib.gum.inputs.lines import Line, Resolved
from metrolib.gum.results.sources import Source
from metrolib.gum.units.pint_registry import PintQuantity
from metrolib.gum.units.quantities import (
    check_same_zero,
    convert,
    describe,
    make_quantity,
    parse_quantity,
    typed_text,
    unit_text,
)


def movable(problem: Problem, name: str) -> Resolved:
    """An input whose value may be replaced."""
    if name not in problem.inputs:
        raise InputError("the model has no such input", where=name, cure=nearest(name, problem.inputs))
    each = problem.inputs[name]
    leaves = list(each.line.leaves())
    if name in problem.derived or any(leaf.carried for leaf in leaves):
        raise InputError(
            "this input cannot be varied, because its value comes from readings or an earlier result",
            where=name,
            cure="Give the input a `value` and its uncertainty.",
        )
    if any(leaf.source and leaf.source.distribution == "log-normal" and not leaf.relative for leaf in leaves):
        raise InputError(
            "this input cannot be varied, because its log-normal shape would change with its value",
            where=name,
            cure="Give the width of the log-normal component in %.",
        )
    correlated = any(problem.sources[key].correlations for key in each.terms)
    if correlated and len({(leaf.relative, leaf.sliding is None) for leaf in leaves}) > 1:
        raise InputError(
            "this input cannot be varied, because only some of its components are relative, so that its stated "
            "correlation would change with its value",
            where=name,
            cure="Give the shared component an `id` in place of the correlation.",
        )
    return each


def in_unit_of(each: Resolved, given: Any) -> float:
    quantity = parse_quantity(given)
    if each.unit and not unit_text(quantity.units):
        raise InputError("these numbers have no unit", cure=f"Give their unit, such as {describe(each.unit)}.")
    check_same_zero(quantity, each.stated_value, each.unit)
    return float(convert(quantity.magnitude, quantity.units, each.unit))


@dataclass(frozen=True)
class Points:
    """The operating points of a sweep, one column for each swept input."""

    texts: dict[str, list[str | float]]
    """The values as a record shows them."""
    values: dict[str, list[float]]
    """The same in each input's own unit."""

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def label(self, place: int) -> dict[str, str | float]:
        return {name: texts[place] for name, texts in self.texts.items()}

    def renewed(self, source: Source, place: int) -> Source:
        """A source as it is at one point. Its id holds the point's values, so two sweeps share no scatter."""
        row = [(self.texts[name][place], values[place]) for name, values in self.values.items()]
        return source.model_copy(update={"id": fingerprint(source.id, (place, row))})

    def problem_at(self, place: int, problem: Problem) -> Problem:
        """The problem at one point. A swept input's type A sources are new at each."""
        inputs, sources = dict(problem.inputs), dict(problem.sources)

        def renewed(line: Line) -> Line:
            if line.source is None:
                return replace(line, children=tuple(map(renewed, line.children)))
            if not is_renewed(line, problem):
                return line
            source = self.renewed(problem.sources[line.source.id], place)
            sources[source.id] = source
            return replace(line, source=source)

        for name, values in self.values.items():
            inputs[name] = replace(inputs[name], line=renewed(inputs[name].line)).at(values[place])
        return replace(problem, inputs=inputs, sources=sources)


def is_renewed(leaf: Line, problem: Problem) -> bool:
    """Whether a swept input's component is a new source at each point."""
    assert leaf.source is not None
    source = problem.sources[leaf.source.id]
    return source.type == "A" and not source.correlations and not leaf.declared


def read_points(sweep: Sweep, problem: Problem, files: Files) -> Points:
    with located("sweep"):
        columns = {name: _column(given, sweep.units.get(name)) for name, given in sweep.values.items()}
        if sweep.file is not None:
            for name, column in _file_columns(sweep.file, sweep.units, files, problem.warnings):
                if columns.setdefault(name, column) is not column:
                    raise InputError(f"'{name}' is in both `values` and the file", cure="Remove it from one of them.")
        for name in sweep.units.keys() - columns.keys():
            raise InputError(f"'{name}' has a unit but no values", cure=nearest(name, columns))
        lengths = [len(column) for column in columns.values()]
        if not columns or not all(lengths) or (not sweep.grid and len(set(lengths)) > 1):
            raise InputError(
                "the lists are empty or differ in length",
                cure="Give each list one value for each point. For every combination of the lists, write grid = true.",
            )
        if (math.prod(lengths) if sweep.grid else lengths[0]) > MAX_POINTS:
            raise InputError(f"there are over {MAX_POINTS:,} points", cure="Split the sweep, or use Budget.compile().")
        picks = np.indices(lengths).reshape(len(lengths), -1) if sweep.grid else [np.arange(size) for size in lengths]
        points = Points({}, {})
        for (name, column), pick in zip(columns.items(), picks, strict=True):
            each = movable(problem, name)
            with located(name):
                points.values[name] = _numbers(each, column)[pick].tolist()
            points.texts[name] = [column[place].text for place in pick.tolist()]
    return points


class _Value(NamedTuple):
    number: float
    unit: str
    text: str | float


def _value(number: float, unit: str, typed: str = "") -> _Value:
    return _Value(number, unit, typed or (f"{repr(number).removesuffix('.0')} {unit}" if unit else number))


def _column(given: Sequence[PintQuantity], bare_unit: str | None) -> list[_Value]:
    column = []
    units, unit = None, ""
    for quantity in given:
        if quantity._units is not units:
            units, unit = quantity._units, unit_text(quantity)
        typed = typed_text(quantity) if unit or bare_unit is None else ""
        column.append(_value(float(quantity.magnitude), unit or bare_unit or "", typed))
    return column


def _file_columns(
    file: str, units: Mapping[str, str], files: Files, warnings: list[str]
) -> Iterator[tuple[str, list[_Value]]]:
    from metrolib.data import read_table

    for heading in read_table(files.take(file, role="data")).names:
        name = re.split(r"\s*[(\[/]", heading)[0]  # less its unit
        numbers, unit = read_column(Column(file=file, column=heading), units.get(name), files, warnings)
        yield name, [_value(float(number), unit or "") for number in numbers]


def _numbers(each: Resolved, column: Sequence[_Value]) -> Array:
    """A column's values in the input's unit."""
    numbers = np.array([value.number for value in column])
    texts = [value.unit for value in column]
    units = np.array(texts)
    for unit in dict.fromkeys(texts):
        own = numbers[units == unit]
        for extreme in (own.min(), own.max()):  # what holds for both ends holds between them
            in_unit_of(each, make_quantity(float(extreme), unit))
        numbers[units == unit] = convert(own, unit, each.unit)
    return numbers
