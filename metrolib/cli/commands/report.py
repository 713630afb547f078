"""`metrolib report`."""

from pathlib import Path
from typing import Annotated

import typer

from metrolib._core.errors import InputError
from metrolib.cli.options import Brief, Force, Format, Json, Out, Strict
from metrolib.cli.run_and_deliver import deliver


def command(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="A record.json, or the folder that holds it.")],
    as_json: Json = False,
    brief: Brief = False,
    out: Out = None,
    formats: Format = "",
    strict: Strict = False,
    force: Force = False,
) -> None:
    """Show a stored record, or write it in more formats. Nothing is computed again.

    With --format and no --out, the files are written into the record's folder.
    """
    from metrolib.audit.verification import is_zip
    from metrolib.gum.results import Record

    if is_zip(record):
        raise InputError("this is a ZIP file", where=str(record), cure="Unpack it, and name the record.json in it.")
    path = record / "record.json" if record.is_dir() else record
    folder = path.parent if formats and out is None else out
    deliver(Record.load(path), as_json=as_json, out=folder, formats=formats, strict=strict, force=force, brief=brief)
