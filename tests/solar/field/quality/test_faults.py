"""Faults that show over time, in simulated skies and injected into real files; and sound data that look like them."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from field_stations import CALIBRATED, DTU, SEATTLE, SITE, THREE, clear, codes, flagged, station

from metrolib import InputError
from metrolib.data import DataSource, read_source
from metrolib.solar import Simulation

LAST_DAYS = slice("2024-06-22", None)


def noise(frame, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, frame.shape)


@pytest.mark.parametrize("names", [THREE, ("ghi",), ("dhi",), ("ghi", "dni"), ("poa_global",)])
@pytest.mark.parametrize(("level", "scatter"), [(0, 0), (-2, 0.3), (4, 1)])
def test_a_dead_station_is_a_gap(names, level, scatter):
    frame = clear().assign(poa_global=lambda f: f.ghi)
    true = frame[list(names)].sum() / 6000
    frame.loc[LAST_DAYS] = level + noise(frame[LAST_DAYS], scatter)
    series = station(*names).apply(frame)
    days = series.sums("day")
    for name in names:
        assert days[name].isna().tolist() == [False, False, True, True]
        assert days[name].sum() == pytest.approx(true[name] / 2, rel=1e-3)
        assert days[f"{name}_gap_hours"].tolist() == [0, 0, 24, 24]
    assert codes(series) == [("dead-channel", name) for name in sorted(names)]


def test_a_dead_channel_costs_the_others_nothing():
    frame = clear()
    frame.loc["2024-06-21 10:00":"2024-06-21 10:20", "ghi"] = 0
    series = station().apply(frame)
    assert series.readings[list(THREE)].isna().sum().tolist() == [3, 0, 0]
    assert series.sums().dni_expanded_uncertainty.item() == pytest.approx(0.012 * frame.dni.sum() / 6000)
    assert codes(series) == [("dead-channel", "ghi")]
    assert series.sums().dni_flagged_share.item() == 0
    assert station(quality={"closure": "gap"}).apply(frame).readings.dni.notna().all()


def test_a_channel_that_is_dead_throughout_has_no_result():
    frame = clear().assign(dhi=lambda f: noise(f.dhi, 0.3))
    assert [each.name for each in station(data=frame).evaluate().results] == ["ghi", "dni"]
    with pytest.raises(InputError, match="576 failed dead"):
        station("dhi").apply(frame)


def test_a_pyrheliometer_alone_is_dead_if_it_loses_its_noise_and_else_in_doubt():
    frame = clear()
    frame.loc[LAST_DAYS, "dni"] = 0
    assert codes(station("dni").apply(frame)) == [("no-beam", "dni")]
    frame.loc[:"2024-06-21", "dni"] += noise(frame.dni[:"2024-06-21"], 0.2)
    assert codes(station("dni").apply(frame)) == [("dead-channel", "dni")]
    frame.loc[LAST_DAYS, "dni"] += noise(frame.dni[LAST_DAYS], 0.2)
    assert not station("dni").apply(frame).findings


def test_without_a_site_a_dark_day_and_night_are_dead():
    frame = clear()
    frame.loc[LAST_DAYS] = 0
    assert station("ghi", site=None).apply(frame).sums("day").ghi.isna().tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("latitude", "start"), [(56, "2024-12-20"), (62, "2024-12-20"), (75, "2024-12-20"), (40, "2024-06-20")]
)
@pytest.mark.parametrize("offset", [0, -3, -9])
def test_the_darkest_overcast_and_night_offsets_are_sound(latitude, start, offset):
    frame = clear(3, start=start, latitude=latitude)
    dim = 0.02 * 1367 * frame.cosine * (1 + noise(frame.ghi, 0.1)) + offset + noise(frame.ghi, 0.2, 1)
    frame = frame.assign(ghi=dim, dhi=dim, dni=noise(dim, 0.3, 2))
    series = station(site=SITE | {"latitude": latitude}).apply(frame)
    assert series.readings[list(THREE)].notna().all().all()
    assert not {code for code, _ in codes(series)} - {"too-dim"}


@pytest.mark.parametrize("names", [THREE, ("ghi", "dni"), ("ghi", "dhi"), ("dni", "dhi"), ("dhi",)])
def test_a_stopped_tracker_is_a_gap_in_dni_and_dhi(names):
    frame = clear()
    true = frame.sum() / 6000
    frame.loc[LAST_DAYS, "dni"], frame.loc[LAST_DAYS, "dhi"] = 0, frame.ghi[LAST_DAYS]
    series = station(*names).apply(frame)
    for name in names:
        assert series.sums()[name].item() == pytest.approx(true[name] / (1 if name == "ghi" else 2), rel=0.01)
    assert codes(series) == [("tracker-stopped", name) for name in sorted(set(names) - {"ghi"})]


@pytest.mark.parametrize("name", ["dni", "dhi"])
def test_the_pyrheliometer_or_the_shade_may_fail_alone(name):
    frame = clear()
    frame.loc[LAST_DAYS, name] = 0 if name == "dni" else frame.ghi[LAST_DAYS]
    assert codes(station().apply(frame)) == [("tracker-stopped", name)]


def test_a_findings_exclusions_cure_it_and_an_acceptance_settles_it():
    frame = clear().tz_convert("Europe/Madrid")
    frame.loc["2024-06-21 10:00":"2024-06-21 13:00", "ghi"] *= 0.8
    frame.loc["2024-06-22 10:00":"2024-06-22 13:00", "dhi"] = 77.7
    series = station().apply(frame)
    assert codes(series) == [("closure-failed", ""), ("stuck-readings", "dhi")]
    cured = station(**tomllib.loads("\n".join(each.cure_toml for each in series.findings))).apply(frame)
    assert not cured.findings
    assert cured.readings.ghi.isna().sum() == 19
    accept = [{"finding": code, "reason": "Known."} for code, _ in codes(series)]
    assert not station(data=frame, accept=accept).evaluate().open_findings


@pytest.mark.parametrize("freq", ["1s", "min", "10min", "h"])
@pytest.mark.parametrize("decimals", [0, 1, 2, 9])
def test_a_smooth_sky_is_neither_stuck_nor_interpolated_at_any_resolution(freq, decimals):
    frame = clear(1, freq).round(decimals)
    series = station().apply(frame)
    assert (series.readings[[f"{name}_flags" for name in THREE]] == "").all().all()


@pytest.mark.parametrize(("interval", "days"), [("1 min", 12), ("10 min", 120)])
def test_smooth_spells_between_clouds_are_sound(interval, days):
    sky = Simulation(site=SITE, start="2025-03-01", days=days, interval=interval, clouds=0.5).to_frame()
    frame = sky.rename(columns=lambda name: name.removeprefix("true_"))
    for decimals in (0, 1, 9):
        assert not station().apply(frame.round(decimals)).findings


def test_a_dark_pyrheliometer_under_overcast_is_sound_but_one_in_the_wrong_unit_is_not():
    frame = clear()
    assert not station("ghi", "dni").apply(frame.assign(ghi=frame.dhi, dni=0.0)).findings
    assert ("too-dim", "dni") in codes(station("ghi", "dni").apply(frame.assign(dni=frame.dni / 1000)))


def test_hourly_means_are_sound():
    frame = clear(2, "min").resample("h", label="right").mean()
    series = station().apply(frame, stamp="end")
    assert (series.readings[[f"{name}_flags" for name in THREE]] == "").all().all()
    assert series.sums().ghi_expanded_uncertainty.item() == pytest.approx(0.012 * frame.ghi.sum() / 1000, rel=1e-3)


def test_a_value_that_stays_through_the_night_is_stuck_and_no_wrong_clock():
    frame = clear()
    frame.loc["2024-06-20 15:00":, "ghi"] = frame.ghi["2024-06-20 15:00"]
    series = station("ghi", night="zero").apply(frame)
    assert codes(series) == [("stuck-readings", "ghi")]
    assert series.readings.ghi.last_valid_index() == pd.Timestamp("2024-06-20 15:00", tz="UTC")


def test_a_wrong_zone_costs_no_reading():
    frame = clear()
    series = station().apply(frame.set_axis(frame.index + pd.Timedelta(hours=6)))
    assert codes(series) == [("clock", "")]
    assert series.sums().ghi.item() == pytest.approx(frame.ghi.sum() / 6000)


def test_a_networks_flags_reach_the_readings(tmp_path):
    rows = "".join(f"172\t{1200 + 5 * n}\t{900 + n**2}\t{flag}\n" for n, flag in enumerate([12, 13, 22, 99, 11]))
    (tmp_path / "s.txt").write_text("94999\t2020\t1000\t0\n" + rows)
    keys = {"site": SEATTLE, "data": {"files": tmp_path / "s.txt"}, "ghi": CALIBRATED | {"column": "ghi_0"}}
    series = station("ghi", **keys).apply()
    assert series.readings.ghi_flags.tolist() == ["", "network_doubt", "network_estimate", "", ""]
    assert codes(series) == [("network-flags", "ghi")]
    assert station("ghi", quality={"network_estimate": "gap"}, **keys).apply().readings.ghi.count() == 3


# site, files, their keys, and each component's column with the factor that makes it W/m²
SOUND = {
    "dtu": (
        DTU,
        {"files": "dtu-2025/example_solar*"},
        {"ghi": ("CMP11_128767_GHI_mV", 1000 / 8.02), "dni": ("CHP1_140049_DNI_mV", 1000 / 7.87)}
        | {"dhi": ("SMP22_200060_DHI_Wm2", 1)},
    ),
    "dtu-heating": (DTU, {"files": "dtu-2025/quality*"}, {"ghi": ("GHI_3_Wm2", 1), "dni": ("DNI_1_Wm2", 1)}),
    "seattle": (
        SEATTLE,
        {"files": "seattle-2022/*", "stamp": "end", "timezone": "UTC-08:00"},
        {"ghi": ("column8", 1), "dni": ("column9", 1), "dhi": ("column10", 1)},
    ),
    "patras": (
        {"latitude": 38.29136, "longitude": 21.78858},
        {"files": "patras-2023/*.csv", "stamp": "end"},
        {"ghi": ("GHI_Avg", 1), "dhi": ("DHI_Avg", 1)},
    ),
    "tucson": (
        {"latitude": 32.22969, "longitude": -110.95534, "altitude": "786 m"},
        {"files": "tucson-2018/*"},
        {"ghi": ("Global Horiz (tracker)", 1), "dni": ("Direct Normal", 1), "dhi": ("Diffuse Horiz", 1)},
    ),
    "arm": (
        {"latitude": 36.605, "longitude": -97.485, "altitude": "318 m"},
        {"files": "arm-2019/*"},
        {"ghi": ("down_short_hemisp", 1), "dni": ("short_direct_normal", 1), "dhi": ("down_short_diffuse_hemisp", 1)},
    ),
}


@pytest.fixture(scope="module", params=SOUND)
def real(request, shared):
    site, keys, columns = SOUND[request.param]
    source = DataSource(**keys | {"files": shared / "data" / keys["files"]})
    table = read_source(source, columns=[column for column, _ in columns.values()])
    frame = pd.DataFrame({name: table.column(column) * factor for name, (column, factor) in columns.items()})
    return request.param, frame, lambda frame: station(*frame, site=site).apply(frame, stamp=table.stamp)


def test_sound_files_lose_nothing(real):
    name, frame, apply = real
    series = apply(frame)
    assert (series.readings[list(frame)].count() == frame.count()).all()
    # On 3 September 2025, DTU's global and direct radiometers each depart in turn from a third one, as under dew.
    assert [each.code for each in series.findings] == (["closure-failed"] if name == "dtu" else [])


@pytest.mark.parametrize("fault", ["dead", "stuck", "interpolated", "tracker_stopped", "physical_limit"])
def test_faults_injected_into_sound_files_are_found(real, fault):
    _, frame, apply = real
    frame = frame.copy()
    middle = int(frame.ghi.rolling(90, center=True).min().argmax())
    rows, name = frame.index[middle - 45 : middle + 45], "ghi"
    if fault == "tracker_stopped":
        name = "dni" if "dni" in frame else "dhi"
        frame.loc[rows, "dni"], frame.loc[rows, "dhi"] = 0.4, frame.ghi[rows]
    elif fault == "interpolated":
        frame.loc[rows, "ghi"] = np.linspace(*frame.ghi.iloc[[middle - 46, middle + 45]], 92)[1:-1].round(2)
    else:
        frame.loc[rows, "ghi"] = {"dead": -0.5, "stuck": frame.ghi.iloc[middle - 46]}.get(fault, frame.ghi + 1150)
    series = apply(frame.dropna(axis=1, thresh=200))
    found = flagged(series, name, fault) | flagged(series, name, "impossible")
    assert found[found].index.equals(rows)
    assert series.readings[name].reindex(rows).isna().all()
