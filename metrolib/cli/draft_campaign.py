"""A campaign drafted from a logger's files. It holds what they state; all else is left for the user to fill in."""

from __future__ import annotations

import glob
import json
import re
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError
from metrolib._core.files import Files, relative_path
from metrolib.data.loggers import DataSource, Table, duration_text, load
from metrolib.data.times import UndecidedOrder
from metrolib.gum.units import parse_unit, unit_text

_SIGNALS = ("V", "A", "W/m^2")
_OTHER = re.compile(r"(?i)batt|power|supply|std|flag|uvb|_ir$|^par$|^net|net$|^uw_|rec(?:ord|nbr)|^scan$|^id$")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _line(key: str, value: Any, comment: str = "") -> str:
    text = f"{key} = {_toml(value)}"
    return f"{text:31} # {comment}" if comment else text


def _wanted(key: str, comment: str) -> str:
    return f"{f'# {key} = ':31} # FILL IN: {comment}"


def _signal_unit(table: Table, name: str) -> str | None:
    """The stated unit if a radiometer's signal can have it, "" if none is stated, and None for another quantity."""
    try:
        unit = parse_unit(table.unit(name))
    except InputError:
        return None
    if any(unit.dimensionality == parse_unit(each).dimensionality for each in _SIGNALS):
        return unit_text(unit)
    return None if table.unit(name) else ""


def draft_campaign(source: DataSource, folder: Path) -> str:
    """The text of a campaign file that will lie in `folder`."""
    question = ""
    try:
        table = load(source, Files(), None, zone_required=False)
    except UndecidedOrder as error:
        question = error.cure.removeprefix("Set date_order = ").removesuffix(".")
        table = load(source.model_copy(update={"date_order": error.possible}), Files(), None, zone_required=False)
    span = "" if question else ", from {:%Y-%m-%d} to {:%Y-%m-%d}".format(*table.frame.index[[0, -1]])
    every = f", one every {duration_text(table.interval)}" if table.interval else ""
    lines = [
        "# A draft campaign. Complete each line marked FILL IN and remove its first #; then run `metrolib calibrate`.",
        f"# The data: {table.format}, {len(table)} rows{every}{span}.",
        *(f"# Warning: {warning}" for warning in table.warnings),
        "format = 1",
        _line("method", "iso9847-series", 'for pyranometers; pyrheliometers take "procedure-b" or "astm-e816"'),
        "",
        "[site]",
    ]
    for key, comment in (("latitude", "degrees, north positive"), ("longitude", "degrees, east positive")):
        known = table.metadata.get(key)
        lines.append(_wanted(key, comment) if known is None else _line(key, known, f"from the file; {comment}"))
    altitude = table.metadata.get("altitude")
    lines.append('# altitude = "50 m"' if altitude is None else _line("altitude", f"{altitude:g} m", "from the file"))
    lines += ["", "[[data]]", *_data(source, table, folder, question), "", *_channels(table)]
    lines += [
        "# Leave out a period, such as that of cleaning:",
        "# [[exclude]]",
        "# start = 2024-06-21T06:00:00Z",
        "# end = 2024-06-21T06:30:00Z",
        '# reason = "domes cleaned"',
    ]
    return "".join(re.sub(r"[\x00-\x1f\x7f]", " ", line) + "\n" for line in lines)


def _data(source: DataSource, table: Table, folder: Path, question: str) -> list[str]:
    given = source.model_dump(mode="json", exclude_defaults=True)
    paths = [relative_path(Path(name).absolute(), folder.absolute()) for name in given.pop("files")]
    far = [path.startswith("../../../") for path in paths]
    paths = [Path(n).absolute().as_posix() if f else p for n, p, f in zip(source.files, paths, far, strict=True)]
    lines = [_line("files", paths, "" if glob.has_magic(paths[0]) else 'or a pattern, such as "logs/*.csv"')]
    lines += [_line(key, value) for key, value in given.items()]
    if not table.timezone:
        lines.append(
            _wanted("timezone", 'the logger\'s clock: "UTC", "UTC-08:00", or "Europe/Berlin" with summer time')
        )
    elif source.timezone is None:
        lines.append(f"# The file states its zone: {table.timezone}.")
    if question:
        lines.append(_wanted("date_order", question))
    if source.stamp is None and table.stamp != "instant":
        lines.append(_line("stamp", table.stamp, "from the file"))
    elif source.stamp is None:
        lines.append("{:31} # if the rows are means, stamped at the end (or start) of each".format('# stamp = "end"'))
    return lines


def _channels(table: Table) -> list[str]:
    """Only the user knows which instrument is the reference, so the columns are listed and none is chosen."""
    units = {name: _signal_unit(table, name) for name in table.frame.columns if table.frame[name].notna().any()}
    likely = [name for name, unit in units.items() if unit is not None and not _OTHER.search(name)]
    width = max(map(len, map(_toml, units)), default=0)
    lines = ["# The columns, with the unit that the file states and the highest reading:"]
    for name in [*likely, *(name for name in units if name not in likely)]:
        lines.append(f"#   {_toml(name):{width}}  {units[name] or table.unit(name):8} {table.frame[name].max():.5g}")
    stated = {units[name] for name in likely}
    unit = (
        _line("unit", next(iter(stated)), "as the file states for its radiometers")
        if len(stated) == 1 and all(stated)
        else _wanted("unit", '"mV", "uV", "V" or "W/m^2"')
    )
    return [
        *lines,
        "",
        "[reference]",
        _wanted("column", "one of the columns above"),
        unit,
        _wanted("sensitivity", 'from its certificate: { value = "8.02 uV/(W/m^2)", expanded = "1.4 %", k = 2 }'),
        f"{'#':31} # for a column in W/m^2, value = 1",
        "",
        f"{'[[test]]':31} # one block for each instrument to calibrate",
        _wanted("column", "one of the columns above"),
        unit,
        '# name = "roof-2"',
        "{:31} # for a column in W/m^2: the sensitivity in the logger".format('# logged_with = "5 uV/(W/m^2)"'),
        "",
        "# With diffuse irradiance, clear skies are found more surely:",
        "# [diffuse]",
        '# column = "DHI"',
        '# unit = "W/m^2"',
        "",
    ]
