"""Rows out of order, and rows with the same time."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib.data.cells import column_names
from metrolib.data.cells.network_flags import Marks
from metrolib.data.loggers.piece import EMPTY, Piece
from metrolib.data.times.parse import Times
from metrolib.data.times.zones import NO_TIME, SECOND, shown

_CONFLICT = "conflicting duplicate"
_MOST_CONFLICTS = 0.2


@dataclass
class Duplicates:
    """Settles them by the `rule` of the key `duplicates`, and adds to the table's counts and remarks."""

    rule: str | None
    pieces: list[Piece]
    zoned: bool
    skipped: Counter[str]
    missing: dict[str, Counter[str]]
    notes: list[str]
    warnings: list[str]

    def merge(
        self, times: Times, values: NDArray[np.float64], read: list[str], marks: dict[str, Marks]
    ) -> tuple[Times, NDArray[np.float64]]:
        """Sort, and make one row of those with the same time. Each column is judged by itself."""
        order = np.argsort(times, kind="stable")
        if (times[1:] < times[:-1]).any():
            self.notes.append("The rows were not in order of time, and were sorted.")
        times = times[order]
        starts = np.flatnonzero(np.diff(times, prepend=times[0] - 1))
        sizes = np.diff(starts, append=len(times))
        merged, conflicts, rule = values[:, : len(starts)], np.zeros(len(starts), bool), self.rule
        for index, name in enumerate(read):
            column = values[index, order]
            if name in marks:
                marks[name] = np.bitwise_or.reduceat(marks[name][order], starts)
            if len(starts) == len(times):
                merged[index] = column
                continue
            low, high = np.fmin.reduceat(column, starts), np.fmax.reduceat(column, starts)
            differ = high - low > 1e-12 * np.abs(high)
            conflicts |= differ
            if rule in ("first", "last"):
                place = np.where(np.isnan(column), np.nan, np.arange(len(column)))
                picked = (np.fmin if rule == "first" else np.fmax).reduceat(place, starts)
                low[differ] = column[picked[differ].astype(np.intp)]
            else:
                low[differ] = np.nan
                self.missing[name][_CONFLICT] += int(differ.sum())
            merged[index] = low
            self._recount(name, int(np.count_nonzero(np.isnan(low))))
        self.skipped["identical duplicate"] += int((sizes[~conflicts] - 1).sum())
        self.skipped[_CONFLICT] += int((sizes[conflicts] - 1).sum())
        if conflicts.any():
            self._report_conflicts(times[starts][conflicts], sizes[conflicts].sum() / len(times))
        return times[starts], merged

    def _recount(self, name: str, empty: int) -> None:
        """An empty place that a duplicate row has filled, or that was there twice, no longer counts."""
        tally = self.missing[name]
        for reason in ("not in every file", EMPTY, *list(tally)):
            if reason != _CONFLICT:
                tally[reason] -= min(tally[reason], max(tally.total() - empty, 0))

    def _report_conflicts(self, times: Times, share: float) -> None:
        zone = " UTC" if self.zoned else ""
        what = f"{column_names.count(len(times), 'time')} with different readings in two or more rows"
        what += (
            f", from {shown(times[0])} to {shown(times[-1])}{zone}" if len(times) > 1 else f", {shown(times[0])}{zone}"
        )
        hint = "Give each logger its own [[data]] block."
        cut = (
            p for p in self.pieces if "minutes" in p.stamps.forms and not np.diff(p.stamps.under(likely_order(p))).all()
        )
        if share > _MOST_CONFLICTS and next(cut, None):
            hint = "The times have no seconds. If a spreadsheet cut them off, use the logger's own file."
        elif 1800 * SECOND <= times[-1] - times[0] <= 3600 * SECOND:
            hint = 'If the clock went back from summer time, name its zone, as in timezone = "Europe/Berlin".'
        elif len(self.pieces) == 1:
            hint = (
                "Check that the clock was not set back, and that `time` names every part of the time. If each row "
                "holds one channel, set `channel_column` to the column that names the channels."
            )
        rule = self.rule
        more_than_a_slip = len(times) > (1 if share == 1 else 2)
        if rule is None and share > _MOST_CONFLICTS and more_than_a_slip:
            raise InputError(
                f"the data have {what}",
                where=self.pieces[0].place if len(self.pieces) == 1 else "",
                cure=f'{hint} To use the data as they are, set duplicates = "drop", "first" or "last".',
            )
        done = f"the {rule} of each was kept." if rule in ("first", "last") else f"those readings were left out. {hint}"
        self.warnings.append(f"The data have {what}; {done}")


def likely_order(piece: Piece) -> str:
    """An order for a file in which all that are possible give the same dates."""
    local = piece.stamps.local
    return max(local, key=lambda order: int(np.count_nonzero(local[order] != NO_TIME)))
