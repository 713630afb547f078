"""Settings that shorten a command. They are for the whole process, so the library itself never makes them."""

from __future__ import annotations

import atexit
import functools
import gc
import os
from collections.abc import Callable
from typing import Any


def tune() -> None:
    # Most objects come from imports, so searching them for garbage only costs time.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")  # its idle threads would keep a core busy during the imports
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # the search for them visits every installed package


def with_lean_units(command: Callable[..., None]) -> Callable[..., None]:
    """The command, which first sets up the units. Its help, and an error in its options, do not wait for that."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        from metrolib.gum.units import use_lean_registry

        use_lean_registry()
        command(**options)

    return run
