"""Each format by its description, on made-up files."""

import datetime as dt
import gzip
import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from metrolib import InputError
from metrolib.data import DataSource, read_source

NAN = float("nan")


def holds(table, name, values):
    np.testing.assert_array_equal(table.column(name), values)


def first(table):
    return table.frame.index[0].isoformat().removesuffix("+00:00")


TOA5 = """"TOA5","roof","CR1000X","1","Std.06","CPU:a.CR1X","2","Min"
"TIMESTAMP","RECORD","G_Avg","T"
"TS","RN","mV","Deg C"
"","","Avg","Smp"
"2024-06-21 23:59:00",0,6.5,"NAN"
"2024-06-22 00:00:00",1,-7999,20.5
"""


def test_toa5(read):
    table = read(TOA5)
    assert (table.format, table.stamp, table.units) == ("Campbell TOA5", "end", {"G_Avg": "mV", "T": "degC"})
    holds(table, "G_Avg", [6.5, NAN])
    assert table.missing == {"G_Avg": {"missing or overload code": 1}, "T": {"empty or marked missing": 1}}
    assert table.middles[0].isoformat() == "2024-06-21T23:58:30+00:00"


def test_toa5_saved_again_by_a_spreadsheet(read):
    table = read(
        "TOA5;roof;CR1000X;1;Std.06;CPU:a.CR1X;2;Min\r\nTIMESTAMP;RECORD;G_Avg;T;;;;\r\nTS;RN;mV;Deg C;;;;\r\n"
        ";;Avg;Smp;;;;\r\n21.06.2024 23:59;0;6,5;NAN;;;;\r\n22.06.2024;1;-7999;20,5;;;;\r\n"
    )
    pd.testing.assert_frame_equal(table.frame, read(TOA5).frame)


def test_toa5_that_lost_its_seconds_is_noticed(read):
    rows = "".join(f"6/21/2024 10:{int(1.5 * n):02},{n},1.5,2\n" for n in range(12))
    assert "cut off the seconds" in read(TOA5[: TOA5.index('"2024')] + rows).warnings[0]


def test_toa5_files_joined_end_to_end(read):
    table = read(TOA5 + TOA5.replace("-06-2", "-07-2").replace('"2"', '"3"'))
    holds(table, "G_Avg", [6.5, NAN, 6.5, NAN])
    assert table.rows_read == 8
    assert not table.warnings


@pytest.mark.parametrize(("old", "new", "what"), [('"G_Avg","T"', '"T","G_Avg"', "columns"), ('"mV"', '"V"', "units")])
def test_a_header_that_changes_midway_is_refused(read, old, new, what):
    with pytest.raises(InputError, match=rf"line \d+: a new header begins here, and its {what} differ"):
        read(TOA5 + TOA5.replace("-06-2", "-07-2").replace(old, new))


ARRAYS = "101,2024,366,2359,1.5,7\n101,2024,366,2400,2.5,8\n101,2025,1,1,3.5,9\n"


def test_campbell_array(read):
    table = read(ARRAYS)
    assert list(table.frame.index.strftime("%F %R")) == ["2024-12-31 23:59", "2025-01-01 00:00", "2025-01-01 00:01"]
    holds(table, "column5", [1.5, 2.5, 3.5])
    named = read(ARRAYS, columns=["id", "y", "d", "t", "ghi"], time={"year": "y", "day_of_year": "d", "hhmm": "t"})
    assert named.column("ghi").equals(table.column("column5"))


def test_campbell_array_with_seconds(read):
    table = read("".join(f"7,2024,10,{1200 + n // 6},{n % 6 * 10},{n}.5\n" for n in range(18)))
    assert (len(table), table.interval) == (18, 10)


def test_mixed_arrays_need_an_id(read):
    mixed = ARRAYS + "124,2025,1,1,55.5\n"
    with pytest.raises(InputError, match=r"mixes array 101 \(3 rows\) with 124.*array_id"):
        read(mixed)
    assert read(mixed, array_id=101).skipped == {"another array": 1}
    holds(read(mixed, array_id=124), "column5", [55.5])


