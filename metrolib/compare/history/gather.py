"""An instrument's calibrations, read, checked and put in order of date."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import replace

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib.compare.history.keys import HistoryKeys
from metrolib.compare.reported.correlations import at_one_level
from metrolib.compare.reported.entries import (
    Entry,
    Placed,
    check_bare_sizes,
    in_one_unit,
    known_lab,
    label_key,
    listing,
)
from metrolib.compare.reported.linear_values import Sources
from metrolib.compare.reported.reader import Reader

MAX_CALIBRATIONS = 2000


def gather(spec: HistoryKeys, files: Files, warnings: list[str]) -> tuple[list[Entry], Sources]:
    reported: list[Placed] = []
    if spec.table:
        from metrolib.compare.reported.read_table import calibration_rows
        from metrolib.compare.reported.sheet import sheets_of

        sheets = sheets_of(spec.table, files, spec)
        reported += calibration_rows(sheets)
        warnings += [text for sheet in sheets for text in sheet.warnings()]
    reported += [(f"calibrations[{number}]", each) for number, each in enumerate(spec.calibrations, 1)]
    names = {label_key(each.instrument): each.instrument for _, each in reported}
    if spec.instrument is not None and any(names):
        with located("instrument"):
            chosen = label_key(known_lab(spec.instrument, names.values(), "instrument"))
        reported = [(place, each) for place, each in reported if label_key(each.instrument) == chosen]
    elif len(names) > 1:
        raise InputError(
            f"there are several instruments ({listing(name or '(none)' for name in names.values())})",
            cure='Choose one with instrument = "...".',
        )
    reader = Reader(
        reported, files, title=spec.title, unit=spec.unit, scale=spec.scale, relative=spec.relative, shared=spec.shared
    )
    stated = reader.entries(reported)
    entries = in_one_unit(stated, spec.unit)
    if spec.unit is None:
        check_bare_sizes(stated, [(f"shared[{n}]", each._width) for n, each in enumerate(spec.shared, 1)])
    warnings += reader.warnings
    if spec.shared and all(entry.u is None for entry in entries):
        raise InputError(
            "a shared source is part of the stated uncertainties, but no calibration states one",
            where="shared",
            cure="Give the uncertainties, or remove [[shared]].",
        )
    _check(entries, spec.baseline, reader.sources)
    entries = [replace(entry, instrument=entry.instrument or spec.instrument or "") for entry in entries]
    entries.sort(key=lambda entry: str(entry.date))
    return at_one_level(entries, statistics.median(e.term.value for e in entries), reader.sources), reader.sources


def _check(entries: Sequence[Entry], baseline: int | None, sources: Sources) -> None:
    if len(entries) > MAX_CALIBRATIONS:
        raise InputError(
            f"{len(entries)} calibrations are over the limit of {MAX_CALIBRATIONS}", cure="Use fewer calibrations."
        )
    stated = any(entry.u is not None for entry in entries)
    seen: dict[object, Entry] = {}
    for entry in entries:
        if entry.date is None:
            raise InputError("this calibration has no date", where=entry.where, cure="Give every calibration its date.")
        if stated and not entry.u:
            raise InputError(
                f"its uncertainty is {'missing' if entry.u is None else 'zero'}",
                where=entry.where,
                cure="Give every calibration its uncertainty. If no calibration has one, their scatter is used.",
            )
        if (first := seen.setdefault((entry.date, entry.lab, entry.term.value), entry)) is not entry:
            raise InputError(f"this calibration is a duplicate of {first.place}", where=entry.where, cure="Remove one.")
    if len({entry.date for entry in entries}) < 2 or (not stated and len(entries) < 3):
        raise InputError(
            "too few calibrations: a history needs two dates, and three results if there are no uncertainties",
            cure="Add calibrations.",
        )
    if baseline is not None and not (1 if stated else 3) <= baseline <= len(entries):
        raise InputError(
            f"{baseline} of {len(entries)} calibrations cannot be the baseline",
            where="baseline",
            cure="Give no more than the number of calibrations. Without uncertainties, give at least 3.",
        )
    if stated and sources.sample([entry.term for entry in entries]).singular:
        raise InputError(
            "the calibrations share all of their uncertainty", cure="Check whether one record is given twice."
        )
