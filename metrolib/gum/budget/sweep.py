"""One budget at many operating points."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.gum.budget.input_files import read_column
from metrolib.gum.budget.options import MAX_POINTS, Sweep
from metrolib.gum.budget.problem import Problem
from metrolib.gum.inputs.component_spec import Column
from metrolib.gum.inputs.components import Line, Resolved
from metrolib.gum.results.sources import Source
from metrolib.gum.units.quantities import (
    check_same_zero,
    convert,
    describe,
    parse_quantity,
    quantity_text,
    registry,
    unit_text,
)


def movable(problem: Problem, name: str) -> Resolved:
    """An input whose value may be replaced."""
    if name not in problem.inputs:
        raise InputError("the model has no such input", where=name, cure=nearest(name, problem.inputs))
    each = problem.inputs[name]
    leaves = list(each.line.leaves())
    if name in problem.derived or any(leaf.carried for leaf in leaves):
        raise InputError("its value comes from readings or an earlier result", where=name, cure="Give it a `value`.")
    if any(leaf.source and leaf.source.distribution == "log-normal" and not leaf.relative for leaf in leaves):
        raise InputError("its log-normal shape would change with its value", where=name, cure="Give that width in %.")
    correlated = any(problem.sources[key].correlations for key in each.terms)
    if correlated and len({leaf.relative for leaf in leaves}) > 1:
        raise InputError(
            "its stated correlation would change with its value, as only some components are relative",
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


def points(sweep: Sweep, problem: Problem, files: Files) -> Iterator[tuple[dict[str, str | float], Problem]]:
    """Each operating point and the problem there. A swept input's type A sources are new at each point."""
    columns: dict[str, list[Any]] = {}
    for name, values in sweep.values.items():
        unit = sweep.units.get(name)
        columns[name] = [
            q if unit is None or unit_text(q.units) else registry.Quantity(q.magnitude, unit) for q in values
        ]
    if sweep.file is not None:
        from metrolib.data import read_table

        with located("sweep"):
            for heading in read_table(files.take(sweep.file, role="data")).names:
                name = re.split(r"\s*[(\[/]", heading)[0]  # less its unit
                if name in columns:
                    raise InputError(f"'{name}' is in both `values` and the file", cure="Keep one.")
                numbers, unit = read_column(
                    Column(file=sweep.file, column=heading), sweep.units.get(name), files, problem.warnings
                )
                columns[name] = [registry.Quantity(number, unit or "") for number in numbers]
    with located("sweep"):
        for name in sweep.units.keys() - columns.keys():
            raise InputError(f"'{name}' has a unit but no values", cure=nearest(name, columns))
        lengths = [len(column) for column in columns.values()]
        if not columns or not all(lengths) or (not sweep.grid and len(set(lengths)) > 1):
            raise InputError("the lists are empty or differ in length", cure="Give one value a point, or grid = true.")
        if (math.prod(lengths) if sweep.grid else lengths[0]) > MAX_POINTS:
            raise InputError(f"there are over {MAX_POINTS:,} points", cure="Split the sweep, or use Budget.compile().")
        swept = {name: movable(problem, name) for name in columns}
        table = []
        for name, column in columns.items():
            with located(name):
                table.append([(quantity_text(given), in_unit_of(swept[name], given)) for given in column])
    for number, row in enumerate(itertools.product(*table) if sweep.grid else zip(*table, strict=True)):
        inputs, sources = dict(problem.inputs), dict(problem.sources)
        for (name, each), (_, value) in zip(swept.items(), row, strict=True):
            inputs[name] = replace(each, stated_value=value, line=_renewed(each.line, (number, row), sources))
        yield (
            {name: text for name, (text, _) in zip(swept, row, strict=True)},
            replace(problem, inputs=inputs, sources=sources),
        )


def _renewed(line: Line, point: object, sources: dict[str, Source]) -> Line:
    """`point` holds its values as well as its number, lest the first points of two sweeps share their scatter."""
    if line.source is None:
        return replace(line, children=tuple(_renewed(child, point, sources) for child in line.children))
    source = sources[line.source.id]
    if source.type == "B" or source.correlations or line.declared:
        return line
    source = source.model_copy(update={"id": fingerprint(source.id, point)})
    sources[source.id] = source
    return replace(line, source=source)
