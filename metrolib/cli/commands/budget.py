"""`metrolib budget`."""

from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.options import Force, Format, Json, Out, Scheduler, Strict
from metrolib.cli.run_and_deliver import run


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="A budget, as TOML or a spreadsheet; several make a batch.")
    ],
    as_json: Json = False,
    out: Out = None,
    formats: Format = "",
    strict: Strict = False,
    force: Force = False,
    scheduler: Scheduler = None,
) -> None:
    """Evaluate an uncertainty budget by the GUM law and by Monte Carlo."""
    from metrolib.gum import Budget

    run(
        Budget.from_file,
        files,
        scheduler=scheduler,
        as_json=as_json,
        out=out,
        formats=formats,
        strict=strict,
        force=force,
    )
