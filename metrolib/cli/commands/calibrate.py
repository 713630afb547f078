"""`metrolib calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.options import Brief, Force, Format, Json, Out, Scheduler, Strict
from metrolib.cli.run_and_deliver import run


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="A campaign: the TOML file that names the instruments, the method and the logger files. "
            "Several files are run as a batch.",
        ),
    ],
    as_json: Json = False,
    out: Out = None,
    formats: Format = "",
    strict: Strict = False,
    force: Force = False,
    brief: Brief = False,
    scheduler: Scheduler = None,
) -> None:
    """Calibrate radiometers from a campaign's logger files."""
    from metrolib.solar import Campaign

    run(
        Campaign.from_file,
        files,
        scheduler=scheduler,
        as_json=as_json,
        out=out,
        formats=formats,
        strict=strict,
        force=force,
        brief=brief,
    )
