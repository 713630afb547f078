"""From a `[[data]]` block to one table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.files import Files, relative_path
from metrolib.data.cells import size_limits
from metrolib.data.loggers.cache import cached
from metrolib.data.loggers.combine_files import combine_files
from metrolib.data.loggers.join_channels import join_channels
from metrolib.data.loggers.piece import Piece
from metrolib.data.loggers.read_file import read_file, read_frame
from metrolib.data.loggers.spec import DataSource
from metrolib.data.loggers.table import Table

_LOCK_FILE = "~$"  # Excel keeps one beside each workbook that is open


def read_source(source: DataSource, *, columns: Iterable[str] | None = None) -> Table:
    """Read a logger's files into one table in UTC.

    Parameters
    ----------
    source : DataSource
        The files, whose paths are relative to the current folder, and how to read them.
    columns : iterable of str, optional
        The only columns to parse; names that the files lack are ignored. By default, all that hold numbers.
    """
    return load(source, Files(), columns)


def load(source: DataSource, files: Files, columns: Iterable[str] | None, *, zone_required: bool = True) -> Table:
    """As `read_source`, through a run's ledger. Times with no zone, where none is required, stay as written."""
    wanted = None
    if columns is not None:
        asked = [columns] if isinstance(columns, str) else list(columns)
        wanted = [*asked, *(name.partition(":")[2] for name in asked if ":" in name)]
    if source.frame is not None:
        return _table(source, read_frame(source, wanted), wanted, zone_required)
    patterns = [pattern for pattern in source.files if not Path(pattern).name.startswith(_LOCK_FILE)]
    found = dict.fromkeys(path for pattern in patterns for path in files.glob(pattern))
    paths = [path for path in found if not path.name.startswith(_LOCK_FILE)]
    if not paths:
        raise InputError(
            "this is only the lock file that Excel keeps beside an open workbook",
            where=source.files[0],
            cure=f"Name the workbook itself, without the {_LOCK_FILE}.",
        )

    def identity() -> str:
        contents = [(path, files._entries[path].sha256) for path in paths]
        return repr((source.model_dump(), wanted, zone_required, files.base, contents))

    def read() -> Table:
        pieces, empty = _pieces(source, paths, files.base, wanted)
        table = _table(source, pieces, wanted, zone_required)
        return replace(table, warnings=(*empty, *table.warnings))

    return cached(identity, read)


def _pieces(
    source: DataSource, paths: Sequence[Path], base: Path, wanted: Sequence[str] | None
) -> tuple[list[Piece], list[str]]:
    """With the warnings about files that have no rows."""
    pieces, empty, rows = [], [], 0
    for path in paths:
        place = relative_path(path, base)
        place = path.name if place.startswith("../") else place
        try:
            own = read_file(path, place, source, wanted)
        except InputError as error:
            error.where = error.at(place).where if error.where != str(path) else place
            raise
        if not own:
            empty.append(place)
        for piece in own:
            pieces.append(piece)
            rows += len(piece.lines)
            size_limits.check_shape(rows, len(piece.values))
    if not pieces:
        raise InputError("there are no rows of data", where=", ".join(empty[:3]), cure="Check the export.")
    if len(empty) > 5:
        return pieces, [f"{empty[0]} and {len(empty) - 1} more files have no rows of data."]
    return pieces, [f"{place} has no rows of data." for place in empty]


def _table(source: DataSource, pieces: list[Piece], wanted: Sequence[str] | None, zone_required: bool) -> Table:
    channels: dict[str, list[Piece]] = {}
    for piece in pieces:
        channels.setdefault(piece.channel, []).append(piece)
    if list(channels) == [""]:
        return combine_files(source, pieces, wanted or (), zone_required=zone_required)
    if "" in channels:
        raise InputError(
            "the other files of this block have one row for each channel and time, but this file seems to have "
            "another layout",
            where=channels[""][0].place,
            cure="Set `channel_column` to the column that names the channels, or give this file a [[data]] block of "
            "its own.",
        )
    needed = [label for label, own in channels.items() if own[0].read] or list(channels)[:1]
    table = join_channels([combine_files(source, channels[label], (), zone_required=zone_required) for label in needed])
    others = [piece for piece in pieces if piece.channel not in needed]
    unread = sum((piece.skipped.counts for piece in others), Counter[str]())
    unread["of channels that are not needed"] = sum(len(piece.lines) for piece in others)
    pooled = {name: column for own in channels.values() for name, column in own[0].pooled.items()}
    return replace(
        table,
        names=tuple(pooled),
        rows_read=table.rows_read + unread.total(),
        skipped=dict(unread + Counter(table.skipped)),
        _pooled=pooled,
    )
