"""`metrolib verify`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.options import Inputs, Scheduler
from metrolib.cli.progress_and_cluster import cluster, progress_bar


def command(
    record: Annotated[
        Path,
        typer.Argument(metavar="RECORD", help="A record.json, the folder that holds it, or a bundle (a ZIP file)."),
    ],
    inputs: Inputs = None,
    upstream: Annotated[
        bool, typer.Option("--upstream", help="Also compute again the earlier records that this one uses.")
    ] = False,
    trust: Annotated[
        Path | None,
        typer.Option(
            "--trust", metavar="FILE", help="Check the signatures against the trusted certificates in this PEM file."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything that was found, as JSON.")] = False,
    brief: Annotated[bool, typer.Option("--brief", help="Print only the verdict and its cause.")] = False,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict",
            help="Exit with status 1 also if there is a remark, "
            "for example that another version of metrolib made the record.",
        ),
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Check a record's input files, compute its results again, and check the reports and certificates in its folder.

    The exit status is 1 if the record is not verified. No file is changed.
    """
    from metrolib.audit import verify
    from metrolib.audit.reports import verification_report
    from metrolib.report.formats import print_document

    with cluster(scheduler) as executor, progress_bar() as progress:
        found = verify(record, inputs=inputs, upstream=upstream, trust=trust, executor=executor, progress=progress)
    if as_json:
        print(found.model_dump_json(indent=1))
    else:
        print_document(verification_report(found, brief=brief), titled=False)
    if found.verified and strict and found.findings:
        sys.stdout.flush()
        print("--strict fails because not everything is as it was recorded.", file=sys.stderr)
    if not found.verified or (strict and found.findings):
        raise typer.Exit(1)
