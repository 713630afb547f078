"""One instrument's reference value as a term, so that each laboratory's covariance with it follows."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib.compare.interlab.details import Consistency
from metrolib.compare.interlab.drift import Trend, consistency, corrected, find_trend
from metrolib.compare.interlab.round import Instrument, Round
from metrolib.compare.reported.correlations import at_one_level, mean_weights
from metrolib.compare.reported.entries import Entry, listing
from metrolib.compare.reported.linear_values import MAX_CORRELATED, Sources, Term, combine
from metrolib.compare.statistics.estimators import METHODS, Consensus, median_of_tied
from metrolib.compare.statistics.iso13528_robust import TiedError
from metrolib.compare.statistics.resampling import Draws
from metrolib.compare.statistics.weighted_mean import Sample

MAX_LEFT_OUT_IN_TURN = 200
_DRAWS_FOR_EACH = 50_000


@dataclass
class Solution:
    """The results that are judged, and the reference value that they are judged against."""

    sources: Sources
    entries: list[Entry]
    reference: Term
    """As the deviations need it: with each participant's own sources."""
    stated: Term
    """With the estimator's own uncertainty, where that comes from the scatter of the results."""
    members: list[Entry]
    """One entry for each laboratory that counts. The consistency test is made on these."""
    weights: dict[str, float] = field(default_factory=dict)
    """Of each of the `entries`."""
    counted: set[str] = field(default_factory=set)
    estimate: Consensus | None = None
    trend: Trend | None = None
    k: float | None = None
    reference_lab: str | None = None
    dark: dict[str, Term] = field(default_factory=dict)
    """Each laboratory's unexplained error, where the estimator finds a variance τ² between them."""
    with_tau: bool = True
    without: dict[str, Solution] = field(default_factory=dict)
    """For leave-one-out, the solution without each laboratory."""
    origin: float = 0.0
    """What was taken off every value, so that it keeps its digits."""
    tied: bool = False

    def term(self, entry: Entry, *, with_tau: bool | None = None) -> Term:
        wanted = self.with_tau if with_tau is None else with_tau
        return entry.term + self.dark[entry.owner] if wanted and entry.owner in self.dark else entry.term

    def deviation(self, entry: Entry, *, with_tau: bool | None = None, brief: bool = False) -> Term:
        """d = x − y. A laboratory's share in the reference cancels, so this serves those in it and out of it.

        With `brief`, one source stands for all that the result has no part in. That leaves u(d) as it is.
        """
        solution = self.without.get(entry.owner, self)
        own = solution.term(entry, with_tau=self.with_tau if with_tau is None else with_tau)
        if not brief:
            return own - solution.reference
        near = dict.fromkeys(each for key in own.parts for each in (key, *self.sources[key].correlations))
        parts = solution.reference.parts
        touched = Term(solution.reference.value, {key: parts[key] for key in near if key in parts})
        source, variance = solution._as_one_source
        rest = variance - self.sources.u(touched) ** 2
        return own - touched - Term(0.0, {source: math.sqrt(rest)} if rest > 1e-12 * variance else {})

    @cached_property
    def _as_one_source(self) -> tuple[str, float]:
        u = self.sources.u(self.reference)
        key = ("the rest", self.entries[0].instrument, self.reference.value, u)
        return self.sources.new(key, "the other results", dof=self.sources.dof(self.reference)), u**2

    def add_to_reference(self, uncertainty: Term) -> None:
        for solution in (self, *self.without.values()) if uncertainty.parts else ():
            solution.reference, solution.stated = solution.reference + uncertainty, solution.stated + uncertainty


