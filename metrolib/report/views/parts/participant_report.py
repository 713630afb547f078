"""One participant's own report. It is built from that participant's rows alone, so it can show no other's code."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from metrolib.compare.interlab import (
    WRONG_LIMIT,
    ComparisonDetails,
    Equivalence,
    Reference,
    UnscoredResult,
    basis_of,
    exceeds_one,
    limits_of,
)
from metrolib.compare.reported import listing
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Block, Bullets, Column, Document, Facts, Section, Table, Verdict
from metrolib.report.document.number_format import count, number
from metrolib.report.views.parts import comparison_parts as common
from metrolib.report.views.parts import comparison_plots, proficiency_plots
from metrolib.report.views.parts.comparison_parts import Columns, Part, difference, filled, marked
from metrolib.report.views.parts.equivalence_tables import equivalence_note, equivalent
from metrolib.report.views.parts.proficiency_test import (
    SIGNALS,
    SYMBOLS,
    how_scored,
    limits_note,
    origin_of,
    result_text,
)

_MOST_DISTRIBUTIONS = 6
_MOST_WITH_PLOTS = 100
"""In a larger round, drawing for every participant would take minutes."""


def participant_reports(record: Record) -> Iterator[tuple[str, Document]]:
    """Each participant's code, with its report."""
    details = record.details_as(ComparisonDetails)
    parts = {part.reference.instrument: part for part in common.parts_of(details)}
    rows: dict[str, list[Equivalence]] = {}
    unscored: dict[str, list[UnscoredResult]] = {}
    for row in details.participants:
        if not row.earlier:
            rows.setdefault(row.laboratory or row.lab, []).append(row)
    for each in details.unscored:
        unscored.setdefault(each.laboratory, []).append(each)
    codes = sorted(rows.keys() | unscored.keys())
    version = record.provenance.software.get("metrolib", "")
    kind = "proficiency test" if details.proficiency_test else "comparison"
    for code in codes:
        own = rows.get(code, [])
        plotted = len(codes) <= _MOST_WITH_PLOTS
        if details.proficiency_test:
            results = _scores(parts, own, plotted=plotted)
        else:
            results = _equivalence(record, details, parts, own, plotted=plotted)
        columns: Columns[UnscoredResult] = [
            ("Measurand", lambda row: row.instrument),
            ("You reported", lambda row: row.reported),
            ("Assigned value" if details.proficiency_test else "Reference value", lambda row: _agreed(parts, row)),
            ("Why it has no score", lambda row: row.reason),
        ]
        references = [parts[name].reference for name in dict.fromkeys(row.instrument for row in own)]
        blocks = [
            common.heading(record, more=[("Your code", code), ("Participants", count(len(codes)))]),
            *results[:1],
            _unscored_note(unscored.get(code, [])),
            *results[1:],
            Section("Results without a score", [Table(*filled(columns, unscored.get(code, [])))]),
            Section("Please note", [Bullets(_notes(record, code, references, proficiency=details.proficiency_test))]),
            Section("How the round was evaluated", _methods(references, proficiency=details.proficiency_test)),
        ]
        footer = f"Evaluated by metrolib {version}. Record {record.digest}"
        yield (
            code,
            Document(
                record.title or kind.capitalize(),
                blocks,
                label=f"Report of the {kind} to participant {code}",
                footer=footer,
            ),
        )


def _agreed(parts: dict[str, Part], row: UnscoredResult) -> str:
    """The value that a laboratory needs in order to judge its own limit."""
    if (part := parts.get(row.instrument)) is None:
        return ""
    return f"{part.value(part.reference, part.reference.standard_uncertainty)} {part.unit}".strip()


def _unscored_note(rows: Sequence[UnscoredResult]) -> Verdict | None:
    """A limit on the wrong side of the assigned value must not hide behind acceptable scores."""
    wrong = [row for row in rows if row.reason.endswith(WRONG_LIMIT)]
    if not wrong:
        return None
    limits = listing(f"{row.reported} for {row.instrument}" if row.instrument else row.reported for row in wrong)
    return Verdict(f"You reported {limits}, but the assigned value is far on the other side of that limit.", "warn")


def _labels() -> Columns[Equivalence]:
    return [("Measurand", lambda row: row.instrument), ("Method", lambda row: row.method)]


def _scores(parts: dict[str, Part], rows: Sequence[Equivalence], *, plotted: bool) -> list[Block | None]:
    def of(row: Equivalence) -> Reference:
        return parts[row.instrument].reference

    columns: Columns[Equivalence] = [
        *_labels(),
        ("Unit", lambda row: parts[row.instrument].unit),
        (Column("Your result", "number"), lambda row: result_text(parts[row.instrument], row)),
        (
            Column("Assigned value", "number"),
            lambda row: parts[row.instrument].value(of(row), of(row).standard_uncertainty),
        ),
        (Column("u(x_pt)", "number"), lambda row: number(of(row).standard_uncertainty, 3)),
        (Column("σ_pt", "number"), lambda row: number(of(row).sigma_pt, 3)),
        (Column("Score", "number"), lambda row: marked(row.score, limits_of(of(row).score or "z"))),
        ("Kind", lambda row: SYMBOLS[of(row).score]),
        ("Signal", lambda row: SIGNALS[row.signal]),
        ("Remarks", common.remarks),
    ]
    scored = [row for row in rows if row.signal]
    texts = []
    for signal in ("action", "warning"):
        if own := [row.instrument for row in scored if row.signal == signal]:
            which = f" for {listing(own)}" if any(own) else ""
            texts.append(f"You have {'an' if signal == 'action' else 'a'} {signal} signal{which}.")
    if texts:
        verdict = Verdict(" ".join(texts), "bad" if "action" in texts[0].split() else "warn")
    elif scored:
        verdict = Verdict(
            "Your score is acceptable." if len(scored) == 1 else f"All your {len(scored)} scores are acceptable.",
            "good",
        )
    else:
        verdict = Verdict("You have no score in this round.")
    references = [of(row) for row in rows]
    blocks: list[Block | None] = [verdict, Table(*filled(columns, rows), note=limits_note(references))]
    names = list(dict.fromkeys(row.instrument for row in rows))
    if plotted and len(scored) > 2:
        blocks.append(proficiency_plots.own_scores_plot(scored, limits_of(of(scored[0]).score or "z")))
    for name in names if plotted and len(names) <= _MOST_DISTRIBUTIONS else ():
        yours = [row for row in rows if row.instrument == name]
        blocks.append(
            proficiency_plots.distribution_plot(parts[name].reference, parts[name].rows, yours, half=len(names) > 1)
        )
    return blocks


