"""`metrolib explain`."""

from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.options import Brief
from metrolib.cli.printing import say


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A budget, a calibration campaign, or the record of either.")
    ],
    result: Annotated[
        str | None, typer.Option("--result", metavar="NAME", help="The result or test instrument to explain.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="DIR",
            help="Write explanation.html into this folder. You can also name a file that ends in .html.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the page if it exists.")] = False,
    brief: Brief = False,
) -> None:
    """Explain a budget or calibration step by step.

    Each step names its clause of the GUM (Guide to the Expression of Uncertainty in Measurement).
    """
    from metrolib.report import explain

    explanation = explain(file, result=result)
    page = out if out is None or out.suffix.lower() in (".html", ".htm") else out / "explanation.html"
    if page is not None:
        explanation.save(page, overwrite=force)
        say(f"Wrote {page}")
    explanation.show(brief=brief)
