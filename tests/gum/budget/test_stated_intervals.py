"""The statement by Monte Carlo, by dominant rectangles, and with a stated k. Expected values are closed forms."""

import math

import pytest
from budgets_made import normal, record, result
from pytest import approx
from scipy import stats

from metrolib import Budget, InputError, Record
from metrolib.gum import Conformity, Coverage
from metrolib.gum.results.coverage import expand

BY_TRIALS = {"method": "monte-carlo", "probability": 0.95}
SKEWED = ("y = exp(x)", {"x": normal(0, 0.5)})
LOG_NORMAL = stats.lognorm(0.5)
TWO_RECTANGLES = (
    "E = a + b",
    {"a": {"value": "100 um", "half_width": "50 um"}, "b": {"value": "0 um", "half_width": "25 um"}},
)
TRAPEZOID_95 = 75 - math.sqrt(250)


def test_a_skewed_result_is_stated_with_its_mean_and_both_ends(tmp_path):
    found = record(*SKEWED, trials=10**6, coverage=BY_TRIALS)
    y = Record.load(found.save(tmp_path / "record.json"))["y"]
    assert y.interval == approx(LOG_NORMAL.ppf([0.025, 0.975]), abs=0.01)
    assert y.expanded_uncertainty == approx((y.interval[1] - y.interval[0]) / 2)
    assert (y.estimate, y.value, y.standard_uncertainty) == approx((LOG_NORMAL.mean(), 1, 0.5), abs=0.002)
    assert str(y) == f"y = 1.13 [{y.interval[0]:.2f}, {y.interval[1]:.2f}], 95 % coverage interval by Monte Carlo"
    assert found.warnings == ()


def test_the_gum_statement_of_the_same_result_is_a_finding_that_names_the_cure():
    (finding,) = record(*SKEWED, trials=10**5).open_findings
    assert finding.code == "gum-interval-too-short" and 'method = "monte-carlo"' in finding.message


def test_the_shortest_interval_of_a_square_starts_at_zero():
    y = result("y = x^2", {"x": normal(0, 1)}, trials=200_000, coverage=BY_TRIALS | {"interval": "shortest"})
    assert y.interval == approx((0, stats.chi2(1).ppf(0.95)), abs=0.05)
    assert y.estimate == approx(1, abs=0.02) and "shortest" in str(y)


def test_a_symmetric_interval_is_stated_with_plus_minus():
    e = result(*TWO_RECTANGLES, trials=400_000, coverage=BY_TRIALS)
    assert e.statement == "(100 ± 59) µm" and e.expanded_uncertainty == approx(TRAPEZOID_95, abs=0.2)


def test_a_ratio_with_no_mean_is_stated_about_its_value():
    y = result("y = 1/x", {"x": normal(1, 0.3)}, trials=200_000, coverage=BY_TRIALS)
    assert y.interval == approx(1 / stats.norm(1, 0.3).ppf([0.975, 0.025]), rel=0.02)
    assert y.interval[0] < y.estimate < y.interval[1]


def test_a_mean_that_a_few_trials_set_is_not_the_estimate():
    assert result("y = exp(x)", {"x": normal(0, 4)}, trials=200_000, coverage=BY_TRIALS).estimate == 1


@pytest.mark.parametrize(
    ("limits", "outcome"),
    [
        ({"upper": 2.3}, "conditional pass"),  # the GUM's interval ends at 1.98
        ({"lower": 0.3}, "pass"),  # and starts at 0.02
        ({"upper": 0.5}, "conditional fail"),
        ({"upper": 0.3}, "fail"),
        ({"lower": 2.5}, "conditional fail"),
        ({"lower": 2.8}, "fail"),
    ],
)
def test_the_decision_follows_each_side_of_the_trials(limits, outcome):
    y = result(*SKEWED, trials=200_000, coverage=BY_TRIALS, conformity=limits | {"rule": "non-binary"})
    inside = LOG_NORMAL.cdf(limits.get("upper", math.inf)) - LOG_NORMAL.cdf(limits.get("lower", 0))
    assert (y.conformity.outcome, y.conformity.probability) == (outcome, approx(inside, abs=0.002))
    assert Conformity(**limits, rule="non-binary").decide(y) == y.conformity


