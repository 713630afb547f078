"""What the reports of key comparisons and of proficiency tests share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from typing import TypeVar

from metrolib.compare.interlab import (
    EN_LIMITS,
    Alternative,
    ComparisonDetails,
    Dated,
    Equivalence,
    Pair,
    Reference,
    Summary,
    UnscoredResult,
    signal_of,
)
from metrolib.compare.reported import listing
from metrolib.gum.results import Record
from metrolib.gum.units import interval_unit, pretty_unit, unit_text
from metrolib.report.document.blocks import (
    Block,
    Bullets,
    Cell,
    Column,
    Facts,
    Line,
    Mark,
    Paragraph,
    Section,
    Table,
    Verdict,
)
from metrolib.report.document.number_format import Number, count, estimate, fixed, number, plural, probability

_Row = TypeVar("_Row")
Columns = list[tuple[Column | str, Callable[[_Row], Cell]]]
_MOST_UNSCORED_LISTED = 300
CHI_SQUARED_NOTE = (
    "The χ² test compares the scatter of the results with their uncertainties. It fails if its probability p is below "
    "0.05. The Birge ratio is the observed scatter divided by the expected scatter."
)


@dataclass
class Part:
    """All that the record holds on one instrument."""

    reference: Reference
    rows: list[Equivalence] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    estimators: list[Alternative] = field(default_factory=list)
    dated: list[Dated] = field(default_factory=list)
    unscored: list[UnscoredResult] = field(default_factory=list)

    @property
    def unit(self) -> str:
        return pretty_unit(self.reference.unit)

    @property
    def step_unit(self) -> str:
        """The unit of differences, which for dBm is dB."""
        return pretty_unit(unit_text(interval_unit(self.reference.unit)))

    def value(self, of: Reference | Equivalence | Alternative, uncertainty: float | None) -> str:
        """A value with all the digits that its uncertainty calls for, even where a float has too few."""
        if self.reference.origin is None or of.from_origin is None or of.value is None or not uncertainty:
            return estimate(of.value, uncertainty)
        offset = round(Decimal(of.from_origin), 2 - math.floor(math.log10(uncertainty)))
        return Number(f"{Context(prec=60).add(Decimal(repr(self.reference.origin)).normalize(), offset):f}", of.value)


def parts_of(details: ComparisonDetails) -> list[Part]:
    parts = {reference.instrument: Part(reference) for reference in details.references}
    for row in details.participants:
        parts[row.instrument].rows.append(row)
    for pair in details.bilateral:
        parts[pair.instrument].pairs.append(pair)
    for estimator in details.estimators:
        parts[estimator.instrument].estimators.append(estimator)
    for dated in details.dated:
        parts[dated.instrument].dated.append(dated)
    for unscored in details.unscored:
        if unscored.instrument in parts:
            parts[unscored.instrument].unscored.append(unscored)
    return list(parts.values())


def measured_word(parts: Sequence[Part]) -> str:
    """What tells the parts apart. A wavelength is no instrument."""
    return "Measuring point" if any(part.reference.point for part in parts) else "Instrument"


def heading(record: Record, *, more: Sequence[tuple[str, str]] = ()) -> Facts:
    """Who issues the report."""
    given = record.spec.get("report", {})
    titles = {"number": "Report number", "organiser": "Organiser", "issued": "Date of issue"}
    titles |= {"authorised_by": "Authorised by", "items": "Items"}
    return Facts([*more, *((title, given.get(name, "")) for name, title in titles.items())])


def comments(record: Record) -> Section:
    text = record.spec.get("report", {}).get("comments", "")
    return Section("Comments of the organiser", [Paragraph(each.strip()) for each in text.split("\n\n")])


def other_warnings(record: Record, told: Iterable[str] = ()) -> Verdict | None:
    """The warnings, without those that the page has given already."""
    others = [text for text in record.warnings if not text.endswith(tuple(told))]
    return Verdict(plural(len(others), "warning"), "warn", others) if others else None


def coded_note(record: Record, holder: str, *, who: str = "Participants") -> Paragraph | None:
    if record.spec.get("coded_from") is None:
        return None
    return Paragraph(f"{who} appear under codes. The {holder} holds the list of names and codes.", quiet=True)


def comparison_terms(references: Sequence[Reference], *, tested: bool = True) -> Paragraph:
    """The symbols of a key comparison. `tested` says whether the page shows the χ² test."""
    sentences = [
        "x is a laboratory’s result, and d is its deviation from the reference value.",
        "u is a standard uncertainty, and U is an expanded one.",
        "A result is equivalent if En = d/U(d) lies between −1 and 1.",
    ]
    if tested and any(each.consistency for each in references):
        sentences.append(CHI_SQUARED_NOTE)
    if tested or any(each.tau for each in references):
        sentences.append("τ is the standard deviation between laboratories that their uncertainties do not explain.")
    return Paragraph(" ".join(sentences), quiet=True)


def summary_facts(summary: Summary, median: str) -> list[tuple[str, str]]:
    """The results that make the reference value. `median` is empty where it cannot be shown."""
    robust = f"{number(summary.made, 3)} (MADe), {number(summary.niqr, 3)} (nIQR)"
    return [
        ("Laboratories used", count(summary.count)),
        ("Their median", median),
        ("Their standard deviation", number(summary.standard_deviation, 3)),
        ("Robust standard deviations", robust),
    ]


def unscored_note(details: ComparisonDetails) -> Verdict | None:
    if not details.unscored:
        return None
    total = len(details.unscored)
    labs = listing(row.lab for row in details.unscored)
    return Verdict(f"{plural(total, 'result')} {'is' if total == 1 else 'are'} listed without a score, from {labs}.")


def unscored_section(details: ComparisonDetails, word: str) -> Section:
    columns: Columns[UnscoredResult] = [
        (word, lambda row: row.instrument),
        ("Laboratory", lambda row: row.lab),
        ("Reported", lambda row: row.reported),
        ("Why it has no score", lambda row: row.reason),
    ]
    many = len(details.unscored) > _MOST_UNSCORED_LISTED
    note = (
        f"The table shows the first {_MOST_UNSCORED_LISTED}. The record holds all {len(details.unscored)}."
        if many
        else ""
    )
    table = Table(
        *filled(columns, details.unscored[:_MOST_UNSCORED_LISTED]), note=note, name="" if many else "unscored"
    )
    return Section("Results without a score", [table])


def reading_section(details: ComparisonDetails) -> Section:
    return Section("How the tables were read", [Bullets(details.notes)])


def remarks(row: Equivalence) -> str:
    left_out = f"left out: {row.reason}" if row.reason else ""
    return "; ".join(filter(None, (row.limit and f"reported as {row.limit}", row.note, left_out)))


def marked(score: float | None, limits: tuple[float, float] = EN_LIMITS) -> Cell:
    if score is None or signal_of(score, limits) == "acceptable":
        return fixed(score, 2, sign=True)
    warning, action = limits
    acts = signal_of(score, limits) == "action"
    # 1.004 is not "1.00", nor 2.996 "3.00".
    digits = next((n for n in (2, 3, 4) if warning < round(abs(score), n) < (math.inf if acts else action)), 5)
    return Mark(fixed(score, digits, sign=True), "bad" if acts else "warn")


def filled(columns: Columns[_Row], rows: Sequence[_Row]) -> tuple[list[Column | str], list[list[Cell]]]:
    """The columns that have something in them."""
    used = [(head, cell) for head, cell in columns if any(cell(row) for row in rows)]
    return [head for head, _ in used], [[cell(row) for _, cell in used] for row in rows]


def difference(value: float | None, uncertainty: float | None) -> str:
    """A signed difference, to the place of the third digit of its uncertainty."""
    decimals = 2 - math.floor(math.log10(uncertainty)) if uncertainty else -1
    return fixed(value, decimals, sign=True) if 0 <= decimals <= 8 else number(value, 3, sign=True)


def share(row: Equivalence) -> str:
    """The deviation in per cent."""
    if not row.relative_deviation:
        return "" if row.relative_deviation is None else "0"
    percent = 100 * row.relative_deviation
    return difference(percent, (row.deviation_expanded or 0.0) * abs(percent / row.deviation))


def interval_text(interval: tuple[float, float] | None, u: float | None) -> str:
    return " to ".join(estimate(end, u) for end in interval or ())


def estimator_table(part: Part, chance: float, suffix: str, *, only: Callable[[Alternative], bool] = bool) -> Block:
    lines = []
    for row in filter(only, part.estimators):
        u = row.standard_uncertainty
        notes = ["chosen" if row.chosen else "", row.note]
        if row.left_out:
            notes.append(f"without {listing(row.left_out, 5)}")
        if row.robust_standard_deviation:
            notes.append(f"robust standard deviation s* = {number(row.robust_standard_deviation, 3)}")
        if row.interval and part.reference.origin is None:
            notes.append(f"{probability(chance)} interval: {interval_text(row.interval, u)}")
        cells = [row.estimator, part.value(row, u), number(u, 3), number(row.tau, 3), "; ".join(filter(None, notes))]
        lines.append(Line(cells, style="strong" if row.chosen else "quiet" if row.value is None else "plain"))
    columns: list[Column | str] = ["Estimator", Column("Value", "number", part.unit)]
    columns += [Column("u", "number", part.step_unit), Column("τ", "number", part.step_unit), "Note"]
    if not any(line.cells[3] for line in lines):
        del columns[3]
        lines = [replace(line, cells=[*line.cells[:3], *line.cells[4:]]) for line in lines]
    return Table(
        columns,
        lines,
        caption="The reference value that each estimator gives for the same results",
        name=f"estimators{suffix}",
    )
