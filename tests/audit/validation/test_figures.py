import math
import sys

import pytest

from metrolib.audit import validate, validation
from metrolib.audit.validation import run
from metrolib.audit.validation.figures import agrees


@pytest.mark.parametrize(
    ("computed", "passes"),
    [(0.105, True), (0.095, True), (0.1050001, False), (0.0949999, False), (None, False), (math.nan, False)],
)
def test_a_figure_passes_up_to_its_tolerance_and_no_further(computed, passes):
    assert agrees(0.1, computed, 0.005) is passes


def test_a_module_of_cases_is_found_and_a_broken_one_fails(tmp_path, monkeypatch):
    (tmp_path / "added.py").write_text(
        "from metrolib.audit.validation.figures import Figure\n"
        "def cases(): return {'added/root': lambda: [Figure('root of 2', 'a table', 1.414, 2**0.5, 0.0005)]}"
    )
    (tmp_path / "added_broken.py").write_text("import a_library_that_is_not_there")
    monkeypatch.setattr(validation, "__path__", [str(tmp_path)])
    monkeypatch.setattr(run, "_FOLDER", tmp_path)
    verdicts = {check.case: check.passed for check in validate().checks}
    del sys.modules["metrolib.audit.validation.added"]
    assert verdicts == {"added/root": True, "added_broken": False}
