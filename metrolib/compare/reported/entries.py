"""Reported results, from tables, specs and records alike, as terms of named sources in one unit."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.radiometric_records import carried_result, date_of, scale_direction, scale_sources
from metrolib.compare.reported.spec import Correlation, Measurement, Participant, Shared, folded
from metrolib.gum.inputs import Carried
from metrolib.gum.results import Record, Source
from metrolib.gum.units import RELATIVE_UNITS, convert, interval_unit, is_offset, parse_unit, unit_text

MAX_RESULTS = 2000
_LARGEST = 1e60
"""Degrees of freedom take the fourth power of an uncertainty, which must fit in a float."""

Placed = tuple[str, Measurement]
"""A reported result, after the row or key that it stands at."""


@dataclass(frozen=True)
class Entry:
    """One result. `u` is its stated standard uncertainty, None if there is none, and `k` its stated coverage factor."""

    place: str
    lab: str
    instrument: str
    date: dt.date | None
    term: Term
    unit: str
    u: float | None
    k: float | None = None
    scale: str | None = None
    in_reference: bool = True

    @property
    def where(self) -> str:
        return f"{self.place} ({self.lab})" if self.lab else self.place

    def in_unit(self, unit: str) -> Entry:
        factor = convert(1.0, self.unit, unit, True)
        term = Term(convert(self.term.value, self.unit, unit), (self.term * factor).parts)
        return replace(self, term=term, unit=unit, u=None if self.u is None else self.u * factor)


def absolute(width: Any, value: float, unit: str, relative: bool | None, *, bare: bool = True) -> float:
    """A width in `unit`. One in % or ppm is a share of `value`; a `bare` number is in `unit` already."""
    own = unit_text(width.units)
    if not own and (bare or not unit):
        return float(width.magnitude)
    if own in RELATIVE_UNITS:
        if relative is None and unit in RELATIVE_UNITS:
            raise InputError(
                f"an uncertainty in {own} of a value in {unit} can be read in two ways",
                cure="Leave its unit off if it is in the value's own unit, or set relative = true or false.",
            )
        if relative or (unit not in RELATIVE_UNITS and not (relative is False and not unit)):
            if not value or is_offset(unit):
                raise InputError(
                    "a share of this value means nothing", cure="Give the uncertainty in the value's unit."
                )
            return float(convert(width.magnitude, own, "")) * abs(value)
    return float(convert(width.magnitude, own, unit, True))


class Reader:
    """Turns reported results into entries. `unit` and `scale` are those of results that state none."""

    def __init__(
        self,
        reported: Sequence[Placed],
        files: Files,
        *,
        title: str = "",
        unit: str | None = None,
        scale: str | None = None,
        relative: bool | None = None,
        shared: Sequence[Shared] = (),
    ) -> None:
        if len(reported) > MAX_RESULTS:
            raise InputError(f"{len(reported)} results are over the limit of {MAX_RESULTS}", cure="Split the round.")
        self.files, self.unit, self.scale, self.relative = files, unit, scale, relative
        self.sources = Sources(fingerprint([each.model_dump(mode="json") for _, each in reported]), title)
        self.warnings: list[str] = []
        self._records: dict[str, Record] = {}
        self._names: dict[str, str] = {}
        self._held: list[tuple[str, Carried]] = []
        self._shared = {folded(each.name): each for each in shared}
        if len(self._shared) < len(shared):
            raise InputError("two shared sources have one name", where="shared", cure="Give each its own.")
        # Records first, so that a declared source with the id of one of theirs is that very source.
        for place, each in reported:
            with located(f"{place} ({each.lab})" if each.lab else place):
                if carried := self._carried(each)[0]:
                    self.sources.adopt(carried.sources)
                    self._held.append((folded(each.instrument), carried))
        labs = [each.lab for _, each in reported]
        for number, source in enumerate(shared, 1):
            with located(f"shared[{number}]"):
                for lab in source.labs or ():
                    known_lab(lab, labs)
                sized = any(folded(name) == folded(source.name) for _, each in reported for name in each.shared)
                if source._width is None and not sized:
                    raise InputError("this source has no size", cure="Give `standard`, or `expanded` and `k`.")

    def spelling(self, name: str) -> str:
        """A name as it was first written, whatever its case."""
        return self._names.setdefault(folded(name), name)

    def entries(self, reported: Iterable[Placed], *, role: str = "result") -> list[Entry]:
        """`role` keeps a laboratory's own sources in one list apart from those in another."""
        found = []
        for number, (place, each) in enumerate(reported):
            with located(f"{place} ({each.lab})" if each.lab else place):
                found.append(self._entry(place, each, (role, number)))
        return found

    def _carried(self, each: Measurement) -> tuple[Carried | None, float | None, dt.date | None]:
        if each.record is None:
            return each.carried, each.k, each.date
        if each.record not in self._records:
            self._records[each.record] = Record.load(self.files.take(each.record, role="record"))
        record = self._records[each.record]
        with located(each.record):
            result = record._pick(each.result)
        if record.conforms is False:
            self.warnings.append(f"{each.record}: that calibration did not meet all of its method's requirements.")
        return carried_result(result), each.k or result.coverage_factor, each.date or date_of(record, result)

    def _entry(self, place: str, each: Measurement, key: tuple[str, int]) -> Entry:
        carried, k, date = self._carried(each)
        scale = each.scale.upper() if each.scale else None
        u: float | None
        if carried is None:
            term, unit, u = self._stated(each, key)
        else:
            self.sources.adopt(carried.sources)
            if missing := carried.contributions.keys() - self.sources.by_id.keys():
                raise InputError(f"the source '{min(missing)}' is not described", cure="Add it to `sources`.")
            term, unit = Term(carried.value, {s: c for s, c in carried.contributions.items() if c}), carried.unit
            u = self.sources.u(term)
            if scale and carried.scale and scale != carried.scale:
                raise InputError(f"its record is on the {carried.scale} scale, not {scale}", cure="Remove `scale`.")
            scale = carried.scale or scale
            if carried.nonlinear:
                self.warnings.append(
                    f"{each.lab or place}: Monte Carlo contradicted this record's first-order result, which is used."
                )
            for source in self._declared(each, key[0]):
                if self._source_id(source.name) not in term.parts:
                    self.warnings.append(
                        f"The record of {each.lab or place} does not hold the shared source '{source.name}', so it is "
                        "taken not to share it. Give that source the id that it has in the record."
                    )
        return Entry(
            place=place,
            lab=self.spelling(each.lab),
            instrument=self.spelling(each.instrument),
            date=date,
            term=term,
            unit=unit,
            u=u,
            k=k,
            scale=scale or (self.scale.upper() if self.scale else None),
            in_reference=not isinstance(each, Participant) or each.in_reference,
        )

    def _declared(self, each: Measurement, role: str) -> list[Shared]:
        """The shared sources, with a size, that the spec gives to this result."""
        return [
            source
            for source in self._shared.values()
            if role == "result"
            and source._width is not None
            and (source.labs is None or folded(each.lab) in map(folded, source.labs))
        ]

    def _in_spec_unit(self, width: Any) -> Any:
        """A bare size in the spec is in the spec's unit, whichever unit a result was reported in."""
        if self.unit and not unit_text(width.units):
            return type(width)(width.magnitude, interval_unit(self.unit))
        return width

    def _source_id(self, name: str) -> str:
        spec = self._shared.get(folded(name)) or Shared(name=name)
        notes: dict[str, Any] = {"justification": spec.justification, "citation": spec.citation}
        known = scale_sources()
        key = spec.id or (name.upper() if name.upper() in known else None)
        if key is None:
            return self.sources.new(("shared", folded(name)), spec.name, **notes)
        source = known.get(key) or Source(id=key, name=spec.name, origin=self.sources.title, **notes)
        return self.sources.by_id.setdefault(source.id, source).id

    def _direction(self, source: str, instrument: str, unit: str) -> float:
        """The sign of a declared source. Only its size is stated, but it moves all results of one measurand alike."""
        holders = [(name, carried) for name, carried in self._held if carried.contributions.get(source)]
        same = [carried for name, carried in holders if name == folded(instrument)]
        alike = [c for _, c in holders if parse_unit(c.unit).dimensionality == parse_unit(unit).dimensionality]
        signs = {math.copysign(1.0, carried.contributions[source]) for carried in same or alike}
        if len(signs) > 1:
            raise InputError(
                f"the source '{self.sources[source].name}' raises some records' results and lowers others'",
                cure="Its sign in a typed result is then unknown; give this result as a record too.",
            )
        return signs.pop() if signs else scale_direction(unit) if source in scale_sources() else 1.0

    def _stated(self, each: Measurement, key: tuple[str, int]) -> tuple[Term, str, float | None]:
        assert each.value is not None
        bare_unit = self.unit if each.unit is None else each.unit
        unit = unit_text(each.value.units) or bare_unit or ""
        value = float(each.value.magnitude)
        if bare_unit:
            value, unit = convert(value, unit, bare_unit), bare_unit

        def size(width: Any) -> float:
            if unit and not bare_unit and not unit_text(width.units) and width.magnitude:
                raise InputError("the value has a unit, but its uncertainty has none", cure="Give it one, or % or ppm.")
            return absolute(width, value, unit, self.relative)

        if each._width is None:
            return Term(value), unit, None
        u = size(each._width)
        if u and not 1 / _LARGEST < u < _LARGEST:
            raise InputError(f"an uncertainty of {u:.3g} is beyond what can be weighted", cure="Use another unit.")
        widths = {source.name: self._in_spec_unit(source._width) for source in self._declared(each, key[0])}
        widths |= each.shared
        parts = {self._source_id(name): size(width) for name, width in widths.items()}
        parts = {source: part * self._direction(source, each.instrument, unit) for source, part in parts.items()}
        shared = self.sources.u(Term(0.0, parts))
        own = _remainder(u, shared, "the shared sources, which are part of it")
        new = own if each.repeatability is None else size(each.repeatability)
        kept = _remainder(u, math.hypot(shared, new), "its repeatability with the shared sources")
        lab = self.spelling(each.lab)
        if kept:
            name = f"{lab}: common to its results" if lab else "common to all results"
            parts[self.sources.new((key[0], "lab", folded(lab)), name, input=own_input(lab))] = kept
        if new:
            # The stated degrees of freedom are the whole's: Welch-Satterthwaite, backwards, gives them to this part.
            dof = None if each.dof is None else max(each.dof * (new / u) ** 4, min(each.dof, 1.0))
            name = ", ".join(str(part) for part in (lab, each.instrument, each.date) if part) or "stated uncertainty"
            parts[self.sources.new(key, name, input=own_input(lab), dof=dof)] = new
        return Term(value, {source: part for source, part in parts.items() if part}), unit, u


