"""Reported results, from tables, specs and records alike, as terms of named sources."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, Literal

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.compare.reported.cells import fits_a_float
from metrolib.compare.reported.entries import (
    REPEATED,
    Entry,
    Placed,
    Unscored,
    in_decimal,
    known_lab,
    own_input,
)
from metrolib.compare.reported.linear_values import Sources, Term
from metrolib.compare.reported.measurands import Measurands
from metrolib.compare.reported.radiometric_records import carried_result, date_of, scale_direction, scale_sources
from metrolib.compare.reported.spec import Measurement, Participant, Shared, folded
from metrolib.compare.reported.widths import absolute
from metrolib.gum.inputs import Carried
from metrolib.gum.results import Record, Source
from metrolib.gum.units import convert, interval_unit, parse_unit, pretty_unit, unit_text

MAX_RESULTS = 200_000
_LARGEST = 1e60
"""Degrees of freedom take the fourth power of an uncertainty, which must fit in a float."""
_NO_COVERAGE_FACTOR = 20
"""Student's t stays below this at 95 %, even with one degree of freedom."""

Censored = Literal["unscored", "limit", "half-limit"]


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
        censored: Censored = "unscored",
    ) -> None:
        if len(reported) > MAX_RESULTS:
            raise InputError(
                f"{len(reported)} results are over the limit of {MAX_RESULTS}",
                cure="Split the comparison into several smaller ones.",
            )
        self.files, self.unit, self.scale, self.relative = files, unit, scale, relative
        self.sources = Sources(fingerprint([each._identity() for _, each in reported]), title)
        self.warnings: list[str] = []
        self.censored = censored
        self.unscored: list[Unscored] = []
        self.measurands = Measurands(each for _, each in reported)
        self._records: dict[str, Record] = {}
        self._names: dict[str, str] = {}
        self._held: list[tuple[str, Carried]] = []
        self._shared = {folded(each.name): each for each in shared}
        if len(self._shared) < len(shared):
            raise InputError(
                "two shared sources have the same name", where="shared", cure="Give each a different name."
            )
        # Records first, so that a declared source with the id of one of theirs is that very source.
        for place, each in reported:
            with located(f"{place} ({each.lab})" if each.lab else place):
                if carried := self._carried(each)[0]:
                    self.sources.adopt(carried.sources)
                    self._held.append((self.measurands.name(each), carried))
        labs = [each.lab for _, each in reported]
        self._several_methods = _with_several_methods([each for _, each in reported], self.measurands)
        for number, source in enumerate(shared, 1):
            with located(f"shared[{number}]"):
                for lab in source.labs or ():
                    known_lab(lab, labs)
                sized = any(folded(name) == folded(source.name) for _, each in reported for name in each.shared)
                if source._width is None and not sized:
                    raise InputError("this source has no uncertainty", cure="Give `standard`, or `expanded` and `k`.")

    def spelling(self, name: str) -> str:
        """A name as it was first written, whatever its case."""
        return self._names.setdefault(folded(name), name)

    def entries(self, reported: Iterable[Placed], *, role: str = "result") -> list[Entry]:
        """`role` keeps a laboratory's own sources in one list apart from those in another."""
        found = []
        for number, (place, each) in enumerate(reported):
            with located(f"{place} ({each.lab})" if each.lab else place):
                if isinstance(each, Participant) and not self._has_number(each):
                    if role == "result":
                        self.unscored.append(self._unscored(place, each))
                else:
                    found.append(self._entry(place, each, (role, number)))
        return found

    def _has_number(self, each: Participant) -> bool:
        """Whether it is a value, or a limit that is to be taken for one (ISO 13528:2022 5.5.3)."""
        if each.bound:
            return self.censored == "limit" or (self.censored == "half-limit" and each.bound == "<")
        return not each.missing

    def _label(self, each: Measurement) -> tuple[str, str]:
        """The name that a result goes by, and its method."""
        lab = self.spelling(each.lab)
        method = self.spelling(each.method or "") if isinstance(each, Participant) else ""
        return f"{lab} ({method})" if method and folded(lab) in self._several_methods else lab, method

    def _unscored(self, place: str, each: Participant) -> Unscored:
        label, method = self._label(each)
        found = Unscored(place, label, self.spelling(each.lab), method, self.measurands.name(each), each.missing or "")
        if each.value is None:
            return found
        unit = unit_text(each.value.units) or each.unit or self.unit or ""
        return replace(found, bound=each.bound or "", limit=float(each.value.magnitude), unit=unit)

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
        if carried is None:
            entry = self._stated(place, each, key)
        else:
            self.sources.adopt(carried.sources)
            if missing := carried.contributions.keys() - self.sources.by_id.keys():
                raise InputError(f"the source '{min(missing)}' is not described", cure="Add it to `sources`.")
            term, unit = Term(carried.value, {s: c for s, c in carried.contributions.items() if c}), carried.unit
            own = {source: part for source, part in term.parts.items() if self.sources[source].input != REPEATED}
            entry = Entry(place, "", "", None, term, unit, self.sources.u(Term(0.0, own)))
            entry = replace(entry, exact=Decimal(each.digits)) if each.digits else entry
            if scale and carried.scale and scale != carried.scale:
                raise InputError(f"its record is on the {carried.scale} scale, not {scale}", cure="Remove `scale`.")
            scale = carried.scale or scale
            if carried.nonlinear:
                self.warnings.append(
                    f"{each.lab or place}: the comparison uses this record's result by the GUM law, although Monte "
                    "Carlo contradicted that result."
                )
            for source in self._declared(each, key[0]):
                if self._source_id(source.name) not in term.parts:
                    self.warnings.append(
                        f"The record of {each.lab or place} does not hold the shared source '{source.name}', so that "
                        "result does not share it. If it should, give the source the `id` that it has in the record."
                    )
        label, method = self._label(each)
        scale = scale or (self.scale.upper() if self.scale else None)
        entry = replace(
            entry,
            lab=label,
            laboratory=self.spelling(each.lab),
            method=method,
            instrument=self.measurands.name(each),
            date=date,
            k=k,
            scale=scale,
        )
        if isinstance(each, Participant):
            return replace(entry, in_reference=each.in_reference, replicate=each.replicate or "", note=each.note or "")
        return entry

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
        same = [carried for name, carried in holders if name == instrument]
        alike = [c for _, c in holders if parse_unit(c.unit).dimensionality == parse_unit(unit).dimensionality]
        signs = {math.copysign(1.0, carried.contributions[source]) for carried in same or alike}
        if len(signs) > 1:
            raise InputError(
                f"the source '{self.sources[source].name}' raises the results of some records and lowers those of "
                "others",
                cure="So its sign in a typed result is unknown. Give this result as a record too.",
            )
        return signs.pop() if signs else scale_direction(unit) if source in scale_sources() else 1.0

    def _stated(self, place: str, each: Measurement, key: tuple[str, int]) -> Entry:
        """A typed result, as yet without its names."""
        assert each.value is not None
        bare_unit = self.unit if each.unit is None else each.unit
        unit = unit_text(each.value.units) or bare_unit or ""
        value = float(each.value.magnitude)
        exact, limit = Decimal(each.digits or repr(value)), ""
        if isinstance(each, Participant) and each.bound:
            limit = f"{each.bound} {value:.15g} {pretty_unit(unit)}".strip()
            if self.censored == "half-limit":
                value, exact = value / 2, exact / 2
        written = in_decimal(exact, unit, bare_unit or unit) if each.digits or fits_a_float(exact) else None
        if bare_unit:
            value, unit = convert(value, unit, bare_unit), bare_unit
        entry = Entry(place, "", "", None, Term(value), unit, None, exact=written, limit=limit)

        def size(width: Any) -> float:
            if unit and not bare_unit and not unit_text(width.units) and width.magnitude:
                raise InputError(
                    "the value has a unit, but its uncertainty has none",
                    cure="Give the uncertainty a unit, or write it in % or ppm.",
                )
            return absolute(width, value, unit, self.relative if each.relative is None else each.relative)

        if each._width is None:
            return entry
        _check_coverage_factor(each)
        u = size(each._width)
        if u and not 1 / _LARGEST < u < _LARGEST:
            raise InputError(
                f"an uncertainty of {u:.3g} is too large or too small to calculate with", cure="Use another unit."
            )
        widths = {source.name: self._in_spec_unit(source._width) for source in self._declared(each, key[0])}
        widths |= each.shared
        parts = {self._source_id(name): size(width) for name, width in widths.items()}
        parts = {
            source: part * self._direction(source, self.measurands.name(each), unit) for source, part in parts.items()
        }
        shared = self.sources.u(Term(0.0, parts))
        own = _remainder(u, shared, "its shared part")
        new = own if each.repeatability is None else size(each.repeatability)
        kept = _remainder(u, math.hypot(shared, new), "its repeatability and its shared part together")
        lab = self.spelling(each.lab)
        if kept:
            name = f"{lab}: common to its results" if lab else "common to all results"
            parts[self.sources.new((key[0], "lab", folded(lab)), name, input=own_input(lab))] = kept
        whole = ""
        if new:
            # The stated degrees of freedom are the whole's: Welch-Satterthwaite, backwards, gives them to this part.
            dof = None if each.dof is None else max(each.dof * (new / u) ** 4, min(each.dof, 1.0))
            name = (
                ", ".join(str(part) for part in (lab, self.measurands.name(each), each.date) if part)
                or "stated uncertainty"
            )
            source = self.sources.new(key, name, input=own_input(lab), dof=dof)
            parts[source] = new
            whole = source if each.repeatability is None else ""
        term = Term(value, {source: part for source, part in parts.items() if part})
        return replace(entry, term=term, u=u, whole_source=whole)


