"""Sources whose columns have types already: Parquet, a DataFrame, and BSRN archives by way of pvlib."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from metrolib._core.errors import InputError
from metrolib.data.cells import size_limits
from metrolib.data.files.decoding import Content
from metrolib.data.files.layout import Layout, named
from metrolib.data.files.read_rows import Block, Skipped, arrow_reader
from metrolib.data.files.split_rows import CELLS, Grid
from metrolib.data.files.workbook import cell_text

_SAMPLE = 100


@dataclass
class Typed:
    layout: Layout
    head: Grid
    blocks: Callable[[Sequence[int]], Iterator[Block]]
    skipped: Skipped = field(default_factory=Skipped)


def _head(columns: Sequence[Any]) -> Grid:
    texts = [
        column[:_SAMPLE].cast(pa.string()) if pa.types.is_timestamp(column.type) else column[:_SAMPLE]
        for column in columns
    ]
    rows = [list(map(cell_text, row)) for row in zip(*(column.to_pylist() for column in texts), strict=True)]
    return Grid(rows, list(range(1, len(rows) + 1)), CELLS)


def from_frame(frame: Any, format: str = "DataFrame") -> Typed:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            "the data were a DataFrame, of which a record keeps only the checksum",
            cure="Pass the DataFrame again, or save it as Parquet or CSV and name that in `files`.",
        )
    size_limits.check_shape(*frame.shape)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    series: list[Any] = [frame.iloc[:, index] for index in range(frame.shape[1])]
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    for level in range(index.nlevels) if not isinstance(index, pd.RangeIndex) else ():
        name = str(index.names[level] or "index")
        names.append(f"{name} (index)" if name in names else name)
        series.append(index.get_level_values(level))
    columns = [_arrow(each) for each in series]
    layout = named(format, names, 0)
    if isinstance(index, pd.DatetimeIndex):
        layout.time = {"timestamp": len(names) - 1}
    if isinstance(frame.index, pd.PeriodIndex):
        layout.stamp = "start"

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        yield Block({each: columns[each] for each in wanted}, np.arange(1, len(frame) + 1, dtype=np.int32))

    return Typed(layout, _head(columns), blocks)


def _arrow(series: Any) -> Any:
    if series.dtype == np.float64:  # NaN needs no mask, and then nothing is copied
        return pa.array(series.to_numpy())
    if getattr(series.dtype, "tz", None) is not None:  # Arrow does not know every kind of tzinfo
        series = getattr(series, "dt", series).tz_convert("UTC")
    try:
        # Arrow would give a column of datetime objects the zone of the first.
        column = pa.array(series, from_pandas=True) if series.dtype != object else None
    except (pa.ArrowException, TypeError, ValueError):
        column = None
    if column is None:
        return pa.array([cell_text(float(cell) if isinstance(cell, float) else cell) for cell in series], pa.string())
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def from_parquet(content: Content) -> Typed:
    import pyarrow.parquet

    def damaged(error: Exception) -> InputError:
        return InputError(f"this Parquet file cannot be read ({error})", cure="Copy or export it again.")

    try:
        file = pyarrow.parquet.ParquetFile(
            arrow_reader(content.whole(size_limits.MAX_WORKBOOK_BYTES).getvalue()) if content.packed else content.path
        )
        names = file.schema_arrow.names
        size_limits.check_shape(file.metadata.num_rows, 1)
        size_limits.check_shape(0, len(names))
        size_limits.check_size(
            sum(file.metadata.row_group(each).total_byte_size for each in range(file.num_row_groups))
        )
        first = next(file.iter_batches(_SAMPLE), None) if file.metadata.num_rows else None
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        row = 1
        size_limits.check_shape(file.metadata.num_rows, len(wanted))
        try:
            for batch in file.iter_batches(1 << 18, columns=[names[each] for each in wanted]):
                lines = np.arange(row, row + len(batch), dtype=np.int32)
                yield Block({each: batch.column(names[each]) for each in wanted}, lines)
                row += len(batch)
        except (pa.ArrowException, OSError, KeyError) as error:
            raise damaged(error) from None

    return Typed(named("Parquet", names, 0), _head(first.columns if first else []), blocks)


def is_bsrn(first_line: str) -> bool:
    return bool(re.fullmatch(r"\*[UC]0001\s*", first_line))


def from_bsrn(content: Content) -> Typed:
    """A BSRN station-to-archive file: its basic measurements (logical record 0100), means stamped at their start."""
    from pvlib.iotools import read_bsrn

    text = content.text()
    try:
        # pvlib goes by the file's name and the system's encoding, so it gets a plain copy.
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "station.dat")
            copy.write_bytes(text.rstrip().encode("ascii", errors="replace") + b"\n")
            frame, station = read_bsrn(copy)
    except (ValueError, IndexError, KeyError, TypeError, UnboundLocalError) as error:
        raise InputError(f"this BSRN file is damaged or cut off ({error})", cure="Download it again.") from None
    typed = from_frame(frame, "BSRN")
    layout = typed.layout
    layout.stamp = "start"
    layout.metadata = {key: round(station[key], 6) for key in ("latitude", "longitude", "altitude") if key in station}
    others = {"temp_air": "degC", "relative_humidity": "%", "pressure": "hPa", "index": ""}
    layout.units = [others.get(name, "W/m^2") for name in layout.names]
    return typed
