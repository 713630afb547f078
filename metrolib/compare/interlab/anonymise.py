"""A comparison as a self-contained spec in which no participant can be told by a name.

Nothing is filtered out of the named spec; the coded one is built afresh from numbers. So a name cannot come along in a
file's name, a source's name or id, a justification, the order of the rows, or a date that the protocol gives away.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.compare.interlab.gather import Round
from metrolib.compare.interlab.keys import ComparisonKeys
from metrolib.compare.reported.anonymous import neutral_labels
from metrolib.compare.reported.entries import Entry, known_lab
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.radiometric_records import scale_sources
from metrolib.gum.results import Source
from metrolib.gum.units import interval_unit, unit_text

_KEPT = ("estimator", "relative", "coverage", "equivalence_coverage", "trials", "seed")


class Veil:
    """Gives entries anonymous sources with the same covariance and degrees of freedom."""

    def __init__(self, entries: Sequence[Entry], sources: Sources, key: Mapping[str, str]) -> None:
        self.sources, self.key = sources, key
        self.scope = fingerprint([(entry.term.value, entry.u) for entry in entries])
        users: dict[str, list[tuple[int, float]]] = {}
        for place, entry in enumerate(entries):
            for source, part in entry.term.parts.items():
                users.setdefault(source, []).append((place, part))
        samples = Counter(
            sample for _, sample in {(p, sources[s].sample) for s in users for p, _ in users[s]} if sample
        )

        def reaches_out(source: str) -> bool:
            partners = [other for other in sources[source].correlations if other in users]
            places = {place for each in (source, *partners) for place, _ in users[each]}
            return len(places) > 1 or samples[sources[source].sample or ""] > 1

        linking = {source for source in users if reaches_out(source)}
        while more := {other for s in linking for other in sources[s].correlations if other in users} - linking:
            linking |= more
        public = scale_sources()
        linking |= public.keys() & users.keys()
        order = sorted(linking - public.keys(), key=users.__getitem__)
        self.ids = {source: fingerprint(self.scope, number) for number, source in enumerate(order)}
        self.ids |= {source: source for source in sorted(linking & public.keys())}
        self.veiled = {source: public[source] for source in linking & public.keys()}
        groups: dict[str, str] = {}
        for number, source in enumerate(order, 1):
            old = sources[source]
            partners = sorted((self.ids[other], r) for other, r in old.correlations.items() if other in self.ids)
            self.veiled[source] = Source(
                id=self.ids[source],
                name=f"shared source {number}",
                dof=old.dof,
                sample=old.sample and groups.setdefault(old.sample, self.ids[source]),
                correlations=dict(partners),
            )
        self.count = 0

    def keys(self, entry: Entry, label: str, unit: str, *, dated: bool) -> dict[str, Any]:
        code = self.key.get(entry.lab, "")
        keys = {"lab": code, "instrument": label, "date": entry.date if dated else None, "scale": entry.scale}
        if entry.u is None:
            return keys | {"value": entry.term.value, "unit": unit}
        contributions = {new: entry.term.parts[old] for old, new in self.ids.items() if old in entry.term.parts}
        sources = [self.veiled[old] for old in self.ids if old in entry.term.parts]
        # One source stands for all that are the entry's alone: the make-up of a budget is a fingerprint too.
        own = Term(0.0, {source: part for source, part in entry.term.parts.items() if source not in self.ids})
        if u := self.sources.u(own):
            self.count += 1
            name = ", ".join(filter(None, (code or "assigned value", label)))
            sources.append(Source(id=fingerprint(self.scope, "own", self.count), name=name, dof=self.sources.dof(own)))
            contributions[sources[-1].id] = u
        carried = {"value": entry.term.value, "unit": unit, "contributions": contributions, "sources": sources}
        return keys | {"carried": carried, "k": entry.k}


def coded_comparison(spec: ComparisonKeys, found: Round, files: Files) -> ComparisonKeys:
    key = spec._key(found.names_by_result())
    # An assigned value's provider and a linking laboratory's earlier name are names too.
    names = [*key, *(each.lab for each in spec.assigned if each.lab), *((spec.link and spec.link.labs) or {}).values()]
    labels = neutral_labels((each.name for each in found.instruments), names, "instrument")

    def by_code(entries: Sequence[Entry]) -> list[Entry]:
        return sorted(entries, key=lambda entry: (key[entry.lab], str(entry.date)))

    lists: list[tuple[str, str, str, Entry]] = []
    for each in found.instruments:
        label = labels[each.name]
        lists += [("participants", label, each.unit, entry) for entry in by_code(each.entries)]
        lists += [("assigned", label, each.unit, each.assigned)] if each.assigned else []
        if each.link:
            unit = unit_text(interval_unit(each.unit))
            lists += [
                ("link", label, unit, entry) for entry in by_code([*each.link.linking.values(), *each.link.others])
            ]
    veil = Veil([entry for *_, entry in lists], found.sources, key)
    rows: dict[str, list[dict[str, Any]]] = {"participants": [], "assigned": [], "link": []}
    for role, label, unit, entry in lists:
        keys = veil.keys(entry, label, unit, dated=spec.drift is not None and role != "link")
        rows[role].append(keys | ({"lab": ""} if role == "assigned" else {"in_reference": entry.in_reference}))
    data = {name: value for name, value in spec.to_dict().items() if name in _KEPT}
    data |= spec._coded_keys(names, files, len(found.warnings))
    data |= {"participants": rows["participants"], "assigned": rows["assigned"]}
    data["reference_lab"] = found.reference_lab and key[found.reference_lab]
    data["sigma_pt"] = {labels[e.name]: e.sigma_pt for e in found.instruments if e.sigma_pt is not None} or None
    if spec.link:
        chosen = [key[known_lab(lab, key)] for lab in spec.link.labs or ()]
        data["link"] = {"equivalences": rows["link"], "labs": {code: code for code in sorted(chosen)} or None}
    if spec.drift:
        lab = spec.drift.lab and key[known_lab(spec.drift.lab, key)]
        data["drift"] = spec.drift.model_copy(update={"lab": lab})
    return type(spec).from_dict(data)
