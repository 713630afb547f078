"""A comparison's inputs, read and checked: each instrument's results in one unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib.compare.interlab.item_results import item_results
from metrolib.compare.interlab.keys import ComparisonKeys, ExcludedResult, Link
from metrolib.compare.interlab.linking import EvaluateFile, doubtful_link, earlier_equivalences, link_instrument
from metrolib.compare.interlab.namesakes import namesakes
from metrolib.compare.interlab.proficiency_keys import SigmaPt
from metrolib.compare.interlab.round import Instrument, Round
from metrolib.compare.reported.correlations import correlate, tie_repeats
from metrolib.compare.reported.entries import (
    Entry,
    Placed,
    check_bare_sizes,
    common_scale,
    in_one_unit,
    known_lab,
    label_key,
    listing,
)
from metrolib.compare.reported.reader import Reader
from metrolib.compare.statistics.estimators import METHODS
from metrolib.gum.units import unfamiliar_units

MAX_OF_ONE_MEASURAND = 10_000
_NO_LABORATORY = re.compile(
    r"(?i)(?:ref(?:erence|\.)?|assigned|consensus|certified)(?: value)?|k?crv|x_?(?:ref|pt)|referenzwert|"
    r"(?:weighted )?mean|average|median|sigma(?:_?pt)?|σ(?:_?pt)?"
)


@contextmanager
def faults_kept(instrument: Instrument) -> Iterator[None]:
    """Bad input about one instrument is noted on it, so that the others can go on."""
    try:
        yield
    except InputError as error:
        instrument.fault = instrument.fault or error


def check_some_are_sound(instruments: Sequence[Instrument]) -> None:
    faults = [each.fault.at(each.place) for each in instruments if each.fault]
    if len(faults) == len(instruments):
        raise faults[0]


def gather(spec: ComparisonKeys, files: Files, evaluate_file: EvaluateFile) -> Round:
    warnings: list[str] = []
    reported: list[Placed] = []
    point_name, notes = spec.point_name, []
    if spec.table:
        from metrolib.compare.reported.read_table import participant_rows
        from metrolib.compare.reported.sheet import sheets_of

        sheets = sheets_of(spec.table, files, spec)
        returns = participant_rows(sheets)
        reported += returns.results
        point_name, notes = point_name or returns.point_name, returns.notes
        warnings += [text for sheet in sheets for text in sheet.warnings()]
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
        censored=spec.censored,
    )
    names = list(dict.fromkeys(reader.measurands.name(each) for _, each in reported))
    instruments = {name: Instrument(reader.measurands.by_name[name]) for name in names}
    entries = reader.entries(reported)
    _check_places(entries, drifting=spec.drift is not None, named=any(names))
    for entry in entries:
        instruments[entry.instrument].entries.append(entry)
    for each in reader.unscored:
        instruments[each.instrument].unscored.append(each)
    found = _round(spec, list(instruments.values()), reader)
    found.point_name, found.notes = point_name, notes
    labs = [*(entry.owner for entry in entries), *(each.laboratory for each in reader.unscored)]
    if spec.reference_lab:
        with located("reference_lab"):
            found.reference_lab = known_lab(spec.reference_lab, labs)
    _exclude(spec.exclude, found.instruments, [*labs, *(entry.lab for entry in entries)])
    _give_sigma_pt(spec.sigma_pt, found.instruments)
    assigned = _by_instrument(reader.entries(given, role="assigned"), names)
    for instrument in found.instruments:
        with faults_kept(instrument):
            _prepare(instrument, assigned.get(instrument.name, []), spec, found, warnings)
    check_some_are_sound(found.instruments)
    sound = [each for each in found.instruments if not each.fault]
    correlate([entry for each in sound for entry in each.entries], spec.correlations, reader.sources)
    if spec.link:
        with located("link"):
            _link(spec.link, earlier_equivalences(spec.link, reader, warnings, evaluate_file), sound, found)
    units = {each.name: each.unit for each in found.instruments}
    for name, items in item_results(spec.homogeneity, spec.stability, units, files, spec, warnings).items():
        instruments[name].items = items
    for instrument in sound:
        with faults_kept(instrument):
            _check_instrument(instrument, found)
    check_some_are_sound(found.instruments)
    found.findings += [
        finding for unit in dict.fromkeys(units.values()) for finding in unfamiliar_units(unit, "results")
    ]
    if found.method in METHODS and not found.proficiency_test:
        found.findings += namesakes([entry for each in sound for entry in each.entries], spec.correlations)
    found.warnings = [*warnings, *_references_among(found), *reader.warnings]
    return found


def _round(spec: ComparisonKeys, instruments: list[Instrument], reader: Reader) -> Round:
    method = _method(spec)
    robust = method in METHODS and METHODS[method].robust
    scored = bool(robust or spec.sigma_pt is not None or spec.score)
    return Round(
        instruments,
        reader.sources,
        method,
        drift=spec.drift,
        relative=spec.relative,
        with_tau=method != "power-moderated-mean" if spec.with_tau is None else spec.with_tau,
        leave_one_out=spec.leave_one_out,
        proficiency_test=spec.report.form == "proficiency-test" if spec.report and spec.report.form else scored,
        score=spec.score,
    )


def _method(spec: ComparisonKeys) -> str:
    if spec.reference_lab:
        return "reference-lab"
    if spec.assigned:
        return "assigned"
    if spec.link:
        return "link"
    return spec.estimator or "weighted-mean"


def _named(name: str, instruments: Sequence[Instrument]) -> list[Instrument]:
    """The instrument with this name; or else all the points of an artefact, or all the artefacts at a point."""
    for spelling in (str, label_key):
        for part in ("name", "artefact", "point"):
            if found := [each for each in instruments if spelling(getattr(each.measurand, part)) == spelling(name)]:
                return found
    raise InputError(
        f"there is no instrument '{name}'", cure=nearest(name, filter(None, (e.name for e in instruments)))
    )


def _exclude(exclusions: Sequence[ExcludedResult], instruments: list[Instrument], labs: list[str]) -> None:
    for number, exclusion in enumerate(exclusions, 1):
        with located(f"exclude[{number}]"):
            lab = known_lab(exclusion.lab, labs)
            for each in _named(exclusion.instrument, instruments) if exclusion.instrument else instruments:
                each.entries = [
                    replace(entry, in_reference=False, reason=exclusion.reason)
                    if lab in (entry.lab, entry.owner)
                    else entry
                    for entry in each.entries
                ]


def _give_sigma_pt(given: dict[str, SigmaPt] | SigmaPt | None, instruments: list[Instrument]) -> None:
    if not isinstance(given, dict):
        for instrument in instruments:
            instrument.sigma_pt = given
        return
    with located("sigma_pt"):
        groups = [(_named(name, instruments), size) for name, size in given.items()]
    for group, size in sorted(groups, key=lambda pair: -len(pair[0])):  # the most particular comes last, and stays
        for instrument in group:
            instrument.sigma_pt = size


def _by_instrument(assigned: list[Entry], names: list[str]) -> dict[str, list[Entry]]:
    found: dict[str, list[Entry]] = {}
    for entry in assigned:
        with located(entry.place):
            if entry.instrument:
                found.setdefault(known_lab(entry.instrument, filter(None, names), "instrument"), []).append(entry)
            elif len(names) == 1:
                found.setdefault(names[0], []).append(entry)
            else:
                raise InputError(
                    "this assigned value names no instrument",
                    cure="Give one assigned value for each instrument, and name that in the key `instrument`.",
                )
    return found


def _prepare(
    instrument: Instrument, assigned: list[Entry], spec: ComparisonKeys, found: Round, warnings: list[str]
) -> None:
    """Bring one instrument's results into one unit, with each laboratory's repeated ones correlated."""
    stated = instrument.entries
    if not stated:
        raise InputError(
            "no laboratory reported a value",
            cure='Add values. To use limits such as "<0.5" as values, set censored = "limit".',
        )
    instrument.unit = spec.unit or stated[0].unit
    instrument.assigned = assigned[0] if len(assigned) == 1 else None
    if len(stated) > MAX_OF_ONE_MEASURAND:
        raise InputError(
            f"{len(stated)} results are over the limit of {MAX_OF_ONE_MEASURAND}",
            cure="Split the comparison into several smaller ones.",
        )
    if spec.assigned and len(assigned) != 1:
        raise InputError(
            f"there are {len(assigned)} assigned values",
            where="assigned",
            cure="Give one assigned value for each instrument, and name that in the key `instrument`.",
        )
    own = in_one_unit([*stated, *assigned], spec.unit)
    if spec.unit is None:
        sizes = [(f"shared[{number}]", each._width) for number, each in enumerate(spec.shared, 1)]
        sizes += [("drift", size) for size in ((spec.drift.per_year, spec.drift._width) if spec.drift else ())]
        check_bare_sizes(stated, [*sizes, ("sigma_pt", instrument.sigma_pt)])
    instrument.scale = common_scale(own, warnings)
    instrument.assigned = own.pop() if assigned else None
    instrument.entries = tie_repeats(own, found.sources, drifting=spec.drift is not None)


def _link(link: Link, earlier: list[Entry], instruments: list[Instrument], found: Round) -> None:
    measurands = [each.measurand for each in found.instruments]
    for each in instruments:
        try:
            each.link = link_instrument(link, earlier, each.measurand, measurands, each.entries, found.sources)
        except InputError as error:
            if len(measurands) == 1:
                raise error.at(each.place) from None
            each.fault = error.at("link")
    found.findings += doubtful_link(link, {each.name: each.link for each in instruments if each.link})


def _references_among(found: Round) -> list[str]:
    if found.method not in METHODS:
        return []
    suspects = {
        entry.lab: entry
        for instrument in reversed(found.instruments)
        for entry in instrument.entries
        if entry.in_reference and _NO_LABORATORY.fullmatch(entry.lab)
    }
    return [
        f"{entry.place}: '{entry.lab}' is weighted as a participant. If it is a reference value found from the "
        "others, remove the row. To judge the others against it, name it as `reference_lab`."
        for entry in suspects.values()
    ]


def _check_places(entries: list[Entry], *, drifting: bool, named: bool) -> None:
    seen: dict[tuple[object, ...], Entry] = {}
    for entry in entries:
        if named and not entry.instrument:
            raise InputError(
                "this result names no instrument, but other results do", where=entry.where, cure="Name its instrument."
            )
        if drifting and entry.date is None:
            raise InputError(
                "this result has no date", where=entry.where, cure="Correcting for drift needs every result's date."
            )
        first = seen.setdefault((entry.lab, entry.instrument, entry.replicate, entry.date if drifting else None), entry)
        if first is not entry:
            raise InputError(
                f"this participant is a duplicate of {first.place}" + (", on the same date" if drifting else ""),
                where=entry.where,
                cure="If a column shows how the two results differ, name it under [columns] as instrument, point, "
                'method or replicate. If the file\'s name shows it, set file_names = "instrument". For results '
                "on different dates, add [drift], or name the column of dates as replicate to average them. For "
                'a precision experiment, set kind = "precision".',
            )


def _check_instrument(instrument: Instrument, found: Round) -> None:
    entries = instrument.entries
    method = METHODS.get(found.method)
    if method:
        needed = [entry for entry in entries if entry.in_reference]
        labs, fewest = {entry.owner for entry in needed}, method.fewest
        purpose = f"the estimator {found.method}"
    elif instrument.link:
        needed = [entry for entry in entries if entry.lab in instrument.link.linking]
        labs, fewest, purpose = set(instrument.labs), 1, "the link"
    else:
        needed = [entry for entry in entries if entry.owner == found.reference_lab]
        labs, fewest, purpose = set(instrument.labs), 2 if found.reference_lab else 1, "a reference laboratory"
        if found.reference_lab and not needed:
            raise InputError(f"{found.reference_lab} has no result", cure="Add its result.")
    if len(labs) < fewest:
        usable = listing(entry.where for entry in entries if entry.owner in labs)
        lacking = listing(f"{each.place} ({each.lab})" for each in instrument.unscored)
        raise InputError(
            f"too few participants: {purpose} needs {fewest}, and "
            + (f"only {usable} can be used" if labs else "all are left out")
            + (f"; there is no value at {lacking}" if lacking else ""),
            cure="Add results, exclude fewer results, or compare with an `assigned` value.",
        )
    for entry in needed:
        if not entry.u and not (method and method.needs == "values") and not (found.reference_lab and entry.u == 0):
            raise InputError(
                f"its uncertainty is {'missing' if entry.u is None else 'zero'}, and {purpose} needs one",
                where=entry.where,
                cure="Give u, or U and k"
                + (
                    ". You can also leave this result out of the reference value, or use algorithm-a, which needs no "
                    "uncertainties."
                    if method
                    else "."
                ),
            )
    if instrument.assigned and instrument.assigned.u is None:
        raise InputError(
            "the assigned value has no uncertainty",
            where=instrument.assigned.place,
            cure="Give `standard`. Write 0 if the uncertainty is negligible.",
        )
    if instrument.assigned and found.drift and instrument.assigned.date is None:
        raise InputError(
            "this result has no date",
            where=instrument.assigned.place,
            cure="The standard drifts, so give the date of the assigned value.",
        )
