"""`metrolib new`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from metrolib._core.errors import InputError, nearest
from metrolib.cli.commands.inspect import DateOrder, Decimal, Keys, Sheet, Timezone, source_of

_KINDS = {"budget": "budget", "campaign": "calibrate", "comparison": "compare", "irradiance": "irradiance"}


def command(
    what: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KIND|DATAFILE",
            help="The kind of file: budget (the default), campaign, comparison or irradiance. "
            "Or name logger files, to get a campaign that is drafted from them.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="FILE", help="Write the file under this name. Without --out, its text is printed."
        ),
    ] = None,
    timezone: Timezone = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    settings: Keys = None,
) -> None:
    """Write a starting file with comments, or draft a calibration campaign from logger files."""
    words = what or ["budget"]
    kind, files = (words[0], words[1:]) if words[0] in _KINDS else ("campaign", words)
    if files and kind != "campaign":
        raise InputError(
            f"only a campaign is drafted from data files, and you asked for '{kind}'",
            cure="To name the new file, use --out.",
        )
    if words[0] not in _KINDS and words[0].isalpha() and not Path(words[0]).exists():
        raise InputError(f"'{words[0]}' is neither a kind of file nor a data file", cure=nearest(words[0], _KINDS))
    if toml := next((file for file in files if file.lower().endswith(".toml")), None):
        raise InputError("this is not a data file", where=toml, cure=f"To write it, use --out {toml}.")
    if out is not None and out.is_dir():
        out = out / f"{kind}.toml"
    if files:
        from metrolib.solar.drafting import draft_campaign

        options = {"timezone": timezone, "date_order": date_order, "decimal": decimal, "sheet": sheet}
        text = draft_campaign(
            source_of([Path(file) for file in files], settings, **options), out.parent if out else Path()
        )
    elif timezone or date_order or decimal or sheet or settings:
        raise InputError(
            "these options describe a data file, but none is named",
            cure="Name the data file, or leave out the options.",
        )
    else:
        text = (Path(__file__).parents[1] / "starters" / f"{kind}.toml").read_text("utf-8")
    if out is None:
        print(text, end="")
        return
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(
            "this file exists already", where=str(out), cure="Choose another name, or delete the file first."
        ) from None
    except OSError as error:
        raise InputError(
            f"this file cannot be written ({error.strerror})", where=str(out), cure="Choose another folder."
        ) from None
    print(f"Wrote {out}. Fill it in, then run: metrolib {_KINDS[kind]} {out}", file=sys.stderr)
