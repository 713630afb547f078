"""A comparison's inputs, read and checked: each instrument's results in one unit."""

from __future__ import annotations

import re
import statistics
from dataclasses import dataclass, field

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib.compare.interlab.keys import ComparisonKeys, Drift
from metrolib.compare.interlab.linking import EvaluateFile, Linked, earlier_equivalences, link_instrument
from metrolib.compare.reported.entries import (
    Entry,
    Placed,
    Reader,
    absolute,
    check_bare_sizes,
    common_scale,
    correlate,
    in_one_unit,
    known_lab,
    listing,
)
from metrolib.compare.reported.linear_values import Sources
from metrolib.compare.statistics.estimators import METHODS
from metrolib.gum.units import Quantity

_NO_LABORATORY = re.compile(
    r"(?i)(?:ref(?:erence|\.)?|assigned|consensus|certified)(?: value)?|k?crv|x_?(?:ref|pt)|referenzwert|"
    r"(?:weighted )?mean|average|median"
)


@dataclass
class Instrument:
    """One travelling standard or measurand, with all that was reported on it."""

    name: str
    unit: str
    scale: str | None
    entries: list[Entry]
    assigned: Entry | None = None
    link: Linked | None = None
    sigma_pt: Quantity | None = None

    @property
    def place(self) -> str:
        return f"instrument '{self.name}'" if self.name else ""

    @property
    def labs(self) -> list[str]:
        return list(dict.fromkeys(entry.lab for entry in self.entries))


@dataclass
class Round:
    """A comparison's results, read and checked, and how its reference values are to be found."""

    instruments: list[Instrument]
    sources: Sources
    method: str
    """An estimator's name, "reference-lab", "assigned" or "link"."""
    drift: Drift | None
    relative: bool | None
    reference_lab: str | None = None
    warnings: list[str] = field(default_factory=list)

    def names_by_result(self) -> list[str]:
        names: list[str] = []
        for instrument in self.instruments:
            earlier = instrument.link.others if instrument.link else []
            for entries in (instrument.entries, earlier):
                names += [e.lab for e in sorted(entries, key=lambda e: (e.term.value, e.u or 0.0, e.lab))]
        return list(dict.fromkeys(names))


def gather(spec: ComparisonKeys, files: Files, evaluate_file: EvaluateFile) -> Round:
    warnings: list[str] = []
    reported: list[Placed] = []
    if spec.table is not None:
        from metrolib.compare.reported.read_table import Sheet, participant_rows

        sheet = Sheet.of_file(spec.table, files, spec)
        reported += participant_rows(sheet)
        warnings += sheet.warnings()
    reported += [(f"participants[{number}]", each) for number, each in enumerate(spec.participants, 1)]
    given = [(f"assigned[{number}]", each) for number, each in enumerate(spec.assigned, 1)]
    reader = Reader(
        [*reported, *given],
        files,
        title=spec.title,
        unit=spec.unit,
        scale=spec.scale,
        relative=spec.relative,
        shared=spec.shared,
    )
    entries = reader.entries(reported)
    assigned = reader.entries(given, role="assigned")
    _check_places(entries, drifting=spec.drift is not None)
    names = list(dict.fromkeys(entry.instrument for entry in entries))
    sigma_pt: dict[str, Quantity | None]
    if isinstance(spec.sigma_pt, dict):
        with located("sigma_pt"):
            sigma_pt = {known_lab(name, names, "instrument"): width for name, width in spec.sigma_pt.items()}
    else:
        sigma_pt = dict.fromkeys(names, spec.sigma_pt)
    instruments = []
    for name in names:
        own = [entry for entry in entries if entry.instrument == name]
        outside = _assigned_to(name, names, assigned)
        stated, own = own, in_one_unit([*own, *outside], spec.unit)
        if spec.unit is None:
            sizes = [(f"shared[{number}]", each._width) for number, each in enumerate(spec.shared, 1)]
            sizes += [("drift", size) for size in ((spec.drift.per_year, spec.drift._width) if spec.drift else ())]
            check_bare_sizes(stated, [*sizes, ("sigma_pt", sigma_pt.get(name))])
        scale = common_scale(own, warnings)
        reference = own.pop() if outside else None
        instruments.append(Instrument(name, own[0].unit, scale, own, reference, sigma_pt=sigma_pt.get(name)))
    correlate([entry for each in instruments for entry in each.entries], spec.correlations, reader.sources)
    method = _method(spec)
    found = Round(instruments, reader.sources, method, spec.drift, spec.relative)
    if spec.reference_lab:
        with located("reference_lab"):
            found.reference_lab = known_lab(spec.reference_lab, (entry.lab for entry in entries))
    if spec.link:
        with located("link"):
            earlier = earlier_equivalences(spec.link, reader, warnings, evaluate_file)
            for each in instruments:
                with located(each.place):
                    each.link = link_instrument(spec.link, earlier, each.name, each.entries, reader.sources)
    for each in instruments:
        _check_instrument(each, found)
    if method in METHODS:
        warnings += [
            f"{entry.place}: '{entry.lab}' is weighted as a participant. If it is a reference value found from the "
            "others, remove the row; to judge them against it, give it as `reference_lab`."
            for entry in entries
            if entry.in_reference and _NO_LABORATORY.fullmatch(entry.lab)
        ]
    found.warnings = [*warnings, *reader.warnings]
    return found


