"""Stamps, zones, clock changes, overlapping files and alignment."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metrolib import InputError
from metrolib.data import DataSource, align, read_source
from metrolib.solar.sky.sun import Site, sun_position


def log(*stamps, head="time"):
    return f"{head},G\n" + "".join(f"{stamp},{number}.5\n" for number, stamp in enumerate(stamps))


def times(table):
    return [time.isoformat(" ").removesuffix("+00:00") for time in table.frame.index]


@pytest.mark.parametrize(
    ("head", "stamp"),
    [
        ("time", "2024-06-21T15:30:00+02:00"),
        ("time", "2024-06-21 08:00-0530"),
        ("time", "2024-06-21 15:30:00 CEST"),
        ("time", "20240621T133000Z"),
        ("time", "6/21/2024 1:30\u202fPM"),
        ("time", "21. Juni 2024 13:30"),
        ("time", '"Friday, June 21, 2024 1:30:00 pm"'),
        ("time", "Fri Jun 21 13:30:00 2024"),
        ("time", "21.06.24 13.30.00"),
        ("time", "202406211330"),
        ("time", "1718976600"),
        ("timestamp", "1718976600000000000"),
        ("date", "45464.5625"),
        ("date,time", "2024-06-21 00:00:00,13:30"),
        ("date,time", "20240621,1330"),
        ("date,hour,minute", "21/06/2024,13,30"),
        ("Year,DOY,Hour", "2024,173,13.5"),
        ("Year,Day,Time", "2024,173,1330"),
        ("Jahr,Monat,Tag,Stunde,Minute,Sekunde", "2024,6,21,13,30,0"),
        ("local time,UTC time", "2024-06-21 15:30,2024-06-21 13:30"),
        ("start,end", "2024-06-21 13:20,2024-06-21 13:30"),
    ],
)
def test_one_instant_however_written(read, head, stamp):
    assert times(read(log(stamp, head=head), interval="10 min")) == ["2024-06-21 13:30:00"]


def test_midnight_and_noon(read):
    table = read(log("2024-02-28 12:00 AM", "2024-02-28 12:00 PM", "2024-02-28 24:00", "2024-02-29 24:00:00"))
    assert times(table) == ["2024-02-28 00:00:00", "2024-02-28 12:00:00", "2024-02-29 00:00:00", "2024-03-01 00:00:00"]


def test_impossible_times_are_counted(read):
    table = read(log(*(f"2023-02-{day} 10:00" for day in (25, 26, 27, 28, 29)), "2023-02-28 24:01", "2023-02-28 10:61"))
    assert table.skipped == {"no readable time": 3}
    assert "line 6" in table.warnings[0]


def test_day_or_month_first_is_asked_for_where_nothing_shows_it(read):
    text = log("04/05/2024 10:00", "05/05/2024 10:00")
    with pytest.raises(InputError, match='date_order = "dmy" for 2024-05-04 or "mdy" for 2024-04-05'):
        read(text)
    assert times(read(text, date_order="mdy"))[0] == "2024-04-05 10:00:00"


@pytest.mark.parametrize(
    "files",
    [
        [log("04/05/2024 10:00", "13/05/2024 10:00")],
        [log("04/05/2024 10:00", head="Date (DD/MM/YYYY hh:mm)")],
        [log("04.05.2024 10:00")],
        [log("04/05/2024 10:00", "04/05/2024 23:59", "05/05/2024 00:00")],
        [log("05/04/2024 10:00"), log("05/13/2024 10:00")],
        [log("05/04/24 10:00", "05/04/24 23:59"), log("05/05/24 00:00")],
    ],
)
def test_day_or_month_first_from_the_files(read, files):
    assert times(read(*files))[0] == "2024-05-04 10:00:00"


def test_the_whole_file_decides_not_its_head(read):
    stamps = pd.date_range("2024-05-04 08:00", periods=3000, freq="s").strftime("%m/%d/%Y %T")
    assert times(read(log(*stamps, "05/13/2024 10:00:00", "05/13/2024 10:00:01")))[0] == "2024-05-04 08:00:00"


def test_dates_in_both_orders_or_against_the_declared_one_are_refused(read):
    with pytest.raises(InputError, match="some dates have the day first"):
        read(log("13/05/2024 10:00", "05/14/2024 10:00"))
    with pytest.raises(InputError, match="line 3: the date is impossible"):
        read(log("12/05/2024 10:00", "13/05/2024 10:00"), date_order="mdy")


def test_times_with_no_zone_are_refused(read):
    with pytest.raises(InputError, match=r"log1\.csv: the times have no zone.*timezone ="):
        read(log("2024-06-21 12:00"), timezone=None)


@pytest.mark.parametrize(("zone", "zenith"), [("UTC-07:00", 16.57), ("America/Denver", 21.10)])
def test_the_zone_places_the_sun(read, zone, zenith):
    sun = sun_position(read(log("2024-06-21 12:00"), timezone=zone).middles, Site(latitude=40, longitude=-105))
    assert sun.zenith[0] == pytest.approx(zenith, abs=0.006)


@pytest.mark.parametrize(("zone", "clock"), [("UTC", "19:00"), ("America/Denver", "13:00"), ("UTC-7", "12:00")])
def test_the_hour_angle_on_the_day_of_a_clock_change(read, zone, clock):
    from pvlib.solarposition import spa_python

    middles = read(log(f"2024-03-10 {clock}"), timezone=zone).middles
    equation_of_time = spa_python(middles, 40, -105)["equation_of_time"].iloc[0]
    hour_angle = sun_position(middles, Site(latitude=40, longitude=-105)).hour_angle[0]
    assert hour_angle - equation_of_time / 4 == pytest.approx(0, abs=0.01)


def test_a_zone_in_the_heading_is_used_and_a_contradiction_is_told(read):
    text = log("2024-06-21 12:00", head="Time (UTC+1)")
    assert times(read(text, timezone=None)) == ["2024-06-21 11:00:00"]
    assert "says its times are in UTC+01:00" in read(text).warnings[0]
    assert "was not used" in read(log("2024-06-21 12:00+01:00")).warnings[0]


@pytest.mark.parametrize("zone", ["CET", "Europe/Berln", "UTC+25", "../etc", "", "PST"])
def test_unclear_zones_are_refused(zone):
    with pytest.raises(InputError, match="timezone"):
        DataSource(files="a.csv", timezone=zone)


@settings(max_examples=60, deadline=None)
@given(
    st.sampled_from(["Europe/Berlin", "America/Denver", "Australia/Lord_Howe", "America/Santiago", "Asia/Kathmandu"]),
    st.sampled_from(["1min", "10min", "15min"]),
    st.sampled_from(["2024-03-09", "2024-03-30", "2024-04-05", "2024-09-07", "2024-10-05", "2024-10-26", "2024-11-02"]),
    st.booleans(),
)
def test_local_times_through_clock_changes_give_back_utc(zone, step, start, newest_first):
    utc = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=3), freq=step, tz="UTC")
    frame = pd.DataFrame({"G": np.arange(len(utc))}, index=utc.tz_convert(zone).tz_localize(None))
    table = read_source(DataSource(frame=frame[::-1] if newest_first else frame, timezone=zone))
    assert (table.frame.index == utc).all()
    assert list(table.column("G")) == list(range(len(utc)))


@pytest.mark.parametrize(("day", "cause"), [("03-31", "does not exist"), ("10-27", "without a repeated hour")])
def test_a_clock_that_did_not_change_is_noticed(read, day, cause):
    with pytest.raises(InputError, match=rf'{cause}.*timezone = "UTC\+01:00"'):
        read(log(*pd.date_range(f"2024-{day}", periods=30, freq="10min")), timezone="Europe/Berlin")


def test_a_lone_reading_in_the_repeated_hour_is_left_out(read):
    table = read(log("2024-10-27 02:30", "2024-10-27 12:00"), timezone="Europe/Berlin")
    assert table.skipped == {"in the repeated hour of a clock change": 1}


def rows(minutes, value=lambda minute: minute, head="time,G"):
    return head + "\n" + "".join(f"2024-06-21 10:{minute:02},{value(minute)}\n" for minute in minutes)


def test_overlapping_and_unsorted_files_are_merged(read):
    table = read(rows(range(29, 9, -1)), rows(range(15), head="TIME,g"), "time,G\n")
    assert list(table.column("G")) == list(range(30))
    assert (table.skipped, table.rows_read) == ({"identical duplicate": 5}, 35)
    assert table.warnings == ("log3.csv has no rows of data.",)


@pytest.mark.parametrize(("rule", "kept"), [(None, np.nan), ("first", 7), ("last", 99)])
def test_conflicting_duplicates_are_reported(read, rule, kept):
    table = read(rows(range(30)), rows([7], lambda _: 99), duplicates=rule)
    np.testing.assert_array_equal(table.column("G").iloc[6:9], [6, kept, 8])
    assert "different readings" in table.warnings[0]
    assert "2024-06-21 10:07:00" in table.warnings[0]


def test_two_loggers_in_one_block_are_refused(read):
    with pytest.raises(InputError, match=r"each logger its own \[\[data\]\] block"):
        read(rows(range(30)), rows(range(30), lambda minute: minute + 0.5))


def test_files_with_different_units_are_refused(read):
    with pytest.raises(InputError, match="'G' is in V here, but in mV"):
        read(rows(range(3), head="time,G\n,mV"), rows(range(3, 6), head="time,G\n,V"))


def test_stamp_interval_offset_and_gaps(read):
    table = read(rows([0, 1, 2, 3, 20, 21]), stamp="start", clock_offset="1.5 min")
    assert times(table)[0] == "2024-06-21 09:58:30"
    assert table.middles[0].strftime("%T") == "09:59:00"
    assert table.summary()["gaps"] == [{"start": "2024-06-21T10:01:30+00:00", "end": "2024-06-21T10:18:30+00:00"}]


def ramp(step, count, *, start="2024-06-21 10:00:00", column="G", **keys):
    """Each reading is its own time, in seconds after 10:00 on the logger's clock."""
    index = pd.date_range(start, periods=count, freq=f"{step}s")
    frame = pd.DataFrame({column: (index - pd.Timestamp("2024-06-21 10:00")).total_seconds()}, index=index)
    return read_source(DataSource(frame=frame, **{"timezone": "UTC", **keys}))


