"""Invariants over random models, with GTC as a second opinion."""

import math
import random

import GTC
import numpy as np
import pytest
from budgets_made import into, normal, record, result
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metrolib import Record

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "atan", "tanh")


def expression(rng, names, depth):
    """Positive for positive inputs, so that every function is defined."""
    if not depth:
        return rng.choice(names)
    a, b = expression(rng, names, depth - 1), expression(rng, names, rng.randrange(depth))
    forms = ["({} + {})", "({} * {})", "({} / {})", "(({} - {})**2 + 1)", "({}**1.5 + {})"]
    forms += [f"({name}(1 + 1/(1 + {{}}))**2 + {{}})" for name in FUNCTIONS]
    return rng.choice(forms).format(a, b)


def random_inputs(rng, dofs):
    return {name: (rng.uniform(0.5, 3), rng.uniform(0.001, 0.01), rng.choice(dofs)) for name in "abcde"}


@pytest.mark.parametrize("seed", range(40))
def test_random_models_agree_with_gtc(seed):
    rng = random.Random(seed)
    given_inputs = random_inputs(rng, [math.inf, 3, 8, 25])
    text, r = expression(rng, list("abcde"), 4), rng.uniform(-1, 1)
    for name in "ab":
        given_inputs[name] = (*given_inputs[name][:2], math.inf)
    theirs = {name: GTC.ureal(*numbers, independent=name not in "ab") for name, numbers in given_inputs.items()}
    GTC.set_correlation(r, theirs["a"], theirs["b"])
    expected = eval(text, {name: getattr(GTC, name) for name in FUNCTIONS}, theirs)
    inputs = {name: normal(x, u, dof=dof) for name, (x, u, dof) in given_inputs.items()}
    y = result(f"y = {text}", inputs, correlations=[{"between": ["a", "b"], "r": r}], trials=20_000)
    assert (y.value, y.standard_uncertainty, y.dof or math.inf) == approx(
        (expected.x, expected.u, expected.df), rel=1e-9
    )
    for row in y.budget:
        assert row.contribution == approx(GTC.reporting.u_component(expected, theirs[row.name]), rel=1e-9, abs=1e-15)
    assert sum(part.share for part in (*y.budget, *y.covariance_terms)) == approx(1)
    assert y.monte_carlo.mean == approx(y.value, abs=0.2 * y.standard_uncertainty)


LENGTHS = {"m": 1, "mm": 1e3, "km": 1e-3, "inch": 1 / 0.0254, "nm": 1e9}
TEMPERATURES = {"K": (1, 273.15), "°C": (1, 0), "°F": (1.8, 32)}


@given(
    st.lists(st.sampled_from(list(LENGTHS)), min_size=4, max_size=4),
    st.lists(st.sampled_from(list(TEMPERATURES)), min_size=2, max_size=2),
    st.permutations(["a", "b", "T", "T0", "alpha"]),
)
def test_results_do_not_depend_on_units_or_order(lengths, temperatures, order):
    def evaluate(lengths, temperatures, order):
        def length(metres, unit):
            return f"{metres * LENGTHS[unit]!r} {unit}"

        def temperature(celsius, unit):
            return f"{celsius * TEMPERATURES[unit][0] + TEMPERATURES[unit][1]!r} {unit}"

        inputs = {
            "a": normal(length(2, lengths[0]), length(0.01, lengths[1]), dof=5),
            "b": {"value": length(3, lengths[2]), "half_width": "1 %"},
            "T": normal(temperature(31, temperatures[0]), "2 K"),
            "T0": temperature(20, temperatures[1]),
            "alpha": normal("0.1 %/K", "10 %"),
        }
        y = result(into(lengths[3], "y = hypot(a, b)*(1 + alpha*(T - T0))"), {n: inputs[n] for n in order}, trials=2000)
        numbers = y.value, y.standard_uncertainty, y.expanded_uncertainty, *y.monte_carlo.interval
        return [number / LENGTHS[lengths[3]] for number in numbers]

    assert evaluate(lengths, temperatures, order) == approx(evaluate(["m"] * 4, ["K"] * 2, sorted(order)), rel=1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_a_chain_through_records_equals_one_model(seed, tmp_path):
    rng = random.Random(seed)
    inputs = {name: normal(x, u, dof=dof) for name, (x, u, dof) in random_inputs(rng, [math.inf, 4, 12]).items()}
    inputs["a"] = inputs["b"] = normal(1.5, 0.01, dof=6, sample="one")
    stated = [{"between": ["a", "b"], "r": rng.uniform(-1, 1)}]
    first = [f"{name} = {expression(rng, list('abc'), 3)}" for name in "pq"]
    second, third = f"s = {expression(rng, list('pqd'), 3)}", f"y = {expression(rng, list('spe'), 3)}"
    whole = result([*first, second, third], inputs, correlations=stated)

    model = {"equations": first, "outputs": {"p": "", "q": ""}}
    one = record(model, {name: inputs[name] for name in "abc"}, correlations=stated).save(tmp_path / "1.json")
    p, q = ({"record": one, "result": name} for name in "pq")
    two = record(second, {"p": p, "q": q, "d": inputs["d"]}).save(tmp_path / "2.json")
    last = result(third, {"s": Record.load(two), "p": p, "e": inputs["e"]})
    numbers = [(y.value, y.standard_uncertainty, y.dof or np.inf) for y in (last, whole)]
    assert numbers[0] == approx(numbers[1], rel=1e-9)
