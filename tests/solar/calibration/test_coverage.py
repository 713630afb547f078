"""A small, seeded part of the study in docs/background/coverage.md."""

import pytest
from benchmarks.coverage import Case, coverage
from scipy.stats import binom

CAMPAIGNS = 40


@pytest.mark.parametrize(
    "case",
    [
        Case("iso9847-series", "white noise"),
        Case("iso9847-series", "day to day"),
        Case("procedure-b", "autocorrelated"),
        Case("procedure-b", "day to day", type_b=True),
    ],
    ids=str,
)
def test_the_correlated_interval_covers_where_the_published_one_does_not(case):
    count, published, correlated = coverage(case, CAMPAIGNS)
    least = 100 * binom.ppf(0.005, CAMPAIGNS, 0.9545) / CAMPAIGNS
    assert count == CAMPAIGNS
    assert correlated >= least
    if not case.type_b:
        assert (published >= least) == (case.noise == "white noise")
