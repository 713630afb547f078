"""How much the correlation along a series raises the variance of its mean.

The autocorrelation is summed up to its first transit through zero (Zięba and Ramza 2011, Metrol. Meas. Syst. 18, 529).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from metrolib._core.arrays import Array


@dataclass(frozen=True)
class AutocorrelationSum:
    """The variance of the mean is `factor` times that of independent readings."""

    factor: float
    lags: int
    """How many coefficients are in the sum."""
    dof: float
    """A sum over K lags of n readings has about n/(2K + 1) degrees of freedom."""


def lagged_products(deviations: Array) -> Array:
    """Σ dᵢ·dᵢ₊ₖ for each lag k from 0 to n − 1. Over their sum of squares, these are the autocorrelation."""
    count = len(deviations)
    padded = 1 << (2 * count).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(deviations, padded)) ** 2, padded)[:count]


def autocorrelation_sum(coefficients: Array, *, chance: float = 0.0) -> AutocorrelationSum:
    """1 + 2·Σ rₖ, for the `coefficients` at lags 1 to n − 1. A first one up to `chance` counts as no correlation."""
    count = len(coefficients) + 1
    lags = int(np.argmax(coefficients <= 0)) if coefficients[0] > chance else 0
    return AutocorrelationSum(
        factor=1 + 2 * float(coefficients[:lags].sum()),
        lags=lags,
        dof=max(min(count / (2 * lags + 1), count - 1), 1.0),
    )
