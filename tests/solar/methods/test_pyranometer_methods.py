import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solar.campaigns import (
    UV,
    calibrate,
    campaign,
    details,
    known,
    of_input,
    pyranometers,
    shares,
    simulate,
    taken,
    thermopile,
    treatment,
    unknown,
    unmet,
)

from metrolib import InputError

OUTDOORS = ["iso9847-series", "iso9847-robust", "iso9847-regression"]


@pytest.mark.parametrize("method", OUTDOORS)
def test_the_truth_is_recovered_through_clouds_and_offsets(method):
    faulty = thermopile("a", 8.0, offset="-8 W/m^2", correlated_noise="0.1 %")
    frame = simulate(thermopile("ref", 9.0, offset="3 W/m^2"), faulty, clouds=0.3, days=5)
    keys = {"reference": known(offset="night"), "test": [unknown(offset="night")], "monte_carlo": True}
    record = calibrate(frame, method, **keys)
    assert record["a"].value == pytest.approx(8.0, 5e-4)
    assert record["a"].monte_carlo.validates_gum
    assert (record.conforms, record["a"].scale) == (True, "WRR")
    assert calibrate(frame, method)["a"].value < 0.99 * 8.0


def test_series_follow_equations_2_and_5():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0, noise="0.3 %", cosine_error="3 %"))
    spec = campaign(frame)
    kept = spec.fates().query("fate == 'kept'")
    sums = frame.loc[kept["time"], ["ref", "a"]].groupby(kept["series"].to_numpy()).sum()
    factors = 1000 / 9.0 * sums["ref"] / sums["a"]
    record = spec.evaluate()
    calibration = details(record).calibrations[0]
    assert (calibration.factor.value, calibration.factor.unit) == (pytest.approx(factors.mean(), 1e-12), "(W/m^2)/mV")
    assert of_input(record["a"], "f_A") == pytest.approx(1e6 * factors.sem() / factors.mean())
    assert set(kept.groupby("series").size()) == {21}


def test_least_squares_keeps_residuals_within_one_standard_deviation():
    frame = simulate(thermopile("ref", 9.0, noise="0 %"), thermopile("a", 8.0, noise="0.3 %"))
    spec = campaign(frame, "iso9847-regression")
    fates = spec.fates()
    points = frame.loc[fates.query("fate in ('kept', 'residual over 1 s')")["time"]]
    residuals = points["a"] - np.polyval(np.polyfit(points["ref"], points["a"], 1), points["ref"])
    ratios = (points["ref"] / points["a"])[residuals.abs() < residuals.std()]
    result = spec.evaluate()["a"]
    assert result.value == pytest.approx(9.0 / ratios.mean(), 1e-12)
    assert of_input(result, "f_A") == pytest.approx(1e6 * ratios.std() / ratios.mean())


@pytest.mark.parametrize("method", OUTDOORS)
def test_noiseless_readings_are_not_outliers(method):
    frame = simulate(thermopile("ref", 9.0, noise="0 %"), thermopile("a", 8.0, noise="0 %"))
    record = calibrate(frame, method)
    assert record["a"].value == pytest.approx(8.0, 1e-12)
    assert record.conforms


def test_a_disturbed_reading_is_dropped_and_its_series_stays():
    frame = pyranometers()
    frame.loc["2025-06-11 10:00Z", "a"] *= 0.9
    record = calibrate(frame)
    assert taken(record)["over 2 % from their series"] == 1
    assert treatment(record).conditions.readings == 21 * treatment(record).conditions.series - 1
    assert record.conforms
    assert record["a"].value == pytest.approx(8.0, 1e-4)


def test_restless_series_at_noon_miss_clause_7_1():
    record = calibrate(simulate(thermopile("ref", 9.0), thermopile("a", 8.0, noise="0.7 %"), interval="10 s"))
    assert unmet(record)["Series near solar noon have a standard deviation below 0.5 %"] == "missed"


@pytest.mark.parametrize(
    ("rows", "missed"),
    [
        (lambda f: f[:"2025-06-10"], "At least 2 days"),
        (lambda f: f.between_time("05:00", "11:30"), "Morning, noon and afternoon"),
        (lambda f: f.between_time("11:30", "13:00"), "At least 15 series"),
        (lambda f: f.iloc[::5], "Each series over 10 to 20 min"),
        (lambda f: f[np.arange(len(f)) % 16 > 0], "At least 21 readings in each series"),
    ],
)
def test_a_missed_requirement_is_marked_and_the_result_stands(rows, missed):
    record = calibrate(rows(pyranometers()))
    assert record["a"].value == pytest.approx(8.0, 2e-4)
    assert (record.conforms, unmet(record)[missed]) == (False, "missed")
    assert any(missed in text for text in record.warnings)


