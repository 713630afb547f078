"""From an empty folder to a record that `metrolib verify` accepts, with no TOML typed."""

import datetime as dt
import json
import math
import tomllib

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from workbench.workbench_driver import PATIENCE

from metrolib._core.files import shipped

expect.set_options(timeout=PATIENCE)


@pytest.fixture
def saved(user, folder, metrolib):
    """Saves the record, checks that the command line verifies it and gives the same, and returns its data."""

    def save(stem, command, button="Save record…"):
        user.press(button)
        user.press("Save")
        user.sees(f"Saved in {stem}-record.")
        path = folder / f"{stem}-record" / "record.json"
        metrolib("verify", path)
        record = json.loads(path.read_text("utf-8"))
        assert json.loads(metrolib(command, folder / f"{stem}.toml", "--json"))["digest"] == record["digest"]
        return record

    return save


def type_all(user, fields):
    for name, text in fields.items():
        user.type(name, text)


def test_a_budget(user, saved):
    user.start("budget", "Power")
    user.type("model equations", "P = V^2 / R")
    user.page.locator(".wb-typeset mfrac").wait_for()
    type_all(user, {"inputs V value": "10 V", "inputs V standard": "30 mV", "inputs R value": "50 ohm"})
    user.type("model outputs P", "W")
    user.press("Add a component to inputs R")
    user.choose("inputs R components 1 uncertainty as", "expanded, U")
    type_all(user, {"inputs R components 1 expanded": "1.6 %", "inputs R components 1 k": "2"})
    user.sees("(2.000 ± 0.040) W", ".headline")  # u/P = √((2 × 0.3 %)² + (0.8 %)²) = 1 %
    user.sees("u = 0.400", ".wb-inputs")
    user.sees("Monte Carlo trials under the GUM's curve")
    user.press("Add a correlation")
    user.type("correlations 1 r", "1")
    user.sees("(2.0000 ± 0.0080) W", ".headline")  # 0.8 % − 0.6 %
    user.tab("Step by step")
    user.sees("The uncertainty of each input")
    assert saved("power", "budget")["results"][0]["standard_uncertainty"] == pytest.approx(0.004)


def test_a_comparison(user, saved):
    user.start("comparison", "Round")
    user.press("Paste a table…")
    user.type("Cells", "lab\tvalue\tu\nA\t10.0\t0.1\nB\t10.2\t0.1\nC\t10.7\t0.1\nD\t19.0\t0.1\n")
    user.sees("4 results: A, B, C, D.")
    user.press("Use these cells")
    user.sees("12.4", ".headline")
    user.page.get_by_role("checkbox", name="D in the reference value").click()
    user.press("Leave it out")
    user.sees("Give the reason.")
    user.type("Reason, for the report", "wrong range")
    user.press("Leave it out")
    user.sees("10.30", ".headline")
    user.choose("estimator", "median")
    user.sees("10.2", ".headline")
    user.choose("estimator", "weighted-mean")
    user.sees("10.30", ".headline")
    record = saved("round", "compare")
    assert record["results"][0]["standard_uncertainty"] == pytest.approx(0.1 / math.sqrt(3))
    assert record["spec"]["exclude"][0]["reason"] == "wrong range"


def accept_all_findings(user):
    cards = user.page.locator(".wb-finding.warn")
    while (left := cards.count()) > 0:
        user.press("Accept…")
        user.type("Why the result can still be used", "Looked at, and small beside the uncertainty.")
        user.press("Accept")
        expect(cards).to_have_count(left - 1)
        user.dialog_is_gone()


