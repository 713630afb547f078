# What other packages may import from here. Each module is loaded on first use.
from .causes import bends_notably, causes_of_gap
from .chain import step_of
from .combine import linear_result
from .coverage import TWO_SIGMA, Coverage, coverage_factor, density, expand, finite_dof
from .degrees_of_freedom import effective_dof, independent_terms, inverse_effective_dof
from .other_coverage import decision_is_unconfirmed, departs_from_first_order
from .parts import CovarianceTerm, Decision, MonteCarloResult, Nonlinearity, Row, StatedInterval, Step
from .quantiles import density_of
from .record import (
    EDITION,
    MAX_RECORD_BYTES,
    InputFile,
    Record,
    digest_of,
    is_by_this_edition,
    make_record,
    software_versions,
)
from .result import Result, correlation
from .rounding import Rounding, interval_statement, round_interval, round_pair, significant, statement
from .shares import (
    gum_interval,
    monte_carlo_gap,
    part_of,
    ranked,
    relative_expanded_of,
    sources_by_link,
    variances_add,
    widened_by_t,
)
from .sources import Source, covariance_of, dependent_groups, merge_sources, standard_uncertainty_of
from .weight_of_sources import (
    dof_behind_k,
    finite_dof_terms,
    gain_from_scaling,
    is_correlated,
    minor_sources,
    variance_share,
)
from .wording import coverage_words, reciprocal_interval, reciprocal_statement

__all__ = [
    "EDITION",
    "MAX_RECORD_BYTES",
    "TWO_SIGMA",
    "CovarianceTerm",
    "Coverage",
    "Decision",
    "InputFile",
    "MonteCarloResult",
    "Nonlinearity",
    "Record",
    "Result",
    "Rounding",
    "Row",
    "Source",
    "StatedInterval",
    "Step",
    "bends_notably",
    "causes_of_gap",
    "correlation",
    "covariance_of",
    "coverage_factor",
    "coverage_words",
    "decision_is_unconfirmed",
    "density",
    "density_of",
    "departs_from_first_order",
    "dependent_groups",
    "digest_of",
    "dof_behind_k",
    "effective_dof",
    "expand",
    "finite_dof",
    "finite_dof_terms",
    "gain_from_scaling",
    "gum_interval",
    "independent_terms",
    "interval_statement",
    "inverse_effective_dof",
    "is_by_this_edition",
    "is_correlated",
    "linear_result",
    "make_record",
    "merge_sources",
    "minor_sources",
    "monte_carlo_gap",
    "part_of",
    "ranked",
    "reciprocal_interval",
    "reciprocal_statement",
    "relative_expanded_of",
    "round_interval",
    "round_pair",
    "significant",
    "software_versions",
    "sources_by_link",
    "standard_uncertainty_of",
    "statement",
    "step_of",
    "variance_share",
    "variances_add",
    "widened_by_t",
]
