"""Whether a test instrument's channel carries any sign of the light."""

from __future__ import annotations

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib.solar.methods.readings import Mask

_MOST = 20_000
_FOLLOWS = 0.5  # a rank correlation; a sound channel has nearly 1


def why_silent(output: Array, irradiance: Array, seconds: Array, excluded: Mask, *, shaded: bool) -> str:
    """In words, or empty if the channel lives on any one day. One that is `shaded` in turn need only move."""
    rows = np.arange(0, len(output), 1 + len(output) // _MOST)
    rows = rows[np.isfinite(output[rows]) & np.isfinite(irradiance[rows]) & ~excluded[rows]]
    if len(rows) < 10:
        return ""  # the filters will tell what became of the readings
    judged = False
    for day in np.split(rows, np.flatnonzero(np.diff(seconds[rows] // 86400)) + 1):
        low, high = np.quantile(irradiance[day], (0.1, 0.9))
        if len(day) < 10 or high < 100 or low > 0.8 * high:
            continue  # the light hardly changed
        judged = True
        if np.ptp(output[day]) and (shaded or abs(_rank_correlation(output[day], irradiance[day])) > _FOLLOWS):
            return ""
    if not np.ptp(output[rows]) and (judged or not output[rows[0]]):
        return f"its channel stays at {output[rows[0]]:g}, so there are no usable readings"
    if judged:
        return "its channel does not follow the light that the reference sees, so there are no usable readings"
    return ""


def _rank_correlation(first: Array, second: Array) -> float:
    def ranks(values: Array) -> Array:
        return np.searchsorted(np.sort(values), values).astype(float)

    return float(np.corrcoef(ranks(first), ranks(second))[0, 1])


def no_result(name: str, error: InputError) -> Finding:
    """For an instrument that is left without a result while the others are calibrated."""
    return Finding(
        code="no-result",
        subject=name,
        message=f"{name} has no result: {error}",
        customer="One of the instruments in this campaign gave no usable readings, and has no result.",
    )
