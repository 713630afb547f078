"""The real logger files. Row counts are their README's, or else their lines less the header."""

import numpy as np
import pandas as pd
import pytest
from cli_runner import cli

from metrolib.data import DataSource, read_source

FILES = {
    "davos-2025/CHP1-090137_25-10-08_1034.dat": ("IPC exchange", 190, "2025-10-08T10:34:30"),
    "davos-2025/IPC_DNI_2025-10-08T15-25.dat": ("Campbell TOA5", 199, "2025-10-08T10:28:30"),
    "davos-2025/LOG251008-0905.csv": ("Kipp & Zonen SmartExplorer", 26092, "2025-10-08T07:06:00"),
    "davos-2025/hukseflux.csv": ("Hukseflux", 2413, "2025-10-02T14:34:24.427000+00:00"),
    "dtu-2025/example_dataset_with_errors.csv.gz": ("delimited text", 43201, "2025-08-01T00:00:00+00:00"),
    "dtu-2025/example_solar_radiation_dataset.csv": ("delimited text", 12960, "2025-08-26T00:00:00+00:00"),
    "dtu-2025/quality_assessment_heating.csv": ("delimited text", 5760, "2025-08-16T00:00:00+00:00"),
    "formats/DR30_DATA.CSV": ("delimited text", 233, "2026-04-28T16:30:00"),
    "formats/LYN_2023_short.csv": ("IEA PVPS Task 16", 120, "2023-01-01T00:00:00+00:00"),
    "formats/SRML-day-EUPO1801.txt": ("SRML", 1440, "2018-01-01T08:01:00+00:00"),
    "formats/abq19056.dat": ("SOLRAD", 4, "2019-02-25T00:00:00+00:00"),
    "formats/ascii_semicolon_mdy.csv": ("Keysight BenchLink", 1026, "2024-04-19T14:37:37.233000"),
    "formats/german_pyranometers.xlsx": ("Keysight BenchLink", 641, "2020-09-08T14:25:14"),
    "formats/german_utf16_semicolon_decimalcomma_small.csv": ("Keysight BenchLink", 49, "2020-09-07T16:53:33"),
    "formats/midc_20181014.txt": ("NREL MIDC", 1440, "2018-10-14T07:00:00+00:00"),
    "formats/surfrad-slv16001.dat": ("SURFRAD", 1440, "2016-01-01T00:00:00+00:00"),
    "formats/utf16_comma_dmy_22ch.csv": ("Keysight BenchLink", 34, "2023-04-04T10:40:45.236000"),
    "patras-2023/*.csv": ("delimited text", 5 * 1440 + 1300, "2023-05-04T00:00:00+00:00"),
    "seattle-2022/STW_CR6A_2022-07-25_to_08-03.dat": ("Campbell array", 13192, "2022-07-25T15:26:00"),
    "tucson-2018/midc_raw_20181018.txt": ("NREL MIDC", 1440, "2018-10-18T07:00:00+00:00"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_is_read_whole_with_no_key(shared, name):
    found = cli("inspect", shared / "data" / name, "--json").json
    assert (found["format"], found["rows"], found["start"]) == FILES[name]
    assert not found["skipped"]
    assert not found["warnings"]


@pytest.mark.parametrize(
    ("name", "reader", "columns", "shift"),
    [
        ("surfrad-slv16001.dat", "read_surfrad", ["ghi", "dni", "dhi", "uvb", "temp_air", "pressure"], 0),
        ("abq19056.dat", "read_solrad", ["ghi", "dni", "dhi", "uvb"], 0),  # pvlib cuts a digit off the last column
        ("SRML-day-EUPO1801.txt", "read_srml", ["ghi_0", "dni_0", "7008"], 1),  # pvlib moves stamps to the start
        ("midc_20181014.txt", "read_midc", ["Global PSP [W/m^2]"], 0),
    ],
)
def test_networks_agree_with_pvlib(shared, name, reader, columns, shift):
    from pvlib import iotools

    path = shared / "data/formats" / name
    theirs = getattr(iotools, reader)(path)
    theirs = theirs[0] if isinstance(theirs, tuple) else theirs
    ours = read_source(DataSource(files=path)).frame
    assert (ours.index == theirs.index + pd.Timedelta(minutes=shift)).all()
    np.testing.assert_allclose(ours[columns], theirs[columns].astype(float), rtol=1e-15)


def test_plain_files_agree_with_pandas(shared):
    path = shared / "data/dtu-2025/example_dataset_with_errors.csv.gz"
    theirs = pd.read_csv(path, index_col=0, parse_dates=True)
    ours = read_source(DataSource(files=path)).frame
    assert (ours.index == theirs.index).all()
    np.testing.assert_allclose(ours, theirs, rtol=1e-14)


def test_decimal_commas_agree_with_pandas(shared):
    path = shared / "data/formats/german_utf16_semicolon_decimalcomma_small.csv"
    theirs = pd.read_csv(path, encoding="utf-16", sep=";", decimal=",", skiprows=15)
    ours = read_source(DataSource(files=path, timezone="UTC")).frame
    np.testing.assert_allclose(ours, theirs[ours.columns], rtol=1e-14)
