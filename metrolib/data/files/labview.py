"""LabVIEW measurement files (.lvm): a header, then segments whose rows count seconds from the segment's start."""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from metrolib._core.errors import InputError
from metrolib.data.cells.numbers import is_number, to_number
from metrolib.data.files.decoding import Content
from metrolib.data.files.layout import named
from metrolib.data.files.parquet_and_frames import Typed
from metrolib.data.files.read_rows import CUT_OFF, NO_DATA, Block, Skipped
from metrolib.data.files.split_rows import CELLS, Grid, split_lines, trimmed
from metrolib.data.times.zones import SECOND

_FIRST_LINE = re.compile(r'(?i)\s*"?LabVIEW Measurement')
_END_OF_HEADER = "***End_of_Header***"
_SAMPLE = 100
_BLOCK_ROWS = 1 << 16
_UNIX_EPOCH = dt.datetime(1970, 1, 1)
_LABVIEW_EPOCH = -2082844800  # 1904-01-01 UTC, in Unix seconds
_SINCE_1904 = 2e9  # s; so large a time is no elapsed one


@dataclass(frozen=True)
class _Segment:
    names: list[str]
    units: list[str]
    columns: list[int]
    """Where each channel is in a row."""
    clocks: list[int]
    """Where the rows have their time; nowhere, in the first cell, or before each channel."""
    origin: int
    """The clock's time at x = 0, in µs."""
    first: float
    step: float


def is_labview(lines: Sequence[str]) -> bool:
    return any(_FIRST_LINE.match(line) for line in lines[:5])


def from_labview(content: Content, lines: Sequence[str]) -> Typed:
    """`lines` are the first of the file."""
    stated = (re.match(r'"?(?:Separator|Writer_Version)"?([\t,;|])', line) for line in lines)
    delimiter = next((found[1] for found in stated if found), "\t")
    top = list(itertools.islice(_Rows(content, delimiter), _SAMPLE))
    if not top:
        raise InputError("this LabVIEW file has no rows below a line that begins with X_Value", cure="Save it again.")
    segment = top[0][1]
    layout = named("LabVIEW", [*segment.names, "X_Value"], 0, segment.units)
    layout.time = {"timestamp": len(segment.names)}
    sample = [cells for _, _, _, cells in top]
    marks = {mark for mark in ".," for cells in sample for cell in cells if mark in cell}
    layout.decimal = marks.pop() if len(marks) == 1 else None  # LabVIEW writes no thousands separator
    zone = "UTC" if segment.origin == _LABVIEW_EPOCH * SECOND else None
    rows = _Rows(content, delimiter)

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        remaining = iter(rows)
        while batch := list(itertools.islice(remaining, _BLOCK_ROWS)):
            numbers, _, times, cells = zip(*batch, strict=True)
            columns = [pa.array(column, pa.string()) for column in zip(*cells, strict=True)]
            columns.append(pa.array(times, pa.timestamp("us", zone)))
            yield Block({index: columns[index] for index in wanted}, np.array(numbers, np.int32))

    return Typed(layout, Grid(sample, [line for line, *_ in top], CELLS), blocks, rows.skipped)


class _Rows:
    """Each row of data as its line, its segment, its time in µs, and its channels' cells."""

    def __init__(self, content: Content, delimiter: str) -> None:
        self.content, self.delimiter = content, delimiter
        self.skipped = Skipped()

    def _cells(self) -> Iterator[tuple[int, list[str], bool]]:
        """With whether the line has its end."""
        line = 1
        for block in self.content.blocks():
            texts = block.decode().removesuffix("\n").split("\n")
            for number, row in split_lines(texts, self.delimiter, line):
                yield number, row, block.endswith(b"\n")
            line += len(texts)

    def __iter__(self) -> Iterator[tuple[int, _Segment, int | None, list[str]]]:
        header: dict[str, list[str]] = {}
        segment: _Segment | None = None
        started: int | None = None
        in_header, count, before = True, 0, ""
        for line, row, ended in self._cells():
            if not any(row):
                continue
            if row[0] == "X_Value":
                start = _start(header, line)
                following = _segment(header, trimmed(row), start, line)
                if segment and (following.names, following.units) != (segment.names, segment.units):
                    raise InputError(
                        "a segment begins here, with other channels or units than the first",
                        where=f"line {line}",
                        cure="Save each set of channels to a file of its own.",
                    )
                if segment and start == started:  # the segments all name the start of the whole run
                    following = _segment(header, trimmed(row), start, line, origin=segment.origin)
                segment, started, in_header, count = following, start, False, 0
            elif in_header or row[0] in ("Channels", "Notes", _END_OF_HEADER) or _FIRST_LINE.match(row[0]):
                in_header = True
                header[row[0]] = trimmed(row[1:])
            elif segment is None or not any(map(is_number, row)):
                self.skipped.add(NO_DATA, line)
            else:
                last = segment.columns[-1]
                if len(row) <= last or (not ended and _decimals(row[last]) < _decimals(before)):
                    self.skipped.add(CUT_OFF, line)
                else:
                    yield line, segment, _time(segment, row, count, line), [row[index] for index in segment.columns]
                    before = row[last]
                count += 1


