"""The quality flags that a network writes beside its readings, brought to one set of meanings."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Marks: TypeAlias = NDArray[np.uint8]
"""For each reading, the sum of those of the following that apply."""

BAD = 1  # the reading is taken as missing
DOUBTFUL = 2
ESTIMATED = 4
OFFSET = 8  # flagged only for lying a little below zero, as a sound thermopile does at night

MEANINGS = {
    DOUBTFUL: "flagged as doubtful",
    ESTIMATED: "flagged as estimated, not measured",
    OFFSET: "flagged for a small negative offset",
}
"""Of the marks whose readings are kept."""

_WORDS = {
    BAD: "bad|invalid|error|fault|fail",
    DOUBTFUL: "uncertain|suspect|questionable|doubtful",
    ESTIMATED: "estimated|substituted|interpolated",
}


@dataclass(frozen=True)
class FlagColumn:
    """Where a column's flags are, and what they mean."""

    index: int
    marks: Callable[[NDArray[np.float64]], Marks]


def noaa_marks(flags: NDArray[np.float64]) -> Marks:
    """0 is good, 1 is not physically possible, and a higher flag asks for scrutiny."""
    return np.select([flags == 1, flags > 1], [BAD, DOUBTFUL]).astype(np.uint8)


def srml_marks(flags: NDArray[np.float64]) -> Marks:
    """11 and 12 are sound observations, and 99 is bad. Only a flag that begins with 1 is of an observation."""
    return np.select([flags == 99, flags >= 20, flags > 12], [BAD, ESTIMATED, DOUBTFUL]).astype(np.uint8)


def usable_marks(flags: NDArray[np.float64]) -> Marks:
    return np.where(flags == 0, BAD, 0).astype(np.uint8)


def worded_mark(quality: str) -> int:
    """The mark of a quality in words, by how it begins, as with OPC's `Bad_NotConnected`."""
    return next((mark for mark, words in _WORDS.items() if re.match(words, quality, re.IGNORECASE)), 0)


def ready_marks(flags: NDArray[np.float64]) -> Marks:
    """For a reader that has worked out the marks itself."""
    return flags.astype(np.uint8)


def counted(marks: Marks) -> dict[str, int]:
    """The number of kept readings with each meaning."""
    counts = {meaning: int(np.count_nonzero(marks & mark)) for mark, meaning in MEANINGS.items()}
    return {meaning: number for meaning, number in counts.items() if number}
