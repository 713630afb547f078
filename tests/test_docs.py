"""Runs every snippet of the manual, page by page in an empty folder, and follows its links.

`python` blocks share one namespace, `console` lines that start with `$ ` must succeed (or end in `# exits N`), and a
`toml` or `csv` block that starts with `# file: NAME` is written to that file.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from cli_runner import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run_line(line):
    expected = int(match[1]) if (match := re.search(r"# exits (\d)", line)) else 0
    words = shlex.split(line, comments=True)
    if words[0] == "cd" and len(words) == 2:
        os.chdir(words[1])
    elif words[0] == "metrolib" and not re.search(r"[|>&*]", line):
        done = cli(*words[1:])
        assert done.code == expected, f"{line}\n{done.err}"
    else:
        path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
        done = subprocess.run(line, shell=True, env=os.environ | path, capture_output=True, text=True)
        assert done.returncode == expected, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "manual"}
    for language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := re.match(r"# file: (\S+)\n", body):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(body[named.end() :], encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), namespace)
        elif language == "console":
            for line in re.findall(r"^\$ (.*)", body, re.MULTILINE):
                run_line(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "index.md"
    names = [page.relative_to(index.parent).as_posix() for page in PAGES[1:] if page != index]
    assert [name for name in names if f"({name})" not in index.read_text(encoding="utf-8")] == []


def test_the_generated_pages_are_in_step_with_the_code():
    pages = runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run `make generated`"


def test_the_first_budget_gives_the_result_that_its_page_prints(tmp_path):
    text = (ROOT / "docs" / "getting-started" / "budget.md").read_text(encoding="utf-8")
    spec = tmp_path / "current.toml"
    spec.write_text(next(body for language, body in BLOCK.findall(text) if language == "toml"), encoding="utf-8")
    assert re.search(r"The result is (.*? mA)", text)[1] in cli("budget", spec, "--brief").out
