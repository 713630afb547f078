"""The rows below the header, a block at a time: by Arrow where a block is regular, and line by line where not."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib.data.cells import column_names as _names
from metrolib.data.cells.numbers import MISSING_WORDS, Notation, is_number, to_number
from metrolib.data.files.decoding import count_lines
from metrolib.data.files.find_header import is_comment
from metrolib.data.files.layout import Layout, SensorHeader
from metrolib.data.files.split_rows import CELLS, SPACES, Grid, split_lines, trimmed

CUT_OFF = "cut off"
TOO_LONG = "too many cells"
NO_DATA = "empty or text only"

_NULLS = sorted({"", "NaN", "OverRange", "UnderRange", "NotYetSet", *MISSING_WORDS, *map(str.upper, MISSING_WORDS)})


@dataclass
class Block:
    """Arrow arrays by column, and the line (or row of a frame) that each of their rows came from."""

    columns: dict[int, Any]
    lines: NDArray[np.int32]


@dataclass
class Skipped:
    """Rows left out, by reason, and the first line of each."""

    counts: Counter[str] = field(default_factory=Counter)
    first: dict[str, int] = field(default_factory=dict)

    def add(self, reason: str, line: int, number: int = 1) -> None:
        self.counts[reason] += number
        self.first.setdefault(reason, line)


class Body:
    """Reads the columns `numeric` and `written` from the rows of one file."""

    def __init__(self, head: Grid, layout: Layout, numeric: dict[int, Notation], written: Sequence[int]) -> None:
        self.layout, self.numeric, self.written, self.delimiter = layout, numeric, written, head.delimiter
        self.skipped = Skipped()
        self.other_tags: Counter[str] = Counter()
        self.status_lines: list[tuple[int, dict[int, SensorHeader]]] = []
        self._above = {self._key(row) for row in head.rows[: layout.start]}
        self._header = self._key(head.rows[layout.header]) if layout.header is not None else ()
        self._units = self._key(head.rows[layout.unit_row]) if layout.unit_row is not None else ()
        self._units_due = -1
        if layout.header is not None and layout.unit_row is not None:
            self._unit_distance = head.lines[layout.unit_row] - head.lines[layout.header]
        rows = [row for row in head.rows[layout.start :] if self._is_data(row)]
        self._width = len(layout.names)
        self._cells = Counter(map(len, rows)).most_common(1)[0][0] if rows else self._width
        # Some writers leave out the empty cells at the end of a row. Elsewhere a short row has lost a piece.
        short = sum(len(row) < self._width for row in rows[:-1])
        habit = layout.short_rows or self._cells < self._width or short > max(1, 0.05 * len(rows))
        self._padded = self.delimiter == CELLS or (habit and self.delimiter != SPACES)

    @staticmethod
    def _key(row: Sequence[str]) -> tuple[str, ...]:
        return tuple(_names.fold(cell) for cell in trimmed(row))

    def _is_data(self, row: Sequence[str]) -> bool:
        return any(map(is_number, row)) and not is_comment(row) and self._has_tag(row[0])

    def _has_tag(self, cell: str) -> bool:
        tag = self.layout.tag
        return tag is None or cell == tag or (is_number(tag) and to_number(cell, ".") == to_number(tag, "."))

    def from_text(self, blocks: Iterable[bytes], first_line: int) -> Iterator[Block]:
        """The file's blocks, from `first_line` on."""
        line, previous = 1, b""
        for block in blocks:
            if line < first_line:
                *dropped, block = block.split(b"\n", first_line - line)
                line += len(dropped)
                if line < first_line or not block:
                    continue
            end = block.rfind(b"\n") + 1
            block, last = block[:end], block[end:]
            if block:
                number = count_lines(block)
                lines = None if self.delimiter == SPACES else self._regular(block, line, number)
                yield lines or self.from_rows(split_lines(block.decode().split("\n")[:-1], self.delimiter, line))
                line, previous = line + number, block
            if last and self._is_cut(last.decode(), previous[-20_000:].decode(errors="ignore").split("\n")[1:-1]):
                self.skipped.add(CUT_OFF, line)
            elif last:
                yield self.from_rows(split_lines([last.decode()], self.delimiter, line))

    def _is_cut(self, last: str, before: list[str]) -> bool:
        """Whether a last line with no line end stops short of the lines before it."""
        *rows, row = (cells for _, cells in split_lines([*before[-30:], last], self.delimiter))
        rows = [each for each in rows if self._is_data(each)]
        if not rows or not any(row) or not self._has_tag(row[0]):
            return False
        if len(row) < min(self._width, *map(len, rows)) or last.count('"') % 2:
            return True
        if len(row) > self._width or not is_number(row[-1]):
            return False
        decimals = [len(each[-1].replace(",", ".").partition(".")[2]) for each in [*rows, row]]
        return len(rows) >= 10 and len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]

    def _regular(self, block: bytes, line: int, number: int) -> Block | None:
        """The block by Arrow, if every line is a row of plain numbers."""
        marks = {notation.mark for notation in self.numeric.values()} - {None}
        mark = marks.pop() if len(marks) == 1 else None
        if mark is None and self.delimiter != ";" and not marks:
            mark = "."
        tagged = self.layout.tag is not None
        types = {str(index): pa.float64() if mark else pa.string() for index in self.numeric}
        types |= {str(index): pa.string() for index in [*self.written, *([0] if tagged else [])]}
        if mark == self.delimiter or (tagged and 0 in self.numeric):
            types |= {str(index): pa.string() for index in (self.numeric if mark == self.delimiter else [0])}
        spare = [str(index) for index in range(self._width, self._cells)]
        if max(map(int, types)) >= self._cells or (self._header and not self.numeric):
            return None
        try:
            table = pyarrow.csv.read_csv(
                arrow_reader(block),
                pyarrow.csv.ReadOptions(column_names=[str(index) for index in range(self._cells)], block_size=1 << 19),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=types | dict.fromkeys(spare, pa.null()),
                    include_columns=[*types, *spare],
                    null_values=_NULLS,
                    decimal_point=mark if mark and mark != self.delimiter else ".",
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        # A repeated header passes for data if the names are numbers, or if nothing was converted.
        name = next((cell for cell in self.layout.names if not is_number(cell)), "")
        if table.num_rows != number or (tagged and table["0"].unique().to_pylist() != [self.layout.tag]):
            return None
        if self.layout.year and b"\n" + self._header[0].encode() in block:
            return None
        if self._header and (not mark or any(map(is_number, self._header))) and name.encode() in block:
            return None
        columns = {int(name): table[name].combine_chunks() for name in types}
        return Block(columns, np.arange(line, line + number, dtype=np.int32))

    def from_rows(self, rows: Iterable[tuple[int, list[str]]]) -> Block:
        kept, lines, width = [], [], self._width
        probe = [*self.written, *self.numeric][0]
        for line, row in rows:
            # Nearly every row begins its time with a digit, which spares it the closer look.
            usual = len(row) > probe and row[probe][:1].isdigit() and line != self._units_due
            reason = None if usual and self.layout.tag in (None, row[0]) else self._not_data(line, row)
            if reason is None and len(row) != width:
                if len(row) > width:
                    reason = TOO_LONG if any(row[width:]) else None
                elif self._padded:
                    row = row + [""] * (width - len(row))
                else:
                    reason = CUT_OFF
            if reason is None and self.layout.year and self._key(row[:1]) == self._header[:1]:
                reason = self._not_data(line, row)  # SRML's header is all numbers, and holds the year
                if reason is None:
                    raise self._changed(line)
            if reason:
                self.skipped.add(reason, line)
            else:
                kept.append(row)
                lines.append(line)
        columns = {i: pa.array([row[i] for row in kept], pa.string()) for i in {*self.numeric, *self.written}}
        return Block(columns, np.array(lines, dtype=np.int32))

    def _not_data(self, line: int, row: list[str]) -> str | None:
        key = self._key(row)
        if key and self.layout.status_line and (sensors := self.layout.status_line(row)):
            self.status_lines.append((line, sensors))
        if line == self._units_due and key != self._units and not any(map(is_number, row)) and key not in self._above:
            raise self._changed(line, "units")
        if not key:
            return NO_DATA
        if key in self._above:
            if key == self._header and self._units:
                self._units_due = line + self._unit_distance
            return "repeated header"
        words = {cell for cell in self._header if cell and not is_number(cell)}
        if len(words & set(key)) >= min(2, len(words)) > 0 or (len(key) > 1 and key[0] in words and len(words) == 2):
            raise self._changed(line)
        if not self._has_tag(row[0]):
            if is_number(row[0]) and len(row) > 3:
                self.other_tags[row[0]] += 1
                return "another array"
            return NO_DATA
        if is_comment(row) or row[0] == "TOA5" or not any(character.isdigit() for cell in row for character in cell):
            return NO_DATA
        return None

    def _changed(self, line: int, what: str = "columns") -> InputError:
        return InputError(
            f"a new header begins here, with other {what} than the first",
            where=f"line {line}",
            cure="Split the file at this header, and list both parts in `files`.",
        )


def arrow_reader(block: bytes) -> Any:
    """A reader of these bytes, copied to memory that Arrow owns.

    Arrow's threads may let go of their input after `read_csv` has returned. For Python's own bytes they need the
    interpreter to do so, and if it is shutting down by then, as after a refusal, the process aborts.
    """
    buffer = pa.allocate_buffer(len(block))
    memoryview(buffer).cast("B")[:] = block
    return pa.BufferReader(buffer)


@dataclass
class Column:
    """Turns one column's cells into numbers, block by block, and counts those that are none."""

    notation: Notation
    missing_words: frozenset[str]
    unreadable: int = 0
    example: tuple[int, str] | None = None

    def convert(self, cells: Any, lines: NDArray[np.int32], counted: NDArray[np.bool_] | None) -> NDArray[np.float64]:
        """`counted` marks the rows whose unreadable cells matter."""
        if pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_decode()
        if pa.types.is_float32(cells.type) or pa.types.is_decimal(cells.type):
            cells = cells.cast(pa.string()).cast(pa.float64())  # -9999.9 stays -9999.9
        if not (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
            if not is_numeric(cells.type):
                return self.convert(pa.array(map(str, cells.to_pylist()), pa.string()), lines, counted)
            return np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)
        import pyarrow.compute as pc

        cells = pc.utf8_trim_whitespace(cells.fill_null(""))
        mark = self.notation.mark
        decimals = f"([{mark}][0-9]+)?" if mark else ""
        plain = pc.match_substring_regex(cells, f"^-?[0-9]+{decimals}([eE][-+]?[0-9]+)?$")
        numbers = pc.replace_substring(pc.if_else(plain, cells, "nan"), ",", ".").cast(pa.float64())
        values: NDArray[np.float64] = numbers.to_numpy(zero_copy_only=False, writable=True)
        rows = np.flatnonzero(~plain.to_numpy(zero_copy_only=False))
        others = cells.take(rows).dictionary_encode()
        words, codes = others.dictionary.to_pylist(), others.indices.to_numpy()
        read = self.notation.read(words, float(np.fmax.reduce(np.abs(values), initial=0.0)) if mark else 0.0)
        values[rows] = np.array([math.nan if value is None else value for value in read], dtype=float)[codes]
        bad = np.array([v is None and w.casefold() not in self.missing_words for v, w in zip(read, words, strict=True)])
        rows = rows[bad[codes]] if len(rows) else rows
        rows = rows if counted is None else rows[counted[rows]]
        if len(rows):
            self.unreadable += len(rows)
            self.example = self.example or (int(lines[rows[0]]), cells[int(rows[0])].as_py())
        return values


def is_numeric(kind: Any) -> bool:
    checks = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_decimal, pa.types.is_null)
    return any(check(kind) for check in checks)
