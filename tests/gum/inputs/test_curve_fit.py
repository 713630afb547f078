import math

import numpy as np
import pytest
from budgets_made import normal, record, result
from pytest import approx
from uncertainties import ufloat

from metrolib import Input, InputError
from metrolib.gum import covariance, type_a


def test_x_read_off_a_line_falls_as_the_intercept_rises():
    line = type_a.fit([-1, 0, 1], [1, 3, 5], u_y=0.3)
    intercept = line.coefficients[0]
    x = line.inverse([4.0], u=0.1)
    assert covariance([x, intercept])[0, 1] == pytest.approx(-(0.3**2) / 3 / 2)


X, Y = np.array([1.0, 2, 3, 4, 5]), np.array([2.1, 3.9, 6.2, 7.8, 10.1])


def test_predictions_at_several_points_are_correlated_as_the_closed_form_says():
    at = np.array([1.5, 3.0, 4.5])
    found = type_a.fit(X, Y, u_y=0.1).predict(at)
    assert [each.name for each in found] == ["y[1]", "y[2]", "y[3]"]
    assert covariance(found) == approx(0.01 * (1 / 5 + np.outer(at - 3, at - 3) / 10))


@pytest.mark.parametrize(
    "x",
    [
        {"value": "2000 mV", "standard": "50 mV"},
        Input(value=2, standard=0.05),
        ufloat(2, 0.05),
        result("x = v", {"v": normal("2 V", "0.05 V")}),
    ],
)
def test_an_uncertain_x_adds_its_uncertainty_through_the_slope(x):
    y = type_a.fit(X, Y, u_y=0.1, x_unit="V", y_unit="K").predict(x)
    assert (y.value, y.standard_uncertainty**2) == approx((4.03, 0.01 * (1 / 5 + 1 / 10) + (1.99 * 0.05) ** 2))


def test_x_read_off_a_curve_predicts_its_own_reading():
    curve = type_a.fit_curve("y = a*x^b", X, Y, start={"a": 1, "b": 1})
    y = curve.predict(curve.inverse([5.0], u=0.02))
    assert (y.value, y.standard_uncertainty) == approx((5, 0.02))


def opaque(x, a0, a1):
    return math.fsum([a0, a1 * x])


@pytest.mark.parametrize("curve", ["y = a0 + a1*x", "a0 + a1*t", lambda x, a0, a1: a0 + a1 * x, opaque])
@pytest.mark.parametrize("keys", [{}, {"u_y": [0.1, 0.2, 0.1, 0.3, 0.2]}, {"weights": [1, 2, 3, 2, 1]}])
def test_a_line_of_ones_own_is_the_line(curve, keys):
    own, line = type_a.fit_curve(curve, X, Y, start={"a0": 1, "a1": 1}, **keys), type_a.fit(X, Y, **keys)
    assert [(each.value, each.dof) for each in own.coefficients] == [
        (approx(each.value), approx(each.dof)) for each in line.coefficients
    ]
    assert covariance(own.coefficients) == approx(covariance(line.coefficients), rel=1e-6)


def test_correlated_observations_give_the_generalised_least_squares_solution():
    matrix, known = np.c_[np.ones(5), X], 0.04 * 0.6 ** np.abs(np.subtract.outer(X, X))
    expected = np.linalg.inv(matrix.T @ np.linalg.inv(known) @ matrix)
    for found in (
        type_a.fit_curve("y = a + b*x", X, Y, start={"a": 0, "b": 0}, covariance=known),
        type_a.fit_design(matrix, Y, unknowns=["a", "b"], covariance=known),
    ):
        assert [each.value for each in found.coefficients] == approx(expected @ matrix.T @ np.linalg.solve(known, Y))
        assert covariance(found.coefficients) == approx(expected)


def test_a_curves_coefficients_have_the_units_of_their_starting_values():
    kelvin = np.array([273.15, 293.15, 313.15, 333.15])
    ohms = 10_000 * np.exp(3950 * (1 / kelvin - 1 / 298.15))
    start = {"A": "0.1 ohm", "B": "3 kK"}
    found = type_a.fit_curve(
        "R = A*exp(B/kelvin(T))", kelvin - 273.15, ohms / 1000, start=start, u_y=0.001, x_unit="degC", y_unit="kohm"
    )
    assert (found["B"].value, found["B"].unit) == (approx(3.95), "kK")
    assert found.predict("298.15 K").value == approx(10)


