"""The files in budgets/ against their printed figures, and against independent recomputations to more digits."""

import functools
import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from budgets_made import normal, record
from pytest import approx

from metrolib import Budget
from metrolib.audit.validation.budgets import published_figures
from metrolib.gum import correlation

BUDGETS = Path(__file__).parents[3] / "budgets"


@functools.cache
def run(name):
    return Budget.from_file(BUDGETS / f"{name}.toml").evaluate()


def shown(text):
    """Equal to the digits shown."""
    return approx(float(text), abs=0.5001 * 10 ** Decimal(text).as_tuple().exponent, rel=0)


def row(result, name):
    return next(row for row in result.budget if row.name == name)


def changed(name, **keys):
    return Budget.from_dict(Budget.from_file(BUDGETS / f"{name}.toml").to_dict() | keys).evaluate()


@pytest.mark.parametrize("name", sorted(p.relative_to(BUDGETS).as_posix()[:-5] for p in BUDGETS.rglob("*.toml")))
def test_every_file_reproduces_its_published_figures(name):
    checks = published_figures(Budget.from_file(BUDGETS / f"{name}.toml"), run(name))
    assert checks
    assert [check for check in checks if not check.passed] == []


@pytest.mark.parametrize(
    ("name", "value", "u"),
    [
        ("gum-h1", "50000838", "31.6638791"),
        ("gum-h3", "-0.149376813", "0.00413859575"),
        ("gum-h4", "0.42994582", "0.00833385"),
        ("gum-h4-ratios", "0.43043123", "0.00840569"),
        ("gum-h5", "10.0000971", "18.053285e-6"),
        ("gum-h6", "64.0", "0.5542262"),
        ("jcgm101-9-2-4", "0.0", "10.148892"),
        ("jcgm101-9-3", "1.234000", "0.05385165"),
        ("jcgm101-9-5-first-order", "838.000", "31.778314"),
        ("ea-4-02-s2", "25.0000", "29.261750"),
        ("ea-4-02-s9", "0.100000", "0.02957476"),
        ("quam-a1", "1002.69972", "0.8636847"),
        ("quam-a1-in-parts", "1002.69972", "0.8351992"),
        ("quam-a2", "0.10213616", "9.863655e-5"),
        ("quam-a5", "0.01506457", "0.001470123"),
        ("quam-a5-line", "0.2601660", "0.01784461"),
    ],
)
def test_first_order(name, value, u):
    assert (run(name)[0].value, run(name)[0].standard_uncertainty) == (shown(value), shown(u))


@pytest.mark.parametrize(
    ("name", "u"),
    [
        ("quam-a1", "0.8632858"),
        ("quam-a1-in-parts", "0.8349705"),
        ("quam-a2", "9.860071e-5"),
        ("quam-a5", "0.001464753"),
    ],
)
def test_kragten(name, u):
    assert run(name)[0].kragten_uncertainty == shown(u)


def test_h1_end_gauge():
    gauge = run("gum-h1")["l"]
    assert gauge.dof == shown("16.751856")
    assert (gauge.coverage_factor, gauge.expanded_uncertainty) == (shown("2.9207816"), shown("92.48328"))
    assert gauge.statement == "(50000838 ± 92) nm"
    assert (row(gauge, "d").standard_uncertainty, row(gauge, "d").dof) == (shown("9.681942"), shown("25.44725"))
    assert row(gauge, "d_alpha").contribution == shown("2.886787")
    assert row(gauge, "d_theta").contribution == shown("-16.59903")
    assert gauge.second_order.standard_uncertainty == shown("33.806545")
    terms = {frozenset(name.split(" × ")): math.sqrt(abs(v)) for name, v in gauge.second_order.terms.items()}
    assert terms[frozenset(("d_alpha", "theta"))] == shown("11.7262")
    assert terms[frozenset(("alpha_s", "d_theta"))] == shown("1.666687")
    uncut = changed("gum-h1", coverage={"probability": 0.99, "truncate_dof": False}, monte_carlo=False)["l"]
    assert (uncut.coverage_factor, uncut.expanded_uncertainty) == (shown("2.9035476"), shown("91.93758"))


def assert_h2(found, us, rs):
    assert [result.standard_uncertainty for result in found.results] == [shown(u) for u in us]
    assert correlation(found.results)[np.triu_indices(3, 1)].tolist() == [shown(r) for r in rs]