def test_benchlink(read):
    table = read(
        "Name:,Run\nChannel,Name,Function,Range\n101,ref,DC Voltage,Auto\n102,,Temp,None\nScan  Control:,Start:,Now\n"
        "Scan,Time,101 <ref> (VDC),Alarm 101,102 (C),Alarm 102\n"
        "1,6/21/2024 1:05:00:050 PM,0.0065,0,+9.9E+37,0\n2,6/21/2024 1:05:10:050 PM,0.0066,0,21.5,0\n".encode("utf-16")
    )
    assert (table.format, first(table)) == ("Keysight BenchLink", "2024-06-21T13:05:00.050000")
    assert (table.unit("ref"), table.unit("102")) == ("V", "degC")
    holds(table, "101", [0.0065, 0.0066])
    holds(table, "102", [NAN, 21.5])


def test_datataker(read):
    table = read(
        '"Timestamp","TZ","G (mV)","T (degC)"\n2018/08/29 16:00:00.001,n,1.5,OverRange\n'
        "2018/08/29 16:01:00.000,n,NotYetSet,20\n2018/08/29 16:02:00.002,n,2.5\n",
    )
    assert (table.format, table.interval, table.unit("g")) == ("dataTaker", 60, "mV")
    holds(table, "G", [1.5, NAN, 2.5])
    holds(table, "T", [NAN, 20, NAN])


def test_smart_explorer_restarted_within_a_file(read):
    head = (
        "sep=;\n.text;Smart Explorer\n.sts;2024-06-21;10:00:00;01;n.a.;\n.data.hdr;Channels;#;Ch.1;Ch.1;\n"
        ".data.hdr;Date;Time;#Samples;Radiation;\n.data.hdr;;;;I (W/m2);\n"
    )
    later = head.replace("10:00:00", "11:00:00")
    table = read(f"{head}.data;2024-06-21;10:00:01;001;800,5;\n{later}.data;2024-06-21;11:00:01;001;900,5;\n")
    holds(table, "ch.1 radiation", [800.5, 900.5])
    assert table.unit("Ch.1 Radiation") == "W/m2"


@pytest.mark.parametrize(
    "row", ["2024 06 21 10:00:{} 900.5", "2024\t6\t21\t10\t0\t{}\t900.5", "2024-06-21 10:00:{} 900.5"]
)
def test_ipc(read, row):
    table = read(f"AHF 1\nWRR 0.9990\n{row.format(10)}\n{row.format(40)}\n")
    assert (table.format, first(table), table.metadata["serial"]) == ("IPC exchange", "2024-06-21T10:00:10", "AHF 1")
    holds(table, "irradiance", [900.5, 900.5])  # as logged: the factor is not applied


def test_hukseflux_takes_zone_and_date_order_from_its_first_line(read):
    text = "Tue Mar 05 10:00:00 EST 2024\n\n ,Sensor type and serial number, \n ,SR30 1, \n\nTime stamp,E [W/m^2]\n"
    assert first(read(text + "05-03-2024 10:00:00.5,1.5\n", timezone=None)) == "2024-03-05T15:00:00.500000"


def test_task_16(read):
    table = read(
        "# stationcode X\n# latitude deg N -10.5\n# time stamp is in UTC+2 and refers to the start of the period\n"
        "# GHI is the global irradiance in W/m2\nYear,Month,Day,Hour,Minute,GHI,usable\n"
        "2024,6,21,12,0,800,1\n2024,6,21,12,1,801,0\n",
        timezone=None,
    )
    assert (first(table), table.stamp, table.metadata["latitude"]) == ("2024-06-21T10:00:00", "start", -10.5)
    assert table.missing == {"GHI": {"flagged as bad": 1}}


def test_srml_of_two_years_in_one_file_is_refused(read):
    year = "94255\t{}\t1000\t0\n1\t1\t5\t12\n1\t2\t6\t99\n"
    holds(read(year.format(2018)), "ghi_0", [5, NAN])
    with pytest.raises(InputError, match="line 4: a new header"):
        read(year.format(2018) + year.format(2019))


