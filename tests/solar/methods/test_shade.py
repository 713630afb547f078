import numpy as np
import pytest
from solar.methods.test_indoor import missed

from metrolib._core.errors import InputError
from metrolib.solar import Campaign, Simulation

SITE = {"latitude": 37.1, "longitude": -2.4, "altitude": "500 m"}


def readings(faults=None, **keys):
    test = {"name": "test", "sensitivity": "9 uV/(W/m^2)", "shade_every": "5 min", "offset": "-6 W/m^2"}
    instruments = [{"name": "dni", "kind": "pyrheliometer"}, test | (faults or {})]
    return Simulation(**{"site": SITE, "start": "2025-06-10", "days": 2, "instruments": instruments} | keys).to_frame()


def calibrate(frame, **keys):
    return Campaign(
        method="sun-and-shade",
        site=SITE,
        data={"frame": frame},
        reference={"column": "dni", "unit": "W/m^2", "sensitivity": {"value": 1, "standard": "0.3 %"}},
        test={"column": "test", "unit": "mV", "columns": {"shaded": "test_shaded"}},
        **{"monte_carlo": False} | keys,
    ).evaluate()


@pytest.mark.parametrize("position", [{}, {"tilt": 35, "azimuth": 170}, {"tracking": True}])
def test_the_truth_is_recovered_whatever_the_offset_and_the_plane(position):
    record = calibrate(readings(**position), position=position)
    assert record["test"].value == pytest.approx(9, rel=1e-4)
    assert missed(record) == []


def test_with_noise_and_clouds_both_ways():
    record = calibrate(readings({"noise": "0.2 %"}, clouds=0.3), monte_carlo={"trials": 20_000})
    result = record["test"]
    assert result.value == pytest.approx(9, rel=5e-4)
    assert result.standard_uncertainty == pytest.approx(9 * 0.003, rel=0.01)
    assert result.monte_carlo.standard_uncertainty == pytest.approx(result.standard_uncertainty, rel=0.03)


def test_readings_before_the_thermopile_has_settled_are_left_out():
    frame = readings(interval="10 s")
    frame["test"] = frame.test.ewm(halflife=0.5, adjust=False).mean()
    assert calibrate(frame)["test"].value == pytest.approx(9, rel=2e-4)
    assert calibrate(frame, thresholds={"settling": "0 s", "rejection": "50 %"})["test"].value < 8.95


@pytest.mark.parametrize(
    ("cut", "expected"),
    [
        (lambda frame: frame[:1440], "At least 2 days"),
        (lambda frame: frame.between_time("00:00", "11:00"), "Morning and afternoon"),
        (lambda frame: frame.between_time("11:40", "12:40"), "At least 15 cycles"),
    ],
)
def test_each_requirement(cut, expected):
    assert missed(calibrate(cut(readings()))) == [expected]


def test_a_wrong_shade_column_is_named():
    frame = readings()
    with pytest.raises(InputError, match="must be 1 in the shade"):
        calibrate(frame.assign(test_shaded=1 - frame.test_shaded))
    with pytest.raises(InputError, match="not between two shaded phases"):
        calibrate(frame.assign(test_shaded=np.zeros(len(frame))))
