"""`metrolib compare`."""

import io
import sys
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
        typer.Argument(metavar="FILE", help="A TOML spec, or a table with lab, value and u; several make a batch."),
    ],
    estimator: Annotated[str | None, typer.Option(metavar="NAME", help=_ESTIMATORS)] = None,
    reference_lab: Annotated[
        str | None, typer.Option(metavar="LAB", help="Take this laboratory's result as the reference value.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="What a table holds: comparison, precision or history.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="The unit of the results that state none.")
    ] = None,
    codes: Annotated[bool, typer.Option("--codes", help="Put codes in place of names in every output.")] = False,
    key: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --codes, write each laboratory's name and code to this CSV file."),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=HEADING", help="Which column holds what, such as lab=Teilnehmer. Repeat it for each."
        ),
    ] = None,
    sigma_pt: Annotated[
        str | None,
        typer.Option(metavar="SIZE", help='σ_pt of a proficiency test: 0.1, "5 %", horwitz or a formula in x.'),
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
    from metrolib._core.files import check_replaceable, write_together
    from metrolib.compare.load import spec_from_file
    from metrolib.compare.reported import CodedSpec

    given = {"estimator": estimator, "reference_lab": reference_lab, "kind": kind, "unit": unit, "codes": codes or None}
    further = {"sigma_pt": sigma_pt, "columns": _columns(column) if column else None}
    changes = {name: value for name, value in (given | further).items() if value is not None}
    if key is not None and len(files) > 1:
        raise InputError("a key is of one comparison", where="--key", cure="Run the files one by one.")
    if key is not None and out is not None and key.resolve().is_relative_to(out.resolve()):
        raise InputError("the key would lie among the coded reports", where="--key", cure="Keep it outside --out.")

    secret: dict[Path, bytes] = {}

    def read(path: Path) -> Any:
        spec = spec_from_file(path, **changes)
        if not isinstance(spec, CodedSpec) or not spec.codes:
            if key is not None:
                raise InputError("there are no codes to give the key to", where="--key", cure="Add --codes.")
            return spec
        if len(files) > 1:
            raise InputError("a batch shows its files' names", cure="Run coded comparisons one by one.")
        # A coded record lists no input, so it cannot guard them from being written over as others do.
        ledger = spec._ledger = spec._files()
        pairs = spec.key()
        inputs = [(ledger.base / entry.path).resolve() for entry in ledger.entries]
        if out is not None and force and any(each.parent == out.resolve() for each in inputs):
            raise InputError("this folder holds inputs of the run", where=str(out), cure="Write to another folder.")
        if key is not None:
            secret[key] = _key_table(pairs)
            check_replaceable(key, secret[key], inputs, overwrite=force)
        elif spec.codes is True:
            print("To learn which code is whose, add --key FILE.", file=sys.stderr)
        return spec

    stop = None
    try:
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
    except typer.Exit as failed_check:  # the reports are written all the same, and need their key
        stop = failed_check
    if secret:
        write_together(secret)
        print(f"Wrote the key to {key}", file=sys.stderr)
    if stop:
        raise stop


def _columns(options: list[str]) -> dict[str, Any]:
    headings: dict[str, list[str]] = {}
    for option in options:
        meaning, _, heading = option.partition("=")
        if not heading:
            raise InputError(f"'{option}' names no heading", where="--column", cure="Write it like lab=Teilnehmer.")
        headings.setdefault(meaning.strip(), []).append(heading.strip())
    return {meaning: own[0] if len(own) == 1 else own for meaning, own in headings.items()}


def _key_table(pairs: dict[str, str]) -> bytes:
    import csv

    from metrolib.report.output import as_text

    stream = io.StringIO()
    rows = sorted((as_text(code), as_text(name)) for name, code in pairs.items())
    csv.writer(stream).writerows([("code", "name"), *rows])
    return stream.getvalue().encode("utf-8-sig")
