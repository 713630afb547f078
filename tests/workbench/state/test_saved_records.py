import metrolib
from metrolib.audit.verification import SPEC_COPY
from metrolib.report.views import document_of
from metrolib.workbench.state.listing import states_of
from metrolib.workbench.state.record_files import write_with_spec

BUDGET = 'monte_carlo = false\nmodel = "y = x"\ninputs.x = { value = "10 V", standard = "0.1 V" }\n'


def evaluated(tmp_path, text):
    (tmp_path / "budget.toml").write_text(text)
    return metrolib.load(tmp_path / "budget.toml").evaluate()


def test_a_result_within_the_guard_band_is_marked(tmp_path):
    # ILAC G8 4.2.3: 10 V is below the limit by 0.1 V, which is less than the guard band U = 0.2 V.
    record = evaluated(tmp_path, BUDGET + 'conformity = { upper = "10.1 V", rule = "non-binary" }\n')
    assert record.results[0].conformity.outcome == "conditional pass"
    assert [mark.text for mark in states_of(record, document_of(record))] == ["does not pass its limits"]


def test_only_the_spec_that_was_run_is_kept_with_the_record(tmp_path):
    record = evaluated(tmp_path, BUDGET)
    write_with_spec(record, tmp_path / "first", [])
    (tmp_path / "budget.toml").write_text(BUDGET.replace("10 V", "20 V"))
    write_with_spec(record, tmp_path / "second", [])
    assert (tmp_path / "first" / SPEC_COPY).read_text() == BUDGET
    assert not (tmp_path / "second" / SPEC_COPY).exists()
