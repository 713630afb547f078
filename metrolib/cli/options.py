"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print the record as JSON, in place of the report.")]
Brief = Annotated[
    bool, typer.Option("--brief", help="Print only the result, the verdict and the findings (doubts about your input).")
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write record.json and report.html into this folder.")
]
Format = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="LIST",
        show_default=False,
        help="Write more files, as in --format pdf,xlsx. The formats are pdf, certificate (as a web page), "
        "dcc (a Digital Calibration Certificate), xlsx (a workbook), csv, md (Markdown), tex (LaTeX), "
        "readings (a table of every reading), "
        "and participants (a report for each laboratory of a coded comparison).",
    ),
]
Strict = Annotated[
    bool,
    typer.Option(
        "--strict",
        help="Exit with status 1 if there is a warning or an open finding, "
        "if a requirement is not shown to be met, or if a result does not pass its limits.",
    ),
]
Force = Annotated[
    bool,
    typer.Option(
        "--force",
        help="Replace the files of another run, even if they were changed or signed. Input files are never replaced.",
    ),
]
Inputs = Annotated[
    Path | None,
    typer.Option(
        "--inputs",
        metavar="DIR",
        help="The folder of the file that was run. Give it if the record was moved to another folder.",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Compute on several machines, through the Dask scheduler at this address.",
    ),
]