def _check_coverage_factor(each: Measurement) -> None:
    if each.expanded is not None and each.k and each.k > _NO_COVERAGE_FACTOR and not (each.dof and each.dof < 2):
        raise InputError(
            f"k = {each.k:g} is not a coverage factor, and looks like a probability in per cent",
            cure="Give the number that u was multiplied by. For 95 % that is usually 2.",
        )


def _with_several_methods(reported: Sequence[Measurement], measurands: Measurands) -> set[str]:
    """The laboratories that give some measurand by more than one method."""
    methods: dict[tuple[str, str], set[str]] = {}
    for each in reported:
        if isinstance(each, Participant):
            methods.setdefault((folded(each.lab), measurands.name(each)), set()).add(folded(each.method or ""))
    return {lab for (lab, _), used in methods.items() if len(used) > 1}


def _remainder(whole: float, part: float, what: str) -> float:
    if part > whole * (1 + 1e-9):
        raise InputError(
            f"the standard uncertainty, {whole:.4g}, is less than {what} ({part:.4g})",
            cure="The stated uncertainty must include these parts. Check that the parts are standard uncertainties, "
            "not expanded ones.",
        )
    variance = whole**2 - part**2
    return math.sqrt(variance) if variance > 1e-9 * whole**2 else 0.0
