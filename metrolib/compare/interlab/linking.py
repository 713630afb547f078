"""Linking a comparison to an earlier one through the laboratories that were in both.

A linking laboratory's result here, less its degree of equivalence there, is the earlier reference value carried over
to this comparison's standard. The generalised weighted mean of those is the reference value here.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.findings import Finding
from metrolib.compare.interlab.earlier_record import equivalences_of
from metrolib.compare.interlab.keys import Link
from metrolib.compare.reported.entries import Entry, Placed, known_lab, label_key, listing, own_input
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.measurands import Measurand
from metrolib.compare.reported.reader import Reader
from metrolib.gum.results import Record
from metrolib.gum.units import convert, interval_unit, is_offset, unit_text

EvaluateFile = Callable[[str, Files], Record]
"""Evaluates the comparison in the named spec file."""


@dataclass(frozen=True)
class Linked:
    """The earlier degrees of equivalence in this instrument's unit: of the `linking` laboratories, and of `others`."""

    linking: dict[str, Entry]
    others: list[Entry]
    earlier_name: str
    """The earlier comparison's instrument."""


def earlier_equivalences(link: Link, reader: Reader, warnings: list[str], evaluate_file: EvaluateFile) -> list[Entry]:
    placed: list[Placed] = [(f"equivalences[{number}]", each) for number, each in enumerate(link.equivalences, 1)]
    if link.table is not None:
        from metrolib.compare.reported.read_table import participant_rows
        from metrolib.compare.reported.sheet import sheets_of

        sheets = sheets_of(link.table, reader.files)
        placed += participant_rows(sheets, deviations=True).results
        warnings += [text for sheet in sheets for text in sheet.warnings()]
    elif name := link.record or link.comparison:
        with located(name):
            if link.record:
                record = Record.load(reader.files.take(name, role="record"))
            else:
                record = evaluate_file(name, reader.files)
            placed += [(name, each) for each in equivalences_of(record, link.relative)]
    if link.relative and any(e.value is not None and not (e.unit or unit_text(e.value.units)) for _, e in placed):
        warnings.append(
            "The earlier degrees of equivalence have no unit, so they are read as fractions of the value: 0.01 means "
            "1 %. If they are in % or ppm, write that unit."
        )
    # A published deviation in % has its uncertainty in %, not in per cent of itself.
    before = reader.unit, reader.scale, reader.relative
    reader.unit, reader.scale, reader.relative = None, None, False
    try:
        return reader.entries(placed, role="earlier")
    finally:
        reader.unit, reader.scale, reader.relative = before


def link_instrument(
    link: Link,
    earlier: list[Entry],
    measurand: Measurand,
    measurands: list[Measurand],
    entries: list[Entry],
    sources: Sources,
) -> Linked:
    """Match one instrument's results with the earlier ones. Correlated `entries` are replaced in their list."""
    earlier_name = _earlier_name(link, earlier, measurand, measurands)
    there = _of_instrument(earlier, earlier_name)
    here = {entry.lab: entry for entry in entries}
    pairs = {lab: lab for lab in here if lab in there}
    if link.labs is not None:
        with located("labs"):
            pairs = {
                known_lab(new, here): known_lab(old, there, "earlier participant") for new, old in link.labs.items()
            }
            if len(set(pairs.values())) < len(pairs):
                raise InputError(
                    "two laboratories are given one earlier name", cure="Give each a different earlier name."
                )
    elif any(here[lab].in_reference for lab in pairs):
        pairs = {lab: lab for lab in pairs if here[lab].in_reference}
    if not pairs:
        raise InputError(
            "no laboratory was in both comparisons",
            cure='If a laboratory has two names, write labs = { "name in this comparison" = "earlier name" }.',
        )
    unit, scale = entries[0].unit, next((entry.scale for entry in entries if entry.scale), None)
    for entry in there.values():
        if entry.u is None:
            raise InputError("its uncertainty is missing", where=entry.where, cure="Give u, or U and k.")
        if scale and entry.scale and scale != entry.scale:
            raise InputError(
                f"the earlier comparison is on the {entry.scale} scale, and this one on {scale}",
                cure="Convert both to one scale first.",
            )
    if link.relative:
        with located("relative"):
            shares = {lab: entry.in_unit("") for lab, entry in there.items()}
            if is_offset(unit):
                raise InputError(
                    "a relative deviation has no meaning for a temperature in °C or °F", cure="Link without `relative`."
                )
        level = statistics.fmean(here[new].term.value / (1 + shares[old].term.value) for new, old in pairs.items())
        moved = {lab: _scaled(entry, level, unit) for lab, entry in shares.items()}
    else:
        moved = {lab: _as_difference(entry, unit) for lab, entry in there.items()}
    linking = {new: replace(moved[old], lab=new, laboratory=here[new].owner) for new, old in pairs.items()}
    if link.correlation:
        for place, entry in enumerate(entries):
            if entry.lab in pairs:
                entries[place] = _correlated(entry, moved[pairs[entry.lab]], link.correlation, sources)
    others = [entry for lab, entry in moved.items() if lab not in pairs.values() and lab not in here]
    return Linked(linking, others, earlier_name)