def _decimals(cell: str) -> int:
    """Of a number with LabVIEW's usual six or more; a last line with fewer has lost its end."""
    digits = len(cell.replace(",", ".").partition(".")[2])
    return digits if digits >= 6 else 0


def _number(cell: str) -> float | None:
    value = to_number(cell.replace(",", "."), ".")
    return value if value is not None and abs(value) < 1e11 else None


def _time(segment: _Segment, row: Sequence[str], count: int, line: int) -> int | None:
    if not segment.clocks:
        return segment.origin + round((segment.first + count * segment.step) * SECOND)
    seconds = [each for index in segment.clocks if (each := _number(row[index])) is not None]
    if not seconds:
        return None
    if max(seconds) - min(seconds) > max(segment.step / 2, 1.0):
        raise InputError(
            f"the channels have different times in one row: {min(seconds):g} s and {max(seconds):g} s",
            where=f"line {line}",
            cure="Save channels with different rates to different files, and give each a [[data]] block.",
        )
    return segment.origin + round(seconds[0] * SECOND)


def _start(header: dict[str, list[str]], line: int) -> int:
    """The date and time of the latest header, in µs."""
    date, clock = (next(filter(None, header.get(key, ())), "") for key in ("Date", "Time"))
    day = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", date)
    time = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:[.,]\d*)?))?", clock)
    try:
        midnight = dt.datetime(int(day[1]), int(day[2]), int(day[3])) if day else None
    except ValueError:
        midnight = None
    if midnight is None or time is None:
        raise InputError(
            f"the header's Date and Time, '{date[:20]}' and '{clock[:30]}', are not as LabVIEW writes them",
            where=f"above line {line}",
            cure="Write them like 2024/01/31 and 13:45:00, or use the file that LabVIEW saved.",
        )
    seconds = 3600 * int(time[1]) + 60 * int(time[2]) + float((time[3] or "0").replace(",", "."))
    return round((midnight - _UNIX_EPOCH).total_seconds()) * SECOND + round(seconds * SECOND)


def _segment(
    header: dict[str, list[str]], names: list[str], start: int, line: int, origin: int | None = None
) -> _Segment:
    def stated(key: str) -> list[str]:
        return list(filter(None, header.get(key, ())))

    if other := set(stated("X_Dimension")) - {"Time"}:
        raise InputError(f"the X axis of this file is {min(other)}, and not time", cure="Is it the right file?")
    columns = [index for index, name in enumerate(names) if name not in ("X_Value", "Comment")]
    if not columns:
        raise InputError("no channel is named", where=f"line {line}", cure="Save the file again.")
    clocks = [] if stated("X_Columns") == ["No"] else [index for index, name in enumerate(names) if name == "X_Value"]
    steps = {_number(cell) or 0.0 for cell in stated("Delta_X")}
    if not clocks and (len(steps) != 1 or 0 in steps):
        raise InputError(
            "the rows have no time, and Delta_X does not give one step for all channels",
            where=f"above line {line}",
            cure="Save the file with one X column.",
        )
    first = _number(next(iter(stated("X0")), "0")) or 0.0
    if origin is None:
        origin = _LABVIEW_EPOCH * SECOND if first > _SINCE_1904 else start - round(first * SECOND)
    units = ["", *header.get("Y_Unit_Label", ()), *[""] * len(names)]
    chosen = [names[index] for index in columns]
    return _Segment(chosen, [units[index] for index in columns], columns, clocks, origin, first, max(steps, default=0))
