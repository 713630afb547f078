"""What the record of a budget holds beside its results."""

from __future__ import annotations

from metrolib._core.stored import Stored
from metrolib.gum.budget.coverage_regions import Region
from metrolib.gum.certificates.spec import Issuer


class BudgetDetails(Stored):
    """The details of a budget's record. With several results, the matrices follow the order of the results."""

    covariance: list[list[float]] | None = None
    correlation: list[list[float]] | None = None
    region: Region | None = None
    laboratory: Issuer | None = None
