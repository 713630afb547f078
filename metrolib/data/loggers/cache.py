"""Tables that were read already, for a program that evaluates a spec again after each small change."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextvars import ContextVar
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from metrolib.data.loggers.table import Table

_in_use: ContextVar[tuple[ReadCache, ...]] = ContextVar("read_caches", default=())


class ReadCache:
    """Within `with cache:`, a `[[data]]` block is parsed again only if its keys, columns or files have changed.

    The files' checksums are still computed each time, so a record is the same with and without a cache.

    Parameters
    ----------
    tables : int
        How many tables to keep. The one that was used longest ago goes first.
    """

    def __init__(self, tables: int = 8) -> None:
        self._most = tables
        self._tables: dict[str, Table] = {}
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        _in_use.set((*_in_use.get(), self))
        return self

    def __exit__(self, *error: object) -> None:
        _in_use.set(_in_use.get()[:-1])


def cached(identity: Callable[[], str], read: Callable[[], Table]) -> Table:
    """The table that the cache in use has under this identity, or else the one that is read."""
    if not _in_use.get():
        return read()
    cache, key = _in_use.get()[-1], identity()
    with cache._lock:
        table = cache._tables.pop(key, None)
    table = read() if table is None else table
    with cache._lock:
        cache._tables[key] = table
        while len(cache._tables) > cache._most:
            del cache._tables[next(iter(cache._tables))]
    return table
