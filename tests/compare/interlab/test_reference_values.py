"""Reference values against publications, and against recomputations that agree with R's metafor and metRology."""

import itertools
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from metrolib._core.files import shipped
from metrolib.audit.validation.comparisons import published_comparisons
from metrolib.compare import Comparison
from metrolib.compare.statistics.consistent_subset import chi_squared_limit, largest_consistent_subset
from metrolib.compare.statistics.estimators import METHODS
from metrolib.compare.statistics.iso13528_robust import algorithm_a_steps
from metrolib.compare.statistics.resampling import Draws
from metrolib.compare.statistics.weighted_mean import Sample

CASES = shipped("examples") / "published-comparisons"


def printed(text):
    """A figure, to the digits shown."""
    return pytest.approx(float(text), abs=0.5000001 * 10.0 ** Decimal(text).as_tuple().exponent)


def run(case, **changes):
    spec = Comparison.from_file(CASES / f"{case}.toml")
    return Comparison.from_dict(spec.to_dict() | {"trials": 1000} | changes, base=CASES).evaluate()


def test_every_published_figure():
    checks = published_comparisons()
    assert len(checks) > 100
    assert [check for check in checks if not check.passed] == []


@pytest.mark.parametrize(
    ("case", "figures"),
    [
        ("pcb28", "33.2995662 0.1839267 68.2154 2.409e-13 3.69365"),
        ("co60", "7060.60194 2.471948 36.89325 0.005411 1.43165"),
        ("gauge-blocks", "14.1713195 3.131348 19.45723 0.0126 1.55954"),
        ("cadmium", "26.8869198 0.03643215 22.63107 0.00015 2.37861"),
        ("kacker", "62.5833971 0.1078457 24.8019 0.001679 1.76075"),
        ("lead-in-wine", "2.93959727 0.008319483 20.40671 0.008902 1.59713"),
        ("two-methods", "203.219156 0.05923554 6406.057 0e-300 80.0378"),
        ("alite", "58.6733027 0.07443422 514.2762 5.473e-110 11.3388"),
    ],
)
def test_weighted_mean(case, figures):
    record = run(case, estimator="weighted-mean")
    reference = record.details["references"][0]
    test = reference["consistency"]
    found = [
        record[0].value,
        record[0].standard_uncertainty,
        test["chi_squared"],
        test["probability"],
        test["birge_ratio"],
    ]
    assert found == [printed(figure) for figure in figures.split()]
    assert reference["contradicted"]
    assert any("contradict the weighted mean" in warning for warning in record.warnings)


RANDOM_EFFECTS = {
    "pcb28": "33.6004326 0.7449979 1.711415 33.5853409 0.627564 1.405185 33.5889775 0.651367 1.467696 0.6213776",
    "co60": "7062.06026 4.328911 11.89565 7062.06576 4.340357 11.95592 7062.18646 4.616926 13.40277 4.338663",
    "gauge-blocks": "15.7467096 4.996048 11.34186 15.5673824 4.519564 9.441736 15.6987644 4.849766 10.77254 4.456512",
    "cadmium": "26.7674823 0.1164233 0.20315 26.7121287 0.171137 0.3243754 26.7152747 0.1672046 0.3155754 0.1523676",
    "kacker": "62.3901386 0.2457497 0.5367022 62.4076199 0.3380306 0.8398782 62.3900653 0.2475081 0.5425337 0.2947761",
    "lead-in-wine": "2.95881583 0.01741387 0.03483967 2.96847712 0.02274736 0.05201196 2.96773724 0.02226058 "
    "0.05043043 0.02098067",
    "two-methods": "209.040591 7.5085 10.61779 209.040591 7.5085 10.61779 209.040591 7.5085 10.61779 7.5085",
    "alite": "58.5719898 1.028122 2.249873 58.5663254 0.9237852 2.011609 58.5667272 0.9301614 2.026196 0.922883",
}


@pytest.mark.parametrize("case", RANDOM_EFFECTS)
def test_random_effects(case):
    found = []
    for estimator in ("dersimonian-laird", "paule-mandel", "reml"):
        record = run(case, estimator=estimator)
        found += [record[0].value, record[0].standard_uncertainty, record.details["references"][0]["tau"]]
    adjusted = run(case, estimator="knapp-hartung")
    assert [*found, adjusted[0].standard_uncertainty] == [printed(figure) for figure in RANDOM_EFFECTS[case].split()]
    assert adjusted[0].dof == pytest.approx(adjusted.details["references"][0]["summary"]["count"] - 1)


