"""Figures of the record against closed forms."""

import math

import numpy as np
import pytest
from solar.campaigns import (
    calibrate,
    campaign,
    details,
    known,
    of_input,
    pyranometers,
    simulate,
    thermopile,
    treatment,
    unknown,
)

from metrolib.solar.sky.sun import sun_position


def test_the_sources_of_both_calibrations_cancel_in_the_change_from_the_previous(tmp_path):
    reference, frame = known(serial="R1"), pyranometers()
    first = calibrate(frame, reference=reference, components=["transfer"])
    first.save(tmp_path / "first.json")
    frame["a"] *= 1.002
    second = calibrate(frame, reference=reference, test=[unknown(previous={"record": tmp_path / "first.json"})])
    # The certificate's 0.5 % cancels. The first calibration's own 0.25 % is left, with k = 2.
    assert details(second).calibrations[0].change.normalised_error == pytest.approx(0.2 / (2 * 0.25), rel=1e-3)


def test_the_calibration_factor_has_the_relative_uncertainty_of_the_sensitivity():
    factor = details(calibrate(pyranometers())).calibrations[0].factor
    assert (factor.value, factor.expanded_uncertainty) == pytest.approx((125, 1.25), rel=1e-3)


def test_a_night_offset_has_the_standard_deviation_of_its_readings():
    frame = pyranometers()
    frame.loc[frame["true_ghi"] == 0, "a"] = np.nan
    frame.iloc[:3, frame.columns.get_loc("a")] = [-0.01, -0.02, -0.03]
    (row,) = [row for row in calibrate(frame, test=[unknown(offset="night")])[0].budget if row.name == "dV0"]
    assert (row.estimate, row.standard_uncertainty) == pytest.approx((-0.02, 0.01))


def test_a_zenith_bin_has_the_mean_and_scatter_of_its_readings():
    spec = campaign(pyranometers().iloc[:1440])
    first, kept = treatment(spec.evaluate()).bins[0], spec.fates().query("fate == 'kept'")
    sun = sun_position(kept.set_index("time").index, spec.site)
    own = kept["sensitivity"][(sun.zenith < first.zenith[1]) & (sun.hour_angle < 0)]
    assert (first.readings, first.sensitivity) == (len(own), pytest.approx(own.mean(), rel=1e-12))
    assert first.standard_deviation == pytest.approx(own.std(ddof=1), rel=1e-9)


def test_beam_and_diffuse_weigh_in_a_component_sum_by_their_shares():
    frame = pyranometers()
    beam = {"column": "true_dni", "unit": "W/m^2", "sensitivity": {"value": 1, "standard": "1 %"}}
    spec = campaign(frame, "component-sum", reference=beam, diffuse=beam | {"column": "true_dhi"})
    kept = frame.loc[spec.fates().query("fate == 'kept'")["time"]]
    share, result = kept["true_dhi"].sum() / kept["true_ghi"].sum(), spec.evaluate()[0]
    assert of_input(result, "S_R_d") == pytest.approx(1e4 * share, rel=1e-6)
    assert of_input(result, "S_R_b") == pytest.approx(1e4 * (1 - share), rel=1e-6)


def test_a_value_read_off_the_curve_has_the_uncertainty_of_the_fit():
    found = treatment(calibrate(pyranometers(), at_elevation=50))
    elevation, factor = np.array(found.series.elevation) - 50, 1 / np.array(found.series.sensitivity)
    coefficients, covariance = np.polyfit(elevation, factor, 2, cov=True)
    assert found.type_a.standard == pytest.approx(math.sqrt(covariance[2, 2]) / coefficients[2] ** 2, rel=0.01)


def test_a_value_read_off_the_curve_states_the_irradiance_at_its_elevation():
    frame = pyranometers()
    spec = campaign(frame, at_elevation=30)
    there = np.abs(sun_position(frame.index, spec.site).elevation - 30) <= 1
    found = treatment(spec.evaluate())
    assert found.reference_conditions.irradiance == pytest.approx(frame["true_ghi"][there].mean(), rel=0.01)
    assert found.type_b_irradiance == pytest.approx(frame["true_ghi"][there].mean(), rel=0.01)


def test_daily_offsets_have_the_pooled_standard_deviation_of_their_nights():
    frame = pyranometers()
    frame.loc[frame["true_ghi"] == 0, "a"] = np.nan
    for day, level in enumerate([-0.01, -0.03, -0.05]):
        frame.iloc[1440 * day + np.array([60, 61]), frame.columns.get_loc("a")] = [level - 0.001, level + 0.001]
    (row,) = [row for row in calibrate(frame, test=[unknown(offset="daily")])[0].budget if row.name == "dV0"]
    assert (row.estimate, row.standard_uncertainty, row.dof) == pytest.approx((-0.03, 0.001 * math.sqrt(2), 3))


def test_a_response_from_the_nights_is_limited_by_the_slope_of_a_line_with_an_intercept():
    frame = pyranometers()
    frame["net"] = -70 + 15 * np.sin(np.arange(len(frame)) / 90)
    frame["a"] += 0.0004 * frame["net"] - 0.007
    spec = campaign(
        frame, test=[unknown(net_infrared_response="night")], net_infrared={"column": "net", "unit": "W/m^2"}
    )
    net = frame["net"][sun_position(frame.index, spec.site).elevation < -6]
    apart = -0.007 * net.sum() / (net**2).sum()  # what the intercept adds to a slope through the origin
    (row,) = [row for row in spec.evaluate()[0].budget if row.name == "form of the line"]
    assert row.standard_uncertainty == pytest.approx(apart / math.sqrt(3), rel=1e-6)


def test_a_value_at_one_angle_has_the_standard_error_of_the_suns_passages():
    frame = simulate(thermopile("ref", 9.0, noise="0 %"), thermopile("a", 8.0, noise="0 %"))
    gains = np.array([0.999, 1.0, 1.001])
    frame["a"] *= np.repeat(gains, 1440)
    type_a = treatment(calibrate(frame, at_zenith=45)).type_a
    passages = np.repeat(8 * gains, 2)
    assert (type_a.standard, type_a.dof) == pytest.approx((passages.std(ddof=1) / math.sqrt(6), 5), rel=1e-6)


def test_a_fitted_coefficient_is_relative_to_the_sensitivity_at_the_reference_temperature():
    exact = {"kind": "pyrheliometer", "noise": "0 %"}
    frame = simulate(thermopile("ref", 9.0, **exact), thermopile("a", 8.0, **exact), interval="30 s")
    frame["a"] *= 1 + 0.002 * (frame["temp_air"] - 20)
    air = {"column": "temp_air", "unit": "degC"}
    record = calibrate(frame, "procedure-b", temperature=air, test=[unknown(temperature_coefficient="fit")])
    assert (treatment(record).temperature_coefficient.value, record[0].value) == pytest.approx((0.002, 8), rel=1e-6)
