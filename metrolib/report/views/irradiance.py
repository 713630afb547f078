"""The report of a station's irradiance: its sums with their gaps, single readings, and each radiometer's budget."""

from __future__ import annotations

from typing import TYPE_CHECKING

from metrolib.gum.results import Record
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import (
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Mark,
    Paragraph,
    Section,
    Table,
    Verdict,
)
from metrolib.report.document.number_format import count, estimate, fixed, number, percent, plural
from metrolib.report.views.parts.chain import chain_section
from metrolib.report.views.parts.irradiance_plots import (
    closure_figure,
    day_figure,
    level_figure,
    map_figure,
    sums_figure,
)
from metrolib.report.views.parts.page import headline, page, warnings
from metrolib.report.views.parts.result import result_blocks
from metrolib.solar.field import COMPONENTS, ChannelDetails, FieldDetails, Sums

if TYPE_CHECKING:
    import pandas as pd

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
    blocks += [_incomplete(details), warnings(record)]
    blocks += [Section("Station", [Facts(_station(record, details)), _how_to_read_sums(record)]), _quality(details)]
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
    whole, notes = channel.whole, []
    if hours := whole.lacking_hours[0]:
        lacking = f"lacks {number(hours, 3)} h of {'readings' if whole.daylight_gap_hours is None else 'daylight'}"
        notes.append(f"INCOMPLETE, {lacking}" if channel.has_large_gap else lacking)
    if whole.flagged_share and whole.is_doubtful(0):
        notes.append(f"{percent(whole.flagged_share[0] or 0.0)} of it is flagged")
    if filled := channel.flags.get("filled"):
        notes.append(f"{plural(filled, 'reading')} filled")
    return notes


def _incomplete(details: FieldDetails) -> Verdict | None:
    items = [
        f"{channel.name} lacks {percent(channel.lacking_share or 0.0)} of the "
        f"{'time' if channel.whole.daylight_gap_hours is None else 'daylight'}."
        for channel in details.channels
        if channel.has_large_gap
    ]
    text = "Incomplete: the irradiation of the gaps is neither in the sum nor in its uncertainty."
    return Verdict(text, "warn", items) if items else None


def _flagged(whole: Sums) -> str:
    if whole.flagged_readings is None or whole.flagged_share is None:
        return ""
    if not whole.flagged_readings[0]:
        return "none"
    share = fixed(100 * (whole.flagged_share[0] or 0.0), 1)
    return f"{plural(whole.flagged_readings[0], 'reading')}, kept in the sum, with {share} % of its energy"


def _state(sums: Sums, place: int) -> Cell:
    if sums.lacking_hours[place]:
        return Mark("has gaps", "warn")
    return Mark("doubtful", "warn") if sums.is_doubtful(place) else "whole"


def _quality(details: FieldDetails) -> Section:
    tests = sorted({test for channel in details.channels for test in channel.flags} - {"filled"})
    failures = Table(
        ["Test", *(Column(channel.name, "number") for channel in details.channels)],
        [[test, *(count(channel.flags.get(test, 0)) for channel in details.channels)] for test in tests],
        caption="Readings that fail each test",
        note="A radiometer in good order reads a little below zero at night. Such readings fail rare_limit and "
        "negative_offset.",
        name="flags",
    )
    episodes = Table(
        ["Fault", "Radiometers", "From", "To", Column("Readings", "number")],
        [
            [each.code, ", ".join(each.channels), _time(each.start), _time(each.end), count(each.readings)]
            for each in details.episodes
        ],
        caption="The periods of the faults. Each finding gives its periods as exclusions to paste into the spec.",
        name="faults",
        detail=len(details.episodes) > 12,
    )
    closure = ""
    if points := details.closure:
        closure = (
            "Closure is the test that global irradiance equals direct plus diffuse. It was applied to "
            f"{plural(points.readings_tested, 'reading')}, "
        )
        closure += f"of which {count(points.readings_failed)} failed."
    return Section("Tests of the readings", [failures, episodes, Paragraph(closure), closure_figure(details.closure)])


def _history_table(channel: ChannelDetails) -> Table:
    rows = [
        [
            _time(each.start),
            _time(each.end),
            each.instrument,
            f"{each.sensitivity:.6g} {pretty_unit(each.unit)}".strip(),
            each.calibrated or "",
            each.logged_with or "",
            "" if each.drift is None else f"{100 * each.drift:+.2f}",
            count(each.readings),
        ]
        for each in channel.history
    ]
    columns: list[Column | str] = ["From", "To", "Instrument", "Sensitivity", "Calibrated", "Logged with"]
    columns += [Column("Drift", "number", "%"), Column("Readings", "number")]
    return Table(columns, rows, caption="History")


def _time(text: str) -> str:
    return text[:16].replace("T", " ")


