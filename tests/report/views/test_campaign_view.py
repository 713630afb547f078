import re

import pandas as pd
import pytest
from solar.campaigns import UV, calibrate, pyranometers, pyrheliometers, simulate, thermopile, unknown

from metrolib import Campaign, InputError
from metrolib._core.files import shipped
from metrolib.report import explain, write
from metrolib.report.document.blocks import Figure, walk
from metrolib.report.formats.html import to_html
from metrolib.report.formats.terminal import to_text
from metrolib.report.output.csv import csv_files, readings_csv
from metrolib.report.views import document_of


def text_of(record, **options):
    return to_text(document_of(record), **options)


def cells(text, start):
    return re.split(r"\s{2,}", next(line for line in text.splitlines() if line.strip().startswith(start)).strip())


def captions(record):
    return " ".join(block.caption for block in walk(document_of(record).blocks) if isinstance(block, Figure))


@pytest.fixture(scope="module")
def record():
    """Three days of one-minute readings, with 30 excluded, of an instrument of 8 µV/(W/m²) that once had 8.08."""
    return calibrate(
        pyranometers(),
        ["iso9847-series", "iso9847-robust"],
        test=[unknown(previous={"value": f"8.08 {UV}", "expanded": "2 %", "k": 2})],
        exclude=[{"start": "2025-06-11T09:59:30Z", "end": "2025-06-11T10:29:30Z", "reason": "cleaning"}],
        thresholds={"elevation": "25 deg"},
        monte_carlo={"trials": 20_000},
    )


def test_the_head_gives_result_factor_and_verdict(record):
    head = text_of(record).split("Campaign")[0]
    assert "a: sensitivity = (8.000 ± 0.080) µV/(W/m²)" in head and re.search(r"factor \(125\.0 ± 1\.[23]\)", head)
    assert "Conforms: every requirement of iso9847-series is met. It was run with" in head


def test_every_reading_is_accounted_for(record):
    text = text_of(record)
    assert cells(text, "all readings")[1] == "4320" and cells(text, "excluded (cleaning)")[1:] == ["30", "4290"]
    table = text.split("all readings")[1].split("Kept")[0]
    taken = sum(int(found) for found in re.findall(r" (\d+) +\d+$", table, re.M))
    assert taken + int(cells(table, "kept")[1]) == 4320


def test_what_was_changed_left_out_and_found(record):
    text = text_of(record)
    assert cells(text, "elevation")[2:] == ["20°", "25°"]
    assert "logger" in text.split("Left out")[1].split("Readings")[0]
    assert cells(text, "Change from previous")[1].startswith("-0.99 %, within")
    assert cells(text, "At least 2 days")[-2:] == ["3", "met"]
    assert cells(text, "published rule")[-1] == "used" and len(cells(text, "between days")) == 4
    assert cells(text.split("Methods side by side")[1], "iso9847-robust")[1].startswith("(8.000 ± 0.08")


def test_the_plots(record):
    for wanted in ("kept readings marked", "against solar elevation", "by contribution", "GUM's curve", "each method"):
        assert wanted in captions(record)


def test_tables_are_exported_once_with_their_instrument_and_method(record):
    lines = csv_files(record, document_of(record))["screening.csv"].decode("utf-8-sig").splitlines()
    assert lines[0] == "Instrument,Method,Filter,Taken,Left"
    assert {f"a,iso9847-{method},excluded (cleaning),30,4290" for method in ("series", "robust")} <= set(lines)


def test_a_calibration_is_explained_from_its_readings_on(record):
    text = to_text(explain(record)._document)
    assert text.index("1. Choosing the readings") < text.index("4. The model") < text.index("∂S/∂S_R = ")
    assert "not written out" not in text


def test_a_missed_requirement_is_said_once_at_the_top():
    record = calibrate(pyranometers().iloc[:1440])
    head = text_of(record).split("Campaign")[0]
    assert csv_files(record, document_of(record))["results.csv"].rstrip().endswith(b",false")
    assert "✗ Does not conform" in head and "missed: At least 2 days (1)" in head
    assert head.count("At least 2 days") == 1


def test_scales_side_by_side():
    frame = pyrheliometers().assign(cavity=lambda frame: frame["ref"] / 9e-3)
    cavity = {
        "column": "cavity",
        "unit": "W/m^2",
        "wrr_factor": {"value": 1, "sigma": 5e-4, "n": 300},
    }
    record = calibrate(frame, "procedure-a", reference=cavity, scale=["WRR", "WRR-SI", "SI"])
    table = text_of(record).split("Scales side by side")[1]
    assert [cells(table, f"{scale} ")[2] for scale in ("WRR", "WRR-SI", "SI")] == ["+0.000", "+0.000", "+0.336"]
    assert "on each scale" in captions(record)


def test_ready_made_series_at_80_columns():
    folder = shipped("examples") / "santiago-2018"
    spec = Campaign.from_file(folder / "second-logger.toml").to_dict() | {"monte_carlo": False}
    record = Campaign.from_dict(spec, base=folder).evaluate()
    text = text_of(record, width=80)
    assert max(map(len, text.splitlines())) <= 80
    assert cells(text, "all series")[1] == "64" and "in each series" in captions(record)
    assert all(result.statement in text.split("Campaign")[0] for result in record.results)


def test_a_long_campaign_makes_a_small_page():
    frame = simulate(thermopile("ref", 9.0), thermopile("a", 8.0), days=60)
    page = to_html(document_of(calibrate(frame)))
    assert len(page.encode()) < 1_000_000 and page.count("<svg") >= 3


def test_readings_come_from_unchanged_files_with_names_as_text(tmp_path):
    log = tmp_path / "log.csv"
    pyranometers().rename_axis("time").to_csv(log)
    record = calibrate([], data=[{"files": [str(log)]}], test=[unknown(name="=1+1")])
    fates = pd.read_csv(write(record, tmp_path / "out", formats=["readings"])[-1])
    assert len(fates) == 4320 and set(fates["instrument"]) == {"'=1+1"}
    assert (fates["fate"] == "kept").sum() == int(cells(text_of(record), "kept")[1])
    log.write_bytes(log.read_bytes() + b"\n")
    with pytest.raises(InputError, match="has changed since"):
        readings_csv(record)


def first_page(record):
    return " ".join(text_of(record).partition("\nCampaign\n")[0].split())


def test_the_first_page_says_what_the_result_holds_for_and_when_u_is_only_the_references(record):
    assert "at any zenith angle from 17° to 65°" in first_page(record)
    assert "includes only the reference's own calibration" in first_page(record)
    assert "The sensitivity by zenith angle" in captions(record)


def test_an_open_finding_or_a_dead_instrument_is_no_plain_tick():
    frame = pyranometers().assign(dead=0.0)
    page = first_page(calibrate(frame, test=[unknown(), unknown("dead")]))
    assert "Incomplete" in page and "no result: dead" in page
    frame.loc["2025-06-11 09:00":"2025-06-11 10:40", "a"] *= 0.95
    assert "but has 1 finding to settle" in first_page(calibrate(frame))
