"""`metrolib new` and `metrolib inspect`."""

import re
import tomllib

import pytest
from cli_runner import cli


@pytest.mark.parametrize(("kind", "command"), [("budget", "budget"), ("comparison", "compare")])
def test_a_starting_file_runs_as_it_is(tmp_path, kind, command):
    assert cli("new", kind, "--out", tmp_path).code == 0
    assert cli(command, tmp_path / f"{kind}.toml", "--json").json["results"]


@pytest.mark.parametrize(("kind", "command"), [("campaign", "calibrate"), ("irradiance", "irradiance")])
def test_a_starting_file_invents_no_site(tmp_path, kind, command):
    cli("new", kind, "--out", tmp_path)
    outcome = cli(command, tmp_path / f"{kind}.toml")
    assert outcome.code == 2 and "site.latitude: this key is required" in outcome.err


def test_no_file_is_replaced(tmp_path):
    (tmp_path / "budget.toml").write_text("mine")
    assert cli("new", "--out", tmp_path).code == 2
    assert (tmp_path / "budget.toml").read_text() == "mine"


def test_a_draft_guesses_nothing_and_runs_once_filled_in(shared, tmp_path):
    path = tmp_path / "campaign.toml"
    assert cli("new", shared / "data/dtu-2025/quality_assessment_heating.csv", "--out", path).code == 0
    assert cli("calibrate", path).code == 2
    answers = iter(["55.79064", "12.52505", '"GHI_2_Wm2"', "{ value = 1 }", '"GHI_4_Wm2"'])
    path.write_text(re.sub(r"(?m)^# (\w+ = ) *# FILL IN.*", lambda key: key[1] + next(answers), path.read_text()))
    assert cli("calibrate", path, "--json").json["results"][0]["value"] == pytest.approx(0.9476, rel=0.0015)


def test_two_loggers_get_a_block_each(tmp_path):
    for name, column in (("a", "ref"), ("b", "test")):
        (tmp_path / f"{name}.csv").write_text(f"time,{column}\n2024-06-20 12:00:00,8.1\n2024-06-20 12:01:00,8.2\n")
    assert cli("new", tmp_path / "a.csv", tmp_path / "b.csv", "--out", tmp_path).code == 0
    draft = tomllib.loads((tmp_path / "campaign.toml").read_text())
    assert (draft["data"], draft["type_a"]) == ([{"files": ["a.csv"]}, {"files": ["b.csv"]}], "correlated")


def test_inspect_counts_gaps_and_what_was_skipped(tmp_path):
    times = ["00", "01", "01", "02", "03", "09", "10"]
    (tmp_path / "log.csv").write_text("time,G [mV]\n" + "".join(f"2024-06-21 10:{t},1.5\n" for t in times))
    found = cli("inspect", tmp_path / "log.csv", "--timezone", "UTC+02:00", "--json").json
    assert (found["rows"], found["columns"], found["skipped"]) == (6, ["G [mV]"], {"identical duplicate": 1})
    assert (found["start"], found["end"]) == ("2024-06-21T08:00:00+00:00", "2024-06-21T08:10:00+00:00")
    assert re.search(
        r"Gaps +1\n.*08:03:00.*08:09:00.*6 min", cli("inspect", tmp_path / "log.csv", "--timezone", "UTC+2").out
    )
