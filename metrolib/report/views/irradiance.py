"""The report of a station's irradiance: its sums with their gaps, single readings, and each radiometer's budget."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import TYPE_CHECKING

from metrolib.gum.results import Record
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import (
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Figure,
    Mark,
    Paragraph,
    Section,
    Table,
)
from metrolib.report.document.number_format import count, estimate, fixed, number, plural
from metrolib.report.document.plot_style import BLUE, INK, ORANGE, SKY, legend
from metrolib.report.views.parts.chain import chain_section
from metrolib.report.views.parts.page import headline, page, warnings
from metrolib.report.views.parts.result import result_blocks
from metrolib.solar.field import ChannelDetails, FieldDetails, Plotted, Sums

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd

_NAMES = {
    "ghi": "Global horizontal",
    "dni": "Direct normal",
    "dhi": "Diffuse horizontal",
    "poa_global": "Global in the plane",
}
# By period: its adjective, the characters of its start to show, and the most rows on a page and in a terminal.
_PERIODS = {
    "year": ("Yearly", 4, 200, 30),
    "month": ("Monthly", 7, 240, 24),
    "day": ("Daily", 10, 62, 14),
    "hour": ("Hourly", 25, 48, 0),
}


def view(record: Record) -> Document:
    details = record.details_as(FieldDetails)
    channels = list(zip(record.results, details.channels, strict=True))
    blocks: list[Block | None] = [headline(result, more=_lacks(channel)) for result, channel in channels]
    blocks += [warnings(record), Section("Station", [Facts(_station(record, details))])]
    blocks += [*(_channel(record, details, channel) for channel in details.channels), chain_section(record)]
    blocks += [Section(f"Budget of the whole sum of {result.name}", result_blocks(result)) for result in record.results]
    return page(record, "Field irradiance", blocks)


def readings(record: Record) -> pd.DataFrame:
    """Every reading with its uncertainty, from the record's files."""
    from metrolib.solar.field import readings_of

    return readings_of(record)


def tables(record: Record) -> dict[str, Table]:
    """Every sum, for export; a page has room for only some."""
    details = record.details_as(FieldDetails)
    return {
        f"{channel.name}-{_PERIODS[period][0].lower()}": _sums_table(details, period, sums)
        for channel in details.channels
        for period, sums in channel.sums.items()
    }


def _lacks(channel: ChannelDetails) -> list[str]:
    whole = channel.whole
    if whole.daylight_gap_hours is None:
        return [f"without {number(whole.gap_hours[0], 3)} h of gaps"] if whole.gap_hours[0] else []
    return [f"without {number(whole.daylight_gap_hours[0], 3)} h of daylight"] if whole.daylight_gap_hours[0] else []


def _time(text: str) -> str:
    return text[:16].replace("T", " ")


def _station(record: Record, details: FieldDetails) -> list[tuple[str, str]]:
    place = ""
    if site := record.spec.get("site"):
        north, east = site["latitude"], site["longitude"]
        angles = f"{abs(north):g}° {'NS'[north < 0]}, {abs(east):g}° {'EW'[east < 0]}"
        place = ", ".join(filter(None, (site.get("name"), angles, site.get("altitude"))))
    zeroed = record.spec.get("night") == "zero"
    return [
        ("Site", place),
        ("Period", f"{_time(details.start)} to {_time(details.end)} ({details.timezone})"),
        ("Night", "taken as zero in the sums" if zeroed else "summed as it was read"),
        ("Sums", "systematic errors add up and noise averages out; gaps are not filled"),
    ]


def _channel(record: Record, details: FieldDetails, channel: ChannelDetails) -> Section:
    sensor = record.spec[channel.name]
    identity = [sensor.get(key) for key in ("manufacturer", "model", "serial")]
    identity.append(sensor.get("class") and f"class {sensor['class']}")
    taken = [f"{count(rows)} {reason}" for reason, rows in channel.left_out.items()]
    used = f"{count(channel.whole.readings[0])} of {plural(channel.rows, 'row')} in the column {channel.column}"
    lacking = number(channel.whole.gap_hours[0], 3)
    facts = [
        ("Radiometer", ", ".join(filter(None, identity))),
        ("Readings", used),
        ("Left out", "; ".join(taken)),
        ("Taken as zero", f"{count(channel.night_readings)} at night" if channel.night_readings else ""),
        ("Gaps", f"{count(channel.gap_count)}, of {lacking} h in all" if channel.gap_count else "none"),
    ]
    sums: list[Block | None] = []
    for period, (adjective, _, on_page, in_terminal) in _PERIODS.items():
        if (found := channel.sums.get(period)) is None:
            continue
        if len(found.value) <= on_page:
            sums.append(_sums_table(details, period, found, detail=len(found.value) > in_terminal))
        if len(found.value) > in_terminal:
            where = f"in the record, and are exported as {channel.name}-{adjective.lower()}.csv"
            sums.append(
                Paragraph(f"The {plural(len(found.value), adjective.lower() + ' sum')} are {where}.", quiet=True)
            )
    gaps = Table(
        ["From", "To", Column("Hours", "number")],
        [[_time(gap.start), _time(gap.end), number(gap.hours, 3)] for gap in channel.longest_gaps],
        caption="The longest gaps" if channel.gap_count > len(channel.longest_gaps) else "Gaps",
        detail=True,
    )
    single = [_day_figure(channel.brightest_day), _level_figure(channel.sample)]
    return Section(
        f"{_NAMES[channel.name]} ({channel.name})",
        [
            Facts(facts),
            Section("Sums", [_sums_figure(details, channel), *sums, gaps]),
            Section("Single readings", single),
        ],
    )