def _method(spec: ComparisonKeys) -> str:
    if spec.reference_lab:
        return "reference-lab"
    if spec.assigned:
        return "assigned"
    if spec.link:
        return "link"
    return spec.estimator or "weighted-mean"


def _assigned_to(name: str, names: list[str], assigned: list[Entry]) -> list[Entry]:
    for entry in assigned:
        with located(entry.place):
            if entry.instrument:
                known_lab(entry.instrument, filter(None, names), "instrument")
    given = [entry for entry in assigned if entry.instrument == name or (len(names) == 1 and not entry.instrument)]
    if assigned and len(given) != 1:
        raise InputError(
            f"there are {len(given)} assigned values" + (f" for the instrument '{name}'" if name else ""),
            where="assigned",
            cure="Give one for each instrument, with its `instrument`.",
        )
    return given


def _check_places(entries: list[Entry], *, drifting: bool) -> None:
    seen: dict[tuple[object, ...], Entry] = {}
    named = any(entry.instrument for entry in entries)
    for entry in entries:
        if named and not entry.instrument:
            raise InputError("it names no instrument, where other results do", where=entry.where, cure="Name it.")
        if drifting and entry.date is None:
            raise InputError(
                "it has no date", where=entry.where, cure="Correcting for drift needs every result's date."
            )
        first = seen.setdefault((entry.lab, entry.instrument, entry.date if drifting else None), entry)
        if first is not entry:
            raise InputError(
                f"this participant is a duplicate of {first.place}" + (", on the same date" if drifting else ""),
                where=entry.where,
                cure="Give each laboratory one result for each instrument. Results on different dates need [drift]; "
                'replicates are for kind = "precision".',
            )


def _check_instrument(instrument: Instrument, found: Round) -> None:
    entries = instrument.entries
    method = METHODS.get(found.method)
    if method:
        needed = [entry for entry in entries if entry.in_reference]
        labs, fewest = {entry.lab for entry in needed}, method.fewest
        purpose = f"the estimator {found.method}"
    elif instrument.link:
        needed = [entry for entry in entries if entry.lab in instrument.link.linking]
        labs, fewest, purpose = set(instrument.labs), 1, "the link"
    else:
        needed = [entry for entry in entries if entry.lab == found.reference_lab]
        labs, fewest, purpose = set(instrument.labs), 2 if found.reference_lab else 1, "a reference laboratory"
        if found.reference_lab and not needed:
            raise InputError(f"{found.reference_lab} has no result", where=instrument.place, cure="Add it.")
    if len(labs) < fewest:
        raise InputError(
            f"too few participants: {purpose} needs {fewest}, and "
            + (
                f"only {listing(e.where for e in entries if e.lab in labs)} can be used" if labs else "all are left out"
            ),
            where=instrument.place,
            cure="Add results, leave fewer out of the reference, or compare with an `assigned` value.",
        )
    for entry in needed:
        if not entry.u and not (method and method.needs == "values") and not (found.reference_lab and entry.u == 0):
            raise InputError(
                f"its uncertainty is {'missing' if entry.u is None else 'zero'}, and {purpose} needs one",
                where=entry.where,
                cure="Give u, or U and k"
                + ("; or leave it out of the reference, or use algorithm-a, which needs none." if method else "."),
            )
    if instrument.assigned and instrument.assigned.u is None:
        raise InputError(
            "it has no uncertainty", where=instrument.assigned.place, cure="Give `standard`; 0 if it is negligible."
        )
    if instrument.assigned and found.drift and instrument.assigned.date is None:
        raise InputError("it has no date", where=instrument.assigned.place, cure="The standard drifts: give its date.")
    if instrument.sigma_pt is not None:
        with located("sigma_pt"):
            level = statistics.median(entry.term.value for entry in entries)
            absolute(instrument.sigma_pt, level or 1.0, instrument.unit, found.relative)
