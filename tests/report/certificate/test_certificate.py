"""Certificates read back: the PDF's text, the page in a browser, and the DCC against PTB's schema."""

import io
import re
import shutil
import sys
import tomllib

import pandas as pd
import pypdf
import pytest
from cli_runner import cli
from lxml import etree

from metrolib import Budget, Campaign, InputError, Record
from metrolib.gum.certificates.dcc_input import NAMESPACES, read_dcc
from metrolib.report.certificate import certificate_files, certificate_notes, contents
from metrolib.solar import Simulation

pytestmark = pytest.mark.filterwarnings("ignore:The dsi string contains")  # dsiunits takes \percent for \per

ALL = ("certificate", "pdf", "dcc")
IDENTITY = ("manufacturer", "model", "serial", "traceability", "certificate", "calibrated")
AWKWARD = ["=1+1", "<b>&", "50%_#", "Müller", '#panic("x")', "$a_b$ *c* @d", "]]></style>", "Ωμέγα"]


@pytest.fixture(scope="module")
def example(root):
    return root / "examples/certificate"


def keys(example, name):
    return tomllib.loads((example / f"{name}.toml").read_text(encoding="utf-8")) | {"monte_carlo": False}


def campaign(example, change=None):
    data = keys(example, "pyranometer")
    if change:
        change(data)
    return Campaign.from_dict(data, base=example).evaluate()


def budget(example, change=None):
    data = keys(example, "shunt")
    if change:
        change(data)
    return Budget.from_dict(data, base=example).evaluate()


def pages(pdf):
    texts = (page.extract_text().replace("ﬁ", "fi") for page in pypdf.PdfReader(io.BytesIO(pdf)).pages)
    return [" ".join(text.split()) for text in texts]


def words(markup):
    parser = etree.HTMLParser() if markup.startswith(b"<!DOCTYPE html") else None
    return " ".join(" ".join(etree.fromstring(markup, parser).itertext()).split())


@pytest.fixture(scope="module")
def record(example):
    return campaign(example)


@pytest.fixture(scope="module")
def files(record):
    return certificate_files(record, ALL)


@pytest.fixture(scope="module")
def check_dcc(shared):
    from dsi_unit import DsiUnit

    schema = etree.XMLSchema(etree.parse(shared / "schemas/dcc/v3.3.0/dcc.xsd", etree.XMLParser(no_network=True)))

    def check(xml):
        tree = etree.fromstring(xml)
        schema.assertValid(tree)
        units = [unit.text for unit in tree.iterfind(".//si:unit", NAMESPACES)]
        assert units and all(DsiUnit(unit).valid for unit in units if not unit.startswith("|"))
        return tree

    return check


@pytest.mark.parametrize("name", ["certificate.pdf", "certificate.html", "certificate.xml"])
def test_every_format_has_what_iso_9847_and_iso_17025_list(record, files, name):
    text = " ".join(pages(files[name])) if name.endswith("pdf") else words(files[name])
    value, expanded = re.match(r"\((\S+) ± (\S+)\)", record[0].statement).groups()
    assert abs(float(value) - 8.60) < 0.02  # the simulation's truth
    for wanted in [
        *("EX-2025-0042", "Example Radiometry Laboratory", "1 Example Road", "Example Solar Farm", "2 Example Lane"),
        *("Example Instruments", "PY-2", "F-4711", "horizontal", "desiccant renewed", "2025-06-16", "PO-1234"),
        *("PY-1", "R-0001", "by way of a reference pyrheliometer", "Corrections applied", "No factor from the WRR"),
        *("ISO 9847:1992", "55.79° N, 12.53° E, altitude 50 m", "2025-06-18 07:00 UTC", "Series", "Single readings"),
        *("Solar elevation", "Irradiance", "Turbidity", "Air temperature", "Standard deviation", "holds for"),
        *(value, expanded, "Calibration factor", "k = 2", "95.45 %", "relate only to the item"),
        *("2025-06-30", "Head of laboratory", record.digest[:16]),
    ]:
        assert wanted in text
    assert "draft" not in text.casefold() and "Recalibration" not in text and not certificate_notes(record)


