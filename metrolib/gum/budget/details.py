"""What the record of a budget holds beside its results."""

from __future__ import annotations

from metrolib._core.stored import Stored
from metrolib.gum.budget.coverage_regions import Region
from metrolib.gum.certificates.spec import Issuer


class BudgetDetails(Stored):
    """What a budget's record adds. The matrices are in the order of its results, where there are several."""

    covariance: list[list[float]] | None = None
    correlation: list[list[float]] | None = None
    region: Region | None = None
    laboratory: Issuer | None = None
