"""Tables with one row for each channel and time. All data are made up."""

import numpy as np
import pandas as pd
import pytest

from metrolib import InputError
from metrolib.data import DataSource, read_source

TIMES = pd.date_range("2024-06-20 10:00", periods=30, freq="min", tz="UTC")
WIDE = pd.DataFrame({"ghi": 800.5 + np.arange(30), "dhi": 100.25 - np.arange(30)}, TIMES.rename("time"))


def long(channel="_field", value="_value", lag=0, wide=WIDE):
    frame = wide.reset_index().melt("time", var_name=channel, value_name=value)
    frame.loc[frame[channel] == "dhi", "time"] += pd.Timedelta(seconds=lag)
    return frame


def assert_wide(table):
    assert list(table.frame.index) == list(TIMES)
    np.testing.assert_array_equal(table.frame[["ghi", "dhi"]], WIDE)
    assert not table.warnings


@pytest.mark.parametrize("headings", [("_field", "_value"), ("sensor_id", "reading"), ("Kanal", "x"), ("what", "x")])
@pytest.mark.parametrize("lag", [0, 1, -2])
@pytest.mark.parametrize("by_time", [False, True])
def test_channels_become_columns_whatever_the_headings_order_and_lag(read, headings, lag, by_time):
    frame = long(*headings, lag=lag)
    frame = frame.sort_values("time", kind="stable") if by_time else frame
    table = read(frame.to_csv(index=False))
    np.testing.assert_array_equal(table.frame[["ghi", "dhi"]], WIDE)
    assert (table.interval, table.rows_read, table.warnings) == (60, 60, ())


def test_influxs_annotated_export_with_a_header_for_each_table(read):
    head = "#group,false,false,false,false,true,true\n#datatype,string,long,dateTime:RFC3339,double,string,string\n"
    head += "#default,_result,,,,,\n,result,table,_time,_value,_field,_measurement\n"
    tables = [
        head + "".join(f",,{n},{t:%Y-%m-%dT%H:%M:%SZ},{v},{name},roof\n" for t, v in WIDE[name].items())
        for n, name in enumerate(WIDE)
    ]
    assert_wide(read("\n".join(tables)))


def test_a_frame_parquet_and_a_file_for_each_channel(read):
    assert_wide(read_source(DataSource(frame=long())))
    assert_wide(read_source(DataSource(frame=long().set_index(["time", "_field"]))))
    assert_wide(read(long().to_parquet()))
    assert_wide(read(*(rows.to_csv(index=False) for _, rows in long().groupby("_field"))))


def test_only_the_wanted_channel_is_read_and_the_rest_is_counted(read):
    table = read(long(lag=1).to_csv(index=False), only=["DHI"])
    assert table.column("dhi").tolist() == WIDE.dhi.tolist()
    assert table.frame.index[0] == TIMES[0] + pd.Timedelta(seconds=1)
    assert table.skipped == {"of channels that are not needed": 30}
    with pytest.raises(InputError, match="Did you mean 'dhi'"):
        table.column("dhii")


def test_the_column_of_all_values_is_no_channel_unless_there_is_one(read):
    with pytest.raises(InputError, match=r"2 channels.*\n?.*ghi"):
        read(long().to_csv(index=False), only=["_value"]).column("_value")
    assert read(long()[:30].to_csv(index=False), only=["_value"]).column("_value").tolist() == WIDE.ghi.tolist()


def test_units_qualities_and_numbered_channels(read):
    frame = long("channel", "value").replace({"ghi": "101", "dhi": "102"})
    frame = frame.assign(unit=["W/m^2"] * 30 + ["mV"] * 30, quality=["good", "good", "poor"] * 20)
    table = read(frame.to_csv(index=False))
    assert (table.units, table.column("102").tolist()) == ({"101": "W/m^2", "102": "mV"}, WIDE.dhi.tolist())
    frame.loc[59, "unit"] = "V"
    with pytest.raises(InputError, match="'102' is in V and in mV"):
        read(frame.to_csv(index=False))


def test_two_stations_in_one_table_are_not_mixed(read):
    both = pd.concat([long().assign(host="roof"), long(wide=WIDE * 2).assign(host="yard")])
    assert read(both.to_csv(index=False)).column("yard ghi").tolist() == (2 * WIDE.ghi).tolist()
    text = pd.concat([WIDE.assign(station="roof"), (2 * WIDE).assign(station="yard")]).to_csv()
    assert read(text, only=["yard dhi"]).column("yard dhi").tolist() == (2 * WIDE.dhi).tolist()
    with pytest.raises(InputError, match="roof ghi"):
        read(text, only=["ghi"]).column("ghi")


