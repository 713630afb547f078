import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cli_runner import cli

from metrolib import InputError, Record, load
from metrolib._core.confinement import is_allowed
from metrolib._core.files import _writing_in, confined_to, shipped, write_together
from metrolib.audit import bundle, verify

SPEC = 'model = "S = x"\nmonte_carlo = false\ninputs.x = { value = "8.6 mV", standard = "0.5 %" }\n'
SHEET = "source,estimate,uncertainty,unit,distribution,divisor,sensitivity\nreference,1250.5,4.5,mg,normal,2,1\n"
FROM_FILE = 'model = "y = x"\nmonte_carlo = false\ninputs.x.readings.file = "{}"\n'


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.setattr("metrolib.report.formats.html.to_svg", lambda *_: "<svg></svg>")
    monkeypatch.chdir(tmp_path)


def make(**files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    return list(files)


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.toml": SPEC, "a.csv": SHEET}, "would both write"),
        ({"a.toml": SPEC, "A.csv": SHEET}, "would both write"),
        ({"a.toml": SPEC, "a/budget.csv": SHEET}, "would be replaced"),
    ],
)
def test_a_collision_in_a_batch_is_refused_before_it_starts(files, words):
    names = make(**files)
    before = everything()
    outcome = cli("budget", *names, "--out", ".", "--format", "csv", "--force")
    assert outcome.code == 2 and words in outcome.err and everything() == before


def test_one_run_of_a_batch_never_replaces_the_data_of_another():
    make(**{"a.toml": SPEC, "b.toml": FROM_FILE.format("a/results.csv"), "a/results.csv": "V\n1\n2\n"})
    outcome = cli("budget", "a.toml", "b.toml", "--out", ".", "--format", "csv", "--force")
    assert outcome.code == 2 and "an input" in outcome.err and Path("a/results.csv").read_text() == "V\n1\n2\n"


@pytest.mark.parametrize("more", [[], ["b.toml"]])
def test_control_characters_reach_no_terminal(more):
    bad = 'model = "y = x"\ninputs.x.readings = { file = "v.csv", column = "V\\u001b[31m" }'
    make(**{"a.toml": bad, "b.toml": 'title = "\\u001b[2J"\n' + SPEC, "v.csv": "A,B\n1,2\n2,3\n"})
    outcome = cli("budget", "a.toml", *more)
    assert "V\\x1b[31m" in outcome.err and "\x1b" not in outcome.out + outcome.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
@pytest.mark.parametrize("options", [["--json"], ["--brief"]])
def test_a_full_standard_output_is_a_message(options):
    make(**{"a.toml": SPEC})
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "metrolib", "budget", "a.toml", *options]
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert ended.returncode == 2 and ended.stderr.count("\n") == 1 and "Make room" in ended.stderr


def test_a_full_disk_is_a_message_and_leaves_nothing(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    make(**{"a.toml": SPEC})
    before = everything()
    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("budget", "a.toml", "--out", "out")
    assert outcome.code == 2 and "Make room" in outcome.err and everything() == before


def test_what_a_killed_run_left_is_cleared_and_its_work_finished():
    make(**{"a.toml": SPEC})
    killed = (
        "import os, metrolib.cli\n"
        "move = os.replace\n"
        "os.replace = lambda a, b: os._exit(9) if str(b).endswith('report.md') else move(a, b)\n"
        "metrolib.cli.main('budget a.toml --out out --format md'.split())"
    )
    assert subprocess.run([sys.executable, "-c", killed], check=False).returncode == 9
    assert any(name.endswith(".part") for name in os.listdir("out"))
    make(**{"out/.notes.part": "the user's"})
    assert cli("budget", "a.toml", "--out", "out", "--format", "md").code == 0
    assert sorted(os.listdir("out")) == [".notes.part", "record.json", "report.html", "report.md"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows goes by a file's age")
def test_what_a_live_run_is_writing_is_not_cleared():
    with _writing_in(Path("out")):
        (scratch,) = make(**{"out/.report.html.0123abcd.part": "in progress"})
        write_together({Path("out/other.txt"): b""})
        assert os.path.exists(scratch)


def test_an_edited_report_of_the_same_record_needs_force():
    make(**{"a.toml": SPEC})
    cli("budget", "a.toml", "--out", "out")
    Path("out/report.html").write_text(Path("out/report.html").read_text("utf-8") + "My remark", "utf-8")
    before = everything()
    assert cli("budget", "a.toml", "--out", "out").code == 2 and everything() == before


def test_the_page_of_an_earlier_version_is_kept_and_stops_nothing(root):
    shutil.copytree(root / "tests/stored/format-1", "out")
    os.rename("out/budget.json", "out/record.json")
    (page,) = make(**{"out/report.html": f"An earlier page of {Record.load('out/record.json').digest}"})
    outcome = cli("report", "out", "--format", "md")
    assert outcome.code == 0 and "as it is" in outcome.out and Path(page).read_text().startswith("An earlier")


def test_readings_are_not_exported_with_files_that_came_later(root):
    shutil.copytree(root / "examples/simulated-pyranometer", "lab")
    load("lab/campaign.toml").evaluate().save("out/record.json")
    last = max(Path("lab/logs").iterdir())
    Path("lab/logs/later.csv").write_text(last.read_text().replace("2025-06-1", "2025-06-2"))
    outcome = cli("report", "out", "--format", "readings")
    assert outcome.code == 2 and "later.csv" in outcome.err


@pytest.mark.parametrize("name", ["../secret.csv", "link.csv", "{outside}/secret.csv"])
def test_a_confined_run_reads_nothing_outside(tmp_path, name):
    make(**{"secret.csv": "V\n1\n2\n", "in/a.toml": FROM_FILE.format(name.format(outside=tmp_path.as_posix()))})
    os.symlink(tmp_path / "secret.csv", "in/link.csv")
    record = load("in/a.toml").evaluate().save("in/record.json")
    bundle(record, "in/b.zip")
    with confined_to(tmp_path / "in"):
        with pytest.raises(InputError, match="outside"):
            load("in/a.toml").evaluate()
        with pytest.raises(InputError, match="outside"):
            write_together({Path("in/../new.txt"): b""})
        assert is_allowed(shipped("models")) and not is_allowed(shipped("models"), writing=True)
        assert not verify(record) and verify("in/b.zip")
