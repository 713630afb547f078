"""The channels of a long table, each with times of its own, put side by side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib.data.loggers.alignment import align, nearest_rows
from metrolib.data.loggers.table import Table, duration_text, to_frame
from metrolib.data.times.zones import SECOND

_SAME_RATE = 1.2


def join_channels(channels: Sequence[Table]) -> Table:
    """Channels of one rate share their rows. Faster ones are then averaged onto the slowest, as loggers are."""
    rates: list[list[Table]] = []
    for channel in sorted(channels, key=lambda table: table.interval or np.inf):
        if rates and (channel.interval is None or channel.interval <= _SAME_RATE * (rates[-1][0].interval or 0)):
            rates[-1].append(channel)
        else:
            rates.append([channel])
    if len(rates) == 1:
        return _side_by_side(channels)
    tables = [replace(_side_by_side(rate), name=f"every {duration_text(rate[0].interval or 0)}") for rate in rates]
    aligned = align(tables, rule="mean")
    frame = aligned.frame if all(table.timezone for table in tables) else aligned.frame.tz_localize(None)
    return replace(aligned, frame=frame, name=channels[0].name, _origins={})


def _side_by_side(channels: Sequence[Table]) -> Table:
    """A database stamps each channel a moment after the last, so readings within half a step share a row."""
    base = max(channels, key=len)
    times, step = base._times, base.interval or 0.0
    notes = [note for channel in channels for note in channel.notes]
    warnings = [warning for channel in channels for warning in channel.warnings]
    placed = []
    for channel in channels:
        own = _snapped(channel._times, times, step)
        times = np.union1d(times, own)
        placed.append(own)
        if apart := float(np.median(np.abs(own - channel._times))) / SECOND:
            text = (
                f"'{channel.names[0]}' and '{base.names[0]}' are read {duration_text(apart)} apart, and were put in "
                "the same rows."
            )
            (warnings if apart > max(1.0, 0.1 * step) else notes).append(text)
    names = [name for channel in channels for name in channel.frame.columns]
    values = np.full((len(names), len(times)), np.nan)
    missing, flags, skipped = {}, {}, Counter[str]()
    for channel, own in zip(channels, placed, strict=True):
        skipped.update(channel.skipped)
        for name in channel.frame.columns:
            values[names.index(name), np.searchsorted(times, own)] = channel.frame[name].to_numpy()
            missing[name] = dict(Counter(channel.missing.get(name)) + Counter({"no row": len(times) - len(own)}))
        for name, marks in channel.flags.items():
            flags[name] = np.zeros(len(times), np.uint8)
            flags[name][np.searchsorted(times, own)] = marks
    return replace(
        base,
        flags=flags,
        frame=to_frame(times, names, values, zoned=pd.DatetimeIndex(base.frame.index).tz is not None),
        names=tuple(name for channel in channels for name in channel.names),
        units={name: unit for channel in channels for name, unit in channel.units.items()},
        rows_read=sum(channel.rows_read for channel in channels),
        skipped=dict(skipped),
        missing={name: reasons for name, reasons in missing.items() if reasons},
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _snapped(own: NDArray[np.int64], rows: NDArray[np.int64], step: float) -> NDArray[np.int64]:
    """Each of a channel's times as the nearest of the `rows`, if that is near and no other is nearer to it."""
    nearest = rows[nearest_rows(rows, own)]
    distance = np.abs(nearest - own)
    by_distance = np.argsort(distance, kind="stable")
    closest = by_distance[np.unique(nearest[by_distance], return_index=True)[1]]
    taken = closest[distance[closest] <= step * SECOND / 2]
    snapped = own.copy()
    snapped[taken] = nearest[taken]
    return snapped
