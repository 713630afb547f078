"""The traceability of a result that rests on earlier ones: the chain, and where its uncertainty entered."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from metrolib.gum.results import (
    Record,
    Result,
    Step,
    part_of,
    relative_expanded_of,
    sources_by_link,
    statement,
    step_of,
)
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Block, Column, Figure, Line, Paragraph, Section, Table
from metrolib.report.document.number_format import estimate, fixed, number, percent
from metrolib.report.document.plot_style import BLUE, GREY, INK, SKY, label

if TYPE_CHECKING:
    import matplotlib.figure

_WRR = "WRR"  # the id of its source, in every record
_OWN = "result:"
_MOST_DRAWN = 16
_MOST_RESULTS = 4
_NAMED_SOURCES = 3


def chain_section(record: Record) -> Section | None:
    """The chain behind the record's results; None if it rests on no other."""
    linked = [result for result in record.results if result.chain]
    if not linked:
        return None
    found: dict[str, Step] = {}
    for result in linked[:_MOST_RESULTS]:
        own = step_of(result, _OWN + result.name, record.title or "This record")
        found |= {step.id: step for step in (*result.chain, own)}
    steps = list(found.values())
    blocks: list[Block | None] = [_figure(steps, _from_wrr(record, steps)), _steps_table(steps), _root(linked[0])]
    blocks += [_trace(record, result, detail=result is not linked[0]) for result in linked[:_MOST_RESULTS]]
    if len(linked) > _MOST_RESULTS:
        blocks.append(Paragraph("The chains of the other results are in the record.", quiet=True))
    return Section("Traceability", blocks)


def _from_wrr(record: Record, steps: Sequence[Step]) -> list[Step]:
    """The steps at which the WRR entered. It is a source and no record, so no step names it."""
    origin = next((source.origin for source in record.sources if source.id == _WRR), None)
    first = [step for step in steps if not step.rests_on and origin is not None]
    return first if len(first) == 1 else [step for step in first if step.title == origin]


def _steps_table(steps: Sequence[Step]) -> Table:
    places = {step.id: str(place) for place, step in enumerate(steps, start=1)}
    scaled = any(step.scale for step in steps)
    rows = [
        Line(
            [
                f"{places[step.id]}. {step.title or step.name}",
                ", ".join(places[key] for key in step.rests_on if key in places),
                step.name,
                estimate(step.value, step.expanded_uncertainty),
                pretty_unit(step.unit),
                number(step.expanded_uncertainty, 3),
                number(100 * relative_expanded_of(step), 3),
                *[step.scale or ""] * scaled,
            ],
            style="strong" if step.id.startswith(_OWN) else "plain",
        )
        for step in steps
    ]
    columns: list[Column | str] = ["Step", "Rests on", "Result", Column("Value", "number"), "Unit"]
    columns += [Column("U", "number"), Column("U", "number", "%"), *["Scale"] * scaled]
    return Table(columns, rows, caption="The traceability chain, from its first step", name="chain")


