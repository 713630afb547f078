"""Global risks against direct quadrature of JCGM 106 eq. 19 and 20. Its printed examples are validation cases."""

import itertools
import math

import numpy as np
import pytest
from budgets_made import normal, result
from pytest import approx
from scipy import integrate, stats

from metrolib import Budget, InputError


def decision(u, process, dof=None, **keys):
    return result("y = x", {"x": normal(0, u, dof=dof)}, conformity={"process": process, **keys}).conformity


def by_quadrature(process, error, found):
    low = -math.inf if found.lower is None else found.lower
    lowest = -math.inf if found.lower is None else found.acceptance_lower
    marks = [limit + step * error.std() for limit in (low, found.upper) for step in (-20, -3, 0, 3, 20)]
    start, stop = process.ppf([1e-12, 1 - 1e-12])
    edges = np.unique(np.clip([start, stop, process.median(), *marks], start, stop))
    consumer = producer = 0.0
    for a, b in itertools.pairwise(edges):
        accepted = integrate.fixed_quad(
            lambda x: process.pdf(x) * (error.cdf(found.acceptance_upper - x) - error.cdf(lowest - x)), a, b, n=300
        )[0]
        if low < (a + b) / 2 < found.upper:
            producer += process.cdf(b) - process.cdf(a) - accepted
        else:
            consumer += accepted
    return consumer, producer


@pytest.mark.parametrize(
    ("spec", "process", "u", "dof", "keys"),
    [
        (normal(0.3, 1), stats.norm(0.3, 1), 0.2, None, {"lower": -2, "upper": 1.5}),
        (normal(0, 1), stats.norm(), 1e-5, None, {"lower": -1, "upper": 1, "rule": "simple"}),
        (normal(0, 0.1), stats.norm(0, 0.1), 1, None, {"lower": -0.2, "upper": 0.2, "rule": "simple"}),
        (normal(0, 1), stats.norm(), 0.2, 4, {"upper": 1, "r": -0.5}),
        ({"limits": [-1, 2]}, stats.uniform(-1, 3), 0.1, None, {"lower": -0.5, "upper": 1.95, "r": 0.5}),
        ({"distribution": stats.weibull_min(2)}, stats.weibull_min(2), 0.1, None, {"upper": 1.5, "risk": 0.05}),
        (
            {"value": 0, "components": [{"half_width": 1}] * 2},
            stats.triang(0.5, -2, 4),
            0.1,
            None,
            {"upper": 1, "r": 0},
        ),
    ],
)
def test_risks_agree_with_quadrature(spec, process, u, dof, keys):
    found = decision(u, spec, dof, **keys)
    expected = by_quadrature(process, stats.t(dof, scale=u) if dof else stats.norm(0, u), found)
    assert (found.consumer_risk, found.producer_risk) == approx(expected, rel=2e-3 if "components" in spec else 1e-4)


def test_a_sample_of_items_is_a_process():
    items = np.array([-1.2, -0.4, 0.1, 0.9, 1.1])
    found = decision(0.1, {"samples": items}, lower=-1, upper=1, rule="simple")
    accepted = stats.norm.cdf((1 - items) / 0.1) - stats.norm.cdf((-1 - items) / 0.1)
    assert found.consumer_risk == approx(accepted[[0, 4]].sum() / 5, abs=3e-4)
    assert (found.process_conforming, found.test_uncertainty_ratio) == approx((0.6, 5))


def test_the_process_is_converted_to_the_results_unit():
    def risks(process):
        inputs = {"x": normal("20 degC", "0.05 K")}
        found = result("y = x", inputs, conformity={"upper": "20.5 degC", "process": process}).conformity
        return found.consumer_risk, found.producer_risk

    assert risks(normal("293.35 K", "300 mK")) == approx(risks(normal("20.2 degC", "0.3 K")))


def test_a_skewed_measurement_errs_towards_acceptance():
    # The true value exceeds the estimate by an exponential less 1, so half of what lies 0 to 1 over the limit passes.
    inputs = {"x": normal(0, 1, distribution="exponential")}
    keys = {"upper": 0, "rule": "simple", "process": {"limits": [0, 1]}}
    y = result("y = x", inputs, trials=200_000, coverage={"method": "monte-carlo"}, conformity=keys)
    assert y.conformity.consumer_risk == approx(math.exp(-1) - math.exp(-2), abs=0.003)


def test_the_guard_band_for_a_target_gives_that_risk_and_is_never_negative():
    keys = {"lower": -2, "upper": 2}
    found = decision(0.25, normal(0, 1), consumer_risk=0.001, **keys)
    assert by_quadrature(stats.norm(), stats.norm(0, 0.25), found)[0] == approx(0.001, rel=1e-4)
    assert decision(0.25, normal(0, 1), consumer_risk=0.02, **keys).guard_band == 0


def test_a_process_from_a_file_can_be_decided_again_without_it(tmp_path):
    (tmp_path / "items.csv").write_text("x\n" + "\n".join(map(str, stats.norm.ppf((np.arange(2000) + 0.5) / 2000))))
    keys = {"upper": 1, "rule": "simple", "process": {"samples": {"file": tmp_path / "items.csv"}}}
    budget = Budget(model="y = x", inputs={"x": normal(0, 0.2)}, conformity=keys, monte_carlo=False)
    y = budget.evaluate()["y"]
    expected = by_quadrature(stats.norm(), stats.norm(0, 0.2), y.conformity)[0]
    assert (y.conformity.consumer_risk, budget.conformity.decide(y).consumer_risk) == approx((expected,) * 2, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"process": "1 V"}, "no spread"),
        ({"process": normal(1, 0.1)}, "no unit"),
        ({"process": normal("1 A", "0.1 A")}, "cannot be converted"),
        ({"process": {"readings": [1, 2, 3], "unit": "V"}}, "single items"),
        ({"consumer_risk": 0.01}, "depends on the process"),
        ({"consumer_risk": 0.01, "r": 1, "process": normal("1 V", "1 V")}, "too many keys set the guard band"),
    ],
)
def test_a_process_that_cannot_serve_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        result("y = x", {"x": normal("1 V", "1 mV")}, conformity={"upper": "2 V", **keys})


@pytest.mark.parametrize(("in_tolerance", "false_accepts"), [(0.8, 0.019690), (0.95, 0.008583)])
def test_a_ratio_of_four_gives_the_known_false_accepts(in_tolerance, false_accepts):
    process = normal(0, 1 / stats.norm.ppf((1 + in_tolerance) / 2))
    found = decision(1 / 8, process, lower=-1, upper=1, rule="simple")
    assert (found.test_uncertainty_ratio, found.consumer_risk) == approx((4, false_accepts), abs=1e-6)
