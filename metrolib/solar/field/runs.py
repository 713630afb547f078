"""Runs of consecutive rows."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = NDArray[np.intp]

NO_ROWS: Rows = np.empty(0, np.intp)


def runs(mask: Mask, least: int = 1) -> Rows:
    """The start and stop of each run of `least` true values or more.

    >>> runs(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    padded = np.concatenate([[False], mask, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    long: Rows = edges[edges[:, 1] - edges[:, 0] >= least]
    return long


def joined(parts: list[Rows]) -> Rows:
    return np.unique(np.concatenate(parts)) if parts else NO_ROWS
