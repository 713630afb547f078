"""One budget at many operating points."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from metrolib.gum.results import Result
from metrolib.gum.units import convert, parse_quantity, pretty_unit, unit_text
from metrolib.report.document.blocks import Block, Cell, Column, Figure, Mark, Table, Verdict
from metrolib.report.document.number_format import dof, estimate, exact, fixed, number, plural
from metrolib.report.document.plot_style import BLUE, INK, PALETTE, label, legend
from metrolib.report.views.parts.decision import OUTCOMES, decision_status
from metrolib.report.views.parts.page import coverage_note, stated_columns
from metrolib.report.views.parts.result_plots import axis_title

if TYPE_CHECKING:
    import matplotlib.figure

_MOST_CURVES = 5
Points = dict[str, tuple[list[float], str]]


def sweep_blocks(results: Sequence[Result]) -> list[Block | None]:
    """For each output, its results by operating point and a plot of them."""
    outputs: dict[str, list[Result]] = {}
    for result in results:
        outputs.setdefault(result.name.rpartition("[")[0] or result.name, []).append(result)
    blocks: list[Block | None] = []
    for name, own in outputs.items():
        points = _points(own)
        blocks += [_table(name, own, points), _figure(name, own, points) if len(own) > 1 else None]
    return blocks


def sweep_decisions(results: Sequence[Result]) -> Verdict | None:
    decisions = [result.conformity for result in results if result.conformity]
    if not decisions:
        return None
    counts: Counter[str] = Counter(decision.outcome for decision in decisions)
    found = ", ".join(f"{outcome} at {plural(counts[outcome], 'point')}" for outcome in OUTCOMES if counts[outcome])
    marks = {decision_status(result) for result in results if result.conformity}
    worst = [status for status in OUTCOMES.values() if status in marks][-1]
    return Verdict(f"Conformity: {found}. Rule: {decisions[0].rule}.", worst)


def _points(results: list[Result]) -> Points:
    """Each swept input's values, in the unit of its first."""
    points = {}
    for name in results[0].point:
        given = [parse_quantity(result.point[name]) for result in results]
        points[name] = [convert(q.magnitude, q.units, given[0].units) for q in given], unit_text(given[0].units)
    return points


def _table(name: str, results: list[Result], points: Points) -> Table:
    unit, decided = pretty_unit(results[0].unit), any(result.conformity for result in results)
    columns = [Column("Point", "number"), *(Column(key, "number", pretty_unit(u)) for key, (_, u) in points.items())]
    columns += [Column(name, "number", unit), Column("u", "number", unit), Column("dof", "number")]
    columns += [Column("k", "number"), Column("U", "number", unit), Column("U", "number", "%")]
    further, cells = stated_columns(results)
    columns += further
    rows = []
    for place, result in enumerate(results):
        row: list[Cell] = [exact(place + 1), *(exact(values[place]) for values, _ in points.values())]
        row += [estimate(result.value, result.standard_uncertainty), number(result.standard_uncertainty, 3)]
        row += [dof(result.dof), fixed(result.coverage_factor), number(result.expanded_uncertainty, 3)]
        row.append(number(100 * result.relative_expanded_uncertainty, 3))
        row += cells[place]
        decision = result.conformity
        rows.append(row + [Mark(decision.outcome, decision_status(result)) if decision else ""] * decided)
    scale = f", on the {results[0].scale} scale" if results[0].scale else ""
    caption = f"{name} at each operating point{scale}"
    return Table(
        columns + [Column("Conformity")] * decided,
        rows,
        caption=caption,
        note=coverage_note(results),
        name=f"sweep-{name}",
    )


def _figure(name: str, results: list[Result], points: Points) -> Figure:
    varied = [key for key, (values, _) in points.items() if len(set(values)) > 1]
    along = next((key for key in varied if len(set(points[key][0])) == len(results)), None)
    x, unit = points[along] if along else ([float(place) for place in range(1, len(results) + 1)], "")
    order = sorted(range(len(x)), key=x.__getitem__)
    x, results = [x[place] for place in order], [results[place] for place in order]

    def draw(figure: matplotlib.figure.Figure) -> None:
        left, right = figure.subplots(1, 2)
        values = [result.estimate for result in results]
        lows, highs = zip(*(result.interval for result in results), strict=True)
        band = "coverage interval" if any(result._asymmetric for result in results) else "± U"
        if len(x) <= 60:
            left.vlines(x, lows, highs, color=BLUE, label=band)
            left.plot(x, values, "o", color=BLUE, label="estimate")
        else:
            left.fill_between(x, lows, highs, color=BLUE, alpha=0.25, linewidth=0, label=band, rasterized=True)
            left.plot(x, values, color=BLUE, label="estimate")
        right.plot(x, [r.standard_uncertainty for r in results], color=INK, linewidth=2, label="combined")
        parts: dict[str, list[float]] = {}
        for row in (row for result in results for row in result.budget if not row.depth):
            parts.setdefault(row.name, []).append(abs(row.contribution))
        largest = sorted((key for key in parts if max(parts[key])), key=lambda key: -max(parts[key]))
        for key, colour in zip(largest[:_MOST_CURVES], PALETTE, strict=False):
            right.plot(x, parts[key], color=colour, label=label(key, 14))
        left.set(xlabel=axis_title(along or "point", unit), ylabel=axis_title(name, results[0].unit))
        right.set(xlabel=left.get_xlabel(), ylabel=axis_title("u", results[0].unit), ylim=(0, None))
        legend(left)
        legend(right, 3)

    return Figure(
        draw, f"{name} at each operating point, and what the inputs contribute to its standard uncertainty u."
    )
