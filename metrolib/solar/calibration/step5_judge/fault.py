"""A fault that the readings show, and what it means for the verdict."""

from __future__ import annotations

from dataclasses import dataclass

from metrolib._core.findings import Finding


@dataclass(frozen=True)
class Fault:
    """`name` is a few words for the customer, as in "the ratio has a step"."""

    finding: Finding
    name: str
    gross: bool = False
    """Whether it costs conformity even where its effect on the result is within U, or is not known."""
    may_be_harmless: bool = False
    """Whether one of its causes is no fault at all. A person who accepts it then also restores conformity."""


def effect_words(effect: float, expanded: float) -> str:
    """A sentence on how much a fault changes the result. Both are fractions of the result."""
    if abs(effect) < 0.00005:
        return "This changes the result by less than 0.01 %."
    side = "more" if abs(effect) > expanded else "less"
    return f"This changes the result by about {100 * effect:+.2f} %, which is {side} than the expanded uncertainty."
