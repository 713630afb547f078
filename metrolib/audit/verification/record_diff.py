"""Two records side by side: which results, and which components of them, moved."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from metrolib._core.errors import InputError
from metrolib._core.stored import Stored
from metrolib.audit.verification.json_diff import changes, shown
from metrolib.audit.verification.open_bundle import opened
from metrolib.gum.results import Record, Result
from metrolib.gum.units import convert


class Figure(Stored):
    """A number in each record; None where that record lacks it."""

    before: float | None
    after: float | None

    @property
    def moved(self) -> bool:
        if self.before is None or self.after is None:
            return self.before != self.after
        return abs(self.after - self.before) > 1e-13 * max(abs(self.before), abs(self.after))


class ComponentChange(Stored):
    """A line of the budget whose `contribution` to u, in the result's unit, or `estimate`, in `unit`, moved."""

    name: str
    contribution: Figure
    estimate: Figure
    unit: str


class ResultChange(Stored):
    """One result in both records, in the first one's `unit`; the `components` that moved most come first."""

    name: str
    unit: str
    value: Figure
    standard_uncertainty: Figure
    expanded_uncertainty: Figure
    components: tuple[ComponentChange, ...] = ()
    note: str = ""

    @property
    def moved(self) -> bool:
        figures = (self.value, self.standard_uncertainty, self.expanded_uncertainty)
        return bool(self.note or self.components or any(figure.moved for figure in figures))


class SettingChange(Stored):
    """A key of the spec, an input file, a version or a warning that differs."""

    where: str
    before: str
    after: str


class Difference(Stored):
    """How a second record differs from a first."""

    identical: bool
    results: tuple[ResultChange, ...]
    settings: tuple[SettingChange, ...]


def diff(before: Record | str | os.PathLike[str], after: Record | str | os.PathLike[str]) -> Difference:
    """Compare two records or bundles. Results are paired by name, and so are the lines of their budgets.

    Parameters
    ----------
    before, after : Record, str or path
        Each is a record, its file, its folder or a bundle.

    Returns
    -------
    Difference
        What changed, in the units of `before`, and which keys, files and versions differ.
    """
    one, other = _load(before), _load(after)
    pairs: list[tuple[Result | None, Result | None]]
    if len(one.results) == len(other.results) == 1:
        pairs = [(one[0], other[0])]
    else:
        old, new = ({result.name: result for result in record.results} for record in (one, other))
        pairs = [(old.get(name), new.get(name)) for name in old | new]
    settings = [
        SettingChange(where=change.where, before=shown(change.before), after=shown(change.after))
        for change in changes(_settings(one), _settings(other))
    ]
    gone = [text for text in one.warnings if text not in other.warnings]
    added = [text for text in other.warnings if text not in one.warnings]
    settings += [SettingChange(where="warning", before=text, after="") for text in gone]
    settings += [SettingChange(where="warning", before="", after=text) for text in added]
    return Difference(identical=one == other, results=tuple(_result(*pair) for pair in pairs), settings=tuple(settings))


def _load(record: Record | str | os.PathLike[str]) -> Record:
    if isinstance(record, Record):
        return record
    with opened(Path(record)) as (path, _):
        return Record.load(path)


def _settings(record: Record) -> dict[str, object]:
    return {
        "kind": record.kind,
        "conforms": record.conforms,
        "spec": record.spec,
        "files": [{"path": file.path, "sha256": file.sha256[:12]} for file in record.provenance.files],
        "software": record.provenance.software,
    }


def _result(one: Result | None, other: Result | None) -> ResultChange:
    first = one or other
    assert first is not None
    name, note = first.name, "" if one and other else f"only in the {'first' if one else 'second'} record"
    if one and other:
        name = one.name if one.name == other.name else f"{one.name} / {other.name}"
        if one.scale != other.scale:
            note = f"the scales differ: {one.scale or 'none'} and {other.scale or 'none'}"
        try:
            convert(1.0, other.unit, one.unit)
        except InputError:
            note, other = f"the second result is {other.statement}, which has another dimension", None

    def figure(field: str) -> Figure:
        before, after = (
            convert(getattr(each, field), each.unit, first.unit, difference=field != "value") if each else None
            for each in (one, other)
        )
        return Figure(before=before, after=after)

    moved = list(_components(one, other)) if one and other else []
    moved.sort(key=lambda line: -abs((line.contribution.after or 0) ** 2 - (line.contribution.before or 0) ** 2))
    return ResultChange(
        name=name,
        unit=first.unit,
        value=figure("value"),
        standard_uncertainty=figure("standard_uncertainty"),
        expanded_uncertainty=figure("expanded_uncertainty"),
        components=tuple(moved),
        note=note,
    )


_Line = tuple[float | None, float | None, str]


def _lines(result: Result, unit: str) -> dict[str, _Line]:
    """Contribution in `unit`, estimate and its unit, for each line by its path from the input down."""
    factor = convert(1.0, result.unit, unit, difference=True)
    lines: dict[str, _Line] = {}
    path: list[str] = []
    seen: Counter[str] = Counter()
    for row in result.budget:
        path[row.depth :] = [row.name]
        name = " › ".join(path)
        seen[name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        lines[name] = (abs(row.contribution) * factor, row.estimate if row.kind == "input" else None, row.unit)
    if not result.budget:
        for source in result.sources:
            known = lines.get(source.name, (0.0,))[0] or 0.0
            lines[source.name] = ((known**2 + (result.contributions[source.id] * factor) ** 2) ** 0.5, None, "")
    for term in result.covariance_terms:
        root = math.copysign(math.sqrt(abs(term.variance)), term.variance) * factor
        lines[f"covariance of {' and '.join(term.between)} (square root, with its sign)"] = (root, None, "")
    return lines


def _components(one: Result, other: Result) -> Iterator[ComponentChange]:
    old, new = _lines(one, one.unit), _lines(other, one.unit)
    for name in old | new:
        was, estimate, unit = old.get(name, (None, None, ""))
        now, later, later_unit = new.get(name, (None, None, ""))
        if estimate is None:
            unit = later_unit
        elif later is not None:
            try:
                later = convert(later, later_unit, unit)
            except InputError:
                later = None  # another quantity under the same name; the spec's changes show it
        line = ComponentChange(
            name=name,
            contribution=Figure(before=was, after=now),
            estimate=Figure(before=estimate, after=later),
            unit=unit,
        )
        if line.contribution.moved or line.estimate.moved:
            yield line
