"""The report of a key comparison: reference values and degrees of equivalence."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from metrolib.compare.interlab import (
    LARGE_ROUND,
    Advice,
    Combined,
    ComparisonDetails,
    Equivalence,
    basis_of,
    chi_squared_text,
    equivalence_verdict,
    reference_name,
)
from metrolib.compare.reported import listing
from metrolib.gum.results import Record
from metrolib.report.document.blocks import Block, Cell, Column, Facts, Mark, Paragraph, Section, Table, Verdict
from metrolib.report.document.number_format import estimate, number, probability, with_unit
from metrolib.report.document.plot_style import label
from metrolib.report.views.parts import comparison_parts as common
from metrolib.report.views.parts import comparison_plots as plots
from metrolib.report.views.parts.comparison_parts import Columns, Part, difference, filled, marked
from metrolib.report.views.parts.equivalence_tables import bilateral, equivalence_table, every_deviation, score_table
from metrolib.report.views.parts.page import headline

_MOST_YOUDEN_PLOTS = 6
_TESTS = (
    "Homogeneous, by Cochran’s Q test",
    "Symmetric, by the test of Miao, Gel and Gastwirth",
    "Normal, by the Shapiro-Wilk test",
)
_STANDING: dict[bool | None, Cell] = {
    True: Mark("contradicted", "bad"),
    False: "not contradicted",
    None: "not checkable",
}


def key_comparison(record: Record, details: ComparisonDetails) -> list[Block | None]:
    parts = common.parts_of(details)
    several = len(parts) > 1
    blocks: list[Block | None] = [common.heading(record)]
    blocks += _overview(record, parts) if several else _standing(record, parts[0], named=bool(details.unevaluated))
    blocks += [
        common.unscored_note(details),
        common.other_warnings(record, [] if several else [parts[0].reference.verdict]),
    ]
    blocks += [common.coded_note(record, "pilot"), common.comments(record)]
    if not several:
        blocks += _sections(record, details, parts[0], "")
    else:
        large = len(details.participants) > LARGE_ROUND
        blocks.append(_across(details, parts, large=large))
        # Many points of one curve are read from the plots above, so each gets its table alone.
        briefly = large or len(parts) > _MOST_YOUDEN_PLOTS or any(part.reference.point for part in parts)
        for place, part in enumerate(parts, 1):
            rest: list[Block | None]
            if briefly:
                rest = [None if large else equivalence_table(record, part, f"-{place}"), _facts(part, details)]
            else:
                rest = _sections(record, details, part, f"-{place}")
            blocks.append(Section(part.reference.instrument, [*_standing(record, part), *rest], detail=True))
    return [*blocks, common.unscored_section(details, common.measured_word(parts)), common.reading_section(details)]


def _standing(record: Record, part: Part, *, named: bool = False) -> list[Block | None]:
    reference = part.reference
    checked = reference.contradicted is False and reference.consistency is not None and reference.consistency.consistent
    name = f"Reference value for {reference.instrument}" if named else "Reference value"
    equivalence = equivalence_verdict(reference, part.rows)
    return [
        headline(record[reference_name(reference.instrument)], name=name, more=[reference.description]),
        Verdict(reference.verdict, "bad" if reference.contradicted else "good" if checked else "neutral"),
        Verdict(*equivalence) if equivalence else None,
    ]


def _overview(record: Record, parts: Sequence[Part]) -> list[Block | None]:
    def judged(part: Part) -> list[Equivalence]:
        return [row for row in part.rows if row.is_judged]

    def value(part: Part) -> str:
        drift = part.reference.drift
        return record[reference_name(part.reference.instrument)].statement + (f" on {drift.date}" if drift else "")

    def rate(part: Part) -> str:
        drift = part.reference.drift
        if drift is None:
            return ""
        return (
            f"{estimate(drift.per_year, drift.standard_uncertainty, 2)} (u = {number(drift.standard_uncertainty, 2)})"
        )

    def failed(part: Part) -> Cell:
        if labs := listing(row.lab for row in judged(part) if not row.equivalent):
            return Mark(labs, "bad")
        if not judged(part):
            return "not judged"
        return (
            Mark("none, but the χ² test fails", "warn")
            if part.reference.instrument in inconsistent
            else Mark("none", "good")
        )

    inconsistent = [
        e.instrument for e in (part.reference for part in parts) if e.consistency and not e.consistency.consistent
    ]
    columns: Columns[Part] = [
        (common.measured_word(parts), lambda part: part.reference.instrument),
        ("Reference value ± U", value),
        ("Drift a year", rate),
        ("By the data", lambda part: _STANDING[part.reference.contradicted]),
        ("Not equivalent", failed),
    ]
    found = [bool(row.equivalent) for part in parts for row in judged(part)]
    basis = next(filter(None, (basis_of(part.reference) for part in parts)), "")
    text = f"{sum(found)} of {len(found)} results have |En| ≤ 1{f' ({basis})' if basis else ''}."
    if inconsistent:
        text += (
            f" For {listing(inconsistent)}, the χ² test shows that the stated uncertainties do not explain the "
            "differences."
        )
    note = (
        f"Method of the reference values: {listing(part.reference.description for part in parts)}. “By the data” "
        "tells whether the results contradict that method."
    )
    return [
        Verdict(text, "bad" if not all(found) else "warn" if inconsistent else "good") if found else None,
        Table(*filled(columns, parts), note=note, name="reference-values"),
    ]


def _sections(record: Record, details: ComparisonDetails, part: Part, suffix: str) -> list[Block | None]:
    reference = part.reference
    equivalence: list[Block | None] = [
        common.comparison_terms(details.references) if len(details.references) == 1 else None,
        equivalence_table(record, part, suffix),
        plots.equivalence_plot(reference, part.rows),
        score_table(part, suffix),
    ]
    how: list[Block | None] = [
        _facts(part, details),
        plots.results_plot(reference, part.rows),
        plots.drift_plot(reference, part.dated) if part.dated else None,
        _advice(part),
        common.estimator_table(part, details.interval_probability, suffix),
        plots.estimators_plot(reference, part.estimators),
    ]
    return [
        Section("Degrees of equivalence", equivalence),
        Section("Reference value", how),
        Section("Bilateral degrees of equivalence", bilateral(part, suffix), detail=True),
    ]


def _facts(part: Part, details: ComparisonDetails) -> Facts:
    reference = part.reference
    unit, drift, summary, u = reference.unit, reference.drift, reference.summary, reference.standard_uncertainty
    interval = common.interval_text(reference.interval if reference.origin is None else None, u)
    items = [
        ("Standard uncertainty", f"{number(u, 3)} {part.step_unit}".strip()),
        (f"{probability(details.interval_probability)} interval", with_unit(interval, unit)),
        (
            "Between laboratories, τ",
            "" if reference.tau is None else f"{number(reference.tau, 3)} {part.step_unit}".strip(),
        ),
        ("Consistency", chi_squared_text(reference.consistency) if reference.consistency else ""),
        (
            "Consistency without the correlations",
            chi_squared_text(test) if (test := reference.consistency_independent) else "",
        ),
        (
            "Shared sources",
            listing(reference.shared_sources) or ("stated correlations" if reference.correlated else ""),
        ),
    ]
    if drift:
        how = f"fitted to {listing(drift.labs)}" if drift.labs else "as given"
        rate = with_unit(estimate(drift.per_year, drift.standard_uncertainty), unit)
        size = f"u = {number(drift.standard_uncertainty, 3)}, {'' if drift.significant else 'not '}significant"
        items += [("Drift", f"{rate} per year ({size}), {how}"), ("Valid on", str(drift.date))]
    if reference.homogeneity:
        items.append(("u from inhomogeneity", number(reference.homogeneity.between, 3)))
    if reference.stability:
        items.append(("u from instability", number(reference.stability.standard_uncertainty, 3)))
    if summary:
        items += common.summary_facts(summary, estimate(summary.median, u) if reference.origin is None else "")
    return Facts(items)


def _test_outcomes(advice: Advice) -> list[str]:
    tests = [
        (advice.homogeneous, advice.homogeneity_probability),
        (advice.symmetric, advice.symmetry_probability),
        (advice.normal, advice.normality_probability),
    ]
    return [
        f"{'yes' if passed else 'no'} ({'p < 0.001' if p < 0.001 else f'p = {number(p, 2)}'})" for passed, p in tests
    ]


def _advised(advice: Advice) -> str:
    return f"{advice.estimator}, which is the nearest to the {advice.model}" if advice.is_nearest else advice.estimator


def _advice(part: Part) -> Paragraph | None:
    if (advice := part.reference.advice) is None:
        return None
    tests = " ".join(f"{test}: {outcome}." for test, outcome in zip(_TESTS, _test_outcomes(advice), strict=True))
    return Paragraph(f"{tests} The advised estimator is {_advised(advice)}.", lead="Advice from NIST’s Decision Tree.")


def _advice_table(parts: Sequence[Part]) -> Table:
    rows = [
        [part.reference.instrument, *_test_outcomes(advice), _advised(advice)]
        for part in parts
        if (advice := part.reference.advice)
    ]
    columns = [common.measured_word(parts), *(test.partition(",")[0] for test in _TESTS), "Advised estimator"]
    return Table(columns, rows, caption="Advice from NIST’s Decision Tree", note="; ".join(_TESTS) + ".", name="advice")


def _across(details: ComparisonDetails, parts: Sequence[Part], *, large: bool) -> Section:
    relative = any(row.relative for row in details.combined)
    factor, unit = (100.0, "%") if relative else (1.0, parts[0].step_unit)
    columns: Columns[Combined] = [
        ("Laboratory", lambda row: row.lab),
        (Column(f"{common.measured_word(parts)}s", "number"), lambda row: str(row.instruments)),
        (
            Column("Mean d", "number", unit),
            lambda row: difference(factor * row.deviation, factor * (row.deviation_expanded or 0.0)),
        ),
        (
            Column("U", "number", unit),
            lambda row: number(row.deviation_expanded and factor * row.deviation_expanded, 3),
        ),
        (Column("En", "number"), lambda row: marked(row.en)),
    ]
    whole = [row.lab for row in details.combined if row.fully_correlated]
    who = "each laboratory" if len(whole) == len(details.combined) else listing(whole)
    note = f"The results of {who} are taken as fully correlated, because no repeatability is stated." if whole else ""
    means = Table(
        *filled(columns, details.combined), caption="Each laboratory’s mean deviation", note=note, name="combined"
    )
    curves = plots.point_plots([part.reference for part in parts], details.participants, details.point_name)
    youden = [] if curves else list(itertools.islice(_youden(parts), _MOST_YOUDEN_PLOTS))
    every = None if large else every_deviation(parts)
    return Section(
        "Over all measuring points" if curves else "Over all instruments",
        [common.comparison_terms(details.references), *curves, every, means, *youden, _advice_table(parts)],
    )


def _youden(parts: Sequence[Part]) -> Iterator[Block]:
    relative = all(row.relative_deviation is not None for part in parts for row in part.rows)
    for pair in itertools.combinations(parts, 2):
        one, other = (
            {row.lab: 100 * (row.relative_deviation or 0.0) if relative else row.deviation for row in part.rows}
            for part in pair
        )
        points = [(lab, one[lab], other[lab]) for lab in one if lab in other]
        if len(points) > 2 and (relative or pair[0].unit == pair[1].unit):
            references = [part.reference for part in pair]
            x, y = (plots.axis_title(f"d, {label(e.instrument, 30)}", "%" if relative else e.unit) for e in references)
            yield plots.youden_plot((x, y), points, half=len(parts) > 2)
