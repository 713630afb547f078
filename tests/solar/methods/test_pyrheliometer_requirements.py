"""ASTM E816-15 and Balenzategui et al. (2022), 2.3, on the readings: each limit from either side."""

import pandas as pd
import pytest
from solar.campaigns import calibrate, pyrheliometers, simulate, taken, thermopile, treatment
from solar.methods.test_pyrheliometer_methods import WIND, cavity, e816, primary
from solar.methods.verdicts import between, verdict

DAYS = ["2025-06-10", "2025-06-11", "2025-06-12"]
PAIR = thermopile("ref", 9.0, "pyrheliometer"), thermopile("a", 8.0, "pyrheliometer")


def about_noon(frame, day, before, after):
    """So many readings on each side of solar noon."""
    readings = frame.loc[day]
    morning = between(readings, -80, 0)
    return pd.concat([morning.iloc[len(morning) - before :], between(readings, 0, 80).iloc[:after]])


def spans(*counts):
    return pd.concat(
        about_noon(pyrheliometers(), day, 21 * a, 21 * b) for day, (a, b) in zip(DAYS, counts, strict=False)
    )


@pytest.mark.parametrize(
    ("counts", "met"),
    [([(3, 3)] * 3, True), ([(3, 3)] * 2, False), ([(3, 3), (3, 3), (3, 2)], False), ([(3, 3), (3, 3), (0, 6)], False)],
)
def test_six_spans_about_noon_on_three_days(counts, met):
    record = e816(spans(*counts))
    assert (verdict(record, "7.1.7", "3 days"), record.conforms) == (met, met)


@pytest.mark.parametrize("gain", [1.03, 0.4])
def test_one_outlier_costs_neither_its_span_nor_the_conformity(gain):
    frame = spans(*[(3, 3)] * 3)
    frame.iloc[30, frame.columns.get_loc("a")] *= gain
    record = e816(frame)
    assert (sum(taken(record).values()), record.conforms) == (1, True)
    assert record[0].value == pytest.approx(8.0, 1e-4)


@pytest.mark.parametrize(("interval", "met"), [("30 s", True), ("33 s", False)])
def test_a_span_of_ten_minutes(interval, met):
    assert verdict(e816(simulate(*PAIR, interval=interval, days=1)), "7.1.7", "within 10 min") is met


@pytest.mark.parametrize(("period", "met"), [("10 min", True), ("12 min", False), ("8 min", False)])
def test_a_span_may_be_one_integral(period, met):
    record = e816(pyrheliometers().iloc[::2], integrate=period)
    assert (verdict(record, "7.1.7", "integrated over 10 min"), record.conforms) == (met, met)
    assert record[0].value == pytest.approx(8.0, 1e-4)


@pytest.mark.parametrize(
    ("relaxed", "linke", "clause", "words"),
    [
        ({"irradiance": "200 W/m^2"}, 5, "5.1", "300 W/m²"),
        ({"linke": 9}, 7.5, "5.2.1", "below 6"),
        ({"rejection": "3 %"}, 3, "8.2.2", "2 %"),
        ({"readings": 20, "series_duration": "9 min"}, 3, "7.1.7", "21 readings"),
    ],
)
def test_a_relaxed_screen_misses_e816(relaxed, linke, clause, words):
    frame = pd.concat(
        [simulate(*PAIR, interval="30 s", days=1), simulate(*PAIR, interval="30 s", days=1, start=DAYS[1], linke=linke)]
    )
    assert verdict(e816(frame), clause, words) is True
    assert verdict(e816(frame, thresholds=relaxed), clause, words) is False


def points(*counts, frame=None):
    """On each day so many readings before and after noon, in calm air."""
    frame = pyrheliometers() if frame is None else frame
    days = sorted(set(frame.index.strftime("%Y-%m-%d")))
    return pd.concat(about_noon(frame, day, *count) for day, count in zip(days, counts, strict=False)).assign(
        wind_speed=1.0
    )


def procedure(frame, method="procedure-b", **keys):
    return calibrate(frame, method, wind=WIND, **keys)


@pytest.mark.parametrize(("last", "met"), [(50, True), (49, False)])
def test_three_hundred_points(last, met):
    record = procedure(points((50, 50), (50, 50), (50, last)))
    assert (verdict(record, "2.3", "300 valid"), record.conforms) == (met, met)


@pytest.mark.parametrize(("last", "met"), [(20, True), (19, False)])
def test_each_of_three_days_holds_a_tenth(last, met):
    record = procedure(points((90, 90), (90, 90), (20, last)))
    assert (verdict(record, "2.3", "3 days"), treatment(record).conditions.days) == (met, 3)


@pytest.mark.parametrize(("last", "dropped"), [(20, 0), (19, 39)])
def test_a_further_day_with_under_a_tenth_is_dropped_and_counted(last, dropped):
    frame = points((60, 60), (60, 60), (60, 60), (20, last), frame=simulate(*PAIR, interval="30 s", days=4))
    frame.loc["2025-06-13", "a"] *= 1.001
    record = procedure(frame)
    assert (taken(record).get("on a day with under 10 % of the points", 0), record.conforms) == (dropped, True)
    assert record[0].value == pytest.approx(8.0 if dropped else 8.0008, 3e-5)


@pytest.mark.parametrize(
    ("method", "morning", "met"),
    [
        *(("procedure-b", share, 40 <= share <= 60) for share in (39, 40, 60, 61)),
        *(("procedure-a", share, 30 <= share <= 70) for share in (29, 30, 70, 71)),
    ],
)
def test_the_share_of_the_morning(method, morning, met):
    frame = points(*[(morning, 100 - morning)] * 3, frame=simulate(cavity(), *PAIR, interval="30 s"))
    keys = {"reference": primary()} if method == "procedure-a" else {}
    assert verdict(procedure(frame, method, **keys), "2.3", "in the morning") is met


@pytest.mark.parametrize(
    ("relaxed", "words"),
    [
        ({"irradiance": "690 W/m^2"}, "700 W/m²"),
        ({"wind": "3.1 m/s"}, "below 3 m/s"),
        ({"steadiness": "1.1 %/min"}, "1 %/min"),
        ({"run": 5}, "runs of 6"),
    ],
)
def test_a_relaxed_screen_misses_the_procedure(relaxed, words):
    frame = pyrheliometers().assign(wind_speed=2.99)
    frame.loc["2025-06-11 10:00Z":"2025-06-11 11:00Z", "wind_speed"] = 3.0
    assert verdict(procedure(frame), "2.3", words) is True
    assert verdict(procedure(frame, thresholds=relaxed), "2.3", words) is False


@pytest.mark.parametrize(("last_day", "met"), [((2, 4), True), ((1, 5), False), ((5, 1), False)])
def test_centred_about_noon_is_two_series_or_more_on_each_side(last_day, met):
    assert verdict(calibrate(spans((3, 3), (3, 3), last_day), "astm-e816"), "7.1.7", "about noon") is met
