"""Degrees of equivalence with and without τ, leave-one-out, and one laboratory's repeated results."""

import numpy as np
import pytest
from drift_simulation import coverage
from round_cases import by_lab, details, evaluate

from metrolib.compare.interlab import outcome

DARK = "lab,value,u|A,100.0,0.1|B,100.9,0.1|C,101.0,0.1|D,101.9,0.1|E,101.2,0.1"
X = np.array([100.0, 100.9, 101.0, 101.9, 101.2])
PILOT = (
    "lab,value,u,date|Pilot,10.015,0.01,2024-01-01|A,10,0.01,2024-02-01|Pilot,10.015,0.01,2024-04-01|"
    "B,9.995,0.01,2024-05-01|C,9.995,0.01,2024-07-01|Pilot,10.015,0.01,2024-08-01|D,10,0.01,2024-11-01|"
    "Pilot,10.015,0.01,2024-12-01"
)


def test_both_ways_are_given_and_the_headline_does_not_pass_all(tmp_path):
    record = evaluate(tmp_path, DARK, estimator="paule-mandel")
    # With equal u, Paule and Mandel's u² + τ² is the plain variance.
    row, variance = by_lab(record)["A"], X.var(ddof=1)
    assert row.deviation_expanded == row.deviation_expanded_with_tau == pytest.approx(2 * np.sqrt(0.8 * variance))
    assert row.deviation_expanded_without_tau == pytest.approx(2 * np.sqrt(0.6 * 0.01 + variance / 5))
    headline = details(record).references[0].equivalence
    assert all(words in headline for words in ("with τ", "χ²", "A and D"))
    assert "are equivalent" not in headline
    strict = evaluate(tmp_path, DARK, estimator="paule-mandel", with_tau=False)
    assert [lab for lab, row in by_lab(strict).items() if not row.equivalent] == ["A", "D"]
    assert "without τ" in details(strict).references[0].equivalence


@pytest.mark.parametrize("estimator", ["weighted-mean", "dersimonian-laird", "power-moderated-mean", "bayes"])
def test_leave_one_out_is_each_laboratory_excluded_in_turn(tmp_path, estimator):
    found = by_lab(evaluate(tmp_path, DARK, estimator=estimator, leave_one_out=True))
    for lab in "AC":
        alone = by_lab(evaluate(tmp_path, DARK, estimator=estimator, exclude=[{"lab": lab}]))[lab]
        assert (found[lab].deviation, found[lab].deviation_expanded) == pytest.approx(
            (alone.deviation, alone.deviation_expanded)
        )
    assert found["A"].deviation == pytest.approx(100 - X[1:].mean(), abs=0.03)


@pytest.mark.parametrize(("strays", "contradicted"), [((10.51, 10.0), False), ((10.51, 9.5), True)])
def test_the_median_is_not_contradicted_by_one_stray(tmp_path, strays, contradicted):
    text = "lab,value,u|A,10,.01|B,10.01,.01|C,9.99,.01|D,{},.01|E,{},.01".format(*strays)
    assert details(evaluate(tmp_path, text, estimator="median")).references[0].contradicted == contradicted


@pytest.mark.parametrize("coded", [False, True])
def test_a_pilots_repeats_weigh_as_one_laboratory(tmp_path, coded):
    record = evaluate(tmp_path, PILOT, drift={"lab": "Pilot"}, codes=coded)
    assert [row.weight for row in details(record).participants] == pytest.approx([0.2] * 5, abs=0.03)
    assert record[0].standard_uncertainty == pytest.approx(0.01 / 5**0.5, rel=0.01)
    assert [row.standard_uncertainty for row in details(record).dated] == pytest.approx([0.01] * 8)
    # The rate is no better known than from independent results.
    years = np.array([0, 91, 213, 335]) / 365.25
    assert details(record).references[0].drift.standard_uncertainty == pytest.approx(0.01 / (2 * years.std()))


@pytest.mark.parametrize("column", ["method", "replicate"])
def test_two_results_of_a_laboratory_count_as_one_unless_it_says_otherwise(tmp_path, column):
    text = f"lab,{column},value,u,repeatability|A,1,10.0,0.2,{{0}}|A,2,10.2,0.2,{{0}}|B,1,10.4,0.2,"
    tied, apart = (evaluate(tmp_path, text.format(new))[0] for new in ("", "0.2"))
    assert (tied.value, tied.standard_uncertainty) == pytest.approx((10.25, 0.2 / 2**0.5))
    assert (apart.value, apart.standard_uncertainty) == pytest.approx((10.2, 0.2 / 3**0.5))


def test_each_method_is_judged(tmp_path):
    rows = by_lab(evaluate(tmp_path, "lab,method,value,u|A,ICP,10.0,0.2|A,AAS,10.2,0.2|B,ICP,10.4,0.2"))
    assert {lab: row.weight for lab, row in rows.items()} == pytest.approx({"A (ICP)": 0.25, "A (AAS)": 0.25, "B": 0.5})
    assert rows["A (AAS)"].deviation_uncertainty == pytest.approx(0.2 / 2**0.5)


def test_a_drifting_standard_and_a_pilots_systematic_error_are_covered():
    # 200 rounds know a coverage of 95 % to 1.5 %; the benchmark runs 4000.
    assert min(coverage(200, seed=1).values()) >= 0.93


@pytest.mark.parametrize("estimator", ["paule-mandel", "algorithm-a"])
def test_the_linear_way_of_a_large_round_gives_the_same_uncertainties(tmp_path, monkeypatch, estimator):
    keys = {"estimator": estimator, "shared": [{"name": "s", "standard": 0.05, "labs": ["A", "B"]}]}
    keys["correlations"] = [{"between": ["B", "C"], "r": 0.4}, {"between": ["C", "D"], "r": -0.3}]
    whole = by_lab(evaluate(tmp_path, DARK, **keys))
    monkeypatch.setattr(outcome, "LARGE_ROUND", 0)
    for lab, row in by_lab(evaluate(tmp_path, DARK, **keys)).items():
        assert row.model_dump() == pytest.approx(whole[lab].model_dump())
