"""The report of a proficiency test, in the words of ISO 13528."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from metrolib.compare.interlab import (
    LARGE_ROUND,
    Z_LIMITS,
    ComparisonDetails,
    Equivalence,
    HomogeneityCheck,
    Reference,
    Score,
    StabilityCheck,
    limits_of,
    reference_name,
)
from metrolib.compare.reported import listing
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Block, Cell, Column, Facts, Mark, Paragraph, Section, Table, Verdict
from metrolib.report.document.number_format import count, estimate, exact, fixed, number, plural
from metrolib.report.views.parts import comparison_parts as common
from metrolib.report.views.parts import proficiency_plots as plots
from metrolib.report.views.parts.comparison_parts import Columns, Part, filled, marked
from metrolib.report.views.parts.page import headline

SYMBOLS: dict[Score | None, str] = {"z": "z", "z-prime": "z′", "zeta": "ζ", "en": "En", None: ""}
SIGNALS: dict[str | None, Cell] = {
    "acceptable": Mark("acceptable", "good"),
    "warning": Mark("warning", "warn"),
    "action": Mark("action", "bad"),
    None: "",
}
_FORMULAS: dict[Score, str] = {
    "z": "z = (x − x_pt)/σ_pt.",
    "z-prime": "z′ = (x − x_pt)/√(σ_pt² + u²(x_pt)). It takes the place of z where u(x_pt) is over 0.3 σ_pt.",
    "zeta": "ζ = (x − x_pt)/√(u²(x) + u²(x_pt)).",
    "en": "En = (x − x_pt)/√(U²(x) + U²(x_pt)).",
}
_MEASURANDS_ACROSS = 10
_FITS_A_SCREEN = 40
_VALUES_ALONE = ("algorithm-a", "median-made", "median-niqr", "mean")


def proficiency_test(record: Record, details: ComparisonDetails) -> list[Block | None]:
    parts = common.parts_of(details)
    single = parts[0].reference if len(parts) == 1 and not details.unevaluated else None
    scores = _score_tables(details, parts)
    short = len(scores) == 1 and len(scores[0].rows) <= _FITS_A_SCREEN
    blocks: list[Block | None] = [common.heading(record), *_signals(details, parts), *(scores if short else ())]
    if single:
        more = [] if single.estimator == "assigned" else [single.description]
        blocks.append(headline(record[reference_name(single.instrument)], name="Assigned value", more=more))
    blocks += [common.other_warnings(record), common.coded_note(record, "provider")]
    blocks += [Section("Scores", [] if short else scores), common.comments(record)]
    blocks.append(Section("Assigned values", [_assigned_table(parts), *how_scored([part.reference for part in parts])]))
    blocks.append(
        Section("Homogeneity and stability", [_homogeneity(parts), _stability(parts)], clause="ISO 13528 annex B")
    )
    large = len(details.participants) > LARGE_ROUND
    for place, part in enumerate(parts, 1):
        suffix = "" if single else f"-{place}"
        own: list[Block | None] = [
            _facts(part),
            plots.score_plot(part.reference, part.rows, SYMBOLS[part.reference.score]),
            None if large else _results_table(part, suffix),
            common.estimator_table(
                part,
                details.interval_probability,
                suffix,
                only=lambda row: row.chosen or row.estimator in _VALUES_ALONE,
            )
            if single
            else None,
        ]
        title = f"Results for {part.reference.instrument}" if part.reference.instrument else "Results"
        blocks.append(Section(title, own, detail=not single))
    return [*blocks, common.unscored_section(details, "Measurand"), common.reading_section(details)]


def _signals(details: ComparisonDetails, parts: Sequence[Part]) -> list[Block | None]:
    tally = Counter(row.signal for row in details.participants if row.signal)
    kinds = {part.reference.score for part in parts if part.reference.score}
    symbol = SYMBOLS[min(kinds)] if len(kinds) == 1 else "score"
    one_rule = len(kinds) == 1 or "en" not in kinds
    blocks: list[Block | None] = []
    if tally:
        text = (
            f"{count(tally['acceptable'])} of {plural(tally.total(), 'score')} "
            f"{'is' if tally['acceptable'] == 1 else 'are'} acceptable."
        )
        for signal, rule in (("action", "> 1" if kinds == {"en"} else "≥ 3"), ("warning", "> 2")):
            if labs := listing(row.lab for row in details.participants if row.signal == signal):
                text += f" {signal.capitalize()} signal{f', with |{symbol}| {rule}' if one_rule else ''}: {labs}."
        blocks.append(Verdict(text, "bad" if tally["action"] else "warn" if tally["warning"] else "good"))
    else:
        blocks.append(
            Verdict(
                "No result has a score. A score needs the key `sigma_pt`, or the participants’ uncertainties.", "warn"
            )
        )
    return [*blocks, common.unscored_note(details)]


def _score_tables(details: ComparisonDetails, parts: Sequence[Part]) -> list[Table]:
    """Laboratories down and measurands across, in as many tables as it takes to fit a page."""
    heads = {part.reference.instrument: SYMBOLS[part.reference.score] for part in parts}
    heads |= {each.instrument: "no score" for each in details.unevaluated}
    cells: dict[tuple[str, str], Cell] = {}
    for each in details.unscored:
        cells[each.lab, each.instrument] = each.reported if each.reported[0] in "<>" else "–"
    for part in parts:
        limits = limits_of(part.reference.score or "z")
        for row in part.rows:
            if not row.earlier:
                cells[row.lab, row.instrument] = "–" if row.score is None else marked(row.score, limits)
    labs = sorted(dict.fromkeys(lab for lab, _ in cells), key=_natural)
    names = list(heads)
    tables: list[Table] = []
    for start in range(0, len(names), _MEASURANDS_ACROSS):
        own = names[start : start + _MEASURANDS_ACROSS]
        columns: list[Column | str] = ["Laboratory", *(Column(name or "Score", "number", heads[name]) for name in own)]
        rows = [[lab, *(cells.get((lab, name), "–") for name in own)] for lab in labs]
        note = limits_note([part.reference for part in parts]) + (
            " A dash means that there is no score." if any("–" in row for row in rows) else ""
        )
        name = "score-table" + (f"-{len(tables) + 1}" if len(names) > _MEASURANDS_ACROSS else "")
        tables.append(Table(columns, rows, caption="Scores by laboratory and measurand", note=note, name=name))
    return tables


def _natural(name: str) -> list[str]:
    """An order in which L9 comes before L10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name.casefold())]


