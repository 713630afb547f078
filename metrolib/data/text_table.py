"""Tables that are not indexed by time: a comparison's results, repeated readings, series means."""

from __future__ import annotations

import datetime as dt
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError, located
from metrolib.data.cells import column_names
from metrolib.data.cells.encodings import check_encoding
from metrolib.data.cells.numbers import is_ambiguous, is_number, kind_of, missing_codes, notations, to_number
from metrolib.data.files.decoding import Content
from metrolib.data.files.find_header import find_layout, is_comment
from metrolib.data.files.layout import Layout
from metrolib.data.files.split_rows import CELLS, SPACES, Grid, to_grid, trimmed
from metrolib.data.files.workbook import cell_text, has_numbers, read_workbook

if TYPE_CHECKING:
    import pandas as pd

    from metrolib.data.times.parse import Stamps

_Order = Literal["dmy", "mdy", "ymd"]
_SUMMARY = re.compile(
    r"(?i)(?:grand |sub)?totals?|sum|summe|gesamt|(?:weighted |arithmetic )?mean|average|avg|mittelwert|median|count|"
    r"min(?:imum)?|max(?:imum)?|st(?:an)?d(?:ard)?\.? ?dev(?:iation|\.)?|standardabweichung"
)


class TextTable:
    """A table's cells as they were written, to be taken as text, numbers or dates. `read_table` makes one."""

    def __init__(self, place: str, grid: Grid, layout: Layout, decimal: str | None, content: Content) -> None:
        self.names: tuple[str, ...] = tuple(layout.names)
        self.units: dict[str, str] = {name: unit for name, unit in zip(self.names, layout.units, strict=True) if unit}
        self.lines: list[int] = []
        """The line of the file that each row is on."""
        self.notes: list[str] = list(content.notes)
        """How the file was read."""
        self.warnings: list[str] = [f"{Path(place).name}: {warning}" for warning in content.warnings]
        """What was left out or assumed; `numbers` may add to these."""
        self._place = place
        self._rows: list[list[str]] = []
        self._take_rows(grid, layout)
        self._notations = notations(self._rows[:2000], len(self.names), grid.delimiter, decimal)

    def _take_rows(self, grid: Grid, layout: Layout) -> None:
        width = len(self.names)
        above = {tuple(map(column_names.fold, trimmed(row))) for row in grid.rows[: layout.start]}
        if titles := sum(map(any, grid.rows[: layout.start if layout.header is None else layout.header])):
            self.notes.append(f"Skipped above the table: {column_names.count(titles, 'line')}.")
        body = [(line, trimmed(row)) for line, row in zip(grid.lines, grid.rows, strict=True)][layout.start :]
        filled = [index for index, (_, row) in enumerate(body) if row]
        while len(filled) > 1 and _is_footer(body[filled[-1]][1], width, apart=filled[-1] - filled[-2] > 1):
            line, row = body[filled.pop()]
            self._warn(line, f"the row '{next(filter(None, row))[:40]}' below the table was left out")
        for line, row in (body[index] for index in filled):
            rule = width > 1 and all(re.fullmatch(r":?[-=–]*:?", cell) for cell in row)
            if rule or (is_comment(row) and not any(map(is_number, row))):
                self.notes.append(f"Line {line} is a comment or a dividing line.")
            elif tuple(map(column_names.fold, row)) in above and not all(map(is_number, row)):
                self.notes.append(f"Line {line} repeats the header.")
            elif len(row) > width or (len(row) < width and grid.delimiter == SPACES):
                raise InputError(
                    f"this row has {len(row)} cells, but the table has {column_names.count(width, 'column')}",
                    where=f"line {line}",
                    cure="Put quotes around a cell that contains the delimiter, such as a number with a decimal comma.",
                )
            else:
                self._rows.append(row + [""] * (width - len(row)))
                self.lines.append(line)
        if not self._rows:
            raise InputError("there are no rows of data", cure="Put one row for each result below the names.")

    def _warn(self, line: int, text: str) -> None:
        warning = f"{Path(self._place).name}, line {line}: {text}."
        if warning not in self.warnings:
            self.warnings.append(warning)

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, *names: str) -> str | None:
        """The first of `names` that is a column, whatever its case, spaces and unit. `u` never matches `U`.

        Parameters
        ----------
        *names : str
            The names to try, in order.
        """
        with located(self._place):
            return next(filter(None, (column_names.find(name, self.names) for name in names)), None)

    def _index(self, name: str) -> int:
        with located(self._place):
            return self.names.index(column_names.require(name, self.names))

    def _error(self, row: int, index: int, cause: str, cure: str) -> InputError:
        return InputError(
            cause, where=f"{self._place}: line {self.lines[row]}, column '{self.names[index]}'", cure=cure
        )

    def text(self, name: str) -> list[str]:
        """A column's cells as they were written.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        """
        index = self._index(name)
        return [row[index].replace("\xa0", " ") for row in self._rows]

    def numbers(self, name: str, *, allow_missing: bool = False) -> NDArray[np.float64]:
        """A column of numbers, in the column's own unit.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        allow_missing : bool
            Whether an empty cell or a code for 'missing' becomes NaN. Otherwise it is an error.
        """
        index, cells = self._index(name), self.text(name)
        notation = self._notations[index]
        try:
            read = notation.read(cells)
        except InputError as error:
            row = next(row for row, cell in enumerate(cells) if is_ambiguous(cell) and f"'{cell}'" in error.cause)
            raise self._error(row, index, error.cause, error.cure) from None
        if None in read:
            row = read.index(None)
            cure = "Write the number alone. Put a unit in the column's name, as in 'value (mg)'."
            raise self._error(row, index, f"'{cells[row][:40]}' is not a number", cure)
        if cell := notation.grouped:
            value = to_number(cell, notation.mark or ".")
            self._warn(self.lines[cells.index(cell)], f"'{cell}' was read as {value:g}, with a thousands separator")
        values = np.array(read, dtype=float)
        coded = missing_codes(values, sure=())
        # In a table of results, 9999 may be a count of degrees of freedom and 1e38 a value among its like.
        if coded is not None and not coded.all():
            coded &= (values < 0) | (values > 1e30) & (np.fmax.reduce(np.abs(values[~coded]), initial=0) < 1e30)
            for row in np.flatnonzero(coded).tolist():
                self._warn(self.lines[row], f"{cells[row]} in '{self.names[index]}' is a logger's code for no reading")
            values[coded] = math.nan
        values[np.isinf(values)] = math.nan
        if not allow_missing and np.isnan(values).any():
            row = int(np.argmax(np.isnan(values)))
            cause = f"'{cells[row]}' stands for a missing number" if cells[row] else "the cell is empty"
            raise self._error(row, index, cause, "Fill it in, or delete the row.")
        return values

    def _local(self, name: str, date_order: str | None) -> tuple[NDArray[np.int64], Stamps]:
        import pyarrow as pa

        from metrolib.data.files.time_columns import build_stamps
        from metrolib.data.times.parse import evident_order, order_in, undecided
        from metrolib.data.times.zones import NO_TIME

        index, cells = self._index(name), self.text(name)
        if all(is_number(cell) and 10_000 < (to_number(cell, ".") or 0) < 80_000 for cell in cells):
            stamps = build_stamps({"serial": self.numbers(name)})
        else:
            stamps = build_stamps({"timestamp": pa.array(cells, pa.string())})
        heading = f"{self.names[index]} {self.units.get(self.names[index], '')}"
        with located(f"{self._place}: column '{self.names[index]}'"):
            order = date_order or evident_order(stamps, order_in(heading))
            if order is None:
                raise undecided(stamps)
        local = stamps.under(order or "dmy")
        if (local == NO_TIME).any():
            row = int(np.argmax(local == NO_TIME))
            raise self._error(row, index, f"'{cells[row][:40]}' is not a date", "Write it like 2024-01-31.")
        return local, stamps

    def dates(self, name: str, *, date_order: _Order | None = None) -> list[dt.date]:
        """A column of dates as written, whatever their time of day and zone.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        date_order : {"dmy", "mdy", "ymd"}, optional
            The order of day, month and year, where the dates do not show it.
        """
        return list(self._local(name, date_order)[0].view("M8[us]").astype("M8[D]").tolist())

    def times(self, name: str, *, timezone: str | None = None, date_order: _Order | None = None) -> pd.DatetimeIndex:
        """A column of times in UTC.

        Parameters
        ----------
        name : str
            The column's name, in any letter case, with or without its unit.
        timezone : str, optional
            A name such as "Europe/Berlin", or an offset. It is needed unless the times or the column's name state one.
        date_order : {"dmy", "mdy", "ymd"}, optional
            The order of day, month and year, where the dates do not show it.
        """
        import pandas as pd

        from metrolib.data.times.parse import NO_OFFSET
        from metrolib.data.times.zones import NO_TIME, SECOND, to_utc, zone_in

        index, (local, stamps) = self._index(name), self._local(name, date_order)
        offset = np.full(len(local), NO_OFFSET) if stamps.offset is None else stamps.offset.astype(np.int64)
        utc, bare = local - offset * SECOND, offset == NO_OFFSET
        if bare.any():
            zone = timezone or zone_in(self.names[index])
            if zone is None:
                cure = "Give `timezone`, or write it like 2024-01-31T12:00+01:00."
                raise self._error(int(np.argmax(bare)), index, "the time has no zone", cure)
            with located(self._place):
                utc[bare] = to_utc(local[bare], zone)
        if (utc == NO_TIME).any():
            cause = "this time occurred twice, because the clocks went back"
            raise self._error(int(np.argmax(utc == NO_TIME)), index, cause, "Write it with its offset from UTC.")
        return pd.DatetimeIndex(utc.view("M8[us]")).tz_localize("UTC")