def test_further_figures():
    assert run("kacker").details["references"][0]["summary"]["tau_anova"] == printed("1.183671")
    rows = {row["estimator"]: row for row in run("alite").details["estimators"]}
    assert rows["paule-mandel"]["residual_uncertainty"] == printed("0.8317271")
    pool = run("co60", estimator="linear-pool")
    assert [pool[0].value, pool[0].standard_uncertainty] == [printed("7063.6842"), printed("29.19184")]
    assert pool.details["references"][0]["interval"] == [printed("7012.555"), printed("7126.815")]
    mean = run("lead-in-wine")[0]
    assert [mean.value, mean.standard_uncertainty] == [printed("2.990"), printed("0.0241655")]


def test_the_alite_means_are_those_of_its_replicates():
    raw, means = pd.read_csv(CASES / "alite.csv").groupby("lab").value, pd.read_csv(CASES / "alite-means.csv")
    np.testing.assert_allclose(means[["value", "u"]], np.transpose([raw.mean(), raw.sem()]), rtol=1e-9)


@pytest.mark.parametrize(
    ("case", "left_out", "figures"),
    [
        ("pcb28", ["NARL", "NRC"], "32.397826 0.21727 5.49503 7.81473"),
        ("co60", ["IRA"], "7063.0932 2.59914 27.2706 27.5871"),
        ("gauge-blocks", ["CENAM"], "19.968097 3.50119 5.75868 14.0671"),
        ("lead-in-wine", ["INMETRO", "LNE", "INM"], "2.9358648 0.00840063 10.139 14.0671"),
    ],
)
def test_largest_consistent_subset(case, left_out, figures):
    table = pd.read_csv(CASES / f"{case}.csv").drop(columns="in_kcrv", errors="ignore")
    record = Comparison(table=table, estimator="largest-consistent-subset", trials=1000).evaluate()
    rows = pd.DataFrame(record.details["participants"])
    kept = rows[rows.in_reference]
    chi_squared = ((kept.deviation / kept.standard_uncertainty) ** 2).sum()
    assert rows.lab[~rows.in_reference].tolist() == left_out
    found = [record[0].value, record[0].standard_uncertainty, chi_squared, chi_squared_limit(len(kept))]
    assert found == [printed(figure) for figure in figures.split()]
    assert not any("Another subset" in warning for warning in record.warnings)


def chi_squared_of(x, covariance, kept):
    inverse, x = np.linalg.inv(covariance[np.ix_(kept, kept)]), x[list(kept)]
    residuals = x - inverse.sum(axis=0) @ x / inverse.sum()
    return residuals @ inverse @ residuals


@pytest.mark.parametrize("shared", ["nothing", "one source alike", "several sources"])
def test_the_subset_is_that_of_full_enumeration(shared):
    random = np.random.default_rng(7)
    for _ in range(12):
        x, u = random.normal(size=8) * 2, random.uniform(0.3, 1.5, 8)
        loads = {"nothing": np.zeros((8, 1)), "one source alike": np.full((8, 1), 3.0)}.get(
            shared, random.uniform(0, 1, (8, 2))
        )
        covariance = np.diag(u**2) + loads @ loads.T
        for size in range(8, 1, -1):
            best = min(itertools.combinations(range(8), size), key=lambda kept: chi_squared_of(x, covariance, kept))
            if chi_squared_of(x, covariance, best) <= chi_squared_limit(size):
                break
        assert tuple(largest_consistent_subset(Sample(x, covariance)).kept) == best


@pytest.mark.parametrize("correlated", [False, True])
def test_the_subset_of_fifty_participants(correlated):
    random = np.random.default_rng(3)
    u = random.uniform(0.5, 1.5, 50)
    x = 0.8 * u * random.normal(size=50)
    x[:18] += random.choice([-1, 1], 18) * random.uniform(15, 40, 18)
    loads = random.uniform(0, 1, (50, 2)) * correlated
    subset = largest_consistent_subset(Sample(x, np.diag(u**2) + loads @ loads.T))
    assert subset.kept.tolist() == list(range(18, 50))
    assert subset.proven != correlated