@pytest.mark.parametrize(
    ("stamp", "rule", "expected"),
    [
        ("end", "auto", [np.nan, 30.5, 90.5]),
        ("start", "auto", [29.5, 89.5, np.nan]),
        ("instant", "auto", [0, 60, 120]),
        ("instant", "mean", [np.nan, 59.5, 119.5]),
        ("start", "nearest", [30, 90, np.nan]),
    ],
)
def test_a_faster_logger_is_put_on_the_slower(stamp, rule, expected):
    table = align([ramp(1, 150, column="fast"), ramp(60, 3, stamp=stamp)], rule=rule)
    np.testing.assert_array_equal(table.column("fast"), expected)
    assert (table._block_of("fast"), table._block_of("G"), table.interval) == (0, 1, 60)
    assert table.missing.get("fast", {}).get("no reading at that time", 0) == np.isnan(expected).sum()


def test_zones_and_stamps_are_reconciled_and_shared_names_told_apart():
    roof = ramp(60, 5, stamp="start", name="roof")
    table = align([roof, ramp(60, 5, start="2024-06-21 12:01", timezone="UTC+2", stamp="end")])
    assert list(table.column("2:g") - table.column("roof:G")) == [7260] * 5
    assert not table.warnings
    with pytest.raises(InputError, match="'roof:G' or '2:G'"):
        table.column("G")


