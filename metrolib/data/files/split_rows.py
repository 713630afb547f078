"""From lines of text to rows of cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metrolib._core.errors import InputError
from metrolib.data.cells import size_limits
from metrolib.data.cells.numbers import is_number, kind_of, to_number

SPACES = " "  # as a delimiter: any run of white space
SINGLE = "\x1f"  # the delimiter of a file with one column
CELLS = ""  # the delimiter of a workbook or a frame

_MOST_LINES_IN_A_CELL = 20
_WORD = re.compile(r'"([^"]*)"|(\S+(?: ?\[[^\]]*\]| \([^)]*\))?)')


@dataclass(frozen=True)
class Grid:
    """Rows of stripped cells, with the line of the file on which each begins."""

    rows: list[list[str]]
    lines: list[int]
    delimiter: str

    def cell(self, row: int, column: int = 0) -> str:
        """Empty outside the grid."""
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def filled(self) -> list[int]:
        """The rows that are not empty."""
        return [index for index, row in enumerate(self.rows) if any(row)]


def is_whole(cell: str, low: int, high: int) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}(?:[.,]0*)?", cell)) and low <= (to_number(cell, ".") or 0) <= high


def trimmed(row: Sequence[str]) -> list[str]:
    """A row without the empty cells that a spreadsheet adds at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return list(row[:end])


def split_lines(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line number. A stray quote spoils its own line only."""
    index = 0
    while index < len(lines):
        line, taken = lines[index], 1
        if delimiter == SPACES:
            cells = [a or b for a, b in _WORD.findall(line)] if re.search(r'["[(]', line) else line.split()
        elif '"' not in line:
            cells = line.split(delimiter)
        else:
            cells, taken = _quoted(lines, index, delimiter)
        yield first_line + index, [cell.strip() for cell in cells]
        index += taken


def _quoted(lines: Sequence[str], index: int, delimiter: str) -> tuple[list[str], int]:
    if lines[index].count('"') % 2:
        ahead = (line + "\n" for line in lines[index : index + _MOST_LINES_IN_A_CELL])
        reader = csv.reader(ahead, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            return [cell if cell.count('"') % 2 else cell.strip('"') for cell in lines[index].split(delimiter)], 1
    return next(csv.reader([lines[index]], delimiter=delimiter, skipinitialspace=True)), 1


def to_grid(lines: Sequence[str], delimiter: str | None = None) -> Grid:
    lines = ["" if line.startswith("```") else line for line in lines]
    if lines and (stated := re.fullmatch(r'(?i)"?sep=(.)"?[,;\t ]*', lines[0])):
        lines[0] = ""
        if any(stated[1] in line for line in lines):
            delimiter = delimiter or stated[1]
    delimiter = delimiter or _delimiter(lines)
    numbered = list(split_lines(lines, delimiter))
    size_limits.check_shape(0, max((len(trimmed(row)) for _, row in numbered), default=0))
    return Grid([row for _, row in numbered], [number for number, _ in numbered], delimiter)


def _delimiter(lines: Sequence[str]) -> str:
    filled = [line for line in lines if line.strip() and not line.startswith("# ")]
    sample = ([line for line in filled if re.search(r"\d", line)] or filled)[-60:]
    bare = [re.sub(r'"[^"]*"', '""', line) for line in sample]
    # A comma comes last, as it may be a decimal mark or part of a sentence.
    counts = {mark: sum(mark in line.strip(" ") for line in bare) for mark in "\t;|,"}
    if counts["\t"] and not any("\t" in line.strip() for line in bare):
        counts["\t"] = 0
    best = next(mark for mark, number in counts.items() if number >= 0.6 * max(counts.values()))
    if best == "," and counts[best] and _one_column_of_decimal_commas(filled):
        return SINGLE
    if counts[best] and best != ",":
        return next((mark for mark in counts if _parts_better(mark, best, filled[:100], sample[-12:])), best)
    wide = counts[best] >= 0.3 * len(sample) > 0
    options = [*([best] if wide else []), SINGLE, SPACES]
    shares = {option: _share_of_values(sample[-12:], option) for option in options}
    if wide:
        return SPACES if shares[SPACES] > max(0.9, shares[best]) else best
    return SPACES if shares[SPACES] > shares[SINGLE] < 0.5 else SINGLE


def _parts_better(mark: str, common: str, top: Sequence[str], sample: Sequence[str]) -> bool:
    """Whether `common`, though in most rows, is only within cells: the names lack it, and it spoils the numbers."""
    width = sample[-1].count(mark)
    headed = width > 0 and any(line.count(mark) == width and common not in line for line in top)
    return headed and _share_of_values(sample, mark) > _share_of_values(sample, common)


def _share_of_values(lines: Sequence[str], delimiter: str) -> float:
    kinds = Counter(kind_of(cell) for _, row in split_lines(lines, delimiter) for cell in row if cell)
    return 1 - kinds["text"] / max(kinds.total(), 1)


def _one_column_of_decimal_commas(lines: Sequence[str]) -> bool:
    first = next((index for index, line in enumerate(lines) if is_number(line)), None)
    if first is None or any("," in line and not is_number(line) for line in lines[first:]):
        return False
    if any("." in line and "," in line and is_number(line) for line in lines[first:]):
        return False
    if first:
        return "," not in re.sub(r'"[^"]*"', "", lines[first - 1])
    if len({line.split(",")[0] for line in lines}) <= (len(lines) + 1) // 2:
        return True  # repeated readings share their whole part
    raise InputError(
        f"'{lines[0].strip()}' may be one number or two", where="line 1", cure="Add a line of column names above it."
    )