def test_h2_simultaneous_readings():
    found = run("gum-h2")
    assert [r.value for r in found.results] == [shown(y) for y in ("127.7321699", "219.8465119", "254.2597019")]
    assert_h2(found, ("0.07107141", "0.29558168", "0.23633613"), ("-0.5884298", "-0.4852592", "0.9925116"))
    assert [t.r for t in found["R"].covariance_terms] == [shown(r) for r in ("-0.3553112", "0.8576242", "-0.6451112")]
    assert [result.dof for result in found.results] == approx([4, 4, 4])
    assert np.linalg.matrix_rank(found.details["covariance"], tol=1e-10) == 2
    assert found.warnings == ()
    for result in found.results:  # a multivariate t keeps each linear output a t with four degrees of freedom
        assert np.ptp(result.monte_carlo.interval) / 2 == approx(result.expanded_uncertainty, rel=0.01)
    assert_h2(
        run("gum-h2-uncorrelated"), ("0.19454445", "0.20090931", "0.20407643"), ("0.0564813", "0.5269832", "0.8782837")
    )


def test_h2_from_rounded_inputs_and_row_by_row():
    spec = run("gum-h2").spec
    inputs = {
        "V": normal("4.999 V", "3.2 mV"),
        "I": normal("19.661 mA", "9.5 uA"),
        "phi": normal("1.04446 rad", "0.75 mrad"),
    }
    stated = [{"between": pair.split(), "r": r} for pair, r in (("V I", -0.36), ("V phi", 0.86), ("I phi", -0.65))]
    found = record(spec["model"], inputs, correlations=stated)
    assert_h2(found, ("0.06997873", "0.29571683", "0.23660297"), ("-0.5914846", "-0.4906239", "0.9927975"))

    V, current, phi = (np.array(spec["inputs"][name]["readings"]) for name in ("V", "I", "phi"))
    Z = 1000 * V / current
    rows = {"r": {"readings": Z * np.cos(phi)}, "x": {"readings": Z * np.sin(phi)}, "z": {"readings": Z}}
    model = {"equations": ["R = r", "X = x", "Z = z"], "outputs": dict.fromkeys("RXZ", "")}
    found = record(model, rows, correlations=[{"between": ["r", "x", "z"]}])
    assert [r.value for r in found.results] == [shown(y) for y in ("127.7316305", "219.8468946", "254.2600496")]
    assert_h2(found, ("0.07127354", "0.29548909", "0.23624750"), ("-0.5882769", "-0.4850646", "0.9925075"))


def test_h4_needs_its_correlation():
    assert run("gum-h4")[0].covariance_terms[0].r == shown("0.6459873")
    inputs = {name: each | {"sample": None} for name, each in run("gum-h4").spec["inputs"].items()}
    assert changed("gum-h4", inputs=inputs, monte_carlo=False)[0].standard_uncertainty == shown("0.01061439")


def test_degrees_of_freedom_of_fits():
    assert (run("gum-h3")[0].dof, run("quam-a5-line")[0].dof) == approx((9, 13))


@pytest.mark.parametrize(
    ("name", "u", "end", "sd"),
    [("2", 2, 3.919928, (0.002, 0.0015, 0.005)), ("3", 2, 3.879407, (0.002, 0.0013, 0.005)),
     ("4", 10.148892, 17.015814, (0.01, 0.004, 0.009))],
)  # fmt: skip
def test_additive_model(name, u, end, sd):
    found = run(f"jcgm101-9-2-{name}")[0]
    assert found.expanded_uncertainty == approx(1.959964 * u)
    assert found.monte_carlo.mean == approx(0, abs=5 * sd[0])
    assert found.monte_carlo.standard_uncertainty == approx(u, abs=5 * sd[1])
    assert found.monte_carlo.interval == approx((-end, end), abs=5 * sd[2])


def test_clause_8_verdicts():
    runs = [run(f"jcgm101-9-{name}")[0].monte_carlo for name in ("2-2", "2-4", "3")]
    runs.append(changed("jcgm101-9-2-4", monte_carlo={"digits": 1})[0].monte_carlo)
    assert [(each.validates_gum, each.tolerance) for each in runs] == [
        (True, 0.05),
        (False, 0.5),
        (False, 0.005),
        (True, 5),
    ]


def test_mass_calibration():
    mass = run("jcgm101-9-3")[0]
    assert mass.second_order.standard_uncertainty == shown("0.07496347")
    assert mass.monte_carlo.mean == approx(1.234, abs=5 * 7e-5)
    assert mass.monte_carlo.standard_uncertainty == approx(0.07547974, abs=5 * 6e-5)
    assert mass.monte_carlo.shortest_interval == approx((1.0844, 1.3836), abs=5 * 8e-4)
    assert mass.monte_carlo.interval == approx((1.087074, 1.380926), abs=0.005)  # validates the second order
    assert any("GUM law is not reliable" in text for text in run("jcgm101-9-3").warnings)


