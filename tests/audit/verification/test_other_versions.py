"""Records of release 0.1.0: they verify or name their correction, and no edit passes as either."""

import json
import shutil

import pytest
from cli_runner import cli

from metrolib.audit import verify
from metrolib.audit.corrections import read
from metrolib.gum.budget.spec import Budget
from metrolib.gum.results import EDITION, digest_of

SPEC = 'model = "y = x"\nmonte_carlo = false\ninputs.x = { value = "10 mm", standard = "1 mm" }\n'
WORDS = {"kinds": ["budget"], "summary": "The length was misread.", "action": "Issue the certificate again."}


def reseal(path, change):
    data = json.loads(path.read_text())
    change(data)
    path.write_text(json.dumps(data | {"digest": digest_of(data)}))


@pytest.fixture
def stored(root, tmp_path):
    return shutil.copytree(root / "tests/stored/format-1", tmp_path / "stored")


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("budget", lambda data: data["results"][0].pop("budget")),
        ("budget", lambda data: data["results"][0]["budget"].pop()),
        ("budget", lambda data: data["results"][0]["contributions"].popitem()),
        ("budget", lambda data: data["results"][0].update(statement="(1.0 ± 0.1) in other words")),
        ("budget", lambda data: data["spec"].update(title="In other words")),
        ("campaign", lambda data: data["details"]["calibrations"][0]["instrument"].update(serial="of another")),
        ("campaign", lambda data: data["details"]["laboratory"]["profile"].pop("name")),
        ("campaign", lambda data: data["details"]["laboratory"]["profile"].update(address="In other words")),
        ("campaign", lambda data: data.update(conforms=not data["conforms"])),
        ("comparison", lambda data: data["details"]["participants"].pop()),
        ("comparison", lambda data: data["details"]["participants"][0].update(lab="Another laboratory")),
    ],
)
def test_an_edit_to_an_old_record_fails(stored, kind, change):
    reseal(stored / f"{kind}.json", change)
    assert not verify(stored / f"{kind}.json")


def test_dropped_warnings_are_not_vouched_for_whatever_the_version_claims(tmp_path):
    path = Budget(model="y = x * x", inputs={"x": {"value": 0.1, "standard": 1}}).evaluate().save(tmp_path / "r.json")
    reseal(path, lambda data: data.update(warnings=[]))
    assert not verify(path)
    reseal(path, lambda data: data["provenance"]["software"].update(metrolib="0.0.9"))
    outcome = cli("verify", path, "--strict")
    assert outcome.code == 1 and "are not verified" in outcome.out.split("\n")[0] and "the record lacks" in outcome.out


@pytest.fixture
def misread(tmp_path):
    """A record in which an earlier version took the file's 10 mm for 20 mm."""
    (tmp_path / "b.toml").write_text(SPEC)
    wrong = Budget(model="y = x", inputs={"x": {"value": "20 mm", "standard": "1 mm"}}, monte_carlo=False)
    files = Budget.from_file(tmp_path / "b.toml").evaluate().provenance.model_dump(mode="json")["files"]
    path = wrong.evaluate().save(tmp_path / "r.json")
    provenance = {"files": files, "base": ".", "software": {"metrolib": "0.1.0"}}
    reseal(path, lambda data: data["provenance"].update(provenance))
    return path


@pytest.fixture
def listing(monkeypatch):
    def install(**keys):
        correction = read.Correction(code="length-misread", **WORDS | keys)
        monkeypatch.setattr(read, "all_corrections", lambda: [correction])

    return install


def test_a_correction_is_named_first_with_both_results_and_the_action(misread, listing):
    listing(spec={"inputs.*.value": "mm"}, changes=["results", "spec"])
    outcome = cli("verify", misread)
    assert outcome.code == 1 and outcome.out.startswith("✗ Not verified: length-misread: release 0.2.0 corrects")
    for words in ("Recorded: y = (20.0 ± 2.0) mm", "This release: y = (10.0 ± 2.0) mm", WORDS["action"]):
        assert words in outcome.out


