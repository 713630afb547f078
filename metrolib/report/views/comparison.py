"""The report of a comparison between laboratories."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from metrolib.compare.interlab import (
    EN_LIMITS,
    Z_LIMITS,
    ComparisonDetails,
    Equivalence,
    Pair,
    Reference,
    chi_squared_text,
    reference_name,
    signal_of,
)
from metrolib.compare.reported import listing
from metrolib.gum.results import Record, statement
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import (
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Line,
    Mark,
    Paragraph,
    Section,
    Table,
    Verdict,
)
from metrolib.report.document.number_format import estimate, fixed, number, plural, probability, with_unit
from metrolib.report.document.plot_style import label
from metrolib.report.views.parts import comparison_plots as plots
from metrolib.report.views.parts.page import headline, page

_MOST_YOUDEN_PLOTS = 6
_MOST_PAIRS_LISTED = 190
_STANDING: dict[bool | None, Cell] = {True: Mark("contradicted", "bad"), False: "borne out", None: "not checkable"}

_Columns = list[tuple[Column | str, Callable[[Equivalence], Cell]]]


def view(record: Record) -> Document:
    details = record.details_as(ComparisonDetails)
    blocks: list[Block | None] = []
    several = len(details.references) > 1
    if several:
        blocks += _overview(details)
    else:
        blocks += _findings(record, details, details.references[0])
    told = [reference.verdict for reference in details.references if not several]
    if others := [text for text in record.warnings if not text.endswith(tuple(told))]:
        blocks.append(Verdict(plural(len(others), "warning"), "warn", others))
    if record.spec.get("coded_from") is not None:
        blocks.append(Paragraph("Participants appear under codes. The pilot holds the key.", quiet=True))
    if several:
        blocks.append(_across(details))
    for place, reference in enumerate(details.references, 1):
        sections = _sections(record, details, reference, f"-{place}" if several else "")
        if several:
            blocks.append(
                Section(reference.instrument, [*_findings(record, details, reference), *sections], detail=True)
            )
        else:
            blocks += sections
    return page(record, "Comparison between laboratories", blocks)


def _rows(details: ComparisonDetails, reference: Reference) -> list[Equivalence]:
    return [row for row in details.participants if row.instrument == reference.instrument]


def _equivalence_verdict(rows: Sequence[Equivalence]) -> Verdict | None:
    judged = [row for row in rows if row.equivalent is not None and not row.earlier]
    if failed := [row.lab for row in judged if not row.equivalent]:
        return Verdict(f"Not equivalent, with |En| > 1: {listing(failed)} ({len(failed)} of {len(judged)}).", "bad")
    if judged:
        who = f"{judged[0].lab} is" if len(judged) == 1 else f"All {len(judged)} results are"
        return Verdict(f"{who} equivalent to the reference value, with |En| ≤ 1.", "good")
    return None


def _action_signal(rows: Sequence[Equivalence]) -> Verdict | None:
    labs = [row.lab for row in rows if row.z is not None and signal_of(row.z, Z_LIMITS) == "action"]
    return Verdict(f"Action signal, with |z| ≥ 3: {listing(labs)}.", "bad") if labs else None


def _findings(record: Record, details: ComparisonDetails, reference: Reference) -> list[Block | None]:
    test, rows = reference.consistency, _rows(details, reference)
    checked = reference.contradicted is False and test is not None and test.consistent
    return [
        headline(record[reference_name(reference.instrument)], name="Reference value", more=[reference.description]),
        Verdict(reference.verdict, "bad" if reference.contradicted else "good" if checked else "neutral"),
        _equivalence_verdict(rows),
        _action_signal(rows),
    ]


def _drift(reference: Reference) -> str:
    if (drift := reference.drift) is None:
        return ""
    return f"{estimate(drift.per_year, drift.standard_uncertainty, 2)} (u = {number(drift.standard_uncertainty, 2)})"


def _overview(details: ComparisonDetails) -> list[Block | None]:
    rows: list[list[Cell]] = []
    for reference in details.references:
        judged = [row for row in _rows(details, reference) if row.equivalent is not None and not row.earlier]
        failed = listing(row.lab for row in judged if not row.equivalent)
        rows.append(
            [
                reference.instrument,
                statement(reference.value, reference.expanded_uncertainty, reference.unit)
                + (f" on {reference.drift.date}" if reference.drift else ""),
                _drift(reference),
                _STANDING[reference.contradicted],
                Mark(failed, "bad") if failed else Mark("none", "good") if judged else "not judged",
            ]
        )
    heads = ["Instrument", "Reference value ± U", "Drift a year", "By the data", "Not equivalent"]
    if not any(reference.drift for reference in details.references):
        del heads[2]
        for cells in rows:
            del cells[2]
    found = [row.equivalent for row in details.participants if row.equivalent is not None and not row.earlier]
    text = f"{sum(found)} of {len(found)} results on {len(rows)} instruments are equivalent to their reference value."
    return [
        Verdict(text, "good" if all(found) else "bad") if found else None,
        _action_signal(details.participants),
        Table(heads, rows, name="reference-values"),
    ]


def _sections(record: Record, details: ComparisonDetails, reference: Reference, suffix: str) -> list[Block | None]:
    rows = _rows(details, reference)
    pairs = [pair for pair in details.bilateral if pair.instrument == reference.instrument]
    estimators = [row for row in details.estimators if row.instrument == reference.instrument]
    dated = [row for row in details.dated if row.instrument == reference.instrument]
    coverage = record.spec.get("equivalence_coverage", {})
    width = f"k = {coverage['k']:g}" if "k" in coverage else "Student’s t at its degrees of freedom"
    return [
        Section(
            "Degrees of equivalence",
            [
                _equivalence_table(reference, rows, width, suffix),
                plots.equivalence_plot(reference, rows),
                _score_table(reference, rows, suffix),
            ],
        ),
        Section(
            "Reference value",
            [
                _facts(reference, details.interval_probability),
                plots.results_plot(reference, rows),
                plots.drift_plot(reference, dated) if dated else None,
                _estimator_table(details, reference, suffix),
                plots.estimators_plot(reference, estimators),
            ],
        ),
        Section("Bilateral degrees of equivalence", _bilateral(reference, rows, pairs, suffix), detail=True),
    ]


def _marked(score: float | None, limits: tuple[float, float]) -> Cell:
    if score is None or signal_of(score, limits) == "acceptable":
        return fixed(score, 2, sign=True)
    warning, action = limits
    acts = signal_of(score, limits) == "action"
    # 1.004 is not "1.00", nor 2.996 "3.00".
    digits = next((n for n in (2, 3, 4) if warning < round(abs(score), n) < (math.inf if acts else action)), 5)
    return Mark(fixed(score, digits, sign=True), "bad" if acts else "warn")


def _table(columns: _Columns, rows: Sequence[Equivalence]) -> tuple[list[Column | str], list[list[Cell]]]:
    """The columns that have something in them."""
    used = [(head, cell) for head, cell in columns if any(cell(row) for row in rows)]
    return [head for head, _ in used], [[cell(row) for _, cell in used] for row in rows]


def _equivalence_table(reference: Reference, rows: Sequence[Equivalence], width: str, suffix: str) -> Table:
    unit = pretty_unit(reference.unit)

    def precision(row: Equivalence) -> float:
        return row.deviation_uncertainty or row.standard_uncertainty or reference.standard_uncertainty

    def weight(row: Equivalence) -> str:
        return fixed(100 * row.weight, 1) if row.in_reference else "earlier" if row.earlier else "out"

    def finding(row: Equivalence) -> Cell:
        return "" if row.equivalent is None else Mark("yes", "good") if row.equivalent else Mark("no", "bad")

    columns: _Columns = [
        ("Laboratory", lambda row: row.lab),
        (Column("x", "number", unit), lambda row: estimate(row.value, precision(row))),
        (Column("u(x)", "number", unit), lambda row: number(row.standard_uncertainty, 3)),
        (Column("Weight", "number", "%"), lambda row: "" if reference.estimator == "assigned" else weight(row)),
        (Column("d", "number", unit), lambda row: difference(row.deviation, precision(row))),
        (Column("U(d)", "number", unit), lambda row: number(row.deviation_expanded, 3)),
        (Column("d", "number", "%"), lambda row: _share(row)),
        (Column("En", "number"), lambda row: _marked(row.en, EN_LIMITS)),
        (Column("En", "number", "if independent"), lambda row: fixed(row.en_independent, 2, sign=True)),
        ("Equivalent", finding),
    ]
    allowed = [
        "a result’s share in the reference",
        "the shared sources" * reference.correlated,
        "τ" * bool(reference.tau),
    ]
    note = f"d = x − reference value; En = d/U(d). U(d), with {width}, allows for {listing(filter(None, allowed))}."
    if reference.drift:
        note += f" Results are corrected to {reference.drift.date}."
    narrow = Table(*_table([columns[i] for i in (0, 1, 4, 5, 7, 8)], rows), note=note)
    return Table(*_table(columns, rows), note=note, name=f"equivalence{suffix}", narrow=narrow)


def _share(row: Equivalence) -> str:
    if not row.relative_deviation:
        return "" if row.relative_deviation is None else "0"
    share = 100 * row.relative_deviation
    return difference(share, (row.deviation_expanded or 0.0) * abs(share / row.deviation))


def difference(value: float | None, uncertainty: float | None) -> str:
    """A signed difference, to the place of the third digit of its uncertainty."""
    decimals = 2 - math.floor(math.log10(uncertainty)) if uncertainty else -1
    return fixed(value, decimals, sign=True) if 0 <= decimals <= 8 else number(value, 3, sign=True)


def _score_table(reference: Reference, rows: Sequence[Equivalence], suffix: str) -> Table | None:
    rows = [row for row in rows if row.zeta is not None or row.z is not None]
    columns: _Columns = [
        ("Laboratory", lambda row: row.lab),
        (Column("Usual En", "number"), lambda row: _marked(row.en_usual, EN_LIMITS)),
        (Column("ζ", "number"), lambda row: _marked(row.zeta, Z_LIMITS)),
        (Column("z", "number"), lambda row: _marked(row.z, Z_LIMITS)),
        (Column("z′", "number"), lambda row: _marked(row.z_prime, Z_LIMITS)),
    ]
    note = "These take a result and the reference as independent. ζ, z and z′ warn beyond 2 and call for action at 3."
    if reference.sigma_pt:
        note += f" σ_pt = {with_unit(number(reference.sigma_pt, 3), reference.unit)}."
    caption = "The scores of ISO 13528"
    return Table(*_table(columns, rows), caption=caption, note=note, name=f"scores{suffix}")


def _interval(interval: tuple[float, float] | None, u: float | None) -> str:
    return " to ".join(estimate(end, u) for end in interval or ())


def _facts(reference: Reference, chance: float) -> Facts:
    unit, drift, summary = reference.unit, reference.drift, reference.summary
    u = reference.standard_uncertainty
    items = [
        ("Standard uncertainty", with_unit(number(u, 3), unit)),
        (f"{probability(chance)} interval", with_unit(_interval(reference.interval, u), unit)),
        ("Between laboratories, τ", with_unit(number(reference.tau, 3), unit)),
        ("Consistency", chi_squared_text(reference.consistency) if reference.consistency else ""),
        ("If independent", chi_squared_text(test) if (test := reference.consistency_independent) else ""),
        ("Shared sources", listing(reference.shared_sources) or "stated correlations" * reference.correlated),
    ]
    if drift:
        how = f"fitted to {listing(drift.labs)}" if drift.labs else "as given"
        rate = with_unit(estimate(drift.per_year, drift.standard_uncertainty), unit)
        size = f"u = {number(drift.standard_uncertainty, 3)}, {'' if drift.significant else 'not '}significant"
        items += [("Drift", f"{rate} a year ({size}), {how}"), ("Valid on", str(drift.date))]
    if summary:
        scales = {"s": summary.standard_deviation, "MADe": summary.made, "nIQR": summary.niqr}
        spread = ", ".join(f"{name} {number(value, 3)}" for name, value in scales.items())
        items.append(("The results", f"{summary.count}, median {estimate(summary.median, u)}, {spread}"))
    return Facts(items)


def _estimator_table(details: ComparisonDetails, reference: Reference, suffix: str) -> Table:
    unit = pretty_unit(reference.unit)
    lines = []
    for row in details.estimators:
        if row.instrument == reference.instrument:
            u = row.standard_uncertainty
            notes = [
                "chosen" * row.chosen,
                row.note,
                f"without {listing(row.left_out, 5)}" * bool(row.left_out),
                f"s* = {number(row.robust_standard_deviation, 3)}" * bool(row.robust_standard_deviation),
                f"{probability(details.interval_probability)}: {_interval(row.interval, u)}" * bool(row.interval),
            ]
            cells = [
                row.estimator,
                estimate(row.value, u),
                number(u, 3),
                number(row.tau, 3),
                "; ".join(filter(None, notes)),
            ]
            lines.append(Line(cells, style="strong" if row.chosen else "quiet" if row.value is None else "plain"))
    columns: list[Column | str] = [
        "Estimator",
        *(Column(title, "number", unit) for title in ("Value", "u", "τ")),
        "Note",
    ]
    return Table(
        columns, lines, caption="The estimators side by side, on this comparison’s results", name=f"estimators{suffix}"
    )


def _bilateral(
    reference: Reference, rows: Sequence[Equivalence], pairs: Sequence[Pair], suffix: str
) -> list[Block | None]:
    unit, shared = pretty_unit(reference.unit), reference.correlated
    columns: list[Column | str] = ["Laboratory i", "Laboratory j", Column("xᵢ − xⱼ", "number", unit)]
    columns += [Column("U", "number", unit), Column("En", "number")]
    columns += [Column("En", "number", "if independent"), Column("r", "number")] * shared
    many = len(pairs) > _MOST_PAIRS_LISTED
    worst = sorted(pairs, key=lambda pair: -abs(pair.en or 0.0))[:_MOST_PAIRS_LISTED]
    lines = [
        [
            pair.lab,
            pair.other,
            difference(pair.deviation, pair.deviation_expanded),
            number(pair.deviation_expanded, 3),
            _marked(pair.en, EN_LIMITS),
            *[fixed(pair.en_independent, 2, sign=True), fixed(pair.correlation)] * shared,
        ]
        for pair in (worst if many else pairs)
    ]
    note = f"The {_MOST_PAIRS_LISTED} pairs that agree least; the record holds all {len(pairs)}." * many
    labs = [row.lab for row in rows if row.standard_uncertainty is not None]
    return [plots.bilateral_plot(labs, pairs), Table(columns, lines, note=note, name=f"bilateral{suffix}")]


def _across(details: ComparisonDetails) -> Section:
    relative = any(row.relative for row in details.combined)
    factor, unit = (100.0, "%") if relative else (1.0, pretty_unit(details.references[0].unit))
    lines = [
        [
            row.lab,
            str(row.instruments),
            difference(factor * row.deviation, factor * (row.deviation_expanded or 0.0)),
            number(row.deviation_expanded and factor * row.deviation_expanded, 3),
            _marked(row.en, EN_LIMITS),
        ]
        for row in details.combined
    ]
    columns: list[Column | str] = ["Laboratory", Column("Instruments", "number"), Column("Mean d", "number", unit)]
    columns += [Column("U", "number", unit), Column("En", "number")]
    whole = [row.lab for row in details.combined if row.fully_correlated]
    who = "each laboratory" if len(whole) == len(details.combined) else listing(whole)
    note = f"The results of {who} are taken as fully correlated, as no repeatability is stated." * bool(whole)
    table = Table(columns, lines, caption="Each laboratory’s mean", note=note, name="combined")
    youden = itertools.islice(_youden(details), _MOST_YOUDEN_PLOTS)
    return Section("Over all instruments", [_every_deviation(details), table, *youden])


def _every_deviation(details: ComparisonDetails) -> Table:
    units = {reference.instrument: pretty_unit(reference.unit) for reference in details.references}
    columns: _Columns = [
        ("Instrument", lambda row: row.instrument),
        ("Laboratory", lambda row: row.lab),
        (Column("d", "number"), lambda row: difference(row.deviation, row.deviation_uncertainty)),
        (Column("U(d)", "number"), lambda row: number(row.deviation_expanded, 3)),
        ("Unit", lambda row: units[row.instrument]),
        (Column("d", "number", "%"), lambda row: _share(row)),
        (Column("En", "number"), lambda row: _marked(row.en, EN_LIMITS)),
        (Column("En", "number", "if independent"), lambda row: fixed(row.en_independent, 2, sign=True)),
    ]
    rows = [row for row in details.participants if row.deviation or row.deviation_expanded != 0]
    return Table(*_table(columns, rows), caption="Degrees of equivalence", name="equivalence")


def _youden(details: ComparisonDetails) -> Iterator[Block]:
    relative = all(row.relative_deviation is not None for row in details.participants)
    for pair in itertools.combinations(details.references, 2):
        one, other = (
            {
                row.lab: 100 * (row.relative_deviation or 0.0) if relative else row.deviation
                for row in _rows(details, each)
            }
            for each in pair
        )
        points = [(lab, one[lab], other[lab]) for lab in one if lab in other]
        if len(points) > 2 and (relative or pair[0].unit == pair[1].unit):
            x, y = (plots.axis_title(f"d, {label(e.instrument, 30)}", "%" if relative else e.unit) for e in pair)
            yield plots.youden_plot((x, y), points, half=len(details.references) > 2)
