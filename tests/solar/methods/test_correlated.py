import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from solar.calibration.test_real_files import heating, millivolts, run

from metrolib._core.errors import InputError
from metrolib.solar.methods.correlated_readings import correlated_type_a


def evaluate(days):
    values = np.concatenate(days)
    return correlated_type_a(values, np.arange(len(values)), np.repeat(range(len(days)), [len(day) for day in days]))


@pytest.mark.parametrize("effect", [0, 5])
def test_equal_days_give_the_standard_error_of_their_means(effect):
    rng = np.random.default_rng(1)
    days = rng.normal(size=(5, 60)) + effect * rng.normal(size=(5, 1))
    found = evaluate(days)
    assert found.between_days.standard == pytest.approx(days.mean(axis=1).std(ddof=1) / np.sqrt(5))
    assert found.between_days.dof == 4
    assert found.independent.standard == pytest.approx(days.std(ddof=1) / np.sqrt(300))


def test_unequal_days_carry_the_day_effect_with_their_weights():
    found = evaluate([np.full(80, 1.0), np.full(10, 2.0), np.full(10, 3.0)])
    assert found.standard == pytest.approx(np.sqrt(0.8**2 + 0.1**2 + 0.1**2))
    assert found.dof == 2


def test_a_day_of_one_noisy_reading_does_not_pose_as_a_day_effect():
    rng = np.random.default_rng(2)
    found = evaluate([*rng.normal(size=(4, 400)), np.array([1.5])])
    assert found.standard < 2 / np.sqrt(1600)


@pytest.mark.parametrize("count", [10_000, 400_000])
def test_first_order_autoregression_has_its_closed_form(count):
    values = lfilter([1], [1, -0.9], np.random.default_rng(3).normal(size=count))
    found = evaluate([values])
    assert found.standard == pytest.approx(1 / (1 - 0.9) / np.sqrt(count), rel=0.15)
    assert found.between_days is None
    assert "one day" in found.rule


@given(st.lists(st.integers(1, 30), min_size=1, max_size=5).filter(lambda sizes: sum(sizes) > 1), st.integers(0, 999))
def test_never_below_s_over_root_n_and_blind_to_order_and_scale(sizes, seed):
    rng = np.random.default_rng(seed)
    values, days = rng.normal(size=sum(sizes)), np.repeat(range(len(sizes)), sizes)
    times = pd.date_range("2025-01-01", periods=len(values), freq="min", tz="UTC")
    found = correlated_type_a(values, times, days)
    assert found.standard >= found.independent.standard
    assert 1 <= found.dof <= len(values) - 1
    order = rng.permutation(len(values))
    other = correlated_type_a(8 + 1e-3 * values[order], times[order], days[order])
    assert other.standard == pytest.approx(1e-3 * found.standard, rel=1e-6)


@pytest.mark.filterwarnings("error")
def test_equal_values_have_no_uncertainty_and_one_value_is_refused():
    assert evaluate([np.full(7, 0.1), np.full(5, 0.1)]).standard == 0
    with pytest.raises(InputError, match="two or more"):
        evaluate([np.ones(1)])


def test_real_files_against_a_separate_implementation(shared):
    def figures(record, treatments):
        found = treatments[0].type_a.correlated
        return [1e6 * each.standard / record[0].value for each in (found.autocorrelation, found.between_days)]

    dtu = figures(*heating(shared, "procedure-b", "DNI_1", ["DNI_0"]))
    data = {"files": ["seattle-2022/*.dat"], "timezone": "UTC-08:00", "stamp": "end"}
    data["columns"] = ["id", "year", "doy", "hhmm", "ghi", "dni", "dhi", *(f"other{n}" for n in range(10))]
    data["time"] = {"year": "year", "day_of_year": "doy", "hhmm": "hhmm"}
    site = {"latitude": 47.653871, "longitude": -122.309481, "altitude": "70 m"}
    channels = (millivolts("dni", 8.3751), [millivolts("ghi")])
    seattle = figures(*run(shared, "component-sum", site, [data], *channels, diffuse=millivolts("dhi", 13.3176)))
    assert [dtu[0], seattle[0]] == pytest.approx([349, 1014], rel=0.01)
    # The separate figures are s/√D, for equal days. These days are unequal, which can only add to that.
    assert 440 < dtu[1] < 1.1 * 440
    assert 850 < seattle[1] < 1.1 * 850
