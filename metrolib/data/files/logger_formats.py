"""Loggers' and networks' own formats. Each is a function that knows its files by their first rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from metrolib._core.errors import InputError
from metrolib.data.cells.date_patterns import ABBREVIATIONS, MONTHS, match_time
from metrolib.data.cells.numbers import TIME_KINDS, is_number, kind_of, to_number
from metrolib.data.files.find_header import Layout, find_layout, named
from metrolib.data.files.split_rows import Grid, trimmed
from metrolib.data.times.zones import offset_name, zone_in

_IRRADIANCE = "W/m^2"


def _cell(grid: Grid, row: int, column: int = 0) -> str:
    return grid.rows[row][column] if row < len(grid.rows) and column < len(grid.rows[row]) else ""


def _filled(grid: Grid) -> list[int]:
    return [index for index, row in enumerate(grid.rows) if any(row)]


def _whole(cell: str, low: int, high: int) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,6}(?:[.,]0*)?", cell)) and low <= (to_number(cell, ".") or 0) <= high


def toa5(grid: Grid) -> Layout | None:
    """Campbell Scientific: a line on the logger, then names, units and processing."""
    top = next((index for index in _filled(grid)[:10] if _cell(grid, index).upper() == "TOA5"), None)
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
    processing = [index for index in heads[1:] if {"smp", "avg"} & {cell.lower() for cell in grid.rows[index]}]
    unit_row = next((index for index in heads[1:2] if index not in processing), None)
    units = grid.rows[unit_row] if unit_row is not None else ()
    layout = named("Campbell TOA5", trimmed(grid.rows[heads[0]]), heads[-1] + 1, units)
    layout.header, layout.unit_row = heads[0], unit_row
    if any(cell.lower() == "avg" for index in processing for cell in grid.rows[index]):
        layout.stamp = "end"
    keys = ("station", "logger", "logger serial", "logger system", "program")
    layout.metadata = {key: cell for key, cell in zip(keys, grid.rows[top][1:], strict=False) if cell}
    return layout


def campbell_array(grid: Grid) -> Layout | None:
    """Campbell's mixed arrays have no header: an array's id, then year, day of year, hhmm and perhaps seconds."""
    rows = [trimmed(grid.rows[index]) for index in _filled(grid)]
    if not rows or not all(is_number(cell) for cell in rows[0][:4]):
        return None
    for lead in (1, 0):
        timed = [
            row
            for row in rows
            if len(row) > lead + 3
            and _whole(row[lead], 1950, 2100)
            and _whole(row[lead + 1], 1, 366)
            and _whole(row[lead + 2], 0, 2400)
            and (not lead or _whole(row[0], 0, 1023))
        ]
        if len(timed) < 0.6 * len(rows):
            continue
        if not lead and all(_whole(row[1], 1, 12) and _whole(row[2], 1, 31) for row in timed):
            return None  # as likely year, month and day
        names = ["id", "year", "doy", "hhmm"][1 - lead :]
        minutes = {tuple(row[: lead + 3]) for row in timed}
        if len(minutes) < 0.7 * len(timed) and len({tuple(row[: lead + 4]) for row in timed}) > 1.4 * len(minutes):
            names += ["second"] if all(0 <= (to_number(row[lead + 3], ".") or 0) < 60 for row in timed) else []
        layout = named("Campbell array", names + [""] * (max(map(len, timed)) - len(names)), _filled(grid)[0])
        parts = {"year": "year", "doy": "day_of_year", "hhmm": "hhmm", "second": "second"}
        layout.time = {parts[name]: index for index, name in enumerate(names) if name in parts}
        layout.tag = timed[0][0] if lead else None
        return layout
    return None


def benchlink(grid: Grid) -> Layout | None:
    """Keysight (Agilent) BenchLink in any language: the channels' settings, then a column and an alarm for each."""
    for header, row in enumerate(grid.rows):  # noqa: B007 (used below)
        channels = [index for index, cell in enumerate(row) if re.fullmatch(r"\d{3,4}(?: ?<.*>)?(?: ?\(.*\))?", cell)]
        if len(row) > 2 and re.match(r"(?i)scan|sweep", row[0]) and channels:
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
    if times and any(kind_of(_cell(grid, header + n, times[0])) == "datetime" for n in (1, 2)):
        layout.time = {"timestamp": times[0]}
        if len(times) > 1:
            layout.hidden |= set(times)
            layout.notes.append("Each channel has a time of its own; the first channel's stands for the scan.")
    return layout


