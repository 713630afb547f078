"""`metrolib inspect`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from metrolib.data.loggers import DataSource


def _option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=help, show_default=False)


Timezone = Annotated[
    str | None, _option("timezone", "ZONE", "The time zone of the logger's clock, such as UTC+01:00 or Europe/Berlin.")
]
DateOrder = Annotated[
    str | None,
    _option("date-order", "ORDER", "The order of day, month and year (dmy, mdy or ymd), if the dates do not show it."),
]
Decimal = Annotated[
    str | None, _option("decimal", "MARK", "The decimal mark (a point or a comma), if the numbers do not show it.")
]
Sheet = Annotated[str | None, _option("sheet", "NAME", "The sheet to read, if the file is a workbook.")]
Keys = Annotated[
    list[str] | None,
    _option(
        "set",
        "KEY=VALUE",
        "Any other key of a campaign's [[data]] block, as in stamp=end. Repeat the option for each key.",
    ),
]


def source_of(files: list[Path], settings: list[str] | None, **options: str | None) -> DataSource:
    """The [[data]] block that the command line describes."""
    import tomllib

    from metrolib._core.errors import InputError
    from metrolib._core.spec import validate
    from metrolib.data.loggers import DataSource

    keys: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    for setting in settings or ():
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"'{setting}' has no value", where="--set", cure="Write it like --set array_id=101.")
        try:
            keys[key] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            keys[key] = value  # the shell has removed the quotes
    return validate(DataSource, keys | {"files": files})


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="DATAFILE", help="The files of one logger, or any other table.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print what was found as JSON.")] = False,
    timezone: Timezone = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    settings: Keys = None,
) -> None:
    """Show what a logger file holds and how it is read."""
    import json

    from metrolib.data.loggers import describe_text, inspect_source

    source = source_of(files, settings, timezone=timezone, date_order=date_order, decimal=decimal, sheet=sheet)
    found = inspect_source(source)
    print(json.dumps(found, indent=1, allow_nan=False) if as_json else describe_text(found))
