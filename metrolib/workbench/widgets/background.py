"""Slow work, kept away from the thread that answers the browser."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from metrolib._core.files import confined_to
from metrolib.workbench.state.folder import Folder

_Answer = TypeVar("_Answer")


async def in_background(folder: Folder, work: Callable[[], _Answer]) -> _Answer:
    """Do work that may touch only the folder. It has a thread of its own, which Ctrl-C does not wait for."""
    future: Future[_Answer] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            with confined_to(folder.root):
                future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