def _figure(steps: Sequence[Step], from_wrr: Sequence[Step]) -> Figure | None:
    if len(steps) > _MOST_DRAWN:
        return None
    places = {step.id: place for place, step in enumerate(steps)}
    rows = {
        place: (
            f"{place + 1}. {label(step.title or step.name, 58)}\n{_figures(step)}",
            100 * relative_expanded_of(step),
        )
        for place, step in enumerate(steps)
    }
    arrows = [(places[key], places[step.id]) for step in steps for key in step.rests_on if key in places]
    arrows = [(start, end) for start, end in arrows if start != end]  # in 0.1.0 a step could rest on itself
    if from_wrr:
        from metrolib.solar.instruments import WRR_STANDARD  # a plain budget's report need not load the solar package

        text = f"World Radiometric Reference\nu = {percent(WRR_STANDARD)}, drawn for k = 2"
        rows[-1] = (text, 100 * 2 * WRR_STANDARD)
        arrows += [(-1, places[step.id]) for step in from_wrr]
    own = [places[step.id] for step in steps if step.id.startswith(_OWN)]

    def draw(figure: matplotlib.figure.Figure) -> None:
        links, bars = figure.subplots(1, 2, sharey=True, width_ratios=(1.5, 1))
        links.set(xlim=(0, 1), ylim=(len(steps) - 0.5, min(rows) - 0.5))
        links.axis("off")
        for place, (text, _) in rows.items():
            links.plot(0.14, place, "o", color=BLUE, ms=8)
            links.text(0.17, place, text, va="center", color=INK, in_layout=False)
        for start, end in arrows:
            bend = 0 if end - start == 1 else (1.2 - 1 / (end - start)) * 1.7 / (end - start)
            style = {"arrowstyle": "-|>", "color": GREY, "shrinkA": 5, "shrinkB": 5}
            links.annotate("", (0.14, end), (0.14, start), arrowprops=style | {"connectionstyle": f"arc3,rad={bend}"})
        shares = [share for _, share in rows.values()]
        drawn = bars.barh(list(rows), shares, height=0.5, color=[BLUE if place in own else SKY for place in rows])
        bars.bar_label(drawn, [percent(share / 100) for share in shares], padding=3)
        bars.set(xlabel="expanded uncertainty, %", yticks=[])
        bars.margins(x=0.2)

    caption = "The chain, with the uncertainty at each step. An arrow leads from a result to a result that uses it."
    return Figure(draw, caption, height=0.7 + 0.5 * len(rows))


def _figures(step: Step) -> str:
    stated = step.statement or statement(step.value, step.expanded_uncertainty, step.unit)
    return f"{label(step.name, 28)} = {stated}"


def _trace(record: Record, result: Result, *, detail: bool) -> Table | None:
    """The result's variance by the budget that each source first entered."""
    if not result.standard_uncertainty:
        return None
    links = sources_by_link(result, record.title)
    order = {step.title: place for place, step in enumerate(result.chain)}
    rows = [_part_line("The WRR", result, [_WRR], 0)] if _WRR in result.contributions else []
    for title in sorted(links, key=lambda title: order.get(title or "Other", len(result.chain))):
        if keys := [key for key in links[title] if key != _WRR]:
            rows += [_part_line(title or "Other", result, keys, 0), *_largest_sources(result, keys)]
    columns = [Column("Where it entered"), Column("u", "number", pretty_unit(result.unit)), Column("u", "number", "%")]
    caption = f"The standard uncertainty u of {result.name}, by the step at which each part entered the chain"
    return Table([*columns, Column("Share", "number", "%")], rows, caption=caption, name="trace", detail=detail)


def _largest_sources(result: Result, keys: Sequence[str]) -> list[Line]:
    """A line for each of a link's largest sources, and one for all the others."""
    sources = {source.id: source for source in result.sources}
    sizes = {key: abs(result.contributions[key]) for key in keys if result.contributions[key]}
    ordered = sorted(sizes, key=lambda key: -sizes[key])
    named = _NAMED_SOURCES if len(ordered) > _NAMED_SOURCES + 1 else len(ordered)
    lines = []
    for key in ordered[:named]:
        source = sources[key]
        where = f" ({source.input})" if source.input not in ("", source.name) else ""
        lines.append(_part_line(source.name + where, result, [key], 1))
    if rest := ordered[named:]:
        lines.append(_part_line(f"{len(rest)} smaller sources", result, rest, 1))
    return lines


def _part_line(name: str, result: Result, keys: Sequence[str], depth: int) -> Line:
    part = part_of(result, keys)
    cells = [name, number(part.standard_uncertainty, 3), number(100 * part.relative, 3), fixed(100 * part.share, 1)]
    return Line(cells, depth=depth, style="plain" if depth else "strong", bar=min(max(part.share, 0.0), 1.0))


def _root(result: Result) -> Paragraph | None:
    if _WRR not in result.contributions or not result.value:
        return None
    share = part_of(result, [_WRR]).relative if result.standard_uncertainty else 0.0
    if share < 1e-9:
        return Paragraph(f"The uncertainty of the World Radiometric Reference (WRR) cancels in {result.name}.")
    return Paragraph(
        f"The chain starts at the World Radiometric Reference (WRR), which adds a standard uncertainty of "
        f"{percent(share)} to {result.name}. It is counted once, even if it enters through several steps."
    )
