import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from budgets_made import into, normal, record, result
from pytest import approx

from metrolib import Budget, InputError, Record
from metrolib.gum.budget import evaluate_sweep, monte_carlo
from metrolib.gum.budget.replay import samplers_up_to


def correlated_sum(count, r=0.3, each=None, **settings):
    inputs = {f"x{i}": each or normal(1, 0.01) for i in range(count)}
    correlations = [{"between": list(inputs), "r": r}]
    return Budget(model="y = " + "+".join(inputs), inputs=inputs, correlations=correlations, monte_carlo=settings)


@pytest.mark.parametrize(
    ("r", "each", "sampler"),
    [(0.3, None, 2), (-0.01, None, 2), (1, None, 1), (0.5, normal(1, 0.01, distribution="rectangular"), 2)],
)
def test_many_correlated_inputs_have_the_variance_of_their_sum(r, each, sampler):
    y = correlated_sum(70, r, each, trials=40_000).evaluate()["y"]
    assert y.standard_uncertainty == approx(0.01 * math.sqrt(70 + 70 * 69 * r))
    assert (y.monte_carlo.standard_uncertainty, y.monte_carlo.sampler) == (
        approx(y.standard_uncertainty, rel=0.015),
        sampler,
    )


def test_the_quick_sampler_gives_the_same_trials_on_any_executor():
    budget = correlated_sum(70, trials=70_000)
    with ThreadPoolExecutor(1) as one:
        assert budget.evaluate(executor=one).digest == budget.evaluate().digest


def nested(levels, trials):
    budget = Budget(model="y = x^2", inputs={"x": normal(1, 0.01)})
    for _ in range(levels):
        budget = Budget(model="y = a + b", inputs={"a": budget, "b": budget}, monte_carlo={"trials": trials})
    return budget


@pytest.mark.parametrize(
    ("budget", "interval"),
    [(correlated_sum(40, trials=20_000), (39.55036278, 40.44958693)), (nested(6, 20_000), (61.45532654, 66.59748498))],
)
def test_a_record_of_the_first_sampler_is_recomputed_with_it(budget, interval):
    """The intervals are those that release 0.1.0 gives."""
    with samplers_up_to(1):
        run = budget.evaluate()["y"].monte_carlo
    assert (run.interval, run.sampler) == (approx(interval, rel=1e-7), 1)
    assert budget.evaluate()["y"].monte_carlo.sampler == 2


def test_a_budget_that_is_used_twice_at_each_level_is_evaluated_and_stored_once(tmp_path):
    found = nested(25, 5000).evaluate()
    assert (found["y"].value, found["y"].standard_uncertainty) == approx((2**25, 0.02 * 2**25))
    assert found["y"].monte_carlo.standard_uncertainty == approx(0.02 * 2**25, rel=0.03)
    stored = Record.load(found.save(tmp_path / "record.json"))
    assert len(stored.spec["shared_budgets"]) == 25 and stored.warnings == ()
    assert Budget.from_dict(stored.spec).evaluate().results == found.results


def test_the_same_holds_for_files(tmp_path):
    (tmp_path / "0.toml").write_text('model = "y = x"\ninputs.x = { value = 1, standard = 0.01 }')
    for level in range(1, 26):
        below = f'budget = "{level - 1}.toml"'
        (tmp_path / f"{level}.toml").write_text(
            f'model = "y = a + b"\ninputs.a.{below}\ninputs.b.{below}\nmonte_carlo.trials = 1000'
        )
    assert Budget.from_file(tmp_path / "25.toml").evaluate()["y"].standard_uncertainty == approx(0.01 * 2**25)


def multiples(count):
    return {"equations": [f"y{i} = {i + 1}*x0" for i in range(count)], "outputs": {f"y{i}": "" for i in range(count)}}


def test_outputs_that_take_turns_get_the_same_trials(monkeypatch):
    together = record(multiples(5), {"x0": normal(1, 0.1)}, trials=5000)
    monkeypatch.setattr(monte_carlo, "_MOST_NUMBERS", 2000)
    assert record(multiples(5), {"x0": normal(1, 0.1)}, trials=5000) == together


def test_what_would_not_fit_is_refused_at_once():
    with pytest.raises(InputError, match="the limit is 1,500"):
        correlated_sum(1501)
    with pytest.raises(InputError, match="the limit is 500,000"):
        result(multiples(1001), {"x0": {"value": 1, "components": [{"standard": 0.1}] * 500}})


def figures(data):
    if isinstance(data, dict):
        return [each for key, item in data.items() for each in (key, *figures(item))]
    return [each for item in data for each in figures(item)] if isinstance(data, list) else [data]


METER = [
    {"name": "limit", "half_width": "0.01 % + 2 mV"},
    {"name": "noise", "standard": "0.05 %", "dof": 5, "type": "A"},
]
SWEEPS = [
    {
        "model": into("mW", "P = V^2/R"),
        "inputs": {"V": {"value": "1 V", "components": METER}, "R": normal("100 ohm", "0.01 %", dof=20)},
        "sweep": {"values": {"V": ["-2 V", "0 V", "700 mV", "9 V"]}},
        "rounding": {"notation": "concise"},
    },
    {
        "model": {"equations": ["p = a*sin(t) + hypot(b, a)", "q = atan2(a, b)/exp(b)"], "outputs": {"p": "", "q": ""}},
        "inputs": {"a": normal(1, 0.001), "b": normal(2, "0.1 %"), "t": normal("10 deg", "0.01 deg")},
        "correlations": [{"between": ["a", "b"], "r": -0.4}],
        "sweep": {"values": {"b": [-1, 0.5, 3], "t": [0, 45, 200]}, "units": {"t": "deg"}, "grid": True},
    },
    {
        "model": "d = T - T0 + abs(e) + max(e, f)",
        "inputs": {
            "T": normal("20 degC", "0.1 K", id="probe"),
            "T0": normal("0 degC", "0.05 K", id="probe"),
            "e": normal("1 K", "1 mK"),
            "f": "2 K",
        },
        "sweep": {"values": {"T": ["68 degF", "300 K", "-5 degC"], "e": ["-1 K", "3 K", "0 K"]}},
    },
    {
        "model": "y = log(x) + log10(x)*log2(x) - sqrt(x)^x + tan(x)*tanh(x)"
        " + asin(x) - 2*acos(x) + atan(x)*cos(x)/cosh(x) + min(sinh(x), 0.5)",
        "inputs": {"x": normal(0.5, 1e-5)},
        "sweep": {"values": {"x": [0.1, 0.7]}},
    },
]


@pytest.mark.parametrize("keys", SWEEPS)
def test_a_sweep_on_arrays_equals_the_sweep_point_by_point(keys, monkeypatch):
    served = []
    all_points = evaluate_sweep.all_points
    monkeypatch.setattr(evaluate_sweep, "all_points", lambda *given: served.extend(all_points(*given)) or served)
    at_once = record(**keys)
    assert sum(each is not None for each in served) >= len(served) - 1
    monkeypatch.setattr(evaluate_sweep, "_is_first_order_only", lambda _: False)
    compared = {"results", "sources", "warnings"}
    expected = record(**keys).model_dump(mode="json", include=compared)
    close = [approx(each, rel=1e-11, abs=1e-18) if isinstance(each, float) else each for each in figures(expected)]
    assert figures(at_once.model_dump(mode="json", include=compared)) == close


def test_a_point_outside_the_models_domain_is_named():
    with pytest.raises(InputError, match="point 2"):
        record("y = sqrt(x)", {"x": normal(1, 0.001)}, sweep={"values": {"x": [1, -1]}})
