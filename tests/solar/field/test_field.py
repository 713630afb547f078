import json
import math

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from uncertainties import ufloat

from metrolib._core.errors import InputError
from metrolib.gum.budget.spec import Budget
from metrolib.gum.results.record import Record
from metrolib.gum.results.result import correlation
from metrolib.solar.field.spec import FieldIrradiance
from metrolib.solar.simulation import Simulation

SITE = {"latitude": 37.1, "longitude": -2.4}
ONE_PER_CENT = {"value": 1, "standard": "1 %"}
ROOT3 = math.sqrt(3)
U = "ghi_standard_uncertainty"


def station(**keys):
    return FieldIrradiance(**{"ghi": {"sensitivity": ONE_PER_CENT}, "monte_carlo": False} | keys)


def steady(value=500.0, start="2025-03-01", periods=144, freq="10min", tz="UTC"):
    return pd.Series(value, pd.date_range(start, periods=periods, freq=freq, tz=tz), name="ghi", dtype=float)


def sky(**keys):
    frame = Simulation(**{"site": SITE, "start": "2025-06-10", "days": 2, "interval": "10 min"} | keys).to_frame()
    return frame.rename(columns={"true_ghi": "ghi", "true_dni": "dni", "true_dhi": "dhi", "true_poa": "poa_global"})


def test_the_field_check_from_nrels_solarun_sample():
    limits = [{"distribution": "rectangular", "half_width": f"{each} %"} for each in (2.06, 2, 1, 1, 0.2, 0.5, 0.5)]
    sensor = {
        "sensitivity": {"value": "10.885 uV/(W/m^2)", "components": limits},
        "logged_with": "10.885 uV/(W/m^2)",
        "logger": {"of_reading": "0.04 %", "offset": "3.695 uV"},
    }
    found = station(ghi=sensor).apply(steady([992.8428, 138.5691], periods=2)).readings
    assert found.ghi.tolist() == pytest.approx([992.8428, 138.5691])
    assert found[U].iloc[0] == pytest.approx(18.83, abs=0.005)
    assert found[U].iloc[1] == pytest.approx(2.637, abs=0.0005)


FULL = {
    "column": "V",
    "unit": "mV",
    "sensitivity": {"value": "8 uV/(W/m^2)", "standard": "0.7 %", "dof": 4},
    "class": "B",
    "calibrated": "2022-06-01",
    "logger": {"of_reading": "0.1 %", "offset": "3 uV", "resolution": "10 uV"},
    "components": [{"name": "soiling", "half_width": "1 %"}, {"name": "horizon", "standard": "2 W/m^2"}],
    "noise": "1.5 %",
}


def test_readings_and_sums_agree_with_the_uncertainties_package_reading_by_reading():
    frame = sky(clouds=0.4, interval="30 min").assign(V=lambda f: 0.008 * (f.ghi - 2))
    up = pvlib.solarposition.spa_python(frame.index, 37.1, -2.4).zenith < 90
    years = (frame.index - pd.Timestamp("2022-06-01", tz="UTC")) / pd.Timedelta(days=365.25)
    logger, directional, ageing = (ufloat(0, 1 / ROOT3) for _ in range(3))
    gain = ufloat(1, 0.007) + sum(ufloat(0, limit / 100 / ROOT3) for limit in (1, 1, 2, 2, 1))
    offset = ufloat(0, 21 / ROOT3) + ufloat(0, 2)
    expected = [
        (v * ufloat(1, 0.015) + logger * (0.001 * abs(v) + 0.003) + ufloat(0, 0.01 / math.sqrt(12)))
        / (0.008 * (gain + ageing * 0.015 * age))
        + offset
        + directional * 0.020 * beam
        for v, beam, age in zip(frame.V, frame.dni * up, years, strict=True)
    ]
    spec = station(site=SITE, ghi=FULL, dni={"sensitivity": ONE_PER_CENT}, data=frame)
    series = spec.apply()
    assert series.readings.ghi.tolist() == pytest.approx([each.n for each in expected])
    assert series.readings[U].tolist() == pytest.approx([each.s for each in expected], rel=1e-9)
    for period, size in (("hour", 2), ("day", 48), ("month", 96), ("year", 96), (None, 96)):
        sums = [sum(expected[start : start + size]) / 2000 for start in range(0, 96, size)]
        assert series.sums(period).ghi.tolist() == pytest.approx([each.n for each in sums])
        assert series.sums(period)[U].tolist() == pytest.approx([each.s for each in sums], rel=1e-9)
    result = spec.evaluate()["ghi"]
    assert (result.value, result.standard_uncertainty) == pytest.approx((sums[0].n, sums[0].s), rel=1e-9)
    assert series.sums().ghi_expanded_uncertainty.iloc[0] == pytest.approx(result.expanded_uncertainty, rel=1e-6)