def test_fast_readings_make_series_of_ten_minutes_though_some_are_lost():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), interval="2 s", days=2)
    record = calibrate(frame[np.random.default_rng(1).random(len(frame)) > 0.01])
    assert record.conforms
    assert treatment(record).conditions.series > 100


def test_the_diffuse_fraction_screens_where_it_is_measured():
    frame = pyranometers()
    frame.loc["2025-06-11", "true_dhi"] = 0.21 * frame["true_ghi"]
    record = calibrate(frame, diffuse={"column": "true_dhi", "unit": "W/m^2"})
    assert treatment(record).conditions.days == 2
    assert treatment(record).conditions.linke.mean == pytest.approx(3.0, 0.1)
    assert "diffuse" in {each.key for each in details(calibrate(frame)).left_out}


def test_an_unstable_sky_needs_five_days():
    instruments = thermopile("ref", 9.0), thermopile("a", 8.0)
    record = calibrate(simulate(*instruments, clouds=0.4, days=8, interval="3 min"), sky="unstable")
    assert (record["a"].value, record.conforms) == (pytest.approx(8.0, 2e-4), True)
    assert unmet(calibrate(pyranometers(), sky="unstable")) == {"At least 5 days": "missed"}


def test_integrated_values_stand_for_readings():
    record = calibrate(pyranometers(), sky="unstable", integrate="5 min")
    assert (record["a"].value, record.conforms) == (pytest.approx(8.0, 1e-4), True)
    assert treatment(record).conditions.readings == 5 * treatment(record).conditions.series
    assert unmet(calibrate(pyranometers(), integrate="5 min")) == {"Series of instantaneous readings": "missed"}


@pytest.mark.parametrize("hourly", [False, True])
def test_a_cloudy_sky_takes_hourly_integrals(hourly):
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), clouds=0.9, days=11, interval="5 min")
    data = {"frame": frame.resample("1h").mean(), "stamp": "start"} if hourly else {"frame": frame}
    record = calibrate(frame, sky="cloudy", data=[data])
    assert (record["a"].value, record.conforms) == (pytest.approx(8.0, 1e-4), True)
    assert treatment(record).conditions.series == (frame["ref"].resample("1h").mean() / 9e-3 > 100).sum()
    short = calibrate(frame[:"2025-06-12"], sky="cloudy")
    assert unmet(short) == {"More than 50 integrals": "missed", "At least 10 days": "missed"}


@pytest.mark.parametrize(("position", "least"), [({"tilt": 45}, 500), ({"tracking": True}, 600)])
def test_off_the_horizontal_no_clearness_is_taken_from_the_reference(position, least):
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), clouds=0.2, days=4, **position)
    record = calibrate(frame, position=position)
    assert (record["a"].value, record.conforms) == (pytest.approx(8.0, 1e-4), True)
    assert treatment(record).conditions.irradiance.minimum >= least
    assert not any("clearness" in name for name in taken(record))
    beside = calibrate(frame, position=position, horizontal={"column": "true_ghi", "unit": "W/m^2"})
    assert taken(beside)["clearness kt outside 0.6 to 0.9"] > 0


def test_a_characterised_reference_is_corrected_and_loses_that_class_limit():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0))
    cos_zenith = (frame["true_ghi"] - frame["true_dhi"]) / frame["true_dni"]
    frame["ref"] *= 1 - 0.0005 * np.degrees(np.arccos(cos_zenith)).fillna(0)
    response = {"incidence": [0, 60], "relative": [1, 0.97], "standard": "0.2 %"}
    record = calibrate(frame, reference=known(directional_response=response, iso_class="A"))
    assert record["a"].value == pytest.approx(8.0, 1e-4)
    assert treatment(record).conditions.elevation.minimum >= 30
    assert shares(record["a"])["f_angle", "directional response"] == pytest.approx(2000)
    assert ("f_class", "directional response") not in shares(record["a"])


