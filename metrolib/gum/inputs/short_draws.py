"""Rectangular and normal draws from fewer random bits, for budgets of many sources.

A rectangular value, and the angle of a normal pair, is one of 65,536 equal steps. Each call shifts its steps by a
random part of a step, so every single draw still has the continuous distribution (Cranley and Patterson 1976, SIAM J.
Numer. Anal. 13, 904). The radius of a normal pair sets the tails, and keeps all its 32 bits.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrolib.gum.inputs.distributions import normal_draws, random_integers
from metrolib.gum.results.sources import Source

_BITS = 16
_STEPS = 1 << _BITS
_SINGLE_PRECISION_SCALES = (1e-12, 1e12)
"""Between these, the square of a scale is far from the limits of single precision."""


def draw_short(
    source: Source, scale: float, rng: np.random.Generator, size: int
) -> tuple[NDArray[Any], float, float] | None:
    """Raw draws, with the factor and the offset that give them this scale; None for other distributions."""
    if source.distribution == "rectangular":
        step = 2 * math.sqrt(3) * scale / _STEPS
        return random_integers(rng, size, _BITS), step, step * _shift(rng)
    if source.distribution == "normal":
        if _SINGLE_PRECISION_SCALES[0] < abs(scale) < _SINGLE_PRECISION_SCALES[1]:
            return normal_draws(rng, size, scale**2, _angles), 1.0, 0.0
        return normal_draws(rng, size, 1.0, _angles), scale, 0.0
    return None


def _angles(rng: np.random.Generator, size: int, out: NDArray[Any]) -> None:
    out[:] = random_integers(rng, size, _BITS)
    out += _shift(rng)
    out *= math.tau / _STEPS


def _shift(rng: np.random.Generator) -> float:
    return rng.bit_generator.random_raw() / 2**64