def test_a_slow_logger_need_not_thin_the_data():
    table = align([ramp(60, 12), ramp(600, 2, column="wind")], onto=0)
    assert list(table.column("wind")) == [0] * 6 + [600] * 6


def test_loggers_out_of_step_or_apart_are_reported():
    assert "20 s apart" in align([ramp(60, 5), ramp(60, 5, start="2024-06-21 10:00:20", column="H")]).warnings[0]
    with pytest.raises(InputError, match=r"has no readings at the times of data 1.*timezone"):
        align([ramp(60, 5), ramp(60, 5, timezone="UTC+1", column="H")])


@pytest.mark.parametrize("hour", ["9", "11", "00"])
def test_a_time_of_day_may_be_written_with_dots(read, hour):
    table = read(f"Dato;Tid;G\n21.06.2024;{hour}.05.00;1,5\n21.06.2024;{hour}.59.30;2,5\n")
    assert times(table) == [f"2024-06-21 {int(hour):02}:05:00", f"2024-06-21 {int(hour):02}:59:30"]


def test_a_second_date_is_not_taken_for_a_time_of_day(read):
    with pytest.raises(InputError, match="several columns"):
        read("A;B;G\n21.06.2024;22.06.24;1,5\n22.06.2024;23.06.24;2,5\n")