def limits_note(references: Sequence[Reference]) -> str:
    of_en = "from −1 to 1. Outside that range it gives an action signal."
    of_z = "from −2 to 2. It gives a warning signal if its size is above 2, and an action signal if it is 3 or more."
    by_en = [reference.score == "en" for reference in references]
    if all(by_en):
        return f"A score is acceptable {of_en}"
    if any(by_en):
        return f"An En score is acceptable {of_en} Any other score is acceptable {of_z}"
    return f"A score is acceptable {of_z}"


def how_scored(references: Sequence[Reference]) -> list[Block]:
    formulas = [_FORMULAS[score] for score in _FORMULAS if any(each.score == score for each in references)]
    terms = "x is a result, and x_pt is the assigned value. u is a standard uncertainty, and U is an expanded one."
    if any(each.sigma_pt for each in references):
        terms += " σ_pt is the standard deviation for proficiency assessment."
    return [Paragraph(" ".join([terms, *formulas]), lead="How the scores are found.")]


def origin_of(reference: Reference) -> str:
    return "set independently of the participants" if reference.estimator == "assigned" else reference.description


def _assigned_table(parts: Sequence[Part]) -> Table:
    columns: Columns[Part] = [
        ("Measurand", lambda part: part.reference.instrument),
        ("Unit", lambda part: part.unit),
        (Column("Results", "number"), lambda part: count(len(part.rows))),
        (Column("x_pt", "number"), lambda part: part.value(part.reference, part.reference.standard_uncertainty)),
        (Column("u(x_pt)", "number"), lambda part: number(part.reference.standard_uncertainty, 3)),
        (Column("U(x_pt)", "number"), lambda part: number(part.reference.expanded_uncertainty, 3)),
        (Column("σ_pt", "number"), lambda part: number(part.reference.sigma_pt, 3)),
        ("Score", lambda part: SYMBOLS[part.reference.score]),
        (Column("Warnings", "number"), lambda part: count(sum(row.signal == "warning" for row in part.rows))),
        (Column("Actions", "number"), lambda part: count(sum(row.signal == "action" for row in part.rows))),
    ]
    return Table(*filled(columns, parts), name="assigned-values")


def _outcome(check: HomogeneityCheck | StabilityCheck) -> Cell:
    if check.met is None:
        return "no σ_pt"
    if not check.met:
        return Mark("not met", "bad")
    return Mark("met", "good") if check.within_limit else Mark("within the wider limit", "warn")


