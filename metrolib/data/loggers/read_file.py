"""One file, or one DataFrame, read into local times and numbers."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib.data.cells import column_names
from metrolib.data.cells.numbers import is_number, to_number
from metrolib.data.files import labview, parquet_and_frames
from metrolib.data.files.decoding import Content, count_lines
from metrolib.data.files.find_header import is_comment
from metrolib.data.files.layout import Layout, named
from metrolib.data.files.read_rows import Body
from metrolib.data.files.recognise import recognise
from metrolib.data.files.split_rows import CELLS, SINGLE, SPACES, Grid, to_grid, trimmed
from metrolib.data.files.workbook import read_workbook
from metrolib.data.loggers.piece import Piece
from metrolib.data.loggers.read_columns import Plan
from metrolib.data.loggers.spec import DataSource

_HEAD_LINES = 1000
_SAMPLE = 60
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", SPACES: "spaces"}


def read_frame(source: DataSource, wanted: Sequence[str] | None) -> list[Piece]:
    return _read_typed("DataFrame", parquet_and_frames.from_frame(source.frame), source, wanted)


def read_file(path: Path, place: str, source: DataSource, wanted: Sequence[str] | None) -> list[Piece]:
    """One piece, or one for each channel of a long table.

    There is none for a file with no rows, as a logger leaves on a day when it was off.
    """
    content = Content(path, source.encoding)
    if content.kind == "parquet":
        return _read_typed(place, parquet_and_frames.from_parquet(content), source, wanted)
    if content.kind == "netcdf":
        from metrolib.data.files.netcdf import from_netcdf

        return _read_typed(place, from_netcdf(content), source, wanted)
    blocks: Iterator[bytes] = iter(())
    if content.kind == "workbook":
        grid = read_workbook(content, source.sheet)
        head = Grid(grid.rows[:_HEAD_LINES], grid.lines[:_HEAD_LINES], grid.delimiter)
    else:
        blocks = content.blocks()
        first = list(itertools.islice(blocks, 2))
        blocks = itertools.chain(first, blocks)
        lines = [line.decode() for line in _head_lines(first)]
        if parquet_and_frames.is_bsrn(lines[0]):
            return _read_typed(place, parquet_and_frames.from_bsrn(content), source, wanted)
        if labview.is_labview(lines):
            return _read_typed(place, labview.from_labview(content, lines), source, wanted)
        head = to_grid(lines, source.delimiter)
    if not any(map(any, head.rows)):
        return []
    layout = _layout(head, source)
    sample = _sample(head, layout)
    if not sample:
        return []

    plan = Plan(layout, sample, head.delimiter, source, wanted)
    body = Body(head, layout, {index: column.notation for index, column in plan.columns.items()}, plan.texts)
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
        listed = [f"{tag} ({rows} rows)" for tag, rows in arrays.items() if tag.isdigit() and int(tag) < 1024]
        if others := listed[1:]:
            raise InputError(
                f"the file mixes array {layout.tag} ({len(piece.lines)} rows) with {', '.join(others[:8])}",
                cure=f"Choose one, as in array_id = {layout.tag}.",
            )
    if head.delimiter not in (CELLS, SINGLE):
        comma = any(column.notation.mark == "," for column in plan.columns.values())
        between = _DELIMITERS.get(head.delimiter, f"'{head.delimiter}'")
        piece.notes.append(f"Cells are separated by {between}{', and numbers have decimal commas' if comma else ''}.")
    piece.notes += content.notes
    for line, sensors in body.status_lines:
        for index, sensor in sensors.items():
            piece.sensors.setdefault(layout.names[index], []).append((line, sensor))
    return plan.finish(piece)


def _head_lines(blocks: Sequence[bytes]) -> list[bytes]:
    enough = bool(blocks) and count_lines(blocks[0]) >= _HEAD_LINES
    text = blocks[0] if enough else b"".join(blocks)
    return text.split(b"\n", _HEAD_LINES)[:_HEAD_LINES]


def _read_typed(
    place: str, typed: parquet_and_frames.Typed, source: DataSource, wanted: Sequence[str] | None
) -> list[Piece]:
    if not typed.head.rows:
        raise InputError("there are no rows of data", cure="Check the export.")
    _rename(typed.layout, source.columns)
    plan = Plan(typed.layout, typed.head.rows, CELLS, source, wanted)
    return plan.finish(plan.gather(place, typed.blocks(sorted({*plan.columns, *plan.texts})), typed.skipped))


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
            cure="Name the columns from the left. Those at the right may be left out.",
        )
    layout.names = column_names.distinct([*given, *layout.names[len(given) :]])
    layout.warnings.clear()  # they are about the header's own names


def _sample(head: Grid, layout: Layout) -> list[list[str]]:
    rows = [row for row in head.rows[layout.start :] if any(c[:1].isdigit() for c in row) and not is_comment(row)]
    if layout.tag is not None:
        rows = [row for row in rows if row[0] == layout.tag] or rows
    return rows[:: len(rows) // _SAMPLE + 1]
