"""What one calibration hands to the next, and the slips that would give a wrong number without a word."""

import math

import numpy as np
import pandas as pd
import pytest
from solar.campaigns import SITE, UV, calibrate, known, of_input, pyranometers, pyrheliometers, unknown, unmet

from metrolib import FieldIrradiance
from metrolib._core.errors import InputError

FACTOR = {"value": 1, "sigma": 0.0006, "n": 400}  # 30 ppm
AIR = {"column": "air", "unit": "degC"}


def cavity(column="c1", **keys):
    return {"column": column, "unit": "W/m^2", "class_limits": False} | keys


def against(reference, **keys):
    frame = pyrheliometers()
    frame["c1"] = frame["c2"] = frame["true_dni"]
    frame["closed"], frame["open"] = 40.0, 40 - frame["true_dni"] / 50
    return calibrate(frame, "procedure-a", reference=reference, **keys)


def type_b(record):
    """In 10⁻⁶."""
    return math.sqrt((1e6 * record[0].relative_standard_uncertainty) ** 2 - of_input(record[0], "f_A") ** 2)


def certificate(expanded):
    return {"value": 1, "expanded": expanded, "k": 2}


@pytest.mark.parametrize(
    ("second", "own"), [(certificate("0.3 %"), math.sqrt(1500**2 - 1000**2)), (FACTOR, 30)], ids=["two", "mixed"]
)
def test_the_wrr_inside_certificates_is_not_averaged_away(second, own):
    record = against([cavity(wrr_factor=certificate("0.26 %")), cavity("c2", wrr_factor=second)])
    assert type_b(record) == pytest.approx(math.sqrt(1000**2 + (1300**2 - 1000**2 + own**2) / 4), abs=0.1)


def test_a_certificate_too_small_to_hold_the_wrr_is_named():
    assert any("only 0.03 %" in text for text in against(cavity(wrr_factor=certificate("0.06 %"))).warnings)
    assert not any("WRR's" in text for text in against(cavity(wrr_factor=certificate("0.2 %"))).warnings)


def test_an_uncertain_constant_does_not_displace_the_wrr_of_a_comparison():
    powers = {"closed_power": "closed", "open_power": "open", "unit": "mW", "class_limits": False}
    record = against(powers | {"constant": {"value": "50000 1/m^2", "standard": "0.01 %"}, "wrr_factor": FACTOR})
    assert type_b(record) == pytest.approx(math.hypot(1000, 100, 30), abs=0.1)


def test_a_wrr_factor_cannot_be_labelled_si():
    with pytest.raises(InputError, match=r"reference.*scale.*top of the file"):
        against(cavity(wrr_factor=FACTOR, scale="SI"))


def station(frame, **keys):
    return FieldIrradiance(**{"site": SITE, "data": frame, "monte_carlo": False} | keys).evaluate()


@pytest.mark.parametrize(
    ("output", "keys"),
    [
        (lambda mv: 4 + mv, {"unit": "mA"}),
        (lambda mv: 0.4 + mv / 10, {"unit": "V", "shunt": "100 ohm"}),
        (lambda mv: 1 + mv / 4, {"unit": "V"}),
    ],
    ids=["loop", "shunt", "amplifier"],
)
def test_a_forgotten_zero_is_refused(output, keys):
    frame = pyranometers()
    frame["a"] = output(frame["a"])
    with pytest.raises(InputError, match="has no `zero`"):
        calibrate(frame, test=[unknown(**keys)])
    if "shunt" not in keys:
        sensitivity = f"0.008 {keys['unit']}/(W/m^2)"
        with pytest.raises(InputError, match="has no `zero`"):
            station(frame, ghi={"column": "a", "sensitivity": sensitivity} | keys)


def test_an_exclusion_in_the_wrong_year_is_named():
    periods = [{"start": f"{year}-06-10T10:00Z", "end": f"{year}-06-10T11:00Z"} for year in (2025, 2024)]
    (warning,) = calibrate(pyranometers(), exclude=periods).warnings
    assert warning.startswith("exclude[2] covers no reading")


def test_a_logging_constant_wrong_by_1000_is_named():
    frame = pyranometers()
    frame["a"] *= 1000 / 8
    record = calibrate(frame, test=[unknown(unit="W/m^2", logged_with="8 mV/(W/m^2)")])
    assert any("`logged_with` wrong by 1000" in text for text in record.warnings)


