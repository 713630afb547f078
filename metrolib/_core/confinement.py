"""Keeping every file that is read or written inside one folder, as the workbench must."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from metrolib._core.errors import InputError

Bounds = tuple[Path, ...] | None
"""The folders that may be used, with their links resolved. Only the first may be written to. None allows all."""

_bounds: ContextVar[Bounds] = ContextVar("bounds", default=None)


def current_bounds() -> Bounds:
    return _bounds.get()


@contextmanager
def bounded(bounds: Bounds) -> Iterator[None]:
    """Use these bounds for the while. A worker thread does not inherit them by itself."""
    token = _bounds.set(bounds)
    try:
        yield
    finally:
        _bounds.reset(token)


@contextmanager
def also_allowed(folder: Path) -> Iterator[None]:
    """Add a folder of metrolib's own, such as that of an unpacked bundle, to any bounds in force."""
    bounds = _bounds.get()
    with bounded(None if bounds is None else (*bounds, Path(os.path.realpath(folder)))):
        yield


def is_allowed(path: Path, *, writing: bool = False) -> bool:
    bounds = _bounds.get()
    if bounds is None:
        return True
    if "\0" in str(path):
        return False
    real = Path(os.path.realpath(path))
    return any(real.is_relative_to(folder) for folder in (bounds[:1] if writing else bounds))


def check_allowed(path: Path, shown: str = "", *, writing: bool = False) -> None:
    if not is_allowed(path, writing=writing):
        raise InputError(
            "this lies outside the workbench's folder", where=shown or str(path), cure="Copy it into the folder."
        )
