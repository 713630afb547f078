"""`metrolib diff`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    before: Annotated[
        Path,
        typer.Argument(metavar="BEFORE", help="A record.json, the folder that holds it, or a bundle (a ZIP file)."),
    ],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="The record to compare with the first.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print every difference, as JSON.")] = False,
    brief: Annotated[bool, typer.Option("--brief", help="Print only the results that changed.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 unless the records are identical.")
    ] = False,
) -> None:
    """Compare two records: show which results and components differ, and which inputs were changed."""
    from metrolib.audit.reports import difference_report
    from metrolib.audit.verification import diff
    from metrolib.report.formats import print_document

    found = diff(before, after)
    if as_json:
        print(found.model_dump_json(indent=1))
    else:
        print_document(difference_report(found, str(before), str(after), brief=brief))
    if strict and not found.identical:
        raise typer.Exit(1)
