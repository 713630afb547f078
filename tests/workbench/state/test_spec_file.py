import pytest

from metrolib import InputError
from metrolib.workbench.state.spec_file import ChangedOutside, SpecFile


@pytest.fixture
def file(tmp_path):
    (tmp_path / "spec.toml").write_text("a = 1\n")
    return SpecFile(tmp_path / "spec.toml")


def test_each_edit_is_on_disk_and_can_be_undone_and_redone(file):
    file.change("a = 1\n", "a = 2\n")
    file.change("a = 2\n", "a = 3\n")
    file.undo("a = 3\n")
    file.undo("a = 2\n")
    assert file.path.read_text() == "a = 1\n" and not file.can_undo
    file.redo("a = 1\n")
    assert file.path.read_text() == "a = 2\n"


def test_the_keystrokes_in_one_field_are_undone_together(file):
    for text, field in (("a = 12\n", "a"), ("a = 123\n", "a"), ("a = 123\nb = 4\n", "b")):
        file.change(file.text, text, field=field)
    file.undo(file.text)
    assert file.text == "a = 123\n"
    file.undo(file.text)
    assert file.text == "a = 1\n"


def test_neither_an_edit_nor_undo_writes_over_a_change_made_outside(file):
    file.change("a = 1\n", "a = 2\n")
    file.path.write_text("a = 5\n")
    with pytest.raises(ChangedOutside):
        file.change("a = 2\n", "a = 3\n")
    file.undo("a = 5\n")
    assert file.path.read_text() == "a = 5\n"


def test_a_deleted_file_is_not_brought_back(file):
    file.path.unlink()
    with pytest.raises(InputError, match="no such file"):
        file.change("a = 1\n", "a = 2\n")
    assert not file.path.exists()


def test_line_ends_and_permissions_are_kept(tmp_path):
    (path := tmp_path / "spec.toml").write_bytes("# °C\r\na = 1\r\n".encode("cp1252"))
    path.chmod(0o640)
    file = SpecFile(path)
    file.change(file.text, "# °C\na = 2\n")
    assert path.read_bytes() == "# °C\r\na = 2\r\n".encode() and path.stat().st_mode & 0o777 == 0o640


def test_a_read_only_file_stays_as_it_is(file):
    file.path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        file.change("a = 1\n", "a = 2\n")