@pytest.mark.parametrize(
    ("keys", "change"),
    [
        ({"spec": {"inputs.*.value": "inch"}}, None),
        ({"findings": ["not-raised"]}, None),
        ({"changes": ["results"]}, None),
        ({"kinds": ["campaign"]}, None),
        ({"release": "0.1.0"}, None),
        ({}, lambda data: data.update(title="Edited as well")),
        ({}, lambda data: data["provenance"]["files"][0].update(sha256="0" * 64)),
    ],
)
def test_a_correction_is_not_named_for_what_it_does_not_explain(misread, listing, keys, change):
    listing(**{"spec": {"inputs.*.value": "mm"}, "changes": ["results", "spec"]} | keys)
    if change:
        reseal(misread, change)
    found = verify(misread)
    assert not found and found.corrections == ()


@pytest.mark.parametrize(
    ("version", "stated", "right_from", "named"),
    [
        ("0.2.0", None, 2, True),
        ("0.2.0", None, 1, False),
        ("0.2.0", "2", 2, False),
        ("0.1.0", "7", 2, True),
        ("0.3.0", None, 2, False),
    ],
)
def test_a_correction_affects_the_earlier_editions_of_its_release(misread, listing, version, stated, right_from, named):
    def made_by(data):
        software = data["provenance"]["software"]
        software.pop(EDITION, None)
        software.update({"metrolib": version} | ({EDITION: stated} if stated else {}))

    listing(spec={"inputs.*.value": "mm"}, changes=["results", "spec"], edition=right_from)
    reseal(misread, made_by)
    found = verify(misread)
    assert not found and bool(found.corrections) == named


def test_a_run_that_is_refused_today_names_its_correction(misread, listing):
    spec = misread.with_name("b.toml")
    spec.unlink()
    reseal(misread, lambda data: data["spec"]["inputs"]["x"].update(value="20 florps"))
    listing(refusal="florps")
    (corrected,) = verify(misread).corrections
    assert corrected.recorded == ("y = (20.0 ± 2.0) mm",) and corrected.recomputed[0].startswith("refused: ")


DOUBTFUL = """
model = { equations = ["s = r * a * pi / 180"], outputs = { s = "mm" } }
monte_carlo = false
inputs = { r = { value = "100 mm", standard = "1 mm" }, a = "30 deg" }
"""


@pytest.mark.parametrize("accepted", [False, True])
def test_claiming_an_earlier_version_does_not_hide_a_finding(tmp_path, accepted):
    def as_of_the_first_release(data):
        data["provenance"]["software"]["metrolib"] = "0.1.0"
        data.update(warnings=[]), data.pop("findings"), data["spec"].pop("accept", None)

    acceptance = '[[accept]]\nfinding = "converted-twice"\nreason = "It is meant."' if accepted else ""
    (tmp_path / "b.toml").write_text(DOUBTFUL + acceptance)
    path = Budget.from_file(tmp_path / "b.toml").evaluate().save(tmp_path / "r.json")
    reseal(path, as_of_the_first_release)
    found = verify(path)
    assert "doubt" in {each.subject for each in found.findings} and found.verified is not accepted


def test_a_correction_of_a_report_alone_is_named_and_explains_no_difference(stored, misread, listing):
    listing(recomputed={"kind": "budget"})
    outcome = cli("verify", stored / "budget.json")
    assert outcome.code == 0 and "a correction" in outcome.out.split("\n")[0] and WORDS["action"] in outcome.out
    assert verify(misread).corrections == ()


def test_another_edition_of_this_version_may_differ_in_words_but_not_in_numbers(tmp_path):
    path = Budget(model="y = x * x", inputs={"x": {"value": 0.1, "standard": 1}}).evaluate().save(tmp_path / "r.json")
    reseal(path, lambda data: data.update(warnings=[f"In other words: {text}" for text in data["warnings"]]))
    assert not verify(path)
    reseal(path, lambda data: data["provenance"]["software"].pop("metrolib edition"))
    found = verify(path)
    assert found.verified and "edition 1 of this version" in str(found)
    assert cli("verify", path, "--strict").code == 1
    reseal(path, lambda data: data["results"][0].update(value=0.02))
    assert not verify(path)
