"""ISO 5725-2, ASTM E691 and ASTM E816, against printed figures and independent recomputations."""

import numpy as np
import pandas as pd
import pytest

from metrolib._core.files import shipped
from metrolib.compare import Precision
from metrolib.compare.statistics import critical_values

CASES = shipped("examples") / "published-comparisons"


def details(path):
    return Precision.from_file(path).evaluate().details


def numbers(text):
    return [float(word) for word in text.split()]


def mandel(found, level, name):
    return [cell[name] for cell in found["cells"] if cell["level"] == level]


CREOSOTE = [
    (
        "0.5665 1.3559 1.9492 0.5021 0.3563",
        "1.949 0.632 -1.356 0.493 0.054 -0.478 -1.125 -0.408 0.239",
        "0.403 1.613 0 0 0.564 2.258 0.806 0.081 0.403",
    ),
    (
        "0.4499 1.5726 1.6445 0.5400 0.3945",
        "1.644 -0.043 -1.573 0.814 -0.690 1.050 -0.436 -0.602 -0.165",
        "0 0.377 0.838 0.545 0.964 2.012 1.258 0.126 1.132",
    ),
    (
        "0.4924 0.8604 2.5022 0.8145 0.0634",
        "2.502 -0.046 -0.860 -0.103 -0.647 -0.500 -0.339 0.314 -0.320",
        "2.105 0.337 0 1.684 0.800 0.674 0.421 0 0.589",
    ),
    (
        "0.6667 0.9103 2.4705 0.8231 0.0725",
        "2.471 0.112 -0.910 -0.338 -0.254 0.387 -0.414 -0.517 -0.536",
        "0 0.356 1.336 0.223 0.534 0.356 2.450 0.423 0.668",
    ),
    (
        "0.6358 1.7028 2.1017 0.5013 0.3179",
        "2.102 -0.206 -0.585 -0.122 0.113 -1.703 -0.238 0.249 0.391",
        "0.338 0.592 0.483 0 0.423 2.392 0.966 0.387 1.148",
    ),
]


def test_creosote_with_all_laboratories():
    found = details(CASES / "creosote-all.toml")
    for level, (tests, h, k) in zip(found["levels"], CREOSOTE, strict=True):
        assert [test["statistic"] for test in level["tests"]] == pytest.approx(numbers(tests), abs=5e-5)
        assert mandel(found, level["level"], "h") == pytest.approx(numbers(h), abs=5e-4)
        assert mandel(found, level["level"], "k") == pytest.approx(numbers(k), abs=5e-4)
    marked = [
        (level["level"], test["test"], test["labs"], test["outcome"])
        for level in found["levels"]
        for test in level["tests"]
        if test["outcome"] in ("straggler", "outlier")
    ]
    assert marked == [
        ("3", "grubbs-high", ["1"], "outlier"),
        ("4", "cochran", ["7"], "straggler"),
        ("4", "grubbs-high", ["1"], "outlier"),
    ]


def test_creosote_after_the_exclusions():
    found = [
        [level[key] for key in ("labs", "mean", "repeatability", "reproducibility")]
        for level in details(CASES / "creosote.toml")["levels"]
    ]
    expected = [
        [8, 3.940625, 0.092162, 0.170755],
        [8, 8.281875, 0.178903, 0.497683],
        [8, 14.178125, 0.126910, 0.400387],
        [8, 15.588125, 0.336796, 0.578595],
        [7, 20.412143, 0.393474, 0.636960],
    ]
    np.testing.assert_allclose(found, expected, atol=5e-7, rtol=0)


@pytest.mark.parametrize(
    "row",
    [
        (9, 2, 0.05, 1.7770, 1.8957, 0.6385, 2.2150),
        (9, 2, 0.01, 2.1271, 2.2938, 0.7544, 2.3868),
        (8, 2, 0.05, 1.7491, 1.8848, 0.6798, 2.1266),
        (8, 3, 0.05, 1.7491, 1.6689, 0.5157, 2.1266),
        (8, 3, 0.01, 2.0649, 1.9638, 0.6152, 2.2744),
        (8, 3, 0.005, 2.1525, 2.0608, 0.6514, 2.3164),
    ],
)
def test_critical_values(row):
    p, n, level, *expected = row
    found = [
        critical_values.mandel_h_limit(p, level),
        critical_values.mandel_k_limit(p, n, level),
        critical_values.cochran_limit(p, n, level),
        critical_values.grubbs_limit(p, level),
    ]
    assert found == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("labs", [4, 8, 25])
