"""LabVIEW measurement files. All data are made up."""

import pandas as pd
import pytest

from metrolib import InputError

NOON = pd.Timestamp("2024-06-20 12:00:00.25", tz="UTC")


def top(columns="One"):
    return (
        f"LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nX_Columns\t{columns}\n"
        "Date\t2024/06/20\nTime\t11:59:00\n***End_of_Header***\t\n\t\n"
    )


def segment(rows, time="12:00:00.25", x0="0.0E+0", names="X_Value\tref\ttest\tComment", units="Volts\tmV"):
    return (
        f"Channels\t2\t\t\nDate\t2024/06/20\t2024/06/20\t\nTime\t{time}\t{time}\t\nY_Unit_Label\t{units}\t\n"
        f"X_Dimension\tTime\tTime\t\nX0\t{x0}\t{x0}\t\nDelta_X\t2.0\t2.0\t\n***End_of_Header***\t\t\t\n{names}\n{rows}"
    )


FIRST, LAST = "0.000\t8.100\t7.200\n2.000\t8.101\t7.201\tdome wiped\n", "4.000\t8.102\t7.202\n"
PLAIN = top() + segment(FIRST + LAST)
FILES = {
    "one time column": PLAIN,
    "decimal commas": PLAIN.replace(".", ","),
    "commas between cells": PLAIN.replace("\t", ",").replace("Tab", "Comma"),
    "no time column": top("No") + segment("\t8.100\t7.200\n\t8.101\t7.201\n\t8.102\t7.202\n"),
    "a time for each channel": top("Multi")
    + segment(
        "".join(f"{2 * n}.0\t8.10{n}\t{2 * n}.0\t7.20{n}\n" for n in range(3)),
        names="X_Value\tref\tX_Value\ttest\tComment",
        units="Volts\t\tmV",
    ),
    "segments that start again": top() + segment(FIRST) + "\n" + segment("0.0\t8.102\t7.202\n", "12:00:04.25"),
    "segments that count on": top() + segment(FIRST) + "\n" + segment(LAST, "12:00:04.25", "4.0"),
    "segments with the run's start": top() + segment(FIRST) + "\n" + segment(LAST, x0="4.0"),
    "two files joined": top() + segment(FIRST) + top() + segment("0.0\t8.102\t7.202\n", "12:00:04.25"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_way_of_saving_gives_the_same_table(read, name):
    table = read(FILES[name])
    assert list(table.frame.index) == [NOON + pd.Timedelta(seconds=each) for each in (0, 2, 4)]
    assert table.frame.to_dict("list") == {"ref": [8.1, 8.101, 8.102], "test": [7.2, 7.201, 7.202]}
    assert (table.format, table.units, table.skipped) == ("LabVIEW", {"ref": "V", "test": "mV"}, {})


def test_times_since_1904_are_in_utc(read):
    seconds = (NOON - pd.Timestamp("1904-01-01", tz="UTC")).total_seconds()
    text = top() + segment(f"{seconds}\t1.5\t2.5\n{seconds + 2}\t1.5\t2.5\n", "14:00:00.25", str(seconds))
    assert read(text, timezone="Europe/Berlin").frame.index[0] == NOON


def test_a_cut_off_row_is_counted(read):
    table = read(top() + segment("0.0\t8.100000\t7.200000\n2.0\t8.100000\t7.2"))
    assert (len(table), table.skipped) == (1, {"cut off": 1})


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (PLAIN, {"timezone": None}, "no zone"),
        (PLAIN.replace("Time\tTime", "Frequency\tFrequency"), {}, "X axis of this file is Frequency"),
        (PLAIN.replace("2024/06/20", "06/07/2024"), {}, "not as LabVIEW writes"),
        (PLAIN + segment(LAST, units="mV\tmV"), {}, "other channels or units"),
        (FILES["a time for each channel"].replace("\t4.0\t", "\t40.0\t"), {}, "different times"),
        (top(), {}, "no rows"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **keys)
