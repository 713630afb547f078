import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrolib._core.errors import InputError
from metrolib.solar.sky.sun import Site, sun_position

DENVER = Site(latitude=40, longitude=-105)
DAVOS = Site(latitude=46.8143, longitude=9.8458, altitude="1588 m")


def by_pvlib(times, site):
    altitude = 0 if site.altitude is None else site.altitude.m_as("m")
    return pvlib.solarposition.spa_python(times, site.latitude, site.longitude, altitude, site.pressure, 12, 67.0)


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(0, 5000), st.integers(0, 2**32))
def test_within_1e_5_degrees_of_spa_anywhere_at_any_time_in_any_order(latitude, longitude, altitude, seed):
    site = Site(latitude=latitude, longitude=longitude, altitude=f"{altitude} m")
    times = pd.to_datetime(np.random.default_rng(seed).integers(-(10**9), 4 * 10**9, 300), unit="s", utc=True)
    sun, expected = sun_position(times, site), by_pvlib(times, site)
    assert np.abs(sun.zenith - expected.zenith).max() < 1e-5
    turn = (sun.azimuth - expected.azimuth + 180) % 360 - 180
    assert np.abs(turn * np.sin(np.radians(sun.zenith))).max() < 1e-5
    assert np.abs(sun.apparent_zenith - expected.apparent_zenith).max() < 1e-5


def test_a_dense_day_with_the_sun_overhead():
    site = Site(latitude=23.4, longitude=179.9)
    times = pd.date_range("2024-06-21", periods=12343, freq="7s", tz="UTC")
    assert np.abs(sun_position(times, site).zenith - by_pvlib(times, site).zenith).max() < 1e-5


def test_the_example_of_reda_and_andreas():
    site = Site(latitude=39.742476, longitude=-105.1786, altitude="1830.14 m")
    sun = sun_position(pd.DatetimeIndex(["2003-10-17 12:30:30-07:00"]), site)
    assert sun.azimuth[0] == pytest.approx(194.34024, abs=1e-5)
    assert sun.hour_angle[0] == pytest.approx(11.10629, abs=3e-5)
    assert sun.declination[0] == pytest.approx(-9.316179, abs=1e-5)
    assert sun.extraterrestrial[0] == pytest.approx(1367 / 0.9965422974**2, rel=1e-8)


def test_times_need_a_zone_and_the_zone_matters():
    noon = pd.DatetimeIndex(["2024-06-21 12:00"])
    with pytest.raises(InputError, match="no zone"):
        sun_position(noon, DENVER)
    assert sun_position(noon.tz_localize("Etc/GMT+7"), DENVER).zenith[0] == pytest.approx(16.57, abs=0.01)
    assert sun_position(noon.tz_localize("America/Denver"), DENVER).zenith[0] == pytest.approx(21.10, abs=0.01)


@pytest.mark.parametrize("zone", ["UTC", "America/Denver", "Asia/Kathmandu"])
@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_hour_angle_on_a_clock_change_day_in_any_zone_and_resolution(zone, unit):
    times = pd.DatetimeIndex(["2024-03-10 19:00"], tz="UTC")
    equation_of_time = by_pvlib(times, DENVER).equation_of_time.iloc[0]
    sun = sun_position(times.tz_convert(zone).as_unit(unit), DENVER)
    assert sun.hour_angle[0] - equation_of_time / 4 == pytest.approx(0, abs=0.002)
    assert sun.hour_angle[0] == sun_position(times, DENVER).hour_angle[0]


@pytest.mark.parametrize("longitude", [-179, -122, 0, 151, 179])
def test_a_day_turns_at_solar_midnight(longitude):
    times = pd.date_range("2024-11-01", periods=4320, freq="min", tz="UTC")
    sun = sun_position(times, Site(latitude=-30, longitude=longitude))
    assert np.array_equal(np.diff(sun.day), np.diff(sun.hour_angle) < 0)
    noon = np.argmin(np.abs(sun.hour_angle))
    assert pd.Timestamp(sun.day[noon], unit="D").date() == (times[noon] + pd.Timedelta(hours=longitude / 15)).date()


def test_sky_quantities_agree_with_pvlib():
    times = pd.date_range("2025-10-08 07:00", "2025-10-08 15:00", freq="17min", tz="UTC")
    sun, position = sun_position(times, DAVOS), by_pvlib(times, DAVOS)
    assert DAVOS.pressure == pytest.approx(pvlib.atmosphere.alt2pres(1588), rel=1e-4)
    relative = pvlib.atmosphere.get_relative_airmass(position.apparent_zenith, "kastenyoung1989")
    assert np.allclose(sun.air_mass, pvlib.atmosphere.get_absolute_airmass(relative, DAVOS.pressure), rtol=1e-6)
    extra = pvlib.irradiance.get_extra_radiation(times, solar_constant=1367, method="nrel")
    kt = pvlib.irradiance.clearness_index(300, position.zenith, extra)
    assert np.allclose(sun.clearness(300), kt, rtol=1e-6)
    modified = pvlib.irradiance.clearness_index_zenith_independent(kt, 1 / np.cos(np.radians(position.zenith)))
    assert np.allclose(sun.modified_clearness(300), modified, rtol=1e-6)
    assert np.allclose(sun.incidence(35, 200), pvlib.irradiance.aoi(35, 200, position.zenith, position.azimuth))


def test_linke_turbidity_inverts_the_esra_beam():
    sun = sun_position(pd.DatetimeIndex(["2025-10-08 09:00"], tz="UTC"), DAVOS)
    m = sun.air_mass[0]
    rayleigh = 1 / (6.6296 + 1.7513 * m - 0.1202 * m**2 + 0.0065 * m**3 - 0.00013 * m**4)
    assert sun.linke(sun.extraterrestrial * np.exp(-0.8662 * 3.2 * rayleigh * m))[0] == pytest.approx(3.2)


@pytest.mark.filterwarnings("error")
def test_night_is_nan_without_warnings_and_no_times_is_no_error():
    times = pd.date_range("2025-10-08", periods=1440, freq="min", tz="UTC")
    sun = sun_position(times, DAVOS)
    night = sun[sun.elevation < -1]
    for values in (night.air_mass, night.clearness(1), night.modified_clearness(1), night.linke(1), sun.linke(-1)):
        assert np.isnan(values).all()
    assert len(sun_position(times[:0], DAVOS).air_mass) == 0


@pytest.mark.parametrize("keys", [{"latitude": 91}, {"longitude": 255}, {"altitude": 50}, {"altitude": "50 km"}])
def test_an_impossible_site_is_refused(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        Site(**{"latitude": 0, "longitude": 0} | keys)


def test_an_altitude_that_nobody_gave_is_not_recorded():
    assert (DENVER.altitude, DENVER.pressure) == (None, 101325)


def test_the_rest_of_pvlib_is_not_loaded():
    script = (
        "import sys, pandas as pd; from metrolib.solar.sky.sun import Site, sun_position;"
        "sun = sun_position(pd.DatetimeIndex(['2024-06-21 19:00Z']), Site(latitude=40, longitude=-105));"
        "print(round(sun.zenith[0], 2), 'pvlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["16.57", "False"]
