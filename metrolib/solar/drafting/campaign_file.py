"""A campaign drafted from logger files. It holds what they state; all else is left for the user to fill in."""

from __future__ import annotations

import glob
import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from metrolib._core.files import relative_path
from metrolib.data.loggers import DataSource, Table, duration_text
from metrolib.solar.drafting.columns import Kind, instrument_kinds, radiometer_columns, signal_unit
from metrolib.solar.drafting.loggers import Logger, read_loggers
from metrolib.solar.drafting.method_choice import suggest_method
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.registry import find_method


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _line(key: str, value: Any, comment: str = "") -> str:
    return _note(f"{key} = {_toml(value)}", comment)


def _wanted(key: str, comment: str) -> str:
    return _note(f"# {key} = ", f"FILL IN: {comment}")


def _note(text: str, comment: str) -> str:
    return f"{text:31} # {comment}" if comment else text


def draft_campaign(source: DataSource, folder: Path) -> str:
    """The text of a campaign file for some logger files, with the lines to complete marked FILL IN.

    Parameters
    ----------
    source : DataSource
        The files, with what is known of how to read them. They may come from several loggers.
    folder : Path
        Where the campaign file will lie. The paths in it are relative to this.
    """
    loggers = read_loggers(source)
    tables = [logger.table for logger in loggers]
    suggestion = suggest_method(tables)
    method = find_method(suggestion.method)
    lines = [
        "# A draft campaign. Complete each line marked FILL IN and remove its first #. Then run `metrolib calibrate`.",
        *(line for logger in loggers for line in _summary(logger)),
        "format = 1",
        _line("method", method.name, suggestion.reason),
        _note("#", 'for pyranometers use "iso9847-series"; for pyrheliometers, "procedure-b" or "astm-e816"'),
        _line("type_a", "correlated", "readings that follow each other are not independent"),
    ]
    if method.columns:
        flags = {name.casefold(): name for table in tables for name in table.frame.columns}
        lines.append(_line("columns", {name: flags[name] for name in method.columns}))
    if not method.indoor:
        lines += ["", "[site]", *_site(tables)]
    for logger in loggers:
        lines += ["", "[[data]]", *_data(logger, folder)]
    lines += ["", *_column_list(tables), "", *_instruments(tables, method)]
    lines += [
        "# Leave out a period, such as that of cleaning:",
        "# [[exclude]]",
        "# start = 2024-06-21T06:00:00Z",
        "# end = 2024-06-21T06:30:00Z",
        '# reason = "domes cleaned"',
    ]
    return "".join(re.sub(r"[\x00-\x1f\x7f]", " ", line) + "\n" for line in lines)


def _summary(logger: Logger) -> list[str]:
    table = logger.table
    span = "" if logger.date_orders else ", from {:%Y-%m-%d} to {:%Y-%m-%d}".format(*table.frame.index[[0, -1]])
    every = f", one every {duration_text(table.interval)}" if table.interval else ""
    warnings = [f"# Warning: {warning}" for warning in table.warnings]
    return [f"# The data: {table.format}, {len(table)} rows{every}{span}.", *warnings]


def _site(tables: Sequence[Table]) -> list[str]:
    stated = {key: value for table in reversed(tables) for key, value in table.metadata.items()}
    lines = []
    for key, comment in (("latitude", "degrees, north positive"), ("longitude", "degrees, east positive")):
        lines.append(_line(key, stated[key], f"from the file; {comment}") if key in stated else _wanted(key, comment))
    if "altitude" in stated:
        return [*lines, _line("altitude", f"{stated['altitude']:g} m", "from the file")]
    return [*lines, '# altitude = "50 m"']


def _data(logger: Logger, folder: Path) -> list[str]:
    source, table = logger.source, logger.table
    given = source.model_dump(mode="json", exclude_defaults=True)
    paths = [_path_from(folder, name) for name in given.pop("files")]
    lines = [_line("files", paths, "" if glob.has_magic(paths[0]) else 'or a pattern, such as "logs/*.csv"')]
    lines += [_line(key, value) for key, value in given.items()]
    if not table.timezone:
        lines.append(
            _wanted("timezone", 'the logger\'s clock: "UTC", "UTC-08:00", or "Europe/Berlin" with summer time')
        )
    elif source.timezone is None:
        lines.append(f"# The file states its zone: {table.timezone}.")
    if logger.date_orders:
        lines.append(_wanted("date_order", logger.date_orders))
    if len({table.stamp_of(name) for name in table.frame.columns}) > 1:
        lines.append("# The file says of each column whether it holds means or readings at one instant.")
    elif source.stamp is None and table.stamp != "instant":
        lines.append(_line("stamp", table.stamp, "from the file"))
    elif source.stamp is None:
        lines.append(_note('# stamp = "end"', 'if each row is a mean, with the time of its "end" or "start"'))
    return lines


