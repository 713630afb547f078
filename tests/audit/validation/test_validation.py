import json
import math
import shutil

import pytest
from cli_runner import cli
from lxml import etree

from metrolib.audit import validate
from metrolib.audit.validation import budgets, run
from metrolib.gum import type_a
from metrolib.gum.results import coverage, figures


@pytest.mark.parametrize("group", ["balenzategui", "abal", "type A/", "comparison/", "Santiago/"])
def test_the_published_cases_pass(group):
    found = validate(only=group)
    assert [check for check in found.checks if not check.passed] == []
    assert len(found.checks) >= 14 and all(check.source for check in found.checks)


def test_every_budget_file_is_a_case(root):
    names = set(run.all_cases())
    files = {path.relative_to(root).with_suffix("").as_posix() for path in (root / "budgets").rglob("*.toml")}
    assert len(files) > 40 and files <= names


def scaled(function, factor):
    return lambda *arguments, **keys: function(*arguments, **keys) * factor


def test_it_fails_when_the_engine_combines_wrongly(monkeypatch):
    monkeypatch.setattr(figures, "standard_uncertainty_of", scaled(figures.standard_uncertainty_of, 1.002))
    outcome = cli("validate", "--only", "procedure-a-wrr-si")
    assert outcome.code == 1 and "FAIL" in outcome.out and "R: relative expanded uncertainty" in outcome.out


def test_it_fails_when_the_coverage_factor_ignores_the_degrees_of_freedom(monkeypatch):
    assert validate(only="gum-h1")
    right = coverage.coverage_factor
    monkeypatch.setattr(coverage, "coverage_factor", lambda dof, probability: right(None, probability))
    assert "coverage factor" in " ".join(check.figure for check in validate(only="gum-h1").checks if not check.passed)


def test_it_fails_when_the_variance_is_found_in_one_pass(monkeypatch):
    def one_pass(readings):
        n, mean = len(readings), sum(readings) / len(readings)
        s = math.sqrt(abs(sum(x * x for x in readings) - n * mean**2) / (n - 1))
        return type_a.Estimate(value=mean, standard_uncertainty=s / n**0.5, dof=n - 1, n=n, standard_deviation=s)

    monkeypatch.setattr(type_a, "mean", one_pass)
    assert [check.passed for check in validate(only="NumAcc4").checks[:2]] == [True, False]


def test_a_case_that_breaks_or_has_no_figure_fails_and_the_rest_still_run(root, tmp_path, monkeypatch):
    shutil.copy(root / "budgets/balenzategui-2022/class-aa.toml", tmp_path)
    (tmp_path / "broken.toml").write_text("model = ")
    (tmp_path / "empty.toml").write_text('model = "y = x"\ninputs.x = 1')
    before = validate(only="NumAcc1").fingerprint
    for module in (run, budgets):
        monkeypatch.setattr(module, "shipped", lambda name: tmp_path)
    found = validate(only="budgets/")
    verdicts = {check.case: check.passed for check in found.checks}
    assert verdicts == {"budgets/broken": False, "budgets/class-aa": True, "budgets/empty": False}
    assert not found and found.fingerprint != before and "not valid TOML" in found.checks[0].note


def test_the_report_has_every_figure_and_the_reason_for_a_known_difference(tmp_path):
    arguments = ("validate", "--only", "procedure-a-si", "--out", tmp_path)
    assert cli(*arguments).code == 0
    page = etree.parse(tmp_path / "validation.html", etree.HTMLParser())
    rows = [["".join(cell.itertext()) for cell in row] for row in page.iterfind(".//tr")]
    assert ["Figure", "Source", "Published", "Computed", "Tolerance", "Verdict", "Note"] in rows
    (row,) = [row for row in rows if row[0] == "R: value"]
    assert row[1:6] == ["Balenzategui et al. (2022), section 3.1", "8.796", "8.79646", "0.0005", "pass"]
    assert "prints 8.735" in row[6]
    assert "Only the cases that match" in "".join(page.getroot().itertext())
    assert all(check["passed"] for check in json.loads((tmp_path / "validation.json").read_text())["checks"])
    assert cli(*arguments).code == 2 and cli(*arguments, "--force").code == 0


def test_a_choice_that_matches_nothing_does_not_pass():
    outcome = cli("validate", "--only", "no such case")
    assert outcome.code == 2 and "no case has" in outcome.err
