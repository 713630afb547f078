"""What happens to files in any laboratory must not raise an alarm, and must not hide a real change."""

import json
import os
import shutil
import zipfile

import pytest
from cli_runner import cli

from metrolib import Budget, InputError, Record, load
from metrolib.audit import bundle, verify
from metrolib.gum.results import digest_of


def told(found):
    return [(each.where, each.fails) for each in found.findings]


def rerun_later(lab, name):
    path = lab / name / "record.json"
    path.unlink()
    data = json.loads(load(lab / f"{name}.toml").evaluate().save(path).read_text())
    data["provenance"]["created"] = "2040-01-01T00:00:00+00:00"
    path.write_text(json.dumps(data))


@pytest.mark.parametrize("name", ["logs/volts.csv", "first.toml"])
@pytest.mark.parametrize(("before", "after"), [(b"\n", b"\r\n"), (b"\r\n", b"\n"), (b"\n", b"\r\r\n")])
def test_other_line_ends_are_told_in_one_line(lab, name, before, after):
    text = (lab / name).read_bytes()
    (lab / name).write_bytes(text.replace(b"\n", before))
    load(lab / "first.toml").evaluate().save(lab / "first/record.json", overwrite=True)
    (lab / name).write_bytes(text.replace(b"\n", after))
    found = verify(lab / "first")
    assert told(found) == [(name, False)] and "line ends" in str(found) and found.recomputed


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_of_a_grown_log_the_recorded_part_verifies_and_is_bundled(lab, tmp_path, end):
    log = lab / "logs/volts.csv"
    recorded = log.read_bytes()
    log.write_bytes((recorded + b"9.999\n" * 5000).replace(b"\n", end))
    found = verify(lab / "first")
    assert told(found) == [("logs/volts.csv", False)] and "rows were added" in str(found)
    assert bundle(lab / "second", tmp_path / "b.zip") == ["the rows that were added to logs/volts.csv after the run"]
    assert zipfile.ZipFile(tmp_path / "b.zip").read("inputs/logs/volts.csv") == recorded
    assert verify(tmp_path / "b.zip", upstream=True).findings == ()


@pytest.mark.parametrize(
    ("recorded", "now"),
    [
        ("V\n6.1\n6.2", "V\n6.1\n6.29\n"),
        ("V\n6.1\n6.2\n", "V\n6.1\n6.3\n6.2\n"),
        ("V\n6.1\n6.2\n", "V\r\n6.1\r\n6.3\r\n"),
        ("V\n6.1\n6.2\n6.3\n", "V\n6.1\n6.2\n"),
    ],
)
def test_a_changed_row_is_no_growth_and_is_the_first_line(lab, recorded, now):
    (lab / "logs/volts.csv").write_bytes(recorded.encode())
    load(lab / "first.toml").evaluate().save(lab / "first/record.json", overwrite=True)
    (lab / "logs/volts.csv").write_bytes(now.encode())
    outcome = cli("verify", lab / "first")
    assert outcome.code == 1 and outcome.out.startswith("✗ Not verified: logs/volts.csv: this data file has changed")
    assert len(outcome.out.splitlines()) <= 15


def test_lines_added_to_a_spec_are_a_change(lab):
    with (lab / "first.toml").open("a") as stream:
        stream.write("[coverage]\nk = 3\n")
    assert told(verify(lab / "first")) == [("first.toml", True)]


def test_a_chain_that_is_run_again_verifies_and_bundles(lab, tmp_path):
    third = Budget.from_dict({"model": "y = E", "inputs": {"E": {"record": "second/record.json"}}}, base=lab)
    path = third.evaluate().save(lab / "third/record.json")
    for name in ("first", "second"):
        rerun_later(lab, name)
    assert told(verify(path, upstream=True)) == [("second/record.json", False)]
    assert bundle(path, tmp_path / "b.zip") == [] and verify(tmp_path / "b.zip", upstream=True)


