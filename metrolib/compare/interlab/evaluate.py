"""A comparison, from its spec to its record."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from concurrent.futures import Executor

from metrolib._core.errors import InputError
from metrolib._core.files import Files
from metrolib._core.findings import Finding
from metrolib._core.workers import Progress
from metrolib.compare.interlab import scores
from metrolib.compare.interlab.anonymise import coded_comparison
from metrolib.compare.interlab.details import WRONG_LIMIT, ComparisonDetails, Reference, Unevaluated, UnscoredResult
from metrolib.compare.interlab.gather import check_some_are_sound, faults_kept, gather
from metrolib.compare.interlab.keys import ComparisonKeys
from metrolib.compare.interlab.outcome import MAX_PAIRED, Outcome, outcome_of
from metrolib.compare.interlab.proficiency import in_proficiency_terms
from metrolib.compare.interlab.round import LARGE_ROUND, Instrument, Round
from metrolib.compare.reported.anonymous import unplaced
from metrolib.compare.reported.entries import Unscored
from metrolib.compare.statistics.resampling import Draws
from metrolib.gum.results import Record, make_record
from metrolib.gum.units import convert, pretty_unit

_DEEPEST_LINK = 20
_LISTED_LAST = ("power-moderated-mean", "bayes", "bayes-laplace", "median-made", "median-niqr")
"""Records of release 0.1.0 lack these, and `verify` compares the other estimators by their place in the list."""


def gather_round(spec: ComparisonKeys, files: Files) -> Round:
    """The comparison's results, with those of an earlier one that it is linked to."""
    return gather(spec, files, functools.partial(_evaluate_earlier, type(spec)))


def _evaluate_earlier(kind: type[ComparisonKeys], name: str, files: Files) -> Record:
    path = follower = files.take(name, role="comparison")
    for _ in range(_DEEPEST_LINK):
        further = kind.from_file(follower).link
        if further is None or further.comparison is None:
            return evaluate_comparison(kind.from_file(path), files.within(path.parent))
        follower = files.within(follower.parent).take(further.comparison, role="comparison")
    raise InputError(
        "the comparisons are linked to each other in a circle", cure="Link each comparison to an earlier one only."
    )


def evaluate_comparison(
    spec: ComparisonKeys, files: Files, executor: Executor | None = None, progress: Progress | None = None
) -> Record:
    found = gather_round(spec, files)
    if spec.codes:
        coded = coded_comparison(spec, found, files)
        return unplaced(evaluate_comparison(coded, coded._files(), executor, progress))
    draws = Draws(spec.trials, spec.seed, spec.coverage.probability or 0.95, executor, progress)
    outcomes: dict[str, Outcome] = {}
    for instrument in found.instruments:
        if not instrument.fault:
            with faults_kept(instrument):
                outcomes[instrument.name] = outcome_of(
                    instrument, found, draws, spec.coverage, spec.equivalence_coverage
                )
    check_some_are_sound(found.instruments)
    done = list(outcomes.values())
    faulty = [(each.name, each.fault) for each in found.instruments if each.fault]
    combined = scores.combined(
        [(outcome.reference, outcome.solution) for outcome in done],
        [entry for instrument in found.instruments for entry in instrument.entries],
        found.sources,
        spec.equivalence_coverage,
        brief=found.size > LARGE_ROUND,
    )
    estimators = [row for outcome in done for row in outcome.estimators]
    details = ComparisonDetails(
        references=tuple(outcome.reference for outcome in done),
        estimators=tuple(sorted(estimators, key=lambda row: row.estimator in _LISTED_LAST)),
        participants=tuple(row for outcome in done for row in outcome.rows),
        bilateral=tuple(row for outcome in done for row in outcome.pairs),
        combined=tuple(combined),
        dated=tuple(row for outcome in done for row in outcome.dated),
        interval_probability=draws.probability,
        unscored=tuple(row for each in found.instruments for row in _unscored(each, outcomes.get(each.name))),
        unevaluated=tuple(Unevaluated(instrument=name, reason=str(fault)) for name, fault in faulty),
        proficiency_test=found.proficiency_test,
        point_name=found.point_name or "",
        notes=tuple(found.notes),
    )
    findings = [*found.findings, *(_not_evaluated(*each) for each in faulty)]
    findings += [finding for outcome in done for finding in outcome.findings]
    if spec.coded_from:  # lines to paste would hold codes, which the pilot's own file does not know
        findings = [finding.model_copy(update={"cure_toml": ""}) for finding in findings]
    results = [outcome.result for outcome in done] + [each for outcome in done for each in outcome.deviations]
    warnings = [*found.warnings, *spec._withheld(), *_warnings(found, outcomes)]
    return make_record(spec, "comparison", results, files, warnings=warnings, findings=findings, details=details)


def _warnings(found: Round, outcomes: dict[str, Outcome]) -> list[str]:
    texts = [f"{name}: {text}" if name else text for name, outcome in outcomes.items() for text in outcome.warnings]
    if found.proficiency_test:
        return [in_proficiency_terms(text) for text in texts]
    if found.size > LARGE_ROUND or any(len(outcome.rows) > MAX_PAIRED for outcome in outcomes.values()):
        limit = f"{MAX_PAIRED} participants or {LARGE_ROUND} results"
        texts.append(f"With over {limit}, no bilateral degrees of equivalence are given.")
    return texts


def _not_evaluated(name: str, fault: InputError) -> Finding:
    return Finding(
        code="measurand-not-evaluated",
        subject=name,
        message=f"{name} was not evaluated: {fault}",
        customer=f"{name} could not be evaluated, so its results have no score.",
    )


def _unscored(instrument: Instrument, outcome: Outcome | None) -> Iterator[UnscoredResult]:
    def row(lab: str, laboratory: str, reported: str, reason: str) -> UnscoredResult:
        return UnscoredResult(
            instrument=instrument.name, lab=lab, laboratory=laboratory, reported=reported, reason=reason
        )

    for each in instrument.unscored:
        if each.limit is None:
            yield row(each.lab, each.laboratory, each.missing, "no value was reported")
        else:
            reported = f"{each.bound} {each.limit:.15g} {pretty_unit(each.unit)}".strip()
            wrong = outcome is not None and _excludes(each, outcome.reference)
            reason = "only a limit was reported" + (WRONG_LIMIT if wrong else "")
            yield row(each.lab, each.laboratory, reported, reason)
    if outcome is None:
        for entry in instrument.entries:
            reported = entry.limit or f"{entry.term.value:.15g} {pretty_unit(entry.unit)}".strip()
            yield row(entry.lab, entry.owner, reported, "the measurand was not evaluated")


def _excludes(limit: Unscored, reference: Reference) -> bool:
    """Whether any value within the limit would be over two standard deviations from the reference value."""
    try:
        gap = reference.value - convert(limit.limit or 0.0, limit.unit, reference.unit)
    except InputError:
        return False
    width = 2 * (reference.standard_uncertainty**2 + (reference.sigma_pt or 0.0) ** 2) ** 0.5
    return bool(reference.sigma_pt) and (gap if limit.bound == "<" else -gap) > width
