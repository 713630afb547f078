"""What ISO 9847 and ASTM E816 ask of the instruments: each limit from either side."""

import pytest
from solar.campaigns import calibrate, known, pyranometers, pyrheliometers, simulate, thermopile, treatment, unknown
from solar.methods.test_pyrheliometer_methods import VIEW, cavity, e816, primary
from solar.methods.verdicts import verdict

from metrolib.solar.methods.requirements import OWN

PAIR = thermopile("ref", 9.0), thermopile("a", 8.0)


# The work is from 10 to 12 June 2025.
@pytest.mark.parametrize(
    ("calibrated", "met"),
    [("2024-06-11", False), ("2024-06-12", True), ("2025-06-10", True), ("2025-06-11", False), ("2026-05-30", False)],
)
def test_the_reference_is_calibrated_within_twelve_months_before_its_use(calibrated, met):
    record = calibrate(pyranometers(), reference=known(calibrated=calibrated))
    assert (verdict(record, "4.2.1", "12 months before"), record.conforms) == (met, met)


def test_a_longer_interval_of_the_laboratory_does_not_change_the_standard():
    record = calibrate(pyranometers(), reference=known(calibrated="2024-01-01"), thresholds={"reference_months": 24})
    assert verdict(record, "4.2.1", "12 months") is False


@pytest.mark.parametrize(("calibrated", "met"), [("2024-06-11", False), ("2024-06-12", True), ("2025-07-01", False)])
def test_without_a_standard_the_calibration_must_come_first_too(calibrated, met):
    record = calibrate(pyranometers(), "iso9847-regression", reference=known(calibrated=calibrated))
    assert verdict(record, OWN, "12 months before") is met


@pytest.mark.parametrize(("error", "met"), [(0.29, True), (0.3, False)])
def test_the_tilt_is_known_to_better_than_three_tenths_of_a_degree(error, met):
    assert verdict(calibrate(pyranometers(), levelling_error=error), "4.4", "levelled") is met


@pytest.mark.parametrize(("late", "met"), [("1s", True), ("3s", False)])
def test_two_loggers_read_within_a_second(late, met):
    frame = pyrheliometers()[:"2025-06-10"]
    record = calibrate([frame[["ref"]], frame[["a"]].shift(freq=late)], "astm-e816")
    assert verdict(record, "7.1.7", "within 1 s") is met


@pytest.mark.parametrize(("grade", "met"), [("A", True), ("B", True), ("C", False)])
def test_the_reference_is_of_no_lower_class(grade, met):
    record = calibrate(pyranometers(), reference=known(iso_class=grade), test=[unknown(iso_class="B")])
    assert verdict(record, "4.2.1", "higher class") is met


@pytest.mark.parametrize(("model", "met"), [("cmp 22", True), ("CMP21", False), ("", None)])
def test_indoors_the_types_must_be_known_to_be_the_same(model, met):
    record = calibrate(pyranometers(), "iso9847-sphere", reference=known(model="CMP22"), test=[unknown(model=model)])
    assert verdict(record, "4.2.2", "same type") is met


@pytest.mark.parametrize(
    ("logger", "met"),
    [
        ({"of_reading": "0.099 %"}, True),
        ({"of_reading": "0.1 %"}, False),
        ({"offset": "7 uV"}, True),
        ({"offset": "9 uV"}, False),
    ],
)
def test_the_voltmeter_is_better_than_a_thousandth(logger, met):
    assert 7.5 < pyranometers()["a"].max() < 8.9  # mV
    assert verdict(calibrate(pyranometers(), logger=logger), "4.1", "voltmeter") is met


@pytest.mark.parametrize(
    ("error", "shared", "met"),
    [(4, None, True), (4.1, None, None), (4.1, False, False), (10, True, True), (10.1, True, False)],
)
def test_the_tracker_of_a_normal_incidence_calibration(error, shared, met):
    position = {"tracking": True, "shared_tracker": shared}
    record = calibrate(simulate(*PAIR, tracking=True, days=1), position=position, tracker_error=error)
    assert verdict(record, "4.5", "Tracking") is met


@pytest.mark.parametrize(("azimuth", "met"), [(165, True), (195, True), (196, False), (90, False)])
def test_tilted_instruments_face_the_equator(azimuth, met):
    position = {"tilt": 30, "azimuth": azimuth}
    assert verdict(calibrate(simulate(*PAIR, days=1, **position), position=position), "5.2.1.1", "equator") is met


def from_record(record, folder, **keys):
    return unknown("ref", sensitivity={"record": record.save(folder / "earlier.json")}, **keys)