def _sums_table(details: FieldDetails, period: str, sums: Sums, *, detail: bool = False) -> Table:
    adjective, shown = _PERIODS[period][:2]
    unit, daylight = pretty_unit(details.unit), sums.daylight_gap_hours
    columns: list[Column | str] = [period.capitalize(), *(Column(name, "number", unit) for name in ("Sum", "u", "U"))]
    columns += [Column("U", "number", "%"), Column("Readings", "number"), Column("Gaps", "number", "h")]
    columns += [] if daylight is None else [Column("In daylight", "number", "h")]
    rows, per_cents = [], sums.expanded_per_cent
    for place, start in enumerate(details.starts[period]):
        value, u, expanded = sums.value[place], sums.standard_uncertainty[place], sums.expanded_uncertainty[place]
        share = "" if per_cents[place] is None else number(per_cents[place], 3)
        cells: list[Cell] = [start[:shown], estimate(value, expanded), number(u, 3), number(expanded, 3), share]
        cells += [count(sums.readings[place]), fixed(sums.gap_hours[place])]
        cells += [] if daylight is None else [fixed(daylight[place])]
        rows.append([*cells, Mark("has gaps", "warn") if sums.lacking_hours[place] else "whole"])
    return Table([*columns, "State"], rows, caption=f"{adjective} sums", detail=detail)


def _sums_figure(details: FieldDetails, channel: ChannelDetails) -> Figure | None:
    period = next((each for each in ("day", "month", "year") if 2 < len(details.starts.get(each, ())) <= 800), None)
    if period is None:
        return None
    sums = channel.sums[period]

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        points = zip(details.starts[period], sums.value, sums.expanded_uncertainty, strict=True)
        rows = [(datetime.fromisoformat(start[:10]), value, expanded) for start, value, expanded in points]
        lacking = sums.lacking_hours
        for name, colour, marker, wanted in (("whole", BLUE, "o", False), ("has gaps", ORANGE, "s", True)):
            chosen = [row for row, gap in zip(rows, lacking, strict=True) if bool(gap) == wanted and row[1] is not None]
            if chosen:
                size = 2 if len(rows) > 100 else 4
                x, y, error = zip(*chosen, strict=True)
                axes.errorbar(x, y, error, fmt=marker, color=colour, ms=size, lw=0.7, capsize=0, label=name)
        axes.set_ylabel(f"irradiation, {pretty_unit(details.unit)}")
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
        legend(axes)

    return Figure(draw, f"{_PERIODS[period][0]} sums with their expanded uncertainty.")


def _day_figure(day: Plotted) -> Figure:
    def draw(figure: matplotlib.figure.Figure) -> None:
        import numpy as np

        axes = figure.subplots()
        times = np.array([round(1000 * second) for second in day.seconds], dtype="datetime64[ms]")
        value, expanded = (np.array(each, dtype=float) for each in (day.irradiance, day.expanded_uncertainty))
        axes.fill_between(times, value - expanded, value + expanded, color=SKY, lw=0, label="± U")
        axes.plot(times, value, color=INK, lw=0.6, label="reading")
        axes.set(xlabel="UTC", ylabel="irradiance, W/m²")
        legend(axes)

    date = datetime.fromtimestamp(day.seconds[len(day.seconds) // 2], UTC).date()
    return Figure(draw, f"The day of the highest reading, {date}.", half=True)


def _level_figure(sample: Plotted) -> Figure | None:
    points = [(x, y) for x, y in zip(sample.irradiance, sample.expanded_per_cent, strict=True) if x and y]

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        axes.plot(*zip(*points, strict=True), ".", color=BLUE, ms=2.5)
        axes.set(xlabel="irradiance, W/m²", ylabel="U, % of the reading", xlim=(0, None))
        axes.set_ylim(0, min(1.1 * max(y for _, y in points), 6 * min(y for _, y in points)))

    caption = f"U against level, for {count(len(points))} of the readings; the dimmest may be off the top."
    return Figure(draw, caption, half=True) if points else None
