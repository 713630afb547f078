"""Reports in a terminal or a pipe."""

from __future__ import annotations

import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TextIO

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from metrolib.report.document.blocks import (
    Block,
    Bullets,
    Code,
    Document,
    Facts,
    Headline,
    Maths,
    Paragraph,
    Section,
    Table,
    Verdict,
    shown,
)
from metrolib.report.document.number_format import literal
from metrolib.report.formats.terminal_table import COLOURS, Grid, wrap

PIPED_TABLE_WIDTH = 160
_PROSE_WIDTH = 110
_SIGNS = {"good": "✓", "warn": "!", "bad": "✗", "neutral": "·"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "₀₁₂₃₄₅₆₇₈₉"
_PLAIN = {
    "±": "+/-", "−": "-", "–": "-", "—": "-", "─": "-", "×": "x", "·": "*", "•": "-", "√": "sqrt", "∞": "inf",
    "≥": ">=", "≤": "<=", "≈": "~", "≠": "!=", "µ": "u", "°": "deg", "‰": "permille", "Ω": "ohm", "∂": "d",
    "Σ": "sum", "→": "->", "←": "<-", "…": "...", "′": "'", "’": "'", "‘": "'", "“": '"', "”": '"', "✓": "+",
    "✗": "x", "½": "1/2", "λ": "lambda", "\u00a0": " ", "\u202f": " ",
}  # fmt: skip


def encodable(text: str, encoding: str) -> str:
    """Text that an old code page can carry; what it lacks is spelt out, never dropped.

    >>> encodable("ν = ∞, 3 × 10⁻⁶ W/m², Müller", "cp1252")
    'nu = inf, 3 × 10^-6 W/m², Müller'
    """

    def fits(part: str) -> bool:
        try:
            part.encode(encoding)
        except UnicodeEncodeError:
            return False
        return True

    def spelt(char: str) -> str:
        if char in _PLAIN:
            return _PLAIN[char]
        name = unicodedata.name(char, "").split()
        if name[:1] == ["GREEK"]:
            return name[-1].capitalize() if "CAPITAL" in name else name[-1].lower()
        if "SUBSCRIPT" in name and (base := unicodedata.normalize("NFKC", char)).isascii():
            return base if char in _LOWERED else f"_{base}"
        return char.encode("ascii", "backslashreplace").decode()

    if fits(text):
        return text
    # A power goes as a whole: 10⁻⁶ must not become 10-6.
    lower = str.maketrans(_RAISED, "0123456789-+")
    text = re.sub(f"[{_RAISED}]+", lambda power: power[0] if fits(power[0]) else f"^{power[0].translate(lower)}", text)
    return "".join(char if fits(char) else spelt(char) for char in text)


class _Screen:
    """Lays blocks out in lines. Without a `width`, prose is not broken, so that a search finds whole sentences."""

    def __init__(self, width: int | None, encoding: str) -> None:
        self.prose = min(width, _PROSE_WIDTH) if width else sys.maxsize
        self.width = width or PIPED_TABLE_WIDTH
        self.encoding = encoding

    def clean(self, text: object) -> str:
        return encodable(literal(text), self.encoding)

    def hanging(self, lead: str, text: str, style: str = "", lead_style: str = "") -> Iterator[Text]:
        lead = self.clean(lead)
        for index, line in enumerate(wrap(self.clean(text), max(self.prose - cell_len(lead), 10))):
            yield Text.assemble((" " * cell_len(lead) if index else lead, lead_style or style), (line, style))

    def document(self, document: Document) -> Iterator[Text]:
        yield from self.hanging("", document.title, "bold")
        if document.label and document.label != document.title:
            yield from self.hanging("", document.label, "dim")
        yield from self.blocks(document.blocks, 0)

    def blocks(self, blocks: Iterable[Block | None], level: int) -> Iterator[Text]:
        before: Block | None = None
        for block in shown(blocks, details=False, figures=False):
            runs_on = isinstance(block, Maths | Verdict) and type(before) is type(block)
            if not runs_on and (before is not None or not level):
                yield Text()
            yield from self.block(block, level)
            before = block

    def block(self, block: Block, level: int) -> Iterator[Text]:
        match block:
            case Section():
                title = f"{block.title}  [{block.clause}]" if block.clause else block.title
                yield from self.hanging("", title, "bold" if level else "bold cyan")
                if not level:
                    yield Text(self.clean("─") * min(cell_len(self.clean(title)), self.prose), "cyan")
                yield from self.blocks(block.blocks, level + 1)
            case Headline():
                sign = " = " if block.name else ""
                yield from self.hanging("  ", f"{block.name}{sign}{block.statement}", "bold")
                if block.note:
                    yield from self.hanging("  ", block.note)
            case Verdict():
                yield from self.hanging(f"{_SIGNS[block.status]} ", block.text, COLOURS[block.status])
                for item in block.items:
                    yield from self.hanging("  - ", item)
            case Paragraph():
                yield from self.hanging("", block.whole, "dim" if block.quiet else "")
            case Bullets():
                for item in block.items:
                    yield from self.hanging("- ", item)
            case Code():
                yield from (Text(f"    {self.clean(line)}".rstrip()) for line in block.text.splitlines())
            case Facts():
                yield from self.facts(block)
            case Maths():
                first, *rest = block.text.split(" = ")
                if len(rest) < 2 or cell_len(self.clean(block.text)) + 4 <= self.prose:
                    yield from self.hanging("    ", block.text)
                else:
                    for place, side in enumerate(rest):
                        yield from self.hanging(f"    {' ' * len(self.clean(first)) if place else first} = ", side)
            case Table():
                if block.caption:
                    yield from self.hanging("", block.caption, "italic")
                yield from self.table(block)

    def facts(self, facts: Facts) -> Iterator[Text]:
        labels = [self.clean(label) for label, _ in facts.given]
        room = min(max(map(cell_len, labels)) + 2, self.width // 2)
        for label, (_, value) in zip(labels, facts.given, strict=True):
            if cell_len(label) + 2 > room:
                yield from self.hanging("", label, "dim")
                label = ""
            yield from self.hanging(label + " " * (room - cell_len(label)), value, lead_style="dim")

    def table(self, table: Table) -> Iterator[Text]:
        grid = Grid(table, self.clean)
        if table.narrow and not grid.is_roomy(self.width):
            yield from self.table(table.narrow)
            return
        yield from grid.render(self.width)
        if table.note:
            yield from self.hanging("", table.note, "dim")


def to_text(document: Document, *, width: int | None = None) -> str:
    """The document as a terminal shows it, without colour."""
    return "\n".join(line.plain.rstrip() for line in _Screen(width, "utf-8").document(document)) + "\n"


def print_document(document: Document, *, file: TextIO | None = None, titled: bool = True) -> None:
    """Print a document to fit the terminal, to standard output unless `file` is given, and with its title or not."""
    console = Console(file=file, markup=False, emoji=False, highlight=False, soft_wrap=True)
    bounded = console.is_terminal or os.environ.get("COLUMNS", "").isdigit()
    screen = _Screen(console.width if bounded else None, console.encoding)
    lines = list(screen.document(document)) if titled else list(screen.blocks(document.blocks, 0))[1:]
    for line in lines:
        line.rstrip()
    console.print(Text("\n").join(lines))