def test_the_pdf_is_pdf_a_3_numbered_on_each_page_and_carries_the_dcc(files):
    texts = pages(files["certificate.pdf"])
    for place, text in enumerate(texts, 1):
        assert f"Page {place} of {len(texts)}" in text and "Certificate EX-2025-0042" in text
    assert "End of certificate" in texts[-1]
    reader = pypdf.PdfReader(io.BytesIO(files["certificate.pdf"]))
    assert re.search(rb"pdfaid:part>3<", reader.root_object["/Metadata"].get_data())
    assert reader.attachments["certificate.xml"] == [files["certificate.xml"]]


def test_a_stored_record_alone_gives_the_same_bytes(record, files, tmp_path):
    stored = shutil.move(record.save(tmp_path / "a/record.json"), tmp_path / "elsewhere.json")
    assert certificate_files(Record.load(stored), ALL) == files


def test_the_dcc_is_valid_and_states_the_printed_figures(files, check_dcc):
    real = check_dcc(files["certificate.xml"]).find(".//dcc:result//si:real", NAMESPACES)
    assert real.findtext("si:unit", namespaces=NAMESPACES) == r"\micro\volt\watt\tothe{-1}\metre\tothe{2}"
    value, expanded = (real.findtext(f".//si:{tag}", namespaces=NAMESPACES) for tag in ("value", "valueExpandedMU"))
    assert f"({value} ± {expanded}) µV/(W/m²)" in words(files["certificate.html"])


def test_the_dcc_is_the_next_campaigns_reference(example, record, files, tmp_path):
    path = tmp_path / "reference.xml"
    path.write_bytes(files["certificate.xml"])
    found = read_dcc(path)
    assert (found.scale, str(found.calibrated), found.warnings) == ("WRR", "2025-06-21", ())
    assert found.expanded == pytest.approx(record[0].expanded_uncertainty, rel=0.05)

    def swap(data):
        data["reference"] = {"column": "field", "unit": "mV", "sensitivity": {"dcc": str(path), "result": "field"}}
        data["test"][0]["column"] = "reference"

    back = campaign(example, swap)[0]
    assert back.value == pytest.approx(9.12, rel=1e-3)
    assert abs(back.contributions[found.source_id]) / back.value == pytest.approx(found.expanded / 2 / found.value)


@pytest.mark.parametrize("unit", ["degC", "", "%", "kWh/m^2", "inch", "degF", "mg"])
def test_any_unit_makes_a_valid_dcc_that_reads_back(unit, check_dcc, tmp_path):
    inputs = {"x": {"value": 25.0, "unit": unit, "standard": 0.5, "relative": False, "dof": 9}}
    found = Budget(model={"equations": "y = x", "outputs": {"y": unit}}, inputs=inputs, monte_carlo=False).evaluate()
    xml = certificate_files(found, ["dcc"])["certificate.xml"]
    check_dcc(xml)
    (tmp_path / "c.xml").write_bytes(xml)
    model = {"equations": "z = y", "outputs": {"z": unit}}
    back = Budget(model=model, inputs={"y": {"dcc": tmp_path / "c.xml"}}, monte_carlo=False).evaluate()
    assert (back[0].value, back[0].dof) == (pytest.approx(25), pytest.approx(9))
    assert back[0].expanded_uncertainty == pytest.approx(1.2, abs=0.001)  # 2.32 × 0.5, to two digits
    assert "is a draft" in back.warnings[0]


def drop(*path):
    def change(data):
        for step in path[:-1]:
            data = data[step]
        del data[path[-1]]

    return change


