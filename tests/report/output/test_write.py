import os

import pytest
from cli_runner import cli
from report.report_cases import responsivity, responsivity_record

from metrolib import Budget, InputError, Record
from metrolib.report import write
from metrolib.report.formats import html
from metrolib.report.output.folder import write_and_tell


@pytest.fixture(autouse=True)
def _no_plots(monkeypatch):
    monkeypatch.setattr(html, "to_svg", lambda *_: "<svg></svg>")


@pytest.fixture(scope="module")
def other():
    return responsivity(title="Another", monte_carlo=False).evaluate()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_of_each_format(tmp_path):
    paths = write(responsivity_record(), tmp_path / "new" / "folder", formats="XLSX, csv,markdown,tex")
    names = "record.json report.html report.xlsx results.csv budget.csv sources.csv report.md report.tex".split()
    assert [path.name for path in paths] == names
    assert sorted(contents(paths[0].parent)) == sorted(names)
    assert Record.load(paths[0]) == responsivity_record()


def test_a_rerun_changes_no_byte(tmp_path):
    formats = ("xlsx", "csv", "md", "tex")
    write(responsivity_record(), tmp_path, formats=formats)
    before = contents(tmp_path)
    again = responsivity_record()
    later = again.provenance.model_copy(update={"created": "2099-01-01T00:00:00+00:00"})
    write(again.model_copy(update={"provenance": later}), tmp_path, formats=formats)
    assert contents(tmp_path) == before


def test_a_different_record_needs_force_and_stale_files_are_named(tmp_path, other):
    write(responsivity_record(), tmp_path, formats=["xlsx"])
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"different record.*--force"):
        write(other, tmp_path)
    assert contents(tmp_path) == before
    assert write_and_tell(other, tmp_path, overwrite=True)[-1].endswith("that was replaced: report.xlsx")
    assert Record.load(tmp_path / "record.json") == other


@pytest.mark.parametrize("name", ["report.html", "budget.csv", "record.json"])
def test_a_users_own_file_is_kept(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="already there"):
        write(responsivity_record(), tmp_path, formats=["csv"])
    assert contents(tmp_path) == {name: b"mine"}


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "results.csv").write_text("x\n1.0\n2.0\n4.0\n")
    keys = {"model": "y = x", "inputs": {"x": {"readings": {"file": "results.csv"}}}, "monte_carlo": False}
    before = contents(tmp_path)
    with pytest.raises(InputError, match="an input of the run"):
        write(Budget.from_dict(keys, base=tmp_path).evaluate(), tmp_path, formats=["csv"], overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("formats", "message"), [("xslx", "Did you mean 'xlsx'"), ("readings", "no table of readings")]
)
def test_a_format_that_fails_writes_nothing(tmp_path, formats, message):
    with pytest.raises(InputError, match=message):
        write(responsivity_record(), tmp_path / "out", formats=["csv", formats])
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("failing", [0, 1, 2])
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), PermissionError(13, "Permission denied")])
def test_a_failure_at_any_point_leaves_the_folder_as_it_was(tmp_path, monkeypatch, other, step, failing, fault):
    write(responsivity_record(), tmp_path)
    before, real, calls = contents(tmp_path), getattr(os, step), iter(range(99))

    def faulty(*arguments):
        if next(calls) == failing:
            raise fault
        return real(*arguments)

    monkeypatch.setattr(os, step, faulty)
    with pytest.raises(InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        write(other, tmp_path, formats=["md"], overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("folder", ["file", "file/below"])
def test_a_folder_that_cannot_exist(tmp_path, folder):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="folder"):
        write(responsivity_record(), tmp_path / folder)
    assert contents(tmp_path) == {"file": b"mine"}


def test_the_command_shows_a_record_and_writes_beside_it(tmp_path):
    path = responsivity_record().save(tmp_path / "record.json")
    before = path.read_bytes()
    assert "(7.500 ± 0.016)" in cli("report", path).out
    assert list(contents(tmp_path)) == ["record.json"]
    assert cli("report", tmp_path, "--format", "md").code == 0
    assert sorted(contents(tmp_path)) == ["record.json", "report.html", "report.md"]
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"), [(lambda t: t[:500], "cut off"), (lambda t: t.replace("7.5", "7.6"), "changed")]
)
def test_a_damaged_record_is_refused(tmp_path, change, message):
    path = write(responsivity_record(), tmp_path)[0]
    path.write_text(change(path.read_text()))
    before = contents(tmp_path)
    outcome = cli("report", path, "--out", tmp_path, "--force")
    assert (outcome.code, outcome.out) == (2, "") and message in outcome.err
    assert contents(tmp_path) == before
