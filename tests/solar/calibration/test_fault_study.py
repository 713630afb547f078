"""A small, seeded part of the study in docs/background/faults.md."""

import importlib

import pytest

pytestmark = pytest.mark.filterwarnings("ignore:DatetimeIndex.dayofyear")  # inside pvlib


@pytest.fixture
def study(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "tests" / "benchmarks")
    return importlib.import_module("faults")


def test_each_fault_at_its_largest_size_passes_and_most_are_named(study):
    outcomes = [study.outcome(fault, sizes[-1], 0) for fault, (_, sizes, *_) in study.FAULTS.items()]
    assert [each for each in outcomes if not (each["named"] or each["refused"] or each["covered"])] == []
    assert sum(each["named"] for each in outcomes) >= 8


def test_sound_simulated_campaigns_raise_no_alarm(study):
    assert [study.outcome(None, None, number)["codes"] for number in range(6)] == [[]] * 6


def test_sound_real_campaigns_raise_no_alarm(study, shared):
    found = [study.outcome(None, None, number, shared / "data")["codes"] for number in range(len(study.REAL))]
    assert found == [[]] * len(study.REAL)
