"""A certificate beside a record is packed, or else the user is told that it is not."""

import shutil
import zipfile

import pytest
from cli_runner import cli

from metrolib import load, report
from metrolib.audit import bundle, verify


@pytest.fixture(scope="module")
def written(root, tmp_path_factory):
    lab = shutil.copytree(root / "examples/certificate", tmp_path_factory.mktemp("written") / "lab")
    spec = lab / "shunt.toml"
    spec.write_bytes(b"monte_carlo = false\n" + spec.read_bytes())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("metrolib.report.formats.html.to_svg", lambda *_: "<svg></svg>")
        report.write(load(spec).evaluate(), lab / "out", formats="pdf,dcc,certificate")
    return lab


@pytest.fixture
def out(written, tmp_path):
    return shutil.copytree(written, tmp_path / "lab") / "out"


def packed(path):
    with zipfile.ZipFile(path) as archive:
        return archive.namelist(), archive.read("README.txt").decode()


def test_a_sound_folder_leaves_nothing_to_tell(out, tmp_path):
    assert bundle(out, tmp_path / "b.zip") == []
    assert {"certificate.pdf", "certificate.xml", "certificate.html"} < set(packed(tmp_path / "b.zip")[0])


@pytest.mark.parametrize("name", ["certificate.pdf", "certificate.xml", "certificate.html"])
@pytest.mark.parametrize("kept", [0, 200])
def test_a_damaged_certificate_is_told_to_the_user_and_to_the_assessor(out, tmp_path, name, kept):
    (out / name).write_bytes((out / name).read_bytes()[:kept])
    outcome = cli("bundle", out, "--out", tmp_path / "b.zip")
    line = f"Not included: {name}, a certificate that is damaged or belongs to another record."
    members, readme = packed(tmp_path / "b.zip")
    assert outcome.code == 0 and line in outcome.out and line in readme and name not in members
    if kept:
        assert [(each.where, each.fails) for each in verify(tmp_path / "b.zip").findings] == [(name, False)]


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ("certificate.pdf", "EX-0043.pdf", 200),
        ("certificate.xml", "EX-0043.xml", 200),
        ("certificate.pdf", "EX-0043.PDF", None),
        ("certificate.html", "EX-0043.html", None),
        ("certificate.pdf", "certificate.pdf.p7m", None),
    ],
)
def test_what_is_not_recognised_is_named_but_its_name_stays_out_of_the_bundle(out, tmp_path, old, new, kept):
    (out / new).write_bytes((out / old).read_bytes()[:kept])
    (line,) = bundle(out, tmp_path / "b.zip")
    assert line.startswith(f"{new}, which is not") and new not in str(packed(tmp_path / "b.zip"))
    assert any(text.startswith(new) for text in verify(out).unchecked)


def test_a_broken_link_and_a_renamed_record_are_told(out, tmp_path):
    (out / "certificate-2.pdf").symlink_to("gone.pdf")
    assert [line.split(",")[0] for line in bundle(out, tmp_path / "a.zip")] == ["certificate-2.pdf"]
    lines = bundle((out / "record.json").rename(out / "EX-0043.json"), tmp_path / "b.zip")
    assert len(lines) == 4 and all("only with a record named record.json" in line for line in lines)


def test_the_issued_report_of_a_comparison_is_told(tmp_path):
    (tmp_path / "labs.csv").write_text("lab,value,u\nNorth,1.0,0.1\nSouth,1.2,0.1\nWest,0.9,0.2\n")
    assert cli("compare", tmp_path / "labs.csv", "--out", tmp_path / "out", "--format", "pdf").code == 0
    (line,) = bundle(tmp_path / "out", tmp_path / "b.zip")
    assert line.startswith("report.pdf, which is a report")
