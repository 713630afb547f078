"""Faults under clouds, on tilted planes and over many days. The sky and the planes are pvlib's."""

import tomllib

import numpy as np
import pandas as pd
import pvlib
import pytest
from solar.calibration.test_faults import UNITY, cured, only
from solar.campaigns import SITE, calibrate, pyranometers, pyrheliometers, simulate, thermopile, treatment

from metrolib.solar.calibration.step5_judge.fault import effect_words

pytestmark = pytest.mark.filterwarnings("ignore:DatetimeIndex.dayofyear")  # inside pvlib
IN_WATTS = {
    "reference": {"column": "ref", "unit": "W/m^2", "sensitivity": UNITY},
    "test": [{"column": "a", "unit": "W/m^2"}],
}
SUM = IN_WATTS | {"method": "component-sum", "diffuse": {"column": "dhi", "unit": "W/m^2", "sensitivity": UNITY}}


def sky(start="2025-09-10", days=4):
    """Each day is hazier than the last, and overcast for two hours at another time."""
    times = pd.date_range(start, periods=1440 * days, freq="min", tz="UTC")
    sun = pvlib.solarposition.ephemeris(times, SITE["latitude"], SITE["longitude"])
    day, hours = np.arange(len(times)) // 1440, sun["solar_time"]
    clear = pvlib.clearsky.simplified_solis(sun["elevation"], aod700=0.02 + 0.02 * day).fillna(0)
    overcast = (hours - 9.5 - 1.5 * (day % 4)).abs() < 1
    frame = pd.DataFrame({"dni": clear["dni"].mask(overcast, 0), "dhi": clear["dhi"].mask(overcast, clear["ghi"] / 4)})
    return frame.assign(zenith=sun["zenith"], azimuth=sun["azimuth"], hours=hours, day=day)


def on_plane(frame, tilt, azimuth=180):
    ghi = frame["dni"] * np.maximum(np.cos(np.radians(frame["zenith"])), 0) + frame["dhi"]
    sun = frame["zenith"], frame["azimuth"]
    found = pvlib.irradiance.get_total_irradiance(tilt, azimuth, *sun, frame["dni"], ghi, frame["dhi"], albedo=0.2)
    return found["poa_global"]


def run(frame, ref, a, **keys):
    noise = 1 + 0.0003 * np.random.default_rng(0).standard_normal(len(frame))
    return calibrate(frame.assign(ref=ref, a=a * noise), **IN_WATTS | keys)


@pytest.mark.parametrize("error", [-4, 4])
def test_a_wrong_latitude_has_its_full_size_although_its_effect_differs_between_days(error):
    frame = sky(days=8)
    site = SITE | {"latitude": SITE["latitude"] + error}
    record = run(frame, frame["dni"], on_plane(frame, 0), site=site, **SUM)
    assert only(record, "level-or-direction").size == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(("actual", "way"), [(28, "north"), (43, "south")])
def test_overcast_readings_show_a_wrong_slope_of_a_tilted_plane(actual, way):
    frame = sky("2025-10-20")
    record = run(frame, on_plane(frame, 35), on_plane(frame, actual), position={"tilt": 35})
    finding = only(record, "off-level")
    assert (finding.size, finding.place) == (pytest.approx(abs(actual - 35), rel=0.2), f"towards the {way}")


@pytest.mark.parametrize("tilt", [20, 45, 70])
def test_a_sound_tilted_pair_may_see_different_ground(tilt):
    frame = sky("2025-10-20")
    ground = pvlib.irradiance.get_ground_diffuse(tilt, on_plane(frame, 0), albedo=0.04)
    assert not run(frame, on_plane(frame, tilt), on_plane(frame, tilt) + ground, position={"tilt": tilt}).findings


@pytest.mark.parametrize("tilted", ["ref", "a"])
def test_the_effect_of_a_large_tilt_is_that_on_the_result(tilted):
    frame = sky("2025-06-10")
    planes = {"ref": on_plane(frame, 0), "a": on_plane(frame, 0)} | {tilted: on_plane(frame, 10, 90)}
    record = run(frame, **planes)
    (finding,) = [each for each in record.findings if each.code == "off-level"]
    assert finding.effect == pytest.approx(record[0].value - 1, abs=0.005)


