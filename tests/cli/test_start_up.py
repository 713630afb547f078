"""Every start imports every command's module, so what those import at their top is paid for by all."""

import subprocess
import sys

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
