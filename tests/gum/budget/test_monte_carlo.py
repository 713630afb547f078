import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from budgets_made import normal, record, result
from pytest import approx
from scipy import stats

from metrolib import Budget, InputError
from metrolib._core.files import Files
from metrolib.gum.budget import monte_carlo as _monte_carlo
from metrolib.gum.budget.monte_carlo_draws import Sampler
from metrolib.gum.budget.options import MonteCarlo
from metrolib.gum.budget.preparation import prepare
from metrolib.gum.inputs.distributions import draw

P95 = {"probability": 0.95}
SIGMA = math.sqrt(math.log(1.25))


def around(**keys):
    return {"value": 0, **keys}


@pytest.mark.parametrize("sampling", ["random", "sobol"])
@pytest.mark.parametrize(
    ("spec", "truth"),
    [
        (normal(1, 2), stats.norm(1, 2)),
        (around(expanded=1.959964, probability=0.95), stats.norm()),
        (around(half_width=3, distribution="normal", k=3), stats.norm()),
        (around(half_width=2), stats.uniform(-2, 4)),
        (around(resolution=2), stats.uniform(-1, 2)),
        (around(half_width=2, distribution="Triangular"), stats.triang(0.5, -2, 4)),
        (around(half_width=2, distribution="U-shaped"), stats.arcsine(-2, 4)),
        (around(half_width=2, distribution="trapezoidal", beta=0.5), stats.trapezoid(0.25, 0.75, -2, 4)),
        (normal(3, "100 %", distribution="exponential"), stats.expon(0, 3)),
        (normal(2, 1, distribution="log-normal"), stats.lognorm(SIGMA, scale=2 * math.exp(-(SIGMA**2) / 2))),
        ({"count": 4}, stats.gamma(5)),
        ({"limits": [1, 4]}, stats.uniform(1, 3)),
        ({"value": 10, "limits": [0, "5 %"]}, stats.uniform(10, 0.5)),
        ({"scipy": {"name": "halfnorm", "scale": 2}}, stats.halfnorm(0, 2)),
        ({"distribution": stats.weibull_min(1.5, 1, scale=2)}, stats.weibull_min(1.5, 1, 2)),
        ({"distribution": stats.Uniform(a=1, b=2)}, stats.uniform(1, 1)),
        ({"samples": stats.norm.ppf((np.arange(5000) + 0.5) / 5000)}, stats.norm()),
    ],
)
def test_distributions_against_scipy(spec, truth, sampling):
    y = result("y = x", {"x": spec}, coverage=P95, monte_carlo={"trials": 1 << 17, "sampling": sampling})
    u = truth.std()
    assert (y.value, y.standard_uncertainty) == approx((truth.mean(), u), abs=2e-4 * u)
    assert (y.monte_carlo.mean, y.monte_carlo.standard_uncertainty) == approx((truth.mean(), u), abs=0.02 * u)
    assert truth.cdf(y.monte_carlo.interval) == approx([0.025, 0.975], abs=0.002)


@pytest.mark.parametrize("dof", [1, 2, 3, 7.5, 1000])
def test_students_t(dof):
    found = record("y = x", {"x": normal(0, 1, dof=dof)}, coverage=P95, trials=200_000)
    drawn = found["y"].monte_carlo
    assert stats.t(dof).cdf(drawn.interval) == approx([0.025, 0.975], abs=0.0015)
    assert (drawn.standard_uncertainty is None, drawn.mean is None) == (dof <= 2, dof <= 1)
    assert any("no variance" in text for text in found.warnings) == (dof <= 2)


@pytest.mark.parametrize(
    ("keys", "truth"),
    [({}, stats.norm()), ({"dof": 4}, stats.t(4)), ({"dof": 100}, stats.t(100)), ({"dof": 0.5}, stats.t(0.5))],
)
def test_single_precision_draws_keep_their_tails(keys, truth):
    source = result("y = x", {"x": normal(0, 1, **keys)}).sources[0]
    raw, factor, _ = draw(source, np.random.Generator(np.random.SFC64(3)), 2_000_001)
    counts = np.array([1e-5, 1e-4, 1e-3, 0.02, 0.2, 0.4999, 0.5]) * len(raw)
    edges = truth.ppf(counts / len(raw)) / factor
    for side in (raw, -raw):
        assert np.all(np.abs([(side < edge).sum() for edge in edges] - counts) < 4 * np.sqrt(counts))
    assert abs(stats.spearmanr(np.abs(raw[:50_000]), np.abs(raw[1_000_001:1_050_001]))[0]) < 0.02


def test_curvilinear_trapezoid_against_its_definition():
    rng = np.random.default_rng(0)
    truth = rng.uniform(-1, 1, 10**6) * rng.uniform(0.5, 1.5, 10**6)
    spec = around(distribution="curvilinear-trapezoidal", half_width=1, limit_half_width=0.5)
    y = result("y = x", {"x": spec}, coverage=P95, trials=500_000)
    assert y.standard_uncertainty == approx(math.sqrt(1 / 3 + 0.25 / 9))
    assert y.monte_carlo.interval == approx(np.quantile(truth, [0.025, 0.975]), abs=0.006)


SHAPES = {
    "normal": normal(0, 1),
    "rectangular": normal(0, 1, distribution="rectangular"),
    "arcsine": normal(0, 1, distribution="arcsine"),
    "log-normal": normal(2, 1, distribution="log-normal"),
    "two components": around(components=[{"standard": 0.6, "distribution": "rectangular"}, {"standard": 0.8}]),
}


