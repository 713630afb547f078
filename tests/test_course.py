"""The course: every lesson runs on the public interface alone, its notebook is in step, and its exercises work."""

import ast
import importlib
import re
import runpy
import sys
from pathlib import Path

import jupytext
import matplotlib
import nbformat
import pytest

COURSE = Path(__file__).parents[1] / "examples" / "course"
LESSONS = sorted(COURSE.glob("[0-9]*.py"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(COURSE)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    with matplotlib.rc_context():
        yield importlib.import_module("course")
    del sys.modules["course"]


# What a lesson's text says of its own numbers.
CLAIMS = {
    "03": lambda names: names["ratio"].relative_standard_uncertainty == pytest.approx(0.002 * 2**0.5),
    "05": lambda names: names["G"].monte_carlo.validates_gum is False and names["record"].warnings,
    "06": lambda names: (
        abs(names["record"]["roof"].value - 8.5) < names["record"]["roof"].expanded_uncertainty
        and names["check"]("6a", names["calibrate"]("9.03 µV/(W/m²)")["roof"].value)
        and not names["check"]("6a", names["record"]["roof"].value)
        and names["check"]("6b", 100 * names["calibrate"](expanded="0.6 %")["roof"].relative_expanded_uncertainty)
    ),
    "07": lambda names: sum(names["covered"]) > 0.9 * len(names["covered"]),
    "08": lambda names: abs(names["day"].contributions["WRR"]) / names["day"].value == pytest.approx(0.001),
    "09": lambda names: (
        names["independent"].equivalent.all() and names["shared"].query("not equivalent").index.tolist() == ["D"]
    ),
}


@each_lesson
def test_a_lesson_runs_draws_and_asks(lesson, course, capsys):
    names = runpy.run_path(str(lesson), run_name="__main__")
    number = lesson.stem[:2]
    asked = re.findall(r"Exercise (\w+): not answered yet", capsys.readouterr().out)
    assert asked == [key for key in course.ANSWERS if int(key[:-1]) == int(number)]
    assert asked == re.findall(r"\*\*(\d+[a-z])\.\*\*", lesson.read_text(encoding="utf-8"))
    assert [path.name[:2] for path in Path("plots").glob("*.png")] == [number]
    assert CLAIMS.get(number, bool)(names)


def test_the_solutions_are_right_and_a_wrong_answer_gets_a_hint(course, capsys):
    runpy.run_path(str(COURSE / "solutions.py"))
    assert capsys.readouterr().out.splitlines() == [f"Exercise {key}: right." for key in course.ANSWERS]
    for key, (answer, _, hint) in course.ANSWERS.items():
        assert course.check(key, "pass" if isinstance(answer, str) else 1.1 * answer) is False
        assert hint in capsys.readouterr().out
    assert course.check("1a", "0.07 K") is False


@each_lesson
def test_the_notebook_is_its_script(lesson):
    """After changing a lesson, run: jupytext --update --to ipynb examples/course/[0-9]*.py"""
    notebook = nbformat.read(lesson.with_suffix(".ipynb"), as_version=4)
    nbformat.validate(notebook)
    cells = [[(cell.cell_type, cell.source) for cell in each.cells] for each in (notebook, jupytext.read(lesson))]
    assert cells[0] == cells[1]
    assert not any(cell.get("outputs") for cell in notebook.cells)


@pytest.mark.parametrize("script", sorted(COURSE.glob("*.py")), ids=lambda script: script.stem)
def test_only_the_public_interface_is_used(script):
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("metrolib"):
            assert {name.name for name in node.names} <= set(importlib.import_module(node.module).__all__)
        assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))
