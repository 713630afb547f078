"""The quadrature of the Bayes models against plain integration, and the Decision Tree's choices."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from metrolib import InputError
from metrolib._core.files import shipped
from metrolib.compare.statistics.decision_tree import symmetry_probability, three_tests
from metrolib.compare.statistics.estimators import METHODS
from metrolib.compare.statistics.hierarchical_bayes import posterior
from metrolib.compare.statistics.resampling import Draws
from metrolib.compare.statistics.weighted_mean import Sample


def published(name):
    table = pd.read_csv(shipped("examples") / "published-comparisons" / f"{name}.csv")
    table = table[table["in KCRV"] == "yes"] if "in KCRV" in table else table
    dof = table.dof.to_numpy(float) if "dof" in table else None
    return Sample(table.value.to_numpy(float), table.u.to_numpy(float) ** 2, dof)


@pytest.mark.parametrize(
    ("name", "estimator", "value", "u", "last_digit"),
    [
        ("cs137", "bayes", 10937.1, 67.7, 0.1),
        ("co60", "bayes", 7062.08, 4.71, 0.01),
        ("pcb28", "bayes", 33.61, 0.79, 0.01),
        ("ga67", "power-moderated-mean", 116032.1, 545.16, 0.1),
        ("co57", "power-moderated-mean", 168988.0, 250.72, 0.1),
        ("ra223", "power-moderated-mean", 54669.1, 141.91, 0.1),
    ],
)
def test_against_independent_recomputations(name, estimator, value, u, last_digit):
    found = METHODS[estimator].estimate(published(name), Draws())
    assert (found.value, found.u) == pytest.approx((value, u), abs=last_digit / 2)


def test_the_interval_of_pcb_28():
    assert posterior(published("pcb28"), "gauss", 0.95).interval == pytest.approx((32.04, 35.21), abs=0.005)


X = np.array([9.2, 9.9, 10.0, 10.2, 10.3, 10.5, 13.0])
U = np.array([0.3, 0.2, 0.4, 0.2, 0.3, 0.2, 0.3])


def test_the_laplace_model_against_a_numerical_convolution():
    mu, tau = np.linspace(4, 16, 241), np.geomspace(0.02, 40, 90)
    errors, weights = np.linspace(-5, 5, 101), stats.norm.pdf(np.linspace(-5, 5, 101))
    density = np.ones((len(mu), 1)) * tau * stats.halfcauchy.pdf(tau, scale=1.4826 * stats.median_abs_deviation(X))
    for x, u in zip(X, U, strict=True):
        density *= stats.laplace.pdf(x - mu[:, None, None] - u * errors, scale=tau[:, None] / 2**0.5) @ weights
    masses = density.sum(axis=1) / density.sum()
    found = posterior(Sample(X, U**2), "laplace", 0.95)
    assert (found.value, found.u) == pytest.approx(
        (masses @ mu, np.sqrt(masses @ mu**2 - (masses @ mu) ** 2)), abs=1e-3
    )


@pytest.mark.parametrize("effects", ["gauss", "laplace"])
def test_the_posterior_follows_a_change_of_unit_and_of_order(effects):
    plain = posterior(Sample(X, U**2), effects, 0.95)
    moved = posterior(Sample(5 - 1e-6 * X[::-1], 1e-12 * U[::-1] ** 2), effects, 0.95)
    assert (1e6 * (5 - moved.value), 1e6 * moved.u, 1e6 * moved.tau) == pytest.approx(
        (plain.value, plain.u, plain.tau), rel=1e-5
    )


def test_strong_unequal_correlation_serves_the_gaussian_model_alone():
    covariance = np.diag(U**2)
    covariance[0, 1] = covariance[1, 0] = 1e-4
    assert posterior(Sample(X, covariance), "gauss", 0.95).u == pytest.approx(
        posterior(Sample(X, U**2), "gauss", 0.95).u, rel=1e-3
    )
    assert posterior(Sample(X, covariance), "laplace", 0.95).u > posterior(Sample(X, U**2), "laplace", 0.95).u
    covariance[0, 1] = covariance[1, 0] = 0.03
    with pytest.raises(InputError, match="unequally correlated"):
        posterior(Sample(X, covariance), "laplace", 0.95)


def test_the_test_of_symmetry_rejects_one_normal_sample_in_twenty():
    samples = np.random.default_rng(2).normal(size=(3000, 201))
    assert np.mean([symmetry_probability(each) < 0.05 for each in samples]) == pytest.approx(0.05, abs=0.012)


SHARES = (np.arange(40) + 0.5) / 40


@pytest.mark.parametrize(
    ("values", "u", "model"),
    [
        (stats.norm.ppf(SHARES), 1, "adaptive weighted average"),
        (stats.cauchy.ppf(SHARES), 20, "weighted median"),
        (stats.norm.ppf(SHARES), 0.2, "hierarchical Gaussian model"),
        (stats.cauchy.ppf(SHARES), 0.2, "hierarchical Laplace model"),
        (stats.expon.ppf(SHARES), 0.2, "hierarchical skew Student model"),
    ],
)
def test_each_leaf_of_the_tree(values, u, model):
    assert three_tests(Sample(values, np.full(40, u**2.0))).choice[0] == model
