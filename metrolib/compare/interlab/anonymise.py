"""A comparison as a self-contained spec in which no participant can be told by a name.

Nothing is filtered out of the named spec; the coded one is built afresh from numbers. So a name cannot come along in a
file's name, a source's name or id, a justification, the order of the rows, or a date that the protocol gives away.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from metrolib._core.files import Files
from metrolib._core.findings import settle
from metrolib._core.stored import fingerprint
from metrolib.compare.interlab.keys import ComparisonKeys
from metrolib.compare.interlab.namesakes import NAMESAKES
from metrolib.compare.interlab.round import Instrument, Round
from metrolib.compare.reported.anonymous import neutral_labels, without_names, without_short_names
from metrolib.compare.reported.cells import NO_RESULT, fits_a_float
from metrolib.compare.reported.entries import REPEATED, Entry, Unscored, known_lab
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.measurands import Measurand
from metrolib.compare.reported.radiometric_records import scale_sources
from metrolib.gum.results import Source
from metrolib.gum.units import interval_unit, unit_text

_KEPT = (
    "estimator",
    "relative",
    "coverage",
    "equivalence_coverage",
    "trials",
    "seed",
    "with_tau",
    "leave_one_out",
    "score",
)
_WITHHELD_REASON = "The organiser has accepted it. The reason is withheld, as it could name a participant."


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
                input=REPEATED if old.input == REPEATED else "",
                dof=old.dof,
                sample=old.sample and groups.setdefault(old.sample, self.ids[source]),
                correlations=dict(partners),
            )
        self.order = {source: place for place, source in enumerate(self.ids)}
        self.count = 0

    def keys(self, entry: Entry, label: str, unit: str, *, dated: bool) -> dict[str, Any]:
        code = self.key.get(entry.owner, "")
        keys = {"lab": code, "instrument": label, "date": entry.date if dated else None, "scale": entry.scale}
        if entry.exact is not None and not fits_a_float(entry.exact):
            keys["digits"] = str(entry.exact)
        if entry.u is None:
            return keys | {"value": entry.term.value, "unit": unit}
        linking = sorted(entry.term.parts.keys() & self.ids.keys(), key=self.order.__getitem__)
        contributions = {self.ids[old]: entry.term.parts[old] for old in linking}
        sources = [self.veiled[old] for old in linking]
        # One source stands for all that are the entry's alone: the make-up of a budget is a fingerprint too.
        own = Term(0.0, {source: part for source, part in entry.term.parts.items() if source not in self.ids})
        if u := self.sources.u(own):
            self.count += 1
            name = ", ".join(filter(None, (code or "assigned value", label)))
            sources.append(Source(id=fingerprint(self.scope, "own", self.count), name=name, dof=self.sources.dof(own)))
            contributions[sources[-1].id] = u
        carried = {"value": entry.term.value, "unit": unit, "contributions": contributions, "sources": sources}
        return keys | {"carried": carried, "k": entry.k}


class _Coder:
    """Turns a round's parts into the keys of a spec, with codes for names and neutral labels where needed."""

    def __init__(self, spec: ComparisonKeys, found: Round) -> None:
        self.key = spec._key(found.names_by_result())
        self.dated = spec.drift is not None
        # An assigned value's provider and a linking laboratory's earlier name are names too.
        earlier_names = (spec.link.labs or {}).values() if spec.link else ()
        self.names = [*self.key, *(each.lab for each in spec.assigned if each.lab), *earlier_names]
        measurands = [each.measurand for each in found.instruments]
        self.artefacts = neutral_labels((each.artefact for each in measurands), self.names, "instrument")
        self.points = neutral_labels((each.point for each in measurands), self.names, "point")
        self.labels = {each.name: self.label(each) for each in measurands}
        # A method can give its laboratory away, so it is kept only to tell that laboratory's results apart.
        self.methods: dict[str, dict[str, str]] = {}
        for instrument in found.instruments:
            results: list[Entry | Unscored] = [*instrument.entries, *instrument.unscored]
            for each in results:
                if each.lab != each.laboratory:
                    own = self.methods.setdefault(each.laboratory, {})
                    own.setdefault(each.lab, f"method {len(own) + 1}")

    def label(self, measurand: Measurand) -> str:
        return Measurand(self.artefacts[measurand.artefact], self.points[measurand.point]).name

    def in_order(self, entries: Sequence[Entry]) -> list[Entry]:
        return sorted(entries, key=lambda entry: (self.key[entry.owner], str(entry.date)))

    def place(self, measurand: Measurand, each: Entry | Unscored) -> dict[str, Any]:
        return {
            "lab": self.key[each.laboratory],
            "instrument": self.artefacts[measurand.artefact],
            "point": self.points[measurand.point] or None,
            "method": self.methods.get(each.laboratory, {}).get(each.lab),
        }

    def participants(self, instrument: Instrument, veil: Veil) -> list[dict[str, Any]]:
        rows = []
        for number, entry in enumerate(self.in_order(instrument.entries), 1):
            keys = veil.keys(entry, self.labels[instrument.name], entry.unit, dated=self.dated)
            keys |= self.place(instrument.measurand, entry) | {"in_reference": entry.in_reference}
            keys["replicate"] = str(number) if entry.replicate else None
            keys["note"] = f"reported as {entry.limit}" if entry.limit else None
            rows.append(keys)
        for each in sorted(instrument.unscored, key=lambda each: self.key[each.laboratory]):
            keys = self.place(instrument.measurand, each)
            if each.limit is None:  # a laboratory's own words could give it away
                rows.append(keys | {"missing": NO_RESULT})
            else:
                rows.append(keys | {"value": each.limit, "unit": each.unit, "bound": each.bound})
        return rows

    def item_checks(self, instruments: Sequence[Instrument]) -> dict[str, Any]:
        checked = [({"instrument": self.labels[each.name] or None}, each.items) for each in instruments if each.items]
        return {
            "homogeneity": [keys | {"items": own.items} for keys, own in checked if own.items],
            "stability": [keys | {"before": own.before, "after": own.after} for keys, own in checked if own.after],
        }

    def acceptances(self, spec: ComparisonKeys) -> list[dict[str, Any]]:
        """A reason is free text, and may well say who it is about."""
        subjects = {code: code for code in self.key.values()} | {"results": "results"} | self.labels | self.key
        return [
            {"finding": each.finding, "subject": each.subject and subjects[each.subject], "reason": _WITHHELD_REASON}
            for each in spec.accept
            if (each.subject is None or each.subject in subjects)
            and each.finding != NAMESAKES
            and without_names(each.finding, self.names) == each.finding
        ]


