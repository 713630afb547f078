"""A finding stays open until the spec accepts it with a reason."""

import tomllib

import pytest

from metrolib import Acceptance, Budget, Finding, InputError, Record, report
from metrolib._core.files import Files
from metrolib.gum.results.record import make_record

INPUTS = {"x": {"value": "1 m", "standard": "1 mm"}}
LEVEL = Finding(code="off-level", subject='roof "2"', message="It is 2° <off> level.", customer="It was tilted.")
OTHER = LEVEL.model_copy(update={"subject": "mast", "message": "The mast is off level."})


def record_with(*acceptances):
    budget = Budget(model="y = x", inputs=INPUTS, monte_carlo=False, accept=acceptances)
    return make_record(budget, "budget", budget.evaluate().results, Files(), findings=[LEVEL, OTHER, LEVEL])


def test_an_open_finding_is_a_warning_too():
    record = record_with()
    assert record.open_findings == (LEVEL, OTHER)
    assert record.warnings == (LEVEL.message, OTHER.message)


def test_the_proposed_block_accepts_that_finding_alone(tmp_path):
    [block] = tomllib.loads(LEVEL.acceptance_toml)["accept"]
    record = Record.load(record_with(block | {"reason": "as agreed"}).save(tmp_path / "record.json"))
    assert [finding.accepted for finding in record.findings] == ["as agreed", None]
    assert record.warnings == (OTHER.message,)


def test_an_acceptance_that_names_the_subject_gives_the_reason():
    record = record_with(
        Acceptance(finding="off-level", reason="all"), Acceptance(finding="off-level", subject="mast", reason="mast")
    )
    assert [finding.accepted for finding in record.findings] == ["all", "mast"]
    assert record.warnings == ()


@pytest.mark.parametrize("reason", ["", "  ", "..."])
def test_a_reason_is_needed(reason):
    with pytest.raises(InputError, match="there is no reason"):
        Acceptance(finding="off-level", reason=reason)


def test_a_misspelt_acceptance_settles_nothing_and_is_named():
    record = record_with({"finding": "of-level", "reason": "as agreed"})
    assert len(record.open_findings) == 2
    assert "Did you mean 'off-level'?" in record.warnings[-1]


def test_accepting_changes_no_source():
    accept = [{"finding": "off-level", "reason": "as agreed"}]
    plain, accepting = (Budget(model="y = x", inputs=INPUTS, accept=each).evaluate() for each in ([], accept))
    assert plain["y"].contributions == accepting["y"].contributions


def test_the_report_shows_the_block_to_paste(tmp_path):
    page = report.write(record_with(), tmp_path)[1].read_text(encoding="utf-8")
    assert "[[accept]]" in page
    assert "&lt;off&gt;" in page