def own_input(lab: str) -> str:
    """The `input` of the sources that make up a laboratory's own stated uncertainty."""
    return f"stated by {lab}" if lab else "stated"


def _remainder(whole: float, part: float, what: str) -> float:
    if part > whole * (1 + 1e-9):
        raise InputError(
            f"the standard uncertainty, {whole:.4g}, is less than {what} ({part:.4g})",
            cure="The stated uncertainty is the whole; check that the parts are standard uncertainties.",
        )
    variance = whole**2 - part**2
    return math.sqrt(variance) if variance > 1e-9 * whole**2 else 0.0


def known_lab(name: str, labs: Iterable[str], what: str = "participant") -> str:
    """The laboratory that a spec's key names, as the results spell it."""
    spellings = {folded(lab): lab for lab in reversed(list(labs))}
    if folded(name) not in spellings:
        raise InputError(f"there is no {what} '{name}'", cure=nearest(name, reversed(spellings.values())))
    return spellings[folded(name)]


def in_one_unit(entries: Sequence[Entry], unit: str | None = None) -> list[Entry]:
    """Results of one measurand in `unit`, or in the first one's; mixed dimensions and scales are refused."""
    first = entries[0]
    unit = first.unit if unit is None else unit
    scaled = next((entry for entry in entries if entry.scale), first)
    converted = []
    for entry in entries:
        with located(entry.where):
            if unit and not entry.unit:
                raise InputError(f"it has no unit, where others are in {unit}", cure="Give every result its unit.")
            if entry.scale and entry.scale != scaled.scale:
                raise InputError(
                    f"it is on the {entry.scale} scale, but {scaled.where} is on the {scaled.scale} scale",
                    cure="Bring all results to one scale first; the difference is not the laboratories'.",
                )
            if entry.unit and not unit and not first.unit:
                raise InputError(
                    f"it is in {entry.unit}, but {first.where} has no unit", cure="Give every result its unit."
                )
            converted.append(entry.in_unit(unit))
    return converted