GAUGE_BLOCKS = """OFMET 0.8287 16.8754 -4.9681 16.5821 -2.11 8.67
NPL 0.8287 27.2906 -4.9681 27.1103 -2.11 13.06
LNE 15.8287 18.9942 10.0319 18.7341 12.89 10.55
NRC 3.8287 25.2345 -1.9681 25.0393 0.89 12.11
NIST 9.8287 16.8754 4.0319 16.5821 6.89 9.17
CENAM -23.1713 12.5211 -28.9681 15.6535 -26.11 8.61
CSIRO 18.8287 16.8754 13.0319 16.5821 15.89 9.99
NRLM -1.6713 16.0193 -7.4681 15.7101 -4.61 8.58
KRISS -5.3713 18.9942 -11.1681 18.7341 -8.31 10.07"""


def test_degrees_of_equivalence_by_procedure_a():
    table = pd.read_csv(CASES / "gauge-blocks.csv")
    everyone = Comparison(table=table, trials=1000).evaluate()
    without = Comparison(table=table.assign(excluded=table.lab == "CENAM"), trials=1000).evaluate()
    for lab, *figures in map(str.split, GAUGE_BLOCKS.splitlines()):
        results = [record[f"d({lab})"] for record in (everyone, without, run("gauge-blocks"))]
        found = [number for result in results for number in (result.value, result.expanded_uncertainty)]
        assert found == [printed(figure) for figure in figures[:4] + figures[2:4]]
    stated = table.set_index("lab")
    assert len(everyone.details["bilateral"]) == 36
    for pair in everyone.details["bilateral"]:
        one, other = stated.loc[pair["lab"]], stated.loc[pair["other"]]
        assert pair["deviation"] == pytest.approx(one.value - other.value)
        assert pair["deviation_expanded"] == pytest.approx(2 * np.hypot(one.u, other.u))


def test_degrees_of_equivalence_by_procedure_b():
    record = run("gauge-blocks", estimator="median", trials=1_000_000)
    assert [record[0].value, record[0].standard_uncertainty] == pytest.approx([17.11, 5.02], abs=0.05)
    assert record.details["references"][0]["interval"] == pytest.approx([7.17, 26.88], abs=0.1)
    for lab, *figures in map(str.split, GAUGE_BLOCKS.splitlines()):
        result = record[f"d({lab})"]
        assert [result.value, result.standard_uncertainty] == pytest.approx(list(map(float, figures[4:])), abs=0.05)


def test_algorithm_a():
    record = run("atrazine")
    reference = record.details["references"][0]
    summary = [reference["summary"][key] for key in ("median", "made", "niqr", "mean", "standard_deviation")]
    assert summary == list(map(printed, ["0.262", "0.038558", "0.04023406", "0.25121176", "0.06721082"]))
    found = [record[0].value, reference["sigma_pt"], record[0].standard_uncertainty]
    assert found == list(map(printed, ["0.25701104", "0.03951991", "0.00847201"]))
    steps = list(itertools.islice(algorithm_a_steps(pd.read_csv(CASES / "atrazine.csv").value.to_numpy()), 6))
    assert [*steps[0], *steps[5]] == list(map(printed, ["0.25785076", "0.03874576", "0.25701344", "0.03950387"]))
    lowest = record.details["participants"][0]
    assert (lowest["z"], lowest["en"]) == (pytest.approx((0.040 - 0.25701104) / 0.03951991), None)


def test_reml_takes_the_highest_peak():
    x, variances = np.array([0.0, 0.02, -0.01, 9.0, -11.0]), np.array([1e-4, 1e-4, 1e-4, 4.0, 4.0])
    grid = np.geomspace(1e-8, 1e3, 20001)[:, None]
    w = 1 / (variances + grid)
    mean = (w * x).sum(axis=1, keepdims=True) / w.sum(axis=1, keepdims=True)
    deviance = -np.log(w).sum(axis=1) + np.log(w.sum(axis=1)) + (w * (x - mean) ** 2).sum(axis=1)
    assert (np.diff(np.sign(np.diff(deviance))) > 0).sum() == 2
    tau = METHODS["reml"].estimate(Sample(x, np.diag(variances)), Draws()).tau
    assert tau**2 == pytest.approx(grid[deviance.argmin(), 0], rel=2e-3)