def _equivalence(
    record: Record, details: ComparisonDetails, parts: dict[str, Part], rows: Sequence[Equivalence], *, plotted: bool
) -> list[Block | None]:
    def value(row: Equivalence, of: Equivalence | Reference) -> str:
        return parts[row.instrument].value(
            of, row.deviation_uncertainty or parts[row.instrument].reference.standard_uncertainty
        )

    def without_tau(row: Equivalence) -> float | None:
        reference = parts[row.instrument].reference
        return row.en_without_tau if reference.tau and reference.with_tau else None

    columns: Columns[Equivalence] = [
        *_labels(),
        ("Unit", lambda row: parts[row.instrument].unit),
        (Column("Your result x", "number"), lambda row: value(row, row)),
        (Column("u(x)", "number"), lambda row: number(row.standard_uncertainty, 3)),
        (Column("Reference value", "number"), lambda row: value(row, parts[row.instrument].reference)),
        (Column("d", "number"), lambda row: difference(row.deviation, row.deviation_uncertainty)),
        (Column("U(d)", "number"), lambda row: number(row.deviation_expanded, 3)),
        (Column("En", "number"), lambda row: marked(row.en)),
        ("Equivalent", equivalent),
        (Column("En", "number", "without τ"), lambda row: marked(without_tau(row))),
    ]
    judged = [row for row in rows if row.equivalent is not None]
    if not judged:
        return [Verdict("None of your results was judged."), Table(*filled(columns, rows))]
    part = max((parts[row.instrument] for row in rows), key=lambda part: bool(part.reference.tau))
    basis = f" ({basis_of(part.reference)})" if basis_of(part.reference) else ""
    if failed := [row.instrument for row in judged if not row.equivalent]:
        which = f" for {listing(failed)}" if any(failed) else ""
        verdict = Verdict(f"Your result{which} is not equivalent to the reference value: |En| > 1{basis}.", "bad")
    elif strict := [row.instrument for row in judged if exceeds_one(without_tau(row))]:
        which = f" for {listing(strict)}" if any(strict) else ""
        verdict = Verdict(f"You have |En| ≤ 1{basis}. Without τ, you have |En| > 1{which}.", "warn")
    else:
        verdict = Verdict(
            f"{'Your result has' if len(judged) == 1 else 'All your results have'} |En| ≤ 1{basis}.", "good"
        )
    references = [part.reference for part in parts.values()]
    curves = comparison_plots.point_plots(references, rows, details.point_name) if plotted else []
    terms = common.comparison_terms([part.reference], tested=False)
    return [verdict, terms, Table(*filled(columns, rows), note=equivalence_note(record, part)), *curves]


def _notes(record: Record, code: str, references: Sequence[Reference], *, proficiency: bool) -> list[str]:
    """What bears on this participant, in sentences that hold no other's code."""
    subjects = {code, *(reference.instrument for reference in references)}
    notes = [each.customer for each in record.findings if each.subject in subjects and each.code != "digits-lost"]
    for reference in references:
        about = f"For {reference.instrument}, the" if reference.instrument else "The"
        if reference.contradicted:
            notes.append(
                f"{about} results of all participants make the {'assigned' if proficiency else 'reference'} value "
                "doubtful."
            )
        elif not proficiency and reference.consistency and not reference.consistency.consistent:
            notes.append(f"{about} results differ by more than their stated uncertainties allow.")
    return list(dict.fromkeys(notes))


def _methods(references: Sequence[Reference], *, proficiency: bool) -> list[Block]:
    unnamed = {"reference-lab": "the result of a reference laboratory", "link": "linked to an earlier comparison"}
    origins = _by_text({each.instrument: unnamed.get(each.estimator, origin_of(each)) for each in references})
    if not proficiency or not references:
        return [Facts([("Reference value", origins)])]
    sigmas = _by_text({each.instrument: each.sigma_pt_from for each in references})
    return [Facts([("Assigned value", origins), ("σ_pt", sigmas)]), *how_scored(references)]


def _by_text(texts: dict[str, str]) -> str:
    """Each text once, with the measurands that it is for where they differ."""
    groups: dict[str, list[str]] = {}
    for name, text in texts.items():
        groups.setdefault(text, []).append(name)
    if len(groups) < 2:
        return "".join(groups)
    return "; ".join(f"for {listing(names)}, {text}" for text, names in groups.items() if text)
