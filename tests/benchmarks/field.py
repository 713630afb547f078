"""A station's year of minutes against `unumpy`, the cost of testing it, and the exit status of many refusals."""

import collections
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import METROLIB, Row, agree, faster, race

from metrolib import FieldIrradiance
from metrolib.solar import Simulation

SITE = {"latitude": 37.1, "longitude": -2.4}


def field():
    from uncertainties import ufloat, unumpy

    times = pd.date_range("2025-01-01", periods=525_600, freq="min", tz="UTC")
    signal = np.maximum(0, 8 * np.sin((np.arange(len(times)) / 1440 - 0.25) * 2 * np.pi))
    frame = pd.DataFrame({"V": signal}, times)
    sensitivity = {"value": "8 uV/(W/m^2)", "standard": "0.7 %"}
    sensor = {"column": "V", "unit": "mV", "sensitivity": sensitivity, "noise": "1 W/m^2"}

    def by_us(quality):
        series = FieldIrradiance(ghi=sensor, quality=quality).apply(frame)
        return series.readings, series.sums()

    def by_unumpy():
        irradiance = unumpy.uarray(signal, 0.008) / ufloat(0.008, 0.008 * 0.007)
        return unumpy.std_devs(irradiance), irradiance.sum().std_dev / 60_000  # kWh/m²

    (untested, tested), answers = race(lambda: by_us(False), lambda: by_us(True))
    (theirs,), ((each, whole),) = race(by_unumpy, rounds=1)
    for readings, sums in answers:
        agree(readings["ghi_standard_uncertainty"].to_numpy()[::97], each[::97], 1e-9, "the readings' uncertainty")
        agree([sums["ghi_standard_uncertainty"].item()], [whole], 1e-9, "the sum's uncertainty")
    yield faster("525,600 readings and their sum", "`unumpy`", untested, theirs, 200)
    yield faster("The same, with the tests that need no site", "`unumpy`, which tests nothing", tested, theirs, 0)


def quality():
    from pvanalytics.quality import gaps, irradiance
    from pvlib import irradiance as sky
    from pvlib.solarposition import spa_python

    frame = Simulation(site=SITE, start="2025-01-01", days=365, interval="1 min", clouds=0.3).to_frame()
    frame = frame.rename(columns=lambda name: name.removeprefix("true_"))[["ghi", "dni", "dhi"]].round(2)
    sensors = {name: {"sensitivity": {"value": 1, "standard": "1 %"}} for name in frame}

    def by_us():
        return FieldIrradiance(site=SITE, **sensors).apply(frame).readings

    def by_pvanalytics():
        zenith, extra = spa_python(frame.index, **SITE).apparent_zenith, sky.get_extra_radiation(frame.index)
        for limits in ("physical", "extreme"):
            irradiance.check_irradiance_limits_qcrad(zenith, extra, frame.ghi, frame.dhi, frame.dni, limits=limits)
        gaps.stale_values_round(frame.ghi)
        return irradiance.check_irradiance_consistency_qcrad(
            zenith, frame.ghi, frame.dhi, frame.dni, outside_domain=True
        )[0]

    (ours, theirs), (readings, closes) = race(by_us, by_pvanalytics, rounds=3)
    agree([readings.ghi_flags.str.contains("closure").sum()], [(~closes).sum()], 0, "the failures of closure")
    work = "A simulated year of three components: the sun, every test and the uncertainty"
    yield faster(work, "pvlib's sun, and pvanalytics' limits, closure and stale values", ours, theirs, 0)


def refusals(runs=300):
    """A refusal straight after a file is read is where a thread of Arrow's can outlive the interpreter."""
    with tempfile.TemporaryDirectory() as folder:
        rows = "".join(f"2024-06-20 12:{minute:02}:00,{900.5 + minute}\n" for minute in range(60))
        Path(folder, "data.csv").write_text("time,ghi\n" + rows)
        Path(folder, "spec.toml").write_text('data = [{ files = ["data.csv"] }]\nghi = { sensitivity = 1 }\n')
        line = [*METROLIB, "irradiance", Path(folder, "spec.toml")]
        codes = collections.Counter(subprocess.run(line, capture_output=True).returncode for _ in range(runs))
    yield Row(f"{runs} refusals in a row", "none", f"{codes[2]} end in status 2", "", "", "all", codes[2] == runs)
