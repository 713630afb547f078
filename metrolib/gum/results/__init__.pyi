# What other packages may import from here. Each module is loaded on first use.
from .combine import linear_result
from .coverage import TWO_SIGMA, Coverage, coverage_factor, density, expand
from .degrees_of_freedom import effective_dof, independent_terms, inverse_effective_dof
from .record import InputFile, Record, digest_of, make_record, software_versions
from .result import CovarianceTerm, MonteCarloResult, Result, Row, Step, correlation
from .rounding import Rounding, round_pair, significant, statement
from .shares import monte_carlo_gap, part_of, ranked, share_added_by_t, sources_by_link
from .sources import Source, covariance_of, dependent_groups, merge_sources, standard_uncertainty_of
from .weight_of_sources import finite_dof_terms, gain_from_scaling, is_correlated, minor_sources, variance_share

__all__ = [
    "TWO_SIGMA",
    "CovarianceTerm",
    "Coverage",
    "InputFile",
    "MonteCarloResult",
    "Record",
    "Result",
    "Rounding",
    "Row",
    "Source",
    "Step",
    "correlation",
    "covariance_of",
    "coverage_factor",
    "density",
    "dependent_groups",
    "digest_of",
    "effective_dof",
    "expand",
    "finite_dof_terms",
    "gain_from_scaling",
    "independent_terms",
    "inverse_effective_dof",
    "is_correlated",
    "linear_result",
    "make_record",
    "merge_sources",
    "minor_sources",
    "monte_carlo_gap",
    "part_of",
    "ranked",
    "round_pair",
    "share_added_by_t",
    "significant",
    "software_versions",
    "sources_by_link",
    "standard_uncertainty_of",
    "statement",
    "variance_share",
]