def test_each_reading_has_its_own_degrees_of_freedom():
    sensor = {"sensitivity": ONE_PER_CENT | {"dof": 3}, "components": [{"standard": "2 W/m^2"}]}
    found = station(ghi=sensor, coverage={"probability": 0.95}).apply(steady([0, 30, 200, 1000], periods=4)).readings
    dofs = [1e12] + [math.floor(3 * (1 + (200 / level) ** 2) ** 2) for level in (30, 200, 1000)]
    assert (found.ghi_expanded_uncertainty / found[U]).tolist() == pytest.approx(stats.t.ppf(0.975, dofs), rel=1e-6)


def test_calibration_stays_and_noise_averages_out():
    sums = station(ghi={"sensitivity": ONE_PER_CENT, "noise": "50 W/m^2"}).apply(steady()).sums("day")
    assert sums.ghi.tolist() == pytest.approx([12])
    assert sums[U].tolist() == pytest.approx([math.hypot(0.12, 50 * math.sqrt(144) / 6000)])


def test_monte_carlo_agrees_on_the_whole_sum():
    frame = sky().assign(V=lambda f: 0.008 * f.ghi)
    sensor = FULL | {"sensitivity": {"value": "8 uV/(W/m^2)", "standard": "0.7 %"}}
    result = station(site=SITE, ghi=sensor, data=frame, monte_carlo={"trials": 50_000}).evaluate()["ghi"]
    assert result.monte_carlo.standard_uncertainty == pytest.approx(result.standard_uncertainty, rel=0.02)


@pytest.mark.parametrize("beside", [(), ("dhi",), ("dni",)])
def test_the_directional_term_follows_the_beam(beside):
    frame = sky(clouds=0.5)
    sensor = {"sensitivity": 1, "limits": {"directional": "10 W/m^2"}}
    found = station(site=SITE, ghi=sensor, **{name: {"sensitivity": 1} for name in beside}).apply(frame).readings
    beam = found[U] * ROOT3 * 100
    if beside:
        assert np.allclose(beam, frame.dni)
    else:
        assert (beam >= frame.dni.to_numpy() - 1e-9).all()
        assert beam.max() < 1367
        assert not beam[frame.ghi == 0].any()


def test_a_plane_has_no_directional_error_with_the_sun_behind_it():
    frame = sky(tilt=90, azimuth=90)
    sensor = {"sensitivity": 1, "limits": {"directional": "10 W/m^2"}, "tilt": 90, "azimuth": 90}
    found = FieldIrradiance(site=SITE, poa_global=sensor).apply(frame).readings.poa_global_standard_uncertainty
    assert (found.between_time("07:00", "11:00") > 3).all()
    assert not found.between_time("13:00", "23:00").any()


