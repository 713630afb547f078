"""A comparison's inputs once they are read: each measurand with all that was reported on it."""

from __future__ import annotations

from dataclasses import dataclass, field

from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib._core.stored import fingerprint
from metrolib.compare.interlab.details import Score
from metrolib.compare.interlab.item_results import ItemResults
from metrolib.compare.interlab.keys import Drift
from metrolib.compare.interlab.linking import Linked
from metrolib.compare.interlab.proficiency_keys import SigmaPt
from metrolib.compare.reported.entries import Entry, Unscored
from metrolib.compare.reported.linear_values import Sources
from metrolib.compare.reported.measurands import Measurand

LARGE_ROUND = 2000
"""Beyond this many results, whatever takes more than linear time is left out of the record."""


@dataclass
class Instrument:
    """One travelling standard or measurand, with all that was reported on it."""

    measurand: Measurand
    entries: list[Entry] = field(default_factory=list)
    unscored: list[Unscored] = field(default_factory=list)
    unit: str = ""
    scale: str | None = None
    assigned: Entry | None = None
    link: Linked | None = None
    sigma_pt: SigmaPt | None = None
    items: ItemResults | None = None
    fault: InputError | None = None
    """Why it cannot be evaluated."""

    @property
    def name(self) -> str:
        return self.measurand.name

    @property
    def place(self) -> str:
        return f"instrument '{self.name}'" if self.name else ""

    @property
    def labs(self) -> list[str]:
        return list(dict.fromkeys(entry.owner for entry in self.entries))


@dataclass
class Round:
    """A comparison's results, read and checked, and how they are to be judged."""

    instruments: list[Instrument]
    sources: Sources
    method: str
    """An estimator's name, "reference-lab", "assigned" or "link"."""
    drift: Drift | None
    relative: bool | None
    with_tau: bool
    leave_one_out: bool
    proficiency_test: bool
    score: Score | None
    reference_lab: str | None = None
    point_name: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(len(instrument.entries) for instrument in self.instruments)

    def names_by_result(self) -> list[str]:
        names: list[str] = []
        for instrument in self.instruments:
            earlier = instrument.link.others if instrument.link else []
            for entries in (instrument.entries, earlier):
                names += [e.owner for e in sorted(entries, key=lambda e: (e.term.value, e.u or 0.0, e.lab))]
        # Those with no value at all come last. The alphabet would tell who they are, so a hash orders them.
        others = {each.laboratory for instrument in self.instruments for each in instrument.unscored}
        return list(dict.fromkeys([*names, *sorted(others, key=lambda lab: fingerprint(self.sources.scope, lab))]))
