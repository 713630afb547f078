import pytest

from metrolib.compare.reported.measurands import Measurand
from metrolib.workbench.state.exclusions import exclusions_of


@pytest.mark.parametrize(
    ("instrument", "covers"),
    [(None, True), ("Lamp", True), ("400 nm", True), ("lamp, 400 nm", True), ("500 nm", False), ("Filter", False)],
)
def test_an_exclusion_names_all_results_an_artefact_a_point_or_one_measurand(instrument, covers):
    data = {"exclude": [{"lab": "B"}, {"lab": "a", "instrument": instrument}]}
    assert exclusions_of(data, "A", Measurand("Lamp", "400 nm")) == ([("exclude", 1)] if covers else [])
    assert exclusions_of(data, "A") == [("exclude", 1)]
