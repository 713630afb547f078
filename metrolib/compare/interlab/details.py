"""What the record of a comparison holds in `details`. Every list is flat, and so makes a DataFrame."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from metrolib._core.stored import Stored

Score = Literal["z", "z-prime", "zeta", "en"]
Signal = Literal["acceptable", "warning", "action"]


def reference_name(instrument: str) -> str:
    return f"reference({instrument})" if instrument else "reference"


def equivalence_name(lab: str, instrument: str) -> str:
    return f"d({lab}, {instrument})" if instrument else f"d({lab})"


WRONG_LIMIT = ", and the assigned value is well beyond it"
"""How the reason ends where a reported limit rules out the assigned value."""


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


class Advice(Stored):
    """The three tests of NIST's Decision Tree, the model that it chooses, and the estimator nearest to that."""

    homogeneity_probability: float
    symmetry_probability: float
    normality_probability: float
    homogeneous: bool
    symmetric: bool
    normal: bool
    model: str
    estimator: str

    @property
    def is_nearest(self) -> bool:
        """Whether metrolib lacks the tree's model, so that the estimator is only the nearest one."""
        return self.model in ("weighted median", "hierarchical skew Student model")


class HomogeneityCheck(Stored):
    """The standard deviations of ISO 13528 B.3: s_x of the items' means, s_w within items and s_s between them."""

    items: int
    results: int
    mean: float
    of_means: float
    within: float | None
    between: float
    limit: float | None
    """0.3 σ_pt."""
    wider_limit: float | None
    """The same, allowing for the check's own scatter. `met` is judged by this one."""
    met: bool | None

    @property
    def within_limit(self) -> bool:
        """Whether the check is met even without the wider limit."""
        return self.limit is not None and self.between <= self.limit


class StabilityCheck(Stored):
    """The mean results before and after the round (ISO 13528 B.5)."""

    before: float
    after: float
    difference: float
    standard_uncertainty: float
    """What it adds to the assigned value: the difference, taken as a rectangular limit."""
    limit: float | None
    wider_limit: float | None
    met: bool | None

    @property
    def within_limit(self) -> bool:
        """Whether the check is met even without the wider limit."""
        return self.limit is not None and abs(self.difference) <= self.limit


class Reference(Stored):
    """One instrument's reference value, and whether the data support it."""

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
    artefact: str = ""
    point: str = ""
    """The measuring point. With `artefact` it makes up `instrument`."""
    position: float | None = None
    position_unit: str = ""
    origin: float | None = None
    """Where a float cannot hold the values' digits, a round number near them; `from_origin` has the rest."""
    from_origin: float | None = None
    with_tau: bool = True
    """Whether τ is part of each U(d)."""
    leave_one_out: bool = False
    """Whether each d is from the reference value of the other laboratories."""
    equivalence: str = ""
    """Which results are equivalent, in a sentence."""
    advice: Advice | None = None
    sigma_pt_from: str = ""
    score: Score | None = None
    """The one score that the participants are judged by."""
    homogeneity: HomogeneityCheck | None = None
    stability: StabilityCheck | None = None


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
    from_origin: float | None = None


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
    deviation_expanded_with_tau: float | None = None
    """With an estimator that has a τ, U(d) and En both ways. `deviation_expanded` and `en` are one of them."""
    deviation_expanded_without_tau: float | None = None
    en_with_tau: float | None = None
    en_without_tau: float | None = None
    score: float | None = None
    """The score that the reference names, and what it signals."""
    signal: Signal | None = None
    laboratory: str = ""
    """`lab` without the method, which is added to it where a laboratory used several."""
    method: str = ""
    from_origin: float | None = None
    limit: str = ""
    """The limit that was reported, where the value is taken from one."""
    note: str = ""
    reason: str = ""
    """Why it is left out of the reference."""

    @property
    def is_judged(self) -> bool:
        """Whether it counts in the verdict, as a result of the linked comparison does not."""
        return self.equivalent is not None and not self.earlier


class UnscoredResult(Stored):
    """A reported result that has no score: what was `reported`, and the `reason`."""

    instrument: str
    lab: str
    laboratory: str
    reported: str
    reason: str


class Unevaluated(Stored):
    """An instrument or measurand that has no reference value."""

    instrument: str
    reason: str


class Pair(Stored):
    """A bilateral degree of equivalence: `lab` minus `other`."""

    instrument: str
    lab: str
    other: str
    deviation: float
    deviation_expanded: float
    correlation: float
    en: float | None
    en_independent: float | None = None
    en_without_tau: float | None = None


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
    unscored: tuple[UnscoredResult, ...] = ()
    unevaluated: tuple[Unevaluated, ...] = ()
    proficiency_test: bool = False
    point_name: str = ""
    """What the measuring points are, such as "wavelength"."""
    notes: tuple[str, ...] = ()
    """How the tables were read."""
