"""Opens a table of results. Its headings are found as in any table, but a cell such as <0.5 counts as a number."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from metrolib._core.errors import located
from metrolib.compare.reported.cells import split_cell
from metrolib.compare.reported.table_spec import TableSpec
from metrolib.data import TextTable
from metrolib.data.cells import check_encoding, is_number, read_heading, without_plus_minus
from metrolib.data.files import Content, find_layout
from metrolib.data.text_table import read_grid

_TOP_ROWS = 300
_LABELS = ("lab", "instrument")


def open_table(path: Path, spec: TableSpec) -> TextTable:
    place = str(path)
    with located(place):
        if spec.encoding:
            check_encoding(spec.encoding)
        content = Content(path, spec.encoding)
        grid = read_grid(content, spec.sheet)
        mapped = {heading for _, heading in spec.columns._headings()} if spec.columns else set()
        # Otherwise a row of limits, or of words for "no result", could be taken for the row of headings.
        top = (number for number, row in enumerate(grid.rows[:_TOP_ROWS]) if _names_columns(row, mapped))
        below = next(top, len(grid.rows)) + 1
        plain = [*grid.rows[:below], *(_as_numbers(row, mapped) for row in grid.rows[below:])]
        layout = find_layout(replace(grid, rows=plain), timed=False)
        for column, name in enumerate(layout.names):
            # With two rows of headings, that of the laboratories is often merged over both.
            above = grid.cell(layout.header - 1, column) if layout.header else ""
            if name == f"column{column + 1}" and (above in mapped or any(map(read_heading(above).means, _LABELS))):
                layout.names[column] = above
        return TextTable(place, grid, layout, spec.decimal, content)


def _names_columns(row: list[str], mapped: set[str]) -> bool:
    cells = [cell for cell in row if cell]
    headings = (read_heading(cell) for cell in cells if not is_number(cell))
    return len(cells) > 1 and (
        bool(mapped & set(cells)) or any(each.means(m) for each in headings for m in (*_LABELS, "value"))
    )


def _as_numbers(row: list[str], mapped: set[str]) -> list[str]:
    if row and (row[0] in mapped or any(map(read_heading(row[0]).means, _LABELS))):
        return row  # the headings, below a line such as "Laboratory: North"

    def plain(text: str) -> str:
        if not text or is_number(text):
            return text
        cell = split_cell(without_plus_minus(text))
        if cell.missing:
            return "nan"
        # A date or a time starts with a number too, but has no letter after it.
        return "0" if cell.is_result and (not cell.unit or cell.unit[0].isalpha() or cell.unit[0] in "%‰°{") else text

    return [plain(text) for text in row]
