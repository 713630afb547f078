"""ISO 9847:1992 on the readings: each limit from either side."""

import numpy as np
import pandas as pd
import pytest
from solar.campaigns import calibrate, known, pyranometers, simulate, taken, thermopile, treatment, unmet
from solar.methods.verdicts import between, changed, hour_angle, verdict

from metrolib.solar import Simulation
from metrolib.solar.calibration.thresholds import resolve_thresholds
from metrolib.solar.methods import astm_e816, balenzategui, iso9847_beam, iso9847_indoor, iso9847_requirements
from metrolib.solar.methods.claims import claim_of
from metrolib.solar.methods.registry import BUILT_IN, find_method
from metrolib.solar.methods.requirements import OWN
from metrolib.solar.methods.threshold_names import threshold_meaning

PAIR = thermopile("ref", 9.0), thermopile("a", 8.0)
TRACKING = {"tracking": True}


def first_rows(frame, count):
    return between(frame, -60, 60).iloc[:count]


@pytest.mark.parametrize(
    ("method", "printed"),
    [
        ("iso9847-series", iso9847_requirements.PRINTED),
        ("iso9847-sphere", iso9847_indoor.PRINTED),
        ("iso9847-beam-alternate", iso9847_beam.PRINTED),
        ("astm-e816", astm_e816.PRINTED),
        ("procedure-a", balenzategui.PRINTED_A),
        ("procedure-b", balenzategui.PRINTED_B),
    ],
)
def test_the_default_thresholds_are_the_printed_figures(method, printed):
    limits = resolve_thresholds(find_method(method), {}).limits
    assert {name: limits[name] for name in printed} == printed


@pytest.mark.parametrize(("count", "met"), [(15, True), (14, False)])
def test_fifteen_series(count, met):
    assert verdict(calibrate(first_rows(pyranometers(), 21 * count)), "5.2.2.1", "15 series") is met


@pytest.mark.parametrize(("count", "met"), [(21, True), (20, False)])
def test_twenty_one_readings(count, met):
    record = calibrate(pyranometers(), thresholds={"readings": count})
    assert verdict(record, "5.2.2.1", "21 readings") is met


@pytest.mark.parametrize(
    ("interval", "shortest", "met"), [("60 s", 10, True), ("63 s", 10, False), ("20 s", 10, True), ("20 s", 9, False)]
)
def test_ten_to_twenty_minutes(interval, shortest, met):
    frame = simulate(*PAIR, interval=interval, days=1)
    record = calibrate(frame, thresholds={"series_duration_min": f"{shortest} min"})
    assert verdict(record, "5.2.2.1", "10 to 20 min") is met


@pytest.mark.parametrize(("last", "met"), [("2025-06-11", True), ("2025-06-10", False)])
def test_two_days(last, met):
    assert verdict(calibrate(pyranometers()[:last]), "5.2.2.1", "2 days") is met


@pytest.mark.parametrize(
    ("first", "last", "met"), [(-38, 43, True), (-36, 80, False), (-80, 36, False), (-30, 30, False)]
)
def test_early_morning_to_late_afternoon(first, last, met):
    """At 40° N in June the sun sinks to 20° at an hour angle of 83°. Half of that, less one series, is 36.5°."""
    assert verdict(calibrate(between(pyranometers(), first, last)), "5.2.2.1", "early morning") is met


@pytest.mark.parametrize(
    ("latitude", "start", "tilt"),
    [(78, "2025-06-18", 0), (-33, "2025-06-18", 0), (0, "2025-03-20", 0), (40, "2025-06-18", 70)],
)
def test_whole_clear_days_are_early_and_late_enough_anywhere(latitude, start, tilt):
    site, plane = {"latitude": latitude, "longitude": -3.7}, {"tilt": tilt, "azimuth": 180} if tilt else {}
    frame = Simulation(site=site, start=start, days=2, interval="1 min", instruments=PAIR, **plane).to_frame()
    assert unmet(calibrate(frame, site=site, position=plane or None)) == {}


@pytest.mark.parametrize(("reach", "met"), [(17, True), (14, False)])
@pytest.mark.parametrize(
    ("keys", "clause"), [({"sky": "unstable", "integrate": "5 min"}, "5.2.2.2"), ({"method": "iso9847-robust"}, OWN)]
)
def test_forenoon_to_afternoon_is_an_hour_on_each_side(keys, clause, reach, met):
    assert verdict(calibrate(between(pyranometers(), -reach, reach), **keys), clause, "From forenoon") is met


def test_a_short_winter_day_needs_no_more_than_its_sun_gives():
    site = {"latitude": 44.0, "longitude": -3.7}  # the sun is above 20° for 2.7 h
    frame = Simulation(site=site, start="2025-12-18", days=3, interval="30 s", instruments=PAIR).to_frame()
    assert calibrate(frame, site=site).conforms