def test_gaps_are_reported_with_each_sum_and_not_filled():
    ghi = steady(periods=4 * 144)
    ghi = ghi.drop(ghi["2025-03-02"].index)
    ghi["2025-03-03 11:00":"2025-03-03 12:50"] = np.nan
    ghi["2025-03-03 01:00"] = 7000
    exclude = [{"start": "2025-03-04T23:00:00Z", "reason": "cleaning"}]
    spec = station(site=SITE, data=ghi.to_frame(), exclude=exclude)
    days = spec.apply().sums("day")
    assert days.ghi_gap_hours.tolist() == pytest.approx([0, 24, 2 + 1 / 6, 1])
    assert days.ghi.tolist() == pytest.approx([12, np.nan, 12 - 13 / 12, 11.5], nan_ok=True)
    assert days.ghi_readings.tolist() == [144, 0, 131, 138]
    zenith = pvlib.solarposition.spa_python(
        steady(start="2025-03-02", periods=1440, freq="min").index, 37.1, -2.4
    ).zenith
    assert days.ghi_daylight_gap_hours.tolist() == pytest.approx([0, (zenith < 90).sum() / 60, 2, 0], abs=0.05)
    assert spec.apply().sums("month").ghi_gap_hours.tolist() == pytest.approx([27 * 24 + 27 + 1 / 6])
    record = spec.evaluate()
    assert record.details["channels"][0]["left_out"] == {"missing": 12, "excluded: cleaning": 6, "impossible": 1}
    assert any(f"lack {days.ghi_daylight_gap_hours.sum():.4g} h of daylight" in text for text in record.warnings)


def test_days_follow_the_zones_clock_through_its_changes():
    for start, hours in (("2024-03-09", 23), ("2024-11-02", 25)):
        series = station().apply(steady(1000, start, periods=48 + hours, freq="h", tz="America/Denver"))
        assert series.sums("day").ghi.tolist() == pytest.approx([24, hours, 24])
        assert not series.sums("day").ghi_gap_hours.any()
        assert len(series.sums("hour")) == 48 + hours
        assert str(series.readings.index.tz) == "America/Denver"
    days = station(timezone="UTC+05:30").apply(steady(1000)).sums("day")
    assert days.ghi.tolist() == pytest.approx([18.5, 5.5])


def test_an_average_stamped_at_its_end_belongs_to_the_period_before():
    days = station().apply(steady(1000, "2025-03-01 01:00", periods=24, freq="h"), stamp="end").sums("day")
    assert (days.ghi.tolist(), days.ghi_gap_hours.tolist()) == (pytest.approx([24]), [0])


def test_a_change_of_rate_counts_no_time_twice():
    ghi = pd.concat([steady(1000, periods=138), steady(1000, "2025-03-01 23:00", periods=61, freq="min")])
    assert station().apply(ghi).sums("day").ghi.iloc[0] == pytest.approx(24)


@settings(max_examples=15)
@given(st.integers(0, 999), st.sampled_from(["s", "us", "ns"]), st.sampled_from(["UTC", "Asia/Kathmandu"]))
def test_sums_of_periods_make_the_whole_and_cover_their_time(seed, unit, zone):
    rng = np.random.default_rng(seed)
    ghi = steady(rng.uniform(0, 1000, 600), "2024-12-30", periods=600, tz=zone)
    ghi = ghi[rng.random(600) < 0.8].sample(frac=1, random_state=seed)
    series = station(ghi={"sensitivity": ONE_PER_CENT}).apply(ghi.set_axis(ghi.index.as_unit(unit)))
    for period in ("hour", "day", "month", "year"):
        sums = series.sums(period)
        assert sums.ghi.sum() == pytest.approx(ghi.sum() / 6000)
        assert sums[U].sum() == pytest.approx(0.01 * ghi.sum() / 6000)
    days = series.sums("day")
    assert np.allclose(days.ghi_gap_hours + days.ghi_readings / 6, 24)


def test_the_night_can_be_taken_as_zero():
    frame = sky().assign(ghi=lambda f: f.ghi - 3)
    sensor = {"sensitivity": 1, "limits": {"zero_offset": "10 W/m^2"}}
    kept, zeroed = (station(site=SITE, ghi=sensor, night=way).apply(frame).sums("day") for way in ("keep", "zero"))
    hours = (pvlib.solarposition.spa_python(frame.index[:144], 37.1, -2.4).elevation > -0.833).sum() / 6
    assert kept[U].iloc[0] == pytest.approx(0.24 / ROOT3)
    assert zeroed[U].iloc[0] == pytest.approx(hours / 100 / ROOT3)
    assert (zeroed.ghi - kept.ghi).iloc[0] == pytest.approx(0.003 * (24 - hours))


