"""Files past the limits, and files that are not data."""

import gzip
import io
import zipfile

import pytest
import xlsxwriter

from metrolib import InputError
from metrolib.data import DataSource, read_source
from metrolib.data.cells import size_limits

ROW = b"2024-06-21 10:00:00,1.5\n"


def test_the_limits_are_above_a_year_of_seconds():
    rows = 366 * 86400
    assert rows < size_limits.MAX_ROWS
    assert 50 * rows < size_limits.MAX_VALUES
    assert 1000 * rows < size_limits.MAX_BYTES


@pytest.mark.parametrize("filling", [ROW, b"\n", b"\0"])
def test_a_gzip_bomb_is_refused(read, table_of, filling):
    bomb = gzip.compress(b"time,G\n" + ROW) + gzip.compress(filling * ((4 << 20) // len(filling))) * 2000
    for reader in (read, table_of):
        with pytest.raises(InputError, match="more than 200 times"):
            reader(bomb)


def test_a_workbook_bomb_is_refused(read):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * (20 << 20))
    with pytest.raises(InputError, match="more than 200 times"):
        read(stream.getvalue())


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused(read):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="1048576 rows by 16384 columns"):
        read(stream.getvalue())


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="limit of 3 rows"):
        read(b"time,G\n" + 2 * ROW, b"time,G\n" + 2 * ROW)


CASES = {
    "line 3: longer than the limit": b"time,G\n" + ROW + b"1" * 200_000,
    "2001 columns": b"time" + b",G" * 2000 + b"\n" + ROW,
    "no rows of data": b"time,G\n",
    "a PDF document": b"%PDF-1.7\n",
    "not text": bytes(range(256)) * 4,
    "damaged or incomplete": gzip.compress(b"time,G\n" + ROW * 99)[:-12],
    "not a workbook": b"PK\x03\x04 and no more",
    "Parquet file cannot be read": b"PAR1\x15 and no more",
    "no column holds dates and times": b"a,b\n1,2\n3,4\n",
}


@pytest.mark.parametrize("message", CASES)
def test_what_is_not_data_is_named(read, message):
    with pytest.raises(InputError, match=rf"log1\.csv: .*{message}"):
        read(CASES[message])


def test_a_missing_file_suggests_the_near_one(write):
    with pytest.raises(InputError, match=r"Did you mean 'log\.csv'"):
        read_source(DataSource(files=write("").with_name("logs.csv")))
