import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cli_runner import cli
from hypothesis import given
from hypothesis import strategies as st

from metrolib import Budget, Record
from metrolib.audit import verify
from metrolib.audit.verification.json_diff import changes
from metrolib.gum.results.record import digest_of


def edit(path, change, *, reseal=False):
    data = json.loads(path.read_text())
    change(data)
    path.write_text(json.dumps(data | {"digest": digest_of(data)} if reseal else data))


def failures(found):
    return {(each.subject, each.where) for each in found.findings if each.fails}


def test_an_untouched_record_verifies_by_file_folder_or_object(lab):
    found = verify(lab / "first/record.json")
    assert found.verified and found.recomputed and found.files == 2 and not found.findings
    assert verify(Record.load(lab / "second/record.json"))
    outcome = cli("verify", lab / "first", "--strict")
    assert outcome.code == 0 and "Verified" in outcome.out


def test_one_changed_byte_names_the_file_and_the_numbers_it_moved(lab):
    data = lab / "logs/volts.csv"
    data.write_bytes(data.read_bytes().replace(b"6.139", b"6.138"))
    outcome = cli("verify", lab / "first/record.json")
    assert outcome.code == 1
    assert "logs/volts.csv: this data file has changed" in outcome.out and "result R, value: recorded" in outcome.out
    assert not any(subject in ("record", "software") for subject, _ in failures(verify(lab / "first")))


def test_a_changed_byte_that_moves_no_number_still_fails(lab):
    with (lab / "logs/volts.csv").open("ab") as stream:
        stream.write(b"\n")
    assert failures(verify(lab / "first")) == {("file", "logs/volts.csv")}


@pytest.mark.parametrize("field", ["value", "standard_uncertainty", "expanded_uncertainty"])
@pytest.mark.parametrize("step", [1e-3, 1e-9, 0.0])
def test_one_changed_digit_is_named_even_the_last(lab, field, step):
    def change(data):
        old = data["results"][0][field]
        data["results"][0][field] = old * (1 + step) if step else float(np.nextafter(old, 100))

    edit(lab / "first/record.json", change)
    assert failures(verify(lab / "first")) == {("record", "the record"), ("number", f"results[R].{field}")}


@pytest.mark.parametrize(
    ("change", "where"),
    [
        (lambda data: data["results"][0].update(expanded_uncertainty=0.01), "results[R].expanded_uncertainty"),
        (lambda data: data["results"][0].update(statement="(8.767 ± 0.001)"), "results[R].statement"),
        (lambda data: data["results"][0]["monte_carlo"].update(mean=8.0), "results[R].monte_carlo.mean"),
        (lambda data: data["spec"]["inputs"]["E"].update(value="701 W/m^2"), "results[R].value"),
        (lambda data: data.update(conforms=True), "conforms"),
        (lambda data: data["results"][0].pop("monte_carlo"), "results[R].monte_carlo"),
        (lambda data: data["provenance"]["files"].pop(), "the record"),
    ],
)
def test_an_edit_with_a_renewed_digest_is_caught_by_recomputing(lab, change, where):
    edit(lab / "first/record.json", change, reseal=True)
    assert where in [where for _, where in failures(verify(lab / "first"))]


def test_a_value_known_to_twelve_digits_is_held_to_its_uncertainty(tmp_path):
    inputs = {"x": {"value": "1e12 Hz", "standard": "1 Hz"}}
    path = Budget(model="f = x", inputs=inputs, monte_carlo=False).evaluate().save(tmp_path / "record.json")
    edit(path, lambda data: data["results"][0].update(value=1e12 + 1), reseal=True)
    assert failures(verify(path)) == {("number", "results[f].value")}


def test_a_replaced_upstream_record_is_named(lab):
    spec = lab / "first.toml"
    spec.write_text(spec.read_text().replace("0.1 %", "0.2 %"))
    Budget.from_file(spec).evaluate().save(lab / "first/record.json", overwrite=True)
    found = failures(verify(lab / "second"))
    assert {("upstream", "first/record.json"), ("number", "results[E].standard_uncertainty")} <= found


def test_upstream_follows_the_chain_to_its_data(lab):
    assert verify(lab / "second", upstream=True).files == 4
    (lab / "logs/volts.csv").write_text("V\n6.1\n6.2\n")
    assert cli("verify", lab / "second").code == 0
    outcome = cli("verify", lab / "second", "--upstream", "--json")
    assert outcome.code == 1 and outcome.json["findings"][0]["where"] == "first/record.json: logs/volts.csv"


