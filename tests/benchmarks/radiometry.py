"""A whole calibration beside merely reading its data."""

import json
import sys
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
from timing import METROLIB, Row, agree, growth, race_commands, within

from metrolib.solar import Simulation

SITE = {"latitude": 37.1, "longitude": -2.4, "altitude": "500 m"}
PEER = """
import sys, pandas, pvlib
frame = pandas.read_csv(sys.argv[1], index_col=0, parse_dates=True)
pvlib.solarposition.get_solarposition(frame.index.tz_localize("UTC"), 37.1, -2.4, 500)
"""


def write_campaign(folder, days, instruments):
    """Simulated 1 s readings in one CSV file, and their campaign. Test instrument i has 7 + i/10 µV/(W/m²)."""
    truths = {"reference": 8.0} | {f"t{i}": 7 + i / 10 for i in range(instruments)}
    sensors = [{"name": name, "sensitivity": f"{S} uV/(W/m^2)", "noise": "0.1 %"} for name, S in truths.items()]
    frame = Simulation(
        site=SITE, start="2025-06-01", days=days, interval="1 s", clouds=0.1, instruments=sensors
    ).to_frame()
    columns = {"time": frame.index.tz_convert(None).as_unit("s")} | {
        name: frame[name].round(5).to_numpy() for name in truths
    }
    name = f"{days}-{instruments}"
    pyarrow.csv.write_csv(pa.table(columns), folder / f"{name}.csv")
    (folder / f"{name}.toml").write_text(
        'method = "iso9847-series"\nsite = { latitude = 37.1, longitude = -2.4, altitude = "500 m" }\n'
        f'data = [{{ files = ["{name}.csv"], timezone = "UTC" }}]\n'
        '[reference]\ncolumn = "reference"\nunit = "mV"\n'
        'sensitivity = { value = "8 uV/(W/m^2)", expanded = "1 %", k = 2 }\n'
        + "".join(f'[[test]]\ncolumn = "t{i}"\nunit = "mV"\n' for i in range(instruments))
    )
    return [*METROLIB, "calibrate", folder / f"{name}.toml", "--json"]


def check(run):
    found = [result["value"] for result in json.loads(run[2])["results"]]
    agree(found, [7 + i / 10 for i in range(len(found))], 1e-3, "the simulated sensitivities")
    return run


def campaign():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours, theirs = race_commands(write_campaign(folder, 21, 10), [sys.executable, "-c", PEER, folder / "21-10.csv"])
        work = "`metrolib calibrate`, three weeks of 1 s data, 10 instruments"
        yield within(work, "`read_csv` and pvlib's sun", check(ours)[0], theirs[0], 0.4)
        yield Row(
            "Its memory",
            "the same",
            f"{ours[1]:.0f} MB",
            f"{theirs[1]:.0f} MB",
            f"{ours[1] / theirs[1]:.2f} of its memory",
            "1.5 GB",
            ours[1] < 1500,
        )
        for what, days, instruments in (("readings (30 weeks)", 210, 10), ("instruments (100)", 21, 100)):
            (larger,) = race_commands(write_campaign(folder, days, instruments), rounds=1)
            yield growth(what, check(larger), ours)
            (folder / f"{days}-{instruments}.csv").unlink()
