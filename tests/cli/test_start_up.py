"""A start loads only what its work needs, and the settings that shorten it change no result."""

import json
import subprocess
import sys

import pytest

import metrolib

# The help of an empty typer program comes first, so that only what metrolib adds to it is listed.
SCRIPT = """
import contextlib, io, sys, typer

def show_help(program):
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()) as printed:
        program(["--help"])
    assert "Usage:" in printed.getvalue()

empty = typer.Typer(rich_markup_mode=None, add_completion=False)
empty.command()(lambda: None)
show_help(empty)
before = set(sys.modules)

from metrolib.cli import main

show_help(main)
print(*set(sys.modules) - before)
"""
NEEDED = {"metrolib", "metrolib._core", "metrolib._core.errors", "metrolib._core.garbage"}
SMALL_STANDARD_MODULES = {"__future__", "atexit", "difflib", "errno", "gc", "heapq", "_heapq", "pathlib"}


def test_help_imports_only_the_command_line_itself():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    added = set(done.stdout.split())
    assert "metrolib.cli.commands.compare" in added
    outside = {name for name in added if not name.startswith("metrolib.cli")}
    assert outside - NEEDED - SMALL_STANDARD_MODULES == set()


def printed_by(script, *arguments):
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True).stdout


MODULES_OF_A_COMMAND = """
import atexit, sys
from metrolib.cli import main

atexit.register(lambda: print(*sys.modules))
main()
"""


def test_a_plain_budget_loads_nothing_for_other_work(root):
    loaded = set(printed_by(MODULES_OF_A_COMMAND, "budget", root / "budgets/quam-a1.toml").splitlines()[-1].split())
    assert "metrolib.gum.budget.monte_carlo" in loaded
    libraries = {"pandas", "matplotlib", "sympy", "scipy.special"}
    packages = {"audit", "solar", "compare", "cli.commands.compare", "data.cells.headings"}
    of_gum = {"budget.sweep", "inputs.copula", "inputs.type_a", "decisions.global_risk", "results.calculated"}
    unneeded = libraries | {f"metrolib.{name}" for name in packages} | {f"metrolib.gum.{name}" for name in of_gum}
    assert loaded & unneeded == set()


EVERY_UNIT = """
import json, sys, pint
from metrolib import InputError
from metrolib.gum.units import coherent, parse_quantity, unit_text, use_lean_registry

if sys.argv[1] == "lean":
    use_lean_registry()
    assert not pint.Unit("m").compatible_units()

def read(text):
    try:
        quantity = parse_quantity(f"1 {text}")
    except InputError as error:
        return str(error)
    return unit_text(quantity), coherent(quantity.units), repr(pint.application_registry.get_base_units(quantity.units))

names = sorted(pint.UnitRegistry())
print(json.dumps({text: read(text) for name in names for text in (name, f"k{name}", f"{name}/s")}))
"""


def test_the_commands_registry_reads_every_unit_as_pints_own_does():
    lean, usual = (json.loads(printed_by(EVERY_UNIT, which)) for which in ("lean", "usual"))
    assert lean["kPa"][:2] == ["kPa", [1000, 0]] and len(lean) > 3000
    assert lean == usual


def test_a_command_gives_the_record_that_python_gives(root):
    spec = root / "examples/simulated-pyranometer/campaign.toml"
    printed = printed_by("from metrolib.cli import main; main()", "calibrate", spec, "--json")
    assert json.loads(printed)["digest"] == metrolib.load(spec).evaluate().digest


GARBAGE = """
import gc, sys, weakref

class Loop: ...

loop = Loop()
loop.itself, alive = loop, weakref.ref(loop)
exec(sys.argv[1])
before = gc.isenabled(), gc.get_freeze_count() > 0
from metrolib import Budget
from metrolib.compare import Comparison

del loop
gc.collect()
print(before == (gc.isenabled(), gc.get_freeze_count() > 0), alive() is None)
"""


@pytest.mark.parametrize(("setting", "collected"), [("", True), ("gc.disable()", True), ("gc.freeze()", False)])
def test_an_import_leaves_the_programs_garbage_collection_as_it_was(setting, collected):
    assert printed_by(GARBAGE, setting).split() == ["True", str(collected)]
