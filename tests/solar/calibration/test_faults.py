"""Faults of a set-up, made on purpose in simulated readings: each is named with its size, its place and its effect."""

import shutil
import tomllib

import numpy as np
import pandas as pd
import pvlib
import pytest
from solar.campaigns import (
    SITE,
    calibrate,
    details,
    known,
    pyranometers,
    pyrheliometers,
    simulate,
    thermopile,
    unknown,
    unmet,
)

from metrolib import Campaign, InputError
from metrolib.solar import Site
from metrolib.solar.sky.planes import clock_axis, tilt_gains
from metrolib.solar.sky.sun import sun_position

UNITY = {"value": 1, "expanded": "1 %", "k": 2}
SUM = {
    "method": "component-sum",
    "reference": {"column": "true_dni", "unit": "W/m^2", "sensitivity": UNITY},
    "diffuse": {"column": "true_dhi", "unit": "W/m^2", "sensitivity": UNITY},
}


def only(record, code):
    assert [each.code for each in record.findings] == [code]
    return record.findings[0]


def cured(frame, finding, **keys):
    return calibrate(frame, **keys | tomllib.loads(finding.cure_toml))


def leaning(tilt, azimuth, column="a", **keys):
    """The tilted instrument comes from a second simulation of the same sky."""
    instruments = thermopile("ref", 9.0), thermopile("a", 8.0), thermopile("b", 12.0)
    frame = simulate(*instruments, **keys)
    frame[column] = simulate(*instruments, tilt=tilt, azimuth=azimuth, **keys)[column]
    return frame


@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (35, 180), (50, 120), (20, 0)])
def test_the_gains_are_the_derivatives_of_pvlibs_angle_of_incidence(tilt, azimuth):
    times, site = pd.date_range("2025-06-10 09:00", periods=6, freq="h", tz="UTC"), Site(**SITE)

    def log_cosine(times, tilt):
        sun = pvlib.solarposition.get_solarposition(times, site.latitude, site.longitude)
        return np.log(pvlib.irradiance.aoi_projection(tilt, azimuth, sun["zenith"], sun["azimuth"]).to_numpy())

    gains, second = np.array(tilt_gains(sun_position(times, site), tilt, azimuth)), pd.Timedelta("1s")
    steeper = (log_cosine(times, tilt + 0.01) - log_cosine(times, tilt - 0.01)) / np.radians(0.02)
    later = (log_cosine(times + second, tilt) - log_cosine(times - second, tilt)) / np.radians(2 / 240)
    assert gains[0] == pytest.approx(steeper, abs=1e-4)
    assert clock_axis(site.latitude, tilt, azimuth) @ gains == pytest.approx(later, abs=2e-3)


@pytest.mark.parametrize(
    ("tilt", "azimuth", "column", "way"),
    [
        (1.5, 90, "a", "east"),
        (1, 270, "a", "west"),
        (15, 180, "a", "south"),
        (8, 45, "a", "north-east"),
        (3, 90, "ref", "west"),
    ],
)
def test_a_tilt_is_named_with_its_size_and_direction(tilt, azimuth, column, way):
    record = calibrate(leaning(tilt, azimuth, column))
    finding = only(record, "off-level")
    assert (finding.size, finding.place) == (pytest.approx(tilt, rel=0.2), f"towards the {way}")
    assert "a is off level" in finding.message and "The reference is off level" in finding.message
    assert record.conforms == (tilt < 6)


def test_a_tilt_that_looks_like_a_directional_error_names_both_and_can_be_accepted():
    frame = leaning(3, 180, start="2025-10-20", clouds=0.3, days=6)
    record = calibrate(frame)
    finding = only(record, "level-or-direction")
    assert finding.effect == pytest.approx(1 - 8 / record[0].value, rel=0.2)
    assert "directional errors" in finding.message and not record.conforms
    assert calibrate(frame, accept=[{"finding": finding.code, "reason": "The level was checked."}]).conforms


def test_a_tilt_that_all_test_instruments_show_points_to_the_reference():
    record = calibrate(leaning(2, 90, "ref"), test=[unknown("a"), unknown("b")])
    assert ["All 2 test instruments" in each.message for each in record.findings] == [True, True]


def test_a_tilt_that_cannot_be_seen_is_stated():
    record = calibrate(pyranometers())
    assert not record.findings
    assert "towards the south or north" in details(record).calibrations[0].treatments[0].blind_spot


@pytest.mark.parametrize(("minutes", "way"), [(5, "fast"), (-8, "slow")])
def test_a_clock_error_in_a_component_sum_is_named_and_its_cure_works(minutes, way):
    frame = pyranometers().shift(minutes, freq="min")
    message = only(calibrate(frame, **SUM), "off-level").message
    assert f"clock is {abs(minutes)}.0 min {way}" in message and "is off level" in message
    offset = message.partition('add "')[2].partition('"')[0]
    record = calibrate([], data=[{"frame": frame, "clock_offset": offset}], **SUM)
    assert not record.findings and record[0].value == pytest.approx(8, rel=2e-4)


