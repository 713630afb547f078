"""netCDF by the CF conventions. But for ARM's day, all data are made up."""

import gzip

import numpy as np
import pandas as pd
import pytest

from metrolib import InputError
from metrolib.data import DataSource, read_source

netCDF4 = pytest.importorskip("netCDF4")
NOON = pd.Timestamp("2024-06-20 12:00", tz="UTC")
GHI = [800.5, 801.5, 802.5, 803.5]


@pytest.fixture
def made(tmp_path):
    def made(format="NETCDF4", times=(0, 60, 120, 180), since="seconds since 2024-06-20 12:00:00", time=(), **more):
        variables = {"time": (times, {"units": since, **dict(time)}), "ghi": (GHI, {"units": "W m-2"})} | more
        with netCDF4.Dataset(tmp_path / "made.nc", "w", format=format) as file:
            file.createDimension("time", 4)
            file.createDimension("pair", 2)
            for name, (values, attributes) in variables.items():
                values = np.asarray(values, getattr(values, "dtype", float))
                variable = file.createVariable(name, values.dtype, ("time", "pair")[: values.ndim])
                variable[:] = values
                variable.setncatts(attributes)
        return (tmp_path / "made.nc").read_bytes()

    return made


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4_CLASSIC", "NETCDF4"])
def test_each_version_is_read_also_in_gzip(read, made, format):
    for content in (made(format), gzip.compress(made(format))):
        table = read(content, timezone=None)
        assert (table.column("ghi").tolist(), table.unit("ghi"), table.frame.index[0]) == (GHI, "W/m^2", NOON)


@pytest.mark.parametrize(
    ("since", "times"),
    [
        ("seconds since 2024-06-20 12:00:00 0:00", [0, 60, 120, 180]),
        ("seconds since 2024-6-20 6:00:00 -6:00", [0, 60, 120, 180]),
        ("minutes since 2024-06-20T17:30:00+05:30", [0, 1, 2, 3]),
        ("minutes since 2024-06-20 13:00 +1", [0, 1, 2, 3]),
        ("hours since 2024-06-20", np.float32(12 + np.arange(4) / 60)),
        ("days since 1970-01-01 00:00:00 UTC", 19894.5 + np.arange(4) / 1440),
    ],
)
def test_times_in_any_unit_and_zone(read, made, since, times):
    assert list(read(made(times=times, since=since)).frame.index) == list(pd.date_range(NOON, periods=4, freq="min"))


@pytest.mark.parametrize(("before", "stamp"), [(0, "start"), (60, "end"), (30, "end")])
def test_bounds_say_what_a_reading_stands_for(read, made, before, stamp):
    bounds = np.arange(4)[:, None] * 60.0 + [-before, 60 - before]
    table = read(made(time={"bounds": "edges"}, edges=(bounds, {})))
    assert (table.stamp, table.middles[0]) == (stamp, NOON + pd.Timedelta(seconds=30 - before))
    assert list(table.frame) == ["ghi"]


def test_means_without_bounds_ask_for_the_stamp(read, made):
    content = made(times=[0, 3600, 7200, 10800], ghi=(GHI, {"cell_methods": "time: mean"}))
    assert "Set `stamp`" in read(content).warnings[0]
    assert not read(content, stamp="end").warnings


def test_packing_missing_values_and_valid_ranges(read, made):
    attributes = {"scale_factor": 0.5, "add_offset": 100.0, "missing_value": np.int16(-1), "valid_max": np.int16(2000)}
    table = read(made(ghi=(np.int16([1401, -1, 2001, 1999]), attributes)))
    np.testing.assert_array_equal(table.column("ghi"), [800.5, np.nan, np.nan, 1099.5])


@pytest.mark.parametrize(
    ("codes", "attributes"),
    [
        ([1, 3, 4, 8], {"flag_values": [1, 3, 4, 8], "flag_meanings": "good_data suspect bad_data interpolated"}),
        ([0, 1, 3, 4], {"flag_masks": [1, 2, 4], "flag_meanings": "dew_on_dome sensor_failed gap_filled"}),
    ],
)
def test_cf_flags(read, made, codes, attributes):
    table = read(made(ghi=(GHI, {"ancillary_variables": "state"}), state=(np.int8(codes), attributes)))
    assert table.missing == {"ghi": {"flagged as bad": 1}}
    assert table.flags["ghi"].tolist() == [0, 2, 0, 4]


def test_a_further_dimension_gives_a_column_for_each_place(read, made):
    assert read(made(dni=(np.arange(8.0).reshape(4, 2), {}))).column("dni 1").tolist() == [1, 3, 5, 7]


def test_what_cannot_be_read_is_named(read, made):
    for content, cause in (
        (made("NETCDF3_CLASSIC")[:-12], "damaged or cut off"),
        (made()[:-500], "damaged or cut off"),
        (made(since="seconds"), "no time variable that follows the CF"),
        (made(time={"calendar": "360_day"}), "360_day"),
    ):
        with pytest.raises(InputError, match=cause):
            read(content)


def test_arms_flags_are_counted_without_costing_the_offset(shared):
    table = read_source(DataSource(files=shared / "data/arm-2019/*.cdf"), columns=["down_short_hemisp"])
    assert (len(table), table.frame.index[0]) == (1440, pd.Timestamp("2019-07-05", tz="UTC"))
    assert table.column("down_short_hemisp").sum() / 60_000 == pytest.approx(7.451, abs=0.0005)
    assert table.summary()["flagged"] == {"down_short_hemisp": {"flagged for a small negative offset": 550}}
    assert table.metadata == {"latitude": 36.605, "longitude": -97.485, "altitude": 318}
    assert not table.warnings
