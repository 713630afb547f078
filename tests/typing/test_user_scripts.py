"""What mypy and pyright say of users' scripts, and of every snippet in the manual."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from test_docs import BLOCK, PAGES

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
WRONG = (HERE / "wrong_script.py").read_text(encoding="utf-8")


def run(*arguments):
    return subprocess.run([sys.executable, "-m", *map(str, arguments)], cwd=ROOT, capture_output=True, text=True).stdout


def mypy_errors(scripts):
    """With a user's default settings, not this project's."""
    cache = ROOT / ".mypy_cache" / "users"
    options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports", "--output=json"]
    found = [json.loads(line) for line in run("mypy", *options, "--cache-dir", cache, *scripts).splitlines() if line]
    return [(Path(each["file"]).name, each["line"], each["message"]) for each in found if each["severity"] == "error"]


def pyright_errors(scripts):
    found = json.loads(run("pyright", "--outputjson", "--pythonpath", sys.executable, *scripts))["generalDiagnostics"]
    errors = [each for each in found if each["severity"] == "error"]
    return [(Path(each["file"]).name, each["range"]["start"]["line"] + 1, each["message"]) for each in errors]


@pytest.fixture(scope="module", params=[mypy_errors, pyright_errors], ids=["mypy", "pyright"])
def errors(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripts")
    for page in PAGES:
        blocks = [body for language, body in BLOCK.findall(page.read_text(encoding="utf-8")) if language == "python"]
        if blocks:
            name = re.sub(r"\W", "_", f"page_{page.relative_to(ROOT).with_suffix('')}")
            (folder / f"{name}.py").write_text("\n".join(blocks), encoding="utf-8")
    return request.param([HERE / "right_script.py", HERE / "wrong_script.py", *sorted(folder.glob("*.py"))])


def test_the_right_script_and_the_manual_are_clean(errors):
    unexpected = [error for error in errors if error[0] != "wrong_script.py"]
    assert not unexpected, "\n".join(map(str, unexpected))


def test_each_slip_is_found(errors):
    marked = {number for number, line in enumerate(WRONG.splitlines(), start=1) if "# slip" in line}
    assert {line for name, line, _ in errors if name == "wrong_script.py"} == marked


def test_the_right_script_runs():
    assert runpy.run_path(str(HERE / "right_script.py"))["record"]["R"].value == pytest.approx(6137 / 700)