def test_a_latitude_error_in_a_component_sum_is_named():
    frame = simulate(thermopile("a", 8.0), clouds=0.3, days=5)
    (finding,) = calibrate(frame, site=SITE | {"latitude": 35.0}, **SUM).findings
    assert finding.size == pytest.approx(5, rel=0.1)
    assert "further north than the latitude" in finding.message


@pytest.mark.parametrize(
    ("method", "columns", "subject"),
    [
        ("iso9847-series", {"ref": "true_dni", "a": "true_dni"}, "ref"),
        ("iso9847-robust", {"ref": "true_ghi", "a": "true_dni"}, "a"),
        ("iso9847-robust", {"ref": "true_ghi", "a": "true_dhi"}, "a"),
        ("astm-e816", {"ref": "true_ghi", "a": "true_ghi"}, "ref"),
        ("procedure-b", {"ref": "true_dni", "a": "true_ghi"}, "a"),
    ],
)
def test_the_wrong_kind_of_instrument_is_named(method, columns, subject):
    frame = pyrheliometers()
    frame = frame.assign(ref=0.009 * frame[columns["ref"]], a=0.008 * frame[columns["a"]])
    record = calibrate(frame, method)
    assert (subject, "wrong-kind") in [(each.subject, each.code) for each in record.findings]
    assert not record.conforms


def test_shade_is_named_with_its_azimuth_and_its_exclusions_cure_it():
    frame = pyranometers()
    azimuth = pvlib.solarposition.get_solarposition(frame.index, SITE["latitude"], SITE["longitude"])["azimuth"]
    frame.loc[azimuth.between(230, 255), "a"] *= 0.9
    record = calibrate(frame)
    finding = only(record, "shade")
    assert (finding.place, finding.size) == ("azimuth 230° to 255°", pytest.approx(-10, abs=0.1))
    assert finding.effect == pytest.approx(record[0].value / 8 - 1, rel=0.15)
    again = cured(frame, finding)
    assert not again.findings and again[0].value == pytest.approx(8, rel=1e-4)


def test_dew_on_some_mornings():
    frame = pyranometers()
    hours = frame.index.hour + frame.index.minute / 60
    frame["a"] *= 1 - 0.1 * np.clip((9.5 - hours) / 2.5, 0, 1) * (frame.index.day != 11)
    finding = only(calibrate(frame), "dew")
    assert finding.start.startswith("2025-06-10T06") and finding.end.startswith("2025-06-12T09")
    again = cured(frame, finding)
    assert not again.findings and again[0].value == pytest.approx(8, rel=3e-4)


def test_dirt_that_gathers():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), days=6)
    frame["a"] *= np.linspace(1, 0.97, len(frame))
    record = calibrate(frame)
    finding = only(record, "drift")
    assert finding.effect == pytest.approx(-0.0135, abs=0.002) and not record.conforms


@pytest.mark.parametrize(("column", "factor", "jumps"), [("a", 0.85, "a"), ("ref", 0.95, "the reference")])
def test_a_plateau_is_located_even_if_it_is_most_of_the_campaign(column, factor, jumps):
    frame = pyrheliometers()
    frame.loc["2025-06-10 13:00":, column] *= factor
    finding = only(calibrate(frame, "procedure-b"), "step")
    assert finding.start.startswith("2025-06-10T13:00") and f"in the signal of {jumps}." in finding.message
    assert cured(frame, finding, method="procedure-b")[0].value == pytest.approx(8, rel=1e-4)


@pytest.mark.parametrize(("end", "conforms"), [("10:40", True), ("16:00", False)])
def test_a_finding_costs_conformity_by_its_effect_and_accepting_it_changes_nothing_of_that(end, conforms):
    frame = pyranometers()
    frame.loc["2025-06-11 09:00" : f"2025-06-11 {end}", "a"] *= 0.95
    record = calibrate(frame, accept=[{"finding": "plateau", "reason": "Known."}])
    assert only(record, "plateau").accepted == "Known."
    assert record.conforms == conforms


@pytest.mark.parametrize(("column", "limit"), [("a", 7.0), ("ref", 8.2)])
def test_a_clipped_channel(column, limit):
    frame = pyranometers()
    frame[column] = frame[column].clip(upper=limit)
    record = calibrate(frame)
    finding = only(record, "clipped")
    assert finding.subject == column and f"cut off at {limit:g} mV" in finding.message
    assert finding.effect == pytest.approx(record[0].value / 8 - 1, rel=0.15)
    assert cured(frame, finding)[0].value == pytest.approx(8, rel=1e-4)


