"""Running independent tasks on any executor, with results in order."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

Progress = Callable[[int, int], None]
"""Told the work done so far and the whole."""

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

# Enough tasks in flight to keep a cluster busy, and few enough that memory stays flat.
_IN_FLIGHT = 256


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(
    function: Callable[[_Item], _Answer], items: Iterable[_Item], executor: Executor | None = None
) -> Iterator[_Answer]:
    """`map` on an executor, by default threads. Tasks not yet started are cancelled on an error or Ctrl-C."""
    if executor is None:
        with ThreadPoolExecutor(min(cores(), 16)) as threads:
            yield from ordered_map(function, items, threads)
        return
    pending: deque[Future[_Answer]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(function, item))
            if len(pending) >= _IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
