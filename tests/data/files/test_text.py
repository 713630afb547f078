"""Delimited text as it is saved, typed and damaged."""

import csv
import datetime as dt
import gzip
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metrolib import InputError
from metrolib.data.files import decoding

NAN = float("nan")
FIXTURES = settings(max_examples=150)


def log(*cells, head="time,G", between=","):
    rows = (f"2024-06-21 10:{n // 60:02}:{n % 60:02}{between}{cell}\n" for n, cell in enumerate(cells))
    return head + "\n" + "".join(rows)


@st.composite
def dialects(draw):
    """A function from a header, units and rows to the bytes of a file."""
    delimiter, mark = draw(st.sampled_from([",.", ";,", "\t.", "\t,", ";.", "|.", ",,"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]))
    end, quoting = draw(st.sampled_from(["\n", "\r\n", "\r"])), draw(st.sampled_from([0, csv.QUOTE_ALL]))
    title = draw(
        st.sampled_from([[], [["Roof, north side"], []], [["Site", "Köln"], ["Serial", "1234"], []], [["# 1 s"]]])
    )
    with_units, repeat, blank, pad, capitals, unended, packed = (draw(st.booleans()) for _ in range(7))

    def save(names, units, rows):
        head = [[name.upper() + " " if capitals else name for name in names], *([units] if with_units else [])]
        cells = [
            [f"{cell:.4f}".replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows
        ]
        lines = [*title, *head, *cells[:2], *([[]] if blank else []), *(head if repeat else []), *cells[2:]]
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=end)
        writer.writerows([*row, *[""] * (len(names) + 1 - len(row))] if pad else row for row in lines)
        content = stream.getvalue().removesuffix(end if unended else "").encode(encoding)
        return gzip.compress(content) if packed else content

    return save


NUMBERS = st.integers(-900_000, 50_000_000).map(lambda n: n / 10_000)
TIMES = ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%Y|%H:%M:%S"]
TIMES += ["%d-%b-%Y %H:%M:%S.%f", "%Y/%m/%d|%H:%M:%S", "%Y%m%d%H%M%S"]


@FIXTURES
@given(
    dialects(),
    st.sampled_from(TIMES),
    st.lists(st.tuples(NUMBERS, NUMBERS | st.sampled_from(["", "NAN", "-7999", "#N/A"])), min_size=3, max_size=12),
    st.datetimes(dt.datetime(2024, 3, 13), dt.datetime(2024, 3, 30)),
)
def test_a_logger_file_reads_back_unchanged_in_any_dialect(read, save, form, rows, start):
    times = [start.replace(microsecond=0) + dt.timedelta(seconds=90 * n) for n in range(len(rows))]
    clock = ["Date", "Time"] if "|" in form else ["Time"]
    body = [[*time.strftime(form).split("|"), *row] for time, row in zip(times, rows, strict=True)]
    table = read(save([*clock, "ref_1", "test"], [""] * len(clock) + ["µV", "W/m²"], body), only=["Ref 1", "test"])
    assert list(table.frame.index.tz_localize(None)) == times
    np.testing.assert_array_equal(table.column("Ref 1"), [row[0] for row in rows])
    np.testing.assert_array_equal(table.column("test"), [NAN if isinstance(row[1], str) else row[1] for row in rows])
    assert not table.warnings


@FIXTURES
@given(
    dialects(),
    st.lists(st.tuples(st.sampled_from(["PTB", "Lab 2", "Köln; B", "NIST, US", "7"]), NUMBERS, NUMBERS), min_size=3),
    st.permutations(range(3)),
)
def test_a_comparison_table_reads_back_unchanged_in_any_dialect(table_of, save, rows, order):
    names, units, *body = ([row[i] for i in order] for row in [["lab", "value", "unc"], ["", "mg", "mg"], *rows])
    table = table_of(save(names, units, body))
    assert list(zip(table.text("lab"), table.numbers("value"), table.numbers("unc"), strict=True)) == rows


@FIXTURES
@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 9), st.text(',;\t"\n\r\0 #-:./09eaT\xff', max_size=4))))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, table_of, damages):
    text = log("1.5,2", "2.5,3", "3.5,4", "4.5,5", "5.5,6", head="title\ntime,G,H\n,mV,mV")
    for at, length, junk in damages[:4]:
        text = text[:at] + junk + text[at + length :]
    try:
        table = read(text)
        assert table.rows_read == len(table) + sum(table.skipped.values())
        assert table.frame.index.is_monotonic_increasing
    except InputError as error:
        assert error.cure
    try:
        assert len(table_of(text)) > 0
    except InputError as error:
        assert error.cure


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_size_of_the_blocks_makes_no_difference(read, monkeypatch, end, encoding):
    cells = [f"{n}.5" if n % 400 else "Fehler" for n in range(1, 3000)]
    content = log(*cells).replace("\n", end).encode(encoding)
    whole = read(content)
    monkeypatch.setattr(decoding, "BLOCK", 5001)
    pieces = read(content)
    assert pieces.frame.equals(whole.frame)
    assert (pieces.skipped, pieces.missing) == ({}, {"G": {"not a number": 7}})
    assert "line 401" in pieces.warnings[0]


