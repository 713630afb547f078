import re

import pytest

from metrolib import InputError
from metrolib.audit.corrections.paths import steps_of
from metrolib.audit.corrections.read import Correction, all_corrections
from metrolib.gum.results import Record
from metrolib.running.load import KINDS


def test_the_codes_are_distinct():
    codes = [correction.code for correction in all_corrections()]
    assert len(set(codes)) == len(codes)


@pytest.mark.parametrize("correction", all_corrections(), ids=lambda correction: correction.code)
def test_a_correction_is_well_formed(correction):
    assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", correction.code)
    assert correction.kinds and set(correction.kinds) <= set(KINDS)
    assert correction.summary.endswith(".") and correction.action.endswith(".")
    for expression in (correction.refusal, *correction.spec.values(), *correction.recomputed.values()):
        re.compile(expression)
    assert {steps_of(path)[0] for path in (*correction.changes, *correction.recomputed)} <= set(Record.model_fields)


def test_a_correction_without_a_sign_must_say_so_and_never_applies():
    words = {"code": "listed-only", "kinds": ["budget"], "summary": "It was wrong.", "action": "Run it again."}
    listed = Correction(**words, unrecognised=True)
    assert not listed.applies({}, {}) and not listed.applies({}, InputError("refused"))
    for keys in ({}, {"unrecognised": True, "refusal": "refused"}):
        with pytest.raises((InputError, ValueError), match="sign"):
            Correction(**words, **keys)
