"""`metrolib validate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.progress_and_cluster import progress_bar


def command(
    only: Annotated[
        str,
        typer.Option(
            "--only", metavar="TEXT", show_default=False, help="Run only the cases that have this text in their name."
        ),
    ] = "",
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure, as JSON.")] = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write validation.html and validation.json into this folder."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier report in the folder.")] = False,
) -> None:
    """Check that this installation gives the results of published examples.

    ISO/IEC 17025 7.11.2 asks for such a validation of software. The exit status is 1 if a figure is outside its
    tolerance.
    """
    from dataclasses import replace

    from metrolib._core.files import check_replaceable, write_together
    from metrolib.audit.reports import validation_report
    from metrolib.audit.validation import validate
    from metrolib.report.document import Paragraph, Section, Verdict
    from metrolib.report.formats import print_document, to_html

    paths = [out / "validation.html", out / "validation.json"] if out else []
    for path in paths:  # before the run, which takes a while; each report has its own date, so any earlier one differs
        check_replaceable(path, b"", (), overwrite=force)
    with progress_bar() as progress:
        found = validate(only=only, progress=progress)
    document, data = validation_report(found), found.model_dump_json(indent=1)
    if paths:
        write_together(dict(zip(paths, (to_html(document).encode(), f"{data}\n".encode()), strict=True)))
    told = "\n".join(f"Wrote {path}" for path in paths) or "For a report with every figure, add --out DIR."
    if as_json:
        print(data)
        print(told, file=sys.stderr)
    else:
        verdicts = [block for block in document.blocks if isinstance(block, Verdict)]
        details = [block for block in document.blocks if not isinstance(block, Verdict)]
        print_document(replace(document, blocks=[*details, Paragraph(told, quiet=True), Section("Result", verdicts)]))
    if not found.passed:
        raise typer.Exit(1)
