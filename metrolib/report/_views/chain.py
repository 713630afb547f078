"""The traceability of a result that rests on earlier ones: the chain, and where its uncertainty entered."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from metrolib.gum._record import Record
from metrolib.gum._result import Result, Step
from metrolib.gum._sources import covariance_of
from metrolib.gum._units import is_offset, pretty_unit
from metrolib.report._document import Block, Column, Figure, Line, Paragraph, Section, Table
from metrolib.report._style import BLUE, GREY, INK, SKY, label
from metrolib.report._text import estimate, fixed, number, percent

if TYPE_CHECKING:
    import matplotlib.figure

_WRR = "WRR"
_MOST_DRAWN = 16
_MOST_RESULTS = 3
_NAMED_SOURCES = 3


def chain_section(record: Record) -> Section | None:
    """The chain behind each result; None if the record rests on no other."""
    linked = [result for result in record.results if result.chain]
    blocks: list[Block | None] = []
    for result in linked[:_MOST_RESULTS]:
        steps = _steps(record, result)
        own = [_steps_table(steps), _figure(steps), _trace(record, result), _root(result)]
        blocks += own if len(record.results) == 1 else [Section(result.name, own, detail=result is not linked[0])]
    if len(linked) > _MOST_RESULTS:
        blocks.append(Paragraph("The record holds the chains of the other results.", quiet=True))
    return Section("Traceability", blocks) if blocks else None


def _steps(record: Record, result: Result) -> list[Step]:
    """From the first link to the result itself; the WRR is no record, and shows only as a source."""
    figures = {key: getattr(result, key) for key in Step.model_fields if key not in ("id", "title")}
    return [*result.chain, Step(id="", title=record.title or "This result", **figures)]


def _relative(step: Step) -> float:
    """U in per cent; NaN where that means nothing."""
    return 100 * step.expanded_uncertainty / abs(step.value) if step.value and not is_offset(step.unit) else math.nan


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
                number(_relative(step), 3),
                *[step.scale or ""] * scaled,
            ],
            style="strong" if step is steps[-1] else "plain",
        )
        for step in steps
    ]
    columns: list[Column | str] = ["Step", "Rests on", "Result", Column("Value", "number"), "Unit"]
    columns += [Column("U", "number"), Column("U", "number", "%"), *["Scale"] * scaled]
    return Table(columns, rows, caption="The chain, from its first link", name="chain")


def _figure(steps: Sequence[Step]) -> Figure | None:
    if len(steps) > _MOST_DRAWN:
        return None
    places = {step.id: place for place, step in enumerate(steps)}

    def draw(figure: matplotlib.figure.Figure) -> None:
        links, bars = figure.subplots(1, 2, sharey=True, width_ratios=(1.1, 1))
        links.set(xlim=(0, 1), ylim=(len(steps) - 0.5, -0.5))
        links.axis("off")
        for place, step in enumerate(steps):
            title = textwrap.fill(label(f"{place + 1}. {step.title or step.name}", 100), 54)
            links.plot(0.13, place, "o", color=BLUE, ms=8)
            links.text(0.17, place, title, va="center", color=INK)
            for start in (places[key] for key in step.rests_on if key in places):
                bend = 0 if place - start == 1 else 1 / (place - start)
                style = {"arrowstyle": "-|>", "color": GREY, "shrinkA": 5, "shrinkB": 5}
                links.annotate(
                    "", (0.13, place), (0.13, start), arrowprops=style | {"connectionstyle": f"arc3,rad={bend}"}
                )
        shares = [_relative(step) for step in steps]
        drawn = bars.barh(range(len(steps)), shares, height=0.5, color=[SKY] * (len(steps) - 1) + [BLUE])
        bars.bar_label(drawn, [percent(share / 100) for share in shares], padding=3)
        bars.set(xlabel="expanded uncertainty, %", yticks=[])
        bars.margins(x=0.15)

    caption = "The chain, and the uncertainty at each link. An arrow leads from a result to one that rests on it."
    return Figure(draw, caption, height=0.7 + 0.5 * len(steps))


def _trace(record: Record, result: Result) -> Table | None:
    """The result's variance by the budget that each source first entered."""
    if not result.standard_uncertainty:
        return None
    sources, everything = {source.id: source for source in result.sources}, result.contributions
    titles = [step.title for step in result.chain]
    groups: dict[str, dict[str, float]] = {}
    for key, contribution in everything.items():
        origin = sources[key].origin
        earlier = max((title for title in titles if title and origin.startswith(title)), key=len, default=None)
        own = bool(record.title) and origin.startswith(record.title) and len(record.title) > len(earlier or "")
        group = "The WRR" if key == _WRR else record.title if own else earlier or origin or "Other"
        groups.setdefault(group, {})[key] = contribution

    def line(name: str, part: dict[str, float], depth: int) -> Line:
        # Its covariance with the whole, so that the shares add up to 1 also among correlated sources.
        share = covariance_of(part, everything, sources) / result.standard_uncertainty**2
        u = math.sqrt(max(covariance_of(part, part, sources), 0.0))
        relative = result.relative_standard_uncertainty * u / result.standard_uncertainty
        cells = [name, number(u, 3), number(100 * relative, 3), fixed(100 * share, 1)]
        return Line(cells, depth=depth, style="plain" if depth else "strong", bar=min(max(share, 0.0), 1.0))

    rows = []
    order = {title: place for place, title in enumerate(["The WRR", *titles])}
    for name, part in sorted(groups.items(), key=lambda item: order.get(item[0], len(order))):
        rows.append(line(name, part, 0))
        if name != "The WRR":
            keys = sorted((key for key in part if part[key]), key=lambda key: -abs(part[key]))
            rest = keys[_NAMED_SOURCES:] if len(keys) > _NAMED_SOURCES + 1 else []
            for key in keys[: len(keys) - len(rest)]:
                source = sources[key]
                where = f" ({source.input})" if source.input not in ("", source.name) else ""
                rows.append(line(source.name + where, {key: part[key]}, 1))
            rows += [line(f"{len(rest)} smaller sources", {key: part[key] for key in rest}, 1)] if rest else []
    columns = [Column("Where it entered"), Column("u", "number", pretty_unit(result.unit)), Column("u", "number", "%")]
    caption = f"The uncertainty of {result.name}, traced back"
    return Table([*columns, Column("Share", "number", "%")], rows, caption=caption, name="trace")


def _root(result: Result) -> Paragraph | None:
    if _WRR not in result.contributions or not result.value:
        return None
    share = abs(result.contributions[_WRR] / result.value)
    if share < 1e-9:
        return Paragraph("The uncertainty of the World Radiometric Reference (WRR) cancels in this result.")
    return Paragraph(
        f"The chain ends in the World Radiometric Reference (WRR), which brings a standard uncertainty of "
        f"{percent(share)} to this result. It counts once, by however many paths it arrives."
    )