def test_a_current_loop_and_swapped_leads():
    loop = {"column": "I", "unit": "mA", "zero": "4 mA", "sensitivity": {"value": "10 uA/(W/m^2)", "standard": "1 %"}}
    found = station(ghi=loop).apply(steady([4, 12], periods=2).rename("I")).readings
    assert (found.ghi.tolist(), found[U].tolist()) == (pytest.approx([0, 800]), pytest.approx([0, 8]))
    assert station(ghi={"sensitivity": 1, "reversed": True}).apply(steady(-500)).readings.ghi.eq(500).all()


def test_a_record_brings_its_scale_and_its_sources(tmp_path):
    gain = {"standard": "1 %", "id": "daq:calibration"}
    inputs = {"V": {"value": "8 mV", **gain}, "E": {"value": "1000 W/m^2", "standard": "0.5 %"}}
    model = {"equations": "S = V / E", "outputs": {"S": "uV/(W/m^2)"}}
    calibration = Budget(title="Calibration", model=model, inputs=inputs, scale="WRR", monte_carlo=False).evaluate()
    calibration.save(tmp_path / "record.json")
    logger = {"certificate": {"expanded": "2 %", "k": 2}, "id": "daq"}
    sensor = {"column": "V", "unit": "mV", "sensitivity": {"record": tmp_path / "record.json"}, "logger": logger}
    spec = station(ghi=sensor, data=steady(4).to_frame("V"))
    assert spec.apply().readings[U].tolist() == pytest.approx([2.5] * 144)  # the one logger's gain cancels
    result = spec.evaluate()["ghi"]
    assert (result.scale, [step.title for step in result.chain]) == ("WRR", ["Calibration"])
    with pytest.raises(InputError, match="WRR scale"):
        station(ghi=sensor | {"scale": "SI"}).apply(steady(4).to_frame("V"))


def test_two_sensors_share_nothing_unless_it_is_declared():
    frame = steady().to_frame().assign(dhi=500.0)
    sensor = {"sensitivity": 1, "limits": {"spectral": "1 %"}}
    for more, r in (({}, 0), ({"id": "one batch"}, 1)):
        record = station(ghi=sensor | more, dhi=sensor | more, data=frame).evaluate()
        assert correlation(record.results)[0, 1] == pytest.approx(r)


def test_a_file_gives_a_record_that_is_reproducible_and_leaves_its_input_alone(tmp_path):
    instrument = {"name": "roof", "sensitivity": "8 uV/(W/m^2)"}
    Simulation(site=SITE, start="2025-06-10", interval="10 min", instruments=[instrument]).write(tmp_path)
    keys = {"site": SITE, "data": [{"files": ["*.csv"]}], "ghi": FULL | {"column": "roof"}, "monte_carlo": False}
    record = FieldIrradiance.from_dict(keys, base=tmp_path).evaluate()
    assert record["ghi"].value == pytest.approx(sky(days=3).ghi.sum() / 6000, rel=1e-6)
    assert record.warnings == ()
    again = Record.load(record.save(tmp_path / "record.json"))
    assert (
        FieldIrradiance.from_dict(json.loads(json.dumps(again.spec)), base=tmp_path).evaluate().digest == record.digest
    )
    ghi = steady()
    station(exclude=[{"end": "2025-03-01T12:00:00Z"}]).apply(ghi).sums()
    assert ghi.equals(steady())


MILLIVOLTS = {"column": "ghi", "unit": "mV", "sensitivity": "8 uV/(W/m^2)"}


