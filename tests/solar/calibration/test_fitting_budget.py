"""A budget that fits the set-up: its class limits, pointing terms, offsets, temperature fit and angular table."""

import math

import numpy as np
import pvlib
import pytest
from solar.calibration.test_faults import SUM, only
from solar.campaigns import (
    SITE,
    UV,
    calibrate,
    campaign,
    details,
    known,
    pyranometers,
    shares,
    simulate,
    taken,
    thermopile,
    treatment,
    unknown,
)

from metrolib import InputError

AIR = {"column": "temp_air", "unit": "degC"}
INFRARED = {"column": "net", "unit": "W/m^2", "standard": "3 W/m^2"}


def limits(record, test=0):
    return {name for (symbol, name) in shares(record[test]) if symbol.startswith("f_class")}


def test_a_level_reference_has_no_tilt_term_and_a_tilted_one_has():
    level = calibrate(pyranometers(), reference=known(iso_class="A"))
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), tilt=30)
    tilted = calibrate(frame, reference=known(iso_class="A"), position={"tilt": 30})
    assert limits(tilted) - limits(level) == {"tilt response"}
    assert treatment(level).assumptions == ("The reference is level, so its limit on tilt response does not apply.",)


def test_errors_common_to_a_matched_pair_leave_that_instruments_budget():
    tests = [unknown("a", matched=["spectral", "directional"], model="CM 11"), unknown("b")]
    record = calibrate(pyranometers(), reference=known(iso_class="A", model="cm11"), test=tests)
    assert limits(record, 1) - limits(record, 0) == {"spectral error", "directional response"}
    assert "in common: spectral error, directional response" in treatment(record).assumptions[-1]
    assert not record.findings
    only(calibrate(pyranometers(), reference=known(model="MS-80"), test=tests), "pair-not-matched")


@pytest.mark.parametrize("position", [{}, {"tilt": 30, "azimuth": 200}])
def test_the_pointing_terms_are_what_those_errors_do_to_the_result(position):
    def morning(shift=0, **plane):
        frame = simulate(thermopile("a", 8.0, noise="0 %"), **position | plane)
        frame["sky"] = frame["true_poa"] - frame["true_dni"] * cosine(frame, **position | plane)
        return frame[frame.index.hour < 12].shift(shift, freq="s")

    def cosine(frame, tilt=0, azimuth=180):
        sun = pvlib.solarposition.get_solarposition(frame.index, SITE["latitude"], SITE["longitude"])
        return np.maximum(pvlib.irradiance.aoi_projection(tilt, azimuth, sun["zenith"], sun["azimuth"]), 0)

    keys = SUM | {"position": position, "diffuse": SUM["diffuse"] | {"column": "sky"}}
    record = calibrate(morning(), levelling_error=0.1, clock_error="10 s", **keys)
    assert record[0].value == pytest.approx(8, rel=1e-5)
    found = {name: share * math.sqrt(3) for (_, name), share in shares(record[0]).items()}
    assert found["clock"] == pytest.approx(1e6 * abs(calibrate(morning(10), **keys)[0].value / 8 - 1), rel=0.03)
    if not position:
        moved = [calibrate(morning(tilt=0.1, azimuth=way), **keys)[0].value / 8 - 1 for way in (90, 180)]
        assert found["levelling"] == pytest.approx(1e6 * math.hypot(*moved), rel=0.03)


def test_a_component_sum_says_which_pointing_terms_it_lacks():
    assert {"levelling_error", "clock_error"} <= {
        each.key for each in details(calibrate(pyranometers(), **SUM)).left_out
    }


def test_a_component_sum_on_a_tracker_asks_for_the_plane_of_its_diffuse():
    frame = simulate(thermopile("a", 8.0), tracking=True)
    frame["sky"] = frame["true_poa"] - frame["true_dni"]
    diffuse, keys = SUM["diffuse"] | {"column": "sky"}, SUM | {"position": {"tracking": True}}
    only(calibrate(frame, **keys | {"diffuse": diffuse}), "diffuse-plane")
    record = calibrate(frame, **keys | {"diffuse": diffuse | {"in_plane": True}})
    assert not record.findings and record[0].value == pytest.approx(8, rel=1e-4)


