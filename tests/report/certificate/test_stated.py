"""ILAC P14: two digits, the value to the same place, and never below the CMC."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrolib import Budget, InputError
from metrolib.report.certificate import certificate_notes, contents


def content(value, standard, *cmc, dof=None, **keys):
    inputs = {"x": {"value": value, "standard": standard, "dof": dof}}
    budget = Budget(model="y = x", inputs=inputs, monte_carlo=False, laboratory={"cmc": cmc}, **keys)
    return contents(budget.evaluate())[0]


def stated(*arguments, **keys):
    return content(*arguments, **keys).results[0]


def test_two_digits_whatever_the_budget_prints():
    found = stated("8.76714 mV", "0.00961 mV", rounding={"digits": 4, "notation": "concise"})
    assert (found.statement, found.relative, found.k_text) == ("(8.767 ± 0.019) mV", "0.22 %", "2")
    assert stated("8.76714 mV", "0.00961 mV", rounding={"up": True}).expanded == "0.020"


@pytest.mark.parametrize(
    ("cmc", "expanded", "raised"),
    [
        ({"expanded": "0.1 %"}, "0.020", False),
        ({"expanded": "1 %"}, "0.10", True),
        ({"expanded": "50 uV"}, "0.050", True),
        ({"expanded": "0.0524 mV"}, "0.053", True),
        ({"expanded": "0.0202 mV"}, "0.021", False),  # 0.0204 would round to below it
        ({"expanded": "1 %", "lower": "5 mV", "upper": "10 mV"}, "0.10", True),
        ({"expanded": "1 %", "results": ["y"]}, "0.10", True),
    ],
)
def test_the_cmc_is_a_floor(cmc, expanded, raised):
    found = stated("10 mV", "0.0102 mV", cmc)
    assert (found.expanded, found.capability is not None) == (expanded, raised)
    assert any("(CMC)" in text for text in found.explanation(False)) == raised


@pytest.mark.parametrize(
    "limit", [{"upper": "9 mV"}, {"lower": "1 ohm"}, {"methods": ["procedure-b"]}, {"results": ["z"]}]
)
def test_a_result_that_no_cmc_covers_is_said_to_lie_outside(limit):
    found = content("10 mV", "0.01 mV", {"expanded": "1 %"} | limit)
    assert found.results[0].expanded == "0.020" and "Outside" in found.remarks[0]
    assert "no [[cmc]] of the profile covers y" in certificate_notes(found.record)[-1]


def test_of_overlapping_entries_the_largest_holds():
    assert stated("10 mV", "0.01 mV", {"expanded": "2 %"}, {"expanded": "0.1 mV"}).expanded == "0.20"


def test_a_temperatures_cmc_is_a_difference_and_no_share():
    assert stated("20 degC", "0.01 K", {"expanded": "0.1 degC"}).statement == "(20.00 ± 0.10) °C"
    with pytest.raises(InputError, match=r"cmc\[1\].*ambiguous"):
        stated("20 degC", "0.01 K", {"expanded": "1 %"})


def test_the_coverage_factor_belongs_to_the_stated_uncertainty():
    assert stated("10 mV", "0.01 mV", dof=4).k_text == "2.87"  # JCGM 100 table G.2
    raised = stated("10 mV", "0.01 mV", {"expanded": "1 %"}, dof=4)
    assert (raised.expanded, raised.k_text, raised.dof) == ("0.10", "2", None)
    wide = stated("10 mV", "0.01 mV", {"expanded": "1 %"}, coverage={"k": 3})
    assert (wide.expanded, wide.k_text) == ("0.15", "3")
    narrow = stated("10 mV", "0.06 mV", {"expanded": "1 %"}, coverage={"k": 1})
    assert (narrow.expanded, narrow.k_text) == ("0.12", "2")


def test_a_coverage_factor_below_one_is_refused():
    with pytest.raises(InputError, match="below 1"):
        stated("10 mV", "0.01 mV", coverage={"probability": 0.5})


def test_a_decision_follows_the_stated_uncertainty():
    keys = {"conformity": {"upper": "10.05 mV"}}
    assert stated("10 mV", "0.01 mV", **keys).decision.outcome == "pass"
    text = stated("10 mV", "0.01 mV", {"expanded": "1 %"}, **keys).conformity
    assert "(at most 10.05 mV): fail" in text and "ILAC G8" in text and "w = 1·U" in text


def test_the_calibration_factor_has_the_stated_relative_uncertainty():
    found = stated("8 uV/(W/m^2)", "0.1 %", {"expanded": "2 %"}).reciprocal("F", "(W/m^2)/mV")
    assert (found.value, found.expanded, found.relative) == ("125.0", "2.5", "2.0 %")


@given(st.floats(1e-3, 1e3), st.floats(1e-6, 0.05), st.floats(1e-6, 0.1), st.sampled_from([1, 2, 3]))
def test_no_printed_uncertainty_is_below_the_cmc(value, u, cmc, k):
    found = stated(value, u * value, {"expanded": f"{100 * cmc} %"}, coverage={"k": k})
    assert float(found.expanded) >= cmc * value * (1 - 1e-11)
    assert float(found.expanded) / found.k >= 0.95 * u * value
    assert len(Decimal(found.expanded).normalize().as_tuple().digits) <= 2
    assert Decimal(found.value).as_tuple().exponent == Decimal(found.expanded).as_tuple().exponent
