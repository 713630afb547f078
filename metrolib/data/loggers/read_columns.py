"""Which columns of a file are read, and the numbers that their cells become."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError, located
from metrolib.data.cells import column_names, size_limits
from metrolib.data.cells.network_flags import BAD
from metrolib.data.cells.numbers import SURE_CODES, notations, to_number
from metrolib.data.files.convert_cells import Column
from metrolib.data.files.find_header import column_kinds
from metrolib.data.files.layout import Layout
from metrolib.data.files.read_rows import CUT_OFF, NO_DATA, TOO_LONG, Block, Skipped
from metrolib.data.files.time_columns import WRITTEN, build_stamps, edge_in, find_time
from metrolib.data.loggers.long_tables import LongTable
from metrolib.data.loggers.piece import EMPTY, NO_READABLE_TIME, Piece, blank_codes
from metrolib.data.loggers.spec import DataSource
from metrolib.data.times.parse import join, order_in
from metrolib.data.times.zones import zone_in

_MOST_RESERVED = 1 << 29  # values
_MOST_UNREADABLE = 0.05


class Plan:
    """Which columns of a file are read, and as what."""

    def __init__(
        self, layout: Layout, sample: list[list[str]], delimiter: str, source: DataSource, wanted: Sequence[str] | None
    ) -> None:
        self.layout, self.source, self.insisted = layout, source, wanted is not None
        names = layout.names
        if source.time is not None:
            with located("time"):
                layout.time = {
                    part: names.index(column_names.require(name, names)) for part, name in source.time if name
                }
            layout.year = None if "year" in layout.time else layout.year
        layout.time = layout.time or find_time(layout, sample)
        headings = [f"{names[index]} {layout.units[index]}" for index in layout.time.values()]
        layout.timezone = layout.timezone or next(filter(None, map(zone_in, headings)), None)
        layout.date_order = layout.date_order or next(filter(None, map(order_in, headings)), None)
        layout.stamp = layout.stamp or next(filter(None, map(edge_in, headings)), None)

        others = [i for i in range(len(names)) if i not in layout.time.values() and i not in layout.hidden]
        self.names = [names[index] for index in others]
        self.notes = list(layout.notes)
        kinds = [*column_kinds(sample), *["empty"] * len(names)]
        numeric = [index for index in others if kinds[index] in ("number", "empty")]
        if wanted is not None:
            asked = {name for each in wanted for name in column_names.matches(each, self.names)}
            self.chosen = [index for index in others if names[index] in asked]
        else:
            self.chosen = numeric
        self.unread_text = [] if wanted is not None else [names[index] for index in others if index not in numeric]
        self.long = LongTable(layout, {index: kinds[index] for index in others}, source.channel_column, wanted)
        self.flags = sorted({layout.flags[index].index for index in self.chosen if index in layout.flags})
        self.stored = list(dict.fromkeys([*self.chosen, *self.long.values, *self.flags]))
        written = [index for part, index in layout.time.items() if part in WRITTEN]
        self.texts = [*written, *self.long.labels]
        parts = [index for part, index in layout.time.items() if part not in WRITTEN]
        cells = [["" if index in self.texts else cell for index, cell in enumerate(row)] for row in sample]
        width = max([len(names), *(index + 1 for index in self.flags)])
        notation = notations(cells, width, delimiter, source.decimal or layout.decimal)
        words = frozenset(code.strip().casefold() for code in source.missing if isinstance(code, str))
        self.columns = {index: Column(notation[index], words) for index in [*parts, *self.stored]}

    def gather(self, place: str, blocks: Iterable[Block], skipped: Skipped, expected: int = 0) -> Piece:
        """`expected` is a generous guess at the number of rows; memory that is never written to costs nothing."""
        layout, stamps, lines, rows, example = self.layout, [], [], 0, ""
        stored = self.stored
        matrix = np.empty((len(stored), min(expected, _MOST_RESERVED // max(len(stored), 1))))
        for block in blocks:
            parts = {
                part: block.columns[index] if part in WRITTEN else self._convert(index, block, None)
                for part, index in layout.time.items()
            }
            times = build_stamps(parts, layout.year)
            timed = times.readable()
            values = [self._convert(index, block, timed) for index in stored]
            keep: slice | NDArray[np.bool_] = slice(None)
            if not timed.all():
                keep = timed
                read = np.logical_or.reduce([np.zeros_like(timed), *map(np.isfinite, values)])
                for reason, lost in ((NO_READABLE_TIME, ~timed & read), (NO_DATA, ~timed & ~read)):
                    if lost.any():
                        skipped.add(reason, int(block.lines[lost][0]), int(lost.sum()))
                row = int(np.argmin(timed))
                example = example or " ".join(str(block.columns[index][row]) for index in layout.time.values())
            stamps.append(times[keep])
            lines.append(block.lines[keep])
            self.long.take_labels(block, keep)
            start, rows = rows, rows + len(lines[-1])
            size_limits.check_shape(rows, len(values))
            if rows > matrix.shape[1]:
                matrix, earlier = np.empty((len(stored), max(rows, 2 * start))), matrix
                matrix[:, :start] = earlier[:, :start]
                del earlier
            for target, column in zip(matrix, values, strict=True):
                target[start:rows] = column[keep]
        self._check_losses(rows, skipped, example)
        names = [layout.names[index] for index in self.chosen]
        self.numbers = dict(zip(stored, matrix[:, :rows], strict=True))
        readings = matrix[: len(names), :rows]
        piece = Piece(place, layout, self.names, join(stamps), np.concatenate(lines), names, readings, skipped)
        piece.notes = self.notes
        piece.warnings = [f"{place}: {warning}" for warning in layout.warnings]
        piece.sensors = {layout.names[index]: [(0, sensor)] for index, sensor in layout.sensors.items()}
        return piece

    def _convert(self, index: int, block: Block, counted: NDArray[np.bool_] | None) -> NDArray[np.float64]:
        names = self.layout.names
        with located(f"column '{names[index]}'" if index < len(names) else "flags"):
            return self.columns[index].convert(block.columns[index], block.lines, counted)

    def _check_losses(self, rows: int, skipped: Skipped, example: str) -> None:
        faults = {
            NO_READABLE_TIME: (
                f"the time cannot be read in most rows, as in '{example[:60]}'",
                "Name the right columns in `time`, or write times like 2024-01-31 13:45:00.",
            ),
            TOO_LONG: (
                "most rows have more cells than there are columns",
                "Name them all in `columns`, or set `delimiter`. If commas are both decimal marks and delimiters, "
                "save the file with semicolons between cells.",
            ),
            CUT_OFF: ("most rows have fewer cells than there are columns", "Set `delimiter` or `columns`."),
        }
        for reason, (cause, cure) in faults.items():
            if skipped.counts[reason] > rows:
                raise InputError(cause, where=f"line {skipped.first[reason]}", cure=cure)
        if not rows:
            cause, cure = faults[NO_READABLE_TIME] if example else ("there are no rows of data", "Check the export.")
            raise InputError(cause, cure=cure)

    def finish(self, piece: Piece) -> list[Piece]:
        """The gathered piece without its codes and bad readings; or that of each channel, if the table is long."""
        codes = [to_number(code, ".") if isinstance(code, str) else code for code in self.source.missing]
        sure = [*SURE_CODES, *(code for code in codes if code is not None and code == code)]
        if self.long.is_long(piece):
            for index in self.long.values:
                self._check_cells(piece, index, most_unreadable=np.inf)
            return self.long.split(piece, self.numbers, sure)
        if self.unread_text:
            piece.notes.insert(len(self.layout.notes), f"Columns of text were not read: {', '.join(self.unread_text)}.")
        flags = {index: self.numbers[index].copy() for index in self.flags}  # a flag's own column loses its codes
        for index, values in zip(self.chosen, piece.values, strict=True):
            name = self.layout.names[index]
            tally = blank_codes(values, sure, self.columns[index].unreadable)
            if flag := self.layout.flags.get(index):
                marks = flag.marks(flags[flag.index])
                bad = (marks & BAD > 0) & ~np.isnan(values)
                tally["flagged as bad"] = int(bad.sum())
                values[bad] = np.nan
                marks[np.isnan(values)] = 0
                if marks.any():
                    piece.marks[name] = marks
            forgiven = max(1, _MOST_UNREADABLE * (len(values) - tally[EMPTY]))
            self._check_cells(piece, index, forgiven if self.insisted else np.inf)
            piece.missing[name] = +tally
        return [piece]

    def _check_cells(self, piece: Piece, index: int, most_unreadable: float) -> None:
        name, column = self.layout.names[index], self.columns[index]
        if column.example:
            line, cell = column.example
            what = f"{column.unreadable} of the cells of '{name}' cannot be read as numbers, such as '{cell[:40]}'"
            cure = f'If that text means no reading, add missing = ["{cell[:40]}"]. Otherwise correct the file.'
            if column.unreadable > most_unreadable:
                raise InputError(what, where=f"line {line}", cure=cure)
            piece.warnings.append(f"{piece.place}, line {line}: {what}; they count as missing.")
        if cell := column.notation.grouped:
            value = to_number(cell, column.notation.mark or ".")
            piece.warnings.append(
                f"{piece.place}: '{cell}' in '{name}' was read as {value:g}, "
                "with a thousands separator. Set `decimal` to confirm or change that."
            )
