"""The rows below the header, a block at a time: by Arrow where a block is regular, and line by line where not."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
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

_MOST_THREADS = 4  # more would only wait for the thread that stores the numbers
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


@dataclass(frozen=True)
class _Text:
    """`count` whole lines from `first_line` on. At the end of a file, a line with no line end may follow them."""

    whole_lines: bytes
    first_line: int
    count: int
    unended: bytes


def _numbered(blocks: Iterable[bytes], first_line: int) -> Iterator[_Text]:
    """The blocks with their line numbers, without the lines before `first_line`."""
    line = 1
    for block in blocks:
        if line < first_line:
            *dropped, block = block.split(b"\n", first_line - line)
            line += len(dropped)
            if line < first_line or not block:
                continue
        end = block.rfind(b"\n") + 1
        count = count_lines(block)
        yield _Text(block[:end], line, count, block[end:])
        line += count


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
        previous = b""
        for text, mark, parsed in self._parsed_ahead(_numbered(blocks, first_line)):
            if text.whole_lines:
                if mark != self._decimal_mark():  # a block before this one has changed it
                    parsed = self._regular(text, self._decimal_mark())
                yield parsed or self._irregular(text)
                previous = text.whole_lines
            if not text.unended:
                continue
            last, line = text.unended.decode(), text.first_line + text.count
            if self._is_cut(last, previous[-20_000:].decode(errors="ignore").split("\n")[1:-1]):
                self.skipped.add(CUT_OFF, line)
            else:
                yield self.from_rows(split_lines([last], self.delimiter, line))

    def _parsed_ahead(self, texts: Iterable[_Text]) -> Iterator[tuple[_Text, str | None, Block | None]]:
        """Each text, the decimal mark that was assumed, and what `_regular` made of it.

        Other threads parse the next few texts while the caller works on this one. They count and change nothing.
        """
        threads = min(pa.cpu_count(), _MOST_THREADS)
        waiting: deque[tuple[_Text, str | None, Future[Block | None]]] = deque()

        def oldest() -> tuple[_Text, str | None, Block | None]:
            text, mark, parsing = waiting.popleft()
            return text, mark, parsing.result()

        with ThreadPoolExecutor(threads) as pool:
            for text in texts:
                mark = self._decimal_mark()
                waiting.append((text, mark, pool.submit(self._regular, text, mark)))
                if len(waiting) > threads:
                    yield oldest()
            while waiting:
                yield oldest()

    def _decimal_mark(self) -> str | None:
        """The mark of all numeric columns. None if they differ, or if it is still open in a file with semicolons."""
        marks = {notation.mark for notation in self.numeric.values()} - {None}
        if not marks and self.delimiter != ";":
            return "."
        return marks.pop() if len(marks) == 1 else None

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

    def _regular(self, text: _Text, mark: str | None) -> Block | None:
        """The block by Arrow, if every line is a row of plain numbers."""
        block = text.whole_lines
        if not block or self.delimiter == SPACES:
            return None
        tagged = self.layout.tag is not None
        types = {str(index): pa.float64() if mark else pa.string() for index in self.numeric}
        types |= {str(index): pa.string() for index in [*self.written, *([0] if tagged else [])]}
        if mark == self.delimiter or (tagged and 0 in self.numeric):
            types |= {str(index): pa.string() for index in (self.numeric if mark == self.delimiter else [0])}
        names = [str(index) for index in range(self._cells)]
        spare = names[self._width :]
        if max(map(int, types)) >= self._cells or (self._header and not self.numeric):
            return None
        try:
            table = pyarrow.csv.read_csv(
                arrow_reader(block),
                pyarrow.csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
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
        if table.num_rows != text.count or (tagged and table["0"].unique().to_pylist() != [self.layout.tag]):
            return None
        if self.layout.year and b"\n" + self._header[0].encode() in block:
            return None
        if self._header and (not mark or any(map(is_number, self._header))) and name.encode() in block:
            return None
        table = table.combine_chunks()  # there is one chunk, so this copies nothing
        columns = {int(name): table[name].chunk(0) for name in types}
        return Block(columns, np.arange(text.first_line, text.first_line + text.count, dtype=np.int32))

    def _irregular(self, text: _Text) -> Block:
        lines = text.whole_lines.decode().split("\n")[:-1]
        return self.from_rows(split_lines(lines, self.delimiter, text.first_line))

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
            f"a new header begins here, and its {what} differ from those of the first header",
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