def with_thermal_offset():
    """Responses of 0.4 and 0.2 µV/(W/m²), under a sky that is colder by day."""
    frame = pyranometers()
    frame["net"] = -70 - 0.05 * frame["true_ghi"] + 15 * np.sin(np.arange(len(frame)) / 90)
    frame["a"] += 0.0004 * frame["net"]
    frame["ref"] += 0.0002 * frame["net"]
    return frame


@pytest.mark.parametrize("response", ["night", {"value": f"0.4 {UV}", "standard": f"0.04 {UV}"}])
def test_the_net_infrared_correction(response):
    frame = with_thermal_offset()
    assert calibrate(frame, **SUM)[0].value < 7.95
    record = calibrate(frame, test=[unknown(net_infrared_response=response)], net_infrared=INFRARED, **SUM)
    assert record[0].value == pytest.approx(8, rel=1e-4)
    irradiance = treatment(record).type_b_irradiance
    assert shares(record[0])["W_net", "pyrgeometer"] == pytest.approx(1e6 * 0.4 * 3 / (8 * irradiance), rel=1e-3)


def test_a_references_net_infrared_correction_replaces_its_thermal_offset_limit():
    night = {"net_infrared_response": "night"}
    record = calibrate(
        with_thermal_offset(), reference=known(iso_class="A", **night), test=[unknown(**night)], net_infrared=INFRARED
    )
    assert record[0].value == pytest.approx(8, rel=1e-4)
    assert {name for name in limits(record) if "offset" in name} == {"offset at 5 K/h"}


def test_each_day_has_its_own_zero_offset():
    frame = pyranometers()
    day = (frame.index - np.timedelta64(15, "m")).day.to_numpy()  # solar midnight is at 00:15
    frame["a"] += np.choose(np.maximum(day - 10, 0), [-0.08, 0.0, 0.03])
    record = calibrate(frame, test=[unknown(offset="daily")])
    assert record[0].value == pytest.approx(8, rel=1e-4) and treatment(record).relative_standard_deviation < 2e-4
    frame.loc[(day == 12) & (frame["true_ghi"] == 0), "a"] = np.nan
    assert taken(calibrate(frame, test=[unknown(offset="daily")]))["on a day with no zero offset"] > 600


def cosine_and_warmth(alpha, days=6):
    test = thermopile("a", 8.0, cosine_error="-3 %", temperature_coefficient=f"{alpha} %/K")
    return simulate(thermopile("ref", 9.0), test, days=days)


@pytest.mark.parametrize("alpha", [0, 0.1])
def test_a_cosine_error_is_not_fitted_as_a_temperature_coefficient(alpha):
    test = unknown(temperature_coefficient="fit", reference_temperature="26 degC")
    record = calibrate(cosine_and_warmth(alpha), test=[test], temperature=AIR)
    assert 100 * treatment(record).temperature_coefficient.value == pytest.approx(alpha, abs=0.005)
    assert not record.findings


def test_a_temperature_that_only_follows_the_sun_is_not_fitted():
    frame = cosine_and_warmth(0, days=3)
    frame["temp_air"] = 22 + frame["true_ghi"] / 80
    record = calibrate(frame, test=[unknown(temperature_coefficient="fit")], temperature=AIR)
    only(record, "temperature-not-separable")
    assert (record[0].value, treatment(record).temperature_coefficient) == (calibrate(frame)[0].value, None)