@pytest.mark.parametrize(("gap", "met"), [(4, True), (6, False)])
def test_through_solar_noon(gap, met):
    frame = pyranometers()
    assert verdict(calibrate(frame[np.abs(hour_angle(frame)) > gap]), "5.2.2.1", "noon and afternoon") is met


@pytest.mark.parametrize(("elevation", "met"), [(20, True), (19, False)])
def test_the_sun_above_twenty_degrees(elevation, met):
    assert verdict(calibrate(pyranometers(), thresholds={"elevation": elevation}), "5.2.2.1", "20° high") is met


def test_a_changed_threshold_is_judged_beside_the_standard_and_under_no_clause():
    few = calibrate(first_rows(pyranometers(), 21 * 10), thresholds={"series": 10})
    assert (verdict(few, "5.2.2.1", "15 series"), changed(few)) == (False, {"At least 10 series": "met"})
    assert calibrate(pyranometers(), thresholds={"series": 10}).conforms
    assert not calibrate(between(pyranometers(), -15, 15), thresholds={"reach": 5}).conforms
    many = calibrate(pyranometers(), thresholds={"series": 500})
    assert (verdict(many, "5.2.2.1", "15 series"), changed(many)) == (True, {"At least 500 series": "missed"})
    assert verdict(calibrate(pyranometers(), thresholds={"rejection": "2.1 %"}), "5.4.1.3", "2 %") is False


def restless_noon(scatter, columns=("a",)):
    """On one day of three, the readings about noon go up and down by turns."""
    frame = pyranometers()
    noon = between(frame[:"2025-06-10"], -12, 12).index
    for column in columns:
        frame.loc[noon, column] *= 1 + scatter * (-1) ** np.arange(len(noon))
    return frame


@pytest.mark.parametrize(("scatter", "met"), [(0.0046, True), (0.0051, False)])
@pytest.mark.parametrize("column", ["a", "ref"])
def test_any_series_at_noon_must_be_repeatable(scatter, met, column):
    assert verdict(calibrate(restless_noon(scatter, [column])), "7.1", "below 0.5 %") is met


@pytest.mark.parametrize("scatter", [0.03, 0.1])
def test_a_series_at_noon_that_scatters_enough_to_be_rejected_whole_misses_too(scatter):
    assert verdict(calibrate(restless_noon(scatter)), "7.1", "below 0.5 %") is False


def test_a_passing_shadow_at_noon_is_rejected_and_is_no_miss_of_clause_7_1():
    frame = pyranometers()
    frame.loc[between(frame[:"2025-06-10"], -2, 1).index, "a"] *= 0.5
    assert verdict(calibrate(frame), "7.1", "below 0.5 %")


def test_a_narrow_noon_does_not_buy_clause_7_1():
    assert verdict(calibrate(restless_noon(0.007), thresholds={"noon": 0.01}), "7.1", "below 0.5 %") is False


def test_a_restless_sky_at_noon_is_no_miss_of_clause_7_1():
    frame = restless_noon(0.007)
    noon = between(frame[:"2025-06-10"], -12, 12).index
    frame.loc[noon, ["ref", "a"]] *= 1 + 0.03 * np.sin(np.arange(len(noon)))[:, None]
    record = calibrate(frame)
    assert verdict(record, "7.1", "below 0.5 %")
    assert taken(record)["in a series at noon with a standard deviation of 0.5 % or more"] > 0


@pytest.mark.parametrize(("gain", "dropped"), [(1.019, 0), (1.023, 1), (0.5, 1), (0.01, 1), (3.0, 1)])
def test_an_outlier_of_any_size_goes_alone(gain, dropped):
    frame = pyranometers()
    whole = treatment(calibrate(frame)).conditions.readings
    frame.loc["2025-06-11 10:00Z", "a"] *= gain
    record = calibrate(frame)
    assert (treatment(record).conditions.readings, unmet(record)) == (whole - dropped, {})


@pytest.mark.parametrize(("disturbed", "kept"), [(5, 16), (6, 0), (13, 0)])
def test_a_series_that_loses_over_a_quarter_goes_whole(disturbed, kept):
    frame = first_rows(pyranometers(), 63)
    frame.iloc[:disturbed, frame.columns.get_loc("a")] *= 0.7
    record = calibrate(frame)
    assert (treatment(record).conditions.readings, record[0].value) == (42 + kept, pytest.approx(8.0, 2e-4))


@pytest.mark.parametrize(("interval", "met"), [("5 min", True), ("330 s", False)])
def test_the_pace_under_an_unstable_sky(interval, met):
    record = calibrate(simulate(*PAIR, interval=interval, days=5), sky="unstable")
    assert (verdict(record, "5.2.2.2", "5 min apart"), record.conforms) == (met, met)


