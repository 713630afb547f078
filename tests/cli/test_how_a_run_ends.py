"""The top of a long output scrolls away, so every run ends on its result, its verdict and its findings."""

import csv

import pytest
import typer
from cli_runner import cli

import metrolib
from metrolib._core.files import shipped
from metrolib.cli.run_and_deliver import deliver

BUDGET = 'monte_carlo = false\nmodel = "y = x"\ninputs.x = { value = "10 V", standard = "0.1 V" }\n'
TOO_HIGH = BUDGET + 'conformity = { upper = "9 V" }\n'
WARNED = BUDGET + "inputs.spare = 1\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"good": BUDGET, "high": TOO_HIGH, "warned": WARNED}.items():
        (tmp_path / f"{name}.toml").write_text(text)


def ending(output):
    return output.rpartition("\nResult\n──────\n")[2].strip()


@pytest.mark.parametrize(
    ("command", "example"),
    [
        ("budget", "risk/mismatch.toml"),
        ("calibrate", "santiago-2018/second-logger.toml"),
        ("irradiance", "field-irradiance/station.toml"),
        ("compare", "shared-wrr/round.toml"),
        ("compare", "instrument-history/history.toml"),
        ("compare", "published-comparisons/glucose.toml"),
        ("compare", "wrr-factors/comparison.toml"),
    ],
)
def test_the_full_report_ends_on_what_brief_prints(command, example):
    spec = shipped("examples") / example
    full, brief = cli(command, spec, "--out", "out").out, cli(command, spec, "--brief").out
    assert brief.strip().endswith(ending(full))
    assert len(ending(full).splitlines()) < 40 and "Wrote" not in ending(full)
    assert cli("report", "out", "--brief").out == brief


def test_the_key_is_named_above_the_result_and_written_although_strict_fails(tmp_path):
    (tmp_path / "round.csv").write_text("lab,value,u\nOak,1,0.1\nElm,5,0.1\nAsh,9,0.1\n")
    done = cli("compare", "round.csv", "--codes", "--key", "key.csv", "--strict")
    assert done.code == 1
    assert "Wrote the key to key.csv" in done.out and "Wrote" not in ending(done.out)
    rows = list(csv.DictReader((tmp_path / "key.csv").read_text("utf-8-sig").splitlines()))
    assert {row["name"] for row in rows} == {"Oak", "Elm", "Ash"}


def test_validate_ends_on_its_verdict():
    done = cli("validate", "--only", "NumAcc1", "--out", "out")
    assert "Wrote" in done.out and "Wrote" not in ending(done.out)
    assert ending(done.out).startswith("✓ Passed")


def test_explain_names_its_page_first():
    assert cli("explain", "good.toml", "--out", "page.html").out.startswith("Wrote page.html\n")


@pytest.mark.parametrize(("name", "reason"), [("high", "does not pass its limits"), ("warned", "has a warning")])
def test_strict_says_why_it_fails(name, reason):
    done = cli("budget", f"{name}.toml", "--strict")
    assert done.code == 1
    assert done.err.startswith("--strict fails because") and done.err.endswith(f"{reason}.\n")


def test_strict_fails_on_a_missed_requirement_without_any_warning():
    record = metrolib.load("good.toml").evaluate().model_copy(update={"conforms": False})
    assert not record.warnings
    with pytest.raises(typer.Exit) as stop:
        deliver(record, as_json=True, strict=True)
    assert stop.value.exit_code == 1


def test_a_conditional_pass_is_no_pass_for_strict():
    assert cli("budget", shipped("examples") / "risk/mismatch.toml", "--strict").code == 1


def test_a_batch_gives_each_verdict_and_ends_on_the_files_that_need_attention():
    done = cli("budget", "high.toml", "gone.toml", "good.toml")
    assert cli("budget", "high.toml", "--brief").out in done.out
    assert "Fail" in done.out
    assert done.err.splitlines()[-3:] == [
        "2 of 3 finished.",
        "gone.toml: not finished. Its error is above.",
        "high.toml: a result does not pass its limits.",
    ]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("good.toml high.toml", 0),
        ("good.toml high.toml --strict", 1),
        ("good.toml good.toml --strict", 0),
        ("gone.toml high.toml --strict", 2),
    ],
)
def test_the_status_of_a_batch_is_that_of_its_worst_file(arguments, status):
    assert cli("budget", *arguments.split()).code == status
