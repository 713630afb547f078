"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print the record as JSON, in place of the report.")]
Brief = Annotated[bool, typer.Option("--brief", help="Print only the result, the verdict and the findings.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write record.json and report.html into this folder.")
]
Format = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="LIST",
        show_default=False,
        help="Write more files, as in --format pdf,xlsx. The formats are pdf, certificate (a web page), "
        "dcc (a Digital Calibration Certificate), xlsx, csv, md, tex, readings, "
        "and participants (a report for each laboratory of a coded comparison).",
    ),
]
Strict = Annotated[
    bool,
    typer.Option(
        "--strict", help="Exit with status 1 on a warning, an open finding, an unmet requirement or a failed limit."
    ),
]
Force = Annotated[
    bool,
    typer.Option(
        "--force", help="Replace files of another run, and changed or signed files. Inputs are never replaced."
    ),
]
Inputs = Annotated[
    Path | None,
    typer.Option("--inputs", metavar="DIR", help="The folder of the file that was run, if the record was moved away."),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Compute on a Dask cluster, whose scheduler has this address."),
]