def _station(record: Record, details: FieldDetails) -> list[tuple[str, str]]:
    place = ""
    if site := record.spec.get("site"):
        north, east = site["latitude"], site["longitude"]
        angles = f"{abs(north):g}° {'NS'[north < 0]}, {abs(east):g}° {'EW'[east < 0]}"
        place = ", ".join(filter(None, (site.get("name"), angles, site.get("altitude"))))
    fill = record.spec.get("fill")
    zeroed = record.spec.get("night") == "zero"
    return [
        ("Site", place),
        ("Period", f"{_time(details.start)} to {_time(details.end)} ({details.timezone})"),
        ("Night", "taken as zero in the sums" if zeroed else "summed as measured"),
        ("Sums", "systematic errors add up, and noise averages out"),
        ("Gaps", f"the gaps of {fill} are filled from the other two components" if fill else "not filled"),
        ("Tests", "" if record.spec.get("quality", {}).get("enabled") else "none were run"),
    ]


def _how_to_read_sums(record: Record) -> Paragraph:
    text = (
        "In the tables of sums, u is the standard uncertainty and U is the expanded uncertainty. Gaps are the hours "
        "without readings in the whole calendar period, also before the data start and after they end. A flagged "
        "reading has failed a test but stays in the sum. A rejected reading has failed a test and is a gap."
    )
    if record.spec.get("coverage", {}).get("method") not in (None, "gum"):
        text += (
            " The chosen coverage method applies only to the sum over all the data. In these tables, U comes from the "
            "usual coverage factor of the GUM, so it can differ from the U of the result."
        )
    return Paragraph(text, quiet=True)


def _channel(record: Record, details: FieldDetails, channel: ChannelDetails) -> Section:
    sensor = record.spec.get(channel.name, {})
    identity = [sensor.get(key) for key in ("manufacturer", "model", "serial")]
    identity.append(sensor.get("class") and f"class {sensor['class']}")
    taken = [f"{count(rows)} {reason}" for reason, rows in channel.left_out.items()]
    used = f"{count(channel.whole.readings[0])} of {plural(channel.rows, 'row')}"
    used += f" in the column {channel.column}" if channel.column else ""
    filled = channel.flags.get("filled")
    lacking = number(channel.whole.gap_hours[0], 3)
    facts = [
        ("Radiometer", ", ".join(filter(None, identity))),
        ("Readings", used),
        ("Left out", "; ".join(taken)),
        ("Flagged", _flagged(channel.whole)),
        ("Filled", f"{count(filled)} from the other two components" if filled else ""),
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
    single = [day_figure(channel.brightest_day), level_figure(channel.sample)]
    return Section(
        f"{COMPONENTS[channel.name].capitalize()} ({channel.name})",
        [
            Facts(facts),
            _history_table(channel),
            map_figure(channel.day_map, details.timezone),
            Section("Sums", [sums_figure(details, channel), *sums, gaps]),
            Section("Single readings", single),
        ],
    )


def _sums_table(details: FieldDetails, period: str, sums: Sums, *, detail: bool = False) -> Table:
    adjective, shown = _PERIODS[period][:2]
    unit, daylight = pretty_unit(details.unit), sums.daylight_gap_hours
    columns: list[Column | str] = [period.capitalize(), *(Column(name, "number", unit) for name in ("Sum", "u", "U"))]
    columns += [Column("U", "number", "%"), Column("Readings", "number"), Column("Gaps", "number", "h")]
    columns += [] if daylight is None else [Column("In daylight", "number", "h")]
    flagged, rejected, filled = sums.flagged_share, sums.rejected_readings, sums.filled_readings
    columns += [] if flagged is None else [Column("Flagged", "number", "% of sum")]
    counts = {title: each for title, each in (("Rejected", rejected), ("Filled", filled)) if each and any(each)}
    columns += [Column(title, "number") for title in counts]
    rows, per_cents = [], sums.expanded_per_cent
    for place, start in enumerate(details.starts[period]):
        value, u, expanded = sums.value[place], sums.standard_uncertainty[place], sums.expanded_uncertainty[place]
        share = "" if per_cents[place] is None else number(per_cents[place], 3)
        cells: list[Cell] = [start[:shown], estimate(value, expanded), number(u, 3), number(expanded, 3), share]
        cells += [count(sums.readings[place]), fixed(sums.gap_hours[place])]
        cells += [] if daylight is None else [fixed(daylight[place])]
        if flagged is not None:
            part = flagged[place]
            cells.append("" if part is None else fixed(100 * part, 1))
        cells += [count(each[place]) for each in counts.values()]
        rows.append([*cells, _state(sums, place)])
    return Table([*columns, "State"], rows, caption=f"{adjective} sums", detail=detail)
