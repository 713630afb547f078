"""Fits and designs with their data in the forms that users give, against scipy, GTC and closed forms."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.special
from GTC import type_a as gtc_type_a
from GTC import ureal
from pytest import approx

from metrolib import InputError
from metrolib.gum import type_a
from metrolib.gum.units.quantities import make_quantity

X = [10.0, 20, 30, 40, 50, 60]
Y = [1.02, 2.01, 2.95, 4.06, 4.98, 6.03]
PAIRS = [[1, -1, 0], [1, 0, -1], [0, 1, -1]]
DIFFERENCES = [0.32, -0.11, -0.40]


def check_against_scipy(curve, formula, x, true, start):
    x = np.array(x, dtype=float)
    y = formula(x, *true) + np.random.default_rng(4).normal(0, 0.01, len(x))
    values, covariance = scipy.optimize.curve_fit(formula, x, y, true, xtol=1e-14, ftol=1e-14)
    uncertainties = np.sqrt(np.diag(covariance))
    found = type_a.fit_curve(curve, x, y, start=start).coefficients
    assert np.abs([each.value for each in found] - values) / uncertainties == approx(0, abs=0.01)
    assert [each.standard_uncertainty for each in found] == approx(uncertainties, rel=1e-3)


@pytest.mark.parametrize("slope", [0.6, 1.2])
def test_a_logistic_curve_may_have_a_blank_at_zero(slope):
    check_against_scipy(
        "y = d + (a - d)/(1 + (x/c)^b)",
        lambda x, a, d, c, b: d + (a - d) / (1 + (x / c) ** b),
        [0, 0.1, 0.3, 1, 3, 10, 30, 100],
        [0.05, 2, 3, slope],
        {"a": 0, "d": 2, "c": 1, "b": 1},
    )


@pytest.mark.parametrize("width", [0.01, 0.1, 10])
def test_a_narrow_peak_far_from_zero_has_accurate_numerical_derivatives(width):
    check_against_scipy(
        lambda x, a, centre, s: a * math.exp(-((x - centre) ** 2) / (2 * s**2)),
        lambda x, a, centre, s: a * np.exp(-((x - centre) ** 2) / (2 * s**2)),
        np.linspace(1550 - 3 * width, 1550 + 3 * width, 15),
        [3, 1550, width],
        {"a": 2, "centre": 1550 + width / 10, "s": 1.2 * width},
    )


def test_a_fit_says_when_its_function_runs_on_plain_numbers():
    def edge(t, height, tau):
        return height * scipy.special.erf(t / tau)

    y = [edge(t, 5, 30) + error for t, error in zip(X, [0.01, -0.01] * 3, strict=True)]
    found = type_a.fit_curve(edge, X, y, start={"height": "4 V", "tau": "20 min"}, x_unit="s", y_unit="V")
    assert "t in s, height in V, tau in min" in found.warnings[0]


@pytest.mark.parametrize("x", [["10", "20", "30"], ["10 %", 20, 30], [10, make_quantity(0.2, ""), "300 ‰"]])
def test_a_bare_number_in_a_list_is_in_the_stated_unit(x):
    assert type_a.mean(x, unit="%").value == approx(20)


@pytest.mark.parametrize("x", [["10 %", 20, 30], [10, "20 %", 30]])
def test_a_list_with_some_units_needs_a_stated_unit(x):
    with pytest.raises(InputError, match="only some"):
        type_a.mean(x)


@pytest.mark.parametrize("unit", ["", "V", "mg/kg", "deg"])
def test_a_relative_uncertainty_of_the_points_is_refused(unit):
    with pytest.raises(InputError, match="no relative uncertainty"):
        type_a.fit(X, Y, y_unit=unit, u_y="1 %")


def test_parts_per_million_of_a_fraction_are_an_amount():
    mean = type_a.fit(X, Y, degree=0, y_unit="µmol/mol", u_y="0.06 ppm").coefficients[0]
    assert mean.standard_uncertainty == approx(0.06 / math.sqrt(6))


@pytest.mark.parametrize("u", [-1, [0.1, 0.1]])
def test_the_mean_of_new_readings_has_one_uncertainty(u):
    with pytest.raises(InputError, match="one number"):
        type_a.fit(X, Y).inverse([3.5, 3.6], u=u)


@pytest.mark.parametrize("value", [35, "35 °C", "95 °F"])
def test_an_uncertain_x_is_read_beside_the_unit_of_the_fit(value):
    intercept, slope = gtc_type_a.line_fit(X, Y).a_b
    expected = intercept + slope * ureal(35, 0.5, 8)
    found = type_a.fit(X, Y, x_unit="°C").predict({"value": value, "standard": "500 mK", "dof": 8})
    assert (found.value, found.standard_uncertainty, found.dof) == approx((expected.x, expected.u, expected.df))


def test_a_width_with_two_meanings_is_refused_beside_a_bare_x():
    with pytest.raises(InputError, match="two ways"):
        type_a.fit(X, Y, x_unit="mg/L").predict({"value": 35, "standard": "1 ppm"})


def test_the_end_of_the_range_in_another_unit_is_inside_it():
    line = type_a.fit(X, Y, x_unit="°C")
    with warnings.catch_warnings(action="error"):
        line.predict(["50 °F", "140 °F"])
    with pytest.warns(UserWarning, match="outside"):
        line.predict("140.01 °F")


def test_a_design_is_read_by_its_labels():
    matrix = pd.DataFrame(PAIRS, columns=list("RAB"))[list("BRA")]
    found = type_a.fit_design(matrix, DIFFERENCES, unknowns=list("RAB"), restraints=[("R", 0)])
    first, second, third = DIFFERENCES
    assert found["A"].value == approx((-2 * first - second + third) / 3)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [(pd.DataFrame(PAIRS, columns=["A", "R", "C"]), "label 'B'"), (np.ma.array(PAIRS, mask=np.eye(3)), "masked")],
)
def test_a_design_with_unclear_columns_is_refused(matrix, words):
    with pytest.raises(InputError, match=words):
        type_a.fit_design(matrix, DIFFERENCES, unknowns=list("RAB"), restraints=[("R", 0)])


def test_a_doubt_about_a_restraint_is_kept():
    found = type_a.fit_design(PAIRS, DIFFERENCES, unknowns=list("RAB"), restraints=[("R", "1 ma")], unit="s")
    assert "milliyear" in found.warnings[0]


@pytest.mark.parametrize(("chi_squared", "warns"), [(7.7, False), (7.9, True)])
def test_the_scatter_is_doubted_beyond_the_five_per_cent_point(chi_squared, warns):
    """The tabulated 5 % point of χ² for three degrees of freedom is 7.815."""
    y = np.array([1, -1, 1, -1]) * math.sqrt(chi_squared / 4)
    assert bool(type_a.fit([1, 2, 3, 4], y, degree=0, u_y=1).warnings) == warns


@pytest.mark.parametrize(("u", "warns"), [(0.6, False), (0.7, True)])
def test_a_bend_that_adds_a_tenth_to_the_uncertainty_is_warned_of(u, warns):
    """For x² at x = 1, the true u over the first-order one is √(1 + u²/2): 1.086 and 1.116."""
    square = type_a.fit([-3, 0, 3], [9, 0, 9], degree=2, u_y=1e-6)
    with warnings.catch_warnings(record=True, action="always") as raised:
        square.predict({"value": 1, "standard": u})
    assert any("bends" in str(each.message) for each in raised) == warns


@pytest.mark.parametrize(("u", "warns"), [(1.2, False), (1.3, True)])
def test_a_curve_far_from_its_tangent_is_warned_of(u, warns):
    """At a = 0, exp(a) leaves its tangent by exp(u) − 1 − u. That equals the tangent's own step at u = 1.256."""
    found = type_a.fit_curve("y = exp(a*x)", [1], [1], start={"a": 0.1}, u_y=u)
    assert any("far from linear" in text for text in found.warnings) == warns
