"""The formats of radiation networks. Each is a function that knows its files by their first rows."""

from __future__ import annotations

import re

from metrolib.data.cells.network_flags import FlagColumn, noaa_marks, srml_marks, usable_marks
from metrolib.data.cells.numbers import is_number, to_number
from metrolib.data.files.layout import IRRADIANCE, Layout, named
from metrolib.data.files.split_rows import Grid, is_whole, trimmed
from metrolib.data.times.zones import offset_name, zone_in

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
    """SURFRAD, SOLRAD and the observatories: the station, its place, then means in UTC with a flag after each."""
    top = grid.filled()[:3]
    if len(top) < 3:
        return None
    station, place, first = (trimmed(grid.rows[index]) for index in top)
    place = [word for cell in place for word in cell.split()]
    placed = 3 <= len(place) <= 7 and all(map(is_number, place[:2]))
    if len(first) not in _NOAA or not is_whole(first[0], 1950, 2100) or not (placed or "version" in place):
        return None
    network, flagged, others = _NOAA[len(first)]
    if "version" not in place:
        network = "NOAA radiation"
    names = ["year", "doy", "month", "day", "hour", "minute", "decimal_time", "solar_zenith"]
    units = [""] * 7 + ["deg"]
    flags = {}
    for quantity in flagged.split(","):
        name, unit = quantity.split(" ")
        flags[len(names)] = FlagColumn(len(names) + 1, noaa_marks)
        names += [name, f"{name}_flag"]
        units += [unit, ""]
    layout = named(network, names + others, top[2], units)
    layout.time = {"year": 0, "month": 2, "day": 3, "hour": 4, "minute": 5}
    layout.timezone, layout.stamp, layout.flags, layout.hidden = "UTC", "end", flags, {1, 6}
    layout.metadata = {"station": " ".join(station)}
    latitude, longitude, altitude = (to_number(cell, ".") for cell in [*place, "", ""][:3])
    if latitude and longitude and altitude is not None:
        # Some files give a western longitude without its sign. Of NOAA's stations only Kwajalein lies east.
        longitude = abs(longitude) if "kwaj" in station[0].lower() else -abs(longitude)
        layout.metadata |= {"latitude": latitude, "longitude": longitude, "altitude": altitude}
    return layout


_SRML = {
    "100": ("ghi", IRRADIANCE),
    "201": ("dni", IRRADIANCE),
    "300": ("dhi", IRRADIANCE),
    "920": ("wind_direction", "deg"),
    "921": ("wind_speed", "m/s"),
    "930": ("temp_air", "degC"),
    "931": ("temp_dew", "degC"),
    "933": ("relative_humidity", "%"),
    "937": ("temp_cell", "degC"),
}


def srml(grid: Grid) -> Layout | None:
    """University of Oregon SRML: station and year, then an element number and a flag for each quantity."""
    top = grid.filled()[0]
    row = trimmed(grid.rows[top])
    if len(row) < 4 or len(row) % 2 or not (is_whole(row[0], 10000, 99999) and is_whole(row[1], 1950, 2100)):
        return None
    if not all(is_whole(cell, 1000, 9999) for cell in row[2::2]) or set(row[3::2]) != {"0"}:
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
    layout.flags = {index: FlagColumn(index + 1, srml_marks) for index in range(2, len(row), 2)}
    layout.notes.append("SRML files are in Pacific Standard Time. Set `timezone` if the station uses another zone.")
    return layout


_MIDC_ZONES = {"EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}


def midc(grid: Grid, layout: Layout) -> None:
    """NREL's MIDC heads the time of day with the station's standard time.

    Its rows are means stamped at their end: a day's running total is still whole at 00:00, and is zero after it.
    """
    names = [name.upper() for name in layout.names]
    clock = next((index for index, name in enumerate(names) if name in _MIDC_ZONES), None)
    if clock is None:
        return
    part = "time" if ":" in grid.cell(layout.start, clock) else "hhmm"
    if "DATE (MM/DD/YYYY)" in names:
        layout.time = {"date": names.index("DATE (MM/DD/YYYY)"), part: clock}
    elif "YEAR" in names and "DOY" in names:
        layout.time = {"year": names.index("YEAR"), "day_of_year": names.index("DOY"), part: clock}
    else:
        return
    layout.format, layout.timezone = "NREL MIDC", offset_name(3600 * _MIDC_ZONES[names[clock]])
    layout.hidden = {index for index, name in enumerate(names) if name.startswith("UNNAMED: ")}
    layout.stamp = "end"
    layout.notes.append("The rows of MIDC are means.")
    if layout.warnings:  # MIDC adds a station's later channels at the right, and does not always name them
        layout.warnings.clear()
        layout.notes.append(
            "The rows have more cells than the header has names. The columns at the right have no name."
        )


def task16(grid: Grid, layout: Layout) -> None:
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
            layout.units[index] = IRRADIANCE
            if "usable" in layout.names:
                layout.flags[index] = FlagColumn(layout.names.index("usable"), usable_marks)