@pytest.mark.parametrize(("wanted", "conforms"), [(15, True), (-10, False)])
def test_a_fitted_coefficient_is_not_extrapolated_silently(wanted, conforms):
    test = unknown(temperature_coefficient="fit", reference_temperature=f"{wanted} degC")
    record = calibrate(cosine_and_warmth(0.1), test=[test], temperature=AIR)
    finding = only(record, "temperature-extrapolated")
    assert finding.effect == pytest.approx(0.001 * finding.size, rel=0.1) and record.conforms == conforms


@pytest.mark.parametrize("method", ["iso9847-series", "iso9847-robust"])
def test_the_angular_table_is_the_instruments_response_and_its_interval_holds_over_the_range(method):
    frame = cosine_and_warmth(0, days=3)
    zenith = pvlib.solarposition.get_solarposition(frame.index, SITE["latitude"], SITE["longitude"])["zenith"]
    truth = 8 * (1 - 0.03 * (zenith / 80) ** 2 * (1 - frame["true_dhi"] / frame["true_ghi"]))
    record = calibrate(frame, method)
    table = treatment(record).angular
    for each in table.bins[2:-2]:
        assert each.sensitivity == pytest.approx(truth[(zenith - each.angle).abs() < 1].mean(), rel=3e-4)
    assert table.at_45 == pytest.approx(truth[(zenith - 45).abs() < 1].mean(), rel=2e-4)
    worst = (truth[zenith.between(*table.range)] - record[0].value).abs().max()
    assert table.expanded_uncertainty > worst + 0.9 * 0.08
    chosen = calibrate(frame, method, at_zenith=45)
    assert chosen[0].value == pytest.approx(table.at_45, rel=1e-4)
    assert treatment(chosen).reference_conditions.angle == 45


def test_a_fixed_limit_weighs_more_in_a_darker_bin():
    reference = known(expanded="0.01 %", limits={"zero_offset": "6 W/m^2"})
    record = calibrate(pyranometers(), reference=reference)
    for each in treatment(record).angular.bins:
        if each.irradiance < treatment(record).type_b_irradiance:
            expected = record[0].coverage_factor * 8 * 6 / math.sqrt(3) / each.irradiance
            assert each.expanded_uncertainty == pytest.approx(expected, rel=0.01)


def test_a_budget_of_only_the_certificate_says_so_but_warns_of_nothing():
    record = calibrate(pyranometers())
    assert treatment(record).certificate_only and not record.warnings
    assert not treatment(calibrate(pyranometers(), components=["transfer"])).certificate_only


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at_zenith": 5}, "at_zenith.*through 5° at no time"),
        ({"at_zenith": 45, "at_elevation": 45}, "Keep one"),
        ({"clock_error": "5 s"}, "cancels between two pyranometers"),
        ({"levelling_error": 0.1, "method": "procedure-b"}, "only for fixed pyranometers"),
        (SUM | {"test": [unknown(matched=["spectral"])]}, "another kind of instrument"),
        ({"test": [unknown(matched=["non_stability"])]}, "matched"),
        ({"test": [unknown(net_infrared_response="night")]}, r"Add \[net_infrared\]"),
        ({"test": [unknown(net_infrared_response="night", offset="night")]}, "subtracted twice"),
        ({"test": [unknown(net_infrared_response="0.4 mV/(W/m^2)")], "net_infrared": INFRARED}, "mV for µV"),
        (
            {"test": [unknown(net_infrared_response="night")], "net_infrared": INFRARED | {"column": "down"}},
            "downwelling",
        ),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(InputError, match=message):
        campaign(with_thermal_offset().assign(down=330.0), **keys).evaluate()


def zenith_and_azimuth(frame):
    sun = pvlib.solarposition.get_solarposition(frame.index, SITE["latitude"], SITE["longitude"])
    return sun["zenith"], sun["azimuth"]