def check_bare_sizes(entries: Sequence[Entry], sizes: Iterable[tuple[str, Any]]) -> None:
    """Among results in several units, a bare number under one of these keys would follow the order of the rows."""
    units = list(dict.fromkeys(entry.unit for entry in entries))
    for key, size in sizes:
        if len(units) > 1 and size is not None and size.magnitude and not unit_text(size.units):
            raise InputError(
                f"{size.magnitude:g} has no unit, and the results are in {listing(units)}",
                where=key,
                cure="Write its unit, or give `unit` at the top of the file.",
            )


def common_scale(entries: Sequence[Entry], warnings: list[str]) -> str | None:
    scale = next((entry.scale for entry in entries if entry.scale), None)
    if scale and (silent := [entry.lab or entry.place for entry in entries if not entry.scale]):
        warnings.append(
            f"No scale is stated for {listing(silent)}; taken to be {scale}, like the others. State it with `scale`."
        )
    return scale


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names in a sentence."""
    names = list(dict.fromkeys(names))
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def correlate(entries: Sequence[Entry], correlations: Sequence[Correlation], sources: Sources) -> None:
    """Give the laboratories' own sources the correlation that makes their results correlate as stated."""
    seen: set[frozenset[str]] = set()
    for number, stated in enumerate(correlations, 1):
        with located(f"correlations[{number}]"):
            labs = [known_lab(name, (entry.lab for entry in entries)) for name in stated.between]
            if len(set(labs)) < 2 or frozenset(labs) in seen:
                raise InputError("this is not a new pair of laboratories", cure="State each pair once.")
            seen.add(frozenset(labs))
            for one in (entry for entry in entries if entry.lab == labs[0]):
                for other in (e for e in entries if e.lab == labs[1] and e.instrument == one.instrument):
                    _correlate(one, other, stated.r, sources)
    keys = [key for entry in entries for key in entry.term.parts if sources[key].correlations] if correlations else []
    if keys and np.linalg.eigvalsh(sources.covariance([Term(0.0, {key: 1.0}) for key in set(keys)]))[0] < -1e-9:
        raise InputError(
            f"the correlations of {listing(sorted(set().union(*seen)))} cannot all hold at once",
            where="correlations",
            cure="Check their signs and sizes, or declare the sources that cause them under [[shared]].",
        )


