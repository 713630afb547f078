"""The report of a precision experiment."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Literal

from metrolib.compare.precision import PrecisionDetails
from metrolib.compare.reported import listing
from metrolib.gum.results import Record
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import (
    Block,
    Bullets,
    Cell,
    Column,
    Document,
    Facts,
    Figure,
    Mark,
    Section,
    Table,
    Verdict,
)
from metrolib.report.document.number_format import count, estimate, exact, fixed, number, percent, probability
from metrolib.report.document.plot_style import BLUE, GREY, INK, PALETTE, label, legend
from metrolib.report.views.parts.comparison_parts import coded_note
from metrolib.report.views.parts.comparison_plots import axis_title, name_ticks, youden_plot
from metrolib.report.views.parts.page import page, warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_TESTS = {
    "cochran": "Cochran, largest spread",
    "grubbs-low": "Grubbs, lowest mean",
    "grubbs-high": "Grubbs, highest mean",
    "grubbs-two-low": "Grubbs, two lowest",
    "grubbs-two-high": "Grubbs, two highest",
}


def view(record: Record) -> Document:
    details = record.details_as(PrecisionDetails)
    return page(
        record,
        "Precision experiment",
        [
            _levels(details),
            _verdict(details),
            warnings(record),
            _excluded(details),
            coded_note(record, "pilot"),
            _successive(details),
            Section(
                "Outlier tests",
                [_tests(details, all_tests=False), _tests(details, all_tests=True)],
                clause="ISO 5725-2",
            ),
            Section(
                "Laboratories",
                [_mandel(details, "h"), _mandel(details, "k"), *_youden(details), _cells(details)],
                detail=not details.successive,
            ),
        ],
    )


def _excluded(details: PrecisionDetails) -> Bullets:
    left_out: dict[tuple[str, str], list[str]] = {}
    for each in details.excluded:
        left_out.setdefault((each.lab, each.reason), []).extend(filter(None, [each.level]))
    lines = []
    for (lab, reason), levels in left_out.items():
        where = f", at level {listing(levels)}" if levels else ""
        why = f" ({reason})" if reason else ""
        lines.append(f"Left out: laboratory {lab}{where}{why}")
    return Bullets(lines)


def _outcome(text: str, outcome: str | None) -> Cell:
    if outcome in ("straggler", "outlier"):
        return Mark(text, "bad" if outcome == "outlier" else "warn")
    return text


def _levels(details: PrecisionDetails) -> Table:
    titles = ("Laboratories", "Results", "Mean", "s_r", "s_L", "s_R", "r", "R")
    rows = [
        [
            level.level or "all",
            count(level.labs),
            count(level.results),
            estimate(level.mean, level.mean_uncertainty),
            *(number(s, 3) for s in (level.repeatability, level.between_laboratories, level.reproducibility)),
            *(number(limit, 3) for limit in (level.repeatability_limit, level.reproducibility_limit)),
            pretty_unit(level.unit),
        ]
        for level in details.levels
    ]
    note = (
        "s_r is the standard deviation of repeatability, s_L is that between laboratories, and s_R is that of "
        "reproducibility. In about 95 % of cases, two results from one laboratory differ by less than r, and two "
        "results from different laboratories differ by less than R."
    )
    return Table(["Level", *(Column(title, "number") for title in titles), "Unit"], rows, note=note, name="precision")


def _laboratories(labs: list[str]) -> str:
    return f"{'laboratory' if len(set(labs)) == 1 else 'laboratories'} {listing(labs)}"


def _verdict(details: PrecisionDetails) -> Verdict | None:
    tests = [test for level in details.levels for test in level.tests]
    if labs := [lab for test in tests if test.outcome == "outlier" for lab in test.labs]:
        return Verdict(f"There are outliers in the results of {_laboratories(labs)}.", "bad")
    if labs := [lab for test in tests if test.outcome == "straggler" for lab in test.labs]:
        return Verdict(
            f"No laboratory is an outlier. There are stragglers in the results of {_laboratories(labs)}. Stragglers "
            "are doubtful results, but they are kept.",
            "warn",
        )
    return Verdict("Cochran’s and Grubbs’ tests find no straggler and no outlier.", "good") if tests else None


def _tests(details: PrecisionDetails, *, all_tests: bool) -> Table:
    rows = [
        [
            level.level,
            _TESTS[test.test],
            listing(test.labs),
            *(fixed(value, 3) for value in (test.statistic, *test.limits)),
            _outcome(test.outcome or "does not apply", test.outcome),
        ]
        for level in details.levels
        for test in level.tests
        if all_tests or test.outcome in ("straggler", "outlier")
    ]
    columns: list[Column | str] = ["Level", "Test", "Laboratory", Column("Statistic", "number")]
    columns += [Column("Limit", "number", probability(p)) for p in (details.straggler_level, details.outlier_level)]
    if not all_tests:
        return Table([*columns, "Outcome"], rows, caption="Stragglers and outliers")
    note = (
        "A statistic above the first limit marks a straggler, and one above the second marks an outlier. In the tests "
        "of two laboratories together, the statistic must be below the limit instead."
    )
    return Table([*columns, "Outcome"], rows, caption="Every test", note=note, name="outlier-tests", detail=True)


def _cells(details: PrecisionDetails) -> Table:
    spread = {level.level: level.reproducibility for level in details.levels}
    rows = [
        [
            cell.level,
            cell.lab,
            count(cell.count),
            estimate(cell.mean, spread[cell.level]),
            number(cell.standard_deviation, 3),
            "" if cell.coefficient_of_variation is None else number(100 * cell.coefficient_of_variation, 2),
            _outcome(fixed(cell.h, 2, sign=True), cell.h_outcome),
            _outcome(fixed(cell.k), cell.k_outcome),
        ]
        for cell in details.cells
    ]
    numbers = [Column(title, "number") for title in ("n", "Mean", "s")]
    numbers += [Column("CV", "number", "%"), Column("h", "number"), Column("k", "number")]
    note = (
        "n is the number of results, and s is their standard deviation. CV, the coefficient of variation, is s divided "
        "by the mean. h and k are Mandel’s statistics."
    )
    return Table(["Level", "Laboratory", *numbers], rows, note=note, name="cells")


def _mandel(details: PrecisionDetails, name: Literal["h", "k"]) -> Figure | None:
    levels = [level for level in details.levels if getattr(level, f"{name}_limits")]
    labs = list(dict.fromkeys(cell.lab for cell in details.cells))

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        width = 0.8 / len(levels)
        for index, level in enumerate(levels):
            cells = [c for c in details.cells if c.level == level.level and getattr(c, name) is not None]
            x = [labs.index(cell.lab) - 0.4 + (index + 0.5) * width for cell in cells]
            title = label(level.level, 16) if len(levels) <= len(PALETTE) else ""
            colour = PALETTE[index] if title else BLUE
            axes.bar(x, [getattr(cell, name) for cell in cells], 0.9 * width, color=colour, label=title or None)
        chances = (details.straggler_level, details.outlier_level)
        for which, (colour, style) in enumerate(((GREY, "--"), (INK, "-"))):
            for index, limit in enumerate({getattr(level, f"{name}_limits")[which] for level in levels}):
                axes.axhline(
                    limit, color=colour, ls=style, lw=0.9, label=None if index else probability(chances[which])
                )
                if name == "h":
                    axes.axhline(-limit, color=colour, ls=style, lw=0.9)
        name_ticks(axes, labs)
        axes.set(xlabel="laboratory", ylabel=name)
        legend(axes, 9)

    what = (
        "mean with the means of the others"
        if name == "h"
        else "standard deviation with that of all laboratories together"
    )
    caption = f"Mandel’s {name} compares each laboratory’s {what}. There is one bar for each level."
    if len({getattr(level, f"{name}_limits") for level in levels}) > 1:
        caption += " The limits depend on a level’s number of results."
    return Figure(draw, caption) if levels else None


def _youden(details: PrecisionDetails) -> list[Block]:
    """Neighbouring levels, in units of the scatter of the means, which differs from level to level."""
    figures: list[Block] = []
    for pair in itertools.islice(itertools.pairwise(details.levels), 4):
        one, other = ({c.lab: c.h for c in details.cells if c.level == e.level and c.h is not None} for e in pair)
        if len(points := [(lab, one[lab], other[lab]) for lab in one if lab in other]) > 2:
            x, y = (axis_title(f"h, level {label(level.level, 30)}", "") for level in pair)
            figures.append(youden_plot((x, y), points, half=len(details.levels) > 2))
    return figures


def _successive(details: PrecisionDetails) -> Section | None:
    if (successive := details.successive) is None:
        return None
    facts = [("Between laboratories", percent(successive.between))]
    facts += [(f"Within {lab}", percent(share)) for lab, share in successive.within.items()]
    rows = [
        [
            each.level,
            each.lab,
            exact(each.value),
            *("" if s is None else fixed(100 * s) for s in (each.between, each.within)),
        ]
        for each in successive.changes
    ]
    columns: list[Column | str] = ["Level", "Laboratory", Column("Value", "number")]
    columns += [Column("Between", "number", "%"), Column("Within", "number", "%")]
    note = (
        "“Between” is the difference from the previous calibration, if another laboratory made it. “Within” is the "
        "difference from the same laboratory’s previous calibration. Both are relative to the earlier value."
    )
    blocks: list[Block] = [Facts(facts), Table(columns, rows, note=note, name="successive", detail=True)]
    return Section("Mean difference of successive calibrations", blocks, clause="ASTM E816 10")
