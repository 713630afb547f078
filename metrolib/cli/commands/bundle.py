"""`metrolib bundle`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="A record.json, or its folder.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The ZIP file to write.")] = Path("bundle.zip"),
    force: Annotated[bool, typer.Option("--force", help="Replace a different file of that name.")] = False,
) -> None:
    """Pack a record and all its inputs into one file, which `metrolib verify` checks anywhere."""
    from metrolib.audit.verification.bundle import bundle
    from metrolib.report.document import literal

    for line in bundle(record, out, overwrite=force):
        print(f"Not included: {literal(line)}.")
    print(f"Wrote {out}")