@pytest.mark.parametrize("angle", [{"at_zenith": 66}, {"at_elevation": 24}])
def test_a_result_at_a_low_sun_has_the_fixed_limits_of_that_sun(angle):
    frame = pyranometers()
    irradiance = frame["true_ghi"][(zenith_and_azimuth(frame)[0] - 66).abs() <= 1].mean()
    keys = {"reference": known(limits={"zero_offset": "10 W/m^2"})}
    record = calibrate(frame, **keys, **angle)
    assert shares(record[0])["f_class", "zero offset"] == pytest.approx(1e7 / math.sqrt(3) / irradiance, rel=0.01)
    usual, chosen = (
        treatment(each).angular.bins[0].expanded_uncertainty for each in (calibrate(frame, **keys), record)
    )
    assert chosen == pytest.approx(usual, rel=0.01)


def test_levelling_does_not_cancel_within_one_bin():
    frame = pyranometers()
    zenith, share = zenith_and_azimuth(frame)[0], 1 - frame["true_dhi"] / frame["true_ghi"]
    diffuse = {"column": "true_dhi", "unit": "W/m^2"}
    record = calibrate(frame, reference=known(expanded="0.01 %"), diffuse=diffuse, levelling_error=0.3)
    for each in treatment(record).angular.bins:
        if 30 <= each.angle <= 66:  # b · β · tan z, for each of two instruments
            gain = share[(zenith - each.angle).abs() < 1].mean() * math.tan(math.radians(each.angle))
            expected = record[0].coverage_factor * 8 * gain * math.radians(0.3) * math.sqrt(2 / 3)
            assert each.expanded_uncertainty == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("effect", "name", "correction"),
    [
        ("zero_offset", "zero offset", {"offset": "night"}),
        ("zero_offset", "zero offset", {"net_infrared_response": "night"}),
        ("temperature", "temperature response", {"temperature_coefficient": "0.01 %/K"}),
    ],
)
def test_an_error_that_is_corrected_in_the_test_instrument_alone_does_not_cancel(effect, name, correction):
    keys = {"test": [unknown(matched=[effect], **correction)], "temperature": AIR, "net_infrared": INFRARED}
    record = calibrate(with_thermal_offset(), reference=known(iso_class="A"), **keys)
    assert name in limits(record) and name in only(record, "pair-not-matched").message
    assert not [each for each in treatment(record).assumptions if "matched pair" in each]
    assert not calibrate(with_thermal_offset(), reference=known(iso_class="A", **correction), **keys).findings


def test_the_type_a_of_a_bin_is_the_scatter_of_the_days_over_the_root_of_their_number():
    frame = simulate(thermopile("ref", 9.0, noise="0 %"), thermopile("a", 8.0, noise="0 %"), days=3)
    frame["a"] *= 1 + 0.002 * (np.arange(len(frame)) // 1440 - 1)  # the three days have a standard deviation of 0.2 %
    bins = [each for each in treatment(calibrate(frame)).angular.bins if each.days == 3]
    assert len(bins) > 30
    assert [each.type_a for each in bins] == pytest.approx([8 * 0.002 / math.sqrt(3)] * len(bins), rel=0.01)


def test_a_diffuse_pyranometer_has_no_directional_term_and_its_offset_counts_against_the_whole_sum():
    record = calibrate(pyranometers(), **SUM | {"diffuse": SUM["diffuse"] | {"class": "A"}})
    assert limits(record) == {"zero offset", "non-stability", "non-linearity", "spectral error", "temperature response"}
    expected = 1e6 * 10 / math.sqrt(3) / treatment(record).type_b_irradiance
    assert shares(record[0])["f_class_d", "zero offset"] == pytest.approx(expected, rel=1e-6)


def test_a_reference_that_was_calibrated_on_a_slope_keeps_its_tilt_term_when_it_is_level(tmp_path):
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), tilt=30)
    calibrate(frame, position={"tilt": 30}).save(tmp_path / "slope.json")
    reference = {"column": "a", "unit": "mV", "class": "A", "sensitivity": {"record": tmp_path / "slope.json"}}
    assert "tilt response" in limits(calibrate(pyranometers(), reference=reference, test=[unknown("b")]))