def _earlier(instrument: Instrument) -> list[Entry]:
    return [*instrument.link.linking.values(), *instrument.link.others] if instrument.link else []


def coded_comparison(spec: ComparisonKeys, found: Round, files: Files) -> ComparisonKeys:
    coder = _Coder(spec, found)
    key, labels = coder.key, coder.labels
    everything = [
        entry
        for each in found.instruments
        for entry in (*coder.in_order(each.entries), *filter(None, [each.assigned]), *coder.in_order(_earlier(each)))
    ]
    veil = Veil(everything, found.sources, key)
    participants, assigned, earlier = [], [], []
    for each in found.instruments:
        label = labels[each.name]
        participants += coder.participants(each, veil)
        if each.assigned:
            assigned.append(veil.keys(each.assigned, label, each.assigned.unit, dated=coder.dated) | {"lab": ""})
        for entry in coder.in_order(_earlier(each)):
            keys = veil.keys(entry, label, unit_text(interval_unit(each.unit)), dated=False)
            method = coder.methods.get(entry.owner, {}).get(entry.lab)
            lab = f"{keys['lab']} ({method})" if method else keys["lab"]
            earlier.append(keys | {"lab": lab, "digits": None, "in_reference": entry.in_reference})
    unsettled = [each for each in settle(found.findings, spec.accept) if each.accepted is None]
    lost = [each for each in unsettled if each.place == "link" or each.code == NAMESAKES]
    data = {name: value for name, value in spec.to_dict().items() if name in _KEPT}
    data |= spec._coded_keys(coder.names, files, len(found.warnings) + len(lost))
    data |= {"participants": participants, "assigned": assigned, "accept": coder.acceptances(spec)}
    data |= coder.item_checks(found.instruments)
    data["point_name"] = found.point_name and without_names(found.point_name, coder.names)
    data["reference_lab"] = found.reference_lab and key[found.reference_lab]
    data["sigma_pt"] = {labels[e.name]: e.sigma_pt for e in found.instruments if e.sigma_pt is not None} or None
    if spec.link:
        chosen = [key[known_lab(lab, key)] for lab in spec.link.labs or ()]
        data["link"] = {"equivalences": earlier, "labs": {code: code for code in sorted(chosen)} or None}
    if spec.drift:
        pilot = spec.drift.lab and key[known_lab(spec.drift.lab, key)]
        data["drift"] = spec.drift.model_copy(update={"lab": pilot})
    if spec.report:
        free = {
            name: without_names(getattr(spec.report, name), coder.names) for name in ("number", "items", "comments")
        }
        free["comments"] = without_short_names(free["comments"], coder.names)
        data["report"] = spec.report.model_copy(update=free)
    return type(spec).from_dict(data)