def test_the_factor_is_read_off_the_curve_at_an_elevation():
    frame = pyranometers()
    cos_zenith = (frame["true_ghi"] - frame["true_dhi"]) / frame["true_dni"]
    frame["a"] /= 1 + 1e-5 * (np.degrees(np.arcsin(cos_zenith)).fillna(0) - 70) ** 2
    record = calibrate(frame, at_elevation=30)
    assert record["a"].value == pytest.approx(8.0 / 1.016, 1e-4)
    curve = treatment(record).curve
    assert np.interp(70, curve.elevation, curve.sensitivity) == pytest.approx(8.0, 1e-4)
    with pytest.raises(InputError, match=r"at_elevation: .* no curve through 85°"):
        calibrate(frame, at_elevation=85)


def test_correction_to_a_temperature():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0, temperature_coefficient="0.1 %/K"))
    slope = 0.001 / 0.985  # α is relative to the sensitivity at the temperature that it corrects to (note 6)
    alpha = {"value": f"{slope} 1/K", "standard": "0.01 %/K"}
    test = unknown(temperature_coefficient=alpha, reference_temperature="5 °C")
    record = calibrate(frame, test=[test], temperature={"column": "temp_air", "unit": "°C", "standard": "0.5 K"})
    assert record["a"].value == pytest.approx(8.0 * 0.985, 2e-5)
    above = treatment(record).conditions.temperature.mean - 5
    assert of_input(record["a"], "alpha") == pytest.approx(100 * above / (1 + slope * above))
    assert of_input(record["a"], "T") == pytest.approx(5e5 * slope / (1 + slope * above))
    assert details(record).calibrations[0].reference_temperature == 5


def test_component_sum_weighs_each_certificate_by_its_share():
    shaded = thermopile("dhi", 11.0, measures="diffuse")
    frame = simulate(thermopile("ref", 9.0, "pyrheliometer"), shaded, thermopile("a", 8.0))
    spec = campaign(frame, "component-sum", diffuse=known("dhi", 11.0, "4 %"))
    record, kept = spec.evaluate(), frame.loc[spec.fates().query("fate == 'kept'")["time"]]
    share = kept["true_dhi"].sum() / kept["true_ghi"].sum()
    assert (record["a"].value, record.conforms) == (pytest.approx(8.0, 1e-4), True)
    assert of_input(record["a"], "S_R_d") == pytest.approx(20_000 * share, 1e-3)
    assert of_input(record["a"], "S_R_b") == pytest.approx(5000 * (1 - share), 1e-3)
    assert all(each.sensitivity == pytest.approx(8.0, 2e-4) for each in treatment(record).bins)


def test_several_methods_are_shown_side_by_side():
    frame = pyranometers()
    record = calibrate(frame, OUTDOORS, test=[unknown("a"), unknown("b")])
    assert [result.name for result in record.results] == ["a", "b"]
    for index, method in enumerate(OUTDOORS):
        alone, (figure,) = calibrate(frame, method, test=[unknown("b")])["b"], treatment(record, 1, index).figures
        assert (figure.value, figure.expanded_uncertainty) == pytest.approx((alone.value, alone.expanded_uncertainty))


@settings(max_examples=8)
@given(gain=st.floats(0.2, 5), unit=st.sampled_from([("V", 1e-3), ("µV", 1e3)]), method=st.sampled_from(OUTDOORS))
def test_the_result_follows_a_gain_and_not_a_unit_or_a_zone(gain, unit, method):
    frame = pyranometers()
    plain = calibrate(frame, method)["a"]
    frame["a"] *= gain * unit[1]
    other = calibrate(frame.tz_convert("Asia/Kolkata"), method, test=[unknown(unit=unit[0])])["a"]
    assert (other.value, other.unit) == (pytest.approx(gain * plain.value, 1e-9), UV)
    assert other.standard_uncertainty == pytest.approx(gain * plain.standard_uncertainty, 1e-6)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000), method=st.sampled_from(OUTDOORS))
def test_every_reading_has_one_fate_and_the_counts_agree(seed, method):
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0, noise="0.5 %"), clouds=0.2, seed=seed)
    frame[["ref", "a"]] = frame[["ref", "a"]].mask(np.random.default_rng(seed).random((len(frame), 2)) < 0.003)
    spec = campaign(frame, method, exclude=[{"end": "2025-06-10T09:00:00Z", "reason": "setting up"}])
    fates, record = spec.fates(), spec.evaluate()
    assert pd.DatetimeIndex(fates["time"]).equals(frame.index.as_unit("us"))
    expected = taken(record) | {"kept": treatment(record).conditions.readings}
    assert fates["fate"].value_counts().to_dict() == expected
    assert sum(expected.values()) == details(record).rows == len(frame)
