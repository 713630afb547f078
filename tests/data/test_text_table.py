"""Tables with no time index."""

import datetime as dt
import io
import subprocess
import sys

import numpy as np
import pytest
import xlsxwriter

from metrolib import InputError


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2.25\n",
        "x\n1.5\n2.25",
        "Reading (mV)\n1,5\n\n2,25\n",
        "Run 3, roof\n\nx\nmV\n1,5\n2,25\n",
        "x\n 1.5 \n2,25\n",
    ],
)
def test_one_column_of_readings(table_of, text):
    table = table_of(text)
    assert len(table.names) == 1
    assert list(table.numbers(table.names[0])) == [1.5, 2.25]


def test_one_number_or_two(table_of):
    assert list(table_of("10,01\n10,02\n10,04\n").numbers("column1")) == [10.01, 10.02, 10.04]
    assert list(table_of("lab,value\n1,56\n2,57\n").numbers("value")) == [56, 57]
    with pytest.raises(InputError, match="one number or two"):
        table_of("1,56\n2,57\n")


def test_title_units_totals_and_footnotes(table_of):
    table = table_of("Round 4\nYear;2024\n\nLab;Value;u\n;mg;mg\nA;1,5;0,1\n;;\nB;2,5;0,2\nMean;2;\n\n* provisional\n")
    assert (table.text("lab"), table.lines, table.units) == (["A", "B"], [6, 8], {"Value": "mg", "u": "mg"})
    assert len(table.warnings) == 2


@pytest.mark.parametrize("row", ["A,n/a,n/a", "A,,", "A,<0.5,x", "A,withdrawn,withdrawn"])
@pytest.mark.parametrize("at", range(4))
def test_a_participant_with_no_result_is_never_lost(table_of, row, at):
    rows = ["B,1.5,0.1", "C,2.5,0.1", "D,3.5,0.1"]
    rows.insert(at, row)
    table = table_of("\n".join(["lab,value,u", *rows]))
    assert table.text("lab") == [each[0] for each in rows]
    with pytest.raises(InputError, match=f"line {at + 2}, column 'value'"):
        table.numbers("value")


def test_names_that_look_like_units_or_numbers(table_of):
    assert table_of("Ohm's law\nV,A\n1,2\n3,4\n").names == ("V", "A")
    assert table_of("lab,1,2\nA,1.5,1.6\nB,1.7,1.8\n").names == ("lab", "1", "2")
    assert table_of("lab,value,u\n,-,-\nA,1,2\n").text("lab") == ["A"]


def test_u_is_never_taken_for_its_capital(table_of):
    table = table_of("LAB,Value (mg),U (mg)\nA,1,2\n")
    assert (table.find("lab"), table.find("x", "value"), table.find("u"), table.find("U")) == (
        "LAB",
        "Value (mg)",
        None,
        "U (mg)",
    )


def test_a_stray_comma_is_not_a_thousand(table_of):
    with pytest.raises(InputError, match=r"line 3.*may be 1\.234 or 1234"):
        table_of("lab\tvalue\nA\t1.21\nB\t1,234\n").numbers("value")
    with pytest.raises(InputError, match="line 3: this row has 4 cells, but the table has 3 columns"):
        table_of("lab,value,u\nA,1.2,0.1\nB,1,3,0.1\nC,1.2,0.1\n")


def test_codes_are_no_readings(table_of):
    table = table_of("x,dof\n1.5,9\n-9999,9999\n9.9E+37,4\n")
    np.testing.assert_array_equal(table.numbers("x", allow_missing=True), [1.5, np.nan, np.nan])
    assert list(table.numbers("dof")) == [9, 9999, 4]
    with pytest.raises(InputError, match=r"line 3.*missing number"):
        table.numbers("x")


def test_dates_and_times(table_of):
    table = table_of("a,b,c,x\n01/02/2020,45464,2024-06-21 12:00,1\n13/02/2020,45465,2024-06-21 12:00Z,2\n")
    assert table.dates("a") == [dt.date(2020, 2, 1), dt.date(2020, 2, 13)]
    assert table.dates("b")[0] == dt.date(2024, 6, 21)
    assert list(table.times("c", timezone="UTC+2").hour) == [10, 12]
    with pytest.raises(InputError, match="no zone"):
        table.times("c")


def test_a_workbook_is_read_as_it_is_shown(table_of):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["value", "u", "dof"], [1.234, 0.1, 3], [2, 0.1, 4]]):
            sheet.write_row(row, 0, cells)
        sheet.write(1, 1, 0.005, book.add_format({"num_format": "0.0%"}))
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
    table = table_of(stream.getvalue())
    assert (list(table.numbers("value")), table.text("u")[0], table.text("dof")[0]) == ([1.234, 2], "0.5 %", "#DIV/0!")


def test_a_table_of_readings_does_not_load_pandas(write):
    code = "import sys, metrolib.data as d; d.read_table(sys.argv[1]).numbers('x'); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, write("x\n1\n2\n")], text=True).strip() == "False"