@pytest.mark.parametrize("r", [-0.6, 0.85])
@pytest.mark.parametrize("other", SHAPES)
def test_the_copula_achieves_the_stated_correlation(other, r):
    inputs = {"a": SHAPES["arcsine"], "b": SHAPES[other]}
    settings = {"trials": 1 << 17, "sampling": "sobol"}
    y = result("y = a - b", inputs, correlations=[{"between": ["a", "b"], "r": r}], monte_carlo=settings)
    assert y.standard_uncertainty == approx(math.sqrt(2 - 2 * r))
    assert 1 - y.monte_carlo.standard_uncertainty**2 / 2 == approx(r, abs=0.002)


def test_a_correlation_that_the_shapes_cannot_have_is_named():
    inputs = {"a": SHAPES["normal"], "b": SHAPES["rectangular"]}
    found = record("y = a + b", inputs, correlations=[{"between": ["a", "b"], "r": 1}], trials=1000)
    assert any(f"used {math.sqrt(3 / math.pi):.3g}" in text for text in found.warnings)


def test_unequal_degrees_of_freedom_under_correlation_are_named():
    inputs = {"a": normal(0, 1, dof=4), "b": normal(0, 1, dof=9)}
    found = record("y = a + b", inputs, correlations=[{"between": ["a", "b"], "r": 0.5}], trials=1000)
    assert found["y"].dof == approx(4)
    assert "Welch-Satterthwaite does not apply" in found.warnings[0]


SKEWED = {"model": "y = a*exp(b)", "inputs": {"a": {"value": 2, "half_width": 1}, "b": normal(0, 0.5)}, "coverage": P95}


@pytest.mark.parametrize("misjudged", [False, True])
def test_tails_give_the_exact_order_statistics(monkeypatch, misjudged):
    if misjudged:
        monkeypatch.setattr(_monte_carlo, "watch_for", lambda *_: _monte_carlo.Watch(2.0, 0.1, 50.0, 0.0, 9.0))
    budget = Budget(**SKEWED, monte_carlo={"trials": 100_001})
    problem = prepare(budget, Files())
    sampler = Sampler(problem, MonteCarlo(), [])
    y = np.sort(np.concatenate([sampler.trials(*task)[0] for task in _monte_carlo.tasks(sampler, 100_001)]))
    q = 95_001
    r = np.argmin(y[q:] - y[:-q])
    drawn = budget.evaluate()["y"].monte_carlo
    assert drawn.interval == (y[2499], y[2499 + q])
    assert drawn.shortest_interval == (y[r], y[r + q])
    assert (drawn.mean, drawn.standard_uncertainty) == approx((y.mean(), y.std(ddof=1)), rel=1e-12)
    bars = drawn.histogram
    counts = np.histogram(y, len(bars.density), (bars.start, bars.stop))[0]
    assert bars.density == approx(counts / len(y) * len(counts) / (bars.stop - bars.start), rel=1e-3)


@pytest.mark.parametrize(
    "settings", [{"trials": 150_000}, {"trials": "adaptive", "digits": 1}, {"trials": 99_999, "sampling": "sobol"}]
)
def test_the_seed_alone_fixes_the_result(settings):
    budget = Budget(**SKEWED, monte_carlo=settings)
    state = np.random.get_state()[1].copy()
    digests = {budget.evaluate().digest}
    for workers in (1, 5):
        with ThreadPoolExecutor(workers) as executor:
            digests.add(budget.evaluate(executor=executor).digest)
    assert len(digests) == 1
    assert (np.random.get_state()[1] == state).all()
    assert (
        Budget(**SKEWED, monte_carlo=settings | {"seed": 2}).evaluate()[0].monte_carlo.mean
        != budget.evaluate()[0].monte_carlo.mean
    )


def test_the_adaptive_procedure_reaches_its_tolerance():
    runs = [
        result("y = x", {"x": normal(0, 2)}, coverage=P95, monte_carlo={"trials": "adaptive", "digits": d}).monte_carlo
        for d in (1, 2)
    ]
    assert runs[0].trials < runs[1].trials
    for run in runs:
        assert run.interval == approx((-3.919928, 3.919928), abs=run.tolerance / 2)


def test_noise_alone_decides_no_verdict():
    def verdict(**settings):
        return result("y = x", {"x": normal(0, 0.96)}, monte_carlo={"digits": 2, **settings}).monte_carlo.validates_gum

    assert {verdict(trials=5000, seed=seed) for seed in range(30)} == {None}
    assert verdict(trials=10_000_000) is True
    assert verdict(digits=None) is True


def test_a_divisor_near_zero_is_named():
    assert any("extreme trials" in text for text in record("y = 1/x", {"x": normal(1, 0.4)}, trials=200_000).warnings)


def test_progress_is_reported_and_an_interrupt_stops_the_run():
    seen = []

    def progress(done, whole):
        seen.append((done, whole))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Budget(**SKEWED, monte_carlo={"trials": 10**9}).evaluate(progress=progress)
    assert seen == [(131072, 10**9)]


@pytest.mark.parametrize("trials", [0, 10**12, "many"])
def test_limits_on_trials(trials):
    with pytest.raises(InputError, match=r"monte_carlo\.trials"):
        Budget(**SKEWED, monte_carlo={"trials": trials})
