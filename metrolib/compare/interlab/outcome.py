"""One instrument, from its results to its part of the record."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from decimal import Context, Decimal

from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib.compare.interlab import alternatives, consistency, plausibility, proficiency, scores
from metrolib.compare.interlab.details import (
    Alternative,
    Dated,
    Equivalence,
    Pair,
    Reference,
    Score,
    equivalence_name,
    reference_name,
)
from metrolib.compare.interlab.reference_value import (
    Solution,
    as_independent,
    consistency_of,
    one_for_each_lab,
    shared_between_labs,
    solve,
)
from metrolib.compare.interlab.round import LARGE_ROUND, Instrument, Round
from metrolib.compare.interlab.verdict import equivalence_verdict
from metrolib.compare.reported.linear_values import Term
from metrolib.compare.statistics.estimators import METHODS
from metrolib.compare.statistics.resampling import Draws
from metrolib.gum.results import Coverage, Result, round_pair
from metrolib.gum.units import interval_unit, pretty_unit, unit_text

MAX_PAIRED = 100
"""Beyond this many laboratories, what grows with the square of their number is left out of the record."""
_LARGEST_KEPT_K = 8


@dataclass
class Outcome:
    result: Result
    reference: Reference
    solution: Solution
    rows: list[Equivalence]
    warnings: list[str]
    findings: list[Finding]
    estimators: list[Alternative] = field(default_factory=list)
    deviations: list[Result] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    dated: list[Dated] = field(default_factory=list)


def outcome_of(
    instrument: Instrument, found: Round, draws: Draws, of_reference: Coverage, coverage: Coverage
) -> Outcome:
    """`of_reference` is the coverage of the reference value, and `coverage` that of the degrees of equivalence."""
    sources, name = found.sources, instrument.name
    solution = solve(instrument, found, draws)
    shared = shared_between_labs(instrument, sources)
    independent = solve(as_independent(instrument, sources), found, replace(draws, progress=None)) if shared else None
    sigma_pt, sigma_from = _sigma_pt(instrument, found, solution)
    items = proficiency.check_items(instrument.items, name, sigma_pt, sources)
    for each in filter(None, (solution, independent)):
        each.add_to_reference(items.uncertainty)
    result = _reference_result(instrument, solution, of_reference)
    test = consistency_of(solution.members, sources)
    contradicted, verdict = consistency.verdict(found.method, solution, test)
    members = one_for_each_lab([entry for entry in solution.entries if entry.in_reference], sources)[0]
    sample = sources.sample([entry.term for entry in members]) if len(members) > 1 else None
    estimate, measurand, origin = solution.estimate, instrument.measurand, solution.origin
    interval = estimate.interval if estimate and not items.uncertainty.parts else None
    reference = Reference(
        instrument=name,
        artefact=measurand.artefact,
        point=measurand.point,
        position=measurand.position,
        position_unit=measurand.position_unit,
        unit=instrument.unit,
        estimator=found.method,
        description=_description(found, solution),
        value=result.value,
        origin=origin or None,
        from_origin=solution.stated.value if origin else None,
        standard_uncertainty=result.standard_uncertainty,
        expanded_uncertainty=result.expanded_uncertainty,
        interval=interval and (origin + interval[0], origin + interval[1]),
        tau=estimate.tau if estimate else None,
        with_tau=found.with_tau,
        leave_one_out=bool(solution.without),
        sigma_pt=sigma_pt,
        sigma_pt_from=sigma_from,
        score=_score(found, result.standard_uncertainty, sigma_pt),
        consistency=test,
        consistency_independent=consistency_of(independent.members, sources) if independent else None,
        correlated=bool(shared),
        shared_sources=tuple(dict.fromkeys(sources[key].name for key in shared if not sources[key].correlations)),
        contradicted=contradicted,
        verdict=proficiency.in_proficiency_terms(verdict) if found.proficiency_test else verdict,
        summary=alternatives.summary(members, sample, origin) if sample else None,
        advice=alternatives.advice(members, sample) if sample and _takes_advice(found) else None,
        drift=solution.trend.details if solution.trend else None,
        homogeneity=items.homogeneity,
        stability=items.stability,
    )
    earlier = {entry.lab for entry in instrument.link.others} if instrument.link else set()
    large, many = found.size > LARGE_ROUND, len(solution.entries) > MAX_PAIRED
    # Only Student's k needs the degrees of freedom of every source apart.
    brief = large or (many and coverage.k is not None)
    rows = scores.unilateral(solution, independent, reference, earlier, coverage, brief=brief)
    if not found.proficiency_test and (standing := equivalence_verdict(reference, rows)):
        reference = reference.model_copy(update={"equivalence": standing[0]})
    findings = [*_doubts(instrument, found, solution), *proficiency.item_findings(items, name, instrument.unit)]
    outcome = Outcome(result, reference, solution, rows, consistency.cautions(reference, solution, rows), findings)
    if sample:
        outcome.estimators = alternatives.side_by_side(found, solution, members, sample, draws)
    if instrument.scale and "WRR" in instrument.scale and not shared and any(entry.u for entry in members):
        outcome.warnings.append(
            f"The results are on the {instrument.scale} scale but share no source. If their uncertainties include "
            "that of the WRR itself, En is too small and can hide a disagreement. Declare that uncertainty under "
            '[[shared]], with name = "WRR".'
        )
    if not (large or many):
        outcome.pairs = scores.bilateral(solution, independent, coverage)
        unit = unit_text(interval_unit(instrument.unit))
        outcome.deviations = [
            sources.result(equivalence_name(entry.lab, name), solution.deviation(entry), unit, coverage)
            for entry in solution.entries
            if entry.u is not None
        ]
    outcome.dated = _dated(instrument, solution, result.value)
    return outcome


def _takes_advice(found: Round) -> bool:
    return found.method in METHODS and not found.proficiency_test


def _sigma_pt(instrument: Instrument, found: Round, solution: Solution) -> tuple[float | None, str]:
    if instrument.sigma_pt is not None:
        value = solution.origin + solution.stated.value
        return proficiency.sigma_of(instrument.sigma_pt, value, instrument.unit, found.relative)
    if solution.estimate and found.method in METHODS and METHODS[found.method].robust and solution.estimate.scatter:
        return solution.estimate.scatter, "the robust standard deviation of the participants' results"
    return None, ""


def _score(found: Round, u: float, sigma_pt: float | None) -> Score | None:
    if found.score in ("z", "z-prime") and not sigma_pt:
        raise InputError(f"{found.score} needs σ_pt", where="score", cure="Give `sigma_pt`, or use algorithm-a.")
    if found.score:
        return found.score
    if sigma_pt:
        return proficiency.score_by_rule(u, sigma_pt)
    return "en" if found.proficiency_test else None


def _reference_result(instrument: Instrument, solution: Solution, coverage: Coverage) -> Result:
    if solution.k and solution.k <= _LARGEST_KEPT_K and coverage == Coverage():
        coverage = Coverage(k=solution.k)  # a reference that was given keeps the k that it came with
    term = Term(solution.origin + solution.stated.value, solution.stated.parts)
    result = solution.sources.result(
        reference_name(instrument.name), term, instrument.unit, coverage, scale=instrument.scale
    )
    if not solution.origin or not result.expanded_uncertainty:
        return result
    offset, width = round_pair(solution.stated.value, result.expanded_uncertainty)
    pair = f"{Context(prec=60).add(Decimal(repr(solution.origin)).normalize(), Decimal(offset)):f} ± {width}"
    return result.model_copy(update={"statement": f"({pair}) {pretty_unit(result.unit)}" if result.unit else pair})


def _doubts(instrument: Instrument, found: Round, solution: Solution) -> list[Finding]:
    findings = plausibility.implausible(instrument.entries, found.sources) + plausibility.lost_digits(
        instrument.entries
    )
    if solution.estimate and found.method in METHODS and METHODS[found.method].needs == "weights":
        weights = dict(zip((entry.lab for entry in solution.members), solution.estimate.weights.tolist(), strict=True))
        findings += plausibility.dominant(solution.members, weights)
    return findings


def _description(found: Round, solution: Solution) -> str:
    if found.reference_lab:
        return f"the result of {found.reference_lab}"
    if found.method == "assigned":
        return "assigned value"
    if found.method == "link":
        return f"linked to the earlier comparison through {', '.join(solution.weights)}"
    if solution.tied:
        return "median, as most results are identical"
    method = METHODS[found.method]
    return f"{method.title} ({method.source})"


def _dated(instrument: Instrument, solution: Solution, value: float) -> list[Dated]:
    if (trend := solution.trend) is None:
        return []
    return [
        Dated(
            instrument=instrument.name,
            lab=entry.lab,
            date=entry.date,
            value=entry.term.value,
            standard_uncertainty=entry.u,
            correction=trend.correction(entry).value,
            reference=value - trend.correction(entry).value,
        )
        for entry in instrument.entries
        if entry.date
    ]
