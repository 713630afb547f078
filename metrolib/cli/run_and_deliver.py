"""What the commands that make a record share: running, printing and writing."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from metrolib._core.errors import InputError
from metrolib.cli.progress_and_cluster import cluster, progress_bar

if TYPE_CHECKING:
    from metrolib.gum.results import Record


def _format_list(formats: str | Sequence[str] | None, out: Path | None) -> list[str]:
    if not formats:
        return []
    if out is None:
        raise InputError("there is no folder to write to", where="--format", cure="Add --out DIR.")
    from metrolib.report.output import parse_formats

    return parse_formats(formats)


def _passes(record: Record) -> bool:
    decisions = [result.conformity.outcome for result in record.results if result.conformity]
    return not record.warnings and record.conforms is not False and all(outcome == "pass" for outcome in decisions)


def _write(record: Record, out: Path | None, formats: Sequence[str], force: bool) -> str:
    if out is None:
        return ""
    from metrolib.report.output import write_and_tell

    return "".join(f"{line}\n" for line in write_and_tell(record, out, formats=formats, overwrite=force))


def deliver(
    record: Record,
    *,
    as_json: bool = False,
    out: Path | None = None,
    formats: str | Sequence[str] | None = None,
    strict: bool = False,
    force: bool = False,
) -> None:
    """Write and print a record. Writing comes first, so that a refusal is not hidden below a result."""
    written = _write(record, out, _format_list(formats, out), force)
    if as_json:
        print(record.to_json())
    else:
        from metrolib.report.output import show

        show(record)
    print(written, end="", file=sys.stderr if as_json else sys.stdout)
    if strict and not _passes(record):
        print("--strict: there is a warning, an unmet requirement or a failed limit.", file=sys.stderr)
        raise typer.Exit(1)


def run(
    read: Callable[[Path], Any],
    files: Sequence[Path],
    *,
    scheduler: str | None,
    as_json: bool,
    out: Path | None,
    formats: str,
    strict: bool,
    force: bool,
) -> None:
    """Evaluate one spec file, or a batch in which a bad file is reported and the others finish."""
    names = _format_list(formats, out)
    if len(files) == 1:
        spec = read(files[0])
        with cluster(scheduler) as executor, progress_bar() as progress:
            record = spec.evaluate(executor=executor, progress=progress)
        deliver(record, as_json=as_json, out=out, formats=names, strict=strict, force=force)
        return

    from metrolib.running.batch import evaluate_all

    outcomes: dict[Path, Any] = {}
    for file in files:
        try:
            outcomes[file] = read(file)
        except InputError as error:
            outcomes[file] = error
    good = {file: spec for file, spec in outcomes.items() if not isinstance(spec, InputError)}
    with cluster(scheduler) as executor, progress_bar() as progress:
        outcomes.update(zip(good, evaluate_all(good.values(), executor=executor, progress=progress), strict=True))
    common = Path(os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in files]))
    for file, outcome in outcomes.items():
        try:
            if isinstance(outcome, InputError):
                raise outcome
            folder = out and out / Path(os.path.abspath(file)).relative_to(common).with_suffix("")
            written = _write(outcome, folder, names, force)
            print(written if as_json else f"{file}\n{outcome}\n{written}", file=sys.stderr if as_json else sys.stdout)
        except InputError as error:
            outcomes[file] = error
            print(f"Error: {error.at(str(file))}", file=sys.stderr)
    records = [outcome for outcome in outcomes.values() if not isinstance(outcome, InputError)]
    if as_json:
        each = [
            json.dumps({"file": str(file), "error": str(outcome)})
            if isinstance(outcome, InputError)
            else outcome.to_json()
            for file, outcome in outcomes.items()
        ]
        print("[" + ",\n".join(each) + "]")
    print(f"{len(records)} of {len(outcomes)} finished.", file=sys.stderr)
    raise typer.Exit(2 if len(records) < len(outcomes) else int(strict and not all(map(_passes, records))))
