"""The tables of degrees of equivalence."""

from __future__ import annotations

from collections.abc import Sequence

from metrolib.compare.interlab import (
    Z_LIMITS,
    Equivalence,
    Pair,
)
from metrolib.compare.reported import listing
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Block, Cell, Column, Mark, Table
from metrolib.report.document.number_format import fixed, number, with_unit
from metrolib.report.views.parts import comparison_parts as common
from metrolib.report.views.parts import comparison_plots as plots
from metrolib.report.views.parts.comparison_parts import Columns, Part, difference, filled, marked, measured_word, share

_MOST_PAIRS_LISTED = 190
_NO_WEIGHT = {
    "out": "a result that is not used for the reference value",
    "earlier": "a result of the linked comparison",
}


def _other_way(part: Part) -> Columns[Equivalence]:
    """U(d) and En without τ where the verdict has it, and the reverse."""
    if not part.reference.tau:
        return []
    if part.reference.with_tau:
        return [
            (Column("U(d)", "number", "without τ"), lambda row: number(row.deviation_expanded_without_tau, 3)),
            (Column("En", "number", "without τ"), lambda row: marked(row.en_without_tau)),
        ]
    return [
        (Column("U(d)", "number", "with τ"), lambda row: number(row.deviation_expanded_with_tau, 3)),
        (Column("En", "number", "with τ"), lambda row: marked(row.en_with_tau)),
    ]


def equivalence_note(record: Record, part: Part) -> str:
    reference, coverage = part.reference, record.spec.get("equivalence_coverage", {})
    width = f"k = {coverage['k']:g}" if "k" in coverage else "Student’s t at its degrees of freedom"
    allowed = ["τ"] if reference.tau and reference.with_tau else []
    allowed += ["the shared sources"] if reference.correlated else []
    sentences = []
    if reference.leave_one_out:
        sentences.append("Each d is the deviation from the other laboratories’ reference value.")
    else:
        allowed.append("the result’s own weight in the reference value")
    sentences.append(f"U(d) has {width}, and allows for {listing(allowed)}." if allowed else f"U(d) has {width}.")
    if reference.drift:
        sentences.append(f"Results are corrected to {reference.drift.date}.")
    return " ".join(sentences)


def equivalence_table(record: Record, part: Part, suffix: str) -> Table:
    reference = part.reference

    def precision(row: Equivalence) -> float:
        return row.deviation_uncertainty or row.standard_uncertainty or reference.standard_uncertainty

    def weight(row: Equivalence) -> str:
        if reference.estimator == "assigned":
            return ""
        return fixed(100 * row.weight, 1) if row.in_reference else "earlier" if row.earlier else "out"

    lab: Columns[Equivalence] = [
        ("Laboratory", lambda row: row.lab),
        (Column("x", "number", part.unit), lambda row: part.value(row, precision(row))),
    ]
    stated: Columns[Equivalence] = [
        (Column("u(x)", "number", part.step_unit), lambda row: number(row.standard_uncertainty, 3)),
        (Column("Weight", "number", "%"), weight),
    ]
    d: Columns[Equivalence] = [
        (Column("d", "number", part.step_unit), lambda row: difference(row.deviation, precision(row))),
        (Column("U(d)", "number", part.step_unit), lambda row: number(row.deviation_expanded, 3)),
    ]
    en: Columns[Equivalence] = [
        (Column("En", "number"), lambda row: marked(row.en)),
        (Column("En", "number", "if independent"), lambda row: fixed(row.en_independent, 2, sign=True)),
    ]
    in_percent: Columns[Equivalence] = [(Column("d", "number", "%"), share)]
    verdict: Columns[Equivalence] = [
        (Column("Equivalent", unit="with τ" if reference.tau and reference.with_tau else ""), equivalent)
    ]
    note = equivalence_note(record, part)
    if reference.correlated:
        note += " “If independent” ignores the correlations between laboratories."
    weights = {weight(row) for row in part.rows}
    note += "".join(f" The weight “{word}” marks {what}." for word, what in _NO_WEIGHT.items() if word in weights)
    note += "".join(f" {row.lab}: {text.rstrip('.')}." for row in part.rows if (text := common.remarks(row)))
    columns = [*lab, *stated, *d, *in_percent, *en, *verdict, *_other_way(part)]
    narrow = Table(*filled([*lab, *d, *en, *_other_way(part)[1:]], part.rows), note=note)
    return Table(*filled(columns, part.rows), note=note, name=f"equivalence{suffix}", narrow=narrow)


