"""What people and their programs do to the files of a run: renaming, saving again, packing again, overwriting."""

import codecs
import errno
import gc
import json
import shutil
import zipfile

import pytest
from audit.keys import PASSWORD, holder
from cli_runner import cli

from metrolib import Budget, InputError, Record, load, report
from metrolib.audit import bundle, sign, verify
from metrolib.gum.results import digest_of, software_versions


@pytest.fixture(autouse=True)
def _no_plots(monkeypatch):
    monkeypatch.setattr("metrolib.report.formats.html.to_svg", lambda *_: "<svg></svg>")


@pytest.fixture
def certified(root, tmp_path):
    def written(formats):
        folder = shutil.copytree(root / "examples/certificate", tmp_path / "certified")
        change(folder / "shunt.toml", lambda text: b"monte_carlo = false\n" + text)
        report.write(load(folder / "shunt.toml").evaluate(), folder / "out", formats=formats)
        return folder / "out"

    return written


def change(path, how):
    path.write_bytes(how(path.read_bytes()))


def reseal(path, how):
    data = json.loads(path.read_text())
    how(data)
    path.write_text(json.dumps(data | {"digest": digest_of(data)}))


def failing(path, **options):
    return [each.where for each in verify(path, **options).findings if each.fails]


def repacked(lab, how):
    bundle(lab / "second", lab / "b.zip", overwrite=True)
    with zipfile.ZipFile(lab / "b.zip") as archive:
        members = how({name: archive.read(name) for name in archive.namelist()})
    with zipfile.ZipFile(lab / "b.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return lab / "b.zip"


def test_a_renamed_certificate_is_checked_signed_and_packed(certified, tmp_path):
    out, names = certified("pdf,dcc"), ["EX-0043.pdf", "certificate (1).xml"]
    (out / "certificate.pdf").rename(out / names[0])
    (out / "certificate.xml").rename(out / names[1])
    (out / "order.pdf").write_bytes(b"%PDF-1.7 of the customer")
    laboratory = holder("Test laboratory")
    assert [path.name for path in sign(out, laboratory.p12(tmp_path / "key.p12"), password=PASSWORD)] == names
    bundle(out, tmp_path / "b.zip")
    assert len(verify(tmp_path / "b.zip", trust=laboratory.pem(tmp_path / "trust.pem")).signatures) == 2
    change(out / names[0], lambda content: content + b"more")
    change(out / names[1], lambda content: content.replace(b"S-0815", b"S-0816"))
    assert set(failing(out)) == set(names)


def test_nothing_can_be_added_to_a_signed_dcc(certified, tmp_path):
    out, laboratory = certified("dcc"), holder("Test laboratory")
    key, trust = laboratory.p12(tmp_path / "key.p12"), laboratory.pem(tmp_path / "trust.pem")
    with pytest.raises(InputError, match="password is wrong"):
        sign(out, key, password="not UTF-8: \udcff")
    sign(out, key, password=PASSWORD)
    signed = (out / "certificate.xml").read_bytes()
    for edited in (
        signed + b"<!-- R = 5 -->",
        signed.replace(b"?>", b'?><?xml-stylesheet href="other.xsl"?>', 1),
        signed.replace(b"100.02", b"10<!---->0.02", 1),
        signed.replace(b"</ds:Signature>", b"<ds:Object><dcc:result>5</dcc:result></ds:Object></ds:Signature>"),
    ):
        (out / "certificate.xml").write_bytes(edited)
        assert set(failing(out, trust=trust)) == {"certificate.xml"}


def test_a_report_that_has_lost_its_digest_is_not_taken_for_the_users_own(certified):
    out = certified("xlsx,md,csv")
    digest = Record.load(out / "record.json").digest.encode()
    change(out / "report.xlsx", lambda content: content[:3000])
    change(out / "report.md", lambda text: text.replace(digest, b"").replace(b"metrolib", b"").replace(b"digest", b""))
    change(out / "results.csv", lambda text: text.removeprefix(codecs.BOM_UTF8))
    assert failing(out) == ["report.md", "report.xlsx"]


def test_other_numerical_libraries_do_not_excuse_a_changed_certificate(certified, monkeypatch):
    out = certified("certificate")
    monkeypatch.setitem(software_versions(), "numpy", "99.0")
    assert failing(out) == []
    change(out / "certificate.html", lambda page: page.replace(b"S-0815", b"S-0816"))
    assert failing(out) == ["certificate.html"]


def test_a_certificate_of_another_release_is_held_to_the_records_names(certified, monkeypatch):
    out = certified("certificate,dcc")
    monkeypatch.setitem(software_versions(), "pint", "99.0")
    for path in (out / "certificate.html", out / "certificate.xml"):
        reworded = path.read_bytes().replace(b"coverage factor", b"factor of coverage")
        for name in (b"Solar Farm", b"S-0815", b"no accreditation"):
            path.write_bytes(reworded.replace(name, name + b"1"))
            assert failing(out) == [path.name]
        path.write_bytes(reworded)
        assert failing(out) == []


def test_a_full_disk_is_not_blamed_on_the_bundle(lab, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    bundle(lab / "first", lab / "b.zip")
    monkeypatch.setattr(zipfile.ZipFile, "extractall", full)
    with pytest.raises(InputError, match="cannot be unpacked"):
        verify(lab / "b.zip")


@pytest.mark.parametrize(
    ("how", "harmless"),
    [
        (lambda text: codecs.BOM_UTF8 + text, True),
        (lambda text: codecs.BOM_UTF8 + text.replace(b"\n", b"\r\n") + b"6.2\r\n", True),
        (lambda text: text[:-1], True),
        (lambda text: text[:-2], False),
        (lambda text: text[:-1] + b"1", False),
    ],
)
def test_what_an_editor_does_unasked_is_harmless_and_a_digit_is_not(lab, how, harmless):
    change(lab / "logs/volts.csv", how)
    found = verify(lab / "first")
    assert found.verified == harmless and found.findings[0].where == "logs/volts.csv"


def test_a_key_or_a_file_that_a_record_has_twice_is_an_edit(lab):
    change(lab / "first/record.json", lambda text: text.replace(b'"title"', b'"title": "Other", "title"', 1))
    assert failing(lab / "first") == ["title"]
    reseal(lab / "first/record.json", lambda data: data["provenance"]["files"].append(data["provenance"]["files"][0]))
    assert failing(lab / "first") == ["first.toml"]


def test_the_first_line_names_what_differs_whatever_the_versions(lab):
    reseal(lab / "first/record.json", lambda data: data["provenance"]["software"].update(numpy="1.0"))
    reseal(lab / "first/record.json", lambda data: data["results"][0].update(coverage_factor=3.5))
    told = cli("verify", lab / "first").out
    assert "coverage factor" in told.split("\n")[0] and "numpy" in told and "versions are as recorded" not in told


def test_a_bundle_may_be_packed_again_in_a_folder_and_with_other_line_ends(lab):
    def as_on_windows(members):
        return {f"sent/{name}": content.replace(b"\n", b"\r\n") for name, content in members.items()}

    assert verify(repacked(lab, as_on_windows), upstream=True)


@pytest.mark.parametrize("spec", ["first.toml", "second.toml"])
def test_a_spec_cannot_be_taken_out_of_a_bundle(lab, spec):
    def without_it(members):
        del members[f"inputs/{spec}"]
        lines = members["SHA256SUMS"].splitlines(keepends=True)
        return members | {"SHA256SUMS": b"".join(line for line in lines if spec.encode() not in line)}

    assert failing(repacked(lab, without_it), upstream=True)[0].endswith(spec)
    (lab / spec).unlink()
    assert verify(repacked(lab, dict), upstream=True)


def test_nor_can_its_list_of_checksums_be_emptied(lab):
    assert "inputs/second.toml" in failing(repacked(lab, lambda members: members | {"SHA256SUMS": b""}))


def test_force_does_not_replace_a_record_further_up_the_chain(lab):
    keys = {"model": "y = x", "inputs": {"x": {"record": "second/record.json"}}, "monte_carlo": False}
    before = (lab / "first/record.json").read_bytes()
    with pytest.raises(InputError, match="input of the run"):
        report.write(Budget.from_dict(keys, base=lab).evaluate(), lab / "first", overwrite=True)
    assert (lab / "first/record.json").read_bytes() == before


def test_each_record_of_a_chain_is_loaded_once(lab, monkeypatch):
    loaded, load_record = [], Record.load

    def counted(path, **options):
        loaded.append(path.parent.name)
        return load_record(path, **options)

    monkeypatch.setattr(Record, "load", counted)
    assert verify(lab / "second", upstream=True)
    assert loaded == ["second", "first"] and gc.isenabled()
