import hashlib
import json
import shutil
import zipfile

import pytest
from cli_runner import cli

from metrolib import Budget, InputError
from metrolib.audit import bundle, diff, verify
from metrolib.gum.results.record import digest_of


def repacked(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_a_bundle_verifies_down_the_chain_once_the_originals_are_gone(lab, tmp_path):
    packed = tmp_path / "assessor.zip"
    assert cli("bundle", lab / "second", "--out", packed).code == 0
    assert diff(packed, lab / "second").identical
    shutil.rmtree(lab)
    found = verify(packed, upstream=True)
    assert found.verified and found.files == 4 and not found.findings


def test_unpacked_by_hand_it_verifies_and_its_checksums_hold(lab, tmp_path):
    bundle(lab / "second/record.json", tmp_path / "b.zip")
    shutil.rmtree(lab)
    shutil.unpack_archive(tmp_path / "b.zip", tmp_path / "open")
    assert verify(tmp_path / "open/record.json", upstream=True)
    sums = [line.split("  ") for line in (tmp_path / "open/SHA256SUMS").read_text().splitlines()]
    assert len(sums) == 4
    assert all(hashlib.sha256((tmp_path / "open" / name).read_bytes()).hexdigest() == digest for digest, name in sums)


@pytest.mark.parametrize("form", ["{lab}/logs/volts.csv", "../lab/logs/volts.csv", "~/lab/logs/volts.csv"])
def test_files_outside_the_specs_folder_come_from_the_bundle(lab, tmp_path, monkeypatch, form):
    monkeypatch.setenv("HOME", str(tmp_path))
    spec = tmp_path / "specs/first.toml"
    spec.parent.mkdir()
    spec.write_text((lab / "first.toml").read_text().replace("logs/volts.csv", form.format(lab=lab.as_posix())))
    bundle(Budget.from_file(spec).evaluate(), tmp_path / "b.zip")
    (lab / "logs/volts.csv").write_text("V\n1\n2\n")
    monkeypatch.setenv("HOME", str(tmp_path / "assessor"))
    assert verify(tmp_path / "b.zip")


def test_a_byte_changed_inside_is_named(lab, tmp_path):
    bundle(lab / "first", tmp_path / "b.zip")
    name = "inputs/logs/volts.csv"
    repacked(tmp_path / "b.zip", lambda members: members.update({name: members[name].replace(b"6.131", b"6.132")}))
    outcome = cli("verify", tmp_path / "b.zip")
    assert outcome.code == 1 and "logs/volts.csv: this data file has changed" in outcome.out


@pytest.mark.parametrize("upstream", [False, True])
def test_so_is_one_in_an_upstream_records_data(lab, tmp_path, upstream):
    bundle(lab / "second", tmp_path / "b.zip")
    name = "inputs/logs/volts.csv"
    repacked(tmp_path / "b.zip", lambda members: members.update({name: members[name].replace(b"6.131", b"6.132")}))
    found = verify(tmp_path / "b.zip", upstream=upstream)
    assert not found and str(found).count("logs/volts.csv: this") == 1


def test_report_says_to_unpack_a_bundle(lab, tmp_path):
    bundle(lab / "first", tmp_path / "b.zip")
    outcome = cli("report", tmp_path / "b.zip")
    assert outcome.code == 2 and "Unpack it, and name the record.json" in outcome.err


def test_a_bundle_is_not_completed_from_files_outside_it(lab, tmp_path):
    def point_outside(members):
        data = json.loads(members["record.json"])
        data["provenance"]["base"] = str(lab)
        members["record.json"] = json.dumps(data | {"digest": digest_of(data)})

    bundle(lab / "first", tmp_path / "b.zip")
    repacked(tmp_path / "b.zip", point_outside)
    found = verify(tmp_path / "b.zip")
    assert not found and "logs/volts.csv: this data file is missing" in str(found)


def test_changed_inputs_are_refused_and_an_upstream_records_are_reported(lab, tmp_path):
    (lab / "logs/volts.csv").write_text("V\n1\n2\n")
    with pytest.raises(InputError, match=r"volts\.csv: it has changed"):
        bundle(lab / "first", tmp_path / "b.zip")
    assert not (tmp_path / "b.zip").exists()
    outcome = cli("bundle", lab / "second", "--out", tmp_path / "b.zip")
    assert outcome.code == 0 and "Not included: logs/volts.csv" in outcome.out
    assert verify(tmp_path / "b.zip") and not verify(tmp_path / "b.zip", upstream=True)


def test_nothing_is_replaced_unasked_and_no_input_ever(lab, tmp_path):
    packed = tmp_path / "b.zip"
    bundle(lab / "first", packed)
    before = packed.read_bytes()
    assert cli("bundle", lab / "first", "--out", packed).code == 0
    assert cli("bundle", lab / "second", "--out", packed).code == 2 and packed.read_bytes() == before
    assert cli("bundle", lab / "second", "--out", packed, "--force").code == 0 and packed.read_bytes() != before
    for name in ("logs/volts.csv", "first/record.json", "second/record.json"):
        assert cli("bundle", lab / "second", "--out", lab / name, "--force").code == 2
    assert verify(lab / "second", upstream=True)


def test_damaged_foreign_and_newer_archives_are_refused(lab, tmp_path):
    packed = tmp_path / "b.zip"
    bundle(lab / "first", packed)
    whole = packed.read_bytes()
    for change, words in [
        (lambda members: members.pop("bundle.json"), "not a bundle"),
        (lambda members: members.update({"bundle.json": '{"format": 2}'}), "format 2 is newer"),
        (lambda members: members.update({"record.json": "{"}), "b.zip: record.json: this is not a record"),
    ]:
        packed.write_bytes(whole)
        repacked(packed, change)
        outcome = cli("verify", packed)
        assert outcome.code == 2 and words in outcome.err
    packed.write_bytes(whole[: len(whole) // 2])
    assert "damaged or cut off" in cli("verify", packed).err


@pytest.mark.parametrize("sums", ["renewed", "gone"])
@pytest.mark.parametrize("edit", ["changed", "deleted"])
def test_the_records_own_checksums_hold_the_upstream_inputs(lab, tmp_path, sums, edit):
    def change(members):
        name = "inputs/first.toml"
        members[name] = members[name].replace(b"700", b"701")
        if edit == "deleted":
            del members[name]
        lines = [f"{hashlib.sha256(members[each]).hexdigest()}  {each}\n" for each in members if "inputs/" in each]
        members["SHA256SUMS"] = "".join(lines)
        if sums == "gone":
            del members["SHA256SUMS"]

    bundle(lab / "second", tmp_path / "b.zip")
    repacked(tmp_path / "b.zip", change)
    outcome = cli("verify", tmp_path / "b.zip")
    assert outcome.code == 1 and "first.toml" in outcome.out.split("\n")[0]


def test_a_file_that_no_record_names_is_told(lab, tmp_path):
    bundle(lab / "first", tmp_path / "b.zip")
    repacked(tmp_path / "b.zip", lambda members: members.update({"inputs/logs/other.csv": "V\n1\n"}))
    assert [each.where for each in verify(tmp_path / "b.zip").findings] == ["inputs/logs/other.csv"]
