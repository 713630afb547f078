"""What a release stored opens whole in this one. The files under stored/format-*/ never change."""

import json
from pathlib import Path

import pytest

import metrolib
from metrolib import Budget, Record, report
from metrolib.running.load import KINDS

RECORDS = sorted((Path(__file__).parent / "stored").glob("format-*/*.json"))
each_record = pytest.mark.parametrize("path", RECORDS, ids=lambda path: f"{path.parent.name}/{path.stem}")
# The samples with a figure that has been corrected since, and the corrections that `verify` must name for each.
CORRECTED = {
    "format-1-release-0.2.0/campaign-sum": {
        "limits-not-at-the-chosen-zenith-angle",
        "levelling-cancelled-within-a-bin",
        "clock-error-cancelled-within-a-bin",
    },
    "format-1-release-0.2.0-edition-2/budget-stated-k": {"probability-of-a-stated-k"},
}


def corrections_of(path):
    return CORRECTED.get(f"{path.parent.name}/{path.stem}", set())


def within(old, new):
    """Whether `new` holds all of `old`; a later release may add fields."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def test_every_kind_has_a_sample():
    assert {Record.load(path).kind for path in RECORDS} == set(KINDS)


@each_record
def test_a_record_opens_whole_and_is_reported(path, tmp_path):
    record = Record.load(path)
    assert within(json.loads(path.read_bytes()), record.model_dump(mode="json"))
    assert record.title in report.write(record, tmp_path)[1].read_text(encoding="utf-8")


@each_record
def test_it_verifies_or_names_exactly_its_corrections(path):
    outcome, expected = metrolib.audit.verify(path), corrections_of(path)
    assert outcome.verified == (not expected)
    if expected:  # `verify` names corrections only if they explain every difference
        assert {each.code for each in outcome.corrections} == expected


@each_record
def test_its_spec_gives_a_result_with_the_same_sources(path):
    old, new = Record.load(path)[0], metrolib.load(path.with_suffix(".toml")).evaluate()[0]
    inputs = {"old": {"record": path, "result": old.name}, "new": new}
    difference = Budget(model="d = new - old", inputs=inputs, monte_carlo=False).evaluate()["d"]
    assert abs(difference.value) < 1e-3 * old.standard_uncertainty
    if corrections_of(path):  # the sizes of some sources may be corrected
        assert {source.id for source in new.sources} == {source.id for source in old.sources}
    else:
        assert difference.standard_uncertainty < 1e-3 * old.standard_uncertainty