def _path_from(folder: Path, name: str) -> str:
    """Relative, unless the file is so far away that the two are unlikely to be moved together."""
    path = Path(name).absolute()
    relative = relative_path(path, folder.absolute())
    return path.as_posix() if relative.startswith("../../../") else relative


def _column_list(tables: Sequence[Table]) -> list[str]:
    """Only the user knows which instrument is the reference, so the columns are listed and none is chosen."""
    uses = Counter(name for table in tables for name in table.frame.columns)
    rows = []
    for number, table in enumerate(tables, start=1):
        likely, kinds = radiometer_columns(table), instrument_kinds(table)
        others = [name for name in table.frame.columns if name not in likely and table.frame[name].notna().any()]
        for name in (*likely, *others):
            label = _toml(name if uses[name] == 1 else f"{number}:{name}")
            unit = signal_unit(table, name) or table.unit(name)
            about = _about(table, name, kinds.get(name)) if name in likely else ""
            rows.append((label, f"{unit:8} {table.frame[name].max():<9.5g} {about}".rstrip()))
    width = max((len(label) for label, _ in rows), default=0)
    heading = "# The columns, with the unit that the file states and the highest reading:"
    return [heading, *(f"#   {label:{width}}  {facts}" for label, facts in rows)]


def _about(table: Table, column: str, kind: Kind | None) -> str:
    """What the files' headers say of the instrument, or else the kind that it seems to be."""
    said = []
    for sensor in table.stated_sensors(column):
        logged = "" if sensor.sensitivity is None else f"logged with {sensor.sensitivity:g} uV/(W/m^2)"
        said.append(", ".join(filter(None, [sensor.model, sensor.serial and f"serial {sensor.serial}", logged])))
    return "; then ".join(dict.fromkeys(said)) or (f"{kind}?" if kind else "")


def _instruments(tables: Sequence[Table], method: DataMethod) -> list[str]:
    stated = {signal_unit(table, name) for table in tables for name in radiometer_columns(table)}
    if len(stated) == 1 and all(stated):
        unit = _line("unit", next(iter(stated)), "as the file states for its radiometers")
    else:
        unit = _wanted("unit", '"mV", "uV", "V" or "W/m^2"')
    channel = [_wanted("column", "one of the columns above"), unit]
    sensitivity = [
        _wanted("sensitivity", 'from its certificate: { value = "8.02 uV/(W/m^2)", expanded = "1.4 %", k = 2 }'),
        _note("#", "for a column in W/m^2, value = 1"),
    ]
    factor = [_wanted("wrr_factor", "from its comparison: { value = 0.9973, sigma = 0.0006, n = 280 }")]
    lines = [
        _note("[reference]", "a cavity radiometer" if method.reference == "cavity" else f"a {method.reference}"),
        *channel,
        *(factor if method.reference == "cavity" else sensitivity),
        "",
        _note("[[test]]", f"one block for each {method.instrument} to calibrate"),
        *channel,
        '# name = "roof-2"',
        _note('# logged_with = "5 uV/(W/m^2)"', "for a column in W/m^2: the sensitivity in the logger"),
        "",
    ]
    if method.adds_diffuse:
        return [*lines, _note("[diffuse]", "a shaded pyranometer"), *channel, *sensitivity, ""]
    if "wind" in method.thresholds:
        wind = ["# [wind]", '# column = "wind_speed"', '# unit = "m/s"']
        return [
            *lines,
            "# The method limits the wind speed, so the campaign conforms only if the wind is logged:",
            *wind,
            "",
        ]
    if "diffuse_fraction" in method.thresholds:
        diffuse = ["# [diffuse]", '# column = "DHI"', '# unit = "W/m^2"']
        return [*lines, "# With diffuse irradiance, a clear sky is recognised more reliably:", *diffuse, ""]
    return lines