@pytest.mark.parametrize(
    ("name", "first", "y", "u", "shortest", "symmetric", "sd"),
    [
        ("x0-r0", 0, 50, "50.0000", (0, 149.787), (1.266, 184.444), (0.05, 0.07, 0.2)),
        ("x0.010-r0", 100, 150, "111.8034", (0, 366.005), (8.547, 427.123), (0.11, 0.11, 0.4)),
        ("x0.050-r0", 500, 2550, "502.4938", (1593.57, 3548.57), (1638.477, 3603.358), (0.5, 0.3, 6)),
        ("x0-r0.9", 0, 50, "67.2681", (0, 185.056), (0.561, 241.217), (0.08, 0.11, 0.3)),
        ("x0.010-r0.9", 100, 150, "120.5197", (12.65, 397.48), (29.081, 478.311), (0.13, 0.23, 0.8)),
        ("x0.050-r0.9", 500, 2550, "504.5047", (1624.42, 3554.68), (1696.858, 3659.796), (0.6, 0.45, 5)),
    ],
)
def test_comparison_loss(name, first, y, u, shortest, symmetric, sd):
    loss = run(f"jcgm101-9-4/{name}")[0]
    assert loss.standard_uncertainty == approx(first)
    assert (loss.second_order.value, loss.second_order.standard_uncertainty) == (approx(y), shown(u))
    assert loss.monte_carlo.mean == approx(y, abs=5 * sd[0])
    assert loss.monte_carlo.standard_uncertainty == approx(float(u), abs=5 * sd[1])
    assert loss.monte_carlo.shortest_interval == approx(shortest, abs=5 * sd[2])
    assert loss.monte_carlo.interval == approx(symmetric, abs=5 * sd[2])


def test_gauge_block():
    linear, drawn = run("jcgm101-9-5-first-order")[0], run("jcgm101-9-5")[0].monte_carlo
    assert (linear.dof, linear.value + linear.expanded_uncertainty) == (shown("16.978"), shown("930.82"))
    assert drawn.mean == approx(838, abs=5 * 0.03)
    assert drawn.standard_uncertainty == approx(35.80808, abs=5 * 0.025)
    assert drawn.shortest_interval == approx((744.3, 931.7), abs=5 * 0.55)


def test_multimeter_interval():
    drawn = changed("ea-4-02-s9", coverage={"probability": 0.95})[0].monte_carlo
    assert np.ptp(drawn.interval) / 2 == approx(0.0505597, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "r", "kp", "kq"), [("2", 0.5, 2.448, 2.212), ("3", 0.5, 2.381, 2.152), ("4", 0.9, 2.283, 1.869)]
)
def test_coverage_regions(name, r, kp, kq):
    details = run(f"jcgm102-9-2-{name}").details
    region = details["region"]
    assert details["correlation"][0][1] == approx(r)
    assert (region["k_ellipsoid"], region["k_box"]) == (shown("2.447747"), shown("2.241403"))
    assert (region["monte_carlo_k_ellipsoid"], region["monte_carlo_k_box"]) == approx((kp, kq), abs=0.008)


@pytest.mark.parametrize(
    ("x", "r", "R", "theta", "u_R", "u_theta", "r_out"),
    [
        ("0.001", 0, 0.012564, 0, 0.006568, 1.74413, 0),
        ("0.010", 0, 0.015486, 0, 0.007758, 1.11755, 0),
        ("0.100", 0, 0.100501, 0, 0.009975, 0.10051, 0),
        ("0.001", 0.9, 0.011733, -0.55631, 0.007959, 1.59879, -0.06965),
        ("0.010", 0.9, 0.015289, -0.34293, 0.008139, 0.90308, 0.35188),
        ("0.100", 0.9, 0.100509, -0.00899, 0.009896, 0.10241, 0.88202),
    ],
)
def test_polar_form(x, r, R, theta, u_R, u_theta, r_out):
    found = run(f"jcgm102-9-3/x{x}-r{r}")
    assert [each.standard_uncertainty for each in found.results] == approx([0.01, 0.01 / float(x)])
    assert found.details["correlation"][0][1] == approx(r)
    for result, mean, u in zip(found.results, (R, theta), (u_R, u_theta), strict=True):
        assert (result.monte_carlo.mean, result.monte_carlo.standard_uncertainty) == approx((mean, u), abs=0.005 * u)
    assert found.details["region"]["monte_carlo_correlation"][0][1] == approx(r_out, abs=0.005)
