"""What the record of a precision experiment holds in `details`."""

from __future__ import annotations

from typing import Literal

from metrolib._core.stored import Stored

Class = Literal["accepted", "straggler", "outlier"]
TestName = Literal["cochran", "grubbs-low", "grubbs-high", "grubbs-two-low", "grubbs-two-high"]


class OutlierTest(Stored):
    """A test of the most extreme laboratories; `limits` are those of a straggler and of an outlier."""

    test: TestName
    labs: tuple[str, ...]
    statistic: float
    limits: tuple[float, float]
    outcome: Class | None
    """None for a double test that does not apply, since the single one found an outlier."""


class Level(Stored):
    """One level's precision. Without replicates, only the reproducibility is known."""

    level: str
    unit: str
    labs: int
    results: int
    mean: float
    mean_uncertainty: float
    repeatability: float | None
    between_laboratories: float | None
    reproducibility: float
    repeatability_limit: float | None
    reproducibility_limit: float
    h_limits: tuple[float, float] | None = None
    k_limits: tuple[float, float] | None = None
    tests: tuple[OutlierTest, ...] = ()


class Cell(Stored):
    """One laboratory at one level, with Mandel's h and k."""

    level: str
    lab: str
    count: int
    mean: float
    standard_deviation: float | None
    coefficient_of_variation: float | None
    h: float | None
    k: float | None
    h_outcome: Class | None
    k_outcome: Class | None


class Excluded(Stored):
    lab: str
    level: str
    reason: str = ""


class Change(Stored):
    """A calibration, and its distance from earlier ones as a share of those."""

    level: str
    lab: str
    value: float
    between: float | None
    """From the calibration just before, if that was another laboratory's."""
    within: float | None
    """From this laboratory's own last calibration."""


class Successive(Stored):
    """The mean distances, as shares: between laboratories, and within each."""

    changes: tuple[Change, ...]
    between: float | None
    within: dict[str, float]


class PrecisionDetails(Stored):
    """The details of a precision experiment's record."""

    levels: tuple[Level, ...]
    cells: tuple[Cell, ...]
    excluded: tuple[Excluded, ...] = ()
    straggler_level: float
    outlier_level: float
    successive: Successive | None = None
