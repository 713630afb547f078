import pytest

from metrolib.gum import covariance, type_a


def test_x_read_off_a_line_falls_as_the_intercept_rises():
    line = type_a.fit([-1, 0, 1], [1, 3, 5], u_y=0.3)
    intercept = line.coefficients[0]
    x = line.inverse([4.0], u=0.1)
    assert covariance([x, intercept])[0, 1] == pytest.approx(-(0.3**2) / 3 / 2)
