"""`metrolib workbench`."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from metrolib._core.errors import InputError


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The folder to work in.")] = Path(),
    port: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            max=65535,
            show_default=False,
            help="The port to listen on. The default is any free port.",
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, but do not open a browser.")
    ] = False,
) -> None:
    """Open the workbench, where you fill in forms in a browser and need not write files.

    Only this computer can reach the workbench. It reads and writes no file outside the folder.
    """
    if missing := [name for name in ("nicegui", "tomlkit") if find_spec(name) is None]:
        raise InputError(
            f"the workbench needs {' and '.join(missing)}",
            cure='In the folder of metrolib\'s source, run: pip install ".[workbench]"',
        )
    from metrolib.workbench.server import serve

    print("Starting the workbench. Press Ctrl-C to stop it.", file=sys.stderr)
    serve(folder, port=port, open_browser=not no_browser)