def solve(instrument: Instrument, found: Round, draws: Draws) -> Solution:
    sources, entries, assigned = found.sources, instrument.entries, instrument.assigned
    anchors = [assigned] if assigned else [entry for entry in entries if entry.owner == found.reference_lab]
    anchors = anchors or [entry for entry in entries if entry.in_reference] or entries
    level = statistics.median(entry.term.value for entry in anchors)
    entries = at_one_level([*entries, *filter(None, [assigned])], level, sources)
    origin = _origin(entries)
    entries = [_from_origin(entry, origin) for entry in entries] if origin else entries
    assigned = entries.pop() if assigned else None
    trend = find_trend(found.drift, entries, sources, found.relative, origin) if found.drift else None
    entries = corrected(entries, trend, sources) if trend else _replicates_averaged(entries, sources)
    members, shares = one_for_each_lab([entry for entry in entries if entry.in_reference], sources)
    if assigned:
        term = assigned.term + trend.correction(assigned) if trend else assigned.term
        solution = Solution(sources, entries, term, term, members, k=assigned.k)
    elif found.reference_lab:
        (lab,), shares = one_for_each_lab([each for each in entries if each.owner == found.reference_lab], sources)
        solution = Solution(sources, entries, lab.term, lab.term, members, shares, set(shares), k=lab.k)
        solution.reference_lab = found.reference_lab
    elif instrument.link:
        linking = instrument.link.linking
        members = [replace(e, term=e.term - linking[e.lab].term) for e in entries if e.lab in linking]
        members, shares = one_for_each_lab(members, sources)
        solution = _estimated("weighted-mean", entries, members, shares, sources, draws)
        for earlier in instrument.link.others:
            term = solution.reference + earlier.term
            solution.entries.append(replace(earlier, term=term, u=sources.u(term), k=None, in_reference=False))
    else:
        solution = _estimated(found.method, entries, members, shares, sources, draws)
        if found.leave_one_out:
            solution.without = _each_left_out(found.method, solution, draws)
    solution.trend, solution.origin, solution.with_tau = trend, origin, found.with_tau
    return solution


def _origin(entries: Sequence[Entry]) -> float:
    """A round number near the values if floats are too coarse for their differences, and else zero."""
    values = [entry.term.value for entry in entries]
    middle = statistics.median_low(values)
    exact = [entry.exact for entry in entries if entry.exact is not None]
    spread = float(max(exact) - min(exact)) if exact else max(values) - min(values)
    finest = min((entry.u for entry in entries if entry.u), default=spread)
    if not finest or math.ulp(middle) <= 1e-3 * finest:
        return 0.0
    near = max(statistics.median_low(abs(value - middle) for value in values), finest, 10 * math.ulp(middle))
    return round(middle, -math.ceil(math.log10(near)) - 1)


def _from_origin(entry: Entry, origin: float) -> Entry:
    exact = Decimal(entry.term.value) if entry.exact is None else entry.exact
    return replace(entry, term=Term(float(exact - Decimal(repr(origin))), entry.term.parts))


def _mean_of(own: Sequence[Entry], sources: Sources) -> tuple[Entry, list[float]]:
    if len(own) == 1:
        return own[0], [1.0]
    weights = mean_weights(own, sources)
    term = combine(weights, [entry.term for entry in own])
    u = sources.u(term) if all(entry.u is not None for entry in own) else None
    return replace(own[0], term=term, u=u), weights


def _replicates_averaged(entries: Sequence[Entry], sources: Sources) -> list[Entry]:
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.lab, []).append(entry)
    averaged = []
    for lab, own in groups.items():
        if len({entry.in_reference for entry in own}) > 1:
            raise InputError(
                "only some of this laboratory's replicates are used for the reference value",
                where=lab,
                cure="Use all of them, or leave all of them out.",
            )
        mean = _mean_of(own, sources)[0]
        averaged.append(replace(mean, note=mean.note or f"mean of {len(own)}") if len(own) > 1 else mean)
    return averaged


