"""The workbench knows a few messages by their words. These tests fail if those words change."""

from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.runs import Job, Runner
from metrolib.workbench.widgets.results import opening_blocks


def outcome(tmp_path, text):
    (tmp_path / "spec.toml").write_text(text)
    return Runner(Folder(tmp_path), tmp_path.resolve() / "spec.toml").run(Job())


def test_an_input_without_a_value_is_still_to_fill_in(tmp_path):
    (fault,) = outcome(tmp_path, '[model]\nequations = ["y = a * b"]\n[inputs.a]\nvalue = 1\n').faults
    assert (fault.path, fault.missing) == (("inputs", "b"), True)


def test_each_fault_of_one_error_has_its_own_key(tmp_path):
    faults = outcome(tmp_path, 'method = "iso9847-series"\n[site]\nlatitude = 95\n').faults
    missing = {fault.path: fault.missing for fault in faults}
    assert (missing["site", "latitude"], missing["site", "longitude"]) == (False, True)


def test_a_finding_is_not_listed_again_as_a_warning(tmp_path):
    model = 'model = { equations = ["y = x / 1000"], outputs = { y = "V" } }'
    found = outcome(tmp_path, f'{model}\ninputs.x = "1 mV"\ninputs.spare = 1\n')
    listed = [item for block in opening_blocks(found) for item in getattr(block, "items", ())]
    assert found.record.findings and any("spare" in item for item in listed)
    assert not any(finding.message in item for finding in found.record.findings for item in listed)