def test_a_decimal_mark_that_shows_late_holds_for_the_blocks_that_were_parsed_ahead(read, monkeypatch):
    """Whole numbers at night, then decimal commas: the point of 1.012 in the next block separates thousands."""
    cells = ["0"] * 1500 + ["987,5"] + ["0"] * 300 + ["1.012"] + ["0"] * 1500
    rows = [f"{1_700_000_000 + second}\t{cell}\n" for second, cell in enumerate(cells)]
    monkeypatch.setattr(decoding, "BLOCK", 3000)
    readings = read("time\tG\n" + "".join(rows)).frame["G"]
    assert list(readings[readings > 0]) == [987.5, 1012]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234,5", "987,5", "1.012"], [1234.5, 987.5, 1012]),
        (["1,234.5", "987.5"], [1234.5, 987.5]),
        (["1 234,5", "1\u00a0234", "1'234.5"], [1234.5, 1234, 1234.5]),
        (["−1,5", "2,5-", "+1,5E-03", "１２"], [-1.5, -2.5, 0.0015, 12]),
        (["1,234", "5,678"], [1.234, 5.678]),
        (["1.234", "0.998"], [1.234, 0.998]),
        (["7755", "7999", "-6999"], [7755, 7999, NAN]),
        (["800", "7999", "9999", "-999", "inf"], [800, NAN, NAN, NAN, NAN]),
        (["-95.5", "-99.9"], [-95.5, -99.9]),
    ],
)
def test_numbers_as_written(read, cells, values):
    np.testing.assert_array_equal(read(log(*cells, head="time;G", between=";")).column("G"), values)


@pytest.mark.parametrize(("between", "cell"), [(";", "1.234"), ("\t", "1,234"), (",", '"1,234"')])
def test_a_mark_that_may_be_either_is_asked_for(read, between, cell):
    text = log(cell, "987", head=f"time{between}G", between=between)
    with pytest.raises(InputError, match=r"may be 1\.234 or 1234.*decimal"):
        read(text)
    assert {read(text, decimal=mark).column("G").iloc[0] for mark in ".,"} == {1.234, 1234}


def test_decimal_commas_between_commas_are_refused(read):
    with pytest.raises(InputError, match="2 column names, but the rows below have 3 cells"):
        read(log("1,5", "2,5"))


def test_spaces_between_cells(read):
    table = read(log("1.5   2", "2.5   3", head="# time   G [W/m2]  T", between="  "))
    assert table.frame.to_dict("list") == {"G [W/m2]": [1.5, 2.5], "T": [2, 3]}


@pytest.mark.parametrize("last", ["2024-06-21 10:0", "2024-06-21 10:01:00,12", "2024-06-21 10:01:00,12.25,3", "\0\0\0"])
def test_a_cut_off_last_line_is_left_out(read, last):
    table = read(log(*["12.25,34.75"] * 20, head="time,G,H") + last)
    assert len(table) == 20
    assert table.skipped == ({"cut off": 1} if last.strip("\0") else {})


def test_lines_damaged_by_a_power_cut_are_counted_with_their_place(read):
    table = read(log("1.5,2", "1.", "1.5,22024-06-21 10:00:09,1.5,2", '"1.5,2', *["2.5,3"] * 5, head="time,G,H"))
    assert table.skipped == {"cut off": 1, "too many cells": 1}
    assert table.missing == {"G": {"not a number": 1}}
    assert [warning.split(":")[0] for warning in table.warnings] == [f"log1.csv, line {n}" for n in (5, 3, 4)]


def test_rows_that_habitually_omit_empty_cells_are_kept(read):
    table = read(log("1.5", "2.5,cleaned", "3.5", "4.5", head="time,G,remark"))
    assert list(table.column("G")) == [1.5, 2.5, 3.5, 4.5]


def test_many_unreadable_cells_are_refused_until_declared(read):
    text = log("1.5", "BAD", "BAD", "-1")
    with pytest.raises(InputError, match=r'line 3: 2 of the cells.*missing = \["BAD"\]'):
        read(text, only=["G"])
    np.testing.assert_array_equal(read(text, only=["G"], missing=["bad", -1]).column("G"), [1.5, NAN, NAN, NAN])


def test_names(read):
    table = read(log("1,2,3,4", head="time,GHI Avg [W/m2],101,T,T"))
    assert table.find("ghi_avg") == "GHI Avg [W/m2]"
    assert table.column("101").iloc[0] == 2
    with pytest.raises(InputError, match="'T #1' or 'T #2'"):
        table.column("T")
    with pytest.raises(InputError, match="Did you mean 'GHI Avg"):
        table.column("GHI Avg [W/m]")


def test_merged_cells_above_repeated_names(read):
    table = read(log("1,2,3,4", head=",Roof,,Mast,\ntime,G,T,G,T"))
    assert table.frame.iloc[0].to_dict() == {"Roof G": 1, "Roof T": 2, "Mast G": 3, "Mast T": 4}


def test_a_declared_code_page(read):
    assert read(log("1", head="time,Záření").encode("cp1250"), encoding="cp1250").names == ("Záření",)


def test_only_the_columns_asked_for_are_read(read):
    table = read(log("1,x,3", head="time,a,b,c"), only=["C", "elsewhere"])
    assert (list(table.frame.columns), table.names) == (["c"], ("a", "b", "c"))
