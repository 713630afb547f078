"""Which format a table of text is in."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from metrolib._core.errors import InputError
from metrolib.data.files.find_header import find_layout
from metrolib.data.files.layout import Layout
from metrolib.data.files.logger_formats import (
    benchlink,
    campbell_array,
    datataker,
    hukseflux,
    influx,
    ipc,
    smart_explorer,
    toa5,
)
from metrolib.data.files.network_formats import midc, noaa, srml, task16
from metrolib.data.files.split_rows import Grid

FORMATS: Sequence[Callable[[Grid], Layout | None]] = (
    toa5,
    smart_explorer,
    benchlink,
    ipc,
    influx,
    noaa,
    srml,
    campbell_array,
)

# Ordinary tables, of which the format tells a little more.
DIALECTS: Sequence[Callable[[Grid, Layout], None]] = (datataker, midc, hukseflux, task16)


def recognise(grid: Grid) -> Layout:
    if not grid.filled():
        raise InputError("the file is empty", cure="Export it again.")
    for format in FORMATS:
        if layout := format(grid):
            return layout
    layout = find_layout(grid, timed=True)
    for dialect in DIALECTS if layout.header is not None else ():
        dialect(grid, layout)
    return layout