@pytest.mark.parametrize(
    ("make", "path", "lacks"),
    [
        (budget, ("laboratory",), "the laboratory's name"),
        *((budget, ("certificate", key), f"certificate.{key}") for key in ("number", "issued", "customer", "method")),
        *((budget, ("certificate", key), f"certificate.{key}") for key in ("finished", "location", "conditions")),
        *((budget, ("certificate", key), f"certificate.{key}") for key in ("traceability", "item")),
        *((campaign, ("test", 0, key), f"test[1].{key}") for key in ("manufacturer", "model", "serial", "remarks")),
        *((campaign, ("reference", key), f"reference.{key}") for key in IDENTITY),
        (campaign, ("logger",), "certificate.waived.logger"),
        (campaign, ("components",), "certificate.waived.components"),
        (campaign, ("certificate", "waived"), "certificate.waived.offset"),
        (campaign, ("site", "altitude"), "altitude"),
        (campaign, ("temperature",), "air temperature"),
        (campaign, ("certificate", "conditions"), "turbidity"),
    ],
)
def test_each_missing_item_makes_a_draft_that_names_it(example, make, path, lacks):
    (note,) = [note for note in certificate_notes(make(example, drop(*path))) if "draft" in note]
    assert lacks in note


def test_a_draft_is_marked_on_every_page_and_is_still_a_valid_dcc(example, check_dcc):
    def bare(data):
        del data["laboratory"], data["certificate"]

    made = certificate_files(campaign(example, bare), ALL)
    assert all("DRAFT" in page for page in pages(made["certificate.pdf"]))
    assert "the date of issue (certificate.issued)" in pages(made["certificate.pdf"])[0]
    assert "DRAFT: not valid" in words(made["certificate.html"])
    assert check_dcc(made["certificate.xml"]).find(".//*[@refType='metrolib_draft']") is not None


def test_a_certificate_issued_before_its_readings_is_a_draft(example):
    early = campaign(example, lambda data: data["certificate"].update(issued="2025-06-19"))
    assert "not before 2025-06-21" in certificate_notes(early)[0]


def test_unmet_requirements_and_changed_thresholds_are_departures(example):
    def one_day(data):
        data["exclude"] = [{"start": "2025-06-19T00:00:00Z", "reason": "rain"}]
        data["thresholds"] = {"elevation": "25 deg"}

    found = campaign(example, one_day)
    missed = [
        each for each in found.details["calibrations"][0]["treatments"][0]["requirements"] if each["status"] != "met"
    ]
    texts = pages(certificate_files(found, ["pdf"])["certificate.pdf"])
    assert len(missed) >= 2 and f"{len(missed) + 1} departures from the method" in texts[0]
    assert all(" ".join(texts).count(each["text"]) == 1 for each in missed)
    assert "The least solar elevation was 25° in place of 20°." in " ".join(texts)


def test_each_instrument_has_its_own_certificate_and_sees_nothing_of_the_others(example):
    def three(data):
        first = data["test"][0]
        previous = {"value": "7 uV/(W/m^2)", "expanded": "1 %", "k": 2}
        data["test"] += [
            first | {"name": "../Field", "serial": "SN-77", "previous": previous},
            first | {"name": "third"},
        ]
        data["certificate"]["items"] = {"../Field": {"customer": {"name": "Other Ltd", "address": "Elsewhere"}}}
        data["certificate"]["results"] = ["field", "../Field"]

    made = {name: words(xml) for name, xml in certificate_files(campaign(example, three), ["dcc"]).items()}
    assert list(made) == ["certificate-1-field.xml", "certificate-2-Field.xml"]
    first, second = made.values()
    assert "EX-2025-0042-1" in first and "EX-2025-0042-2" in second
    for private in ("Other Ltd", "SN-77", "has changed by"):
        assert private in second and private not in first
    assert "Example Solar Farm" not in second