@pytest.mark.parametrize(
    ("keys", "data", "message"),
    [
        ({}, steady(tz=None), "no zone"),
        ({}, steady().to_frame("GHI_avg"), "no column 'ghi'"),
        ({"ghi": {"sensitivity": 1, "column": "x"}}, steady().to_frame("x"), "unit of 'x'"),
        ({"ghi": {"sensitivity": "8 uV/(W/m^2)"}}, steady(), "logged_with"),
        ({"ghi": MILLIVOLTS}, steady(4000), "wrong by a factor of 1000"),
        ({"ghi": MILLIVOLTS}, steady(-4), "polarity"),
        ({"ghi": {"sensitivity": -1}}, steady(), "not above zero"),
        ({"ghi": {"sensitivity": 0}}, steady(), "not above zero"),
        ({"ghi": {"sensitivity": 1, "class": "A"}}, steady(), r"Add \[site\]"),
        ({"ghi": None}, steady(), "no radiometer"),
        ({"night": "zero"}, steady(), "when it is night"),
        ({"timezone": "Mars"}, steady(), "not a time zone"),
        ({"exclude": [{"start": "2020-01-01T00:00:00Z"}]}, steady(), "144 excluded"),
        ({}, steady(periods=1), "time between readings"),
        ({}, steady(freq="3h"), "too far apart"),
        ({}, None, "no readings"),
    ],
)
def test_bad_input_is_named(keys, data, message):
    with pytest.raises(InputError, match=message):
        station(**keys).apply(data).sums("hour")


def test_readings_too_low_by_1000_and_a_wrong_zone_are_named():
    frame = sky()
    assert any("1000" in text for text in station(site=SITE).apply(frame.ghi / 1000).warnings)
    shifted = frame.ghi.set_axis(frame.index + pd.Timedelta(hours=5))
    assert any("zone" in text for text in station(site=SITE).apply(shifted).warnings)
    with pytest.raises(InputError, match="sun is below the horizon"):
        station(site=SITE, night="zero").apply(shifted)
    frame.iloc[3, frame.columns.get_loc("ghi")] = 60
    assert any("are at night" in text for text in station(site=SITE, night="zero").apply(frame).warnings)


def test_a_young_calibration_has_one_years_instability_and_an_old_one_more():
    sensor = {"sensitivity": 1, "limits": {"non_stability": "1 %"}}
    for calibrated, years in (("2025-02-01", 1), ("2022-03-01", 3)):
        found = station(ghi=sensor | {"calibrated": calibrated}).apply(steady(periods=2)).readings
        assert found[U].iloc[0] == pytest.approx(5 * years / ROOT3, rel=1e-3)


def test_a_meters_share_of_the_reading_includes_the_live_zero():
    loop = {"column": "I", "unit": "mA", "zero": "4 mA", "sensitivity": "10 uA/(W/m^2)"}
    found = station(ghi=loop | {"logger": {"of_reading": "1 %"}}).apply(steady([4, 12], periods=2).rename("I"))
    assert found.readings[U].tolist() == pytest.approx([4 / ROOT3, 12 / ROOT3])


def test_an_hourly_mean_that_holds_the_sunrise_is_not_night():
    # On the equator at 6° W the sun rises at about 06:28 UTC and sets at about 18:35.
    ghi = steady(10, "2025-03-20 00:50", periods=24, freq="h")
    series = station(site={"latitude": 0, "longitude": -6}, night="zero").apply(ghi, stamp="end")
    assert series.sums().ghi.iloc[0] == pytest.approx(13 * 0.010)


def test_a_jittery_clock_leaves_no_gaps():
    ghi = steady(1000)
    ghi.index += pd.to_timedelta(np.where(np.arange(144) % 10 == 5, 120, 0), unit="s")
    sums = station().apply(ghi).sums()
    assert (sums.ghi.iloc[0], sums.ghi_gap_hours.iloc[0]) == (pytest.approx(24), 0)


def test_the_whole_sum_can_be_stated_by_monte_carlo():
    sensor = {"sensitivity": 1, "limits": {"zero_offset": "10 W/m^2"}}
    keys = {"coverage": {"method": "monte-carlo", "probability": 0.95}, "monte_carlo": {"trials": 50_000}}
    result = station(ghi=sensor, data=steady().to_frame(), **keys).evaluate()["ghi"]
    assert result.expanded_uncertainty == pytest.approx(0.95 * 0.24, rel=0.01)
