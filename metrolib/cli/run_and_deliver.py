"""What the commands that make a record share: running, printing and writing."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from metrolib._core.errors import InputError
from metrolib.cli.printing import say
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


def _strict_failures(record: Record) -> list[str]:
    """Each reason for which --strict fails on a record. An open finding is among its warnings."""
    decisions = [result.conformity.outcome for result in record.results if result.conformity]
    failed = {
        "the run has a warning": bool(record.warnings),
        "a requirement of the method is not shown to be met": record.conforms is False,
        "a result does not pass its limits": any(outcome != "pass" for outcome in decisions),
    }
    return [reason for reason, is_so in failed.items() if is_so]


def _write(
    record: Record, out: Path | None, formats: Sequence[str], force: bool, inputs: Sequence[Path] = ()
) -> list[str]:
    if out is None:
        return []
    from metrolib.report.output import write_and_tell

    return write_and_tell(record, out, formats=formats, overwrite=force, inputs=inputs)


def _print_report(record: Record, told: Sequence[str], *, brief: bool) -> None:
    """The files that were written stand above the result. That a certificate is a draft belongs to the verdict."""
    from metrolib.report.formats import print_document
    from metrolib.report.output import for_screen

    written = [line for line in told if line.startswith("Wrote ")]
    print_document(for_screen(record, brief=brief, told=written))
    for line in told:
        if line not in written:
            say(line)


def deliver(
    record: Record,
    *,
    as_json: bool = False,
    out: Path | None = None,
    formats: str | Sequence[str] | None = None,
    strict: bool = False,
    force: bool = False,
    brief: bool = False,
    write_more: Callable[[], list[str]] = list,
) -> None:
    """Write and print a record. Writing comes first, so that a refusal is not hidden below a result.

    `write_more` writes a command's own files after the reports, and gives the lines that say so.
    """
    told = _write(record, out, _format_list(formats, out), force)
    told += write_more()
    if as_json:
        print(record.to_json())
        for line in told:
            say(line, file=sys.stderr)
    else:
        _print_report(record, told, brief=brief)
    if strict and (failures := _strict_failures(record)):
        _say_last(f"--strict fails because {' and '.join(failures)}.")
        raise typer.Exit(1)


def _say_last(line: str) -> None:
    """Print to standard error, below all that went to standard output, also where both go into one file."""
    sys.stdout.flush()
    say(line, file=sys.stderr)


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
    brief: bool = False,
    write_more: Callable[[], list[str]] = list,
) -> None:
    """Evaluate one spec file, or a batch in which a bad file is reported and the others finish."""
    names = _format_list(formats, out)
    if len(files) == 1:
        spec = read(files[0])
        with cluster(scheduler) as executor, progress_bar() as progress:
            record = spec.evaluate(executor=executor, progress=progress)
        deliver(
            record,
            as_json=as_json,
            out=out,
            formats=names,
            strict=strict,
            force=force,
            brief=brief,
            write_more=write_more,
        )
        return

    from metrolib.cli.batch_folders import batch_folders

    folders = {} if out is None else batch_folders(files, out, names)
    outcomes = _evaluate_batch(read, files, scheduler)
    inputs = list(dict.fromkeys([*files, *_inputs_of(outcomes.values())]))
    for file, outcome in outcomes.items():
        try:
            if isinstance(outcome, InputError):
                raise outcome
            told = _write(outcome, folders.get(file), names, force, inputs)
        except InputError as error:
            outcomes[file] = error
            _say_last(f"Error: {error.at(str(file))}")
            continue
        if as_json:
            for line in told:
                say(line, file=sys.stderr)
        else:
            say(f"==> {file}")
            _print_report(outcome, told, brief=True)
            say()
    if as_json:
        print("[" + ",\n".join(_as_json(file, outcome) for file, outcome in outcomes.items()) + "]")
    _end_batch(outcomes, strict=strict)


def _end_batch(outcomes: dict[Path, Record | InputError], *, strict: bool) -> None:
    """Name the files that need attention, as their own lines may have scrolled away."""
    records = {file: outcome for file, outcome in outcomes.items() if not isinstance(outcome, InputError)}
    refused = [file for file in outcomes if file not in records]
    failures = {file: reasons for file, record in records.items() if (reasons := _strict_failures(record))}
    _say_last(f"{len(records)} of {len(outcomes)} finished.")
    for file in refused:
        _say_last(f"{file}: not finished. Its error is above.")
    for file, reasons in failures.items():
        _say_last(f"{file}: {' and '.join(reasons)}.")
    if refused:
        raise typer.Exit(2)
    if strict and failures:
        raise typer.Exit(1)


def _evaluate_batch(
    read: Callable[[Path], Any], files: Sequence[Path], scheduler: str | None
) -> dict[Path, Record | InputError]:
    from metrolib.running.batch import evaluate_all

    specs: dict[Path, Any] = {}
    outcomes: dict[Path, Record | InputError] = {}
    for file in files:
        try:
            specs[file] = read(file)
        except InputError as error:
            outcomes[file] = error
    with cluster(scheduler) as executor, progress_bar() as progress:
        outcomes.update(zip(specs, evaluate_all(specs.values(), executor=executor, progress=progress), strict=True))
    return {file: outcomes[file] for file in files}


def _inputs_of(outcomes: Iterable[Record | InputError]) -> list[Path]:
    records = [outcome for outcome in outcomes if not isinstance(outcome, InputError)]
    return [record._folder / file.path for record in records for file in record.provenance.files]


def _as_json(file: Path, outcome: Record | InputError) -> str:
    import json

    if isinstance(outcome, InputError):
        return json.dumps({"file": str(file), "error": str(outcome)})
    return outcome.to_json()