def _correlate(one: Entry, other: Entry, r: float, sources: Sources) -> None:
    own = []
    for entry in (one, other):
        keys = [key for key in entry.term.parts if sources[key].input == own_input(entry.lab)]
        if not keys:
            raise InputError(
                f"{entry.lab} has no stated uncertainty of its own to correlate",
                cure="The covariance of records follows from their sources; declare such a source under [[shared]].",
            )
        own.append(keys[-1])
    missing = r * (one.u or 0.0) * (other.u or 0.0) - sources.covariance([one.term, other.term])[0, 1]
    needed = float(missing) / (one.term.parts[own[0]] * other.term.parts[own[1]])
    if abs(needed) > 1 + 1e-9:
        raise InputError(f"r = {r:g} is impossible beside the sources that they share", cure="Declare it in one way.")
    sources.correlate(own[0], own[1], max(-1.0, min(1.0, needed)))


def at_one_level(entries: Sequence[Entry], level: float, sources: Sources) -> list[Entry]:
    """The entries with each shared source that is proportional to the value taken at the value `level`.

    A relative uncertainty belongs to the measurand, not to each estimate of it. Left proportional to the estimates it
    would pull generalised least squares below them all (Peelle's puzzle; D'Agostini 1994, NIM A 346, 306).
    """
    parts = [dict(entry.term.parts) for entry in entries]
    for key in sources.linking([entry.term for entry in entries]):
        sharing = [place for place, each in enumerate(parts) if key in each]
        values = np.array([entries[place].term.value for place in sharing])
        sizes = np.abs([parts[place][key] for place in sharing])
        if len(sharing) > 1 and (values * level > 0).all():
            levelled = sizes * level / values
            if np.ptp(levelled) / levelled.mean() < 0.5 * np.ptp(sizes) / sizes.mean():
                for place, size in zip(sharing, levelled, strict=True):
                    parts[place][key] = math.copysign(size, parts[place][key])
    return [replace(entry, term=Term(entry.term.value, each)) for entry, each in zip(entries, parts, strict=True)]
