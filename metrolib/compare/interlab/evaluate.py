"""A comparison, from its spec to its record."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.workers import Progress
from metrolib.compare.interlab import consistency, scores
from metrolib.compare.interlab.anonymise import coded_comparison
from metrolib.compare.interlab.details import (
    Alternative,
    ComparisonDetails,
    Dated,
    Equivalence,
    Pair,
    Reference,
    Summary,
    equivalence_name,
    reference_name,
)
from metrolib.compare.interlab.gather import Instrument, Round, gather
from metrolib.compare.interlab.keys import ComparisonKeys
from metrolib.compare.interlab.reference_value import (
    Solution,
    as_independent,
    consistency_of,
    estimate_with,
    shared_between_labs,
    solve,
)
from metrolib.compare.reported.anonymous import unplaced
from metrolib.compare.reported.entries import Entry, absolute
from metrolib.compare.reported.linear_values import Sources
from metrolib.compare.statistics import iso13528_robust, weighted_mean
from metrolib.compare.statistics.estimators import METHODS
from metrolib.compare.statistics.resampling import Draws
from metrolib.gum.results import Coverage, Record, Result, make_record
from metrolib.gum.units import interval_unit, unit_text

MAX_PAIRED = 100
"""Beyond this many laboratories, what grows with the square of their number is left out of the record."""
_SIDE_DRAWS = 400_000
_DEEPEST_LINK = 20


@dataclass
class _Outcome:
    """What one instrument adds to the record."""

    result: Result
    reference: Reference
    solution: Solution
    estimators: list[Alternative]
    rows: list[Equivalence]
    warnings: list[str]
    deviations: list[Result] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    dated: list[Dated] = field(default_factory=list)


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
    raise InputError("its links go round in a circle", cure="Link each comparison to an earlier one only.")


def evaluate_comparison(
    spec: ComparisonKeys, files: Files, executor: Executor | None = None, progress: Progress | None = None
) -> Record:
    found = gather_round(spec, files)
    if spec.codes:
        coded = coded_comparison(spec, found, files)
        return unplaced(evaluate_comparison(coded, coded._files(), executor, progress))
    draws = Draws(spec.trials, spec.seed, spec.coverage.probability or 0.95, executor, progress)
    outcomes, warnings = [], [*found.warnings, *spec._withheld()]
    for instrument in found.instruments:
        with located(instrument.place):
            outcome = _evaluate(instrument, found, draws, spec.coverage, spec.equivalence_coverage)
        outcomes.append(outcome)
        warnings += [f"{instrument.name}: {text}" if instrument.name else text for text in outcome.warnings]
    reported = [entry for instrument in found.instruments for entry in instrument.entries]
    solved = [(outcome.reference, outcome.solution) for outcome in outcomes]
    details = ComparisonDetails(
        references=tuple(outcome.reference for outcome in outcomes),
        estimators=tuple(row for outcome in outcomes for row in outcome.estimators),
        participants=tuple(row for outcome in outcomes for row in outcome.rows),
        bilateral=tuple(row for outcome in outcomes for row in outcome.pairs),
        combined=tuple(scores.combined(solved, reported, found.sources, spec.equivalence_coverage)),
        dated=tuple(row for outcome in outcomes for row in outcome.dated),
        interval_probability=draws.probability,
    )
    results = [outcome.result for outcome in outcomes] + [each for outcome in outcomes for each in outcome.deviations]
    return make_record(spec, "comparison", results, files, warnings=warnings, details=details)


def _evaluate(
    instrument: Instrument, found: Round, draws: Draws, of_reference: Coverage, coverage: Coverage
) -> _Outcome:
    sources, name = found.sources, instrument.name
    solution = solve(instrument, found, draws)
    shared = shared_between_labs(instrument, sources)
    independent = None
    if shared:
        independent = solve(as_independent(instrument, sources), found, replace(draws, progress=None))
    if solution.k and solution.k <= 8 and of_reference == Coverage():
        of_reference = Coverage(k=solution.k)  # a reference that was given keeps the k that it came with
    result = sources.result(
        reference_name(name), solution.stated, instrument.unit, of_reference, scale=instrument.scale
    )
    test = consistency_of(solution.members, sources)
    contradicted, verdict = consistency.verdict(found.method, solution, test, sources)
    earlier = {entry.lab for entry in instrument.link.others} if instrument.link else set()
    members = [entry for entry in solution.entries if entry.in_reference]
    estimate = solution.estimate
    sigma_pt = estimate.scatter if estimate and found.method == "algorithm-a" else None
    if instrument.sigma_pt is not None:
        with located("sigma_pt"):
            sigma_pt = absolute(instrument.sigma_pt, result.value, instrument.unit, found.relative)
    reference = Reference(
        instrument=name,
        unit=instrument.unit,
        estimator=found.method,
        description=_description(found, solution),
        value=result.value,
        standard_uncertainty=result.standard_uncertainty,
        expanded_uncertainty=result.expanded_uncertainty,
        interval=estimate.interval if estimate else None,
        tau=estimate.tau if estimate else None,
        sigma_pt=sigma_pt,
        consistency=test,
        consistency_independent=consistency_of(independent.members, sources) if independent else None,
        correlated=bool(shared),
        shared_sources=tuple(dict.fromkeys(sources[key].name for key in shared if not sources[key].correlations)),
        contradicted=contradicted,
        verdict=verdict,
        summary=_summary(members, sources),
        drift=solution.trend.details if solution.trend else None,
    )
    rows = scores.unilateral(solution, independent, reference, earlier, sources, coverage)
    estimators = _side_by_side(reference, solution, members, sources, draws)
    outcome = _Outcome(result, reference, solution, estimators, rows, consistency.cautions(reference, solution, rows))
    if instrument.scale and "WRR" in instrument.scale and not shared and any(entry.u for entry in members):
        outcome.warnings.append(
            f"The results are on the {instrument.scale} scale but share no source, so En is too lenient if their "
            'uncertainties hold the WRR\'s own. Declare it under [[shared]], with name = "WRR".'
        )
    if len(rows) <= MAX_PAIRED:
        outcome.pairs = scores.bilateral(solution, independent, sources, coverage)
        unit = unit_text(interval_unit(instrument.unit))
        outcome.deviations = [
            sources.result(equivalence_name(e.lab, name), scores.deviation_of(e, solution), unit, coverage)
            for e in solution.entries
            if e.u is not None
        ]
    else:
        outcome.warnings.append(f"With over {MAX_PAIRED} participants, no bilateral degrees of equivalence are given.")
    if trend := solution.trend:
        outcome.dated = [
            Dated(
                instrument=name,
                lab=entry.lab,
                date=entry.date,
                value=entry.term.value,
                standard_uncertainty=entry.u,
                correction=trend.correction(entry).value,
                reference=result.value - trend.correction(entry).value,
            )
            for entry in instrument.entries
            if entry.date
        ]
    return outcome


def _description(found: Round, solution: Solution) -> str:
    if found.reference_lab:
        return f"the result of {found.reference_lab}"
    if found.method == "assigned":
        return "assigned value"
    if found.method == "link":
        return f"linked to the earlier comparison through {', '.join(solution.weights)}"
    method = METHODS[found.method]
    return f"{method.title} ({method.source})"


def _summary(members: Sequence[Entry], sources: Sources) -> Summary | None:
    if len(members) < 2:
        return None
    sample = sources.sample([entry.term for entry in members])
    return Summary(
        count=len(sample),
        mean=float(sample.values.mean()),
        standard_deviation=float(sample.values.std(ddof=1)),
        median=float(np.median(sample.values)),
        made=iso13528_robust.made(sample.values),
        niqr=iso13528_robust.niqr(sample.values),
        tau_anova=weighted_mean.cochran_anova(sample) ** 0.5 if all(entry.u for entry in members) else None,
    )


def _side_by_side(
    reference: Reference, solution: Solution, members: list[Entry], sources: Sources, draws: Draws
) -> list[Alternative]:
    """Every estimator on the same results. Those not chosen get fewer trials, enough for two digits."""
    if len(members) < 2:
        return []
    sample = sources.sample([entry.term for entry in members])
    fewer = replace(draws, trials=min(draws.trials, max(2000, _SIDE_DRAWS // len(members))), progress=None)
    rows = []
    for name, method in METHODS.items():
        keys: dict[str, Any] = {"instrument": reference.instrument, "estimator": name, "title": method.title}
        chosen = name == reference.estimator
        try:
            if len(members) < method.fewest:
                raise InputError(f"needs {method.fewest} results")
            if method.needs != "values" and not all(entry.u for entry in members):
                raise InputError("needs every result's uncertainty")
            if method.needs == "weights" and sample.singular:
                raise InputError("needs each result to have some uncertainty of its own")
            estimate = (
                solution.estimate if chosen and solution.estimate else estimate_with(name, members, sample, fewer)
            )
        except InputError as error:
            rows.append(Alternative(**keys, note=error.cause))
            continue
        kept = set(estimate.subset.kept.tolist()) if estimate.subset else range(len(members))
        rows.append(
            Alternative(
                **keys,
                chosen=chosen,
                value=estimate.value,
                standard_uncertainty=estimate.u,
                tau=estimate.tau,
                interval=estimate.interval,
                residual_uncertainty=estimate.residual_u,
                robust_standard_deviation=estimate.scatter if name == "algorithm-a" else None,
                left_out=tuple(entry.lab for place, entry in enumerate(members) if place not in kept),
            )
        )
    return rows
