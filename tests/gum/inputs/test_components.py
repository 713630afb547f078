"""Standard uncertainties of components, against closed forms."""

import math

from pytest import approx

from metrolib import Budget


def result(model, **inputs):
    return Budget(model=model, inputs=inputs, monte_carlo=False).evaluate()[0]


def test_a_pooled_deviation_is_divided_by_the_root_of_the_repeats():
    assert result("y = x", x={"value": 1, "standard": 0.6, "repeats": 4}).standard_uncertainty == approx(0.3)


def test_a_count_has_the_mean_and_variance_of_its_gamma_distribution():
    found = result("y = x", x={"count": 8})  # JCGM 101 6.4.11
    assert (found.value, found.standard_uncertainty) == approx((9, 3))


def test_a_shared_gain_error_keeps_the_sign_of_each_reading():
    gain = {"half_width": "1 %", "id": "gain"}
    found = result("y = a - b", a={"value": "2 V", **gain}, b={"value": "-1 V", **gain})
    assert found.standard_uncertainty == approx(0.03 / math.sqrt(3))
