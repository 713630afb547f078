"""Degrees of equivalence (Cox 2002) and performance scores (ISO 13528:2022 clause 9)."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Mapping, Sequence

from metrolib.compare.interlab.details import Combined, Equivalence, Pair, Reference
from metrolib.compare.interlab.reference_value import Solution
from metrolib.compare.reported.entries import Entry
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.gum.results import Coverage, covariance_of
from metrolib.gum.units import is_offset


def _ratio(deviation: float, width: float | None) -> float | None:
    return deviation / width if width else None


def deviation_of(entry: Entry, solution: Solution) -> Term:
    """d = x − y. A laboratory's share in the reference cancels, so this serves those in it and out of it."""
    return solution.term(entry) - solution.reference


def is_ratio_scale(reference: Reference, entries: Sequence[Entry]) -> bool:
    """Whether shares of the reference value mean something: it is far from zero, and zero is a true zero."""
    spread = statistics.median(abs(entry.term.value - reference.value) for entry in entries)
    return not is_offset(reference.unit) and abs(reference.value) > 5 * max(spread, reference.standard_uncertainty)


def unilateral(
    solution: Solution,
    independent: Solution | None,
    reference: Reference,
    earlier: set[str],
    sources: Sources,
    coverage: Coverage,
) -> list[Equivalence]:
    rows = []
    u_ref, sigma = reference.standard_uncertainty, reference.sigma_pt
    shares = is_ratio_scale(reference, solution.entries)
    subset = solution.estimate.subset if solution.estimate else None
    members = [entry.lab for entry in solution.members if entry.lab in solution.weights]
    counted = {members[place] for place in subset.kept} if subset else set(solution.weights)
    for place, entry in enumerate(solution.entries):
        deviation = deviation_of(entry, solution)
        d, judged = deviation.value, entry.u is not None
        expanded = sources.expanded(deviation, coverage) if judged else None
        en = _ratio(d, expanded)
        scores: dict[str, float | None] = {}
        # Neither the reference laboratory nor one that was only in the linked comparison is scored against ISO 13528.
        if entry.lab not in earlier and (d or expanded != 0):
            if entry.u is not None:
                own = (entry.k or coverage.k or 2.0) * entry.u
                scores["en_usual"] = _ratio(d, math.hypot(own, reference.expanded_uncertainty))
                scores["zeta"] = _ratio(d, math.hypot(entry.u, u_ref))
            if sigma:
                scores |= {"z": d / sigma, "z_prime": d / math.hypot(sigma, u_ref)}
            if independent and judged:
                apart = deviation_of(independent.entries[place], independent)
                scores["deviation_expanded_independent"] = width = sources.expanded(apart, coverage)
                scores["en_independent"] = _ratio(apart.value, width)
        rows.append(
            Equivalence(
                instrument=reference.instrument,
                lab=entry.lab,
                value=entry.term.value,
                standard_uncertainty=entry.u,
                dof=sources.dof(entry.term),
                in_reference=entry.lab in counted,
                weight=solution.weights.get(entry.lab, 0.0),
                earlier=entry.lab in earlier,
                deviation=d,
                relative_deviation=d / reference.value if shares else None,
                deviation_uncertainty=sources.u(deviation) if judged else None,
                deviation_expanded=expanded,
                en=en,
                equivalent=(False if d and expanded == 0 else None) if en is None else abs(en) <= 1 + 1e-12,
                **scores,
            )
        )
    return rows


def bilateral(solution: Solution, independent: Solution | None, sources: Sources, coverage: Coverage) -> list[Pair]:
    def difference(each: Solution, i: int, j: int) -> tuple[float, float]:
        term = each.term(each.entries[i]) - each.term(each.entries[j])
        return term.value, sources.expanded(term, coverage)

    pairs = []
    u = [sources.u(entry.term) for entry in solution.entries]
    for (i, one), (j, other) in itertools.combinations(enumerate(solution.entries), 2):
        if one.u is not None and other.u is not None:
            d, expanded = difference(solution, i, j)
            r = _ratio(covariance_of(one.term.parts, other.term.parts, sources.by_id), u[i] * u[j]) or 0.0
            pairs.append(
                Pair(
                    instrument=solution.entries[0].instrument,
                    lab=one.lab,
                    other=other.lab,
                    deviation=d,
                    deviation_expanded=expanded,
                    correlation=max(-1.0, min(1.0, r)),
                    en=_ratio(d, expanded),
                    en_independent=_ratio(*difference(independent, i, j)) if independent else None,
                )
            )
    return pairs


def combined(
    solved: Sequence[tuple[Reference, Solution]], reported: Sequence[Entry], sources: Sources, coverage: Coverage
) -> list[Combined]:
    """Each laboratory's mean deviation over the instruments: as a share where that means something.

    A laboratory's errors mostly repeat from one instrument to the next. So unless its results say what they have in
    common, by a source that is theirs alone, the mean is given no less uncertainty than its deviations have.
    """
    relative = all(is_ratio_scale(reference, solution.entries) for reference, solution in solved)
    if len(solved) < 2 or not (relative or len({reference.unit for reference, _ in solved}) == 1):
        return []
    deviations: dict[str, list[tuple[Entry, Term]]] = {}
    for reference, solution in solved:
        for entry in solution.entries:
            deviation = deviation_of(entry, solution) * (1 / reference.value if relative else 1.0)
            deviations.setdefault(entry.lab, []).append((entry, deviation))
    described = _with_common_source(reported)
    rows = []
    for lab, own in deviations.items():
        if len(own) < 2 or not any(term.value or term.parts for _, term in own):
            continue
        terms = [term for _, term in own]
        mean = combine([1 / len(terms)] * len(terms), terms)
        expanded: float | None = sources.expanded(mean, coverage)
        if lab not in described:
            expanded = statistics.fmean(sources.expanded(term, coverage) for term in terms)
        if any(entry.u is None for entry, _ in own):
            expanded = None
        rows.append(
            Combined(
                lab=lab,
                instruments=len(own),
                relative=relative,
                deviation=mean.value,
                deviation_expanded=expanded,
                en=_ratio(mean.value, expanded),
                fully_correlated=lab not in described,
            )
        )
    return rows


def _with_common_source(entries: Sequence[Entry]) -> set[str]:
    users: dict[str, set[tuple[str, str]]] = {}
    for entry in entries:
        for key in entry.term.parts:
            users.setdefault(key, set()).add((entry.lab, entry.instrument))
    labs: Mapping[str, set[str]] = {key: {lab for lab, _ in used} for key, used in users.items() if len(used) > 1}
    return {lab for each in labs.values() if len(each) == 1 for lab in each}