def _namesake(measurand: Measurand, names: list[str]) -> str | None:
    for own in filter(None, (measurand.name, measurand.point)):
        if found := [name for name in names if label_key(name) == label_key(own)]:
            return own if own in found else found[0]
    return None


def _earlier_name(link: Link, earlier: list[Entry], measurand: Measurand, measurands: list[Measurand]) -> str:
    """The earlier instrument that this one is linked to."""
    names = list(dict.fromkeys(entry.instrument for entry in earlier))
    if link.instrument:
        chosen = known_lab(link.instrument, names, "instrument")
        if link.relative:
            return chosen
        names = [chosen]
    if (own := _namesake(measurand, names)) is not None:
        return own
    if any(_namesake(each, names) is not None for each in measurands):
        raise InputError(
            f"the earlier comparison has {listing(names)}, but not {measurand.name}",
            cure="Add the earlier degrees of equivalence of this instrument, or evaluate it in a separate comparison.",
        )
    if len(names) != 1:
        cause = "the earlier comparison had several instruments" if names else "the earlier comparison has no result"
        raise InputError(cause, cure="Choose one with `instrument`.")
    return names[0]


def doubtful_link(link: Link, linked: dict[str, Linked]) -> list[Finding]:
    """Deviations found on one instrument, carried over in their own unit to others that may differ in size."""
    other_names = [name for name, each in linked.items() if label_key(name) != label_key(each.earlier_name)]
    earlier = {linked[name].earlier_name for name in other_names}
    if link.relative or not other_names:
        return []
    several = len(earlier) < len(other_names)
    renamed = len(linked) == 1 and all((*earlier, *other_names)) and not link.instrument
    if not (several or renamed):
        return []
    seen = (
        f"The earlier deviations{f' for {listing(sorted(earlier))}' if any(earlier) else ''} are applied to "
        f"{listing(other_names)}"
    )
    advice = (
        "Give each instrument its own earlier deviations, or link with relative = true."
        if several
        else "If that is correct, name the earlier instrument as `instrument` under [link]."
    )
    return [Finding(code="link-to-other-instrument", message=f"{seen}. {advice}", customer=f"{seen}.", place="link")]


def _of_instrument(earlier: list[Entry], chosen: str) -> dict[str, Entry]:
    there: dict[str, Entry] = {}
    for entry in earlier:
        if entry.instrument == chosen and there.setdefault(entry.lab, entry) is not entry:
            raise InputError(f"this participant is a duplicate of {there[entry.lab].place}", where=entry.where)
    return there


def _scaled(entry: Entry, factor: float, unit: str) -> Entry:
    return replace(entry, term=entry.term * factor, unit=unit, u=(entry.u or 0.0) * abs(factor))


def _as_difference(entry: Entry, unit: str) -> Entry:
    if not entry.unit:  # bare numbers are in the comparison's unit, as everywhere
        return replace(entry, unit=unit)
    try:
        return _scaled(entry, convert(1.0, entry.unit, unit_text(interval_unit(unit)), True), unit)
    except InputError as error:
        raise InputError(
            error.cause, where=entry.where, cure="Link with relative = true, or correct the unit."
        ) from None


def _correlated(entry: Entry, earlier: Entry, r: float, sources: Sources) -> Entry:
    """The entry with a share r of its own uncertainty drawn from the laboratory's own sources of the earlier time."""

    def own(each: Entry) -> Term:
        return Term(0.0, {key: c for key, c in each.term.parts.items() if sources[key].input == own_input(each.owner)})

    now, then = own(entry), own(earlier)
    if not earlier.u:  # the earlier reference laboratory: nothing of its result is left in its deviation
        return entry
    if not now.parts or not then.parts:
        raise InputError(
            f"{entry.lab} has no stated uncertainty of its own in both comparisons",
            where="correlation",
            cure="Remove `correlation`. Results from records are correlated through their sources.",
        )
    repeated = then * (r * sources.u(now) / sources.u(then))
    return replace(entry, term=entry.term + now * (math.sqrt(1 - r * r) - 1) + repeated)
