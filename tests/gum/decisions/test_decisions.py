import pytest
from budgets_made import normal, result
from pytest import approx
from scipy import stats

from metrolib import InputError
from metrolib.gum import Conformity


@pytest.mark.parametrize(
    ("value", "simple", "guarded", "non_binary"),
    [
        (7.9, "pass", "pass", "pass"),
        (9, "pass", "fail", "conditional pass"),
        (10, "pass", "fail", "conditional pass"),
        (11, "fail", "fail", "conditional fail"),
        (12.1, "fail", "fail", "fail"),
        (-9, "pass", "fail", "conditional pass"),
    ],
)
def test_ilac_g8_outcomes(value, simple, guarded, non_binary):
    y = result("y = x", {"x": normal(f"{value} mV", "1 mV")})
    decisions = [
        Conformity(lower="-0.01 V", upper="0.01 V", rule=rule).decide(y) for rule in ("simple", "guarded", "non-binary")
    ]
    assert [decision.outcome for decision in decisions] == [simple, guarded, non_binary]
    assert decisions[0].probability == approx(stats.norm.cdf(10 - value) - stats.norm.cdf(-10 - value))
    assert (decisions[1].acceptance_lower, decisions[1].acceptance_upper) == approx((-8, 8))


def test_a_guard_band_for_a_stated_risk():
    y = result("y = x", {"x": normal(1, 0.2, dof=9)}, conformity={"upper": 2, "risk": 0.05})
    assert y.conformity.guard_band == approx(0.2 * stats.t.ppf(0.95, 9))
    assert y.conformity.probability == approx(stats.t.cdf(5, 9))


@pytest.mark.parametrize(
    ("limits", "cause"),
    [({}, "no tolerance limit"), ({"upper": 1}, "no unit"), ({"lower": "2 V", "upper": "1 V"}, "not below")],
)
def test_bad_limits(limits, cause):
    with pytest.raises(InputError, match=cause):
        result("y = x", {"x": "1 V"}, conformity=limits)


@pytest.mark.parametrize(("source", "goal", "u"), [("b", "10 V", 2), ("b.drift", "10 %", 2), ("drift", "5 V", None)])
def test_how_small_a_source_must_be(source, goal, u):
    inputs = {"a": normal("80 V", "3 V"), "b": {"value": "10 V", "components": [{"name": "drift", "standard": "7 V"}]}}
    found = result("y = a + 2*b", inputs, target={"source": source, "expanded": goal}).allowance
    assert (found.standard_uncertainty, found.best) == (approx(u), approx(6))
