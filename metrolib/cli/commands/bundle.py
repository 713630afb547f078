"""`metrolib bundle`."""

from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.printing import say


def command(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="A record.json, or the folder that holds it.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The ZIP file to write.")] = Path("bundle.zip"),
    force: Annotated[bool, typer.Option("--force", help="Replace the ZIP file if it exists.")] = False,
) -> None:
    """Pack a record, its certificates and all its input files into one ZIP file, called a bundle.

    `metrolib verify` can check a bundle on any computer.
    """
    from metrolib.audit import bundle

    for line in bundle(record, out, overwrite=force):
        say(f"Not included: {line}.")
    say(f"Wrote {out}")
