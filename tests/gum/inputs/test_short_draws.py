"""Sampler 3's draws against the closed forms of their distributions."""

import math

import numpy as np
import pytest
from budgets_made import normal, result
from pytest import approx
from scipy import stats

from metrolib.gum.budget.replay import samplers_up_to
from metrolib.gum.inputs.short_draws import draw_short
from metrolib.gum.results.sources import Source

EXACT = {"normal": stats.norm(), "rectangular": stats.uniform(-math.sqrt(3), 2 * math.sqrt(3))}


def drawn(distribution, scale, rng, size):
    raw, factor, offset = draw_short(Source(id="", name="", distribution=distribution), scale, rng, size)
    return raw.astype(float) * factor + offset


@pytest.fixture
def rng():
    return np.random.Generator(np.random.SFC64(11))


@pytest.mark.parametrize("scale", [1, -3e-9, 2e11, 1e-30, -1e40])
@pytest.mark.parametrize("distribution", EXACT)
def test_the_draws_have_their_distribution_at_any_scale(distribution, scale, rng):
    x = drawn(distribution, scale, rng, 200_001) / abs(scale)
    assert len(x) == 200_001 and stats.kstest(x, EXACT[distribution].cdf).pvalue > 1e-3
    assert x.std() == approx(1, abs=0.006)


def test_the_tails_of_the_normal_draws_and_the_two_values_of_a_pair(rng):
    pairs = np.hstack([drawn("normal", 1, rng, 125_000).reshape(2, -1) for _ in range(64)])
    for k in (2, 3, 4):
        expected = 2 * stats.norm.sf(k) * pairs.size
        assert np.count_nonzero(abs(pairs) > k) == approx(expected, abs=4 * math.sqrt(expected))
    for values in (pairs, pairs**2):
        assert np.corrcoef(values)[0, 1] == approx(0, abs=0.002)


def test_the_shifts_fill_the_steps_evenly_and_stay_within_the_limits(rng):
    x = np.concatenate([drawn("rectangular", 1 / math.sqrt(3), rng, 1) for _ in range(3000)])
    assert stats.kstest((x * 32768) % 1, "uniform").pvalue > 1e-3
    assert 0.9999 < abs(drawn("rectangular", 1 / math.sqrt(3), rng, 10**6)).max() <= 1


def sum_of(count, source, **keys):
    inputs = {f"x{i}": source | {"value": i} for i in range(count)}
    return result("y = " + "+".join(inputs), inputs, **keys).monte_carlo


def test_a_sum_of_twelve_rectangles_has_the_interval_of_irwin_and_hall():
    run = sum_of(12, {"half_width": 0.5}, trials=10**6)
    exact = stats.irwinhall(12, loc=66 - 6)
    assert run.sampler == 3 and (run.mean, run.standard_uncertainty) == approx((66, 1), abs=0.004)
    assert run.interval == approx(exact.interval(run.probability), abs=0.01)


def test_the_scatter_between_seeds_is_that_of_independent_trials():
    runs = [sum_of(11, normal(0, 1), monte_carlo={"trials": 4000, "seed": seed}) for seed in range(150)]
    assert np.std([run.mean for run in runs]) == approx(math.sqrt(11 / 4000), rel=0.2)
    assert np.std([run.standard_uncertainty for run in runs]) == approx(math.sqrt(11 / 8000), rel=0.2)


def test_small_budgets_sobol_trials_and_earlier_records_keep_their_sampler():
    assert sum_of(10, normal(0, 1), trials=100).sampler == 1
    assert sum_of(11, normal(0, 1), monte_carlo={"trials": 128, "sampling": "sobol"}).sampler == 1
    with samplers_up_to(2):
        assert sum_of(11, normal(0, 1), trials=100).sampler == 1