def _is_footer(row: list[str], width: int, *, apart: bool) -> bool:
    """A total or a footnote. A name alone, right below the others, is a participant with no result."""
    label, *others = filter(None, row)
    if _SUMMARY.fullmatch(label.rstrip(": ")):
        return True
    sentence = len(label.split()) > 3 or label[0] == "*"
    return not others and kind_of(label) == "text" and (sentence or (apart and width > 1))


def read_grid(content: Content, sheet: str | None, suits: Callable[[Grid], bool] = has_numbers) -> Grid:
    """Every cell of a small file."""
    if content.kind == "workbook":
        return read_workbook(content, sheet, suits=suits, as_shown=True)
    if content.kind == "text":
        return to_grid(content.text().split("\n"))
    if content.kind == "netcdf":
        raise InputError("this netCDF file is not a table of results", cure="Export the table as CSV.")
    from metrolib.data.files.parquet_and_frames import from_parquet

    typed = from_parquet(content)
    rows = [typed.layout.names]
    for block in typed.blocks(range(len(rows[0]))):
        columns = (column.to_pylist() for column in block.columns.values())
        rows += [list(map(cell_text, row)) for row in zip(*columns, strict=True)]
        if len(rows) * len(rows[0]) > 10_000_000:
            raise InputError("the table has more than the limit of ten million cells", cure="Is it the right file?")
    return Grid(rows, list(range(len(rows))), CELLS)


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> TextTable:
    """Read a table from delimited text, a workbook or Parquet. Columns with no name are column1, column2 and so on.

    Parameters
    ----------
    path : str or path
        The file.
    sheet : str, optional
        The sheet of a workbook, where more than one holds data.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it.
    encoding : str, optional
        The encoding of text that is neither Unicode nor Windows-1252.
    """
    place = os.fspath(path)
    with located(place):
        if decimal not in (None, ".", ","):
            raise InputError(f"{decimal!r} is not a decimal mark", cure='Give "." or ",".')
        if encoding:
            check_encoding(encoding)
        content = Content(Path(place), encoding)
        grid = read_grid(content, sheet)
        return TextTable(place, grid, find_layout(grid, timed=False), decimal, content)