@pytest.mark.parametrize("dead", [np.nan, 0.0, -0.002, 2.5, "noise"])
def test_a_dead_instrument_is_reported_and_the_others_go_on(dead):
    frame = pyranometers()
    frame["dead"] = np.random.default_rng(1).normal(0.01, 0.002, len(frame)) if dead == "noise" else dead
    record = calibrate(frame, test=[unknown("a"), unknown("dead"), unknown("b")])
    assert {each.name: round(each.value, 2) for each in record.results} == {"a": 8, "b": 12}
    assert only(record, "no-result").subject == details(record).failed[0].instrument.name == "dead"
    assert not record.conforms and all(each.treatments[0].conforms for each in details(record).calibrations)
    with pytest.raises(InputError, match=r"'dead'.*no usable readings"):
        calibrate(frame, test=[unknown("dead")])


def test_a_channel_that_dies_halfway_is_given_its_period():
    frame = pyranometers()
    frame.loc["2025-06-11 12:00":, "a"] = 0.001
    (step,) = [each for each in calibrate(frame).findings if each.code == "step"]
    assert cured(frame, step)[0].value == pytest.approx(8, rel=1e-4)


def test_the_effect_is_on_the_result_that_was_asked_for():
    frame = pyranometers()
    frame.loc["2025-06-11 11:00":"2025-06-11 13:00", "a"] *= 0.9
    assert only(calibrate(frame), "plateau").effect < -0.004
    assert only(calibrate(frame, at_zenith=45), "plateau").effect == 0


def test_a_misspelt_column_is_still_refused():
    with pytest.raises(InputError, match="aa"):
        calibrate(pyranometers(), test=[unknown("a"), unknown("aa")])


@pytest.mark.parametrize("seed", range(6))
def test_sound_instruments_with_directional_errors_raise_no_finding(seed):
    errors = {"correlated_noise": "0.15 %", "day_to_day": "0.15 %", "offset": "-2 W/m^2"}
    instruments = thermopile("ref", 9.0), thermopile("a", 8.0, cosine_error=f"{2 * seed - 5} %", **errors)
    start = ["2025-03-20", "2025-06-21", "2025-11-01"][seed % 3]
    assert not calibrate(
        simulate(*instruments, start=start, clouds=0.3 * (seed % 2), seed=seed), reference=known()
    ).findings


def test_no_sentence_for_the_customer_names_a_key_or_a_column():
    frame = leaning(2, 90).rename(columns={"a": "col_7"})
    frame.loc["2025-06-11 09:00":"2025-06-11 12:00", "col_7"] *= 0.9
    findings = calibrate(frame, test=[unknown("col_7")]).findings
    assert {each.code for each in findings} == {"off-level", "plateau"}
    assert not [each for each in findings if any(mark in each.customer for mark in ("`", "[", "col_7", "Check"))]


@pytest.mark.parametrize(
    ("case", "codes", "sound"),
    [
        ("cert-only", [], True),
        ("certificate-cosine", [], True),
        ("tilted-test", ["off-level"], False),
        ("mislevelled-east", ["off-level"], True),
        ("comp-sum-clock", ["off-level"], True),
        ("pyrheliometer-default", ["wrong-kind"], False),
        ("step-unnamed", ["step"], False),
        ("fit-temp-cosine", ["temperature-not-separable"], True),
    ],
)
def test_the_cases(shared, tmp_path, case, codes, sound):
    shutil.copytree(shared / "cases/calibrations" / case, tmp_path / case)
    keys = tomllib.loads((tmp_path / case / "spec.toml").read_text()) | {"monte_carlo": False}
    record = Campaign.from_dict(keys, base=tmp_path / case).evaluate()
    assert [each.code for each in record.findings] == codes
    assert ("No readings with operational problems are kept" not in unmet(record)) == sound


@pytest.mark.parametrize(("error", "side"), [(2, "west"), (-2, "east")])
def test_a_wrong_longitude_is_named_with_its_side(error, side):
    site = SITE | {"longitude": SITE["longitude"] + error}
    (finding,) = [each for each in calibrate(pyranometers(), site=site, **SUM).findings if each.code == "off-level"]
    assert f"The site is 2.0° further {side} than the longitude" in finding.message


@pytest.mark.parametrize(("expanded", "codes"), [("0.2 %", ["off-level"]), ("2 %", [])])
def test_a_small_tilt_is_a_finding_only_where_it_matters_beside_the_uncertainty(expanded, codes):
    # In September at 40° N, the same tilt towards the south would change the result by about 0.55 %.
    frame = leaning(0.45, 90, start="2025-09-20")
    assert [each.code for each in calibrate(frame, reference=known(expanded=expanded)).findings] == codes