def one_for_each_lab(entries: Sequence[Entry], sources: Sources) -> tuple[list[Entry], dict[str, float]]:
    """The mean of each laboratory's methods, and each result's share in that mean."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(entry.owner, []).append(entry)
    members = []
    shares: dict[str, float] = {}
    for lab, own in groups.items():
        mean, weights = _mean_of(own, sources)
        members.append(mean if mean.lab == lab else replace(mean, lab=lab))
        shares |= {entry.lab: weight for entry, weight in zip(own, weights, strict=True)}
    return members, shares


def _each_left_out(name: str, solution: Solution, draws: Draws) -> dict[str, Solution]:
    members = solution.members
    if not METHODS[name].fewest < len(members) <= MAX_LEFT_OUT_IN_TURN:
        raise InputError(
            f"with {name}, this option needs {METHODS[name].fewest + 1} to {MAX_LEFT_OUT_IN_TURN} laboratories, not "
            f"{len(members)}",
            where="leave_one_out",
            cure="Remove `leave_one_out`.",
        )
    fewer = replace(draws, trials=min(draws.trials, _DRAWS_FOR_EACH), progress=None)
    found = {}
    for member in members:
        others = [each for each in members if each is not member]
        with located(f"without {member.lab}"):
            found[member.lab] = _estimated(name, members, others, {}, solution.sources, fewer)
    return found


def estimate_with(name: str, members: Sequence[Entry], sample: Sample, draws: Draws) -> Consensus:
    method = METHODS[name]
    if method.costly and len(members) > MAX_CORRELATED:
        raise InputError(f"{name} is limited to {MAX_CORRELATED} results", cure="Use algorithm-a or paule-mandel.")
    if method.needs == "weights" and sample.singular:
        variances, axes = sample.axes
        tied = np.abs(axes[:, 0]) > 1e-3 * np.abs(axes[:, 0]).max() if axes is not None else variances == 0
        raise InputError(
            f"the results of {listing(entry.where for entry, is_tied in zip(members, tied, strict=True) if is_tied)} "
            "share all of their uncertainty, so they cannot be weighted",
            cure="Check whether one result is given twice. Each result needs some uncertainty of its own.",
        )
    least, *others = np.argsort(sample.variances)
    if method.needs == "weights" and others and sample.variances[others[0]] > 1e10 * sample.variances[least]:
        raise InputError(
            f"the uncertainty of {members[least].where} is so small that no other result has any weight",
            cure="Check its unit. If this result is meant to be the reference, name it as `reference_lab`.",
        )
    return method.estimate(sample, draws)


def _estimated(
    name: str, entries: list[Entry], members: list[Entry], shares: dict[str, float], sources: Sources, draws: Draws
) -> Solution:
    """`shares` has each result's share in its laboratory's member."""
    sample = sources.sample([entry.term for entry in members])
    solution = Solution(sources, list(entries), Term(0.0), Term(0.0), members)
    try:
        estimate = estimate_with(name, members, sample, draws)
    except TiedError:
        estimate, solution.tied = median_of_tied(sample), True
    solution.estimate = estimate
    of_labs = dict(zip((entry.lab for entry in members), estimate.weights.tolist(), strict=True))
    kept = {members[place].lab for place in estimate.subset.kept} if estimate.subset else of_labs
    solution.weights = {each.lab: of_labs[each.owner] * shares[each.lab] for each in entries if each.lab in shares}
    solution.counted = {each.lab for each in entries if each.lab in shares and each.owner in kept}
    key = (name, entries[0].instrument, estimate.value, estimate.u)
    if estimate.tau:
        # One τ is estimated from all the results, so these sources share its degrees of freedom.
        group = sources.new((*key, "tau"), "between laboratories")
        for entry in entries:
            label = f"{entry.owner}: unexplained, between laboratories"
            source = sources.new((*key, entry.owner), label, type="A", dof=len(members) - 1, sample=group)
            solution.dark[entry.owner] = Term(0.0, {source: estimate.tau})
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
            users.setdefault(key, set()).add(None if entry is instrument.assigned else entry.owner)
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
    return replace(instrument, entries=[apart(entry, entry.owner) for entry in instrument.entries], assigned=assigned)
