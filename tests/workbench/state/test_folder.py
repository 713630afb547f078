import pytest

from metrolib import InputError
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.kinds import STARTING_KEYS
from metrolib.workbench.state.listing import records_in, specs_in
from metrolib.workbench.state.workspace import Workspace


@pytest.mark.parametrize("kind", STARTING_KEYS)
def test_a_new_spec_opens_as_its_kind_and_replaces_nothing(tmp_path, kind):
    workspace = Workspace(tmp_path)
    names = [workspace.folder.new_spec(kind, '../A "title"').name for _ in range(2)]
    assert names == ["a-title.toml", "a-title-2.toml"]
    assert workspace.open(names[0]).kind == kind


def test_an_upload_stays_in_its_folder_and_replaces_nothing(tmp_path):
    folder, into = Folder(tmp_path), tmp_path / "data"
    stored = [folder.store_upload(into, "log.1.csv", content).name for content in (b"1", b"1", b"2")]
    assert stored == ["log.1.csv", "log.1.csv", "log.1-2.csv"] and (into / "log.1.csv").read_bytes() == b"1"
    for name in ("../up.csv", "..", "/top.csv", "C:\\x.csv", "a\0b", "[1]*.csv"):
        assert folder.store_upload(into, name, b"3").parent == into


def test_an_upload_does_not_follow_a_link_out_of_the_folder(tmp_path):
    (tmp_path / "inside").mkdir()
    (tmp_path / "inside" / "data").symlink_to(tmp_path)
    with pytest.raises(InputError, match="outside"):
        Folder(tmp_path / "inside").store_upload(tmp_path / "inside" / "data", "a.csv", b"1")


def test_the_state_of_a_spec_follows_its_record(tmp_path):
    from metrolib import load

    def states():
        folder = Folder(tmp_path)
        records = records_in(folder)
        return [each.state.text for each in (*specs_in(folder, records), *records)]

    spec, record = tmp_path / "budget.toml", tmp_path / "out" / "record.json"
    spec.write_text("model =")
    assert states() == ["cannot be read"]
    spec.write_text('model = "y = x"\ninputs.x = { standard = 0.1 }\n')
    assert states() == ["not complete"]
    spec.write_text('model = "y = x"\ninputs.x = { value = 1, standard = 0.1 }\nmonte_carlo.enabled = false\n')
    assert states() == ["no record yet"]
    load(spec).evaluate().save(record)
    assert states() == ["has a record", "no warnings"]
    spec.write_text(spec.read_text().replace("0.1", "0.2"))
    assert states() == ["changed since its record", "no warnings"]
    record.write_text(record.read_text().replace('"budget"', '"budget "', 1))
    assert states() == ["no record yet", "edited or unreadable"]
