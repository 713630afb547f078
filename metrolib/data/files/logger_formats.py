"""Loggers' own formats. Each is a function that knows its files by their first rows."""

from __future__ import annotations

import re
from collections.abc import Sequence

from metrolib.data.cells.date_patterns import ABBREVIATIONS, MONTHS, match_time
from metrolib.data.cells.numbers import TIME_KINDS, is_number, kind_of, to_number
from metrolib.data.files.layout import IRRADIANCE, Layout, SensorHeader, named
from metrolib.data.files.split_rows import Grid, is_whole, trimmed
from metrolib.data.times.zones import offset_name, zone_in

_PROCESSING = {"smp", "avg", "tot"}


def toa5(grid: Grid) -> Layout | None:
    """Campbell Scientific: a line on the logger, then names, units and processing."""
    top = next((index for index in grid.filled()[:10] if grid.cell(index).upper() == "TOA5"), None)
    if top is None:
        return None
    heads: list[int] = []
    for index in range(top + 1, len(grid.rows)):
        if any(kind_of(cell) in ("number", *TIME_KINDS) for cell in grid.rows[index][:2]):
            break
        if any(grid.rows[index]):
            heads.append(index)
    if not heads:
        return None
    processing = [index for index in heads[1:] if _PROCESSING & {cell.lower() for cell in grid.rows[index]}]
    unit_row = next((index for index in heads[1:2] if index not in processing), None)
    units = grid.rows[unit_row] if unit_row is not None else ()
    layout = named("Campbell TOA5", trimmed(grid.rows[heads[0]]), heads[-1] + 1, units)
    layout.header, layout.unit_row = heads[0], unit_row
    if processing:  # a sample is of its instant; a mean, total or extreme is of the interval that ends there
        kinds = {index: cell.lower() for index, cell in enumerate(grid.rows[processing[0]]) if cell}
        layout.stamps = {index: "instant" if kind == "smp" else "end" for index, kind in kinds.items()}
    keys = ("station", "logger", "logger serial", "logger system", "program")
    layout.metadata = {key: cell for key, cell in zip(keys, grid.rows[top][1:], strict=False) if cell}
    return layout


def campbell_array(grid: Grid) -> Layout | None:
    """Campbell's mixed arrays have no header: an array's id, then year, day of year, hhmm and perhaps seconds."""
    rows = [trimmed(grid.rows[index]) for index in grid.filled()]
    if not rows or not all(is_number(cell) for cell in rows[0][:4]):
        return None
    for lead in (1, 0):
        timed = [
            row
            for row in rows
            if len(row) > lead + 3
            and is_whole(row[lead], 1950, 2100)
            and is_whole(row[lead + 1], 1, 366)
            and is_whole(row[lead + 2], 0, 2400)
            and (not lead or is_whole(row[0], 0, 1023))
        ]
        if len(timed) < 0.6 * len(rows):
            continue
        if not lead and all(is_whole(row[1], 1, 12) and is_whole(row[2], 1, 31) for row in timed):
            return None  # as likely year, month and day
        names = ["id", "year", "doy", "hhmm"][1 - lead :]
        minutes = {tuple(row[: lead + 3]) for row in timed}
        if len(minutes) < 0.7 * len(timed) and len({tuple(row[: lead + 4]) for row in timed}) > 1.4 * len(minutes):
            names += ["second"] if all(0 <= (to_number(row[lead + 3], ".") or 0) < 60 for row in timed) else []
        layout = named("Campbell array", names + [""] * (max(map(len, timed)) - len(names)), grid.filled()[0])
        parts = {"year": "year", "doy": "day_of_year", "hhmm": "hhmm", "second": "second"}
        layout.time = {parts[name]: index for index, name in enumerate(names) if name in parts}
        layout.tag = timed[0][0] if lead else None
        return layout
    return None


def influx(grid: Grid) -> Layout | None:
    """InfluxDB: perhaps rows of annotations, then the names. `_start` and `_stop` only bound the query."""
    header = next(
        (index for index in grid.filled()[:10] if {"_time", "_start", "_stop"} <= set(grid.rows[index])), None
    )
    if header is None:
        return None
    row = trimmed(grid.rows[header])
    layout = named("delimited text", row, header + 1)
    layout.header, layout.time = header, {"timestamp": row.index("_time")}
    layout.hidden = {index for index, name in enumerate(row) if name in ("", "result", "table", "_start", "_stop")}
    return layout


def benchlink(grid: Grid) -> Layout | None:
    """Keysight (Agilent) BenchLink in any language: the channels' settings, then a column and an alarm for each."""
    for header, row in enumerate(grid.rows):  # noqa: B007 (used below)
        if len(row) <= 2 or not re.match(r"(?i)scan|sweep", row[0]):
            continue
        channels = [index for index, cell in enumerate(row) if re.fullmatch(r"\d{3,4}(?: ?<.*>)?(?: ?\(.*\))?", cell)]
        if channels:
            break
    else:
        return None
    layout = named("Keysight BenchLink", trimmed(row), header + 1)
    layout.header = header
    for index in channels:
        if unit := re.search(r"\(([^()]*)\)$", row[index]):
            layout.units[index] = {"C": "degC", "F": "degF", "OHM": "ohm"}.get(unit[1], layout.units[index] or unit[1])
    layout.hidden = {index for index, name in enumerate(layout.names) if re.fullmatch(r"(?i)alarm\w* \d+", name)}
    times = [index for index, name in enumerate(layout.names) if re.search(r"(?i)\b(time|zeit)\b", name)]
    if times and any(kind_of(grid.cell(header + n, times[0])) == "datetime" for n in (1, 2)):
        layout.time = {"timestamp": times[0]}
        if len(times) > 1:
            layout.hidden |= set(times)
            layout.notes.append(
                "Each channel has its own time. The time of the first channel is used for the whole scan."
            )
    return layout


