"""The records that a run loads, for a caller that would otherwise load and check each of them again."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_collected: ContextVar[dict[Path, object] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting_loaded() -> Iterator[dict[Path, object]]:
    """Each record that is loaded meanwhile and gives its digest, by the absolute path of its file."""
    records: dict[Path, object] = {}
    token = _collected.set(records)
    try:
        yield records
    finally:
        _collected.reset(token)


def note_loaded(path: Path, record: object) -> None:
    """Hand a record that gives its digest to whoever is collecting."""
    if (records := _collected.get()) is not None:
        records[Path(os.path.abspath(path))] = record