def test_the_double_grubbs_limit_has_its_probability(labs):
    x = np.sort(np.random.default_rng(labs).normal(size=(100_000, labs)), axis=1)
    ratios = x[:, :-2].var(axis=1) * (labs - 2) / (x.var(axis=1) * labs)
    assert (ratios < critical_values.double_grubbs_limit(labs, 0.05)).mean() == pytest.approx(0.025, abs=0.0015)


@pytest.mark.parametrize(
    ("level", "h", "k", "figures"),
    [
        (
            0,
            "-0.388 -0.129 -0.113 -0.102 -0.091 0.828 -1.752 1.746",
            "0.210 0.456 0.998 1.704 0.345 1.324 1.174 0.774",
            (41.518333, 1.063224, 1.063224),
        ),
        (
            2,
            "-0.733 0.099 -0.208 2.141 -0.706 0.555 -0.998 -0.150",
            "0.215 0.789 0.629 2.409 0.436 0.468 0.773 0.356",
            (135.142917, 2.748272, 3.476978),
        ),
    ],
)
def test_glucose(level, h, k, figures):
    found = details(CASES / "glucose.toml")
    own = found["levels"][level]
    assert mandel(found, own["level"], "h") == pytest.approx(numbers(h), abs=5e-4)
    assert mandel(found, own["level"], "k") == pytest.approx(numbers(k), abs=5e-4)
    assert (own["mean"], own["repeatability"], own["reproducibility"]) == pytest.approx(figures, abs=5e-7)


def test_astm_e816():
    folder = shipped("examples") / "astm-e816-precision"
    assert 100 * details(folder / "cavities.toml")["successive"]["between"] == pytest.approx(0.036, abs=5e-4)
    found = details(folder / "two-laboratories.toml")
    assert 100 * found["successive"]["between"] == pytest.approx(0.386, abs=5e-4)
    assert found["successive"]["within"] == pytest.approx({"A": 0.0067, "B": 0.0034}, abs=5e-5)
    variation = {(cell["lab"], cell["level"]): 100 * cell["coefficient_of_variation"] for cell in found["cells"]}
    assert variation == pytest.approx(
        {("A", "A"): 0.57, ("A", "B"): 0.89, ("B", "A"): 0.31, ("B", "B"): 0.34}, abs=5e-3
    )


def test_unequal_counts_and_a_single_result():
    table = pd.DataFrame({"lab": list("AAABBC"), "value": [1.0, 2, 3, 5, 7, 9]})
    record = Precision(table=table).evaluate()
    level = record.details["levels"][0]
    between = (3 * 2.5**2 + 2 * 1.5**2 + 4.5**2) / 2
    assert (record["mean"].value, level["repeatability"] ** 2) == pytest.approx((4.5, 4 / 3))
    assert level["between_laboratories"] ** 2 == pytest.approx((between - 4 / 3) / ((6 - 14 / 6) / 2))


def test_identical_results_have_no_scatter_and_no_outlier():
    record = Precision(table=pd.DataFrame({"lab": list("AABBCC"), "value": [0.1] * 6})).evaluate()
    assert (record.details["levels"][0]["reproducibility"], record.details["levels"][0]["tests"]) == (0, [])


def test_the_general_mean_of_a_balanced_experiment_has_the_uncertainty_of_the_cell_means():
    cells = {"A": (1.0, 1.2, 1.1), "B": (2.0, 2.3, 2.3), "C": (1.5, 1.4, 1.9), "D": (0.7, 0.9, 0.8)}
    replicates = [{"lab": lab, "value": value} for lab, values in cells.items() for value in values]
    expected = np.std([np.mean(values) for values in cells.values()], ddof=1) / 2
    assert Precision(replicates=replicates).evaluate()["mean"].standard_uncertainty == pytest.approx(expected)
