"""`metrolib compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from metrolib._core.errors import InputError
from metrolib.cli.options import Brief, Force, Format, Json, Out, Scheduler, Strict
from metrolib.cli.run_and_deliver import run

_ESTIMATORS = (
    "How the reference value is found: weighted-mean (the default), median, largest-consistent-subset, "
    "dersimonian-laird, knapp-hartung, bootstrap, "
    "paule-mandel, reml, power-moderated-mean, bayes, bayes-laplace, linear-pool, algorithm-a, median-made, "
    "median-niqr or mean."
)


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE",
            help="A TOML file, or a table with the columns lab, value and u (the standard uncertainty). "
            "Several files are run as a batch.",
        ),
    ],
    estimator: Annotated[str | None, typer.Option(metavar="NAME", help=_ESTIMATORS)] = None,
    reference_lab: Annotated[
        str | None, typer.Option(metavar="LAB", help="Take this laboratory's result as the reference value.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="The kind of table: comparison, precision or history.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="The unit of results that are given without a unit.")
    ] = None,
    codes: Annotated[
        bool, typer.Option("--codes", help="Replace the laboratories' names by codes in every output.")
    ] = False,
    key: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --codes, write each laboratory's name and code to this CSV file."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=HEADING",
            help="The heading of a column in your table, as in lab=Teilnehmer. Repeat the option for each column.",
        ),
    ] = None,
    sigma_pt: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE",
            help="The standard deviation for proficiency assessment, σ_pt. Give a number, a percentage such as "
            '"5 %", the word horwitz, or a formula in the assigned value x.',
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
    """Evaluate a comparison between laboratories or instruments, a proficiency test, or an instrument's history."""
    from metrolib.cli.comparison_key import KeyFile
    from metrolib.compare.load import spec_from_file

    options = {
        "estimator": estimator,
        "reference_lab": reference_lab,
        "kind": kind,
        "unit": unit,
        "codes": codes or None,
        "sigma_pt": sigma_pt,
        "columns": _columns(column) if column else None,
    }
    changes = {name: value for name, value in options.items() if value is not None}
    key_file = KeyFile(key, out=out, force=force, is_batch=len(files) > 1)

    def read(path: Path) -> Any:
        spec = spec_from_file(path, **changes)
        key_file.prepare(spec)
        return spec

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
        write_more=key_file.write,
    )


def _columns(options: list[str]) -> dict[str, Any]:
    headings: dict[str, list[str]] = {}
    for option in options:
        meaning, _, heading = option.partition("=")
        if not heading:
            raise InputError(
                f"'{option}' names no heading", where="--column", cure="Write it like --column lab=Teilnehmer."
            )
        headings.setdefault(meaning.strip(), []).append(heading.strip())
    return {meaning: own[0] if len(own) == 1 else own for meaning, own in headings.items()}
