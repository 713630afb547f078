"""Where a table's names, units and data are, found from the cells alone."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from metrolib._core.errors import InputError
from metrolib.data.cells import column_names
from metrolib.data.cells.numbers import TIME_KINDS, Kind, kind_of
from metrolib.data.files.layout import Layout, named
from metrolib.data.files.split_rows import SPACES, Grid, trimmed

TIME_WORD = re.compile(r"(?i)time|date|zeit|datum|fecha|hora|heure|stamp|^ts$|^t$|epoch|unix|^utc|^year$")
_LABEL_WORD = re.compile(r"(?i)lab\w*|participant|institute|name|id|sample|day|group|run|level|series|instrument")


def column_kinds(rows: Sequence[Sequence[str]]) -> list[Kind]:
    """What most of each column's cells hold."""
    kinds: list[Kind] = []
    for index in range(max(map(len, rows), default=0)):
        tally = Counter(kind_of(row[index]) for row in rows if index < len(row))
        del tally["empty"], tally["missing"]
        if tally["datetime"]:  # spreadsheets write midnight as the bare date
            tally["datetime"] += tally.pop("date", 0)
        kinds.append(max(tally, key=lambda kind: (tally[kind], kind != "text"), default="empty"))
    return kinds


def find_layout(grid: Grid, *, timed: bool) -> Layout:
    """The layout of any table: titles, then names, perhaps units, then rows that look alike."""
    rows = [trimmed(row) for row in grid.rows]
    filled = [index for index, row in enumerate(rows) if row]
    if not filled:
        raise InputError("the file is empty", cure="Export it again.")
    valued = [index for index in filled[-400:] if not is_comment(rows[index]) and _values(rows[index])]
    kinds = column_kinds([rows[index] for index in valued[len(valued) // 3 :][-40:]])
    start = _first_data_row(rows, filled, kinds, timed)
    if start is None:  # no numbers at all: the widest row names the columns
        widest = max(filled, key=lambda index: sum(map(bool, rows[index])))
        layout = named("delimited text", rows[widest], widest + 1)
        layout.header = widest
        return layout
    header, unit_row = _header_rows(rows, start, kinds)
    if header is None and not timed and _LABEL_WORD.fullmatch(rows[start][0]):
        header, start = start, start + 1  # lab,1,2,3
    width = _usual_width(rows[start:], longest=header is None)
    if header is None:
        return named("delimited text", [""] * width, start)

    names = [rows[header][0].lstrip("#% ") if len(rows[header][0]) > 1 else rows[header][0], *rows[header][1:]]
    if grid.delimiter == SPACES:
        names = _spaced_names(names, rows[header], kinds, width, grid.lines[header])
    unnamed = width - len(names)
    too_short = len(grid.rows[header]) < width and "number" in kinds[len(names) : width]
    doubt = ""
    if too_short:
        fault = f"the header has {column_names.count(len(names), 'column name')}, but the rows below have {width} cells"
        if timed and unnamed == 1 and _lacks_first_name(names, kinds):
            names = ["", *names]
        elif timed and _can_be_named_from_the_left(names, kinds, rows[start:], grid.delimiter):
            doubt = (
                f"{fault}. The names were given to the columns from the left. If that gives a column the wrong name, "
                "list all names in `columns`."
            )
        else:
            cure = "Name every column."
            if grid.delimiter == ",":
                cure += " If the commas are decimal marks, save the file with semicolons between cells."
            raise InputError(fault, where=f"line {grid.lines[header]}", cure=cure)
    names += [""] * (width - len(names))
    if header and len(set(filter(None, names))) < sum(map(bool, names)):
        names = _grouped(rows[header - 1], names)
    if not timed:  # whatever follows the names is somebody's result
        start = max(header, unit_row or 0) + 1
    layout = named("delimited text", names, start, rows[unit_row] if unit_row is not None else ())
    layout.header, layout.unit_row = header, unit_row
    layout.warnings += [doubt] if doubt else []
    return layout


def _lacks_first_name(names: Sequence[str], kinds: list[Kind]) -> bool:
    """Whether the first column is an index with no name, as R and pandas can write it."""
    clock = next((index for index, kind in enumerate(kinds) if kind in TIME_KINDS), None)
    if clock is None or (clock < len(names) and TIME_WORD.search(names[clock])):
        return False
    if clock == 0:
        return not any(TIME_WORD.search(name) for name in names)
    return bool(TIME_WORD.search(names[clock - 1]))


def _can_be_named_from_the_left(
    names: Sequence[str], kinds: list[Kind], rows: Sequence[Sequence[str]], delimiter: str
) -> bool:
    """Not where the further cells may be the decimals of numbers, or where a name is missing among the times."""
    if any(kind in TIME_KINDS and not _names_time(names, index) for index, kind in enumerate(kinds)):
        return False
    numbers = (cell for row in rows[:200] for cell in row if kind_of(cell) == "number")
    return delimiter != "," or any("." in cell for cell in numbers)


def _names_time(names: Sequence[str], index: int) -> bool:
    return index < len(names) and bool(TIME_WORD.search(names[index]) or re.fullmatch(r"[A-Z]{1,2}ST|", names[index]))


def is_comment(row: Sequence[str]) -> bool:
    return bool(row) and bool(re.match(r"#(?:\s|#|$)|//|% ", row[0]))


def _values(row: Sequence[str]) -> bool:
    return any(kind_of(cell) in ("number", *TIME_KINDS) for cell in row)


def _usual_width(rows: Sequence[Sequence[str]], *, longest: bool) -> int:
    widths = Counter(len(row) for row in rows[:500] if row and not is_comment(row))
    if longest:
        return max((width for width, number in widths.items() if number >= 0.05 * widths.total()), default=0)
    return max(widths, key=lambda width: (widths[width], -width), default=0)


def _first_data_row(rows: list[list[str]], filled: list[int], kinds: list[Kind], timed: bool) -> int | None:
    clock = next((index for index, kind in enumerate(kinds) if kind in TIME_KINDS), None) if timed else None
    columns = [index for index, kind in enumerate(kinds) if kind in ("number", *TIME_KINDS)]

    def is_data(row: list[str]) -> bool:
        found = {index: kind_of(row[index]) for index in columns if index < len(row)}
        tally = Counter[str](found.values())
        if clock is not None:
            return found.get(clock) in TIME_KINDS
        return not is_comment(row) and sum(tally[kind] for kind in ("number", *TIME_KINDS)) > tally["text"]

    def is_names(row: list[str]) -> bool:
        return (
            not is_data(row) and sum(map(bool, row)) >= sum(kind != "empty" for kind in kinds) and not is_comment(row)
        )

    # "Serial,1234" above a table looks like data; what gives it away is the first row of names below it.
    top = filled[:300]
    data = [index for index in top if is_data(rows[index])]
    if not data:
        return next((index for index in filled if is_data(rows[index])), None)
    start = data[0]
    for index in top:
        if start < index < data[-1] and is_names(rows[index]):
            above = [rows[each] for each in data if each < index]
            whole = [
                row for row in above if len(row) >= len(rows[index]) and (clock is None or _values(row[clock + 1 :]))
            ]
            headed = any(is_names(rows[each]) for each in top if each < data[0])
            if len(whole) < (1 if headed and (len(kinds) > 2 or clock is not None) else 3) and not (
                headed and any(rows[each] == rows[index] for each in top if each < data[0])
            ):
                below = next(each for each in data if each > index)
                if not any(kind_of(cell) == "missing" or cell[:1] in "<>" for cell in rows[index] if cell):
                    start = below
            break
    return start


def _header_rows(rows: list[list[str]], start: int, kinds: list[Kind]) -> tuple[int | None, int | None]:
    """Among the rows just above the data: the one of names, and the one of units."""
    above: list[int] = []
    for index in range(start - 1, -1, -1):
        if rows[index] and not all(re.fullmatch(r"[-=_:#]*", cell) for cell in rows[index]):
            above.insert(0, index)
        elif any(sum(map(bool, rows[each])) > len(kinds) / 2 and not _is_units(rows[each]) for each in above):
            break
        if len(above) == 6:
            break
    used = [index for index, kind in enumerate(kinds) if kind != "empty"]
    clock = next((index for index, kind in enumerate(kinds) if kind in TIME_KINDS), None)

    def fill(index: int) -> int:
        return sum(bool(cell) for column, cell in enumerate(rows[index]) if column in used)

    def merit(index: int) -> tuple[bool, bool, int, int, bool, int]:
        row = rows[index]
        units = _is_units(row) and any(fill(other) >= fill(index) for other in above if other < index)
        about_time = clock is not None and clock < len(row) and bool(TIME_WORD.search(row[clock]))
        words = {cell for cell in row if kind_of(cell) == "text" and cell[0] not in "<>"}
        full = fill(index) > len(used) / 2
        return (
            not units,
            full and about_time and not is_comment(row),
            fill(index),
            len(words),
            not is_comment(row),
            index,
        )

    header = max(above, key=merit, default=None)
    if header is None or (fill(header) <= len(used) / 2 and len(used) > 2) or (len(rows[header]) == 1 < len(used)):
        return None, None
    below = (index for index in above if index > header and _is_units(rows[index]))
    return header, next((index for index in below if not _is_name_alone(rows[index], kinds)), None)


def _is_name_alone(row: Sequence[str], kinds: list[Kind]) -> bool:
    """Laboratory A with no result, which is not a row of units with an ampere in it."""
    stated = {kind for cell, kind in zip(row, kinds, strict=False) if kind_of(cell) == "text"}
    return stated == {"text"}


def _is_units(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell]
    fitting = [cell for cell in cells if column_names.fits_unit_row(cell)]
    if not any(column_names.plain_unit(cell) for cell in fitting) and len(fitting) < len(cells):
        return False
    return len(fitting) > len(cells) / 2 and not any(kind_of(cell) == "number" and cell != "1" for cell in cells)


def _spaced_names(names: list[str], written: list[str], kinds: list[Kind], width: int, line: int) -> list[str]:
    if written[0] in ("#", "%"):
        names = names[1:]
    if len(names) == width - 1 and "date" in kinds and "clock" in kinds:  # one name over date and time
        at = kinds.index("date")
        names = [*names[:at], f"{names[at]} date", *names[at:]]
    if len(names) != width:
        raise InputError(
            f"the header has {len(names)} names for {width} columns, and only spaces separate them",
            where=f"line {line}",
            cure="List the names in `columns`, or save the file with commas or tabs.",
        )
    return names


def _grouped(groups: Sequence[str], names: Sequence[str]) -> list[str]:
    """Repeated names, told apart by the merged cells above them."""
    joined, group = [], ""
    if sum(map(bool, groups)) < 2:
        return list(names)
    for index, name in enumerate(names):
        group = groups[index] if index < len(groups) and groups[index] else group
        joined.append(f"{group} {name}" if name and names.count(name) > 1 else name)
    return joined
