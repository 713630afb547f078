from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrolib.gum import statement
from metrolib.gum.results import round_interval
from metrolib.gum.results.rounding import round_pair


@pytest.mark.parametrize(
    ("arguments", "keys", "text"),
    [
        ((1.23456, 0.0996), {}, "1.23 ± 0.10"),
        ((2.675, 0.125), {}, "2.68 ± 0.13"),
        ((123456.7, 1234), {}, "123500 ± 1200"),
        ((123456.7, 1234), {"notation": "concise"}, "1.235(12) × 10⁵"),
        ((-0.0004, 0.12), {}, "0.00 ± 0.12"),
        ((10, 0.1 + 0.2), {"up": True}, "10.00 ± 0.30"),
        ((10, 0.301), {"up": True}, "10.00 ± 0.31"),
        ((10, 0.34), {"digits": 1}, "10.0 ± 0.3"),
        ((1.602176e-19, 1.2e-23, "C"), {}, "(1.60218 ± 0.00012) × 10⁻¹⁹ C"),
        ((100.02147, 0.00035, "g"), {"notation": "concise"}, "100.02147(35) g"),
        ((100.02147, 0.00035, "g"), {"notation": "relative"}, "100.02147 g × (1 ± 3.5 ppm)"),
        ((30, 2, "deg"), {}, "(30.0 ± 2.0)°"),
        ((429228004229873.06, 0.6, "Hz"), {"digits": 1}, "(429228004229873.1 ± 0.6) Hz"),
        ((0, 0), {}, "0"),
    ],
)
def test_statements(arguments, keys, text):
    assert statement(*arguments, **keys) == text


@given(st.floats(-1e6, 1e6), st.floats(1e-6, 9), st.booleans())
def test_the_value_ends_where_the_uncertainty_does(value, u, up):
    centre, width = (Decimal(text) for text in round_pair(value, u, up=up))
    step = 10.0 ** width.as_tuple().exponent
    assert centre.as_tuple().exponent == width.as_tuple().exponent
    assert len(width.as_tuple().digits) == 2
    assert abs(float(centre) - value) <= 0.51 * step
    assert -(1e-9 if up else 0.51) * step <= float(width) - u <= (1 if up else 0.51) * step


def test_rounding_up_moves_both_ends_of_an_interval_outwards():
    assert round_interval(1.133, 0.378, 2.661, up=True) == ("1.13", "0.37", "2.67")
    assert round_interval(-1.133, -2.661, -0.378, up=True) == ("-1.13", "-2.67", "-0.37")
