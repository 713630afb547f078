"""A result as it is evaluated, the names that it goes by, and a measurand's results in one unit."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib.compare.reported.linear_values import Term
from metrolib.compare.reported.spec import Measurement, folded
from metrolib.gum.units import convert, unit_text

REPEATED = "common to repeated results"
"""The `input` of a source that belongs to the mean of a laboratory's repeated results, and not to any one of them."""
_PREFIXED_UNIT = re.compile(r"(?<![^\W\d_])([mMpP])(?=(?:Ω|[Oo]hms?|V|A|W|Hz|Pa|N|J|F|H|g|m|s|Bq|Gy|eV|bar)\b)")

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
    laboratory: str = ""
    """Where `lab` has the method in it too, the laboratory's name alone."""
    method: str = ""
    replicate: str = ""
    whole_source: str = ""
    """The source of all its own uncertainty, where no repeatability says which part is new each time."""
    exact: Decimal | None = None
    """The value as it was written, where it was written as a number."""
    limit: str = ""
    """The limit that was reported, where a value is taken from one."""
    note: str = ""
    reason: str = ""
    """Why it is left out of the reference."""

    @property
    def owner(self) -> str:
        return self.laboratory or self.lab

    @property
    def where(self) -> str:
        return f"{self.place} ({self.lab})" if self.lab else self.place

    def in_unit(self, unit: str) -> Entry:
        if unit == self.unit:
            return self
        factor = convert(1.0, self.unit, unit, True)
        term = Term(convert(self.term.value, self.unit, unit), (self.term * factor).parts)
        u = None if self.u is None else self.u * factor
        return replace(self, term=term, unit=unit, u=u, exact=in_decimal(self.exact, self.unit, unit))


@dataclass(frozen=True)
class Unscored:
    """A return that is no number to work with: `missing` says what stands in its place, or else it is a limit."""

    place: str
    lab: str
    laboratory: str
    method: str
    instrument: str
    missing: str = ""
    bound: str = ""
    limit: float | None = None
    unit: str = ""


def in_decimal(exact: Decimal | None, unit: str, to_unit: str) -> Decimal | None:
    """A written value in another unit, without the rounding of a float."""
    if exact is None or unit == to_unit:
        return exact
    factor, offset = (Decimal(f"{x:.15g}") for x in (convert(1.0, unit, to_unit, True), convert(0.0, unit, to_unit)))
    return Context(prec=60).fma(exact, factor, offset)


def label_key(name: str) -> str:
    """What two spellings of one measurand have in common. Case tells milli from mega, and so is kept there.

    >>> label_key("Sample A") == label_key("sample a"), label_key("10 mΩ") == label_key("10 MΩ")
    (True, False)
    """
    if not re.search(r"\d|Ω", name):
        return folded(name)
    return folded(_PREFIXED_UNIT.sub(lambda prefix: prefix[0] + "^" * prefix[0].isupper(), name))


class Labels:
    """The names of measurands or levels, each as it was first written.

    Spellings that differ in case are one name, unless several laboratories report on both, as on Co and CO.
    """

    def __init__(self, uses: Iterable[tuple[str, str]]) -> None:
        self._labs: dict[str, set[str]] = {}
        for name, lab in uses:
            self._labs.setdefault(name, set()).add(folded(lab))
        self._first: dict[str, str] = {}
        for name in self._labs:
            self._first.setdefault(label_key(name), name)

    def __getitem__(self, name: str) -> str:
        first = self._first.setdefault(label_key(name), name)
        if first != name and len(self._labs.get(name, set()) & self._labs.get(first, set())) > 1:
            return name
        return first


def own_input(lab: str) -> str:
    """The `input` of the sources that make up a laboratory's own stated uncertainty."""
    return f"stated by {lab}" if lab else "stated"


def known_lab(name: str, labs: Iterable[str], what: str = "participant") -> str:
    """The laboratory that a spec's key names, as the results spell it."""
    spellings = dict.fromkeys(labs)
    if name in spellings:
        return name
    key = folded if what.endswith("participant") else label_key
    for lab in spellings:
        if key(lab) == key(name):
            return lab
    raise InputError(f"there is no {what} '{name}'", cure=nearest(name, spellings))


def in_one_unit(entries: Sequence[Entry], unit: str | None = None) -> list[Entry]:
    """Results of one measurand in `unit`, or in the first one's; mixed dimensions and scales are refused."""
    first = entries[0]
    unit = first.unit if unit is None else unit
    scaled = next((entry for entry in entries if entry.scale), first)
    converted = []
    for entry in entries:
        with located(entry.where):
            if unit and not entry.unit:
                raise InputError(
                    f"this result has no unit, but others are in {unit}", cure="Give every result its unit."
                )
            if entry.scale and entry.scale != scaled.scale:
                raise InputError(
                    f"this result is on the {entry.scale} scale, but {scaled.where} is on the {scaled.scale} scale",
                    cure="Convert all results to one scale first. Otherwise the difference between the scales looks "
                    "like a difference between the laboratories.",
                )
            if entry.unit and not unit and not first.unit:
                raise InputError(
                    f"this result is in {entry.unit}, but {first.where} has no unit", cure="Give every result its unit."
                )
            converted.append(entry.in_unit(unit))
    return converted


def check_bare_sizes(entries: Sequence[Entry], sizes: Iterable[tuple[str, Any]]) -> None:
    """Among results in several units, a bare number under one of these keys would follow the order of the rows."""
    units = list(dict.fromkeys(entry.unit for entry in entries))
    for key, size in sizes:
        if len(units) > 1 and isinstance(size, str) and size != "horwitz":
            cure = "Give `unit` at the top of the file."
            raise InputError(f"a formula has no unit, and the results are in {listing(units)}", where=key, cure=cure)
        if (
            len(units) > 1
            and size is not None
            and not isinstance(size, str)
            and size.magnitude
            and not unit_text(size.units)
        ):
            raise InputError(
                f"{size.magnitude:g} has no unit, and the results are in {listing(units)}",
                where=key,
                cure="Write its unit, or give `unit` at the top of the file.",
            )


def common_scale(entries: Sequence[Entry], warnings: list[str]) -> str | None:
    scale = next((entry.scale for entry in entries if entry.scale), None)
    if scale and (silent := [entry.lab or entry.place for entry in entries if not entry.scale]):
        warnings.append(
            f"No scale is stated for {listing(silent)}. The {scale} scale of the other results is assumed. State the "
            "scale with the key `scale`."
        )
    return scale


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names in a sentence."""
    names = list(dict.fromkeys(names))
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    if any(", " in name for name in names) and len(names) > 2:
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
