"""One file, or one DataFrame, read into local times and numbers."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError, located
from metrolib.data.cells import column_names, size_limits
from metrolib.data.cells.numbers import SURE_CODES, is_number, missing_codes, notations, to_number
from metrolib.data.files import parquet_and_frames
from metrolib.data.files.decoding import Content, count_lines
from metrolib.data.files.find_header import Layout, column_kinds, is_comment, named
from metrolib.data.files.logger_formats import recognise
from metrolib.data.files.read_rows import CUT_OFF, NO_DATA, TOO_LONG, Block, Body, Column, Skipped
from metrolib.data.files.split_rows import CELLS, SINGLE, SPACES, Grid, to_grid, trimmed
from metrolib.data.files.time_columns import WRITTEN, build_stamps, edge_in, find_time
from metrolib.data.files.workbook import read_workbook
from metrolib.data.loggers.spec import DataSource
from metrolib.data.times.parse import Stamps, join, order_in
from metrolib.data.times.zones import zone_in

NO_READABLE_TIME = "no readable time"
EMPTY = "empty or marked missing"

_HEAD_LINES = 1000
_SAMPLE = 60
_MOST_RESERVED = 1 << 29  # values
_MOST_UNREADABLE = 0.05
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", SPACES: "spaces"}


@dataclass
class Piece:
    """What one file adds to a table."""

    place: str
    layout: Layout
    names: list[str]
    """Every column but those of the time."""
    stamps: Stamps
    lines: NDArray[np.int32]
    read: list[str]
    values: NDArray[np.float64]
    """One row for each name in `read`."""
    skipped: Skipped = field(default_factory=Skipped)
    missing: dict[str, Counter[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_frame(source: DataSource, wanted: Sequence[str] | None) -> Piece:
    return _read_typed("DataFrame", parquet_and_frames.from_frame(source.frame), source, wanted)


def read_file(path: Path, place: str, source: DataSource, wanted: Sequence[str] | None) -> Piece | None:
    """None for a file with no rows, as a logger leaves on a day when it was off."""
    content = Content(path, source.encoding)
    if content.kind == "parquet":
        return _read_typed(place, parquet_and_frames.from_parquet(content), source, wanted)
    blocks: Iterator[bytes] = iter(())
    if content.kind == "workbook":
        grid = read_workbook(content, source.sheet)
        head = Grid(grid.rows[:_HEAD_LINES], grid.lines[:_HEAD_LINES], grid.delimiter)
    else:
        blocks = content.blocks()
        first = list(itertools.islice(blocks, 2))
        blocks = itertools.chain(first, blocks)
        lines = [line.decode() for line in b"".join(first).split(b"\n", _HEAD_LINES)[:_HEAD_LINES]]
        if parquet_and_frames.is_bsrn(lines[0]):
            return _read_typed(place, parquet_and_frames.from_bsrn(content), source, wanted)
        head = to_grid(lines, source.delimiter)
    if not any(map(any, head.rows)):
        return None
    layout = _layout(head, source)
    sample = _sample(head, layout)
    if not sample:
        return None

    plan = _Plan(layout, sample, head.delimiter, source, wanted)
    body = Body(head, layout, {index: column.notation for index, column in plan.columns.items()}, plan.written)
    if content.kind == "workbook":
        layout.format = "workbook" if layout.format == "delimited text" else layout.format
        rows = zip(grid.lines[layout.start :], grid.rows[layout.start :], strict=True)
        piece = plan.gather(place, [body.from_rows(rows)], body.skipped)
    else:
        expected = int(1.3 * content.size * count_lines(first[0]) / len(first[0])) if len(first) > 1 else 0
        piece = plan.gather(place, body.from_text(blocks, head.lines[layout.start]), body.skipped, expected)
    if body.other_tags and source.array_id is None:
        arrays = {str(layout.tag): len(piece.lines), **body.other_tags}
        # A line that has lost its beginning is not an array.
        if listed := [f"{tag} ({rows} rows)" for tag, rows in arrays.items() if tag.isdigit() and int(tag) < 1024][1:]:
            raise InputError(
                f"the file mixes array {layout.tag} ({len(piece.lines)} rows) with {', '.join(listed[:8])}",
                cure=f"Choose one, as in array_id = {layout.tag}.",
            )
    if head.delimiter not in (CELLS, SINGLE):
        comma = any(column.notation.mark == "," for column in plan.columns.values())
        between = _DELIMITERS.get(head.delimiter, f"'{head.delimiter}'")
        piece.notes.append(f"Cells are parted by {between}{', and numbers have decimal commas' if comma else ''}.")
    piece.notes += content.notes
    return piece


def _read_typed(place: str, typed: parquet_and_frames.Typed, source: DataSource, wanted: Sequence[str] | None) -> Piece:
    if not typed.head.rows:
        raise InputError("there are no rows of data", cure="Check the export.")
    _rename(typed.layout, source.columns)
    plan = _Plan(typed.layout, typed.head.rows, CELLS, source, wanted)
    return plan.gather(place, typed.blocks(sorted({*plan.columns, *plan.written})), Skipped())


def _layout(head: Grid, source: DataSource) -> Layout:
    try:
        layout = recognise(head)
    except InputError:
        if not source.columns:
            raise
        # The names that were given replace a header that does not fit its rows.
        start = next((i for i, row in enumerate(head.rows) if any(map(is_number, row)) and not is_comment(row)), 0)
        layout = named("delimited text", [""] * len(trimmed(head.rows[start])), start)
    if source.array_id is not None:
        layout.tag = str(source.array_id)
        widths = [len(trimmed(row)) for row in head.rows if row and to_number(row[0], ".") == source.array_id]
        if widths and layout.header is None:
            width = Counter(widths).most_common(1)[0][0]
            layout.names = column_names.distinct([*layout.names, *[""] * width][:width])
            layout.units = [""] * width
        elif not widths:
            raise InputError(
                f"none of the first {_HEAD_LINES} rows begins with array_id {source.array_id}",
                cure=f"The file begins with array {head.rows[layout.start][0]}.",
            )
    _rename(layout, source.columns)
    return layout


def _rename(layout: Layout, given: Sequence[str] | None) -> None:
    if given is None:
        return
    if len(given) > len(layout.names):
        raise InputError(
            f"`columns` has {len(given)} names, but the rows have {len(layout.names)} cells",
            cure="Name the columns from the left; those at the right may be left out.",
        )
    layout.names = column_names.distinct([*given, *layout.names[len(given) :]])


def _sample(head: Grid, layout: Layout) -> list[list[str]]:
    rows = [row for row in head.rows[layout.start :] if any(c[:1].isdigit() for c in row) and not is_comment(row)]
    if layout.tag is not None:
        rows = [row for row in rows if row[0] == layout.tag] or rows
    return rows[:: len(rows) // _SAMPLE + 1]


class _Plan:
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
        if wanted is not None:
            asked = {name for each in wanted for name in column_names.matches(each, self.names)}
            self.chosen = [index for index in others if names[index] in asked]
        else:
            kinds = [*column_kinds(sample), *["empty"] * len(names)]
            self.chosen = [index for index in others if kinds[index] in ("number", "empty")]
            if text := [names[index] for index in others if index not in self.chosen]:
                self.notes.append(f"Columns of text were not read: {', '.join(text)}.")
        self.written = [index for part, index in layout.time.items() if part in WRITTEN]
        parts = [index for part, index in layout.time.items() if part not in WRITTEN]
        self.flags = sorted({layout.flags[index][0] for index in self.chosen if index in layout.flags})
        cells = [["" if index in self.written else cell for index, cell in enumerate(row)] for row in sample]
        written = notations(cells, len(names), delimiter, source.decimal)
        words = frozenset(code.strip().casefold() for code in source.missing if isinstance(code, str))
        self.columns = {index: Column(written[index], words) for index in [*parts, *self.chosen, *self.flags]}

    def gather(self, place: str, blocks: Iterable[Block], skipped: Skipped, expected: int = 0) -> Piece:
        """`expected` is a generous guess at the number of rows; memory that is never written to costs nothing."""
        layout, stamps, lines, rows, example = self.layout, [], [], 0, ""
        stored = [*self.chosen, *self.flags]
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
        readings, flags = np.split(matrix[:, :rows], [len(names)])
        piece = Piece(place, layout, self.names, join(stamps), np.concatenate(lines), names, readings, skipped)
        piece.notes = self.notes
        self._finish(piece, dict(zip(self.flags, flags, strict=True)))
        return piece

    def _convert(self, index: int, block: Block, counted: NDArray[np.bool_] | None) -> NDArray[np.float64]:
        with located(f"column '{self.layout.names[index]}'"):
            return self.columns[index].convert(block.columns[index], block.lines, counted)

    def _check_losses(self, rows: int, skipped: Skipped, example: str) -> None:
        faults = {
            NO_READABLE_TIME: (
                f"the time cannot be read in most rows, as in '{example[:60]}'",
                "Name the right columns in `time`, or write times like 2024-01-31 13:45:00.",
            ),
            TOO_LONG: (
                "most rows have more cells than there are columns",
                "Set `delimiter`. If the commas are decimal marks, save the file with semicolons between cells.",
            ),
            CUT_OFF: ("most rows have fewer cells than there are columns", "Set `delimiter` or `columns`."),
        }
        for reason, (cause, cure) in faults.items():
            if skipped.counts[reason] > rows:
                raise InputError(cause, where=f"line {skipped.first[reason]}", cure=cure)
        if not rows:
            cause, cure = faults[NO_READABLE_TIME] if example else ("there are no rows of data", "Check the export.")
            raise InputError(cause, cure=cure)

    def _finish(self, piece: Piece, flags: dict[int, NDArray[np.float64]]) -> None:
        codes = [to_number(code, ".") if isinstance(code, str) else code for code in self.source.missing]
        sure = [*SURE_CODES, *(code for code in codes if code is not None and code == code)]
        for index, values in zip(self.chosen, piece.values, strict=True):
            name, column = self.layout.names[index], self.columns[index]
            empty = int(np.count_nonzero(np.isnan(values)))
            tally = Counter({EMPTY: empty - column.unreadable, "not a number": column.unreadable})
            if (coded := missing_codes(values, sure=sure)) is not None:
                tally["missing or overload code"] = int(coded.sum())
                values[coded] = np.nan
            if index in self.layout.flags:
                flag, bad = self.layout.flags[index]
                flagged = (flags[flag] == bad) & ~np.isnan(values)
                tally["flagged as bad"] = int(flagged.sum())
                values[flagged] = np.nan
            if column.example:
                line, cell = column.example
                what = f"{column.unreadable} of the cells of '{name}' cannot be read as numbers, such as '{cell[:40]}'"
                cure = f'If that means no reading, add missing = ["{cell[:40]}"]; otherwise correct the file.'
                if self.insisted and column.unreadable > max(1, _MOST_UNREADABLE * (len(values) - tally[EMPTY])):
                    raise InputError(what, where=f"line {line}", cure=cure)
                piece.warnings.append(f"{piece.place}, line {line}: {what}; they count as missing.")
            if cell := column.notation.grouped:
                value = to_number(cell, column.notation.mark or ".")
                piece.warnings.append(
                    f"{piece.place}: '{cell}' in '{name}' was read as {value:g}, "
                    "with a thousands separator. Set `decimal` to confirm or change that."
                )
            piece.missing[name] = +tally
