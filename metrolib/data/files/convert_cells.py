"""From the cells of one column to numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from metrolib.data.cells.numbers import Notation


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
