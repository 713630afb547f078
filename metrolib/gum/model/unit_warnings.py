"""Slips in units that leave a model's dimensions right, and so can only be warned of."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator

_ANGULAR_RATE = re.compile(r"(?:[mu]?rad|deg)/(?:s|min|h)")


def slips(
    inputs: Collection[str], outputs: Collection[str], factors: set[float], addends: Collection[float | None]
) -> Iterator[str]:
    """From the units, and the bare numbers that the equations multiply by (inverted if below 1) or add."""
    every = " ".join([*inputs, *outputs])
    by_hand = ({100.0} if "%" in every else set()) | ({1e3, 1e6, 1e9} if every.strip() else set())
    for factor in sorted(factors & by_hand):
        yield (
            f"An equation has the factor {factor:.0f}. If that converts a unit, take it out, as units are converted "
            "already; if it does not, make it an input."
        )
    if "%" in every and 100 in addends:
        yield "An equation adds or subtracts the number 100, which is 10,000 %. For 100 %, write 1."
    turns_in, turns_out = (any(unit in ("rpm", "rps") for unit in units) for units in (inputs, outputs))
    if turns_in != turns_out or (turns_in and "Hz" in every):
        yield (
            "A revolution counts as 2π radians, so 60 rpm is 2π/s, not 1 Hz. Where the equations count revolutions, "
            "or have the 2π themselves, write 1/min."
        )
    has_pi = any(math.isclose(factor, n * math.pi, rel_tol=1e-3) for factor in factors for n in (1, 2))
    if "Hz" in every and not has_pi and any(map(_ANGULAR_RATE.fullmatch, [*inputs, *outputs])):
        yield "1 Hz counts as 1 rad/s, and no equation has the factor 2π between them. For a frequency, write it in."
