"""What the record of a comparison holds in `details`. Every list is flat, and so makes a DataFrame."""

from __future__ import annotations

import datetime as dt

from metrolib._core.stored import Stored


def reference_name(instrument: str) -> str:
    return f"reference({instrument})" if instrument else "reference"


def equivalence_name(lab: str, instrument: str) -> str:
    return f"d({lab}, {instrument})" if instrument else f"d({lab})"


class Consistency(Stored):
    """The χ² test of results against their own weighted mean."""

    chi_squared: float
    dof: int
    probability: float
    birge_ratio: float
    consistent: bool


class Summary(Stored):
    """The values that count towards the reference, described without their uncertainties."""

    count: int
    mean: float
    standard_deviation: float
    median: float
    made: float
    niqr: float
    tau_anova: float | None = None


class FittedDrift(Stored):
    """A travelling standard's drift, and the date that all results were corrected to."""

    per_year: float
    standard_uncertainty: float
    significant: bool
    date: dt.date
    labs: tuple[str, ...] = ()
    """Those whose repeated results it was fitted to."""
    consistency: Consistency | None = None


class Reference(Stored):
    """One instrument's reference value, and how the data bear it out."""

    instrument: str
    unit: str
    estimator: str
    description: str
    value: float
    standard_uncertainty: float
    expanded_uncertainty: float
    interval: tuple[float, float] | None = None
    tau: float | None = None
    sigma_pt: float | None = None
    consistency: Consistency | None = None
    consistency_independent: Consistency | None = None
    """The same test with the covariance between laboratories ignored."""
    correlated: bool = False
    shared_sources: tuple[str, ...] = ()
    contradicted: bool | None
    """None where the data allow no check."""
    verdict: str
    summary: Summary | None = None
    drift: FittedDrift | None = None


class Alternative(Stored):
    """One estimator's reference value, or in `note` why it has none."""

    instrument: str
    estimator: str
    title: str
    chosen: bool = False
    value: float | None = None
    standard_uncertainty: float | None = None
    tau: float | None = None
    interval: tuple[float, float] | None = None
    residual_uncertainty: float | None = None
    robust_standard_deviation: float | None = None
    left_out: tuple[str, ...] = ()
    note: str = ""


class Equivalence(Stored):
    """A participant's result, its unilateral degree of equivalence and its scores."""

    instrument: str
    lab: str
    value: float
    """Corrected for drift, where there is one."""
    standard_uncertainty: float | None
    dof: float | None = None
    in_reference: bool
    weight: float
    earlier: bool = False
    """Whether it took part only in the linked comparison."""
    deviation: float
    relative_deviation: float | None = None
    deviation_uncertainty: float | None = None
    deviation_expanded: float | None = None
    en: float | None = None
    """d/U(d), with every covariance."""
    en_independent: float | None = None
    """The same with the covariance between laboratories ignored, where there is any."""
    deviation_expanded_independent: float | None = None
    en_usual: float | None = None
    """d/√(U² + U_ref²) of ISO 13528, which also ignores that the result is part of the reference."""
    zeta: float | None = None
    z: float | None = None
    z_prime: float | None = None
    equivalent: bool | None = None


class Pair(Stored):
    """A bilateral degree of equivalence: `lab` less `other`."""

    instrument: str
    lab: str
    other: str
    deviation: float
    deviation_expanded: float
    correlation: float
    en: float | None
    en_independent: float | None = None


class Combined(Stored):
    """A laboratory's mean deviation over its instruments."""

    lab: str
    instruments: int
    relative: bool
    deviation: float
    deviation_expanded: float | None
    en: float | None
    fully_correlated: bool
    """Whether its results were taken as fully correlated, since nothing said what they have in common."""


class Dated(Stored):
    """A result as it was reported on a drifting standard, and the reference value on its day."""

    instrument: str
    lab: str
    date: dt.date
    value: float
    standard_uncertainty: float | None
    correction: float
    reference: float


class ComparisonDetails(Stored):
    """The details of a comparison's record."""

    references: tuple[Reference, ...]
    estimators: tuple[Alternative, ...]
    participants: tuple[Equivalence, ...]
    bilateral: tuple[Pair, ...] = ()
    combined: tuple[Combined, ...] = ()
    dated: tuple[Dated, ...] = ()
    interval_probability: float
