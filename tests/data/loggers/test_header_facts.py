"""What files say of their columns: stamps, sensors and flags. All data are made up."""

import gzip

import pyarrow as pa
import pytest
from cli_runner import cli

from metrolib import InputError
from metrolib.data import DataSource, ReadCache, align, inspect_source, read_source

MIXED = """"TOA5","roof","CR1000","1","os","prog","1","T"
"TIMESTAMP","RECORD","AirT_Avg","GHI","DHI_Avg"
"TS","RN","Deg C","W/m^2","W/m^2"
"","","Avg","Smp","Avg"
"2025-06-10 12:00:00",0,20,900,100
"2025-06-10 12:10:00",1,20,901,101
"""


def test_each_column_of_a_campbell_table_has_its_own_stamp(read):
    assert [read(MIXED).stamp_of(name) for name in ("AirT_Avg", "GHI", "DHI_Avg")] == ["end", "instant", "end"]
    sample = read(MIXED, only=["AirT_Avg", "GHI"])
    assert (sample.stamp, sample.middles[0].minute, sample.warnings) == ("instant", 0, ())
    mean = read(MIXED, only=["DHI_Avg", "GHI"])
    assert (mean.stamp, mean.middles[0].minute) == ("end", 55)
    assert "not simultaneous" in mean.warnings[0]
    assert read(MIXED, stamp="start").stamp_of("GHI") == "start"


def test_midcs_running_total_shows_that_its_means_are_stamped_at_the_end(shared):
    table = read_source(DataSource(files=shared / "data/formats/midc_20181014.txt"))
    assert table.column("Global PSP (Accumulated)").iloc[:2].tolist() == [4.61923, 0]
    assert table.stamp == "end"


def test_a_header_shorter_than_its_rows(read):
    midc = read(
        ",Year,DOY,CST,Global [W/m^2]\n0,2024,172,1200,800.5,-7999,0\n0,2024,172,1201,801.5,-7999,0\n", timezone=None
    )
    assert (midc.column("Global").tolist(), midc.stamp, midc.warnings) == ([800.5, 801.5], "end", ())
    rows = "{}2024-06-20 12:00,800.5,100\n{}2024-06-20 12:01,801.5,101\n"
    plain = read("time,ghi\n" + rows.format("", ""))
    assert plain.column("ghi").tolist() == [800.5, 801.5]
    assert "from the left" in plain.warnings[0]
    assert not read("time,ghi\n" + rows.format("", ""), columns=["time", "ghi", "dhi"]).warnings
    for text in ("ghi,dhi\n" + rows.format("", ""), "time,ghi,dhi\n" + rows.format("1,", "2,")):
        assert read(text).column("dhi").tolist() == [100, 101]


def noaa(flags, place="40.00 -105.00 1600 m version 1"):
    rows = (f" 2020 172 6 20 18 {n} 18.0 20.0 800.0 {flag}" + " 1.0 0" * 19 for n, flag in enumerate(flags))
    return "\n".join([" Made up", f" {place}", *rows, ""])


def test_noaas_flags_and_its_files_without_a_version(read):
    table = read(noaa([0, 1, 2, 3], "40.000 -100.000  10 m"))
    assert (table.format, table.stamp, table.metadata["longitude"]) == ("NOAA radiation", "end", -100)
    assert (table.missing["ghi"], table.flags["ghi"].tolist()) == ({"flagged as bad": 1}, [0, 0, 2, 2])
    assert "2 readings" in table.warnings[0]


def test_srmls_flags_follow_their_rows_through_sorting_files_and_alignment(read):
    def srml(*rows):
        return "94999\t2020\t1000\t0\n" + "".join(f"172\t{hhmm}\t900\t{flag}\n" for hhmm, flag in rows)

    table = read(srml((1215, 60), (1220, 99), (1210, 12)), srml((1200, 11), (1205, 13), (1210, 12)), timezone=None)
    assert table.flags["ghi_0"].tolist() == [0, 2, 0, 4, 0]
    slow = read("time,x\n2020-06-20 20:00,1\n2020-06-20 20:10,1\n2020-06-20 20:20,1\n", stamp="end")
    assert align([table, slow]).flags["ghi_0"].tolist() == [0, 2, 4]


def test_a_sensor_that_is_reprogrammed_within_a_file(read, write):
    status = ".sts;2024-06-20;06:20:00;01;Ready;001;00-0001;SHP1-A;V201;V001;{};0.1;\n"
    head = ".data.hdr;Channels;#;Ch.1\n.data.hdr;Date;Time;Radiation\n.data.hdr;;;I (W/m2)\n"
    rows = [f".data;2024-06-20;06:2{n}:00;557.5\n" for n in range(4)]
    text = status.format("8.1000") + head + "".join(rows[:3]) + status.format("8.0000") + rows[3]
    stated = read(text).stated_sensors("Ch.1 Radiation")
    assert [(each.serial, each.sensitivity, each.start.minute, each.end.minute) for each in stated] == [
        ("00-0001", 8.1, 20, 22),
        ("00-0001", 8.0, 23, 23),
    ]
    assert "8 uV/(W/m^2), from 2024-06-20 06:23" in cli("inspect", write(text)).out


def test_real_headers_name_their_sensors(shared):
    def sensors(name):
        return inspect_source(DataSource(files=name), base=shared / "data/davos-2025")["sensors"]

    assert sensors("hukseflux.csv")["Irradiance [W/m^2]"][0]["serial"] == "65086"
    assert [each["sensitivity"] for each in sensors("LOG*")["Ch.2 Radiation"]] == [9.1394]


TEXT = "time,ghi\n2024-06-20 12:00,800.5\n2024-06-20 12:01,801.5\n"


def test_excels_lock_files_are_passed_over(write, monkeypatch):
    monkeypatch.chdir(write(TEXT, "log.xlsx").parent)
    write(b"\x05owner" + b" " * 100, "~$log.xlsx")
    assert len(read_source(DataSource(files=["log.xlsx", "~$log.xlsx"], timezone="UTC"))) == 2
    assert len(read_source(DataSource(files="*.xlsx", timezone="UTC"))) == 2
    with pytest.raises(InputError, match="only the lock"):
        read_source(DataSource(files="~$log.xlsx"))


def test_a_cache_reads_again_only_what_has_changed(write):
    source = DataSource(files=write(TEXT), timezone="UTC")
    with ReadCache():
        first = read_source(source)
        assert read_source(source) is first
        assert read_source(source.model_copy(update={"timezone": "UTC+01:00"})) is not first
        write(TEXT.replace("800", "900"))
        changed = read_source(source)
    assert changed.column("ghi").iloc[0] == 900.5
    assert read_source(source) is not changed


def test_arrows_threads_never_hold_pythons_memory(read, monkeypatch):
    # If they did, releasing it during shutdown would abort the process; tests/benchmarks/field.py tries 300 times.
    given, reader = [], pa.BufferReader
    monkeypatch.setattr(pa, "BufferReader", lambda buffer: given.append(buffer) or reader(buffer))
    read(TEXT)
    read(gzip.compress(read(TEXT).frame.to_parquet()))
    assert [isinstance(buffer, pa.Buffer) and buffer.is_mutable for buffer in given] == [True] * 3