def smart_explorer(grid: Grid) -> Layout | None:
    """Kipp & Zonen SmartExplorer: each line begins with its kind, and the header has three lines."""
    heads = [index for index, row in enumerate(grid.rows) if row[:1] and row[0].lower() == ".data.hdr"][:3]
    if len(heads) < 3:
        return None
    names, units = ["kind", "Date", "Time"], ["", "", ""]
    for column in range(3, len(trimmed(grid.rows[heads[1]]))):
        channel, quantity, unit = (_cell(grid, index, column) for index in heads)
        names.append(f"{channel} {quantity}")
        units.append(unit.partition("(")[2].removesuffix(")"))
    layout = named("Kipp & Zonen SmartExplorer", names, heads[2] + 1, units)
    layout.header, layout.unit_row = heads[1], heads[2]
    layout.tag, layout.time, layout.hidden = ".data", {"date": 1, "time": 2}, {0}
    for row in grid.rows[: heads[0]]:
        if row[:1] == [".sts"] and len(trimmed(row)) > 10:
            layout.metadata[f"Ch.{row[3].lstrip('0')}"] = f"{row[7]} {row[6]}, {row[10]} uV/(W/m^2)"
    return layout


def ipc(grid: Grid) -> Layout | None:
    """The pyrheliometer comparisons' exchange format: serial number, WRR factor, then date, time and irradiance."""
    top = _filled(grid)[:3]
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
    layout = named("IPC exchange", [*parts, "irradiance"], top[2], [""] * len(parts) + [_IRRADIANCE])
    layout.time = {part: index for index, part in enumerate(parts)}
    layout.metadata = {"serial": " ".join(trimmed(grid.rows[top[0]])), "WRR factor": factor[1]}
    return layout


_SURFRAD = (
    "ghi W/m^2,uw_solar W/m^2,dni W/m^2,dhi W/m^2,dw_ir W/m^2,dw_casetemp ,dw_dometemp ,uw_ir W/m^2,uw_casetemp ,"
    "uw_dometemp ,uvb mW/m^2,par W/m^2,netsolar W/m^2,netir W/m^2,totalnet W/m^2,temp_air degC,relative_humidity %,"
    "wind_speed m/s,wind_direction deg,pressure mbar"
)
_SOLRAD = "ghi W/m^2,dni W/m^2,dhi W/m^2,uvb mW/m^2,uvb_temp degC"
_DEVIATIONS = ["std_dw_psp", "std_direct", "std_diffuse", "std_uvb"]
# By the number of columns: the network, its flagged quantities, and the columns after them. Names are pvlib's.
_NOAA = {
    48: ("SURFRAD", _SURFRAD, []),
    22: ("SOLRAD", _SOLRAD, _DEVIATIONS),
    31: ("SOLRAD", _SOLRAD + ",dpir W/m^2,dpirc K,dpird K", [*_DEVIATIONS, "std_dpir", "std_dpirc", "std_dpird"]),
}


def noaa(grid: Grid) -> Layout | None:
    """SURFRAD and SOLRAD: the station, its place, then means in UTC with a flag after each."""
    top = _filled(grid)[:3]
    if len(top) < 3 or "version" not in grid.rows[top[1]] or len(trimmed(grid.rows[top[2]])) not in _NOAA:
        return None
    network, flagged, others = _NOAA[len(trimmed(grid.rows[top[2]]))]
    names = ["year", "doy", "month", "day", "hour", "minute", "decimal_time", "solar_zenith"]
    units = [""] * 7 + ["deg"]
    flags = {}
    for quantity in flagged.split(","):
        name, unit = quantity.split(" ")
        flags[len(names)] = (len(names) + 1, 1.0)
        names += [name, f"{name}_flag"]
        units += [unit, ""]
    layout = named(network, names + others, top[2], units)
    layout.time = {"year": 0, "month": 2, "day": 3, "hour": 4, "minute": 5}
    layout.timezone, layout.stamp, layout.flags, layout.hidden = "UTC", "end", flags, {1, 6}
    layout.metadata = {"station": " ".join(trimmed(grid.rows[top[0]]))}
    latitude, longitude, altitude = (to_number(cell, ".") for cell in [*filter(None, grid.rows[top[1]]), "", ""][:3])
    if latitude and longitude and altitude is not None:
        # Every station is in the United States, but some files give the longitude without its sign.
        layout.metadata |= {"latitude": latitude, "longitude": -abs(longitude), "altitude": altitude}
    return layout


_SRML = {
    "100": ("ghi", _IRRADIANCE),
    "201": ("dni", _IRRADIANCE),
    "300": ("dhi", _IRRADIANCE),
    "920": ("wind_direction", "deg"),
    "921": ("wind_speed", "m/s"),
    "930": ("temp_air", "degC"),
    "931": ("temp_dew", "degC"),
    "933": ("relative_humidity", "%"),
    "937": ("temp_cell", "degC"),
}


