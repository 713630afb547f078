import numpy as np
import pytest

from metrolib.gum import type_a
from metrolib.gum.inputs.autocorrelation import autocorrelation_sum, lagged_products
from metrolib.gum.inputs.paule_mandel import between_variance


def test_the_autocorrelation_is_summed_twice_up_to_its_first_zero():
    products = lagged_products(np.array([1.0, 1, 1, 1, -1, -1, -1, -1]))
    assert products == pytest.approx([8, 5, 2, -1, -4, -3, -2, -1])
    found = autocorrelation_sum(products[1:] / products[0])
    assert (found.factor, found.lags, found.dof) == pytest.approx((1 + 2 * 7 / 8, 2, 8 / 5))
    assert autocorrelation_sum(products[1:] / products[0], chance=0.7).factor == 1


@pytest.mark.parametrize("halvings", [None, 40])
@pytest.mark.parametrize(("own", "expected"), [(1.0, 3.0), (5.0, 0.0)])
def test_equal_groups_leave_their_scatter_less_their_own_variance(halvings, own, expected):
    # The means -2, 0 and 2 have a variance of 4.
    found = between_variance(lambda between: 8 / (own + between), 2, 8.0, halvings=halvings)
    assert found == pytest.approx(expected, abs=1e-9)


def test_the_mean_of_a_correlated_series_is_corrected_for_its_own_subtraction():
    # The sum is 11/4 over 2 lags, and (1 - 2/8)(1 - 3/8) of it is left (Zięba and Ramza 2011).
    found = type_a.autocorrelated([1, 1, 1, 1, -1, -1, -1, -1])
    assert found.standard_uncertainty**2 == pytest.approx(11 / 4 / (6 / 8 * 5 / 8) / 8)
