"""A worksheet on which text is always text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from metrolib.report.document.number_format import literal

_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#16395e"},
    "head": {"bold": True, "font_color": "#ffffff", "bg_color": "#16395e", "text_wrap": True, "align": "center"},
    "band": {"bg_color": "#eef3f9"},
    "bold": {"bold": True},
    "quiet": {"font_color": "#5b6774"},
    "given": {"font_color": "#0000ff"},
    "right": {"align": "right"},
    "wrap": {"text_wrap": True},
    "share": {"num_format": "0.0%"},
    "every-digit": {"num_format": "General"},
}


@dataclass(frozen=True)
class Formula:
    """A formula, with the value that is shown by programs that compute none."""

    text: str
    value: float | str


Content = Formula | str | float | None


class Book:
    """An XlsxWriter workbook with its named looks."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self._formats: dict[tuple[str, int, str], Any] = {}

    def format(self, looks: str, indent: int, numbers: str) -> Any:
        """The cell format with these looks (names, separated by spaces), this indent and this number format."""
        key = (looks, indent, numbers)
        if key not in self._formats:
            settings: dict[str, Any] = {"valign": "top", "num_format": numbers}
            if indent:
                settings |= {"align": "left", "indent": min(indent, 15)}
            for look in looks.split():
                settings |= _LOOKS[look]
            self._formats[key] = self.book.add_format(settings)
        return self._formats[key]


def _five_figures(content: Content) -> str:
    """The number format of a formula; the numbers that it starts from show every digit that fits."""
    if not isinstance(content, Formula) or isinstance(content.value, str) or not content.value:
        return "General"
    size = math.floor(math.log10(abs(content.value)))
    return f"0.{'0' * max(4 - size, 1)}" if -5 < size < 7 else "0.0000E+00"


class Sheet:
    """One worksheet, set up to print across an A4 page."""

    def __init__(self, book: Book, name: str, widths: Sequence[float]) -> None:
        self.book = book
        self.name = name
        self.sheet = book.book.add_worksheet(name)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.set_paper(9)  # A4
        self.sheet.fit_to_pages(1, 0)

    def put(self, cell: str, content: Content, looks: str = "", indent: int = 0) -> None:
        """Write to a cell such as "B7"."""
        style = self.book.format(looks, indent, _five_figures(content))
        if isinstance(content, Formula):
            self.sheet.write_formula(cell, f"={content.text}", style, content.value)
        elif content is None or content == "":
            self.sheet.write_blank(cell, None, style)
        elif not isinstance(content, str) and math.isfinite(content):
            self.sheet.write_number(cell, content, style)
        elif (text := literal(content)[:32_000]).startswith("<r>"):  # XlsxWriter would take this for its own markup
            self.sheet.write_rich_string(cell, text[0], text[1], text[2:], style)
        else:
            self.sheet.write_string(cell, text, style)

    def row(self, row: int, contents: Sequence[Content], looks: str = "") -> None:
        """Write a row from column A on; rows count from 1."""
        from xlsxwriter.utility import xl_col_to_name

        for column, content in enumerate(contents):
            self.put(f"{xl_col_to_name(column)}{row}", content, looks)
