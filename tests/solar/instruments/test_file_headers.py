"""A logger file or a certificate that is of another instrument, or of another sensitivity, than the spec says."""

import tomllib

import pytest
from solar.campaigns import SITE, UV, calibrate, pyranometers, pyrheliometers, unknown
from solar.methods.verdicts import between

from metrolib import Campaign, InputError
from metrolib.report.certificate import certificate_files
from metrolib.solar.instruments.file_headers import same_serial

HEADER = """sep=;
.text;Smart Explorer
.sts.hdr;Date;Time;Channel;Status;Modbus ID;Serial Nr;Type;Softw. Rel;Hardw. Rel.;Sensitivity (uV/W/m2);Scalefactor;
.sts;2025-06-10;06:00:00;01;Ready;001;00-0001;SHP1-A;V201;V001;{reference:.4f};0.1;
.sts;2025-06-10;06:00:00;02;Ready;002;{serial};SHP1-A;V201;V001;{test:.4f};0.1;
.data.hdr;Channels;#;Ch.1;Ch.2
.data.hdr;Date;Time;Radiation;Radiation
.data.hdr;;;I (W/m2);I (W/m2)
"""


def write(folder, day, *, test=8.0, reference=9.0, serial="00-0002"):
    """A simulated day as smart sensors log it, with the sensitivities that are programmed in them."""
    frame = between(pyrheliometers().loc[f"2025-06-{day}"], -40, 40).iloc[::2]
    rows = [
        f".data;{time:%Y-%m-%d;%H:%M:%S};{1000 * row.ref / reference:.2f};{1000 * row.a / test:.2f}\n"
        for time, row in frame.iterrows()
    ]
    (folder / f"LOG{day}.csv").write_text(HEADER.format(test=test, reference=reference, serial=serial) + "".join(rows))


def run(folder, reference=None, more=None, **test):
    keys = {
        "method": "procedure-b",
        "site": SITE,
        "monte_carlo": False,
        "data": [{"files": ["LOG*.csv"], "timezone": "UTC"}],
        "reference": {"column": "Ch.1 Radiation", "sensitivity": {"value": 1, "standard": "0.2 %"}} | (reference or {}),
        "test": [{"column": "Ch.2 Radiation"} | test],
    }
    return Campaign.from_dict(keys | (more or {}), base=folder).evaluate()[0].value


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"logged_with": f"8.2 {UV}"}, r'8 µV/\(W/m²\), not 8.2.*logged_with = "8 uV'),
        ({"logged_with": "0.00801 mV/(W/m^2)"}, "not 8.01"),
        ({"serial": "00-0009"}, "serial 00-0002, not 00-0009"),
        ({"serial": "00-0001"}, "If `column` is the right one"),
        ({"reference": {"serial": "00-0002"}}, "reference.*serial 00-0001, not 00-0002"),
    ],
)
def test_a_header_that_contradicts_the_spec_is_refused(tmp_path, keys, words):
    write(tmp_path, 10)
    with pytest.raises(InputError, match=words):
        run(tmp_path, **keys)
    assert run(tmp_path, logged_with="0.008 mV/(W/m^2)", serial="SHP1 000002") == pytest.approx(8.0, 1e-4)


@pytest.mark.parametrize("change", [{"test": 8.1}, {"serial": "00-0003"}, {"reference": 9.1}])
@pytest.mark.parametrize("day", [10, 11, 12])
def test_a_change_between_files_is_refused_and_the_advice_gives_the_truth(tmp_path, change, day):
    for each in (10, 11, 12):
        write(tmp_path, each, **(change if each == day else {}))
    with pytest.raises(InputError, match=f"headers differ.*LOG{day}") as refusal:
        run(tmp_path)
    advice = tomllib.loads(refusal.value.cure.partition("Add:")[2])
    assert run(tmp_path, more=advice, logged_with=f"8 {UV}") == pytest.approx(8.0, 1e-4)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("18-5163", "185163", True),
        ("CHP1-140049", "140049", True),
        ("f-4711", "F 4711", True),
        ("0042", "42", True),
        ("140049", "140094", False),
        ("140049", "40049", False),
        ("REF-1", "DUT-1", False),
        ("31041F3", "31041E6", False),
    ],
)
def test_serial_numbers_are_compared_as_a_person_would(first, second, same):
    assert same_serial(first, second) is same_serial(second, first) is same


@pytest.mark.parametrize(
    ("certified", "given", "refused"), [("A-1", "B-2", True), ("A-1", "a1", False), ("", "B-2", False)]
)
def test_the_digital_certificate_of_another_instrument_is_refused(tmp_path, certified, given, refused):
    earlier = calibrate(pyranometers(), test=[unknown("b", serial=certified)])
    (tmp_path / "c.xml").write_bytes(certificate_files(earlier, ["dcc"])["certificate.xml"])
    reference = unknown("b", serial=given, sensitivity={"dcc": tmp_path / "c.xml"})
    if refused:
        with pytest.raises(InputError, match="certificate is of serial A-1, not B-2"):
            calibrate(pyranometers(), reference=reference)
    else:
        assert calibrate(pyranometers(), reference=reference)[0].value == pytest.approx(8.0, 1e-3)
