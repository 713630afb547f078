"""What the reports of all kinds of record share: the result first, the sources and the provenance last."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from metrolib.gum.results import Record, Result, Source, coverage_words
from metrolib.gum.units import pretty_unit
from metrolib.report.document.blocks import Block, Column, Document, Facts, Headline, Line, Section, Table, Verdict
from metrolib.report.document.number_format import count, dof, estimate, fixed, number, percent, plural, probability
from metrolib.report.views.parts.findings import findings_section


def page(record: Record, label: str, blocks: Iterable[Block | None], *, title: str = "") -> Document:
    """A record's report: the view's own blocks, then the sources and the provenance."""
    version = record.provenance.software.get("metrolib", "")
    return Document(
        record.title or title or label,
        [*blocks, findings_section(record), sources(record), provenance(record)],
        label=label,
        footer=f"Evaluated by metrolib {version}. Record {record.digest}",
    )


def coverage_note(results: Iterable[Result]) -> str:
    """What U means in a table of several results."""
    results = list(results)
    covered = {probability(result.coverage_probability) for result in results}
    alike = len(covered) == 1 and not any(result._probability_is_counted for result in results)
    text = "u is the standard uncertainty, and k is the coverage factor. U = k·u is the expanded uncertainty"
    if any(result._by_monte_carlo for result in results):
        text = (
            "The value and its standard uncertainty u are those of the GUM law, to first order. U is half the width "
            "of the coverage interval by Monte Carlo"
        )
    return f"{text}, for a probability of {covered.pop()}." if alike else f"{text}."


def stated_columns(results: Sequence[Result]) -> tuple[list[Column], list[list[str]]]:
    """Further columns for a table of results, and each one's cells, where value, k and U do not say it all."""
    if any(result._by_monte_carlo for result in results):
        return [Column("Stated by Monte Carlo")], [[result.statement] for result in results]
    if any(result._probability_is_counted for result in results):
        return [Column("Coverage")], [[coverage_words(result)] for result in results]
    return [], [[] for _ in results]


def headline(result: Result, *, name: str | None = None, more: Sequence[str] = ()) -> Headline:
    """A result's statement, with what its ± means."""
    relative = percent(result.relative_expanded_uncertainty)
    if not result.expanded_uncertainty:
        notes = [
            f"the {coverage_words(result)} has no width" if result._by_monte_carlo else "no uncertainty to first order"
        ]
    elif result._asymmetric:
        notes = [f"the brackets give the {coverage_words(result)}"]
    elif "±" in result.statement:
        size = f" {relative}" if relative else ""
        notes = [f"expanded uncertainty{size}, {coverage_words(result)}"]
    else:
        notes = ["the digits in brackets are the standard uncertainty"]
    notes += [f"{result.scale} scale"] if result.scale else []
    return Headline(result.name if name is None else name, result.statement, "; ".join([*notes, *more]))


def warnings(record: Record) -> Verdict | None:
    """The warnings, among them each open finding with the code by which it is accepted."""
    codes = {finding.message: f" [{finding.code}]" for finding in record.open_findings}
    items = [text + codes.get(text, "") for text in record.warnings]
    return Verdict(plural(len(items), "warning"), "warn", items) if items else None


def results_table(results: Sequence[Result], *, caption: str = "", name: str = "") -> Table:
    """Many results, one a row."""
    scaled = any(result.scale for result in results)
    columns: list[Column | str] = ["Result", Column("Value", "number"), "Unit"]
    columns += [Column(title, "number") for title in ("u", "dof", "k", "U")] + [Column("U", "number", "%")]
    rows = [
        [
            result.name,
            estimate(result.value, result.standard_uncertainty),
            pretty_unit(result.unit),
            number(result.standard_uncertainty, 3),
            dof(result.dof),
            fixed(result.coverage_factor),
            number(result.expanded_uncertainty, 3),
            number(100 * result.relative_expanded_uncertainty, 3),
            *[result.scale or ""] * scaled,
        ]
        for result in results
    ]
    further, cells = stated_columns(results)
    rows = [row + own for row, own in zip(rows, cells, strict=True)]
    return Table(
        [*columns, *["Scale"] * scaled, *further], rows, caption=caption, note=coverage_note(results), name=name
    )


def sources(record: Record) -> Section:
    """Each source of uncertainty with its justification and citation."""
    fields = {"Source": "name", "Input": "input", "Type": "type", "Distribution": "distribution"}
    fields |= {"Justification": "justification", "Citation": "citation"}
    used = {title: field for title, field in fields.items() if any(getattr(each, field) for each in record.sources)}
    origins: dict[str, list[Source]] = {}
    for source in record.sources:
        origins.setdefault(source.origin, []).append(source)
    grouped, lines = len(origins) > 1, []
    for origin, own in origins.items():
        lines += [Line([origin or "Other sources", *[""] * (len(used) - 1)], style="strong")] * grouped
        lines += [Line([getattr(source, field) for field in used.values()], depth=grouped) for source in own]
    return Section("Sources of uncertainty", [Table(list(used), lines, name="sources")], detail=True)


def provenance(record: Record) -> Section:
    """What the run read and what it ran on."""
    given = record.provenance
    seeds = dict.fromkeys(str(result.monte_carlo.seed) for result in record.results if result.monte_carlo)
    facts = [
        ("Evaluated", given.created.replace("T", " ").replace("+00:00", " UTC")),
        ("Software", ", ".join(f"{name} {version}" for name, version in given.software.items())),
        ("Monte Carlo seed", ", ".join(seeds)),
        ("Record digest", record.digest),
    ]
    files = Table(
        ["File", "Role", Column("Bytes", "number"), Column("SHA-256", "code")],
        [[file.path, file.role, count(file.size), file.sha256] for file in given.files],
        caption="These files were read. “metrolib verify” checks their checksums, and computes the record again.",
    )
    return Section("Provenance", [Facts(facts), files], detail=True)
