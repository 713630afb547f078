"""The homogeneity and stability of proficiency test items (ISO 13528:2022 annex B)."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import chdtri, fdtri

NEGLIGIBLE = 0.3
"""The share of σ_pt up to which an effect leaves the scores practically unchanged."""


@dataclass(frozen=True)
class BetweenItems:
    """The one-way analysis of variance of B.3."""

    items: int
    portions: float
    """Test portions of each item; where they differ, the effective number."""
    mean: float
    of_means: float
    within: float
    between: float
    within_dof: int

    def wider_limit(self, sigma_pt: float) -> float:
        """The limit of s_s that allows for the check's own sampling error and repeatability (B.2.3)."""
        f1 = float(chdtri(self.items - 1, 0.05)) / (self.items - 1)
        f2 = (float(fdtri(self.items - 1, self.within_dof, 0.95)) - 1) / self.portions if self.within_dof else 0.0
        return math.sqrt(f1 * (NEGLIGIBLE * sigma_pt) ** 2 + f2 * self.within**2)


def between_items(items: Sequence[Sequence[float]]) -> BetweenItems:
    """From each item's test portions. With one portion each, all of the scatter is put down to the items."""
    counts = [len(item) for item in items]
    total, means = sum(counts), [statistics.fmean(item) for item in items]
    mean = statistics.fmean(value for item in items for value in item)
    within_dof = total - len(items)
    squares = sum((value - own) ** 2 for item, own in zip(items, means, strict=True) for value in item)
    within = squares / within_dof if within_dof else 0.0
    among = sum(count * (own - mean) ** 2 for count, own in zip(counts, means, strict=True)) / (len(items) - 1)
    portions = (total - sum(count**2 for count in counts) / total) / (len(items) - 1)
    return BetweenItems(
        items=len(items),
        portions=portions,
        mean=mean,
        of_means=statistics.stdev(means),
        within=math.sqrt(within),
        between=math.sqrt(max(0.0, (among - within) / portions)),
        within_dof=within_dof,
    )


def uncertainty_of_mean(values: Sequence[float]) -> float:
    return statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0


def horwitz(mass_fraction: float) -> float:
    """The reproducibility standard deviation of Horwitz's curve as Thompson modified it, as a mass fraction (8.4).

    >>> round(horwitz(1e-6) / 1e-6, 3)
    0.16
    """
    if mass_fraction < 1.2e-7:
        return 0.22 * mass_fraction
    if mass_fraction <= 0.138:
        return float(0.02 * mass_fraction**0.8495)
    return 0.01 * math.sqrt(mass_fraction)