def smart_explorer(grid: Grid) -> Layout | None:
    """Kipp & Zonen SmartExplorer: each line begins with its kind, and the header has three lines."""
    heads = [index for index, row in enumerate(grid.rows) if row[:1] and row[0].lower() == ".data.hdr"][:3]
    if len(heads) < 3:
        return None
    names, units = ["kind", "Date", "Time"], ["", "", ""]
    for column in range(3, len(trimmed(grid.rows[heads[1]]))):
        channel, quantity, unit = (grid.cell(index, column) for index in heads)
        names.append(f"{channel} {quantity}")
        units.append(unit.partition("(")[2].removesuffix(")"))
    layout = named("Kipp & Zonen SmartExplorer", names, heads[2] + 1, units)
    layout.header, layout.unit_row = heads[1], heads[2]
    layout.tag, layout.time, layout.hidden = ".data", {"date": 1, "time": 2}, {0}

    def status_line(row: Sequence[str]) -> dict[int, SensorHeader]:
        if row[0] != ".sts" or len(trimmed(row)) <= 10:
            return {}
        sensor = SensorHeader(row[6], row[7], to_number(row[10].replace(",", "."), ".") or None)
        return {index: sensor for index, name in enumerate(names) if name.startswith(f"Ch.{row[3].lstrip('0')} ")}

    layout.status_line = status_line
    for row in filter(None, grid.rows[: heads[2]]):
        layout.sensors |= status_line(row)
        if row[:1] == [".sts"] and len(trimmed(row)) > 10:
            layout.metadata[f"Ch.{row[3].lstrip('0')}"] = f"{row[7]} {row[6]}, {row[10]} uV/(W/m^2)"
    return layout


def ipc(grid: Grid) -> Layout | None:
    """The pyrheliometer comparisons' exchange format: serial number, WRR factor, then date, time and irradiance."""
    top = grid.filled()[:3]
    factor = re.fullmatch(r"(?i)WRR\W*(\d[\d.,]*)", " ".join(trimmed(grid.rows[top[1]]))) if len(top) == 3 else None
    if not factor:
        return None
    parts = {
        7: ["year", "month", "day", "hour", "minute", "second"],
        5: ["year", "month", "day", "time"],
        3: ["date", "time"],
        2: ["timestamp"],
    }.get(len(trimmed(grid.rows[top[2]])))
    if parts is None:
        return None
    layout = named("IPC exchange", [*parts, "irradiance"], top[2], [""] * len(parts) + [IRRADIANCE])
    layout.time = {part: index for index, part in enumerate(parts)}
    layout.metadata = {"serial": " ".join(trimmed(grid.rows[top[0]])), "WRR factor": factor[1]}
    layout.sensors = {len(parts): SensorHeader(serial=str(layout.metadata["serial"]))}
    return layout


def datataker(grid: Grid, layout: Layout) -> None:
    if [name.lower() for name in layout.names[:2]] == ["timestamp", "tz"]:
        layout.format, layout.time, layout.hidden, layout.short_rows = "dataTaker", {"timestamp": 0}, {1}, True


def hukseflux(grid: Grid, layout: Layout) -> None:
    """Hukseflux Sensor Manager: the first line has the starting time in words, with the computer's zone."""
    above = [row for row in grid.rows[: layout.header] if any(row)]
    at = next((i for i, row in enumerate(above) if "sensor type and serial number" in map(str.lower, row)), None)
    if at is None:
        return
    layout.format = "Hukseflux"
    if at + 1 < len(above):
        layout.metadata = {"sensor": ", ".join(filter(None, above[at + 1]))}
        model, _, serial = next(filter(None, above[at + 1])).rpartition(" ")
        if sum(map(bool, above[at + 1])) == 1:
            layout.sensors = dict.fromkeys(range(1, len(layout.names)), SensorHeader(serial, model))
    started = match_time(above[0][0])
    first = match_time(grid.cell(layout.start))
    if started and "name" in started.parts:
        zone = started.parts.get("zone", "").upper()
        if "sign" in started.parts:
            layout.timezone = zone_in(above[0][0])
        elif zone in ABBREVIATIONS:
            layout.timezone = offset_name(3600 * ABBREVIATIONS[zone])
        if first and "first" in first.parts:
            day, month = int(started.parts["day"]), MONTHS[started.parts["name"].casefold()]
            written = int(first.parts["first"]), int(first.parts["second_number"])
            layout.date_order = "dmy" if written == (day, month) else "mdy" if written == (month, day) else None
