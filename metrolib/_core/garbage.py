"""Pausing Python's search for garbage while many lasting objects are made."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def garbage_collected_afterwards() -> Iterator[None]:
    """A large record makes thousands of objects. Python would search them again and again as they come."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def lasting_imports() -> Iterator[None]:
    """What an import makes lasts, so it joins Python's oldest objects without being searched for garbage."""
    modules = len(sys.modules)
    with garbage_collected_afterwards():
        yield
        if len(sys.modules) > modules and not gc.get_freeze_count():  # what the program itself has frozen stays so
            gc.freeze()
            gc.unfreeze()
