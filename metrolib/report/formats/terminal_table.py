"""Tables in fixed-width type. Rich's own cut a cell short when room runs out, which a number must never be."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence

from rich.cells import cell_len, chop_cells
from rich.text import Text

from metrolib.report.document.blocks import Mark, Table

COLOURS = {"good": "green", "warn": "yellow", "bad": "bold red", "neutral": ""}
_STYLES = {"plain": "", "strong": "bold", "total": "bold", "quiet": "dim"}
_LONGEST_WORD = 24
_COMFORTABLE = 28
_CROWDED = 7
_DEEPEST_INDENT = 12


def wrap(text: str, width: int) -> list[str]:
    """Lines broken at spaces. Only a word longer than a line is split, and a number not even then."""
    lines = []
    for paragraph in text.split("\n"):
        if cell_len(paragraph) <= width:
            lines.append(paragraph)
            continue
        line = ""
        for word in _words(paragraph):
            if line and cell_len(line) + 1 + cell_len(word) <= width:
                line += f" {word}"
                continue
            whole = cell_len(word) <= width or re.fullmatch(r"[-+(\[]*\d[\d.e+\-\u00a0]*( %)?[)\],;.]*", word)
            *full, rest = [word] if whole else chop_cells(word, width)
            lines += [line, *full] if line else full
            line = rest
        lines.append(line)
    return lines


def _words(text: str) -> list[str]:
    return re.split(r"[ \n](?!%(?:\W|$))", text)


class Grid:
    """A table fitted to a width: text is wrapped first, and then the columns go into several panels."""

    def __init__(self, table: Table, clean: Callable[[object], str]) -> None:
        self.columns, self.lines = table.heads, table.lines
        self.rule = clean("─")
        self.heads = [clean(f"{column.title}\n{column.unit}".strip("\n")) for column in self.columns]
        self.cells = [[clean(cell) for cell in line.cells] for line in self.lines]
        self.indents = [min(2 * line.depth, _DEEPEST_INDENT) for line in self.lines]
        measures = [self._measure(index) for index in range(len(self.columns))]
        self.most, self.least = [most for most, _ in measures], [least for _, least in measures]

    def _measure(self, index: int) -> tuple[int, int]:
        """The width at which nothing in a column is wrapped, and the least that it can do with."""
        most = max(map(cell_len, self.heads[index].split("\n")))
        least = min(max(map(cell_len, _words(self.heads[index]))), _LONGEST_WORD)
        for cells, indent in zip(self.cells, self.indents, strict=True):
            extra = 0 if index else indent
            whole = max(map(cell_len, cells[index].split("\n")))
            word = min(max(map(cell_len, _words(cells[index]))), _LONGEST_WORD)
            most = max(most, whole + extra)
            word = min(word, 10) if not index and len(self.columns) >= _CROWDED else word
            least = max(least, extra + (whole if self.columns[index].kind == "number" else word))
        return max(most, 1), max(least, 1)

    def _need(self, chosen: Sequence[int], gap: int, text: int = 0) -> int:
        """The width of these columns, where those of text are to have at least `text`."""
        widths = [self.least[i] if self.columns[i].kind == "number" else self._given(i, text) for i in chosen]
        return sum(widths) + gap * (len(chosen) - 1)

    def _given(self, index: int, width: int) -> int:
        return max(self.least[index], min(self.most[index], width))

    def is_roomy(self, width: int) -> bool:
        return self._need(range(len(self.columns)), 2, _COMFORTABLE) <= width

    def render(self, width: int) -> Iterator[Text]:
        everything = list(range(len(self.columns)))
        for gap in (2, 1):
            if self._need(everything, gap, 14) <= width:
                yield from self._panel(everything, width, gap)
                return
        panels = [[0]]
        for index in everything[1:]:
            if len(panels[-1]) > 1 and self._need([*panels[-1], index], 2, 20) > width:
                panels.append([0])
            panels[-1].append(index)
        for place, panel in enumerate(panels):
            if place:
                yield Text()
            yield from self._panel(panel, width, 2)

    def _panel(self, chosen: list[int], width: int, gap: int) -> Iterator[Text]:
        widths = {index: self.least[index] for index in chosen}
        for _ in range(width - self._need(chosen, gap)):
            wanting = [index for index in chosen if widths[index] < self.most[index]]
            if not wanting:
                break
            widths[min(wanting, key=lambda index: (self.columns[index].kind == "number", widths[index]))] += 1
        rule = Text(self.rule * (sum(widths.values()) + gap * (len(chosen) - 1)), "dim")
        yield from self._row(self.heads, widths, gap, 0, ["bold"] * len(self.heads))
        yield rule
        before = "total"
        for line, cells, indent in zip(self.lines, self.cells, self.indents, strict=True):
            if line.style == "total" and before != "total":
                yield rule
            styles = [COLOURS[cell.status] if isinstance(cell, Mark) else _STYLES[line.style] for cell in line.cells]
            yield from self._row(cells, widths, gap, indent, styles)
            before = line.style

    def _row(
        self, cells: list[str], widths: dict[int, int], gap: int, indent: int, styles: list[str]
    ) -> Iterator[Text]:
        name = " " * indent + cells[0]
        if len(widths) >= _CROWDED and self.columns[0].kind == "text" and cell_len(name) > widths[0]:
            # Among many columns a name stays whole: it runs on over blank cells, or gets a line to itself.
            blank = list(itertools.takewhile(lambda index: not cells[index], list(widths)[1:]))
            room = widths[0] + sum(widths[index] + gap for index in blank)
            if cell_len(name) <= room:
                widths = {index: width for index, width in widths.items() if index not in blank} | {0: room}
            else:
                whole = sum(widths.values()) + gap * (len(widths) - 1)
                yield from (Text(" " * indent + part, styles[0]) for part in wrap(cells[0], whole - indent))
                cells = ["", *cells[1:]]
        stacks = {index: wrap(cells[index], width - (0 if index else indent)) for index, width in widths.items()}
        stacks[0] = [" " * indent + part for part in stacks[0]]
        for depth in range(max(map(len, stacks.values()))):
            line = Text()
            for index, width in widths.items():
                part = stacks[index][depth] if depth < len(stacks[index]) else ""
                padding = " " * (width - cell_len(part))
                right = self.columns[index].kind == "number"
                line.append((padding + part if right else part + padding) + " " * gap, styles[index])
            yield line