def _homogeneity(parts: Sequence[Part]) -> Table:
    rows = [
        [
            part.reference.instrument or "all",
            count(check.items),
            estimate(check.mean, check.of_means),
            *(
                number(size, 3)
                for size in (check.of_means, check.within, check.between, check.limit, check.wider_limit)
            ),
            _outcome(check),
        ]
        for part in parts
        if (check := part.reference.homogeneity)
    ]
    titles = ("Items", "Mean", "s_x", "s_w", "s_s", "0.3 σ_pt", "Wider limit")
    note = (
        "s_x is the standard deviation of the items’ means, s_w is that within items, and s_s is that between items. "
        "s_s should not exceed 0.3 σ_pt. The wider limit allows for the scatter of the check itself. s_s is part "
        "of u(x_pt)."
    )
    columns: list[Column | str] = ["Measurand", *(Column(title, "number") for title in titles), "Criterion"]
    return Table(columns, rows, caption="Homogeneity", note=note, name="homogeneity")


def _stability(parts: Sequence[Part]) -> Table:
    rows = [
        [
            part.reference.instrument or "all",
            *(estimate(mean, abs(check.difference)) for mean in (check.before, check.after)),
            number(check.difference, 3, sign=True),
            *(number(size, 3) for size in (check.standard_uncertainty, check.limit, check.wider_limit)),
            _outcome(check),
        ]
        for part in parts
        if (check := part.reference.stability)
    ]
    titles = ("Before", "After", "Change", "u_stab", "0.3 σ_pt", "Wider limit")
    columns: list[Column | str] = ["Measurand", *(Column(title, "number") for title in titles), "Criterion"]
    return Table(
        columns,
        rows,
        caption="Stability",
        note="The change should not exceed 0.3 σ_pt. The uncertainty from instability, u_stab = |change|/√3, is part "
        "of u(x_pt).",
        name="stability",
    )


def _facts(part: Part) -> Facts:
    reference, summary = part.reference, part.reference.summary
    items = [("Assigned value", origin_of(reference)), ("σ_pt", reference.sigma_pt_from)]
    if reference.estimator in ("assigned", "reference-lab"):
        items.append(("Check", reference.verdict))
    if summary and reference.origin is None:
        items += common.summary_facts(summary, estimate(summary.median, summary.standard_deviation))
    return Facts(items)


def result_text(part: Part, row: Equivalence) -> str:
    """A result as it was reported, unless it is a mean or was corrected."""
    if row.from_origin is None and float(exact(row.value, 7)) == row.value:
        return exact(row.value)
    return part.value(row, row.standard_uncertainty or part.reference.sigma_pt or part.reference.standard_uncertainty)


def _results_table(part: Part, suffix: str) -> Table:
    score = part.reference.score

    def further(value: float | None, kind: Score) -> str:
        return "" if kind == score else fixed(value, 2, sign=True)

    def percent(row: Equivalence) -> str:
        if row.relative_deviation is None:
            return ""
        width = part.reference.sigma_pt or part.reference.expanded_uncertainty
        return common.difference(100 * row.relative_deviation, 100 * width / abs(part.reference.value))

    def remarks(row: Equivalence) -> str:
        left_out = part.reference.estimator not in ("assigned", "reference-lab", "link") and not row.in_reference
        return common.remarks(row) or ("not used for the assigned value" if left_out else "")

    columns: Columns[Equivalence] = [
        ("Laboratory", lambda row: row.lab),
        ("Method", lambda row: row.method if row.lab == row.laboratory else ""),
        (Column("x", "number", part.unit), lambda row: result_text(part, row)),
        (Column("u(x)", "number", part.step_unit), lambda row: number(row.standard_uncertainty, 2)),
        (
            Column("x − x_pt", "number", "%"),
            percent,
        ),
        (Column(SYMBOLS[score], "number"), lambda row: marked(row.score, limits_of(score) if score else Z_LIMITS)),
        ("Signal", lambda row: SIGNALS[row.signal]),
        (Column("ζ", "number"), lambda row: further(row.zeta, "zeta")),
        (Column("En", "number"), lambda row: further(row.en_usual, "en")),
        ("Remarks", remarks),
    ]
    rows = sorted((row for row in part.rows if not row.earlier), key=lambda row: _natural(row.lab))
    note = ""
    if any(row.zeta is not None for row in rows):
        note = (
            f"The signal depends only on {SYMBOLS[score]}. The scores ζ and En show whether a laboratory’s own "
            "uncertainty covers its deviation."
        )
    return Table(*filled(columns, rows), note=note, name=f"scores{suffix}")
