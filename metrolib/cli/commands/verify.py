"""`metrolib verify`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.options import Scheduler
from metrolib.cli.progress_and_cluster import cluster, progress_bar


def command(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="A record.json, its folder, or a bundle.")],
    inputs: Annotated[
        Path | None,
        typer.Option("--inputs", metavar="DIR", help="The spec's folder, if the record was moved apart from it."),
    ] = None,
    upstream: Annotated[bool, typer.Option("--upstream", help="Also recompute the records that it rests on.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print every finding, as JSON.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 on any finding, such as another version.")] = False,
    scheduler: Scheduler = None,
) -> None:
    """Check a record's inputs and compute it again; exit 1 if anything differs."""
    from metrolib.audit.reports import verification_report
    from metrolib.audit.verification.verify import verify
    from metrolib.report.formats import print_document

    with cluster(scheduler) as executor, progress_bar() as progress:
        found = verify(record, inputs=inputs, upstream=upstream, executor=executor, progress=progress)
    if as_json:
        print(found.model_dump_json(indent=1))
    else:
        print_document(verification_report(found))
    if found.verified and strict and found.findings:
        print("--strict: not everything is as it was recorded.", file=sys.stderr)
    if not found.verified or (strict and found.findings):
        raise typer.Exit(1)