def test_a_guard_band_for_a_risk_is_a_quantile_of_the_trials():
    y = result(*SKEWED, trials=200_000, coverage=BY_TRIALS, conformity={"upper": 5, "risk": 0.01})
    assert y.conformity.guard_band == approx(LOG_NORMAL.ppf(0.99) - LOG_NORMAL.mean(), abs=0.04)


def test_trials_that_lie_on_a_limit_conform():
    y = result("y = max(x, 0)", {"x": normal(0.1, 1)}, trials=20_000, coverage=BY_TRIALS, conformity={"lower": 0})
    assert y.conformity.probability == 1


def test_a_later_budget_is_told_that_it_takes_the_first_order_form():
    later = record("z = 2*y", {"y": result(*SKEWED, trials=50_000, coverage=BY_TRIALS)})
    assert "Only its first-order result" in later.warnings[0] and "[" in later["z"].chain[0].statement


def test_a_stated_k_gets_the_probability_that_the_trials_show():
    found = record(*TWO_RECTANGLES, trials=400_000, coverage={"k": 1.83})
    covered = 1 - (75 - found["E"].expanded_uncertainty) ** 2 / 5000
    assert found["E"].coverage_probability == approx(covered, abs=0.001)
    assert "% by Monte Carlo" in str(found) and found.warnings == ()


def test_a_stated_k_may_cover_all_or_less_than_it_seems_to():
    flat = result("y = x", {"x": {"value": 0, "half_width": 1}}, trials=50_000, coverage={"k": 2})
    assert flat.coverage_probability == 1 and "p > 99.99 %" in str(flat)
    long_tail = record("y = x", {"x": normal(1, 1, distribution="exponential")}, trials=200_000, coverage={"k": 3})
    assert long_tail["y"].coverage_probability == approx(1 - math.exp(-4), abs=0.001)
    assert [finding.code for finding in long_tail.findings] == ["gum-interval-too-short"]


SHAPES = {
    "triangular": stats.triang(0.5),
    "rectangular": stats.uniform(),
    "arcsine": stats.arcsine(),
    "exponential": stats.expon(),
}


@pytest.mark.parametrize("k", [0.5, 1, 1.28, 1.5, 1.645, 2, 2.58])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_probability_beside_any_k_is_within_a_point_of_what_it_covers(shape, k):
    exact = SHAPES[shape]
    covered = exact.cdf(exact.mean() + k * exact.std()) - exact.cdf(exact.mean() - k * exact.std())
    y = result("y = x", {"x": normal(1, 0.1, distribution=shape)}, trials=400_000, coverage={"k": k})
    assert y.coverage_probability == approx(covered, abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_a_stated_k_of_a_normal_result_keeps_its_probability(seed):
    y = result("y = x", {"x": normal(1, 0.1)}, monte_carlo={"trials": 5000, "seed": seed}, coverage={"k": 2})
    assert y.coverage_probability == math.erf(math.sqrt(2))


def test_dominant_rectangles_give_the_factors_of_ea_4_02():
    found = record(*TWO_RECTANGLES, trials=10**6, coverage={"method": "trapezoidal"}, conformity={"upper": "150 um"})
    e = found["E"]
    assert (e.expanded_uncertainty, e.stated_interval.beta) == approx((TRAPEZOID_95, 1 / 3))
    assert e.conformity.probability == approx(1 - 25**2 / 10_000, abs=2e-4)
    assert e.monte_carlo.validates_gum and found.warnings == ()
    one = record(*TWO_RECTANGLES, coverage={"method": "rectangular"})
    assert one["E"].coverage_factor == approx(0.95 * math.sqrt(3))
    assert [(each.code, each.size) for each in one.findings] == [("rectangles-do-not-dominate", approx(0.5))]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"coverage": {"method": "monte-carlo", "k": 2}}, "finds k itself"),
        ({"coverage": {"interval": "shortest"}}, "Monte Carlo interval"),
        ({"coverage": BY_TRIALS, "monte_carlo": False}, "switched off"),
        ({"coverage": BY_TRIALS | {"probability": 0.9999}, "monte_carlo": {"trials": 100}}, "more `trials`"),
        ({"coverage": {"method": "rectangular"}}, "not rectangular"),
        ({"coverage": {"method": "trapezoidal"}}, "not both rectangular"),
    ],
)
def test_a_method_that_cannot_hold_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Budget(model="y = x", inputs={"x": normal(1, 0.1)}, **keys).evaluate()


