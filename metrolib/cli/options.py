"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print the record alone, as JSON.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write record.json and report.html here.")]
Format = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="LIST",
        show_default=False,
        help="More to write with --out: pdf, certificate, dcc, xlsx, csv, md, tex, readings.",
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit 1 on a warning, an unmet requirement or a failed limit.")]
Force = Annotated[bool, typer.Option("--force", help="Replace a different earlier record in the folder.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
