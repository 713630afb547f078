"""`metrolib irradiance`."""

from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.options import Brief, Force, Format, Json, Out, Scheduler, Strict
from metrolib.cli.run_and_deliver import run


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE", help="The TOML file that describes the station. Several files are run as a batch."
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
    """Compute a station's irradiance and its sums, each with its uncertainty."""
    from metrolib.solar import FieldIrradiance

    if out is not None:  # the tables are a station's main output
        formats += ",readings,csv"
    run(
        FieldIrradiance.from_file,
        files,
        scheduler=scheduler,
        as_json=as_json,
        out=out,
        formats=formats,
        strict=strict,
        force=force,
        brief=brief,
    )
