"""How much a data file may hold. A year of 1 s data is 31.6 million rows."""

from __future__ import annotations

from metrolib._core.errors import InputError

MAX_BYTES = 32 << 30  # one file, after decompression
MAX_ROWS = 100_000_000  # one [[data]] block
MAX_VALUES = 2_000_000_000  # rows times the columns that are read: 16 GB
MAX_COLUMNS = 2_000
MAX_LINE = 128 << 10  # bytes
MAX_EXPANSION = 200  # logger files compress 3 to 30 times; only a bomb gets near deflate's 1032
FREE_EXPANSION = 16 << 20  # bytes below which the ratio does not matter
MAX_WORKBOOK_BYTES = 1 << 30  # after decompression
MAX_WORKBOOK_CELLS = 30_000_000
MAX_WHOLE_BYTES = 64 << 20  # files that are held as text: untimed tables and BSRN archives


def check_size(size: int, limit: int = MAX_BYTES) -> None:
    if size > limit:
        shown = f"{limit >> 30} GiB" if limit >= 1 << 30 else f"{limit >> 20} MiB"
        raise InputError(f"larger than the limit of {shown}", cure="Split it into several files.")


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_EXPANSION, MAX_EXPANSION * packed):
        raise InputError(
            f"it unpacks to more than {MAX_EXPANSION} times its size, the limit for a compressed file",
            cure="If it really holds data, unpack it or save it as CSV first.",
        )


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{columns} columns are over the limit of {MAX_COLUMNS}", cure="Export fewer columns.")
    if rows > MAX_ROWS or rows * columns > MAX_VALUES:
        raise InputError(
            f"over the limit of {MAX_ROWS:,} rows or {MAX_VALUES:,} values", cure="Split the data into shorter periods."
        )