def test_a_tilt_that_no_reading_can_show_is_given_no_size():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), start="2025-03-19", tilt=40)
    assert "would not show a tilt towards the" in treatment(calibrate(frame, position={"tilt": 40})).blind_spot


@pytest.mark.parametrize(
    ("keys", "column"), [({"method": "procedure-b"}, "a"), ({"method": "procedure-b"}, "ref"), (SUM, "ref")]
)
def test_a_pyranometer_on_the_tracker_is_not_taken_for_a_pyrheliometer(keys, column):
    frame = sky("2025-06-10")
    sound = {"ref": frame["dni"], "a": on_plane(frame, 0) if keys is SUM else frame["dni"]}
    assert not run(frame, **sound, **keys).findings
    tracking = on_plane(frame, frame["zenith"].clip(upper=90), frame["azimuth"])
    record = run(frame, **sound | {column: tracking}, **keys)
    assert [each.subject for each in record.findings if each.code == "wrong-kind"] == [column]
    assert not record.conforms


def test_a_weak_beam_through_smoke_is_no_sign_of_a_pyranometer():
    frame = sky("2025-06-10")
    frame["dni"] = frame["dni"].mask((frame["dni"] == 0) & (frame["zenith"] < 85), 35.0)
    assert not run(frame, frame["dni"], on_plane(frame, 0), **SUM).findings


def test_dirt_that_is_washed_off_and_collects_again():
    frame = simulate(thermopile("ref", 9.0, "pyrheliometer"), thermopile("a", 8.0, "pyrheliometer"), days=10)
    day = np.arange(len(frame)) // 1440
    frame["a"] *= 1 - 0.005 * np.array([0, 1, 2, 3, 4, 5, 4, 3, 2, 1])[day]
    record = calibrate(frame, "procedure-b")
    finding = only(record, "drift")
    assert (finding.size, finding.effect) == pytest.approx((-2.5, record[0].value / 8 - 1), rel=0.03)


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_step_overnight_keeps_the_first_level_and_offers_the_other(factor):
    frame = pyranometers()
    frame.loc["2025-06-11":, "a"] *= factor
    finding = only(calibrate(frame), "step")
    assert cured(frame, finding)[0].value == pytest.approx(8, rel=1e-4)
    assert "between 2025-06-10 17" in finding.message and "and 2025-06-11 06" in finding.message
    other = finding.cure_toml.partition("instead:\n")[2].replace("# ", "")
    assert calibrate(frame, **tomllib.loads(other))[0].value == pytest.approx(8 * factor, rel=1e-4)


def test_shade_is_one_finding_although_a_cloud_hides_its_beginning():
    frame = pyrheliometers()
    frame.loc[frame.between_time("14:00", "15:30").index, "a"] *= 0.9
    frame.loc["2025-06-11 13:30":"2025-06-11 15:00", ["ref", "a"]] *= 0.01
    assert len(tomllib.loads(only(calibrate(frame, "procedure-b"), "shade").cure_toml)["exclude"]) == 3


def test_periods_that_only_overlap_in_their_hours_are_not_shade():
    frame = pyrheliometers()
    frame.loc["2025-06-10 10:00":"2025-06-10 12:00", "a"] *= 0.9
    frame.loc["2025-06-11 11:30":"2025-06-11 14:00", "a"] *= 0.9
    only(calibrate(frame, "procedure-b"), "plateau")


def test_no_exclusion_is_proposed_where_nearly_all_readings_are_clipped():
    frame = pyrheliometers()
    frame["a"] = frame["a"].clip(upper=0.008 * 705)
    finding = only(calibrate(frame, "procedure-b"), "clipped")
    assert not finding.cure_toml and "measure again" in finding.message


def test_an_effect_is_compared_with_the_uncertainty_whatever_its_sign():
    assert "-2.00 %, which is more than" in effect_words(-0.02, 0.01)
    assert "+0.50 %, which is less than" in effect_words(0.005, 0.01)


def test_a_high_period_and_a_low_one_that_touch_do_not_cancel():
    frame = simulate(thermopile("ref", 9.0, "pyrheliometer"), thermopile("a", 8.0, "pyrheliometer"), days=6)
    frame["a"] *= np.array([1, 1, 1.03, 0.97, 1, 1])[np.arange(len(frame)) // 1440]
    findings = calibrate(frame, "procedure-b").findings
    assert [(each.code, round(each.size)) for each in findings] == [("plateau", 3), ("plateau", -3)]
