"""Running independent tasks on any executor, with results in order."""

from __future__ import annotations

import contextlib
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from metrolib._core.errors import InputError

Progress = Callable[[int, int], None]
"""Told the work done so far and the whole."""

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")

# Enough tasks in flight to keep a cluster busy, and few enough that memory stays flat.
_IN_FLIGHT = 256
_PATIENCE_SECONDS = 2.0
_SCHEDULER_SECONDS = (1, 2, 4, 8, 15)
"""How long a scheduler is given to answer, at each asking, before it counts as lost."""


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
            pending.append(_submit(executor, function, item))
            if len(pending) >= _IN_FLIGHT:
                yield _answer(pending.popleft(), executor)
        while pending:
            yield _answer(pending.popleft(), executor)
    finally:
        for future in pending:
            future.cancel()


def _submit(executor: Executor, function: Callable[[_Item], _Answer], item: _Item) -> Future[_Answer]:
    try:
        return executor.submit(function, item)
    except Exception:
        _check_scheduler(executor)
        raise


def _answer(future: Future[_Answer], executor: Executor) -> _Answer:
    """Wait for a task. Dask leaves its tasks pending for ever when the scheduler is lost, so that is looked for."""
    while not future.done():
        with contextlib.suppress(TimeoutError, CancelledError):
            future.exception(timeout=_PATIENCE_SECONDS)
        if not future.done():
            _check_scheduler(executor)
    if future.cancelled() or future.exception() is not None:
        _check_scheduler(executor)
    return future.result()


def _check_scheduler(executor: Executor) -> None:
    """Refuse to go on with a Dask executor whose scheduler does not answer."""
    client: Any = getattr(executor, "_client", None)
    if not hasattr(client, "scheduler_info"):
        return
    for seconds in _SCHEDULER_SECONDS:
        if client.status != "running" or (scheduler := client.scheduler) is None:
            break
        with contextlib.suppress(OSError, RuntimeError, CancelledError):
            client.sync(scheduler.ncores, callback_timeout=seconds)
            return
    raise InputError(
        "the Dask scheduler was lost during the run, so there is no result",
        cure="Start the scheduler and run again, or run without a cluster.",
    )
