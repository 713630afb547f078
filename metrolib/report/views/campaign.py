"""The report of a calibration campaign."""

from __future__ import annotations

from typing import TYPE_CHECKING

from metrolib.gum.results import Record, Result
from metrolib.report.document.blocks import (
    Block,
    Bullets,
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
from metrolib.report.document.number_format import count, exact, fixed, number, plural
from metrolib.report.views.parts.angular_section import over_the_range
from metrolib.report.views.parts.chain import chain_section
from metrolib.report.views.parts.decision import decision_verdict
from metrolib.report.views.parts.instrument_section import calibration_section, identity
from metrolib.report.views.parts.page import coverage_note, headline, page, warnings
from metrolib.report.views.parts.result import monte_carlo_summary
from metrolib.solar.records import Calibration, CampaignDetails, Position

if TYPE_CHECKING:
    import pandas as pd

_MOST_HEADLINES = 3
_MOST_PLOTTED = 12
Pairs = list[tuple[Result, Calibration]]


def view(record: Record) -> Document:
    details = record.details_as(CampaignDetails)
    pairs = list(zip(record.results, details.calibrations, strict=False))
    blocks: list[Block | None] = [*(_headlines(pairs) if len(pairs) <= _MOST_HEADLINES else [_summary(pairs)])]
    blocks += [
        *_ranges(pairs),
        _verdict(record, details),
        _certificate_only(pairs),
        *map(decision_verdict, record.results),
    ]
    blocks += [monte_carlo_summary(record.results), _other_warnings(record, details), _campaign(details)]
    for place, (result, calibration) in enumerate(pairs):
        blocks.append(calibration_section(result, calibration, details, plots=place < _MOST_PLOTTED))
    if len(pairs) > _MOST_PLOTTED:
        blocks.append(Paragraph(f"Only the first {_MOST_PLOTTED} instruments have plots.", quiet=True, detail=True))
    blocks += [chain_section(record), Section("How the data were read", [Bullets(details.data_notes)])]
    blocks.append(Section("All thresholds", [_thresholds(details)], detail=True))
    title = f"Calibration of {pairs[0][0].name if len(pairs) == 1 else plural(len(pairs), 'instrument')}"
    return page(record, "Calibration report", blocks, title=title)


def readings(record: Record) -> pd.DataFrame:
    from metrolib.solar.calibration import fates_of

    return fates_of(record)


def _headlines(pairs: Pairs) -> list[Block]:
    return [
        headline(result, name=f"{result.name}: sensitivity", more=[f"calibration factor {own.factor.statement}"])
        for result, own in pairs
    ]


def _ranges(pairs: Pairs) -> list[Paragraph]:
    """What each result holds for, where a pyranometer's sensitivity changes with the sun's angle."""
    if len(pairs) > _MOST_HEADLINES:
        return []
    return [
        Paragraph(f"The sensitivity of {result.name} is {over_the_range(result, response)}.", quiet=True)
        for result, own in pairs
        if (response := own.treatments[0].angular) is not None
    ]


def _certificate_only(pairs: Pairs) -> Verdict | None:
    names = [result.name for result, own in pairs if own.treatments[0].certificate_only]
    if not names:
        return None
    whose = "" if len(names) == len(pairs) else f" of {', '.join(names)}"
    text = f"U{whose} is too small: it includes only the reference's own calibration and the scatter of the readings."
    advice = "Add `class` to the reference, and add `logger` and `components` to the campaign."
    return Verdict(text, "warn", [advice])


def _summary(pairs: Pairs) -> Table:
    changed = any(own.change for _, own in pairs)
    columns = [Column("Instrument"), Column("Sensitivity ± U", "number"), Column("U", "number", "%")]
    columns += [Column("k", "number"), Column("Calibration factor", "number")]
    if changed:
        columns.append(Column("Change", "number", "%"))
    columns.append(Column("Requirements"))
    rows = []
    for result, own in pairs:
        row: list[Cell] = [result.name, result.statement, number(100 * result.relative_expanded_uncertainty, 2)]
        row += [fixed(result.coverage_factor), own.factor.statement]
        if changed:
            row.append(fixed(100 * own.change.relative, sign=True) if own.change else "")
        rows.append([*row, _standing(own)])
    first = pairs[0][0]
    note = coverage_note(result for result, _ in pairs) + (f" The scale is {first.scale}." if first.scale else "")
    if changed:
        note += " The change is from the previous sensitivity."
    narrow = Table([*columns[:4], *columns[5:]], [[*row[:4], *row[5:]] for row in rows], note=note)
    return Table(columns, rows, note=note, name="calibrations", narrow=narrow)


def _standing(calibration: Calibration) -> Mark:
    statuses = {each.status for treatment in calibration.treatments[:1] for each in treatment.requirements}
    if "missed" in statuses:
        return Mark("missed", "bad")
    return Mark("not all shown", "warn") if "not checkable" in statuses else Mark("met", "good")


def _verdict(record: Record, details: CampaignDetails) -> Verdict:
    """Whether the method was followed, and if not, what is missed for which instrument."""
    method = details.methods[0].name
    unmet: dict[tuple[str, str], dict[str, str]] = {}
    for calibration in details.calibrations:
        for each in calibration.treatments[0].requirements:
            if each.status != "met":
                unmet.setdefault((each.status, each.text), {})[calibration.instrument.name] = each.found
    changes = len(details.changed_thresholds)
    changed = f" It was run with {plural(changes, 'changed threshold')}." if changes else ""
    if record.conforms and record.open_findings:
        doubts = plural(len(record.open_findings), "finding")
        return Verdict(f"Meets every requirement of {method}, but has {doubts} to settle.{changed}", "warn")
    if record.conforms:
        return Verdict(f"Conforms: every requirement of {method} is met.{changed}", "warn" if changes else "good")
    items = [f"no result: {each.instrument.name} ({each.reason})" for each in details.failed]
    if not unmet:
        return Verdict(f"Incomplete: the instruments that have a result conform to {method}.{changed}", "warn", items)
    for (status, text), found in sorted(unmet.items(), key=lambda item: item[0][0]):
        alike = len(found) == len(details.calibrations) and len(set(found.values())) == 1
        notes = set(found.values()) if alike else [f"{name}: {own}" if own else name for name, own in found.items()]
        items.append(f"{status}: {text} ({'; '.join(notes)})" if any(notes) else f"{status}: {text}")
    if any(status == "missed" for status, _ in unmet):
        return Verdict(f"Does not conform: not every requirement of {method} is met.{changed}", "bad", items)
    text = f"Not shown to conform: not every requirement of {method} could be checked.{changed}"
    return Verdict(text, "warn", items)


def _other_warnings(record: Record, details: CampaignDetails) -> Verdict | None:
    """Those that do not just repeat the verdict."""
    unmet = {
        each.text for own in details.calibrations for each in own.treatments[0].requirements if each.status != "met"
    }
    said = [f"“{text}” of {details.methods[0].name} " for text in unmet]
    return warnings(
        record.model_copy(update={"warnings": [w for w in record.warnings if not any(s in w for s in said)]})
    )


def _position(position: Position) -> str:
    if position.tracking:
        return "facing the sun"
    if not position.tilt:
        return "" if position.tilt is None else "horizontal"
    return f"tilted {position.tilt:g}°" + ("" if position.azimuth is None else f", azimuth {position.azimuth:g}°")


def _site(details: CampaignDetails) -> str:
    site = details.site
    if site is None:
        return ""
    north, east = "N" if site.latitude >= 0 else "S", "E" if site.longitude >= 0 else "W"
    place = f"{exact(abs(site.latitude))}° {north}, {exact(abs(site.longitude))}° {east}"
    place += "" if site.altitude is None else f", {site.altitude:z.5g} m"
    return f"{site.name}, {place}" if site.name else place


def _campaign(details: CampaignDetails) -> Section:
    first, *others = details.methods
    facts = [
        ("Laboratory", str(details.laboratory.profile.get("name", "")) if details.laboratory else ""),
        ("Method", f"{first.name}: {first.title}" if first.title else first.name),
        ("Based on", first.source),
        ("Other methods shown", ", ".join(method.name for method in others)),
        ("Site", _site(details)),
        ("Position", "" if first.indoor else _position(details.position)),
        ("Sky", details.sky or ""),
        ("Scale", details.scales[0] if details.scales else ""),
        ("Rows read", count(details.rows)),
    ]
    for standard in details.references:
        parts = [
            identity(standard) if standard.name == standard.serial else f"{standard.name}, {identity(standard)}",
            standard.sensitivity and f"sensitivity {standard.sensitivity}",
            "" if standard.wrr_factor is None else f"WRR factor {exact(standard.wrr_factor)}",
            f"{standard.scale} scale",
            standard.certificate and f"certificate {standard.certificate}",
            f"calibrated {standard.calibrated}" if standard.calibrated else "",
        ]
        facts.append(("Reference" if standard.role == "reference" else "Diffuse", "; ".join(filter(None, parts))))
        facts += [("Its traceability", standard.traceability), ("Its corrections", " ".join(standard.corrections))]
    return Section(
        "Campaign",
        [
            Facts(facts),
            Section("Changed thresholds", [_changed(details)]),
            Section("Left out", [_left_out(details)]),
        ],
    )


def _changed(details: CampaignDetails) -> Table:
    rows = [[each.name, each.method, each.default, each.value] for each in details.changed_thresholds]
    return Table(["Threshold", "Method", "Default", "Used"], rows, name="changed-thresholds")


def _thresholds(details: CampaignDetails) -> Table:
    names = dict.fromkeys(name for method in details.methods for name in method.thresholds)
    rows = [[name, *(method.thresholds.get(name, "") for method in details.methods)] for name in names]
    return Table(["Threshold", *(method.name for method in details.methods)], rows, name="thresholds")


def _left_out(details: CampaignDetails) -> Table:
    def whose(names: tuple[str, ...]) -> str:
        everyone = {calibration.instrument.name for calibration in details.calibrations}
        return f" ({', '.join(names)})" if names and set(names) != everyone else ""

    rows = [[each.what + whose(each.instruments), each.kind, each.key] for each in details.left_out]
    caption = "These are missing from the budget or the checks. Add the key to include them"
    return Table(["What", "Kind", Column("For lack of the key")], rows, caption=caption, name="left-out")
