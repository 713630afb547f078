"""One instrument's reference value as a term, so that each laboratory's covariance with it follows."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from metrolib._core.errors import InputError
from metrolib.compare.interlab.details import Consistency
from metrolib.compare.interlab.drift import Trend, consistency, corrected, find_trend
from metrolib.compare.interlab.gather import Instrument, Round
from metrolib.compare.reported.entries import Entry, at_one_level, listing
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.compare.statistics.estimators import METHODS, Consensus
from metrolib.compare.statistics.resampling import Draws
from metrolib.compare.statistics.weighted_mean import Sample


@dataclass
class Solution:
    """One entry for each laboratory, and the reference value that they are judged against."""

    entries: list[Entry]
    reference: Term
    """As the deviations need it: with each participant's own sources."""
    stated: Term
    """With the estimator's own uncertainty, where that comes from the scatter of the results."""
    weights: dict[str, float]
    members: list[Entry]
    """What the consistency test is made on."""
    estimate: Consensus | None = None
    trend: Trend | None = None
    k: float | None = None
    dark: dict[str, Term] = field(default_factory=dict)

    def term(self, entry: Entry) -> Term:
        """A result, with the unexplained variance between laboratories where the estimator finds some."""
        return entry.term + self.dark[entry.lab] if entry.lab in self.dark else entry.term


def solve(instrument: Instrument, found: Round, draws: Draws) -> Solution:
    sources, entries, assigned = found.sources, instrument.entries, instrument.assigned
    anchors = [assigned] if assigned else [entry for entry in entries if entry.lab == found.reference_lab]
    anchors = anchors or [entry for entry in entries if entry.in_reference] or entries
    level = statistics.median(entry.term.value for entry in anchors)
    entries = at_one_level([*entries, *filter(None, [assigned])], level, sources)
    assigned = entries.pop() if assigned else None
    trend = find_trend(found.drift, entries, sources, found.relative) if found.drift else None
    if trend:
        entries = corrected(entries, trend, sources)
    members = [entry for entry in entries if entry.in_reference]
    if assigned:
        term = assigned.term + trend.correction(assigned) if trend else assigned.term
        solution = Solution(entries, term, term, {}, members, k=assigned.k)
    elif found.reference_lab:
        lab = next(entry for entry in entries if entry.lab == found.reference_lab)
        solution = Solution(entries, lab.term, lab.term, {lab.lab: 1.0}, members, k=lab.k)
    elif instrument.link:
        linking = instrument.link.linking
        members = [replace(e, term=e.term - linking[e.lab].term) for e in entries if e.lab in linking]
        solution = _estimated("weighted-mean", entries, members, sources, draws)
        for earlier in instrument.link.others:
            term = solution.reference + earlier.term
            solution.entries.append(replace(earlier, term=term, u=sources.u(term), k=None, in_reference=False))
    else:
        solution = _estimated(found.method, entries, members, sources, draws)
    solution.trend = trend
    return solution


def estimate_with(name: str, members: Sequence[Entry], sample: Sample, draws: Draws) -> Consensus:
    method = METHODS[name]
    if method.needs == "weights" and sample.singular:
        variances, axes = sample.axes
        tied = np.abs(axes[:, 0]) > 1e-3 * np.abs(axes[:, 0]).max() if axes is not None else variances == 0
        raise InputError(
            f"the results of {listing(entry.where for entry, is_tied in zip(members, tied, strict=True) if is_tied)} "
            "share all of their uncertainty, so they cannot be weighted",
            cure="Is one result given twice? Each needs some uncertainty of its own.",
        )
    least, *others = np.argsort(sample.variances)
    if method.needs == "weights" and others and sample.variances[others[0]] > 1e10 * sample.variances[least]:
        raise InputError(
            f"the uncertainty of {members[least].where} is so small that no other result has any weight",
            cure="Check its unit; or, if it is meant to be the reference, name it as `reference_lab`.",
        )
    return method.estimate(sample, draws)


def _estimated(name: str, entries: list[Entry], members: list[Entry], sources: Sources, draws: Draws) -> Solution:
    estimate = estimate_with(name, members, sources.sample([entry.term for entry in members]), draws)
    weights = dict(zip((entry.lab for entry in members), estimate.weights.tolist(), strict=True))
    solution = Solution(list(entries), Term(0.0), Term(0.0), weights, members, estimate)
    key = (name, entries[0].instrument, estimate.value, estimate.u)
    if estimate.tau:
        # One τ is estimated from all the results, so these sources share its degrees of freedom.
        sample = sources.new((*key, "tau"), "between laboratories")
        for entry in entries:
            label = f"{entry.lab}: unexplained, between laboratories"
            source = sources.new((*key, entry.lab), label, type="A", dof=len(members) - 1, sample=sample)
            solution.dark[entry.lab] = Term(0.0, {source: estimate.tau})
    linear = Term(estimate.value, combine(estimate.weights, map(solution.term, members)).parts)

    def topped_up(term: Term, label: str, dof: float | None) -> Term:
        missing = estimate.u**2 - sources.u(term) ** 2
        if missing <= 1e-9 * estimate.u**2:
            return term
        return term + Term(0.0, {sources.new((*key, label), label, type="A", dof=dof): math.sqrt(missing)})

    title = METHODS[name].title
    solution.reference = solution.stated = topped_up(linear, f"{title}: beyond the weighted results", estimate.dof)
    if not estimate.propagated:
        linking = set(sources.linking([entry.term for entry in members]))
        common = Term(estimate.value, {source: part for source, part in linear.parts.items() if source in linking})
        if (u := sources.u(common)) > estimate.u:
            common = Term(estimate.value, (common * (estimate.u / u)).parts)
        solution.stated = topped_up(common, f"{title}: scatter of the results", estimate.dof)
    return solution


def consistency_of(members: Sequence[Entry], sources: Sources) -> Consistency | None:
    """The χ² test, where the results allow one."""
    if len(members) < 2 or not all(entry.u for entry in members):
        return None
    sample = sources.sample([entry.term for entry in members])
    if sample.singular:
        return None
    fit = sample.fit()
    return consistency(fit.chi_squared, fit.dof)


def shared_between_labs(instrument: Instrument, sources: Sources) -> list[str]:
    """The sources through which different laboratories' results, or one and the assigned value, are correlated."""
    users: dict[str, set[str | None]] = {}
    for entry in filter(None, [*instrument.entries, instrument.assigned]):
        for key in entry.term.parts:
            users.setdefault(key, set()).add(None if entry is instrument.assigned else entry.lab)
    return [
        key
        for key, labs in users.items()
        if len(labs.union(*(users.get(partner, ()) for partner in sources[key].correlations))) > 1
    ]


def as_independent(instrument: Instrument, sources: Sources) -> Instrument:
    """The same results, each laboratory having its own copy of every source."""

    def apart(entry: Entry, owner: str) -> Entry:
        for key in entry.term.parts:
            partners = {f"{other}/{owner}": r for other, r in sources[key].correlations.items()}
            copy = sources[key].model_copy(update={"id": f"{key}/{owner}", "correlations": partners})
            sources.by_id[copy.id] = copy
        return replace(entry, term=Term(entry.term.value, {f"{k}/{owner}": c for k, c in entry.term.parts.items()}))

    assigned = instrument.assigned and apart(instrument.assigned, "")
    return replace(instrument, entries=[apart(entry, entry.lab) for entry in instrument.entries], assigned=assigned)