def equivalent(row: Equivalence) -> Cell:
    if row.equivalent is None:
        return ""
    return Mark("yes", "good") if row.equivalent else Mark("no", "bad")


def score_table(part: Part, suffix: str) -> Table:
    rows = [row for row in part.rows if row.zeta is not None or row.z is not None]
    columns: Columns[Equivalence] = [
        ("Laboratory", lambda row: row.lab),
        (Column("Usual En", "number"), lambda row: marked(row.en_usual)),
        (Column("ζ", "number"), lambda row: marked(row.zeta, Z_LIMITS)),
        (Column("z", "number"), lambda row: marked(row.z, Z_LIMITS)),
        (Column("z′", "number"), lambda row: marked(row.z_prime, Z_LIMITS)),
    ]
    note = (
        "These scores are for information only. They treat a result and the reference value as independent, and "
        "ignore τ. The usual En divides d by the two expanded uncertainties combined, and ζ divides it by the two "
        "standard ones."
    )
    if part.reference.sigma_pt:
        note += f" σ_pt = {with_unit(number(part.reference.sigma_pt, 3), part.reference.unit)}."
    return Table(
        *filled(columns, rows), caption="The scores of ISO 13528", note=note, name=f"scores{suffix}", detail=True
    )


def bilateral(part: Part, suffix: str) -> list[Block | None]:
    reference, pairs = part.reference, part.pairs
    both_ways = bool(reference.tau) and reference.with_tau
    columns: Columns[Pair] = [
        ("Laboratory i", lambda pair: pair.lab),
        ("Laboratory j", lambda pair: pair.other),
        (Column("xᵢ − xⱼ", "number", part.step_unit), lambda pair: difference(pair.deviation, pair.deviation_expanded)),
        (Column("U", "number", part.step_unit), lambda pair: number(pair.deviation_expanded, 3)),
        (Column("En", "number"), lambda pair: marked(pair.en)),
        (Column("En", "number", "without τ"), lambda pair: marked(pair.en_without_tau) if both_ways else ""),
        (Column("En", "number", "if independent"), lambda pair: fixed(pair.en_independent, 2, sign=True)),
        (Column("r", "number"), lambda pair: fixed(pair.correlation) if reference.correlated else ""),
    ]
    note = "U is the expanded uncertainty of the difference."
    if reference.correlated:
        note += " r is the correlation coefficient of the two results."
    if len(pairs) > _MOST_PAIRS_LISTED:
        note += f" The {_MOST_PAIRS_LISTED} pairs that agree least are shown. The record holds all {len(pairs)}."
        pairs = sorted(pairs, key=lambda pair: -abs(pair.en or 0.0))[:_MOST_PAIRS_LISTED]
    labs = [row.lab for row in part.rows if row.standard_uncertainty is not None]
    return [
        plots.bilateral_plot(labs, part.pairs),
        Table(*filled(columns, pairs), note=note, name=f"bilateral{suffix}"),
    ]


def every_deviation(parts: Sequence[Part]) -> Table:
    units = {part.reference.instrument: part.step_unit for part in parts}
    columns: Columns[Equivalence] = [
        (measured_word(parts), lambda row: row.instrument),
        ("Laboratory", lambda row: row.lab),
        (Column("d", "number"), lambda row: difference(row.deviation, row.deviation_uncertainty)),
        (Column("U(d)", "number"), lambda row: number(row.deviation_expanded, 3)),
        ("Unit", lambda row: units[row.instrument]),
        (Column("d", "number", "%"), share),
        (Column("En", "number"), lambda row: marked(row.en)),
        (Column("En", "number", "if independent"), lambda row: fixed(row.en_independent, 2, sign=True)),
        *_other_way(max(parts, key=lambda part: bool(part.reference.tau)))[1:],
    ]
    rows = [row for part in parts for row in part.rows if row.deviation or row.deviation_expanded != 0]
    return Table(*filled(columns, rows), caption="Degrees of equivalence", name="equivalence")
