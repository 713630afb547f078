"""Reports as one HTML file that asks the network for nothing."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence
from importlib import resources
from typing import Literal

import jinja2
from markupsafe import Markup, escape

from metrolib.report.document.blocks import Block, Cell, Column, Document, Figure, Line, Mark, Section, shown, walk
from metrolib.report.document.number_format import count, literal
from metrolib.report.document.plot_style import WIDTH, to_svg

MAX_BYTES = 2_900_000
_MAX_TEXT_BYTES = 1_500_000
_MOST_FIGURES = 80
_ROW_LIMITS = (4000, 1000, 250, 60, 15, 4)
_CELL_CLASSES = {"text": "", "number": "n", "code": "c"}
_FOUR_BLANK_CELLS = re.compile(" {4,}")


def _asset(name: str) -> str:
    return (resources.files("metrolib.report.formats") / name).read_text(encoding="utf-8")


def _cells(line: Line, heads: Sequence[Column]) -> Markup:
    """A row's cells. A name runs on over the blank cells after it, and its description moves to where there is room."""
    contents = [_content(cell) for cell in line.cells]
    spans = [1] * len(contents)
    filled = "".join("x" if content else " " for content in contents)  # one character for each cell
    if heads[0].kind == "text":
        blanks_after_name = len(filled[1:]) - len(filled[1:].lstrip())
        spans[0] = 1 + blanks_after_name
    if line.lead:
        description = literal(line.cells[0]).removeprefix(f"{line.lead}: ")
        small = Markup("<small>{}</small>").format(description)
        contents[0] = _content(line.lead)
        if room := _FOUR_BLANK_CELLS.search(filled, spans[0]):
            contents[room.start()] = small
            spans[room.start()] = len(room[0])
        else:
            contents[0] += Markup(" ") + small
    cells = []
    place = 0
    while place < len(contents):
        cells.append(f"<td{_attributes(line, place, heads[place], spans[place])}>{contents[place]}</td>")
        place += spans[place]
    return Markup("".join(cells))


def _attributes(line: Line, place: int, head: Column, span: int) -> str:
    """The class, style and span of the cell at this place in a row."""
    css_class = _CELL_CLASSES[head.kind] if span == 1 else ""
    style = ""
    if place == 0 and line.depth:
        style = f"padding-left:{min(line.depth, 8) + 0.5}em"
    if place == len(line.cells) - 1 and line.bar is not None:
        css_class += " bar"
        style = f"--bar:{min(abs(line.bar), 1):.1%}"
    attributes = {"class": css_class, "style": style, "colspan": span if span > 1 else ""}
    return "".join(f' {name}="{value}"' for name, value in attributes.items() if value)


def _content(cell: Cell) -> Markup:
    if isinstance(cell, Mark):
        return Markup('<span class="mark {}">{}</span>').format(cell.status, literal(cell.text))
    return escape(literal(cell))


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else literal(value),
    )
    environment.filters |= {"count": count, "kind": lambda block: type(block).__name__, "shown": shown}
    return environment.from_string(_asset("page.html.jinja"), globals={"css": Markup(stylesheet()), "cells": _cells})


def to_html(document: Document, *, fragment: bool = False) -> str:
    """The page, or with `fragment` its body alone, for a notebook.

    It stays under 3 MB: long tables are shortened first and then the last figures left out, and the page says so.
    """
    return _render(document, "notebook" if fragment else "page", WIDTH)


def to_fragment(blocks: Sequence[Block | None], *, figure_width: float = WIDTH) -> str:
    """Blocks alone, for an element of the class "metrolib" in a page with the `stylesheet`. The width is in inches."""
    return _render(Document("", blocks), "blocks", figure_width)


def stylesheet() -> str:
    return _asset("page.css")


def _render(document: Document, form: Literal["page", "notebook", "blocks"], figure_width: float) -> str:
    sections = [block for block in shown(document.blocks) if isinstance(block, Section)]
    anchors = {id(section): f"part-{place}" for place, section in enumerate(sections, 1)}

    def render(most_rows: int, drawn: dict[int, Markup]) -> str:
        return _template().render(
            document=document,
            sections=sections,
            form=form,
            most=most_rows,
            anchor=lambda section: anchors[id(section)],
            drawing=lambda figure: drawn.get(id(figure)),
            table_number=itertools.count(1).__next__,
            figure_number=itertools.count(1).__next__,
        )

    for most in _ROW_LIMITS:
        size = len(render(most, {}).encode())
        if size <= _MAX_TEXT_BYTES:
            break
    drawn = {}
    figures = (block for block in walk(document.blocks) if isinstance(block, Figure))
    for place, figure in enumerate(itertools.islice(figures, _MOST_FIGURES), 1):
        svg = to_svg(figure, f"f{place}", figure_width)
        # The caption stands twice, and escaping may make each character five; the tags take the rest.
        weight = len(svg.encode()) + 10 * len(figure.caption) + 200
        if size + weight <= MAX_BYTES:
            size += weight
            drawn[id(figure)] = Markup(svg)
    return render(most, drawn)
