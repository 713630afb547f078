"""Sorts data files by the logger that wrote them, as each logger needs a `[[data]]` block of its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from metrolib._core.errors import InputError
from metrolib._core.files import Files
from metrolib.data.loggers import DataSource, Table, load
from metrolib.data.times import UndecidedOrder
from metrolib.solar.drafting.columns import radiometer_columns

_IDENTITY = ("logger serial", "serial", "sensor")


@dataclass(frozen=True)
class Logger:
    """One logger's files, as far as they can be read before the user has completed the draft."""

    source: DataSource
    table: Table
    date_orders: str = ""
    """The choices, where the files leave the order of day and month open."""


def read_loggers(source: DataSource) -> list[Logger]:
    """The files of `source`, read by logger, in the order in which they are named."""
    paths = list(dict.fromkeys(str(path) for pattern in source.files for path in Files().glob(pattern)))
    groups = _by_logger(source, paths) if len(paths) > 1 else []
    if len(groups) < 2:
        return [_read(source)]
    return [_read(source.model_copy(update={"files": tuple(group)})) for group in groups]


def _read(source: DataSource) -> Logger:
    try:
        return Logger(source, load(source, Files(), None, zone_required=False))
    except UndecidedOrder as error:
        either = source.model_copy(update={"date_order": error.possible})
        choices = error.cure.removeprefix("Set date_order = ").removesuffix(".")
        return Logger(source, load(either, Files(), None, zone_required=False), choices)


def _by_logger(source: DataSource, paths: list[str]) -> list[list[str]]:
    groups: list[dict[str, Table]] = []
    unreadable = []
    for path in paths:
        try:
            table = _read(source.model_copy(update={"files": (path,)})).table
        except InputError:
            unreadable.append(path)  # it may be readable beside the others; if not, reading them together says why
            continue
        own = next((group for group in groups if all(_same_logger(table, each) for each in group.values())), None)
        if own is None:
            groups.append({path: table})
        else:
            own[path] = table
    return [[*group, *(unreadable if place == 0 else ())] for place, group in enumerate(groups)]


def _same_logger(first: Table, second: Table) -> bool:
    """One logger's files share a format and a channel, and where they overlap in time they mostly agree."""
    if first.format != second.format or any(first.metadata.get(key) != second.metadata.get(key) for key in _IDENTITY):
        return False
    channels = [set(radiometer_columns(table) or table.frame.columns) for table in (first, second)]
    # A channel may be added during a campaign, but then one file has all that the other has.
    if not (channels[0] <= set(second.frame.columns) or channels[1] <= set(first.frame.columns)):
        return False
    common = first.frame.index.intersection(second.frame.index)
    if len(common) < 2:
        return True
    shared = [name for name in channels[0] | channels[1] if name in first.frame and name in second.frame]
    ours, theirs = (table.frame.loc[common, shared].to_numpy() for table in (first, second))
    return bool(np.isclose(ours, theirs, equal_nan=True).mean() > 0.9)
