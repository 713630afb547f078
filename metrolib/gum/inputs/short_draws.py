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

from metrolib.gum.inputs.distributions import log_uniforms
from metrolib.gum.results.sources import Source

_STEPS = 1 << 16
_SINGLE_PRECISION_SCALES = (1e-12, 1e12)
"""Between these, the square of a scale is far from the limits of single precision."""


def draw_short(
    source: Source, scale: float, rng: np.random.Generator, size: int
) -> tuple[NDArray[Any], float, float] | None:
    """Raw draws, with the factor and the offset that give them this scale; None for other distributions."""
    if source.distribution == "rectangular":
        step = 2 * math.sqrt(3) * scale / _STEPS
        return _steps(rng, size), step, step * _shift(rng)
    if source.distribution == "normal":
        if _SINGLE_PRECISION_SCALES[0] < abs(scale) < _SINGLE_PRECISION_SCALES[1]:
            return _normals(rng, size, scale), 1.0, 0.0
        return _normals(rng, size, 1.0), scale, 0.0
    return None


def _normals(rng: np.random.Generator, size: int, deviation: float) -> NDArray[Any]:
    """By the method of Box and Muller."""
    half = (size + 1) // 2
    radii, x = log_uniforms(rng, half), np.empty((2, half), dtype=np.float32)
    radii *= -2 * deviation**2
    np.sqrt(radii, out=radii)
    angles = x[1]
    angles[:] = _steps(rng, half)
    angles += _shift(rng)
    angles *= math.tau / _STEPS
    np.cos(angles, out=x[0])
    np.sin(angles, out=angles)
    x *= radii
    return x.reshape(-1)[:size]


def _steps(rng: np.random.Generator, size: int) -> NDArray[np.int16]:
    # numpy keeps a bit generator's raw stream the same from version to version, but not its distributions'.
    return rng.bit_generator.random_raw((size + 3) // 4).view(np.int16)[:size]


def _shift(rng: np.random.Generator) -> float:
    return rng.bit_generator.random_raw() / 2**64