@pytest.mark.parametrize(
    ("curve", "start", "words"),
    [
        ("y = a*b*x", {"a": 1, "b": 1}, "determine every coefficient"),
        ("y = a*x + b", {"a": 1}, "has x, b"),
        ("y = a*x", {"a": 1, "c": 1}, "no coefficient 'c'"),
        ("y = log(a*x)", {"a": -1}, "no value"),
        ("y = a*x", {"a": "1 V"}, "cannot be stated"),
    ],
)
def test_a_curve_that_cannot_be_fitted_is_refused(curve, start, words):
    with pytest.raises(InputError, match=words):
        type_a.fit_curve(curve, X, Y, start=start)


def test_masked_readings_are_left_out_and_counted():
    gappy = np.ma.masked_greater([2.1, 3.9, 999.0, 7.8, 10.1], 100)
    assert (type_a.mean(gappy).value, type_a.mean(gappy).n) == (approx(5.975), 4)
    line = type_a.fit(X, gappy)
    assert line["a1"].value == approx(1.99) and "1 of its 5" in line.warnings[0]
    assert type_a.simultaneous({"x": X, "y": gappy})["x"].readings == (1, 2, 4, 5)
    with pytest.raises(InputError, match="masked"):
        type_a.autocorrelated(gappy)


PAIRS = [[1, -1, 0, 0], [1, 0, -1, 0], [1, 0, 0, -1], [0, 1, -1, 0], [0, 1, 0, -1], [0, 0, 1, -1]]
DIFFERENCES = np.array([0.31, -0.12, 0.05, -0.41, -0.28, 0.19])
REFERENCE = normal("1.5 mg", "20 ug")


def test_all_pairs_of_four_weights_give_the_closed_form():
    found = type_a.fit_design(PAIRS, DIFFERENCES, unknowns="RABC", restraints=[("R", REFERENCE)], unit="mg")
    y = DIFFERENCES
    assert found["A"].value == approx(1.5 + (-2 * y[0] - y[1] - y[2] + y[3] + y[4]) / 4)
    s2 = found.residuals @ found.residuals / 3
    expected = np.full((4, 4), 0.02**2)
    expected[1:, 1:] += s2 * (np.eye(3) + 1) / 4
    assert (found.dof, covariance(found.coefficients)) == (3, approx(expected))


def test_a_kilogram_is_shared_among_its_parts():
    matrix = [[1, -1, -1], [0, 1, -1], [1, -1, -1]]
    found = type_a.fit_design(
        matrix,
        [2e-6, 1e-6, 4e-6],
        unknowns=["K", "a", "b"],
        restraints=[("K", normal("1 kg", "40 ug"))],
        u_y=1e-6,
        unit="g",
    )
    assert found["a"].value - 500 == approx(-1e-6, abs=1e-11)
    assert found["a"].standard_uncertainty == approx(math.sqrt(20e-6**2 + 1e-12 * (1 / 2 + 1) / 4))


@pytest.mark.parametrize(
    ("restraints", "words"),
    [
        ([], "do not determine R, A, B, C"),
        ([("R", 1), ({"R": 2}, 2)], "follows from"),
        ([("Q", 1)], "not one of the unknowns"),
    ],
)
def test_a_design_that_cannot_be_solved_is_refused(restraints, words):
    with pytest.raises(InputError, match=words):
        type_a.fit_design(PAIRS, DIFFERENCES, unknowns="RABC", restraints=restraints)


def test_a_budget_takes_a_design_and_a_curve():
    design = {"unknowns": list("RABC"), "matrix": PAIRS, "y": DIFFERENCES, "unit": "mg", "u_y": [0.02]}
    design["restraints"] = [{"sum_of": ["R", "C"], "equals": REFERENCE}]
    weighed = record("d = A - B", {}, designs={"weighing": design})
    assert (weighed["d"].standard_uncertainty, weighed.warnings) == (approx(0.02 / math.sqrt(2)), ())
    curve = {"x": X, "y": Y, "equation": "y = a + b*x", "start": {"a": 0, "b": 1}, "u_y": [0.2]}
    assert result("z = a + 3*b", {}, fits={"line": curve}).standard_uncertainty == approx(0.2 / math.sqrt(5))
