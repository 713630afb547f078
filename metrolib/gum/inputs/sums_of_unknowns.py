"""The sum that a restraint fixes. A budget's keys need it without loading the code of the fits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Sum: TypeAlias = str | Sequence[str] | Mapping[str, float]
"""Unknowns that are added: one name, several, or each with its factor."""


def factors_of(names: Sum) -> dict[str, float]:
    if isinstance(names, Mapping):
        return dict(names)
    return {name: float(count) for name, count in Counter([names] if isinstance(names, str) else names).items()}