def srml(grid: Grid) -> Layout | None:
    """University of Oregon SRML: station and year, then an element number and a flag for each quantity."""
    top = _filled(grid)[0]
    row = trimmed(grid.rows[top])
    if len(row) < 4 or len(row) % 2 or not (_whole(row[0], 10000, 99999) and _whole(row[1], 1950, 2100)):
        return None
    if not all(_whole(cell, 1000, 9999) for cell in row[2::2]) or set(row[3::2]) != {"0"}:
        return None
    names, units = ["doy", "hhmm"], ["", ""]
    for element in row[2::2]:
        quantity, unit = _SRML.get(element[:3], ("", ""))
        name = f"{quantity}_{element[3:]}" if quantity else element
        names += [name, f"{name}_flag"]
        units += [unit, ""]
    layout = named("SRML", names, top + 1, units)
    layout.header, layout.time, layout.year = top, {"day_of_year": 0, "hhmm": 1}, int(row[1][:4])
    layout.timezone, layout.stamp, layout.metadata = "UTC-08:00", "end", {"station": row[0]}
    layout.flags = {index: (index + 1, 99.0) for index in range(2, len(row), 2)}
    layout.notes.append("SRML files are in Pacific Standard Time; set `timezone` for a station that keeps another.")
    return layout


FORMATS: Sequence[Callable[[Grid], Layout | None]] = (toa5, smart_explorer, benchlink, ipc, noaa, srml, campbell_array)


def _datataker(grid: Grid, layout: Layout) -> None:
    if [name.lower() for name in layout.names[:2]] == ["timestamp", "tz"]:
        layout.format, layout.time, layout.hidden, layout.short_rows = "dataTaker", {"timestamp": 0}, {1}, True


_MIDC_ZONES = {"EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}


def _midc(grid: Grid, layout: Layout) -> None:
    """NREL's MIDC heads the time of day with the station's standard time."""
    names = [name.upper() for name in layout.names]
    clock = next((index for index, name in enumerate(names) if name in _MIDC_ZONES), None)
    if clock is None:
        return
    part = "time" if ":" in _cell(grid, layout.start, clock) else "hhmm"
    if "DATE (MM/DD/YYYY)" in names:
        layout.time = {"date": names.index("DATE (MM/DD/YYYY)"), part: clock}
    elif "YEAR" in names and "DOY" in names:
        layout.time = {"year": names.index("YEAR"), "day_of_year": names.index("DOY"), part: clock}
    else:
        return
    layout.format, layout.timezone = "NREL MIDC", offset_name(3600 * _MIDC_ZONES[names[clock]])
    layout.hidden = {index for index, name in enumerate(names) if name.startswith("UNNAMED: ")}


def _hukseflux(grid: Grid, layout: Layout) -> None:
    """Hukseflux Sensor Manager: the first line has the starting time in words, with the computer's zone."""
    above = [row for row in grid.rows[: layout.header] if any(row)]
    at = next((i for i, row in enumerate(above) if "sensor type and serial number" in map(str.lower, row)), None)
    if at is None:
        return
    layout.format = "Hukseflux"
    if at + 1 < len(above):
        layout.metadata = {"sensor": ", ".join(filter(None, above[at + 1]))}
    started = match_time(above[0][0])
    first = match_time(_cell(grid, layout.start))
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


def _task16(grid: Grid, layout: Layout) -> None:
    """IEA PVPS Task 16: the station, the zone and each column are described in comments."""
    comments = "\n".join(" ".join(trimmed(row)) for row in grid.rows[: layout.header])
    station = re.search(r"(?im)^# *stationcode +(.*)", comments)
    if not station:
        return
    layout.format, layout.metadata = "IEA PVPS Task 16", {"station": station[1]}
    for key, label in (("latitude", "latitude deg N"), ("longitude", "longitude deg E"), ("altitude", "altitude.*?")):
        if found := re.search(rf"(?im)^# *{label} +(-?\d+\.?\d*)$", comments):
            layout.metadata[key] = float(found[1])
    if clock := re.search(r"(?im)^# *time ?stamp.*", comments):
        layout.timezone = zone_in(clock[0])
        if edge := re.search(r"(end|start|beginning) of", clock[0]):
            layout.stamp = "end" if edge[1] == "end" else "start"
    for index, name in enumerate(layout.names):
        if re.search(rf"(?im)^# *{re.escape(name)} is .* in W/m\^?[2²]", comments):
            layout.units[index] = _IRRADIANCE
            if "usable" in layout.names:
                layout.flags[index] = (layout.names.index("usable"), 0.0)


# Ordinary tables, of which the format tells a little more.
DIALECTS: Sequence[Callable[[Grid, Layout], None]] = (_datataker, _midc, _hukseflux, _task16)


def recognise(grid: Grid) -> Layout:
    if not _filled(grid):
        raise InputError("the file is empty", cure="Export it again.")
    for format in FORMATS:
        if layout := format(grid):
            return layout
    layout = find_layout(grid, timed=True)
    for dialect in DIALECTS if layout.header is not None else ():
        dialect(grid, layout)
    return layout
