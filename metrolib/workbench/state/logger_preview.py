"""A first look at one logger's files: how they were read, and the shape of each column."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.files import Files
from metrolib._core.spec import validate
from metrolib.data.loggers import DataSource, Table, load
from metrolib.gum.units import parse_unit, unit_text
from metrolib.solar.drafting import Suggestion, radiometer_columns, suggest_method
from metrolib.workbench.state.thinning import extremes

_PLOT_COLUMNS = 120


@dataclass(frozen=True)
class ColumnPreview:
    name: str
    unit: str
    """As the file states it, if that is a unit that metrolib knows."""
    places: Array
    """Of the values in time, from 0 at the first row to 1 at the last."""
    values: Array


@dataclass(frozen=True)
class LoggerPreview:
    summary: dict[str, Any]
    """What `metrolib inspect --json` gives."""
    columns: list[ColumnPreview]
    """The likely radiometers come first."""
    suggestion: Suggestion | None = None


def preview(block: Mapping[str, Any], base: Path) -> LoggerPreview:
    """Read the files of a [[data]] block, whose paths are relative to `base`."""
    table = load(validate(DataSource, block), Files(base), None, zone_required=False)
    if not len(table):
        return LoggerPreview(table.summary(), [])
    seconds = (table.middles - table.middles[0]).total_seconds().to_numpy()  # their zone may not be known yet
    places = seconds / max(seconds[-1], 1.0)
    columns = []
    for name in dict.fromkeys([*radiometer_columns(table), *table.frame.columns]):
        values = table.frame[name].to_numpy(dtype=np.float64)
        shown = extremes(places, values, 0.0, 1.0, _PLOT_COLUMNS)
        if len(shown):
            columns.append(ColumnPreview(name, _known_unit(table, name), places[shown], values[shown]))
    return LoggerPreview(table.summary(), columns, suggest_method([table]))


def _known_unit(table: Table, name: str) -> str:
    try:
        return unit_text(parse_unit(table.unit(name)))
    except InputError:
        return ""