def test_the_patras_files_become_a_final_certificate(user, folder, shared, saved):
    files = sorted((shared / "data" / "patras-2023").glob("*.csv"))
    user.start("calibration", "Patras")
    user.page.locator("input[type=file]").set_input_files(files)
    user.sees("8500, one every 1 min")
    user.choose("data 1 stamp", "end")
    user.sees("stamped at the end")
    for column, use in {"GHI_Avg": "Reference", "GTI_Avg": "Test instrument", "DHI_Avg": "Diffuse irradiance"}.items():
        user.choose(f"Use {column} as", use)
    user.press("Next: the instruments")
    type_all(user, {"site latitude": "38.29136", "site longitude": "21.78858", "site altitude": "44.5 m"})
    type_all(user, dict.fromkeys(["reference unit", "diffuse unit", "test 1 unit"], "W/m^2"))
    user.type("test 1 logged with", "5.12 uV/(W/m^2)")
    type_all(user, {f"reference sensitivity {key}": text for key, text in [("value", "1"), ("expanded", "1.4 %")]})
    user.type("reference sensitivity k", "2")
    user.choose("reference class", "A")
    user.page.get_by_role("checkbox", name="The transfer from the reference").click()
    user.press("Run")
    user.sees("GTI_Avg = (8.52", ".wb-strip")

    user.press("exclude a period")
    user.drag_over_plot(0.001, 0.07)
    assert user.field("To, in UTC").input_value().startswith("2023-05-04")
    user.type("To, in UTC", "2023-05-04 10:00")
    user.type("Reason, for the report", "not yet levelled")
    user.press("Exclude")
    user.sees("not yet levelled", ".wb-beside")
    user.is_up_to_date()
    accept_all_findings(user)

    user.tab("4 Certificate")
    user.sees("The certificate is a draft")
    special = {"country": "GR", "issued": "2023-06-01", "calibrated": "2023-01-10"}
    for field in user.page.locator(".wb-check input").all():
        name = field.get_attribute("aria-label")
        if not field.input_value():
            field.fill(special.get(name.split()[-1], f"Fictitious {name}"))
    user.sees("The certificate is final.")
    expect(user.page.frame_locator(".wb-preview iframe").locator("body")).not_to_contain_text("DRAFT")
    record = saved("patras", "calibrate", "Save certificate…")

    assert record["results"][0]["value"] == pytest.approx(8.524, abs=0.002)  # as the files' description gives it
    assert [path.read_bytes() for path in sorted((folder / "patras-data").iterdir())] == [
        *map(type(folder).read_bytes, files)
    ]
    assert record["spec"]["components"][0]["name"] == "transfer"
    exclusion = tomllib.loads((folder / "patras.toml").read_text("utf-8"))["exclude"][0]
    assert exclusion["end"] == dt.datetime(2023, 5, 4, 10, tzinfo=dt.UTC)
    words = "".join(page.extract_text() for page in PdfReader(folder / "patras-record" / "certificate.pdf").pages)
    assert "8.52" in words and "DRAFT" not in words


def test_a_field_station_whose_sensitivity_comes_from_an_earlier_record(user, folder, metrolib, saved):
    model = 'model = { equations = ["S = x"], outputs = { S = "uV/(W/m^2)" } }'
    (folder / "earlier.toml").write_text(f'{model}\ninputs.x = {{ value = "10.88 uV/(W/m^2)", standard = "0.6 %" }}\n')
    metrolib("budget", folder / "earlier.toml", "--out", folder / "earlier")
    user.start("field station", "Station")
    user.page.locator("input[type=file]").set_input_files(
        shipped("examples") / "field-irradiance/simulated-station.csv"
    )
    user.choose("Use ghi as", "GHI")
    user.press("Next: the instruments")
    type_all(user, {"site latitude": "37.1", "site longitude": "-2.4", "ghi unit": "mV"})
    user.press("Take the ghi sensitivity from an earlier record")
    user.press("S = (10.88 ± 0.13) µV/(W/m²)")
    user.dialog_is_gone()
    user.press("Run")
    user.sees("kWh/m²", ".wb-strip")
    user.press("exclude a period")
    user.drag_over_plot(0.4, 0.5)
    user.type("Reason, for the report", "cleaning")
    user.press("Exclude")
    user.sees("changed by -", ".wb-strip")
    result = saved("station", "irradiance")["results"][0]
    assert result["standard_uncertainty"] / result["value"] == pytest.approx(0.006, rel=1e-3)


def test_records_are_opened_verified_compared_and_bundled(user, folder, metrolib):
    user.start("budget", "Length")
    user.type("model equations", "L = x")
    user.type("inputs x standard", "0.1 m")
    for value in ("2", "3"):
        user.type("inputs x value", f"{value} m")
        user.sees(f"({value}.00 ± 0.20) m", ".headline")
        user.press("Save record…")
        user.press("Save")
        user.press("Close")
        user.dialog_is_gone()
    metrolib("verify", folder / "length-record")  # although its spec was edited after it was saved
    user.visit("/")
    user.sees("has a record")
    user.visit("/records")
    user.page.locator(".wb-entry", has_text="length-record-2/").get_by_role("link").click()
    user.sees("(3.00 ± 0.20) m", ".wb-paper")
    user.press("Verify")
    user.page.locator(".wb-answer .verdict.good").first.wait_for()
    user.press("Bundle")
    user.sees("Download length-record-2-bundle.zip")
    metrolib("verify", folder / "length-record-2-bundle.zip")
    user.visit("/records")
    expect(user.page.locator(".wb-entry", has_text=".zip")).to_contain_text("Budget bundle")

    user.visit("/record?file=length-record/record.json")
    for _ in range(2):  # the same record can be chosen again, and the earlier of the two comes first
        user.choose("Compare with another record", "length-record-2/record.json · L = (3.00 ± 0.20) m")
        user.sees("What has changed since length-record/record.json")
        user.sees("+50", ".wb-answer")
        user.press("Verify")
        user.sees("were obtained again", ".wb-answer")

    user.visit("/record?file=length-record-2/record.json")
    user.sees("(3.00 ± 0.20) m", ".wb-paper")
    path = folder / "length-record-2" / "record.json"
    path.write_text(path.read_text("utf-8").replace('"value": 3.0', '"value": 3.1', 1), "utf-8")
    user.press("Verify")
    user.page.locator(".wb-answer .verdict.bad").first.wait_for()
    user.sees("Do not rely on the report below")
