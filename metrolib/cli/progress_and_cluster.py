"""Where a command's work runs, and how it shows progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from metrolib._core.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor

_QUIET_SECONDS = 1.0
_CONNECT_SECONDS = 10


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """The executor of a Dask scheduler; None, for this machine's threads, without an address."""
    if address is None:
        yield None
        return
    import logging

    try:
        import distributed
    except ImportError:
        raise InputError(
            "Dask is not installed",
            where="--scheduler",
            cure='In the folder of metrolib\'s source, run: pip install ".[cluster]"',
        ) from None
    # Dask logs a traceback for each attempt to reach a lost scheduler; the run reports that in one sentence.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error})", where="--scheduler", cure="Check its address and port."
        ) from None
    with client:
        if not client.nthreads():
            print("The cluster has no workers yet. The run starts when one joins.", file=sys.stderr)
        yield client.get_executor(pure=False)


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """A bar on a terminal, which appears only after a run has lasted a second."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task("Working")
    start = time.monotonic()

    def update(done: int, whole: int) -> None:
        bar.update(task, completed=done, total=whole)
        if time.monotonic() - start > _QUIET_SECONDS:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
