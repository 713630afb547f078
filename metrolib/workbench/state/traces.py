"""A run's readings as traces against time, sorted by what became of each reading."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib.solar.sky import unix_seconds
from metrolib.workbench.state.thinning import extremes

KEPT = "kept"


@dataclass(frozen=True)
class Traces:
    """Two quantities of one instrument. `fates` holds each reading's place in `fate_names`."""

    seconds: Array
    upper: Array
    lower: Array
    lower_title: str
    fates: NDArray[np.integer]
    fate_names: list[str]

    def counts(self, start: float, end: float) -> dict[str, int]:
        """How many readings of each fate lie in a period."""
        first, last = np.searchsorted(self.seconds, start), np.searchsorted(self.seconds, end, side="right")
        counted = np.bincount(self.fates[first:last], minlength=len(self.fate_names))
        return {name: int(count) for name, count in zip(self.fate_names, counted, strict=True) if count}

    def points(self, values: Array, fate: str, start: float, end: float, columns: int) -> list[list[float]]:
        """The readings of one fate to draw, as milliseconds since 1970 and the value.

        They are the extremes in each column of pixels, and an even sample that fills the band between those.
        """
        first, last = np.searchsorted(self.seconds, start), np.searchsorted(self.seconds, end, side="right")
        is_own = (self.fates[first:last] == self.fate_names.index(fate)) & np.isfinite(values[first:last])
        own = first + np.flatnonzero(is_own)
        sample = own[:: len(own) // columns + 1]
        shown = np.union1d(own[extremes(self.seconds[own], values[own], start, end, columns)], sample)
        points: list[list[float]] = np.column_stack([1000 * self.seconds[shown], values[shown]]).tolist()
        return points

    def kept_range(self) -> tuple[float, float] | None:
        """The least and the greatest of the lower quantity among the kept readings."""
        kept = self.lower[self.fates == self.fate_names.index(KEPT)] if KEPT in self.fate_names else self.lower[:0]
        kept = kept[np.isfinite(kept)]
        return (float(kept.min()), float(kept.max())) if len(kept) else None


def campaign_traces(readings: pd.DataFrame) -> Traces:
    """From one instrument's table of fates. Of several methods, the first is that of the result."""
    own = np.flatnonzero(readings["method"] == readings["method"].iloc[0])
    fates = readings["fate"].astype("category").array
    assert isinstance(fates, pd.Categorical)
    return Traces(
        unix_seconds(pd.DatetimeIndex(readings["time"].array[own])),
        readings["irradiance"].to_numpy()[own],
        readings["sensitivity"].to_numpy()[own],
        "Ratio of signal to irradiance",
        fates.codes[own],
        [str(name) for name in fates.categories],
    )


def station_traces(readings: pd.DataFrame, name: str) -> Traces:
    flags = pd.Categorical(readings[f"{name}_flags"])
    is_dark = readings[name].to_numpy() <= 0  # a night's offset fails some tests, and that tells nothing
    return Traces(
        unix_seconds(pd.DatetimeIndex(readings.index)),
        readings[name].to_numpy(),
        readings[f"{name}_expanded_uncertainty"].to_numpy(),
        "Expanded uncertainty in W/m²",
        np.where(is_dark, len(flags.categories), flags.codes),
        [*(f"flagged: {flag}" if flag else KEPT for flag in flags.categories), "dark"],
    )
