import numpy as np
import pandas as pd
import pytest
from budgets_made import into, normal, result
from pytest import approx

from metrolib import InputError

R = np.array([[1, 0.5, -0.2], [0.5, 1, 0.1], [-0.2, 0.1, 1]])
U = np.array([0.1, 20.0, 0.3])  # in V, mV and V
COVARIANCE = R * np.outer(U, U)
SLOPES = np.array([1, -2e-3, 3])
VALUES = {"a": "1 V", "b": "500 mV", "c": "2 V"}
STATED = {name: normal(value, f"{u} {value.split()[1]}") for (name, value), u in zip(VALUES.items(), U, strict=True)}


def combined(inputs, **keys):
    return result(into("V", "y = a - 2*b + 3*c"), inputs, correlations=[{"between": list("abc"), **keys}])


@pytest.mark.parametrize(
    ("inputs", "keys"),
    [
        (STATED, {"matrix": R}),
        (STATED, {"matrix": pd.DataFrame(R, list("abc"), list("abc")).loc[list("cab"), list("bca")]}),
        (STATED, {"matrix": pd.DataFrame(R[::-1, ::-1], index=list("cba"))}),
        (STATED, {"matrix": pd.DataFrame(R[::-1, ::-1], columns=list("cba"))}),
        (VALUES, {"covariance": COVARIANCE.tolist()}),
        (STATED, {"covariance": COVARIANCE}),
    ],
)
def test_a_matrix_gives_the_quadratic_form(inputs, keys):
    assert combined(inputs, **keys).standard_uncertainty ** 2 == approx(SLOPES @ COVARIANCE @ SLOPES)


def test_a_covariance_of_one_sample_has_its_degrees_of_freedom():
    assert combined(VALUES, covariance=COVARIANCE, dof=7).dof == approx(7)


def test_a_covariance_of_temperatures_and_per_cents_is_of_differences():
    correlations = [{"between": ["T", "h"], "covariance": [[0.04, 0.1], [0.1, 1]]}]
    y = result(
        "y = (T - T0)*g + h", {"T": "20 degC", "T0": "19 degC", "g": "0.01 /K", "h": "50 %"}, correlations=correlations
    )
    assert y.standard_uncertainty**2 == approx(1e-4 * (0.04 + 0.2 + 1))


@pytest.mark.parametrize(
    ("inputs", "keys", "words"),
    [
        (STATED, {"matrix": COVARIANCE}, "as `covariance`"),
        (STATED, {"matrix": np.triu(R)}, "differ across"),
        (STATED, {"matrix": R[:2]}, "3 rows of 3"),
        (STATED, {"matrix": pd.DataFrame(R[:2], columns=list("abc"))}, "3 rows of 3"),
        (STATED, {"matrix": pd.DataFrame(R, index=list("abd"))}, "label 'c'"),
        (STATED, {"matrix": R, "r": 0.1}, "both"),
        (STATED, {"matrix": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "impossible together"),
        (STATED, {"covariance": R * np.outer(U / [1, 1000, 1], U / [1, 1000, 1])}, "in the units"),
        (VALUES, {"covariance": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "beyond"),
    ],
)
def test_a_matrix_that_cannot_be_is_refused(inputs, keys, words):
    with pytest.raises(InputError, match=words):
        combined(inputs, **keys)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_covariance_may_differ_from_its_inputs_only_by_rounding(sign):
    rounded = combined(STATED, covariance=COVARIANCE * (1 + sign * 0.015) ** 2)
    assert rounded.standard_uncertainty**2 == approx(SLOPES @ COVARIANCE @ SLOPES)
    with pytest.raises(InputError, match=r"but the input has 0\.1"):
        combined(STATED, covariance=COVARIANCE * (1 + sign * 0.025) ** 2)
