"""The review before issue, and what the customer reads."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from lxml import etree
from report.certificate.test_certificate import ALL, campaign, check_dcc, example, pages, words  # noqa: F401
from solar.campaigns import calibrate, known, pyrheliometers, simulate, thermopile, unknown

from metrolib import InputError, Record
from metrolib._core.findings import Finding
from metrolib.gum.certificates import Certificate
from metrolib.gum.certificates.dcc_input import NAMESPACES, read_dcc
from metrolib.report import checklist
from metrolib.report.certificate import certificate_files, contents

# ruff: noqa: F811  (fixtures of another module)


def lacking(record):
    return [item.key for item in checklist(record) if not item.done]


def put(keys, path, value):
    *tables, last = re.findall(r"[^.\[\]]+", path)
    for step in tables:
        keys = keys[int(step) - 1] if step.isdigit() else keys.setdefault(step, {})
    keys[last] = value


def test_filling_in_each_key_of_the_checklist_makes_a_bare_campaign_final(check_dcc, tmp_path):
    """The columns have names that a customer must never see."""
    frame = simulate(thermopile("SE_1", 9.0), thermopile("SE_2", 8.0))
    keys = {"reference": known("SE_1"), "test": [unknown("SE_2")]}
    draft = calibrate(frame, **keys)
    assert {"reference.certificate", "reference.calibrated", "certificate.waived.logger"} < set(lacking(draft))
    answers = {"country": "DK", "issued": "2025-07-01", "calibrated": "2025-01-01"}
    for key in filter(None, lacking(draft)):
        put(keys, key, answers.get(key.rpartition(".")[2], "As agreed"))
    keys["accept"] = [{"finding": each.code, "reason": "As agreed"} for each in draft.open_findings]
    final = calibrate(frame, **keys)
    assert lacking(final) == [] and final[0].contributions
    made = certificate_files(final, ALL)
    check_dcc(made["certificate.xml"])
    assert b"SE_" not in made["certificate.xml"]
    (tmp_path / "c.xml").write_bytes(made["certificate.xml"])
    assert read_dcc(tmp_path / "c.xml", "SE_2").value == pytest.approx(8.0, abs=0.01)
    text = " ".join(pages(made["certificate.pdf"]))
    assert "reads the calibrated instrument and the reference. The laboratory's reason: As agreed." in text
    assert re.findall(r"DRAFT|\w*_\w*|`|\[\[|\w+ = \"", text) == []
    assert "only the reference's own calibration" in pages(made["certificate.pdf"])[0]


def test_an_omission_says_whose_it_is_and_a_references_limits_cover_its_offset(example):
    def notes(change):
        return " ".join(contents(campaign(example, change))[0].uncertainty_notes)

    def zeroed(data):
        data["test"][0]["offset"] = {"value": "0 uV", "standard": "2 uV"}

    def without_limits(data):
        zeroed(data)
        del data["reference"]["class"], data["reference"]["limits"]

    assert "the zero offset of the calibrated instrument" in notes(None)
    assert "offset" not in notes(zeroed)
    assert "the zero offset of the reference" in notes(without_limits)


def test_a_dead_instrument_has_no_certificate_and_holds_back_no_other():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0)).assign(dead=0.0)
    (content,) = contents(calibrate(frame, test=[unknown("dead"), unknown("a")], certificate={"number": "7"}))
    assert (content.number, content.observations, content.departures) == ("7-2", [], [])
    assert "the item's serial number (test[2].serial)" in content.missing


def test_a_waiver_needs_a_reason(example):
    blank = campaign(example, lambda data: data["certificate"].update(waived={"offset": " - "}))
    assert lacking(blank) == ["certificate.waived.offset"]


@pytest.mark.parametrize(
    ("subject", "drafts"), [("", [True, True]), ("reference", [True, True]), ("second", [False, True])]
)
def test_an_open_finding_holds_back_the_certificates_that_it_concerns(example, subject, drafts):
    record = campaign(example, lambda data: data["test"].append(data["test"][0] | {"name": "second"}))
    finding = Finding(code="dew", subject=subject, message="Add [[exclude]].", customer="There was dew on a dome.")
    found = contents(record.model_copy(update={"findings": (finding,)}))
    assert [bool(each.missing) for each in found] == [bool(each.observations) for each in found] == drafts

    accepted = record.model_copy(update={"findings": (finding.model_copy(update={"accepted": "It was brief"}),)})
    assert all(item.done for item in checklist(accepted))
    for name, content in certificate_files(accepted, ALL).items():
        if "second" in name:
            text = " ".join(pages(content)) if name.endswith("pdf") else words(content)
            assert "There was dew on a dome. The laboratory accepts this, for this reason: It was brief." in text
            assert "exclude" not in text


@pytest.mark.parametrize(
    ("method", "norms"),
    [
        ("iso9847-series", ["ISO 9847:1992"]),
        ("iso9847-robust", []),
        ("iso9847-regression", []),
        ("astm-e816", ["ASTM E816-15"]),
        ("iso9059-regression", []),
        ("procedure-b", []),
    ],
)
def test_the_dcc_names_a_standard_only_for_its_own_procedure(example, method, norms):
    record = (
        campaign(example, lambda data: data.update(method=method))
        if "9847" in method
        else calibrate(pyrheliometers(), method)
    )
    used = etree.fromstring(certificate_files(record, ["dcc"])["certificate.xml"]).find(".//dcc:usedMethod", NAMESPACES)
    assert [each.text for each in used.findall("dcc:norm", NAMESPACES)] == norms
    text = " ".join(used.itertext())
    assert ("No conformity to" in text, "Departure from the method" in text) == (not norms, not record.conforms)


@pytest.fixture(scope="module")
def poor_cosine():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0, cosine_error="6 %", noise="0 %"))
    spec = {"laboratory": {"cmc": [{"expanded": "1.3 %"}]}}
    return frame, calibrate(frame, **spec)


def test_the_interval_for_a_range_of_angles_holds_every_reading_in_it(poor_cosine):
    frame, record = poor_cosine
    first = pages(certificate_files(record, ["pdf"])["certificate.pdf"])
    claim = re.search(r"any zenith angle from (\d+)° to (\d+)° \((\S+) ± (\S+)\)", " ".join(first))
    low, high, value, expanded = map(float, claim.groups())
    zenith = np.degrees(np.arccos((frame["true_ghi"] - frame["true_dhi"]) / frame["true_dni"]))
    truth = (1000 * frame["a"] / frame["true_ghi"])[zenith.between(low, high)]
    assert np.abs(truth - value).max() > record[0].expanded_uncertainty  # the result's own U would not hold
    assert np.abs(truth - value).max() < expanded
    assert "Reference conditions: mean irradiance" in " ".join(first)


def test_the_bins_are_in_every_format_and_never_below_the_cmc(poor_cosine, check_dcc, tmp_path):
    frame, record = poor_cosine
    made = certificate_files(record, ALL)
    morning = check_dcc(made["certificate.xml"]).findall(".//dcc:list", NAMESPACES)[1]
    angles, values = (each.text.split() for each in morning.iterfind(".//si:valueXMLList", NAMESPACES))
    widths = morning.findtext(".//si:valueExpandedMUXMLList", namespaces=NAMESPACES).split()
    assert set(np.diff(np.array(angles, dtype=float))) == {2}
    assert min(map(float, widths)) >= 0.013 * record[0].value
    zenith = np.degrees(np.arccos((frame["true_ghi"] - frame["true_dhi"]) / frame["true_dni"]))
    at_60 = (1000 * frame["a"] / frame["true_ghi"])[zenith.between(59, 61)].mean()
    assert float(values[angles.index("60")]) == pytest.approx(at_60, abs=0.006)
    row = f"60° {values[angles.index('60')]} {widths[angles.index('60')]}"
    assert row in " ".join(pages(made["certificate.pdf"])) and row in words(made["certificate.html"])
    assert b'class="plot" src="data:image/svg+xml;base64,PHN2Zy' in made["certificate.html"]
    (tmp_path / "c.xml").write_bytes(made["certificate.xml"])
    assert read_dcc(tmp_path / "c.xml").value == pytest.approx(record[0].value, abs=0.006)


def warned(record, *warnings):
    return contents(record.model_copy(update={"warnings": warnings}))[0]


def test_a_warning_that_bears_on_the_result_is_told_in_the_customers_words(example):
    record = campaign(example, None)
    content = warned(
        record,
        "The readings of data 2 and data 1 are not simultaneous: they are typically 20 s apart. Check `stamp`.",
        "field: the kept ratios scatter by 3.0 %, far more than in a sound calibration.",
        "log.csv, line 7: 1 row left out (no time).",
        "field by iso9847-robust: U is 40 % of the result.",
    )
    assert content.missing == []
    assert content.observations == [
        "The instruments were not read at exactly the same times.",
        "The readings scatter far more than is usual in such a calibration.",
    ]


def test_a_reworded_warning_is_known_by_its_old_and_its_new_words(example):
    record = campaign(example, None)
    old, new = (
        warned(record, f"{start} for y.") for start in ("Linearisation is blind", "The GUM law is not reliable")
    )
    assert old.missing == new.missing == [] and old.observations == new.observations
    assert "is not linear here" in old.observations[0]


def test_an_unknown_warning_keeps_a_draft_until_it_is_explained(example):
    """Release 0.1.0 had its doubts as plain warnings."""
    doubt = "The clock seems to be {} min late. Check `timezone`."
    (item,) = [each for each in warned(campaign(example, None), doubt.format(58)).checklist if not each.done]
    assert doubt.format(58) in item.what
    explained = campaign(example, lambda data: put(data, item.key, "The horizon hides the sunrise"))
    content = warned(explained, doubt.format(59))
    assert (content.missing, content.observations) == ([], ["The horizon hides the sunrise."])


def test_the_warning_of_a_stored_record_reaches_its_certificate():
    record = Record.load(Path(__file__).parents[2] / "stored/format-1/budget.json")
    assert "is based on an earlier calibration that was not shown" in contents(record)[0].observations[0]


def test_a_wide_monte_carlo_interval_is_inverted_end_by_end(example):
    def wide(data):
        data.update(coverage={"method": "monte-carlo"}, monte_carlo={"trials": 20000})
        data["reference"]["limits"]["spectral"] = "30 %"

    (content,) = contents(campaign(example, wide))
    (sensitivity,), (factor,) = content.results, content.derived
    ends = [1000 / (sensitivity.estimate + sign * sensitivity.width) for sign in (1, -1)]
    assert list(map(float, factor.interval)) == pytest.approx(ends, abs=1.5)


def test_the_bins_follow_a_coverage_factor_that_the_cmc_has_raised(example):
    """With k = 1, U is 0.65 % and below the CMC of 1 %, so the certificate goes to k = 2."""

    def widths(k):
        (content,) = contents(campaign(example, lambda data: data.update(coverage={"k": k})))
        assert content.results[0].k == 2
        return [row.morning.width for row in content.angular.rows if row.morning]

    assert widths(1) == pytest.approx(widths(2), rel=1e-9)


def test_a_fall_of_the_sensitivity_beyond_its_uncertainty_is_remarked_on(example):
    """The true 8.60 is 14 % below 10."""
    previous = {"value": "10 uV/(W/m^2)", "expanded": "1 %", "k": 2}
    (content,) = contents(campaign(example, lambda data: data["test"][0].update(previous=previous)))
    (size,) = re.findall(r"has changed by (\S+) %", " ".join(content.remarks))
    assert float(size) == pytest.approx(-14.0, abs=0.1)


def test_a_date_with_a_time_of_day_is_refused_in_plain_words():
    with pytest.raises(InputError, match="only the date, as 2025-06-30"):
        Certificate(issued=datetime(2025, 6, 30, 14, 5))
