"""Reports of a verification, of two records compared, and of the software's validation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from metrolib.audit.verification.outcome import SPEC_UNCHECKED
from metrolib.gum.units import pretty_unit
from metrolib.report.document import (
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Mark,
    Paragraph,
    Section,
    Table,
    Verdict,
    count,
    estimate,
    exact,
    number,
    percent,
    plural,
    with_unit,
)

if TYPE_CHECKING:
    from metrolib.audit.validation.run import Check, Validation
    from metrolib.audit.verification.outcome import Corrected, Discrepancy, Verification
    from metrolib.audit.verification.record_diff import Difference, Figure, ResultChange

_MOST_LINES = 12
_FIGURES = ("number", "text")
_MOST_CAUSES = 6
_MOST_EFFECTS = 4
_MOVED_ALONE = "Nothing was computed again. If you moved the record alone, name its spec's folder with --inputs."
_BY_OTHER_SOFTWARE = (
    "The inputs are as recorded, and no known correction explains the difference. Either the record was edited and "
    "given a new digest, or these software versions compute differently. To find out, verify it with the recorded ones."
)
_UNEXPLAINED = (
    "The inputs and the versions are as recorded. Either the record was edited and given a new digest, or the "
    "installed code was changed. `metrolib validate` checks the code."
)


def verification_report(verification: Verification, *, brief: bool = False) -> Document:
    """The verdict with its cause, the figures that it moved, and what was and was not checked."""
    failures = [each for each in verification.findings if each.fails]
    notes = [each for each in verification.findings if not each.fails and each.subject != "correction"]
    facts = [("Record", verification.title), ("Digest", verification.digest)]
    facts.append(("Reports that agree", ", ".join(verification.reports)))
    facts += [("Signature", text) for text in verification.signatures]
    blocks: list[Block] = _not_verified(verification, failures) if failures else [_verified(verification)]
    blocks += map(_correction, verification.corrections)
    blocks.append(Facts(facts))
    if notes:
        remarks = _listed([each for each in notes if each.subject not in _FIGURES], _MOST_LINES)
        reworded = _listed([each for each in notes if each.subject in _FIGURES], _MOST_EFFECTS)
        blocks.append(Verdict("For information:", "neutral", remarks + reworded))
    blocks.append(Verdict("Not checked:", "neutral", _listed(verification.unchecked, _MOST_LINES)))
    return Document(verification.title or "Verification", blocks[:1] if brief else blocks, label="Verification")


def _not_verified(verification: Verification, failures: Sequence[Discrepancy]) -> list[Block]:
    first, *rest = failures
    figures = [each for each in rest if each.subject in _FIGURES]
    others = [each for each in rest if each.subject not in (*_FIGURES, "correction")]  # a correction has its own block
    blocks: list[Block] = [Verdict(f"Not verified: {first}", "bad", _listed(others, _MOST_CAUSES))]
    if figures and first.subject != "correction":
        most = _MOST_LINES if first.subject in _FIGURES else _MOST_EFFECTS
        blocks.append(Verdict("These items differ when the record is computed again:", "bad", _listed(figures, most)))
    if not verification.recomputed and any(each.message.endswith("is missing") for each in failures):
        blocks.append(Paragraph(_MOVED_ALONE))
    if first.subject in _FIGURES:
        other_software = any(each.subject == "software" for each in failures)
        blocks.append(Paragraph(_BY_OTHER_SOFTWARE if other_software else _UNEXPLAINED))
    return blocks


def _verified(verification: Verification) -> Verdict:
    parts = ["the record's numbers were obtained again"]
    if verification.files:
        parts.append(f"{plural(verification.files, 'input file')} unchanged")
    if verification.signatures:
        parts.append(plural(len(verification.signatures), "trusted signature"))
    text = f"Verified: {'; '.join(parts)}."
    subjects = {each.subject for each in verification.findings}
    if "correction" in subjects:
        return Verdict(f"{text} But a correction in this release affects it.", "warn")
    if "doubt" in subjects:
        return Verdict(f"{text} But this version has a finding about its input.", "warn")
    if subjects.intersection(_FIGURES):
        return Verdict(f"{text} Its warnings or other sentences differ, and are not verified.", "warn")
    if any(line.startswith(SPEC_UNCHECKED) for line in verification.unchecked):
        return Verdict(f"{text} Its copy of the spec could not be compared with a file.", "neutral")
    return Verdict(text, "good")


def _correction(corrected: Corrected) -> Verdict:
    of = f" of {corrected.record}" if corrected.record else ""
    items = [corrected.summary]
    if corrected.recorded == corrected.recomputed:
        items.append(f"Recorded, and obtained again: {'; '.join(corrected.recorded)}")
    else:
        items += [f"Recorded: {'; '.join(corrected.recorded)}", f"This release: {'; '.join(corrected.recomputed)}"]
    return Verdict(f"Correction {corrected.code}{of}:", "warn", [*items, f"What to do: {corrected.action}"])


def _listed(items: Sequence[object], most: int) -> list[str]:
    lines = [str(item) for item in items[:most]]
    if len(items) > most:
        lines.append(f"and {count(len(items) - most)} more (metrolib verify --json lists all)")
    return lines


def difference_report(difference: Difference, before: str, after: str, *, brief: bool = False) -> Document:
    """Each result before and after, with the components that moved, then what was changed."""
    blocks: list[Block | None] = [Facts([("Before", before), ("After", after)])]
    if difference.identical:
        return Document("Two records compared", [*blocks, Verdict("The records are identical.", "good")])
    moved = [result for result in difference.results if result.moved]
    same = len(difference.results) - len(moved)
    blocks += [Verdict(f"{plural(same, 'result')} did not change.")] if same else []
    blocks += [Section(result.name, list(_result(result, brief))) for result in moved[: 2 * _MOST_LINES]]
    if len(moved) > 2 * _MOST_LINES:
        blocks.append(Paragraph(f"{count(len(moved) - 2 * _MOST_LINES)} more results changed. --json lists all."))
    if brief:
        return Document("Two records compared", blocks)
    settings = [[each.where, each.before, each.after] for each in difference.settings]
    note = f"and {count(len(settings) - 60)} more; --json lists all" if len(settings) > 60 else ""
    blocks.append(Section("What was changed", [Table(["Item", "Before", "After"], settings[:60], note=note)]))
    return Document("Two records compared", blocks)


def _pair(figure: Figure, digits: int) -> list[str]:
    """Both numbers, with as many digits as tell them apart."""
    while digits < 15 and figure.moved and number(figure.before, digits) == number(figure.after, digits):
        digits += 1
    return [number(figure.before, digits) or "–", number(figure.after, digits) or "–"]


def _result(result: ResultChange, brief: bool) -> Iterator[Block]:
    def change(figure: Figure) -> list[str]:
        if figure.before is None or figure.after is None or not figure.moved:
            return ["", ""]
        step = figure.after - figure.before
        return [number(step, 3, sign=True), percent(step / abs(figure.before), sign=True) if figure.before else ""]

    if result.note:
        yield Verdict(result.note, "warn")
    unit = pretty_unit(result.unit)
    pair = [Column("Before", "number", unit), Column("After", "number", unit)]
    figures = [
        ("value", result.value, 6),
        ("standard uncertainty u", result.standard_uncertainty, 3),
        ("expanded uncertainty U", result.expanded_uncertainty, 3),
    ]
    yield Table(
        ["", *pair, Column("Change", "number", unit), Column("Relative", "number")],
        [[name, *_pair(figure, digits), *change(figure)] for name, figure, digits in figures],
    )
    if brief:
        return
    rows = [
        [
            line.name,
            *_pair(line.contribution, 3),
            with_unit(" → ".join(_pair(line.estimate, 5)), line.unit) if line.estimate.moved else "",
        ]
        for line in result.components
    ]
    note = f"and {count(len(rows) - 30)} that changed less; --json lists all" if len(rows) > 30 else ""
    caption = "The contributions to u that changed. The greatest change in variance comes first."
    yield Table(["Component", *pair, "Estimate"], rows[:30], caption=caption, note=note)


def validation_report(validation: Validation) -> Document:
    """The record of validation that ISO/IEC 17025 7.11.2 asks of software."""
    checks = validation.checks
    failed = [check for check in checks if not check.passed]
    cases = [(case, list(members)) for case, members in groupby(checks, key=lambda check: check.case)]
    if validation.passed:
        text = f"Passed: all {plural(len(checks), 'figure')} of {plural(len(cases), 'case')} are within tolerance."
    else:
        text = f"Failed: {count(len(failed))} of {plural(len(checks), 'figure')} are not within tolerance."
    installation = [
        ("Run", validation.created.replace("T", " ").replace("+00:00", " UTC")),
        ("Platform", validation.platform),
        ("Software", ", ".join(f"{name} {version}" for name, version in validation.software.items())),
        ("Checksum of code and models (SHA-256)", validation.fingerprint),
    ]
    families = [(name, list(members)) for name, members in groupby(checks, key=_family)]
    summary: list[list[Cell]] = [
        [name, count(len({each.case for each in members})), count(len(members)), _mark(all(c.passed for c in members))]
        for name, members in families
    ]
    columns: list[Column | str] = ["Group", Column("Cases", "number"), Column("Figures", "number"), "Verdict"]
    scope = (
        "Each case is computed on this installation from its published inputs. A figure passes when it differs from "
        "the expected one by no more than the tolerance. The expected figure is the published one, except where its "
        "source or note says that it was recomputed, or explains why the publication differs. This validates the "
        "calculations on these cases. It does not validate a laboratory's own models, data or procedures."
    )
    approval = Facts([(label, "_" * 40) for label in ("Reviewed by", "Date", "Signature")])
    blocks = [
        Verdict(text, "good" if validation.passed else "bad"),
        Verdict(f"Only the cases that match '{validation.only}' were run.", "warn") if validation.only else None,
        Section("Figures that failed", [_figures(failed[:60], with_case=True)]),
        Section("Installation", [Facts(installation)]),
        Section("Cases", [Paragraph(scope, detail=True), Table(columns, summary)]),
        Section("Figures", [Section(case, [_figures(members)]) for case, members in cases], detail=True),
        Section("Approval for use", [approval], clause="ISO/IEC 17025 7.11.2", detail=True),
    ]
    return Document("Validation of metrolib", blocks, label="Software validation report")


def _family(check: Check) -> str:
    """The first word of a case's name, such as "budgets/gum" of "budgets/gum-h1"."""
    head, _, rest = check.case.partition("/")
    return f"{head}/{rest.partition('-')[0]}" if head == "budgets" else head


def _mark(passed: bool) -> Mark:
    return Mark("pass", "good") if passed else Mark("FAIL", "bad")


def _figures(checks: Sequence[Check], *, with_case: bool = False) -> Table:
    numbers = [Column(title, "number") for title in ("Published", "Computed", "Tolerance")]
    columns: list[Column | str] = ["Case", "Figure", "Source", *numbers, "Verdict", "Note"]
    rows: list[list[Cell]] = [
        [
            check.case,
            check.figure,
            check.source,
            exact(check.published, 15),
            _computed(check),
            exact(check.tolerance, 3),
            _mark(check.passed),
            check.note,
        ]
        for check in checks
    ]
    first = 0 if with_case else 1
    last = None if any(check.note for check in checks) else -1
    return Table(columns[first:last], [row[first:last] for row in rows])


def _computed(check: Check) -> str:
    return estimate(check.computed, check.tolerance, 2) or "none"