def test_five_days_are_days_of_logging_from_sunrise_to_sunset():
    frame = simulate(*PAIR, interval="2 min", days=5)
    assert verdict(calibrate(frame[:"2025-06-13"], sky="unstable"), "5.2.2.2", "5 days") is False
    # The sun is above 20° within 84° of noon.
    assert verdict(calibrate(between(frame, -70, 70), sky="unstable"), "5.2.2.2", "5 days") is True
    assert verdict(calibrate(between(frame, -64, 64), sky="unstable"), "5.2.2.2", "5 days") is False
    assert verdict(calibrate(between(frame, -90, 4), sky="unstable"), "5.2.2.2", "forenoon to afternoon") is False
    frame.loc["2025-06-11", ["ref", "a"]] *= 0.2  # an overcast day was logged all the same
    assert calibrate(frame, sky="unstable").conforms


@pytest.mark.parametrize(("period", "met"), [("50 s", False), ("1 min", True), ("5 min", True), ("6 min", False)])
def test_integrals_of_one_to_five_minutes(period, met):
    record = calibrate(simulate(*PAIR, interval="10 s", days=1), sky="unstable", integrate=period)
    assert (verdict(record, "5.2.2.2", "1 to 5 min"), record.conforms) == (met, met)


@pytest.mark.parametrize(("period", "stamp", "met"), [(5, "instant", True), (4, "instant", False), (1, "end", True)])
def test_spot_readings_are_no_integrals(period, stamp, met):
    data = [{"frame": pyranometers(), "stamp": stamp}]
    record = calibrate(None, data=data, sky="unstable", integrate=f"{period} min")
    assert (verdict(record, OWN, "logged means"), record.conforms) == (met, met)


@pytest.mark.parametrize(("position", "clause"), [(None, "5.2.2.1"), ({"tilt": 30}, "5.2.3"), (TRACKING, "5.2.4")])
def test_a_cloudless_sky_allows_no_integrals(position, clause):
    record = calibrate(simulate(*PAIR, **(position or {})), position=position, integrate="10 min")
    assert verdict(record, clause, "instantaneous") is False


@pytest.fixture(scope="module")
def hours():
    frame = simulate(*PAIR, clouds=0.9, days=11, interval="10 min")[["ref", "a"]].resample("1h").mean()
    return frame[frame["ref"] > 1.0]


def cloudy(frame, **keys):
    return calibrate(None, data=[{"frame": frame, "stamp": "start"}], sky="cloudy", **keys)


def test_each_limit_under_a_cloudy_sky(hours):
    assert cloudy(hours).conforms
    assert [verdict(cloudy(hours.iloc[:count]), "5.2.2.3", "50 integrals") for count in (51, 50)] == [True, False]
    assert [verdict(cloudy(hours[: f"2025-06-{day}"]), "5.2.2.3", "10 days") for day in (19, 18)] == [True, False]
    assert verdict(cloudy(hours, integrate="2 h"), "5.2.2.3", "over 1 h") is False
    assert verdict(cloudy(hours.between_time("11:00", "12:00")), "5.2.2.3", "elevations") is False
    assert verdict(cloudy(hours.between_time("10:00", "12:00")), "5.2.2.3", "elevations") is True
    dull = pd.concat([hours.iloc[:1] / hours["ref"].iloc[0] * 0.89, hours.iloc[1:]])
    assert verdict(cloudy(dull), "5.2.2.3", "above 100") is True
    assert verdict(cloudy(dull, thresholds={"cloudy_irradiance": "90 W/m^2"}), "5.2.2.3", "above 100") is False


@pytest.fixture(scope="module")
def tracked():
    return simulate(*PAIR, interval="30 s", days=1, **TRACKING)


def test_one_day_is_enough_at_normal_incidence(tracked):
    assert calibrate(between(tracked, -30, 30), position=TRACKING).conforms


@pytest.mark.parametrize(("before", "met"), [(5, True), (4, False)])
def test_normal_incidence_is_centred_about_noon(tracked, before, met):
    frame = pd.concat(
        [between(tracked, -60, 0).iloc[-21 * before :], between(tracked, 0, 60).iloc[: 21 * (20 - before)]]
    )
    assert verdict(calibrate(frame, position=TRACKING), "5.2.4", "centred") is met


@pytest.mark.parametrize(("least", "met"), [(600, True), (550, False)])
def test_normal_incidence_needs_600_watts(tracked, least, met):
    frame = tracked[["ref", "a"]] * 0.7
    record = calibrate(frame, position=TRACKING, thresholds={"normal_irradiance": f"{least} W/m^2"})
    assert verdict(record, "5.2.4", "above 600") is met


@pytest.mark.parametrize("method", ["iso9847-robust", "iso9847-regression"])
def test_a_regression_cites_no_clause_of_the_standard(method):
    record = calibrate(pyranometers(), method, reference=known(calibrated="2025-01-01"))
    assert record.conforms
    assert {each.clause for each in treatment(record).requirements} == {OWN}


@pytest.mark.parametrize("method", BUILT_IN)
def test_every_built_in_method_has_its_claim_and_words_for_its_thresholds(method):
    found = find_method(method)
    assert claim_of(method).norm in found.source
    assert not [name for name in resolve_thresholds(found, {}).limits if threshold_meaning(name).startswith("limit on")]
