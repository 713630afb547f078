"""Proficiency tests: σ_pt, one score, the checks of the items, and the reports that are issued."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from cli_runner import cli
from round_cases import by_lab, codes, details, evaluate
from scipy import stats

from metrolib import InputError
from metrolib._core.files import shipped
from metrolib.compare import Comparison
from metrolib.report.formats.html import to_html
from metrolib.report.views import document_of

FIVE = "lab,value|A,10.0|B,10.1|C,9.9|D,10.32|E,10.05"
EXACT = {"value": 10, "standard": 0}


def reference(record):
    return details(record).references[0]


@pytest.mark.parametrize(("u", "score", "signal"), [(0.03, "z", "action"), (0.08, "z-prime", "warning")])
def test_the_rule_chooses_one_score_and_the_page_follows_it(tmp_path, u, score, signal):
    record = evaluate(tmp_path, FIVE, sigma_pt=0.1, assigned={"value": 10, "standard": u})
    row = by_lab(record)["D"]
    assert (reference(record).score, row.signal) == (score, signal)
    assert row.score == pytest.approx(0.32 / (0.1 if score == "z" else np.hypot(0.1, u)))
    assert ("Action signal," in to_html(document_of(record))) == (signal == "action")


@pytest.mark.parametrize(("estimator", "scale"), [("median-made", 1.483 * 0.05), ("median-niqr", 0.7413 * 0.1)])
def test_the_median_with_its_robust_scale(tmp_path, estimator, scale):
    found = reference(evaluate(tmp_path, FIVE, estimator=estimator))
    assert (found.value, found.sigma_pt, found.standard_uncertainty) == pytest.approx(
        (10.05, scale, 1.25 * scale / 5**0.5)
    )


@pytest.mark.parametrize("estimator", ["algorithm-a", "median-made", "median-niqr"])
def test_tied_results_are_scored_against_their_median(tmp_path, estimator):
    values = [7.0] * 8 + [7.1, 6.9, 7.2]
    text = "|".join(["lab,value", *(f"L{number},{x}" for number, x in enumerate(values))])
    record = evaluate(tmp_path, text, estimator=estimator, sigma_pt=0.1)
    assert (record[0].value, by_lab(record)["L10"].z) == pytest.approx((7, 2))
    assert record[0].standard_uncertainty == pytest.approx(1.25 * np.std(values, ddof=1) / 11**0.5)


@pytest.mark.parametrize(
    ("given", "unit", "sigma"),
    [
        ("horwitz", "ug/kg", 2.2),
        ("horwitz", "mg/kg", 10 * 0.01 * 2 ** (1 - 0.5 * -5)),
        ("Horwitz", "%", 10 * 0.01 * 2 ** (1 - 0.5 * -1)),
        ("0.1*x + 0.02", "mg/L", 1.02),
        ("max(0.02*x, 0.5)", "mg/L", 0.5),
        ("sqrt(0.5^2 - 0.4^2*(1 - 1/2))", "mg/L", 0.17**0.5),
        ("5 %", "mg/L", 0.5),
    ],
)
def test_sigma_pt_from_a_formula(tmp_path, given, unit, sigma):
    # Horwitz's own form is 2^(1 − log c/2) %, which the standard's power law meets to 0.1 %.
    assert reference(evaluate(tmp_path, FIVE, sigma_pt=given, unit=unit, assigned=EXACT)).sigma_pt == pytest.approx(
        sigma, rel=1e-3
    )


@pytest.mark.parametrize(
    ("given", "unit", "words"),
    [
        ("horwitz", "mg/L", "mass fraction"),
        ("horwitz", "umol/mol", "mass fraction"),
        ("1 - x", "g", "above zero"),
        ("x*y", "g", "cannot be evaluated"),
        ("0.1*x + 2 mg", "g", "cannot be evaluated"),
    ],
)
def test_a_formula_that_cannot_serve(tmp_path, given, unit, words):
    with pytest.raises(InputError, match=words):
        evaluate(tmp_path, FIVE, sigma_pt=given, unit=unit, assigned=EXACT)


ITEMS = [[10.0, 10.02], [10.2, 10.24], [9.9, 9.88], [10.1, 10.06], [9.8, 9.84]]


@pytest.mark.parametrize("coded", [False, True])
def test_the_checks_of_the_items_enter_the_assigned_value(tmp_path, coded):
    rows = [f"{item},{1000 * x}" for item, pair in enumerate(ITEMS) for x in pair]
    (tmp_path / "items.csv").write_text("\n".join(["bottle,value (mg)", *rows]))
    checks = {"homogeneity": [{"table": "items.csv"}], "stability": [{"after": [9.69, 9.71]}]}
    record = evaluate(
        tmp_path, FIVE, unit="g", sigma_pt=0.1, assigned={"value": 10, "standard": 0.01}, codes=coded, **checks
    )
    within = np.var(ITEMS, axis=1, ddof=1).mean()
    between = within * (stats.f_oneway(*ITEMS).statistic - 1) / 2
    change = np.mean(ITEMS) - 9.7
    assert record[0].standard_uncertainty == pytest.approx(np.sqrt(0.01**2 + between + change**2 / 3))
    assert [code for code, _ in codes(record)] == ["items-not-homogeneous", "items-not-stable"]
    assert reference(record).score == "z-prime"


def test_the_wider_limit_has_the_tabulated_factors():
    record = Comparison.from_file(shipped("examples") / "published-comparisons" / "homogeneity.toml").evaluate()
    check = reference(record).homogeneity
    # ISO 13528 table B.1 gives F1 = 1.88 and F2 = 1.01 for ten items.
    assert check.wider_limit == pytest.approx(np.sqrt(1.88 * check.limit**2 + 1.01 * check.within**2), rel=1e-3)
    assert codes(record) == []


def test_a_table_of_items_with_other_numbers_in_it_is_refused(tmp_path):
    (tmp_path / "items.csv").write_text("item,x1,x2,moisture\n1,10,10.2,0.2\n2,10.1,10.2,0.1\n")
    with pytest.raises(InputError, match="test portions"):
        evaluate(tmp_path, FIVE, sigma_pt=0.1, assigned=EXACT, homogeneity=[{"table": "items.csv"}])


def test_the_page_opens_on_the_scores_and_has_the_words_of_its_field():
    page = to_html(
        document_of(Comparison.from_file(shipped("examples") / "proficiency-test" / "round.toml").evaluate())
    )
    assert "Scores by laboratory and measurand" in page.partition("</table>")[0]
    assert not re.search("(?i)equivalen|reference value", page)


NAMES = ("Zugspitze", "Xanthos", "Qaanaaq", "Yakutat")
HOSTILE = '#read("x") *b* <i>'


def pdf_text(path):
    return subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("keys", ['sigma_pt = 0.1\nestimator = "median-made"', 'reference_lab = "Xanthos"'])
def test_each_participant_gets_a_report_that_names_nobody_else(tmp_path, keys):
    pytest.importorskip("typst")
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    rows = [f"{lab},{x},0.1" for lab, x in zip(NAMES, ("10.0", "10.1", "10020", "<5"), strict=True)]
    (tmp_path / "t.csv").write_text("\n".join(["lab,value,u", *rows]))
    heading = f"[report]\ncomments = 'Qaanaaq was late.'\nitems = '{HOSTILE}'"
    (tmp_path / "r.toml").write_text(f'table = "t.csv"\ntrials = 1000\n{keys}\n{heading}')
    options = ("compare", tmp_path / "r.toml", "--out", tmp_path / "out", "--format", "pdf,participants")
    assert "--codes" in cli(*options).err
    assert cli(*options, "--codes").code == 0
    whole = pdf_text(tmp_path / "out" / "report.pdf")
    assert all(words in whole for words in (HOSTILE, "DRAFT", "Page 1 of", "End of report"))
    for code in ("L01", "L02", "L03", "L04"):
        page = (tmp_path / "out" / f"participant-{code}.html").read_text(encoding="utf-8")
        for text in (page, pdf_text(tmp_path / "out" / f"participant-{code}.pdf")):
            assert set(re.findall(r"\bL0\d\b", text)) == {code}
            assert not any(name in text + whole for name in NAMES)


def test_several_points_are_plotted_against_the_point():
    spec = Comparison.from_file(shipped("examples") / "spectral-comparison" / "comparison.toml")
    record = Comparison.from_dict(spec.to_dict() | {"trials": 1000}, base=spec._base).evaluate()
    assert to_html(document_of(record)).count("against the wavelength. Red squares have |En| &gt; 1.</figcaption>") == 2
    assert {row.lab for row in details(record).participants if not row.equivalent} == {"West"}
