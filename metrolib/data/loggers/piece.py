"""What one file adds to a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from metrolib.data.cells.network_flags import Marks
from metrolib.data.cells.numbers import missing_codes
from metrolib.data.files.layout import Layout, SensorHeader
from metrolib.data.files.read_rows import Skipped
from metrolib.data.times.parse import Stamps

NO_READABLE_TIME = "no readable time"
EMPTY = "empty or marked missing"


@dataclass
class Piece:
    """The rows of one file, or of one channel of a long table, in the times of the logger's clock."""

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
    marks: dict[str, Marks] = field(default_factory=dict)
    """The network's flags on the readings that are kept, for the columns that have any."""
    sensors: dict[str, list[tuple[int, SensorHeader]]] = field(default_factory=dict)
    """For a column: each sensor that the file describes, and the line from which that holds."""
    channel: str = ""
    """In a long table, what its rows are labelled with."""
    pooled: dict[str, str] = field(default_factory=dict)
    """In a long table: for each of `names`, the file's column, which holds all channels."""

    def drop(self, rows: NDArray[np.bool_], reason: str) -> None:
        if rows.any():
            self.skipped.add(reason, int(self.lines[rows][0]), int(rows.sum()))
            self.stamps, self.lines, self.values = self.stamps[~rows], self.lines[~rows], self.values[:, ~rows]
            self.marks = {name: marks[~rows] for name, marks in self.marks.items()}


def blank_codes(values: NDArray[np.float64], sure: Sequence[float], unreadable: int = 0) -> Counter[str]:
    """Turn a logger's codes for no reading into NaN, and count all empty places by reason."""
    empty = int(np.count_nonzero(np.isnan(values)))
    tally = Counter({EMPTY: empty - unreadable, "not a number": unreadable})
    if (coded := missing_codes(values, sure=sure)) is not None:
        tally["missing or overload code"] = int(coded.sum())
        values[coded] = np.nan
    return tally
