"""The pages in headless Chromium."""

import io
import shutil

import matplotlib
import numpy as np
import pytest
from pypdf import PdfReader
from report.report_cases import HOSTILE, hostile_record, responsivity_record

from metrolib import load
from metrolib._core.files import shipped
from metrolib.report import explain, write
from metrolib.report.document.blocks import Document, Figure, Headline, Line, Section, Table, Verdict
from metrolib.report.document.plot_style import label, to_svg
from metrolib.report.formats import html
from metrolib.report.formats.html import to_html


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("no Chromium is on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture
def visit(browser):
    """Opens a file; the test fails if that logs anything or asks for anything else."""
    page, faults = browser.new_page(viewport={"width": 1100, "height": 700}, offline=True), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)

    def opened(path):
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


def overflowing(page):
    return page.evaluate(
        "[...document.querySelectorAll('main, .table, .maths')].filter(e => e.scrollWidth > e.clientWidth + 1)"
        ".map(e => e.innerText.slice(0, 60))"
    )


def test_a_budget_leads_with_its_result_and_verdict(visit, tmp_path):
    page = visit(write(responsivity_record(), tmp_path)[1])
    assert "R = (7.500 ± 0.016) µV/(W/m²)" in page.inner_text(".headline")
    verdict = page.locator(".verdict").first.bounding_box()
    assert verdict["y"] < page.locator("h2").first.bounding_box()["y"] < 700
    assert [plot.bounding_box()["height"] > 100 for plot in page.locator("figure svg").all()] == [True, True]


def test_names_are_literal_in_text_and_plots(visit, tmp_path):
    page = visit(write(hostile_record(), tmp_path)[1])
    assert page.title() == page.inner_text("h1") == " ".join(HOSTILE)
    assert set(HOSTILE) <= set(page.locator("td").all_text_contents())
    labels = {text.lstrip("\u200b") for text in page.locator("svg text").all_text_contents()}
    assert {f"{name} (x)" for name in HOSTILE} <= labels
    assert page.locator("td b, h1 b, svg b, r").count() == 0


def test_an_explanation_is_typeset(visit, tmp_path):
    page = visit(explain(responsivity_record()).save(tmp_path / "page.html"))
    above, below = (part.bounding_box() for part in page.locator("mfrac").first.locator("> *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert overflowing(page) == []


def test_it_prints_on_numbered_pages_with_nothing_cut_off(visit, tmp_path):
    page = visit(write(responsivity_record(), tmp_path)[1])
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    assert overflowing(page) == []
    pages = [sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages]
    assert "7.500 ± 0.016" in pages[0] and responsivity_record().digest in "".join("".join(pages).split())


def test_printed_text_has_no_ligatures(visit, tmp_path):
    (path := tmp_path / "page.html").write_text(to_html(Document("a3ff50 office", [])), encoding="utf-8")
    assert "a3ff50 office" in PdfReader(io.BytesIO(visit(path).pdf())).pages[0].extract_text()


def test_a_page_of_any_length_stays_under_3_mb_and_says_what_it_left_out(monkeypatch):
    monkeypatch.setattr(html, "to_svg", lambda figure, key, width: f"<svg>{'x' * 400_000}</svg>")
    table = Table(["Name"], [*[["é" * 900]] * 1500, Line(["the sum"], style="total")])
    sections = [Section(f"Part {i}", [table, Figure(print, f"Plot {i}")]) for i in range(10)]
    page = to_html(Document("T", [Headline("y", "1 ± 2"), Verdict("Many", "warn", ["w" * 99] * 9000), *sections]))
    assert len(page.encode()) < 3_000_000
    assert "1 ± 2" in page and page.count("the sum") == 10 and "<svg>" in page
    assert "of 1501 rows are shown" in page and "left out to keep this file small: Plot 9" in page


def test_a_plot_weighs_little_however_many_its_points():
    points = np.random.default_rng(1).normal(size=(2, 100_000))
    assert len(to_svg(Figure(lambda figure: figure.subplots().plot(*points, ".", markersize=1), ""), "f")) < 400_000


def test_plots_ignore_the_users_settings_and_keep_awkward_labels():
    def draw(figure):
        axes = figure.subplots()
        axes.semilogy([1, 1000], label=label("_a $\\b$ 測"))
        axes.legend()

    with matplotlib.rc_context({"text.usetex": True}):
        svg = to_svg(Figure(draw, ""), "f")
        assert matplotlib.rcParams["text.usetex"]
    assert "_a $\\b$ 測<" in svg and ">100<" in svg and "http" not in svg


@pytest.mark.parametrize(
    "example",
    [
        "simulated-pyranometer/campaign.toml",
        "field-irradiance/station.toml",
        "shared-wrr/round.toml",
        "instrument-history/history.toml",
        "wrr-factors/comparison.toml",
        "astm-e816-precision/two-laboratories.toml",
    ],
)
def test_every_kind_of_page_loads_with_plots_and_fits_paper(visit, tmp_path, example):
    path = write(load(shipped("examples") / example).evaluate(), tmp_path, formats="xlsx,csv,md,tex")[1]
    page = visit(path)
    assert path.stat().st_size < 3_000_000
    assert page.locator(".headline, .verdict, table").first.bounding_box()["y"] < 300
    plots = page.locator("figure svg").all()
    assert plots and all(plot.bounding_box()["height"] > 80 for plot in plots)
    assert overflowing(page) == []
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    assert overflowing(page) == []
