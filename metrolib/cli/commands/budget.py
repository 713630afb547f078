"""`metrolib budget`."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from metrolib._core.errors import InputError
from metrolib.cli.options import Brief, Force, Format, Json, Out, Scheduler, Strict
from metrolib.cli.run_and_deliver import run


def _roles(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(
                f"'{pair}' does not say what the column holds",
                where="--column",
                cure='Write it like --column "Spread=uncertainty".',
            )
    return {heading.strip(): role.strip() for heading, _, role in (pair.rpartition("=") for pair in pairs)}


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE", help="A budget, as a TOML file or a spreadsheet. Several files are run as a batch."
        ),
    ],
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet to read, if the workbook has several.")
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER", help="The table to read, if the sheet has several. Give 'all' if they form one budget."
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADING=ROLE",
            help="What a column of the spreadsheet holds, as in Spread=uncertainty. ROLE is a usual heading, or "
            "'ignore'. Repeat the option for each column.",
        ),
    ] = None,
    as_json: Json = False,
    brief: Brief = False,
    out: Out = None,
    formats: Format = "",
    strict: Strict = False,
    force: Force = False,
    scheduler: Scheduler = None,
) -> None:
    """Evaluate an uncertainty budget.

    The result is found by the law of propagation of the GUM (Guide to the Expression of Uncertainty in Measurement),
    and checked by the Monte Carlo method, which uses random trials.
    """
    from metrolib.gum import Budget

    read: Callable[[Path], Budget] = Budget.from_file
    if sheet is not None or table is not None or column:
        read = functools.partial(Budget.from_sheet, sheet=sheet, table=table, columns=_roles(column or []))
    run(
        read,
        files,
        scheduler=scheduler,
        as_json=as_json,
        out=out,
        formats=formats,
        strict=strict,
        force=force,
        brief=brief,
    )
