"""Figures and verdicts on either side of their limits. Each expected value is a closed form."""

import math

import pytest
from round_cases import by_lab, codes, details, evaluate

from metrolib.compare import Comparison
from metrolib.compare.statistics.iso13528_items import horwitz
from metrolib.report.formats.html import to_html
from metrolib.report.views import document_of

EXACTLY_TEN = {"value": 10, "standard": 0}


@pytest.mark.parametrize(("change", "met"), [(0.42, True), (0.44, False)])
def test_the_wider_limit_of_stability_adds_twice_the_uncertainty_of_the_change(tmp_path, change, met):
    # The two means have standard uncertainties of 0.03 and 0.04, so their difference has 0.05.
    check = {"before": [9.97, 10.03], "after": [9.96 + change, 10.04 + change]}
    record = evaluate(tmp_path, "lab,value|A,10|B,10.1", assigned=EXACTLY_TEN, sigma_pt=1.1, stability=[check])
    found = details(record).references[0].stability
    assert found.wider_limit == pytest.approx(0.3 * 1.1 + 2 * 0.05)
    assert (found.met, found.within_limit) == (met, False)


@pytest.mark.parametrize(("fraction", "relative"), [(1e-8, 0.22), (0.01, 0.04), (0.25, 0.02), (1.0, 0.01)])
def test_each_branch_of_the_horwitz_curve(fraction, relative):
    """Thompson 2000, Analyst 125, 385: 22 %, then 2^(1 − 0.5 lg c) %, then c^(−0.5) %."""
    assert horwitz(fraction) / fraction == pytest.approx(relative, rel=1e-3)


@pytest.mark.parametrize(("limit", "wrong"), [("<9.1", False), ("<8.9", True), (">10.9", False), (">11.1", True)])
def test_a_limit_is_wrong_beyond_two_standard_deviations(tmp_path, limit, wrong):
    assigned = {"value": 10, "standard": 0.3}  # with σ_pt that makes 0.5
    record = evaluate(tmp_path, f"lab,value|A,10|B,10.1|C,{limit}", assigned=assigned, sigma_pt=0.4)
    assert ("assigned value is well beyond" in details(record).unscored[0].reason) == wrong


def test_a_score_of_exactly_two_is_acceptable_and_one_of_three_calls_for_action(tmp_path):
    record = evaluate(tmp_path, "lab,value|A,10.4|B,10.41|C,10.59|D,10.6", assigned=EXACTLY_TEN, sigma_pt=0.2)
    assert [row.signal for row in by_lab(record).values()] == ["acceptable", "warning", "warning", "action"]


@pytest.mark.parametrize(("weight", "doubted"), [(0.949, False), (0.951, True)])
def test_a_weight_over_95_per_cent_is_a_finding(tmp_path, weight, doubted):
    u = math.sqrt((1 - weight) / (2 * weight))  # beside two results with u = 1
    record = evaluate(tmp_path, f"lab,value,u|A,10,{u}|B,10.5,1|C,9.5,1")
    assert by_lab(record)["A"].weight == pytest.approx(weight)
    assert codes(record) == [("dominant-weight", "A")] * doubted


def test_the_mean_of_a_pilots_repeats_is_as_uncertain_as_one_of_them(tmp_path):
    table = "lab,date,value,u|P,2024-01-01,10,0.1|P,2024-03-01,10.02,0.1|P,2024-05-01,10,0.1|B,2024-03-01,10.1,0.1"
    record = evaluate(tmp_path, table, drift={"per_year": 0, "standard": 0})
    assert by_lab(record)["P"].standard_uncertainty == pytest.approx(0.1)
    assert record["reference"].standard_uncertainty == pytest.approx(0.1 / math.sqrt(2))


def test_a_source_that_all_share_only_adds_to_the_variance_of_the_bayes_mean():
    def reference(u, dof, **keys):
        results = [{"lab": f"L{x}", "value": x, "standard": u, "dof": dof} for x in (9.6, 10.0, 10.1, 10.9)]
        return Comparison(participants=results, estimator="bayes", trials=1000, **keys).evaluate()["reference"]

    # Of 0.5 with 20 degrees of freedom, the own 0.3 has 20 · (0.3/0.5)⁴, by Welch-Satterthwaite.
    whole = reference(0.5, 20, shared=[{"name": "scale", "standard": 0.4}])
    own = reference(0.3, 20 * 0.6**4)
    assert whole.value == pytest.approx(own.value, abs=1e-6)
    assert whole.standard_uncertainty == pytest.approx(math.hypot(own.standard_uncertainty, 0.4), rel=1e-6)


def test_a_round_that_mixes_en_and_z_states_the_limits_of_both(tmp_path):
    table = "lab,analyte,value,u|A,Pb,10,0.1|B,Pb,10.1,0.1|A,Cd,10,0.1|B,Cd,10.3,0.1"
    assigned = [EXACTLY_TEN | {"instrument": name} for name in ("Pb", "Cd")]
    record = evaluate(tmp_path, table, assigned=assigned, sigma_pt={"Pb": 0.5})
    assert by_lab(record, "Cd")["B"].score == pytest.approx(1.5)
    page = " ".join(to_html(document_of(record)).split())
    assert "Action signal: B." in page
    assert "An En score is acceptable from −1 to 1." in page and "Any other score is acceptable from −2 to 2." in page
