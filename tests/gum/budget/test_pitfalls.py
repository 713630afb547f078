"""Kinds of fault that users of other uncertainty libraries have reported."""

import copy
import math
import pickle

import pytest
from budgets_made import into, normal, record, result
from pytest import approx

from metrolib import Budget, InputError, Record
from metrolib.gum import statement, type_a


def test_first_order_is_blind_at_a_stationary_point():
    found = record("y = x^2", {"x": normal(0, 1)}, trials=400_000, analysis={"second_order": True})
    y = found["y"]
    assert y.standard_uncertainty == 0
    assert any("GUM law is not reliable" in text for text in found.warnings)
    assert (y.second_order.value, y.second_order.standard_uncertainty) == approx((1, math.sqrt(2)))
    assert (y.monte_carlo.mean, y.monte_carlo.standard_uncertainty) == approx((1, math.sqrt(2)), abs=0.02)
    assert y.monte_carlo.validates_gum is False


@pytest.mark.parametrize("equation", ["y = x^2", "y = x^3", "y = x*z", "y = cos(x)", "y = abs(x)", "y = hypot(x, z)"])
def test_blindness_is_named_without_monte_carlo(equation):
    assert any(
        "GUM law is not reliable" in text for text in record(equation, {"x": normal(0, 1), "z": normal(0, 1)}).warnings
    )


def test_identity_survives_saving_and_copying(tmp_path):
    first = record("x = 2*a + b", {"a": normal(1, 0.1), "b": {"value": 0, "half_width": 1}})
    path = first.save(tmp_path / "x.json")
    x = first["x"]
    for twin in (
        Record.load(path)["x"],
        {"record": path},
        copy.deepcopy(x),
        pickle.loads(pickle.dumps(x)),
        x.to_ufloat(),
    ):
        found = record("d = p - q", {"p": x, "q": twin}, trials=1000)
        assert found["d"].standard_uncertainty == approx(0, abs=1e-14)
        assert found["d"].monte_carlo.standard_uncertainty == approx(0, abs=1e-14)
        assert {finding.code for finding in found.findings} <= {"identical-measurements"}  # a copy looks like a twin
        assert len(found.warnings) == len(found.findings)


def correlated(*rs, **keys):
    pairs = [{"between": list(pair), "r": r} for pair, r in zip(("ab", "ac", "bc"), rs, strict=False)]
    return result("y = a + b + c", dict.fromkeys("abc", normal(1, 1)), correlations=pairs, **keys)


def test_impossible_correlations_are_refused():
    with pytest.raises(InputError, match="among a, b, c are impossible"):
        correlated(0.9, 0.9, -0.9)
    with pytest.raises(InputError, match=r"1\.5 between a and b"):
        correlated(1.5)


@pytest.mark.parametrize(("rs", "u"), [((1, 1, 1), 3), ((-1,), 1)])
def test_full_correlation_is_possible(rs, u):
    y = correlated(*rs, trials=100_000)
    assert (y.standard_uncertainty, y.monte_carlo.standard_uncertainty) == (approx(u), approx(u, rel=0.01))


@pytest.mark.parametrize("exact", [2, normal(2, 0), "2"])
def test_exact_inputs(exact):
    model = {"equations": ["y = 3*x", "w = z"], "outputs": {"y": "", "w": ""}}
    found = record(model, {"x": exact, "z": normal(1, 0.2)}, trials=100_000)
    assert found["y"].budget[0].sensitivity == 3
    assert [r.standard_uncertainty for r in found.results] == [0, 0.2]
    assert found["y"].monte_carlo.interval == (6, 6)
    assert found.warnings == ()


def test_rounding_after_a_float_rescale():
    for notation in ("plus-minus", "concise", "relative"):
        assert statement(0.9992500000000001, 0.0012, notation=notation).startswith("0.9993")


def test_concise_notation():
    assert statement(23.4, 1.2, notation="concise") == "23.4(12)"


def test_no_uncertainty_is_invented():
    y = result("y = x", {"x": "250"})
    assert (y.standard_uncertainty, y.statement) == (0, "250")


def test_a_relative_width_follows_the_value():
    budget = Budget(
        model="y = V",
        inputs={"V": normal("2 V", "0.5 %")},
        monte_carlo=False,
        sweep={"values": {"V": ["2 V", "200 V"]}},
    )
    assert [r.standard_uncertainty for r in budget.evaluate().results] == approx([0.01, 1])
    assert budget.compile().first_order(V="200 V")["y"].standard_uncertainty == approx(1)


def test_angles():
    y = result(into("rad", "y = x"), {"x": normal("30°", "2°")})
    assert (y.value, y.standard_uncertainty) == approx((0.5236, 0.0349), abs=5e-5)


def test_an_input_used_twice_keeps_its_degrees_of_freedom():
    assert result("y = x + x", {"x": normal(1, 1, dof=4)}).dof == approx(4)


@pytest.mark.parametrize("sample", ["one", None])
def test_two_correlated_means_of_one_sample(sample):
    inputs = dict.fromkeys("ab", normal(1, 1, dof=4, sample=sample))
    found = record("y = a + b", inputs, correlations=[{"between": ["a", "b"], "r": 0.5}])
    assert found["y"].dof == approx(4)
    assert any("Welch" in text for text in found.warnings) == (sample is None)


def test_integers():
    assert result("y = x / 4", {"x": normal(10, 1)}).standard_uncertainty == 0.25


def test_type_a_and_type_b_on_one_input():
    y = result("y = x", {"x": {"readings": [1, 2, 3, 4, 5, 6], "components": [{"standard": 1}]}}, trials=1_000_000)
    assert y.standard_uncertainty == approx(1.258, abs=5e-4)
    assert y.monte_carlo.standard_uncertainty == approx(math.sqrt(3.5 / 6 * 5 / 3 + 1), rel=0.005)  # t has ν/(ν − 2)


def test_components_under_correlation():
    inputs = {"x": {"value": 0, "components": [{"standard": 1}] * 2}, "a": normal(0, 1), "b": normal(0, 1)}
    y = result("y = x + a - b", inputs, correlations=[{"between": ["a", "b"], "r": 1}], trials=400_000)
    assert (y.standard_uncertainty, y.monte_carlo.standard_uncertainty) == approx((1.414, 1.414), abs=0.007)


@pytest.mark.parametrize("width", ["0.5 K", "0.5 °C", "0.9 °F"])
@pytest.mark.parametrize(("unit", "value", "u"), [("K", 293.15, 0.5), ("°C", 20, 0.5), ("°F", 68, 0.9)])
def test_a_temperatures_uncertainty_is_a_difference(width, unit, value, u):
    y = result(into(unit, "y = T"), {"T": normal("20 °C", width)}, trials=100_000)
    assert (y.value, y.standard_uncertainty) == approx((value, u))
    assert (y.monte_carlo.mean, y.monte_carlo.standard_uncertainty) == approx((value, u), abs=0.02)


def test_non_finite_trials_are_counted():
    found = record("y = sqrt(x)", {"x": normal(1, 1)}, trials=200_000)
    lost = found["y"].monte_carlo.non_finite
    assert lost / 200_000 == approx(0.158655, abs=0.004)
    assert any(f"{lost:,} of 200,000" in text for text in found.warnings)


def test_a_line_through_the_origin():
    (slope,) = type_a.fit([1, 2, 3], [2.1, 3.9, 6.0], through_origin=True).coefficients
    assert (slope.value, slope.standard_uncertainty, slope.dof) == approx((1.9929, 0.0262, 2), abs=5e-5)
