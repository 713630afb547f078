"""A published figure beside the computed one, and the one rule by which it passes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

# In binary, 0.105 - 0.1 exceeds 0.005.
_BINARY_SLACK = 1 + 1e-9


def agrees(published: float | None, computed: float | None, tolerance: float) -> bool:
    """Whether both figures exist and differ by no more than `tolerance`, which is in their unit."""
    if published is None or computed is None:
        return False
    return bool(abs(computed - published) <= tolerance * _BINARY_SLACK)


@dataclass(frozen=True)
class Figure:
    """One number of a published case. `computed` is None where none was obtained."""

    name: str
    source: str
    """The publication, with its clause or table."""
    published: float
    computed: float | None
    tolerance: float
    """The greatest difference that passes, in the figure's unit."""
    note: str = ""
    """Why the print differs, where it does."""

    @property
    def passed(self) -> bool:
        return agrees(self.published, self.computed, self.tolerance)


Case = Callable[[], Iterable[Figure]]
"""Computes one published case, when it is called."""


def within(source: str, relative: float, note: str = "", **figures: tuple[float, float | None]) -> Iterator[Figure]:
    """Figures that share a source and a relative tolerance; each is given as `name=(published, computed)`."""
    for name, (published, computed) in figures.items():
        yield Figure(name.replace("_", " "), source, published, computed, relative * abs(published), note)


def follow(found: Any, path: Iterable[str]) -> Any:
    """What a path of keys leads to, or None where it meets None on the way.

    A step into a list is a position from 0, or else a value that the wanted row holds.

    >>> follow({"labs": [{"lab": "A", "d": [0.1, 0.3]}]}, ["labs", "A", "d", "1"])
    0.3
    """
    for step in path:
        if found is None:
            return None
        if step.isdigit() and isinstance(found, Sequence):
            found = found[int(step)]
        elif isinstance(found, list):
            rows = [row for row in found if isinstance(row, Mapping) and step in row.values()]
            found = rows[0]
        elif isinstance(found, Mapping):
            found = found[step]
        else:
            found = getattr(found, step)
    return found
