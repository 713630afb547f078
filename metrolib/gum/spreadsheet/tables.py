"""The one table of a budget, chosen among the sheets of a workbook and the tables of a sheet."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

from metrolib._core.errors import InputError, nearest
from metrolib.data.cells import find, fold, size_limits, split_amount
from metrolib.data.files import Content, Grid, trimmed
from metrolib.data.text_table import read_grid
from metrolib.gum.spreadsheet.cell_formats import add_format_units
from metrolib.gum.spreadsheet.columns import merit

Lines = list[tuple[int, list[str]]]
"""Rows of cells, each with its line."""
ALL = "all"


@dataclass
class Table:
    above: Lines
    header: tuple[int, list[str]]
    body: Lines
    shared: Lines = field(default_factory=list)
    """The rows above the sheet's first table, which may hold for the others too."""

    @property
    def title(self) -> str:
        return next((" ".join(filter(None, row)) for _, row in reversed(self.above) if sum(map(bool, row)) == 1), "")


def _header(grid: Grid, told: Mapping[str, str]) -> int | None:
    merits = [merit(row, told) for row in grid.rows[:100]]
    return merits.index(max(merits)) if any(merits) else None


def read_cells(content: Content, sheet: str | None, told: Mapping[str, str], read_as: list[str]) -> Grid:
    """The cells of a text file, or of the workbook's sheet that holds a budget, as they are shown."""
    if content.kind != "workbook":
        if sheet is not None:
            raise InputError("this file is not a workbook, so it has no sheets", cure="Leave out --sheet.")
        return read_grid(content, None)
    read_grid(content, sheet, suits=lambda grid: False)  # refuses a broken or oversized file
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(content.whole(size_limits.MAX_WORKBOOK_BYTES))
    names = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    if sheet is not None:
        names = [str(find(sheet, book.sheet_names))]
    grids = {name: read_grid(content, name) for name in names}
    suited = [name for name, grid in grids.items() if _header(grid, told) is not None] or names[:1]
    if len(suited) > 1:
        raise InputError(
            f"{len(suited)} sheets hold a budget: {', '.join(suited)}",
            cure='Choose one with --sheet "NAME", or in Python with Budget.from_sheet(path, sheet="NAME").',
        )
    if len(book.sheet_names) > 1:
        read_as.append(f"The sheet '{suited[0]}' was read.")
    if count := add_format_units(grids[suited[0]], content.whole(size_limits.MAX_WORKBOOK_BYTES), suited[0]):
        read_as.append(f"In {count} of the cells, the unit comes from the number format.")
    if not content.start.startswith(b"PK"):
        read_as.append("Units in the cells' number formats cannot be read from this kind of workbook.")
    return grids[suited[0]]


def _has_figures(row: list[str]) -> bool:
    return any(split_amount(cell) for cell in row[1:])


def _split(lines: Lines, first: int, told: Mapping[str, str]) -> list[Table]:
    def is_header(row: list[str]) -> bool:
        return not _has_figures(row) and merit(row, told) > 3

    starts = [index for index, (_, row) in enumerate(lines) if index == first or is_header(row)]
    tables = [Table(lines[: starts[0]], lines[starts[0]], [])]
    for start, stop in itertools.pairwise([*starts, len(lines)]):
        if start != starts[0]:
            before = tables[-1].body
            blank = max((index for index, (_, row) in enumerate(before) if not row), default=-1)
            while blank > 0 and not any(row for _, row in before[blank:]):  # blank lines just above the header
                blank = max((index for index, (_, row) in enumerate(before[:blank]) if not row), default=-1)
            figures = max((index for index, (_, row) in enumerate(before) if _has_figures(row)), default=-1)
            wide = any(sum(map(bool, row)) > 3 for _, row in before[blank + 1 :])
            cut = figures + 1 if blank < 0 or wide else blank
            tables.append(Table(before[cut:], lines[start], [], tables[0].above))
            del before[cut:]
        tables[-1].body = lines[start + 1 : stop]
    return [table for table in tables if any(_has_figures(row) for _, row in table.body)] or tables[:1]


def _continues(table: Table, earlier: Table) -> bool:
    """Whether a header is only repeated, as after a page break."""
    names = {tuple(row[:1]) for _, row in earlier.body if row and row[0]}
    repeats_a_name = any(tuple(row[:1]) in names for _, row in table.body)
    return table.header[1] == earlier.header[1] and not table.above and not repeats_a_name


def choose_table(grid: Grid, choice: int | str | None, told: Mapping[str, str], read_as: list[str]) -> Table:
    first = _header(grid, told)
    if first is None:
        raise InputError(
            "no row names the columns of a budget",
            cure="Use headings such as quantity, value, unit, distribution, uncertainty, divisor and sensitivity. Or "
            'say what each column holds, as in --column "Effect=source" --column "Spread=uncertainty".',
        )
    found = _split([(line, trimmed(row)) for line, row in zip(grid.lines, grid.rows, strict=True)], first, told)
    tables = found[:1]
    for table in found[1:]:
        if choice == ALL and table.header[1] != tables[0].header[1]:
            raise InputError(
                "the tables have different headings", cure="Give them the same headings, or choose one table."
            )
        if choice == ALL or _continues(table, tables[-1]):
            tables[-1].body += table.body
            read_as.append(f"The table continues below the header in line {table.header[0]}.")
        else:
            tables.append(table)
    if len(tables) == 1 and choice in (None, ALL):
        return tables[0]
    listed = [f"{n} ({table.title or f'line {table.header[0]}'})" for n, table in enumerate(tables, 1)]
    if choice is None:
        raise InputError(
            f"it holds {len(tables)} tables: {', '.join(listed)}",
            cure="Choose one with --table NUMBER, or give --table all if they are parts of one budget. In Python, use "
            "Budget.from_sheet(path, table=...).",
        )
    for number, table in enumerate(tables, 1):
        if fold(str(choice)) in (str(number), fold(table.title)):
            read_as.append(f"Table {listed[number - 1]} of {len(tables)} was read.")
            return table
    raise InputError(f"there is no table '{choice}'", cure=nearest("", listed))