@pytest.mark.parametrize(
    ("make", "given", "words"),
    [
        (campaign, {"items": {"feild": {}}}, "Did you mean 'field'"),
        (campaign, {"item": {"serial": "other"}}, "serial numbers"),
        (budget, {"results": ["r"]}, "Did you mean 'R'"),
        (budget, {"issued": "2025-01-01"}, "`issued` is before `finished`"),
        (budget, {"issued": "30.06.2025"}, "not a date"),
        (budget, {"customer": {"country": "Denmark"}}, "not a country code"),
    ],
)
def test_faulty_particulars_are_refused(example, make, given, words):
    with pytest.raises(InputError, match=words):
        contents(make(example, lambda data: data["certificate"].update(given)))


def test_a_channel_logged_in_irradiance_has_a_pure_number(example, check_dcc):
    def indicated(data):
        data["data"] = [{"frame": frame.assign(field=frame["field"] / 0.0085)}]
        data["test"][0]["unit"] = "W/m^2"
        del data["logger"]

    frame = pd.read_csv(example / "simulated-readings.csv", comment="#", index_col="time", parse_dates=True)
    xml = certificate_files(campaign(example, indicated), ["dcc"])["certificate.xml"]
    reals = check_dcc(xml).findall(".//dcc:result/dcc:data/dcc:quantity/si:real", NAMESPACES)
    assert [(float(real[0].text), real[1].text) for real in reals] == [
        (pytest.approx(8.6 / 8.5, abs=0.001), r"\one"),
        (pytest.approx(8.5 / 8.6, abs=0.001), r"\one"),
    ]


def test_a_pyrheliometers_certificate_has_what_astm_e816_lists(example, check_dcc):
    cavity = {"name": "cavity", "kind": "cavity", "sensitivity": 1 / 0.9973}
    beam = {"name": "field", "kind": "pyrheliometer", "sensitivity": "8 uV/(W/m^2)", "noise": "0.05 %"}

    def against_a_cavity(data):
        sky = Simulation(site=data["site"], start="2025-06-18", interval="30 s", instruments=[cavity, beam])
        data |= {"method": "astm-e816", "data": [{"frame": sky.to_frame()}], "components": []}
        data["wind"] = {"column": "wind_speed", "unit": "m/s"}
        data["reference"] = {key: data["reference"][key] for key in IDENTITY}
        data["reference"] |= {"column": "cavity", "unit": "W/m^2", "digital": True}
        data["reference"]["wrr_factor"] = {"value": 0.9973, "sigma": 0.0006, "n": 280}
        del data["certificate"]["conditions"]

    made = certificate_files(campaign(example, against_a_cavity), ["pdf", "dcc"])
    text = " ".join(pages(made["certificate.pdf"]))
    for wanted in (
        *("ASTM E816", "Pyrheliometer", "Cavity radiometer", "WRR factor 0.9973", "Days 3", "Single readings", "(8.00"),
        *("Air temperature", "Solar elevation", "Air mass", "Linke turbidity", "Irradiance", "Not checked"),
    ):
        assert wanted in text
    assert re.search(r"Wind speed [\d.]+ m/s to [\d.]+ m/s, mean", text) and "DRAFT" not in text
    assert check_dcc(made["certificate.xml"]).findtext(".//dcc:norm", namespaces=NAMESPACES).startswith("ASTM E816")


def test_a_budget_states_the_cmc_its_conformity_and_what_was_agreed(example, check_dcc):
    more = {"recalibration": "2026-06-24", "replaces": "EX-2025-0001"}
    made = certificate_files(budget(example, lambda data: data["certificate"].update(more)), ALL)
    first = pages(made["certificate.pdf"])[0]
    for wanted in ("(100.0226 ± 0.0031) Ω", "pass. Decision rule: ILAC G8", "2026-06-24", "EX-2025-0001"):
        assert wanted in first  # 1.000214 × 100.0012 Ω, and 30 ppm of it rounded up
    assert check_dcc(made["certificate.xml"]).findtext(".//dcc:conformity", namespaces=NAMESPACES) == "pass"


