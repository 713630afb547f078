"""The shaded and unshaded phases of a calibration, as flag columns mark them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.solar.methods.readings import Mask, Readings, Rows

_PAUSE = 600.0  # s


@dataclass(frozen=True)
class Phases:
    """Runs of readings with the same flags. `of_reading` is each reading's phase; the rest have an element a phase."""

    readings: Readings
    of_reading: Rows
    number: Rows
    """Counted before any screening, so phases that followed each other differ by one."""
    sitting: Rows
    """It changes at a long pause in the readings, across which nothing is paired."""

    def mean(self, values: Array) -> Array:
        means: Array = np.bincount(self.of_reading, values) / np.bincount(self.of_reading)
        return means

    def flag(self, name: str) -> Mask:
        return self.mean(self.readings.column(name)) > 0.5

    @property
    def seconds(self) -> Array:
        return self.mean(self.readings.seconds)

    def flanked(self, shaded: Mask) -> Rows:
        """The unshaded phases with a shaded one just before and just after."""
        inner = np.arange(1, len(self.number) - 1)
        adjoining = self.number[inner + 1] - self.number[inner - 1] == 2
        flanked: Rows = inner[~shaded[inner] & shaded[inner - 1] & shaded[inner + 1] & adjoining]
        return flanked


def settled_phases(readings: Readings, flags: tuple[str, ...], settling: float) -> Phases:
    """The phases, each without its first `settling` seconds.

    A phase of a single row is a reading taken by hand, after the operator had waited, and is kept.
    """
    whole = readings.unscreened
    state = np.zeros(len(whole))
    for place, name in enumerate(flags):
        column = whole.column(name)
        if len(odd := column[(column != 0) & (column != 1) & ~np.isnan(column)]) > len(column) / 2:
            raise InputError(
                f"the column for '{name}' holds values such as {odd[0]:g}",
                where="columns",
                cure=f"It must be 1 where {name}, and 0 where not.",
            )
        # A logger that averages gives a fraction for the interval in which the state changed.
        state += np.where((column == 0) | (column == 1), column, np.nan) * 2**place
    known = np.flatnonzero(~np.isnan(state))
    readings = readings.keep(f"{' or '.join(flags)} is neither 0 nor 1", ~np.isnan(state[readings.rows]))
    pause = np.diff(whole.seconds[known], prepend=-np.inf) > max(_PAUSE, 5 * readings.interval)
    opens = pause | (np.diff(state[known], prepend=-1) != 0)
    number = (np.cumsum(opens) - 1)[np.searchsorted(known, readings.rows)]
    waited = readings.seconds - whole.seconds[known[opens]][number]
    alone = np.diff(np.flatnonzero(opens), append=len(known))[number] == 1
    settled = (waited >= settling) | alone
    readings = readings.keep(f"within {settling:g} s of a change of phase", settled)
    numbers, of_reading = np.unique(number[settled], return_inverse=True)
    sitting = np.cumsum(pause)[opens][numbers]
    return Phases(readings, of_reading, numbers + sitting, sitting)


def check_sign(net: Array, whose: str) -> None:
    """Unshaded less shaded readings must be positive."""
    if len(net) and not np.median(net) > 0:
        raise InputError(
            f"{whose} reads no more in the light than in the shade",
            cure="The column for 'shaded' must be 1 in the shade. If the polarity is reversed, add reversed = true.",
        )
