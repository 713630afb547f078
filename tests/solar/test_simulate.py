import numpy as np
import pandas as pd
import pvlib
import pytest

from metrolib._core.errors import InputError
from metrolib.solar.simulation import Simulation

SITE = {"latitude": 37.1, "longitude": -2.4, "altitude": "500 m"}


def simulation(*instruments, **keys):
    return Simulation(**{"site": SITE, "start": "2025-06-10", "instruments": instruments} | keys)


def test_ideal_instruments_read_the_truth_and_the_components_close():
    frame = simulation(
        {"name": "g", "sensitivity": "8.5 uV/(W/m^2)"},
        {"name": "d", "measures": "diffuse"},
        {"name": "b", "kind": "pyrheliometer", "offset": "-2 W/m^2"},
        clouds=0.3,
    ).to_frame()
    zenith = pvlib.solarposition.spa_python(frame.index, 37.1, -2.4, 500).zenith
    assert np.allclose(frame.g, 0.0085 * frame.true_ghi)
    assert np.allclose(frame.g / 0.0085, (frame.b + 2) * np.cos(np.radians(zenith)) + frame.d, atol=1e-3)
    assert 900 < frame.true_dni.max() < 1050


def test_a_tilted_plane_agrees_with_pvlib():
    frame = simulation({"name": "g"}, tilt=35, azimuth=160).to_frame()
    sun = pvlib.solarposition.spa_python(frame.index, 37.1, -2.4, 500)
    parts = (frame.true_dni, frame.true_ghi, frame.true_dhi)
    expected = pvlib.irradiance.get_total_irradiance(35, 160, sun.zenith, sun.azimuth, *parts, albedo=0.2)
    assert np.allclose(frame.g, expected.poa_global, atol=1e-3)


def test_cosine_and_temperature_errors_have_the_stated_size():
    frame = simulation({"name": "c", "cosine_error": "-3 %"}, {"name": "t", "temperature_coefficient": "0.1 %/K"})
    frame = frame.to_frame().query("true_dni > 0")
    assert np.allclose(frame.t / frame.true_ghi, 1 + 0.001 * (frame.temp_air - 20))
    beam = frame.true_ghi - frame.true_dhi
    at_80 = np.argmin(np.abs(beam / frame.true_dni - np.cos(np.radians(80))))
    assert ((frame.c - frame.true_ghi) / beam).iloc[at_80] == pytest.approx(-0.03, abs=1e-4)


def test_noises_and_clouds_have_the_stated_statistics():
    frame = simulation(
        {"name": "white", "noise": "1 %"},
        {"name": "red", "correlated_noise": "1 %", "correlation_time": "10 min"},
        {"name": "daily", "day_to_day": "1 %"},
        days=400,
        interval="10 min",
        clouds=0.4,
    ).to_frame()
    error = frame[["white", "red", "daily"]].div(frame.true_ghi, axis=0) - 1
    assert error.std().tolist() == pytest.approx([0.01] * 3, rel=0.1)
    assert [error[name].autocorr() for name in error] == pytest.approx([0, np.exp(-1), 1], abs=0.02)
    high = frame[frame.index.hour == 12]
    assert (high.true_dni < 450).mean() == pytest.approx(0.4, abs=0.06)


def test_a_seed_fixes_an_instrument_whatever_stands_beside_it():
    one, other = {"name": "a", "noise": "1 %"}, {"name": "b", "noise": "1 %"}
    both = simulation(other, one).to_frame()
    assert both.a.equals(simulation(one).to_frame().a)
    assert not both.a.equals(both.b)
    assert not both.a.equals(simulation(one, seed=2).to_frame().a)


def test_cavity_phases_powers_and_sampling():
    cavity = {"name": "c", "kind": "cavity", "every": "90 s", "open": "12 min", "closed": "3 min", "area": "20 mm^2"}
    frame = simulation(cavity, interval="30 s", days=1).to_frame()
    assert frame.c.count() == 960 * 12 // 15
    read = frame.dropna()
    assert np.allclose((read.c_closed_power - read.c_open_power) * 1e-3 / 20e-6, read.true_dni)


def test_files_are_labelled_hold_no_truth_and_overwrite_nothing(tmp_path):
    instruments = ({"name": "g", "noise": "1 %"}, {"name": "c", "kind": "cavity", "every": "3 min"})
    paths = simulation(*instruments, days=2).write(tmp_path)
    assert [path.name for path in paths] == [
        f"simulated-{n}-2025-06-{d}.csv" for n in ("c", "logger") for d in (10, 11)
    ]
    assert all(path.read_text().startswith("# Simulated") for path in paths)
    read = pd.concat(pd.read_csv(path, comment="#", index_col=0) for path in paths[2:])
    assert list(read) == ["g", "temp_air", "wind_speed"]
    assert np.allclose(read.g, simulation(*instruments, days=2).to_frame().g, rtol=1e-6)
    assert simulation(*instruments, days=2).write(tmp_path) == paths
    with pytest.raises(InputError, match="already there"):
        simulation(*instruments, days=2, seed=9).write(tmp_path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"name": "../x"}, "cannot name"),
        ({"name": "temp_air"}, "two columns"),
        ({"sensitivity": "8 uV"}, "dimension"),
        ({"noise": "-1 %"}, "negative"),
        ({"every": "90 s"}, "multiple"),
        ({"kind": "cavity", "open": "1 min"}, "one phase"),
        ({"area": "1 mm^2"}, "only a cavity"),
    ],
)
def test_bad_instruments_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        simulation({"name": "a"} | keys)
