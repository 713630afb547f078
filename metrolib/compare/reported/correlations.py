"""The correlation between results: as it is stated, and between one laboratory's repeated results."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib.compare.reported.entries import (
    REPEATED,
    Entry,
    known_lab,
    listing,
    own_input,
)
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.spec import Correlation


def correlate(entries: Sequence[Entry], correlations: Sequence[Correlation], sources: Sources) -> None:
    """Give the laboratories' own sources the correlation that makes their results correlate as stated."""
    seen: set[frozenset[str]] = set()
    for number, stated in enumerate(correlations, 1):
        with located(f"correlations[{number}]"):
            labs = [known_lab(name, (entry.owner for entry in entries)) for name in stated.between]
            if len(set(labs)) < 2 or frozenset(labs) in seen:
                raise InputError(
                    "this pair was given before, or it names one laboratory twice",
                    cure="Give each pair of two different laboratories once.",
                )
            seen.add(frozenset(labs))
            for one in (entry for entry in entries if entry.owner == labs[0]):
                for other in (e for e in entries if e.owner == labs[1] and e.instrument == one.instrument):
                    _correlate(one, other, stated.r, sources)
    keys = [key for entry in entries for key in entry.term.parts if sources[key].correlations] if correlations else []
    if keys and np.linalg.eigvalsh(sources.covariance([Term(0.0, {key: 1.0}) for key in set(keys)]))[0] < -1e-9:
        raise InputError(
            f"the correlations of {listing(sorted(set().union(*seen)))} contradict each other",
            where="correlations",
            cure="Check their signs and sizes, or declare the sources that cause them under [[shared]].",
        )


def _correlate(one: Entry, other: Entry, r: float, sources: Sources) -> None:
    own = []
    for entry in (one, other):
        keys = [key for key in entry.term.parts if sources[key].input == own_input(entry.owner)]
        if not keys:
            raise InputError(
                f"{entry.lab} has no stated uncertainty of its own to correlate",
                cure="A result from a record is correlated only through its sources. Declare the common source under "
                "[[shared]].",
            )
        own.append(keys[-1])
    missing = r * (one.u or 0.0) * (other.u or 0.0) - sources.covariance([one.term, other.term])[0, 1]
    needed = float(missing) / (one.term.parts[own[0]] * other.term.parts[own[1]])
    if abs(needed) > 1 + 1e-9:
        raise InputError(
            f"r = {r:g} is impossible together with the sources that these laboratories share",
            cure="Declare what they have in common only once: as r, or as a shared source.",
        )
    sources.correlate(own[0], own[1], max(-1.0, min(1.0, needed)))


def at_one_level(entries: Sequence[Entry], level: float, sources: Sources) -> list[Entry]:
    """The entries with each shared source that is proportional to the value taken at the value `level`.

    A relative uncertainty belongs to the measurand, not to each estimate of it. Left proportional to the estimates it
    would pull generalised least squares below them all (Peelle's puzzle; D'Agostini 1994, NIM A 346, 306).
    """
    parts = [dict(entry.term.parts) for entry in entries]
    users: dict[str, list[int]] = {key: [] for key in sources.linking([entry.term for entry in entries])}
    for place, each in enumerate(parts):
        for key in each.keys() & users.keys():
            users[key].append(place)
    for key, sharing in users.items():
        values = np.array([entries[place].term.value for place in sharing])
        sizes = np.abs([parts[place][key] for place in sharing])
        if len(sharing) > 1 and (values * level > 0).all():
            levelled = sizes * level / values
            if np.ptp(levelled) / levelled.mean() < 0.5 * np.ptp(sizes) / sizes.mean():
                for place, size in zip(sharing, levelled, strict=True):
                    parts[place][key] = math.copysign(size, parts[place][key])
    return [replace(entry, term=Term(entry.term.value, each)) for entry, each in zip(entries, parts, strict=True)]


def tie_repeats(entries: Sequence[Entry], sources: Sources, *, drifting: bool) -> list[Entry]:
    """One measurand's entries, with each laboratory's own errors correlated unless it states a repeatability.

    A laboratory's error mostly repeats, so its mean must not be better known than one result. Against a drift the
    same results must still differ, and it is not known by how much. So there they keep their own sources, which make
    the rate no more certain than for independent results, and a further one makes up the mean's uncertainty.
    """
    tied = list(entries)
    repeats: dict[str, list[int]] = {}
    for place, entry in enumerate(entries):
        if entry.whole_source:
            repeats.setdefault(entry.owner, []).append(place)
    for lab, places in repeats.items():
        if len(places) < 2:
            continue
        keys = [entries[place].whole_source for place in places]
        sizes = np.array([entries[place].term.parts[key] for place, key in zip(places, keys, strict=True)])
        if drifting:
            weights = sizes**-2 / np.sum(sizes**-2)
            size = math.sqrt(float(weights @ sizes) ** 2 - float(weights**2 @ sizes**2))
            name = f"{lab}: common to its repeated results"
            common = sources.new(("repeated", keys[0]), name, input=REPEATED, dof=sources[keys[0]].dof)
            changes = [Term(0.0, {common: size})] * len(places)
        else:
            changes = [
                Term(0.0, {keys[0]: size}) - Term(0.0, {key: size})
                for key, size in zip(keys, sizes.tolist(), strict=True)
            ]
        for place, change in zip(places, changes, strict=True):
            tied[place] = replace(entries[place], term=entries[place].term + change)
    return tied


def mean_weights(entries: Sequence[Entry], sources: Sources) -> list[float]:
    """The weights of one laboratory's results in their mean."""
    if len(entries) == 1 or not all(entry.u for entry in entries):
        return [1 / len(entries)] * len(entries)
    sample = sources.sample([entry.term for entry in entries])
    if not sample.singular and (weights := sample.fit().weights).min() >= 0:
        return [float(weight) for weight in weights]
    # Results that are wholly correlated have no best mean but one that lies outside them.
    inverse = 1 / sample.variances
    return [float(weight) for weight in inverse / inverse.sum()]
