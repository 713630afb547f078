import pytest

from metrolib.report.document.number_format import dof, probability


def test_whole_degrees_of_freedom_survive_rounding_error():
    assert dof(8.999999999999998) == "9"
    assert dof(8.9999) == "8.9"


@pytest.mark.parametrize(("fraction", "printed"), [(0.005, "0.5 %"), (0.0002, "0.02 %"), (0.00009, "< 0.01 %")])
def test_a_small_probability_is_printed_down_to_a_hundredth_of_a_per_cent(fraction, printed):
    assert probability(fraction) == printed
