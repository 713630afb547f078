"""Degrees of equivalence (Cox 2002) and performance scores (ISO 13528:2022 clause 9)."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import Any

from metrolib.compare.interlab.details import Combined, Equivalence, Pair, Reference
from metrolib.compare.interlab.reference_value import Solution
from metrolib.compare.interlab.signals import EN_LIMITS, SCORE_FIELDS, limits_of, signal_of
from metrolib.compare.reported.entries import Entry
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.compare.reported.widths import has_true_zero
from metrolib.gum.results import Coverage, covariance_of


def _ratio(deviation: float, width: float | None) -> float | None:
    return deviation / width if width else None


def is_ratio_scale(reference: Reference, solution: Solution) -> bool:
    """Whether shares of the reference value mean something: it is far from zero, and zero is a true zero."""
    spread = statistics.median(abs(entry.term.value - solution.reference.value) for entry in solution.entries)
    return has_true_zero(reference.unit) and abs(reference.value) > 5 * max(spread, reference.standard_uncertainty)


def _iso13528_scores(entry: Entry, d: float, reference: Reference, coverage: Coverage) -> dict[str, Any]:
    """These take a result and the reference value as independent."""
    u_ref, sigma = reference.standard_uncertainty, reference.sigma_pt
    scores: dict[str, Any] = {}
    if entry.u is not None:
        own = (entry.k or coverage.k or 2.0) * entry.u
        scores["en_usual"] = _ratio(d, math.hypot(own, reference.expanded_uncertainty))
        scores["zeta"] = _ratio(d, math.hypot(entry.u, u_ref))
    if sigma:
        scores |= {"z": d / sigma, "z_prime": d / math.hypot(sigma, u_ref)}
    if reference.score and (score := scores.get(SCORE_FIELDS[reference.score])) is not None:
        scores |= {"score": score, "signal": signal_of(score, limits_of(reference.score))}
    return scores


def unilateral(
    solution: Solution,
    independent: Solution | None,
    reference: Reference,
    earlier: set[str],
    coverage: Coverage,
    *,
    brief: bool,
) -> list[Equivalence]:
    """Each result's row. With `brief`, the time taken is linear in the number of results."""
    rows, sources = [], solution.sources
    shares = is_ratio_scale(reference, solution)
    for place, entry in enumerate(solution.entries):
        deviation = solution.deviation(entry, brief=brief)
        d, judged = deviation.value, entry.u is not None
        expanded = sources.expanded(deviation, coverage) if judged else None
        is_reference = entry.owner == solution.reference_lab or (not d and expanded == 0)
        en = None if is_reference else _ratio(d, expanded)
        equivalent = None if en is None else signal_of(en, EN_LIMITS) == "acceptable"
        if d and expanded == 0 and not is_reference:
            equivalent = False
        scores: dict[str, Any] = {}
        # Neither the reference laboratory nor one that was only in the linked comparison is scored against ISO 13528.
        if entry.lab not in earlier and not is_reference:
            scores = _iso13528_scores(entry, entry.term.value - solution.reference.value, reference, coverage)
            if independent and judged:
                apart = independent.deviation(independent.entries[place], brief=brief)
                scores["deviation_expanded_independent"] = width = sources.expanded(apart, coverage)
                scores["en_independent"] = _ratio(apart.value, width)
        if judged and reference.tau is not None:
            for suffix, with_tau in (("with_tau", True), ("without_tau", False)):
                width = sources.expanded(solution.deviation(entry, with_tau=with_tau, brief=brief), coverage)
                scores |= {f"deviation_expanded_{suffix}": width, f"en_{suffix}": _ratio(d, width)}
        rows.append(
            Equivalence(
                instrument=reference.instrument,
                lab=entry.lab,
                laboratory=entry.owner,
                method=entry.method,
                value=solution.origin + entry.term.value,
                from_origin=entry.term.value if solution.origin else None,
                standard_uncertainty=entry.u,
                dof=sources.dof(entry.term),
                in_reference=entry.lab in solution.counted,
                weight=solution.weights.get(entry.lab, 0.0),
                earlier=entry.lab in earlier,
                deviation=d,
                relative_deviation=d / reference.value if shares else None,
                deviation_uncertainty=sources.u(deviation) if judged else None,
                deviation_expanded=expanded,
                en=en,
                equivalent=equivalent,
                limit=entry.limit,
                note=entry.note,
                reason=entry.reason,
                **scores,
            )
        )
    return rows


def bilateral(solution: Solution, independent: Solution | None, coverage: Coverage) -> list[Pair]:
    sources = solution.sources

    def difference(each: Solution, i: int, j: int, *, with_tau: bool | None = None) -> tuple[float, float]:
        term = each.term(each.entries[i], with_tau=with_tau) - each.term(each.entries[j], with_tau=with_tau)
        return term.value, sources.expanded(term, coverage)

    pairs = []
    u = [sources.u(entry.term) for entry in solution.entries]
    for (i, one), (j, other) in itertools.combinations(enumerate(solution.entries), 2):
        # What two results of one laboratory have in common is mostly assumed, so their difference is not judged.
        if one.u is not None and other.u is not None and one.owner != other.owner:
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
                    en_without_tau=_ratio(*difference(solution, i, j, with_tau=False)) if solution.dark else None,
                )
            )
    return pairs


def combined(
    solved: Sequence[tuple[Reference, Solution]],
    reported: Sequence[Entry],
    sources: Sources,
    coverage: Coverage,
    *,
    brief: bool,
) -> list[Combined]:
    """Each laboratory's mean deviation over the instruments: as a share where that means something.

    A laboratory's errors mostly repeat from one instrument to the next. So unless its results say what they have in
    common, by a source that is theirs alone, the mean is given no less uncertainty than its deviations have.
    """
    relative = all(is_ratio_scale(reference, solution) for reference, solution in solved)
    if len(solved) < 2 or not (relative or len({reference.unit for reference, _ in solved}) == 1):
        return []
    deviations: dict[str, list[tuple[Entry, Term]]] = {}
    for reference, solution in solved:
        for entry in solution.entries:
            deviation = solution.deviation(entry, brief=brief) * (1 / reference.value if relative else 1.0)
            deviations.setdefault(entry.lab, []).append((entry, deviation))
    described = _with_common_source(reported)
    rows = []
    for lab, own in deviations.items():
        if len(own) < 2 or not any(term.value or term.parts for _, term in own):
            continue
        terms = [term for _, term in own]
        mean = combine([1 / len(terms)] * len(terms), terms)
        if any(entry.u is None for entry, _ in own):
            expanded = None
        elif lab in described:
            expanded = sources.expanded(mean, coverage)
        else:
            expanded = statistics.fmean(sources.expanded(term, coverage) for term in terms)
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
    # A source that ties one instrument's repeated results says nothing of the next instrument.
    labs = [{lab for lab, _ in used} for used in users.values() if len({name for _, name in used}) > 1]
    return {lab for each in labs if len(each) == 1 for lab in each}
