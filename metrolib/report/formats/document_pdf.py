"""Any report as a PDF. Its text goes to the template as data, and so is never read as markup."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from importlib import resources
from typing import Any

from metrolib.report.document.blocks import (
    Block,
    Bullets,
    Code,
    Document,
    Facts,
    Figure,
    Headline,
    Mark,
    Maths,
    Paragraph,
    Section,
    Table,
    Verdict,
    shown,
)
from metrolib.report.document.number_format import literal
from metrolib.report.document.plot_style import as_svg_file, in_font, label, to_svg
from metrolib.report.formats.pdf import typeset

_LINE_POINTS = 487
"""The width of the text on an A4 page."""
_DIGIT_WIDTH, _CELL_PADDING = 0.5, 1.1
"""In units of the type size."""
_TYPE_SIZES = (6.0, 9.0)
_WRAPS_BEYOND = 24


def to_pdf(document: Document, *, created: str, draft: bool = False) -> bytes:
    """The report as PDF/A, with "page x of y" on each page. `created` is the record's time, in ISO 8601."""
    layout = _Layout()
    data = {
        "title": literal(document.title),
        "running": label(document.title, 80),
        "label": literal(document.label),
        "footer": literal(document.footer),
        "draft": draft,
        "blocks": layout.parts(document.blocks),
    }
    template = (resources.files("metrolib.report.formats") / "report.typ").read_text(encoding="utf-8")
    return typeset(template, layout.drawings | {"data.json": json.dumps(data).encode()}, created)


def _texts(**texts: str) -> dict[str, Any]:
    return {name: literal(text) for name, text in texts.items()}


class _Layout:
    """Blocks as plain data. It numbers the tables and figures, and keeps each figure's file."""

    def __init__(self) -> None:
        self.drawings: dict[str, bytes] = {}
        self._tables = 0

    def parts(self, blocks: Iterable[Block | None]) -> list[dict[str, Any]]:
        parts: list[dict[str, Any]] = []
        for block in shown(blocks):
            part = self._part(block)
            if not (isinstance(block, Figure) and block.half):
                parts.append(part)
            elif parts and parts[-1]["kind"] == "figures":
                parts[-1]["items"].append(part)
            else:
                parts.append({"kind": "figures", "items": [part]})
        return parts

    def _part(self, block: Block) -> dict[str, Any]:
        match block:
            case Section():
                return _texts(kind="section", title=block.title, clause=block.clause) | {
                    "blocks": self.parts(block.blocks)
                }
            case Headline():
                return _texts(kind="headline", name=block.name, statement=block.statement, note=block.note)
            case Verdict():
                return _texts(kind="verdict", text=block.text, status=block.status) | {
                    "items": [*map(literal, block.items)]
                }
            case Paragraph():
                return _texts(kind="paragraph", text=block.text, lead=block.lead) | {"quiet": block.quiet}
            case Bullets():
                return {"kind": "bullets", "items": [*map(literal, block.items)]}
            case Facts():
                return {"kind": "facts", "items": [[*map(literal, pair)] for pair in block.given]}
            case Code() | Maths():
                return _texts(kind="code", text=block.text.rstrip())
            case Table():
                return self._table(block)
            case Figure():
                return self._figure(block)

    def _table(self, table: Table) -> dict[str, Any]:
        self._tables += bool(table.caption)
        heads, lines = table.heads, table.lines
        longest = [max(len(str(line.cells[place])) for line in lines) for place in range(len(heads))]
        lengths = [
            max(length, len(head.unit), *(1.15 * len(word) for word in head.title.split() or [""]))
            for length, head in zip(longest, heads, strict=True)
        ]
        wraps = [head.kind != "number" and length > _WRAPS_BEYOND for head, length in zip(heads, lengths, strict=True)]
        needed = [_WRAPS_BEYOND if wrap else length for wrap, length in zip(wraps, lengths, strict=True)]
        widths = [_DIGIT_WIDTH * length + _CELL_PADDING for length in needed]
        size = min(max(_LINE_POINTS / sum(widths), _TYPE_SIZES[0]), _TYPE_SIZES[1])
        # Columns that wrap share the room that the others leave. With none, all share the line.
        shares = [min(length, 60) * wrap for length, wrap in zip(lengths, wraps, strict=True)] if any(wraps) else widths
        columns = [
            _texts(title=head.title, unit=head.unit, kind=head.kind) | {"share": share}
            for head, share in zip(heads, shares, strict=True)
        ]
        rows = [
            {
                "cells": [
                    _texts(text=str(cell), status=cell.status if isinstance(cell, Mark) else "") for cell in line.cells
                ],
                "style": line.style,
                "depth": int(line.depth),
            }
            for line in lines
        ]
        # A few short columns are not spread over the whole line.
        width = 1.0 if any(wraps) else min(1.0, max(0.55, 1.9 * size * sum(widths) / _LINE_POINTS))
        texts = _texts(kind="table", caption=table.caption, note=table.note)
        return texts | {"number": self._tables, "size": size, "width": width, "heads": columns, "rows": rows}

    def _figure(self, figure: Figure) -> dict[str, Any]:
        number = len(self.drawings) + 1
        svg = as_svg_file(to_svg(figure, f"f{number}"))
        self.drawings[f"figure-{number}.svg"] = re.sub(r"<(?:text|tspan)\b[^>]*>", _in_the_page_font, svg).encode()
        return _texts(kind="figure", caption=figure.caption, file=f"figure-{number}.svg") | {"number": number}


def _in_the_page_font(tag: re.Match[str]) -> str:
    """Libertinus comes with Typst, so it is the same on every machine. It is narrow, and is set larger to match."""
    larger = re.sub(r"([\d.]+)px", lambda size: f"{1.15 * float(size[1]):.3g}px", tag[0])
    return in_font(larger, "'Libertinus Serif'")