def test_a_day_that_is_far_off_misses_a_requirement():
    frame = pyranometers()
    frame.loc["2025-06-11", "a"] *= 0.95
    assert unmet(calibrate(frame)) == {"No readings with operational problems are kept": "missed"}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """The channel of a pyranometer that was calibrated until 12 June 2025, with a temperature correction."""
    test = unknown(serial="17", temperature_coefficient="0.1 %/K")
    path = tmp_path_factory.mktemp("earlier") / "record.json"
    calibrate(pyranometers().assign(air=20.0), test=[test], temperature=AIR).save(path)
    return {"column": "a", "unit": "mV", "sensitivity": {"record": str(path)}}


def test_a_record_of_another_instrument_is_refused(earlier):
    with pytest.raises(InputError, match="of a pyranometer, and a pyrheliometer is needed"):
        calibrate(pyrheliometers(), "procedure-b", reference=earlier, test=[unknown("b")])
    with pytest.raises(InputError, match="of a pyranometer, and a pyrheliometer is needed"):
        station(pyrheliometers(), dni=earlier)
    with pytest.raises(InputError, match="serial 17, not 18"):
        station(pyranometers(), ghi=earlier | {"serial": "18"})


def test_a_temperature_correction_that_is_not_repeated_is_named(earlier):
    frame = pyranometers().assign(air=20.0)

    def named(record):
        return any("holds at 20 °C and changes by 0.1 %/K" in text for text in record.warnings)

    keys = {"test": [unknown("b")], "temperature": AIR}
    assert named(calibrate(frame, reference=earlier, **keys))
    assert not named(calibrate(frame, reference=earlier | {"temperature_coefficient": "record"}, **keys))
    assert named(station(frame, ghi=earlier))
    assert not named(station(frame, ghi=earlier | {"class": "A"}))


def test_a_calibration_ages_from_the_date_of_its_record(earlier):
    frame = pd.DataFrame({"a": 4.0}, pd.date_range("2029-06-12", periods=3, freq="min", tz="UTC"))
    result = station(frame, site=None, ghi=earlier | {"limits": {"non_stability": "0.8 %"}})[0]
    assert of_input(result, "f") == pytest.approx(4 * 8000 / math.sqrt(3), rel=1e-4)


def test_a_typed_field_sensitivity_is_on_the_wrr_and_its_slips_are_named():
    frame = pyranometers().rename(columns={"true_ghi": "ghi"})
    sound = station(frame, ghi=known() | {"class": "A"})
    assert (sound[0].scale, list(sound.warnings)) == ("WRR", [])
    exact = station(frame, ghi=known() | {"class": "A", "sensitivity": f"9 {UV}"})
    assert any("given no uncertainty" in text for text in exact.warnings)
    bare = station(frame, ghi={"class": "A", "sensitivity": {"value": 9, "standard": "1 %"}})
    assert any("divided by 9" in text for text in bare.warnings)


def test_readings_beyond_the_slowest_logger_are_not_lost_silently():
    fast = pd.DataFrame({"ghi": 500.0}, pd.date_range("2025-06-10", periods=180, freq="min", tz="UTC"))
    slow = pd.DataFrame({"dni": np.full(12, 500.0)}, fast.index[:60:5])
    sensors = {"site": None, "ghi": {"sensitivity": 1}, "dni": {"sensitivity": 1}}
    assert any("119 of the 180 rows of data[1]" in text for text in station([fast, slow], **sensors).warnings)
    assert not any("no sum" in text for text in station([fast[:60], slow], **sensors).warnings)


def test_an_uncertainty_without_its_per_cent_sign_is_warned_of():
    record = calibrate(pyranometers(), "iso9847-series", components=[{"name": "levelling", "standard": 0.25}])
    assert any("U is 50 % of the result" in warning for warning in record.warnings)


def test_a_sensitivity_without_its_unit_is_not_a_factor_on_irradiance():
    frame = pyranometers()
    frame["ref"] *= 1000 / 9
    with pytest.raises(InputError, match=r"would be divided by 9\. .* takes value = 1"):
        calibrate(frame, "iso9847-series", reference={"column": "ref", "unit": "W/m^2", "sensitivity": 9})