def test_a_sweep_is_a_table_of_points(example, check_dcc):
    def sweep(data):
        data["sweep"] = {"values": {"R_S": [f"{ohms} ohm" for ohms in range(10, 500, 10)]}}
        del data["conformity"]

    made = certificate_files(budget(example, sweep), ALL)
    assert "Resistance at R_S = 490 Ω * 490.105 0.015" in " ".join(pages(made["certificate.pdf"]))
    assert len(check_dcc(made["certificate.xml"]).findall(".//dcc:result", NAMESPACES)) == 49


def awkward(example):
    def change(data):
        data["laboratory"] = {"name": AWKWARD[0], "address": AWKWARD[1], "logo": "logo.svg"}
        data["certificate"] |= {"number": '"; } </style><b>7', "remarks": [*AWKWARD[2:], "bell\a"]}

    return certificate_files(budget(example, change), ALL)


def test_users_text_stays_text(example, check_dcc):
    made = awkward(example)
    check_dcc(made["certificate.xml"])
    for text in (" ".join(pages(made["certificate.pdf"])), *(words(made[f"certificate.{e}"]) for e in ("html", "xml"))):
        assert [each for each in (*AWKWARD, '"; } </style><b>7', r"bell\x07") if each not in text] == []


def test_the_page_loads_without_errors_or_requests_and_prints_with_page_numbers(example, tmp_path):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    path = tmp_path / "certificate.html"
    path.write_bytes(awkward(example)["certificate.html"])
    errors, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(offline=True)
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert page.evaluate("document.querySelector('header img').naturalWidth") > 0
        printed = pages(page.pdf(prefer_css_page_size=True))
        browser.close()
    assert not errors and [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    for place, text in enumerate(printed, 1):
        assert f"Page {place} of {len(printed)}" in text and 'DRAFT · Certificate "; } </style><b>7' in text


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_a_bitmap_logo_is_in_the_pdf_and_a_broken_one_is_named(example, tmp_path, kind):
    from PIL import Image

    logo = tmp_path / "logo.dat"
    Image.new("RGB", (600, 40), "navy").save(logo, kind)

    def pdf():
        found = budget(example, lambda data: data.update(laboratory={"logo": str(logo)}))
        return certificate_files(found, ["pdf"])["certificate.pdf"]

    assert len(pypdf.PdfReader(io.BytesIO(pdf())).pages[0].images) == 1
    logo.write_bytes(logo.read_bytes()[:20])
    with pytest.raises(InputError, match="Check the logo"):
        pdf()
    logo.write_text("no image")
    with pytest.raises(InputError, match="not a PNG, JPEG or SVG"):
        pdf()


def test_a_character_that_no_font_has_is_an_error_and_nothing_is_written(example, tmp_path):
    path = budget(example, lambda data: data["certificate"].update(remarks=["\U000e1234"])).save(tmp_path / "r.json")
    outcome = cli("report", path, "--out", tmp_path / "out", "--format", "pdf")
    assert outcome.code == 2 and "Install a font" in outcome.err and not (tmp_path / "out").exists()


def test_without_typst_the_cure_is_named(record, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert list(certificate_files(record, ["dcc", "certificate"])) == ["certificate.html", "certificate.xml"]
    with pytest.raises(InputError, match=r"metrolib\[pdf\]"):
        certificate_files(record, ["pdf"])


def test_the_certificates_particulars_do_not_make_new_sources(example):
    renumbered = budget(example, lambda data: data["certificate"].update(number="another"))
    assert renumbered[0].contributions == budget(example)[0].contributions


def test_an_earlier_records_symbols_are_not_on_the_certificate(example, record):
    def against_it(keys):
        keys["reference"], keys["test"][0]["column"] = {"column": "field", "unit": "mV"}, "reference"
        keys["reference"]["sensitivity"] = record[0]

    second = campaign(example, against_it)
    assert "f_class" in [row.name for row in second[0].budget]
    text = words(certificate_files(second, ["certificate"])["certificate.html"])
    assert "Sensitivity of the reference" in text and "f_class" not in text
