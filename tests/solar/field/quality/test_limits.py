"""The published tests of single readings, and the closure error that they leave unexplained."""

import numpy as np
import pvlib
import pytest
from field_stations import CALIBRATED, DTU, SITE, THREE, clear, codes, flagged, station

from metrolib.audit.validation.field import cases


@pytest.fixture(scope="module")
def scattered():
    """A clear sky of which a tenth of the readings are anything at all."""
    frame, rng = clear(2, "min")[list(THREE)], np.random.default_rng(1)
    wild = (rng.random(frame.shape) < 0.1) & (frame > 0)
    frame = frame.mask(wild, rng.uniform(-25, 1900, frame.shape) * rng.choice([0.01, 0.3, 1], frame.shape))
    sun = pvlib.solarposition.spa_python(frame.index, **SITE)
    return frame, sun, pvlib.irradiance.get_extra_radiation(frame.index, 1367, "nrel"), station().apply(frame)


@pytest.mark.parametrize(
    ("limits", "tests"), [("physical", ["physical_limit", "negative_offset"]), ("extreme", ["rare_limit"])]
)
def test_the_limits_agree_with_pvanalytics(scattered, limits, tests):
    theirs = pytest.importorskip("pvanalytics.quality.irradiance")
    frame, sun, extra, series = scattered
    passed = theirs.check_irradiance_limits_qcrad(
        sun.apparent_zenith, extra, frame.ghi, frame.dhi, frame.dni, limits=limits
    )
    for name, passes in zip(("ghi", "dhi", "dni"), passed, strict=True):
        ours = np.logical_or.reduce([flagged(series, name, test) for test in tests])
        assert ours.sum() > 5
        assert (ours == ~passes).all()


def test_closure_and_the_diffuse_ratio_agree_with_pvanalytics_where_both_apply(scattered):
    theirs = pytest.importorskip("pvanalytics.quality.irradiance")
    frame, sun, _, series = scattered
    closes, ratio = theirs.check_irradiance_consistency_qcrad(sun.apparent_zenith, frame.ghi, frame.dhi, frame.dni)
    parts = frame.dni * np.cos(np.radians(sun.apparent_zenith)) + frame.dhi
    for test, passes, applies in (("closure", closes, parts > 50), ("diffuse_ratio", ratio, frame.ghi > 50)):
        applies &= (sun.apparent_zenith < 90) & (frame.dhi > 0) & (frame.ghi > 0)
        ours = flagged(series, "ghi", test)[applies]
        assert ours.sum() > 5
        assert (ours == ~passes[applies]).all()


@pytest.mark.parametrize(
    ("reading", "name", "test"),
    [
        ((500, 700, 100), "dni", "beam_above_global"),
        ((1750, 900, 100), "ghi", "too_clear"),
        ((1160, 1110, 100), "dni", "beam_limit"),
        ((900, 100, 880), "dhi", "diffuse_when_clear"),
        ((800, 5, 795), "dni", "tracker_off"),
        ((900, 900, -60), "dhi", "physical_limit"),
    ],
)
def test_each_test_marks_its_reading_alone(reading, name, test):
    frame = clear(1)
    frame.loc["2024-06-20 12:10", list(THREE)] = reading
    series = station().apply(frame)
    assert flagged(series, name, test).sum() == flagged(series, name, test)["2024-06-20 12:10"] == 1
    assert (series.readings[f"{name}_flags"] == "").sum() == 143
    assert series.readings[name].isna().sum() == (test == "physical_limit")
    assert not series.findings


def test_sunis_five_rows():
    figures = list(cases()["SUNI/closure error"]())
    assert [each.passed for each in figures] == [True] * 10


def soiled():
    frame = clear()
    frame.loc["2024-06-21 09:00":"2024-06-21 14:50", "ghi"] *= 0.8
    return frame


def test_an_episodes_closure_error_adds_up_in_a_sum():
    spec = station(data=soiled())
    record, series = spec.evaluate_with_series()
    excess = 0.2 - 2 * np.hypot(0.006, 0.012 / np.sqrt(3))
    episode = soiled().ghi["2024-06-21 09:00":"2024-06-21 14:50"].sum() / 6000
    day = series.sums("day").iloc[1]
    assert day.ghi_expanded_uncertainty == pytest.approx(np.hypot(0.012 * day.ghi, excess * episode), rel=1e-4)
    assert (day.ghi_flagged_readings, day.ghi_flagged_share) == (36, pytest.approx(episode / day.ghi))
    assert record["ghi"].expanded_uncertainty == pytest.approx(series.sums().ghi_expanded_uncertainty.item())
    assert [each.code for each in record.open_findings] == ["closure-failed"]


def test_what_refraction_explains_at_a_low_sun_is_no_closure_error():
    frame = clear(1, "min")
    zenith = pvlib.solarposition.spa_python(frame.index, **SITE).zenith
    unrefracted = frame.assign(ghi=frame.dni * np.cos(np.radians(zenith)).clip(0) + frame.dhi)
    low = zenith.between(80, 85)
    assert (1 - unrefracted.ghi / frame.ghi)[low].min() > 0.004
    readings = station(**{name: {"sensitivity": 1} for name in THREE}).apply(unrefracted).readings
    assert (readings.ghi_expanded_uncertainty / readings.ghi)[low].max() < 0.001


@pytest.mark.parametrize(("minutes", "findings"), [(59, []), (60, [("closure-failed", "")])])
def test_a_small_share_of_failures_is_a_finding_once_it_lasts_an_hour(minutes, findings):
    frame = clear(4, "min")
    frame.loc[frame["2024-06-21 09:00":].index[:minutes], "ghi"] *= 0.8
    assert codes(station().apply(frame)) == findings


def test_negative_readings_at_night_are_no_part_of_the_flagged_share():
    frame = soiled()
    episode, daylight = frame.ghi["2024-06-21 09:00":"2024-06-21 14:50"].sum(), frame.ghi.sum()
    frame.loc[frame.ghi == 0, "ghi"] = -5.0
    assert station().apply(frame).sums().ghi_flagged_share.item() == pytest.approx(episode / daylight)


def test_users_change_what_a_test_does():
    def run(quality):
        series = station(quality=quality).apply(soiled())
        noon = series.readings.loc["2024-06-21 12:00"]
        return "closure" in noon.ghi_flags, noon.ghi_expanded_uncertainty / noon.ghi, codes(series)

    failed = [("closure-failed", "")]
    assert run({"closure": "gap"}) == (True, pytest.approx(np.nan, nan_ok=True), failed)
    assert run({"closure_uncertainty": False}) == (True, pytest.approx(0.012), failed)
    assert run({"closure": "off", "beam_above_global": "off"}) == run(False) == (False, pytest.approx(0.012), [])


def test_the_faulty_month(shared):
    columns = {"ghi": "SMP22_200057_GHI_Wm2", "dni": "SHP1_185163_DNI_Wm2", "dhi": "SMP22_200060_DHI_Wm2"}
    sensors = {name: CALIBRATED | {"column": column, "class": "A"} for name, column in columns.items()}
    series = station(site=DTU, data={"files": shared / "data/dtu-2025/*errors*"}, **sensors).apply()
    failed = series.readings[flagged(series, "ghi", "closure")]
    assert len(failed) == 3226
    assert (failed.ghi_expanded_uncertainty / failed.ghi).median() > 0.15
    assert {("tracker-stopped", "dni"), ("impossible-readings", "dhi"), ("closure-failed", "")} <= set(codes(series))
