"""The `metrolib` command. Each command imports what it needs when it runs, so that --help is quick."""

from __future__ import annotations

import errno
import importlib
import io
import os
import sys
from typing import Annotated

import typer

from metrolib._core.errors import InputError
from metrolib.cli import own_process
from metrolib.cli.printing import say

__all__ = ["main"]

_COMMANDS = {
    "budget": "Evaluate an uncertainty budget.",
    "calibrate": "Calibrate radiometers from logger files.",
    "irradiance": "Compute irradiance and its sums, with uncertainty.",
    "compare": "Evaluate a comparison between laboratories.",
    "inspect": "Show what a logger file holds and how it is read.",
    "explain": "Explain a budget or calibration step by step.",
    "report": "Show a stored record, or write it in more formats.",
    "verify": "Check a record's inputs and compute it again.",
    "sign": "Sign certificates with the laboratory's key.",
    "diff": "Show how two records differ.",
    "bundle": "Pack a record and its inputs into one file.",
    "validate": "Check this installation against published examples.",
    "workbench": "Open the workbench in a browser.",
    "new": "Write a starting file, or draft a campaign from data.",
    "examples": "List the examples, or copy one here.",
    "schema": "Print or write the JSON Schemas.",
}
_WITH_UNITS = {"budget", "calibrate", "irradiance", "compare", "explain", "report", "verify", "diff", "validate"}


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"metrolib {version('metrolib')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Uncertainty budgets, radiometer calibrations and comparisons between laboratories.

    Start with `metrolib workbench` or `metrolib examples`. Each run gives a record: a file that holds the result and
    all that was used to find it. The exit status is 0 when done, 1 when a check failed, and 2 when the input was
    refused.
    """


def _app(first_argument: str = "", *, is_own_process: bool = False) -> typer.Typer:
    """The command line. Where its first argument names a command, the others are not needed and not built."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for name in [first_argument] if first_argument in _COMMANDS else _COMMANDS:
        command = importlib.import_module(f"metrolib.cli.commands.{name}").command
        if is_own_process and name in _WITH_UNITS:
            command = own_process.with_lean_units(command)
        app.command(name, short_help=_COMMANDS[name])(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line with these `arguments`, by default those of the process, and exit with its status."""
    if arguments is None:
        own_process.tune()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="backslashreplace")  # a Windows code page lacks some of our symbols
    try:
        try:
            given = sys.argv[1:] if arguments is None else arguments
            _app(*given[:1], is_own_process=arguments is None)(arguments, prog_name="metrolib")
        finally:
            sys.stdout.flush()
    except InputError as error:
        say(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        _stop_on_system_error(error)


def _stop_on_system_error(error: OSError) -> None:
    """A full disk, a closed pipe or a name that the system refuses is no fault of the program's."""
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again as it exits, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if isinstance(error, BrokenPipeError):
        sys.exit(1)
    reason = error.strerror or str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        where = error.filename or "the output"
        say(
            f"Error: {where} cannot be written ({reason}). Make room on the disk, or use another disk.", file=sys.stderr
        )
    elif error.filename:
        say(f"Error: {error.filename}: {reason}. Check the name and the permissions.", file=sys.stderr)
    else:
        say(f"Error: a file cannot be read or written ({reason}). Check the disk, and try again.", file=sys.stderr)
    sys.exit(2)