def test_bsrn(read):
    station = [" -1 -1 -1", " 13  2", "Somewhere", "XXX" + " " * 20 + "XXX", "XXX" + " " * 15 + "XXX"]
    lines = ["*U0001", " 21  6 2024  1", "*U0004", *station, " 136.815 186.944  491 06610", " -1 -1 -1", "   0  1"]
    lines.append("*U0100")
    for minute, ghi in ((600, 800), (601, -999)):
        lines.append(f" 21 {minute:4}   {ghi:4}   0.5  799  801    900   0.5  899  901")
        lines.append("           100   0.1   99  101    350   0.1  349  351     20.5  50.0  960")
    text = "\n".join(lines) + "\n"
    table = read(gzip.compress(text.encode()), timezone=None)
    assert (table.format, first(table), table.stamp) == ("BSRN", "2024-06-21T10:00:00", "start")
    assert (table.metadata["latitude"], table.metadata["longitude"], table.unit("dni")) == (46.815, 6.944, "W/m^2")
    holds(table, "ghi", [800, NAN])
    holds(table, "dhi", [100, 100])
    with pytest.raises(InputError, match="BSRN file is damaged"):
        read(text[:40])


def workbook(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        styles = {dt.datetime: "yyyy-mm-dd hh:mm", dt.date: "yyyy-mm-dd", dt.time: "hh:mm"}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r + 1, c + 1, cell, book.add_format({"num_format": styles.get(type(cell), "General")}))
    return stream.getvalue()


def test_workbook_with_title_split_time_and_numbers_as_text(read):
    day = dt.date(2024, 6, 21)
    rows = [["Roof"], [], ["Date", "Time", "G"], [day, dt.time(0, 0), 1.234], [day, dt.time(10, 1), "2,5"]]
    table = read(workbook(notes=[["nothing here"]], data=rows))
    assert list(table.frame.index.strftime("%F %T")) == ["2024-06-21 00:00:00", "2024-06-21 10:01:00"]
    holds(table, "G", [1.234, 2.5])


def test_two_sheets_of_data_need_a_choice(read):
    def rows(value):
        return [["time", "G"], [dt.datetime(2024, 6, 21, 10), value], [dt.datetime(2024, 6, 21, 11), value]]

    content = workbook(one=rows(1), two=rows(2))
    with pytest.raises(InputError, match=r"one, two.*sheet ="):
        read(content)
    holds(read(content, sheet="TWO"), "G", [2, 2])


FRAME = pd.DataFrame(
    {"G [mV]": np.float32([1.5, -9999.9]), "n": [1, 2], "note": ["a", "b"]},
    index=pd.date_range("2024-06-21 12:00", periods=2, freq="min", tz="Europe/Berlin"),
)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_one_instant_at_any_resolution_gives_one_table(read, unit):
    frame = FRAME.set_axis(FRAME.index.as_unit(unit))
    source = DataSource(frame=frame)
    for table in (read_source(source), read(frame.to_parquet()), read_source(DataSource(frame=frame.reset_index()))):
        assert (first(table), list(table.frame.columns), table.unit("G")) == (
            "2024-06-21T10:00:00",
            ["G [mV]", "n"],
            "mV",
        )
        holds(table, "G", [1.5, NAN])
        assert not table.warnings
    assert source == DataSource(frame=FRAME)


def test_a_frame_with_no_zone_needs_one():
    with pytest.raises(InputError, match="no zone"):
        read_source(DataSource(frame=FRAME.tz_localize(None)))
    assert first(read_source(DataSource(frame=FRAME.tz_localize(None), timezone="UTC+02:00"))) == "2024-06-21T10:00:00"


def test_a_spec_keeps_only_the_fingerprint_of_a_frame():
    frame = FRAME.copy()
    source = DataSource(frame=frame)
    frame["n"] = 5
    stored = source.model_dump(mode="json", exclude_none=True)
    assert DataSource(**stored) == source != DataSource(frame=frame)
    with pytest.raises(InputError, match="only the checksum"):
        read_source(DataSource(**stored))
