"""The report of a comparison of radiometers."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from metrolib.compare.wrr_factors import FactorDetails
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Bullets, Column, Document, Facts, Figure, Line, Section, Table
from metrolib.report.document.number_format import count, exact, fixed, number
from metrolib.report.document.plot_style import BLUE, INK, ORANGE, RED, label, legend
from metrolib.report.views.parts.comparison_parts import coded_note
from metrolib.report.views.parts.comparison_plots import name_ticks
from metrolib.report.views.parts.page import page, warnings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure as Canvas


def view(record: Record) -> Document:
    details = record.details_as(FactorDetails)
    facts = [
        ("Period", f"{details.start:%Y-%m-%d %H:%M} to {details.end:%Y-%m-%d %H:%M} UTC"),
        ("Rejection threshold", "none" if details.reject is None else f"{exact(100 * details.reject)} %"),
    ]
    screening = [
        Line(["times with a reading", count(details.times)]),
        *(Line([each.reason, count(each.times)], depth=1) for each in details.dropped),
        Line(["times with a reference", count(details.used)], style="total"),
    ]
    return page(
        record,
        "WRR factors",
        [
            _factors(record, details),
            warnings(record),
            coded_note(record, "pilot", who="Radiometers"),
            _overview(details),
            Section("Transfer group", [_group(details)]),
            Section(
                "Readings",
                [
                    Facts(facts),
                    Table(["Screening", Column("Times", "number")], screening, name="screening"),
                    _scatter(details),
                    _traces(details),
                    Bullets(details.data_notes, detail=True),
                ],
            ),
        ],
    )


def readings(record: Record) -> pd.DataFrame:
    """Each reading with the reference and its fate."""
    from metrolib.compare.wrr_factors import fates

    return fates(record)


def _ppm(share: float | None, *, sign: bool = False) -> str:
    return "" if share is None else fixed(1e6 * share, 0, sign=sign)


def _factors(record: Record, details: FactorDetails) -> Table:
    results = {result.name: result for result in record.results}
    rows = [
        [
            row.name,
            "group" if row.in_group else "",
            fixed(row.factor, 6),
            fixed(row.sigma, 6),
            count(row.n),
            *(
                (fixed(r.standard_uncertainty, 6), fixed(r.expanded_uncertainty, 6), fixed(r.coverage_factor))
                if (r := results.get(row.name))
                else ("",) * 3
            ),
        ]
        for row in details.factors
    ]
    columns = [Column(title, "number") for title in ("WRR factor", "σ", "N", "u", "U", "k")]
    own = "σ/√N" if record.spec["type_a"] == "published" else "the correlated uncertainty of the mean ratio"
    note = (
        "A reading times its factor is on the scale of the World Radiometric Reference (WRR). The factor is the mean "
        "of N ratios of the reference to the reading, and σ is their standard deviation. The standard uncertainty u "
        f"combines {own} with the uncertainty of the group’s factors. It leaves out the uncertainty of the WRR "
        "itself, which a calibration adds once. The expanded uncertainty is U = k·u."
    )
    return Table(["Radiometer", "Role", *columns], rows, note=note, name="wrr-factors")


def _group(details: FactorDetails) -> Table:
    rows = [
        [row.name, fixed(row.known_factor, 6), fixed(row.factor, 6), _ppm(row.change, sign=True)]
        for row in details.factors
        if row.in_group
    ]
    columns = [Column("Known factor", "number"), Column("New factor", "number"), Column("Change", "number", "ppm")]
    return Table(
        ["Radiometer", *columns],
        rows,
        note="The reference is the group’s mean of reading × known factor.",
        name="group",
    )


def _scatter(details: FactorDetails) -> Table:
    rows = [
        [
            row.name,
            *map(count, (row.readings, row.rejected, row.n, row.days)),
            *map(_ppm, (row.sigma_before_rejection, row.sigma)),
            *(number(u and 1e6 * u, 2) for u in (row.independent_uncertainty, row.correlated_uncertainty)),
        ]
        for row in details.factors
    ]
    columns = [Column(title, "number") for title in ("Readings", "Rejected", "N", "Days")]
    columns += [Column(title, "number", "× 10⁻⁶") for title in ("σ before", "σ", "σ/√N", "Correlated")]
    note = (
        "“σ before” is σ before any ratio was rejected. “Correlated” is the uncertainty of the mean ratio when "
        "correlation within days and differences between days are allowed for."
    )
    return Table(["Radiometer", *columns], rows, note=note, name="scatter")


def _overview(details: FactorDetails) -> Figure:
    rows = [row for row in details.factors if row.factor is not None]

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.axhline(1, color=INK, lw=0.9)
        for member, name, colour, marker in ((False, "participants", BLUE, "o"), (True, "transfer group", ORANGE, "D")):
            if places := [place for place, row in enumerate(rows) if row.in_group == member]:
                values, bars = [rows[i].factor or 0.0 for i in places], [rows[i].sigma or 0.0 for i in places]
                axes.errorbar(places, values, bars, fmt=marker, color=colour, label=name)
        name_ticks(axes, [row.name for row in rows])
        axes.set_ylabel("WRR factor ± σ")
        legend(axes)

    return Figure(draw, "The new factors, with the standard deviation of the ratios.")


def _traces(details: FactorDetails) -> Figure:
    traces = details.traces
    lines = math.ceil(len(traces) / 3)

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(lines, min(3, len(traces)), sharex=True, squeeze=False)
        for axes, trace in zip(grid.flat, traces, strict=False):
            points = list(zip(trace.positions, trace.deviations, trace.kept, strict=True))
            for kept, style, colour in ((True, ".", BLUE), (False, "x", RED)):
                own = [(x, y) for x, y, is_kept in points if is_kept == kept]
                axes.plot([x for x, _ in own], [y for _, y in own], style, color=colour, ms=3)
            axes.set_title(label(trace.name, 28))
        for axes in grid.flat[len(traces) :]:
            axes.set_visible(False)
        canvas.supxlabel("number of the reading", size=9)
        canvas.supylabel("ratio − factor (ppm)", size=9)

    shown = (
        f"The first {len(traces)} radiometers’" if len(traces) < sum(row.n > 1 for row in details.factors) else "The"
    )
    return Figure(
        draw,
        f"{shown} ratios. For a long comparison only some are drawn. Crosses are rejected ratios.",
        height=0.5 + 1.5 * lines,
    )