def test_a_run_that_has_no_trials_does_not_ignore_the_method():
    with pytest.raises(InputError, match="only a budget or a campaign"):
        expand(Coverage(method="monte-carlo"), None)


@pytest.mark.parametrize(
    ("model", "keys", "code"),
    [
        ("y = sqrt(x + 0.1)", {"trials": 50_000, "coverage": BY_TRIALS}, "trials-without-result"),
        ("y = x^2", {}, "nonlinear-without-monte-carlo"),
        ("y = x + a", {"fits": {"f": {"x": [1, 2], "y": [0, 9], "u_y": [1], "coefficients": ["a"]}}}, "fit-in-doubt"),
    ],
)
def test_a_doubt_about_the_statement_is_a_finding(model, keys, code):
    assert [finding.code for finding in record(model, {"x": normal(0, 0.1)}, **keys).open_findings] == [code]


@pytest.mark.parametrize(("upper", "warned"), [(2, True), (100, False)])
def test_a_gum_decision_on_a_flat_result_is_doubted_only_near_a_limit(upper, warned):
    found = record("y = x", {"x": {"value": 0, "half_width": 1}}, trials=10_000, conformity={"upper": upper})
    assert any("rests on the GUM" in text for text in found.warnings) == warned


@pytest.mark.parametrize(("ratio", "sizes"), [(0.28, []), (0.32, [0.32])])
def test_two_rectangles_dominate_while_the_rest_is_within_three_tenths_of_their_root_sum_of_squares(ratio, sizes):
    rest = ratio * math.hypot(50, 25) / math.sqrt(3)
    inputs = TWO_RECTANGLES[1] | {"c": normal("0 um", f"{rest} um")}
    found = record("E = a + b + c", inputs, coverage={"method": "trapezoidal"})
    assert [finding.size for finding in found.findings] == approx(sizes)


@pytest.mark.parametrize("sign", ["+", "-"])
def test_a_gum_interval_that_is_too_short_is_found_at_either_end(sign):
    (finding,) = record(f"y = {sign}exp(x)", SKEWED[1], trials=200_000).findings
    assert (finding.code, finding.size) == ("gum-interval-too-short", approx(math.e - 2, abs=0.03))


@pytest.mark.parametrize("readings", [[10.0, 10.04], [10.01, 10.04, 9.98], [10.01, 10.04, 9.98, 10.03]])
@pytest.mark.parametrize("distribution", ["normal", "rectangular"])
def test_few_readings_beside_a_type_b_term_are_a_warning_and_no_finding(readings, distribution):
    """Welch-Satterthwaite and JCGM 101's t distribution are both accepted practice."""
    inputs = {"x": {"readings": readings}, "c": {"value": 0, "standard": 0.013, "distribution": distribution}}
    record = Budget(model="y = x + c", inputs=inputs).evaluate()
    assert not record.findings and any("does not validate" in text for text in record.warnings)


def test_few_readings_excuse_neither_a_skewed_input_nor_a_product_of_zeros():
    readings = {"readings": [10.01, 10.04, 9.98, 10.03]}
    skewed = {"x": readings, "c": {"value": 0.1, "standard": 0.1, "distribution": "exponential"}}
    zeros = {"x": readings, "a": {"value": 0, "standard": 0.3}, "b": {"value": 0, "standard": 0.3}}
    for model, inputs in (("y = x + c", skewed), ("y = x + a*b", zeros)):
        record = Budget(model=model, inputs=inputs).evaluate()
        assert [finding.code for finding in record.findings] == ["gum-interval-too-short"]


@pytest.mark.parametrize("other", [{"standard": 0.6}, {"standard": 0.6, "distribution": "t", "dof": 9}])
def test_few_readings_do_not_excuse_a_rectangular_k_that_is_too_small(other):
    """The rectangle's k is 1.65, but with the second term the true one is over 1.8."""
    inputs = {"a": {"value": 0, "standard": 1, "distribution": "rectangular"}, "b": {"value": 0, **other}}
    record = Budget(model="y = a + b", inputs=inputs, coverage={"method": "rectangular"}).evaluate()
    assert "gum-interval-too-short" in [finding.code for finding in record.findings]
