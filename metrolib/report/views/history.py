"""The report of an instrument's history."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from metrolib.compare.history import HistoryDetails
from metrolib.compare.interlab import chi_squared_text
from metrolib.compare.reported import listing
from metrolib.gum.results import Record, coverage_words, statement
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import (
    Cell,
    Column,
    Document,
    Facts,
    Figure,
    Headline,
    Mark,
    Paragraph,
    Section,
    Table,
    Verdict,
)
from metrolib.report.document.number_format import estimate, fixed, number, with_unit
from metrolib.report.document.plot_style import BLUE, INK, ORANGE, RED, SKY, legend
from metrolib.report.views.parts.comparison_parts import CHI_SQUARED_NOTE, difference
from metrolib.report.views.parts.comparison_plots import axis_title
from metrolib.report.views.parts.page import headline, page, warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_SIGNALS = {
    "warning": Mark("beyond 2σ", "warn"),
    "action": Mark("beyond 3σ", "bad"),
    "run": Mark("7 on one side", "bad"),
    "trend": Mark("7 in one direction", "bad"),
}
_LIMITS_FROM = {
    "uncertainties": "from the uncertainties",
    "moving range": "from the differences between successive calibrations (the moving range)",
}


def view(record: Record) -> Document:
    details, drift = record.details_as(HistoryDetails), record["drift"]
    note = f"expanded uncertainty, {coverage_words(drift)}"
    if details.relative_drift is not None and details.relative_drift_expanded is not None:
        note += f"; {statement(100 * details.relative_drift, 100 * details.relative_drift_expanded, '%')} per year"
    changed = [str(point.date) for point in details.points if point.significant]
    tested = details.points[-1].significant is not None
    predicted = [headline(result, name=f"Predicted for {record.spec['predict']}") for result in record.results[1:]]
    facts = [
        ("Instrument", details.instrument),
        ("Scale", drift.scale or ""),
        ("Scatter about the line", chi_squared_text(details.consistency) if details.consistency else ""),
        (
            "Centre line",
            with_unit(estimate(details.centre, max(point.sigma for point in details.points)), details.unit),
        ),
        ("Control limits", _LIMITS_FROM[details.limits_from]),
    ]
    of_test = Paragraph(CHI_SQUARED_NOTE, quiet=True) if details.consistency else None
    return page(
        record,
        "History of an instrument",
        [
            Headline("Drift", f"{statement(drift.value, drift.expanded_uncertainty, details.unit)} per year", note),
            *predicted,
            Verdict("The drift is significant.", "bad")
            if details.drift_significant
            else Verdict("The drift is not significant.", "good"),
            Verdict(f"The value differs significantly from the previous calibration on {listing(changed)}.", "bad")
            if changed
            else None,
            Verdict("No calibration differs significantly from the previous one.", "good")
            if tested and not changed
            else None,
            Verdict("The control chart is in control.", "good") if details.in_control else None,
            warnings(record),
            Section("Calibrations", [_table(details), Facts(facts), of_test, _trend(details), _chart(details)]),
        ],
    )


def _table(details: HistoryDetails) -> Table:
    unit = pretty_unit(details.unit)
    columns: list[Column | str] = ["Date", "Laboratory"]
    columns += [Column(title, "number", unit) for title in ("Value", "u", "Change", "U(change)")]
    columns += [Column("Change", "number", "%"), Column("En", "number"), Column("En", "number", "if independent")]
    columns += ["Significant", "Control chart"]
    rows: list[list[Cell]] = [
        [
            str(point.date),
            point.lab,
            estimate(point.value, point.standard_uncertainty or point.sigma),
            number(point.standard_uncertainty, 3),
            difference(point.change, point.change_expanded or point.sigma),
            number(point.change_expanded, 3),
            "" if point.relative_change is None else number(100 * point.relative_change, 2, sign=True),
            fixed(point.en, 2, sign=True),
            fixed(point.en_independent, 2, sign=True),
            "" if point.significant is None else Mark("yes", "bad") if point.significant else "no",
            _SIGNALS.get(point.signal, ""),
        ]
        for point in details.points
    ]
    used = [place for place in range(len(columns)) if any(row[place] for row in rows)]
    note = (
        "u is the standard uncertainty. The change is the difference from the previous calibration, and U(change) is "
        "its expanded uncertainty. Sources that both calibrations share cancel in the change. En is the change "
        "divided by U(change). σ is the standard deviation on the control chart."
    )
    return Table([columns[i] for i in used], [[row[i] for i in used] for row in rows], note=note, name="history")


def _trend(details: HistoryDetails) -> Figure:
    def draw(canvas: Canvas) -> None:
        axes: Any = canvas.subplots()
        line, points = details.line, details.points
        dates = [each.date for each in line]
        low, high = ([each.value + sign * each.expanded_uncertainty for each in line] for sign in (-1, 1))
        axes.fill_between(dates, low, high, color=SKY, alpha=0.35, lw=0, label="U of the line")
        axes.plot(dates, [each.value for each in line], color=INK, lw=1, label="fitted line")
        bars = [point.standard_uncertainty or 0.0 for point in points]
        axes.errorbar(
            [p.date for p in points], [p.value for p in points], bars, fmt="o", color=BLUE, label="calibration ± u"
        )
        axes.set_ylabel(axis_title("value", details.unit))
        legend(axes)

    return Figure(draw, "The calibrations and the line through them.")


def _chart(details: HistoryDetails) -> Figure:
    def draw(canvas: Canvas) -> None:
        axes: Any = canvas.subplots()
        points = details.points
        dates = [point.date for point in points]
        axes.axhline(details.centre, color=INK, lw=0.9)
        for times, colour, style, name in ((2, ORANGE, "--", "warning, 2σ"), (3, RED, "-", "action, 3σ")):
            for sign in (1, -1):
                limits = [details.centre + sign * times * point.sigma for point in points]
                axes.step(dates, limits, where="mid", color=colour, ls=style, lw=0.9, label=name if sign > 0 else None)
        axes.plot(dates, [point.value for point in points], "o-", color=BLUE, lw=0.8)
        if out := [point for point in points if point.signal not in ("", "warning")]:
            axes.plot([p.date for p in out], [p.value for p in out], "s", color=RED, ms=7, label="out of control")
        axes.set_ylabel(axis_title("value", details.unit))
        legend(axes)

    return Figure(
        draw, "The control chart. σ is the standard deviation of a calibration’s distance from the centre line."
    )