@pytest.mark.parametrize(("tilt", "met"), [(10, True), (11, False)])
def test_a_record_shows_at_what_tilt_the_reference_was_calibrated(tmp_path, tilt, met):
    frame = simulate(
        thermopile("dni", 7.0, "pyrheliometer"), thermopile("dhi", 11.0, measures="diffuse"), *PAIR, days=1
    )
    keys = {"reference": known("dni", 7.0), "diffuse": known("dhi", 11.0), "test": [unknown("ref")]}
    reference = from_record(calibrate(frame, "component-sum", **keys), tmp_path)
    record = calibrate(simulate(*PAIR, tilt=tilt), reference=reference, position={"tilt": tilt})
    assert (verdict(record, "1.4", "same tilt"), verdict(record, "4.2.1", "pyrheliometer")) == (met, True)


def test_a_reference_that_was_calibrated_against_a_pyranometer(tmp_path):
    earlier = calibrate(pyranometers(), reference=known("b", 12.0), test=[unknown("ref")])
    assert (
        verdict(calibrate(pyranometers(), reference=from_record(earlier, tmp_path)), "4.2.1", "pyrheliometer") is False
    )


@pytest.mark.parametrize(
    ("keys", "clause", "words", "met"),
    [
        ({"reference": {"calibrated": "2024-12-12"}}, "6.3.1", "6 months", True),
        ({"reference": {"calibrated": "2024-12-11"}}, "6.3.1", "6 months", False),
        ({"reference": {"calibrated": "2025-07-01"}}, "6.3.1", "6 months", False),
        ({"reference": {"iso_class": "B"}, "test": {"iso_class": "A"}}, "6.3", "first class", True),
        ({"reference": {"iso_class": "C"}, "test": {"iso_class": "C"}}, "6.3", "first class", False),
        ({"tracker_error": 0.49}, "7.1.1", "0.5°", True),
        ({"tracker_error": 0.5}, "7.1.1", "0.5°", False),
        ({"tracker_error": 0.24, "test": {"geometry": VIEW | {"slope_angle": 0.5}}}, "6.1", "slope", True),
        ({"tracker_error": 0.25, "test": {"geometry": VIEW | {"slope_angle": 0.5}}}, "6.1", "slope", False),
        ({"test": {"geometry": {"field_angle": 5}}}, "6.1", "slope", None),
        ({"reference": {"geometry": VIEW | {"field_angle": 6.5}}}, "1.3", "field angle", True),
        ({"reference": {"geometry": VIEW | {"field_angle": 6.6}}}, "1.3", "field angle", False),
        ({"test": {"geometry": VIEW | {"field_angle": 4.9}}}, "1.4", "field angle", False),
        ({"test": {"geometry": VIEW | {"field_angle": 6.5}}}, "1.4", "field angle", True),
        ({"test": {"geometry": VIEW | {"field_angle": 6.6}}}, "1.4", "field angle", False),
        ({"logger": {"of_reading": "0.2 %"}}, "6.4", "uncertainty", True),
        ({"logger": {"of_reading": "0.21 %"}}, "6.4", "uncertainty", False),
        ({"logger": {"resolution": "3 uV"}}, "6.4", "resolves", True),
        ({"logger": {"resolution": "4.5 uV"}}, "6.4", "resolves", False),
    ],
)
def test_each_limit_of_e816(keys, clause, words, met):
    record = e816(pyrheliometers(), **keys)
    assert (verdict(record, clause, words), record.conforms) == (met, met is True)


@pytest.mark.parametrize("by_cavity", [True, False])
def test_a_secondary_standard_is_calibrated_against_a_cavity(tmp_path, by_cavity):
    beams = (thermopile(name, value, "pyrheliometer") for name, value in (("ref", 9.0), ("a", 8.0), ("b", 12.0)))
    frame = simulate(cavity(), *beams, interval="30 s", days=1)
    earlier = calibrate(
        frame, "astm-e816", reference=primary() if by_cavity else known("b", 12.0), test=[unknown("ref")]
    )
    record = calibrate(frame, "astm-e816", reference=from_record(earlier, tmp_path))
    assert verdict(record, "6.3.1", "cavity") is by_cavity


def test_no_requirement_names_a_key_or_a_column():
    frame = pyrheliometers().rename(columns={"ref": "SE_1"})
    record = calibrate(frame, "astm-e816", reference=known("SE_1", valid_until="2026-01-01"))
    assert not [each for each in treatment(record).requirements if set("`[_") & set(each.text + each.found)]
    assert any("`tracker_error`" in text for text in record.warnings)


def test_the_voltmeter_is_judged_by_the_channel_with_the_smallest_signal():
    """9 µV is under 0.1 % of the 12 mV of the test instrument, but over 0.1 % of the 8 mV of the reference."""
    record = calibrate(pyranometers(), reference=known("a", 8.0), test=[unknown("b")], logger={"offset": "9 uV"})
    assert verdict(record, "4.1", "voltmeter") is False