@pytest.mark.parametrize(
    "labels",
    [
        {"status": ["ok"] * 20 + ["warm"] * 10},
        {"phase": ["shaded", "open"] * 15},
        {"sensor": ["old"] * 15 + ["new"] * 15},
        {"name": [f"reading {n}" for n in range(30)]},
        {"site": "roof"},
    ],
)
def test_a_column_of_states_does_not_make_a_table_long(read, labels):
    table = read(WIDE[["ghi"]].assign(**labels).to_csv())
    assert (table.format, table.column("ghi").tolist()) == ("delimited text", WIDE.ghi.tolist())


def test_the_key_decides_where_the_rows_cannot(read):
    text = long("what", "x", lag=20).to_csv(index=False)
    table = read(text, channel_column="what")
    assert table.column("dhi").tolist() == WIDE.dhi.tolist()
    assert "20 s apart" in table.warnings[0]
    assert len(read(long(lag=20).to_csv(index=False), channel_column=False).column("_value")) == 60


def test_a_channels_gap_costs_no_other_channel_a_reading(read):
    table = read(long(lag=1).drop([3, 4, 40]).to_csv(index=False))
    assert table.frame.count().to_dict() == {"ghi": 28, "dhi": 29}
    assert table.missing == {"ghi": {"no row": 2}, "dhi": {"no row": 1}}


def test_a_slow_channel_does_not_thin_a_fast_one_that_is_read_alone(read):
    text = pd.concat([long()[:30], long()[30::10]]).to_csv(index=False)
    assert read(text, only=["ghi"]).interval == 60
    both = read(text, stamp="start")
    assert both.column("ghi").tolist() == WIDE.ghi.resample("10min").mean().tolist()


def test_a_label_is_one_channel_however_it_is_typed(read):
    frame = long()
    frame.loc[[3, 4, 5], "_field"] = ["GHI", "ghi.", " \uff47hi"]
    assert_wide(read(frame.to_csv(index=False)))
    assert_wide(read(long()[:10].to_csv(index=False), long()[10:].replace("ghi", "GHI").to_csv(index=False)))


@pytest.mark.parametrize("annotated", [True, False])
def test_the_bounds_of_an_influx_query_are_not_the_time(read, annotated):
    head = "#group,false,false,true,true,false,false,true,true\n"
    head += "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n"
    head = (head + "#default,_result,,,,,,,\n") * annotated
    head += ",result,table,_start,_stop,_time,_value,_field,_measurement\n"
    bounds = "2024-06-20T00:00:00Z,2024-06-21T00:00:00Z"
    tables = [
        head + "".join(f",,{n},{bounds},{t:%Y-%m-%dT%H:%M:%SZ},{v},{name},roof\n" for t, v in WIDE[name].items())
        for n, name in enumerate(WIDE)
    ]
    assert_wide(read("\n".join(tables)))


@pytest.mark.parametrize("heading", ["Quality", "status"])
@pytest.mark.parametrize("lag", [0, 1])
def test_a_rows_quality_in_words_is_its_flag(read, heading, lag):
    frame = long(lag=lag).assign(**{heading: "Good"})
    frame.loc[[3, 4, 35], heading] = ["Bad_NotConnected", "INVALID", "Uncertain"]
    table = read(frame.to_csv(index=False))
    assert table.frame.ghi.sum() == WIDE.ghi.sum() - 803.5 - 804.5
    assert table.missing["ghi"] == {"flagged as bad": 2}
    np.testing.assert_array_equal(table.frame.dhi, WIDE.dhi)
    assert np.flatnonzero(table.flags["dhi"]).tolist() == [5]
    assert "doubtful" in " ".join(table.warnings)


@pytest.mark.parametrize(("seconds", "rows"), [(30, 30), (31, 31)])
def test_a_reading_shares_a_row_up_to_half_a_step_away(seconds, rows):
    frame = long()
    frame.loc[frame.index[-1], "time"] += pd.Timedelta(seconds=seconds)
    assert len(read_source(DataSource(frame=frame))) == rows
