"""Workbooks (xlsx, xls, xlsb, ods) as rows of text."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from xml.etree import ElementTree

from metrolib._core.errors import InputError
from metrolib.data.cells import column_names, size_limits
from metrolib.data.cells.numbers import is_ambiguous, is_number
from metrolib.data.files.decoding import BLOCK, Content
from metrolib.data.files.split_rows import CELLS, Grid, to_grid

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d+)"[^<>]*(?<!/)>')


def has_numbers(grid: Grid) -> bool:
    return sum(any(is_number(cell) for cell in row) for row in grid.rows[:500]) >= 2


def read_workbook(
    content: Content, sheet: str | None, *, suits: Callable[[Grid], bool] = has_numbers, as_shown: bool = False
) -> Grid:
    """The named sheet, or the only visible one that `suits`.

    With `as_shown`, 0.005 shown as 0.5% reads '0.5 %', and a formula that has failed reads as its error, not as empty.
    """
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    stream = content.whole(size_limits.MAX_WORKBOOK_BYTES)
    try:
        if content.start.startswith(b"PK"):
            _check_archive(stream, content.size)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        names = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            found = column_names.find(sheet, book.sheet_names)
            if found is None:
                raise InputError(f"there is no sheet '{sheet}'", cure=f"Choose from: {', '.join(book.sheet_names)}.")
            names = [found]
        grids = {}
        for name in names:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [[cell_text(cell) for cell in row] for row in cells]
            for row, column, text in _special_cells(stream, name) if as_shown else ():
                if row < len(cells) and column < len(cells[row]):
                    if text != "%":
                        rows[row][column] = text
                    elif isinstance(value := cells[row][column], float):
                        rows[row][column] = f"{cell_text(float(f'{value * 100:.15g}'))} %"
            grids[name] = _grid(rows)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, RuntimeError) as error:
        raise InputError(
            f"this is not a workbook that can be read ({error})",
            cure="Save it again as xlsx with no password. If it is a zip archive, unpack it first.",
        ) from None
    suited = [name for name, grid in grids.items() if suits(grid)]
    if len(suited) > 1:
        raise InputError(
            f"{len(suited)} sheets hold data: {', '.join(suited)}",
            cure=f'Set sheet = "{suited[0]}", or save that sheet as a file of its own.',
        )
    chosen = suited[0] if suited else max(grids, key=lambda name: len(grids[name].rows), default=None)
    if chosen is None:
        raise InputError("no sheet is visible", cure="Name one with `sheet`.")
    if len(book.sheet_names) > 1:
        content.notes.append(f"Sheet '{chosen}' was read.")
    return grids[chosen]


def _grid(rows: list[list[str]]) -> Grid:
    size_limits.check_shape(len(rows), max(map(len, rows), default=0))
    if rows and len(rows[0]) == 1 and sum(bool(re.search("[;\t]|,.*,", row[0])) for row in rows) > len(rows) / 2:
        return to_grid([row[0] for row in rows])  # a CSV file opened with the wrong delimiter, and saved
    return Grid(rows, list(range(1, len(rows) + 1)), CELLS)


def cell_text(cell: object) -> str:
    """A typed cell as text that reads back as the same value."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if is_ambiguous(text) else text
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if cell is None else str(cell).strip()


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_archive(stream: io.BytesIO, size: int) -> None:
    with zipfile.ZipFile(stream) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        size_limits.check_expansion(size, unpacked)
        size_limits.check_size(unpacked, size_limits.MAX_WORKBOOK_BYTES)
        # The reader lays a sheet out in full, so one cell in the far corner would take hundreds of gigabytes.
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows, columns, tail = 0, 0, b""
                with archive.open(name) as member:
                    while chunk := member.read(BLOCK):
                        places = _FILLED_CELL.findall(tail + chunk)
                        rows = max(rows, max((int(row[:12]) for _, row in places), default=0))
                        columns = max([columns, *(_column_number(c.decode()) for c in {c for c, _ in places})])
                        tail = chunk[-200:]
                        if rows * columns > size_limits.MAX_WORKBOOK_CELLS:
                            raise InputError(
                                f"a sheet spans {rows} rows by {columns} columns, over the limit of "
                                f"{size_limits.MAX_WORKBOOK_CELLS:,} cells",
                                cure="Delete stray cells far from the table, or save it as CSV.",
                            )


def _special_cells(stream: io.BytesIO, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Row, column, and "%" or the error, of the cells for which the reader's bare value would mislead."""
    if not zipfile.is_zipfile(stream):
        return
    with zipfile.ZipFile(stream) as archive:

        def elements(member: str, path: str) -> list[ElementTree.Element]:
            return ElementTree.fromstring(archive.read(member)).findall(path) if member in archive.namelist() else []

        formats = {"9", "10"} | {
            each.get("numFmtId", "")
            for each in elements("xl/styles.xml", "{*}numFmts/*")
            if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", ""))
        }
        styles = elements("xl/styles.xml", "{*}cellXfs/*")
        percent = {str(number) for number, style in enumerate(styles) if style.get("numFmtId") in formats}
        entries = [each for each in elements("xl/workbook.xml", "{*}sheets/*") if each.get("name") == sheet]
        ids = {value for each in entries for key, value in each.items() if key.endswith("}id")}
        links = [
            link.get("Target", "") for link in elements("xl/_rels/workbook.xml.rels", "*") if link.get("Id") in ids
        ]
        for cell in (each for link in links for each in elements("xl/" + link.removeprefix("/xl/"), ".//{*}c")):
            if not (place := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
                continue
            row, column, value = int(place[2]) - 1, _column_number(place[1]) - 1, cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield row, column, value or "#N/A"
            elif not value and cell.get("t") != "str" and cell.find("{*}f") is not None:
                yield row, column, "(formula not yet calculated)"
            elif cell.get("s") in percent:
                yield row, column, "%"