def test_a_moved_folder_verifies_and_a_record_moved_alone_needs_its_inputs(lab, tmp_path):
    moved = Path(shutil.move(lab, tmp_path / "archive" / "Müller 2025"))
    assert verify(moved / "second", upstream=True)
    alone = shutil.move(moved / "first", tmp_path / "alone")
    outcome = cli("verify", alone)
    assert (
        outcome.code == 1 and "logs/volts.csv: this data file is missing" in outcome.out and "--inputs" in outcome.out
    )
    assert cli("verify", alone, "--inputs", moved).code == 0


def test_the_spec_file_may_be_lost_but_not_changed(lab):
    (lab / "first.toml").write_text("# something else")
    assert failures(verify(lab / "first")) == {("file", "first.toml")}
    (lab / "first.toml").unlink()
    assert cli("verify", lab / "first").code == 0
    assert cli("verify", lab / "first", "--strict").code == 1


def test_other_software_is_named_and_is_to_blame_only_where_numbers_differ(lab, monkeypatch):
    edit(lab / "second/record.json", lambda data: data["provenance"]["software"].update(numpy="1.0"), reseal=True)
    found = verify(lab / "second")
    assert found.verified and [(each.subject, each.where) for each in found.findings] == [("software", "numpy")]
    edit(lab / "second/record.json", lambda data: data["results"][0].update(coverage_factor=2.5), reseal=True)
    assert failures(verify(lab / "second")) == {("software", "numpy"), ("number", "results[E].coverage_factor")}


def test_an_older_version_may_word_things_otherwise_and_lack_later_fields(lab):
    def older(data):
        data["provenance"]["software"]["metrolib"] = "0.0.1"
        data["results"][0]["budget"][0]["stated"] = "in other words"
        del data["results"][0]["point"]

    edit(lab / "second/record.json", older, reseal=True)
    found = verify(lab / "second")
    assert found.verified and {each.subject for each in found.findings} == {"software", "text"}


def test_monte_carlo_may_differ_as_between_processors_and_no_more(lab):
    def shift(share):
        def change(data):
            run = data["results"][0]["monte_carlo"]
            run["interval"][0] += share * run["standard_uncertainty"]

        edit(lab / "first/record.json", change, reseal=True)
        return failures(verify(lab / "first"))

    assert not shift(1e-5)
    assert shift(1e-2) == {("number", "results[R].monte_carlo.interval[1]")}


def test_a_model_that_is_python_code_is_not_run_and_not_verified(tmp_path):
    def clipped(x):
        return max(float(x), 0.0) ** 2

    record = Budget(model=clipped, inputs={"x": {"value": 2, "standard": 0.1}}, monte_carlo=False).evaluate()
    found = verify(record.save(tmp_path / "record.json"))
    assert not found and not found.recomputed and "Python function" in str(found)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: text.replace('"format": 1', '"format": 7', 1), "format 7 is newer"),
        (lambda text: "[]", "not a record"),
        (lambda text: text.replace('"base": "', '"base": "\\u0000'), "character NUL"),
    ],
)
def test_what_is_no_readable_record_is_refused_by_name(lab, damage, words):
    path = lab / "first/record.json"
    path.write_text(damage(path.read_text()))
    outcome = cli("verify", path)
    assert outcome.code == 2 and words in outcome.err and "record.json" in outcome.err


def test_verifying_writes_nothing(lab):
    def state():
        return {path: path.read_bytes() for path in lab.rglob("*") if path.is_file()}

    before = state()
    assert verify(lab / "second", upstream=True) and state() == before


def test_a_plain_budget_verifies_without_pandas(lab):
    code = (
        f"import sys, metrolib.audit as a; assert a.verify({str(lab / 'second')!r}); assert 'pandas' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


LEAVES = st.none() | st.booleans() | st.integers(-3, 3) | st.sampled_from([0.5, 1e-20, "a", ""])
DATA = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "x"]), inner)
)


@given(DATA, DATA)
def test_changes_are_found_exactly_where_data_differ(one, other):
    assert not list(changes(one, json.loads(json.dumps(one))))
    same = json.dumps(one, sort_keys=True) == json.dumps(other, sort_keys=True)
    assert bool(list(changes(one, other))) != same


@pytest.mark.parametrize(("step", "noticed"), [(1e-12, False), (1e-9, True)])
def test_a_resealed_number_may_differ_in_its_last_bits_only(lab, step, noticed):
    def change(data):
        data["results"][0]["expanded_uncertainty"] *= 1 + step

    edit(lab / "first/record.json", change, reseal=True)
    assert bool(failures(verify(lab / "first"))) is noticed


def test_only_what_cancels_to_rounding_is_noise():
    assert not list(changes([1.0, 1e-17], [1.0, -2e-17], tolerance=1e-10))
    assert list(changes([1.0, 1e-12], [1.0, 2e-12], tolerance=1e-10))
