"""The reports and certificates beside a record."""

import json
import shutil
import zipfile

import pytest
from cli_runner import cli

from metrolib import load, report
from metrolib.audit import verify


@pytest.fixture(autouse=True)
def _no_plots(monkeypatch):
    monkeypatch.setattr("metrolib.report.formats.html.to_svg", lambda *_: "<svg></svg>")


@pytest.fixture
def out(root, tmp_path):
    lab = shutil.copytree(root / "examples/certificate", tmp_path / "lab")
    report.write(load(lab / "shunt.toml").evaluate(), lab / "out", formats="pdf,dcc,certificate,xlsx,csv,md,tex")
    return lab / "out"


def failing(out):
    return [each.where for each in verify(out).findings if each.fails]


def test_every_report_is_checked_and_a_change_to_any_is_named(out):
    names = sorted(path.name for path in out.iterdir() if path.name != "record.json")
    assert sorted(verify(out).reports) == names
    for name in names:
        whole = (out / name).read_bytes()
        place = len(whole) // 2 if name.endswith((".pdf", ".xlsx")) else whole.rindex(b"e")
        (out / name).write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
    assert sorted(set(failing(out))) == names


def test_line_ends_copies_and_the_users_own_files_raise_no_alarm(out):
    for name in ("report.html", "certificate.xml", "report.md"):
        (out / name).write_bytes((out / name).read_bytes().replace(b"\n", b"\r\n"))
    shutil.copy(out / "certificate.pdf", out / "certificate-for-the-customer.pdf")
    (out / "report.tex").write_text("My own notes")
    (out / "budget.csv").write_text("item,cost\nshunt,20\n")
    (out / "certificate-of-the-reference.pdf").write_bytes(b"%PDF-1.7 of another laboratory")
    found = verify(out)
    assert found.findings == () and "certificate-for-the-customer.pdf" in found.reports
    assert all(name in str(found) for name in ("report.tex", "budget.csv", "certificate-of-the-reference.pdf"))


def test_a_changed_cell_of_the_workbook_is_named(out):
    with zipfile.ZipFile(out / "report.xlsx") as archive:
        parts = {name: archive.read(name).replace(b"100.02", b"100.03") for name in archive.namelist()}
    with zipfile.ZipFile(out / "report.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    assert failing(out) == ["report.xlsx"]


def test_certificates_left_from_a_replaced_record_are_named(out):
    spec = out.parent / "shunt.toml"
    spec.write_text(spec.read_text("utf-8").replace("S-0815", "S-0816"), "utf-8")
    report.write(load(spec).evaluate(), out, formats="xlsx,csv,md,tex", overwrite=True)
    assert failing(out) == ["certificate.html", "certificate.pdf", "certificate.xml"]


def test_what_is_appended_to_a_pdf_is_named_and_is_not_lost(out):
    with (out / "certificate.pdf").open("ab") as stream:
        stream.write(b"% appended\n")
    assert failing(out) == ["certificate.pdf"]
    outcome = cli("report", out, "--format", "pdf")
    assert outcome.code == 2 and "signed or edited" in outcome.err and "--force" in outcome.err
    assert (out / "certificate.pdf").read_bytes().endswith(b"% appended\n")
    assert cli("report", out, "--format", "pdf", "--force").code == 0 and not failing(out)


@pytest.mark.parametrize("date", ["19.12.2026", "", "0001-01-01T00:00:00+00:00", "2019-01-01T00:00:00+00:00"])
def test_an_edited_date_is_never_vouched_for_and_gives_no_traceback(out, date):
    data = json.loads((out / "record.json").read_text())
    data["provenance"]["created"] = date
    (out / "record.json").write_text(json.dumps(data))
    outcome = cli("verify", out)
    assert outcome.code == 1 and "date" in outcome.out.split("\n")[0] and "The date of the evaluation" in outcome.out
    odd = not date.startswith("2019")
    assert cli("report", out, "--out", out.parent / "again", "--format", "pdf,xlsx").code == (2 if odd else 0)
    assert cli("budget", out.parent / "shunt.toml", "--out", out, "--force").code == 0
    assert "provenance.created" not in failing(out)


def test_the_issued_reports_of_a_comparison_are_checked(tmp_path):
    (tmp_path / "labs.csv").write_text("lab,value,u\nNorth,1.0,0.1\nSouth,1.2,0.1\nWest,0.9,0.2\n")
    out = tmp_path / "out"
    assert cli("compare", tmp_path / "labs.csv", "--codes", "--out", out, "--format", "pdf,participants").code == 0
    assert len(verify(out).reports) == 8
    shutil.copy(out / "participant-L01.pdf", out / "participant-L02.pdf")
    shutil.copy(out / "participant-L01.html", out / "participant-L03.html")
    shutil.copy(out / "participant-L01.pdf", out / "report.pdf")
    assert failing(out) == ["participant-L02.pdf", "participant-L03.html", "report.pdf"]
