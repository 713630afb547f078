"""Recomputing a record with the trials that it was made with."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NEWEST_SAMPLER = 3
_allowed: ContextVar[int] = ContextVar("newest_sampler", default=NEWEST_SAMPLER)


def newest_allowed_sampler() -> int:
    return _allowed.get()


@contextmanager
def samplers_up_to(newest: int) -> Iterator[None]:
    """Inside it, a seed is turned into trials as by the software whose newest sampler had this number."""
    token = _allowed.set(newest)
    try:
        yield
    finally:
        _allowed.reset(token)