def test_a_rerun_with_the_same_numbers_but_another_serial_is_a_change(lab):
    with (lab / "first.toml").open("a") as stream:
        stream.write('[certificate.item]\nserial = "other"\n')
    rerun_later(lab, "first")
    assert told(verify(lab / "second")) == [("first/record.json", True)]


@pytest.mark.parametrize("same", [True, False])
def test_a_record_of_the_first_release_knows_a_rerun_by_its_numbers(lab, tmp_path, same):
    data = json.loads((lab / "second/record.json").read_text())
    data["provenance"]["software"]["metrolib"] = "0.1.0"
    for file in data["provenance"]["files"]:
        del file["content_digest"]
    (lab / "second/record.json").write_text(json.dumps(data | {"digest": digest_of(data)}))
    if not same:
        (lab / "logs/volts.csv").write_text("V\n1\n2\n")
    rerun_later(lab, "first")
    assert ("first/record.json", not same) in told(verify(lab / "second"))
    if same:
        bundle(lab / "second", tmp_path / "b.zip")
        assert verify(tmp_path / "b.zip")
    else:
        with pytest.raises(InputError, match="has changed"):
            bundle(lab / "second", tmp_path / "b.zip")


def test_a_record_in_a_linked_folder_finds_its_inputs_from_anywhere(lab, tmp_path, monkeypatch):
    (tmp_path / "share/deep/results").mkdir(parents=True)
    shutil.rmtree(lab / "first")
    os.symlink(tmp_path / "share/deep/results", lab / "first")
    for name in ("first", "second"):
        load(lab / f"{name}.toml").evaluate().save(lab / name / "record.json", overwrite=True)
    monkeypatch.chdir(lab / "first")
    for path in (".", lab / "first", tmp_path / "share/deep/results"):
        assert verify(path).findings == ()
    assert bundle(lab / "second", tmp_path / "b.zip") == []
    assert verify(tmp_path / "b.zip", upstream=True).findings == ()


def test_a_spec_that_was_changed_in_python_or_by_an_option_verifies_and_says_so(lab):
    record = Budget.from_file(lab / "first.toml").model_copy(update={"title": "Another"}).evaluate()
    found = verify(record)
    assert found.findings == () and "changed in Python" in str(found)
    (lab / "labs.csv").write_text("lab,value,u\nA,1.0,0.1\nB,1.2,0.1\nC,0.9,0.2\n")
    (lab / "round.toml").write_text('table = "labs.csv"\nestimator = "mean"\n')
    for option in (
        ["--estimator", "paule-mandel"],
        ["--reference-lab", "A"],
        ["--unit", "g"],
        ["--codes"],
        ["--sigma-pt", "5 %"],
        ["--column", "lab=lab"],
    ):
        (lab / "record.json").write_text(cli("compare", lab / "round.toml", "--json", *option).out)
        assert verify(Record.load(lab / "record.json"), inputs=lab).findings == ()


def test_a_long_chain_is_verified_link_by_link(tmp_path):
    given = {"value": 1, "standard": 0.1}
    for link in range(30):
        keys = {"title": f"Link {link}", "model": "y = x", "inputs": {"x": given}, "monte_carlo": False}
        path = Budget.from_dict(keys, base=tmp_path).evaluate().save(tmp_path / f"{link}.json")
        given = {"record": path.name}
    found = verify(path, upstream=True)
    assert found.verified and found.files == 29 and len(found.unchecked) < 6


def test_a_copy_of_the_spec_as_it_was_run_stands_for_the_edited_file(lab, tmp_path):
    shutil.copy(lab / "first.toml", lab / "first/spec-as-run.txt")
    (lab / "first.toml").write_text("# the next job")
    assert told(verify(lab / "first")) == [("first.toml", False)]
    assert bundle(lab / "second", tmp_path / "b.zip") == []
    assert verify(tmp_path / "b.zip", upstream=True).findings == ()
    (lab / "first/spec-as-run.txt").write_text("# not that either")
    assert told(verify(lab / "first")) == [("first.toml", True)]
