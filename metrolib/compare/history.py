"""An instrument's history: its changes, its drift and its control chart."""

from __future__ import annotations

import datetime as dt
import itertools
import math
import statistics
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib._core.workers import Progress
from metrolib.compare.interlab.consistency import chi_squared_text
from metrolib.compare.interlab.details import Consistency
from metrolib.compare.interlab.drift import consistency, mean_date, years
from metrolib.compare.reported.entries import (
    Entry,
    Placed,
    Reader,
    at_one_level,
    check_bare_sizes,
    common_scale,
    in_one_unit,
    known_lab,
    listing,
)
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.compare.reported.spec import Day, Measurement, Name, Shared, folded
from metrolib.compare.reported.table_spec import TableSpec, from_frame
from metrolib.compare.statistics.weighted_mean import linear_fit
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.record import Record, make_record
from metrolib.gum.results.sources import Stored
from metrolib.gum.units.quantities import Unit, interval_unit, is_offset, parse_unit, unit_text

_D2 = 2 / math.sqrt(math.pi)
"""The mean range of two normal values, in standard deviations (1.128)."""
_ONE_SIDE = _STEADY = 7

Signal = Literal["", "warning", "action", "run", "trend"]


class Point(Stored):
    """One calibration: its change from the one before, and its place on the control chart."""

    date: dt.date
    lab: str
    value: float
    standard_uncertainty: float | None
    change: float | None = None
    relative_change: float | None = None
    change_expanded: float | None = None
    en: float | None = None
    en_independent: float | None = None
    significant: bool | None = None
    in_baseline: bool
    sigma: float
    """The standard deviation of its distance from the chart's centre line; the limits are at 2 and 3 of these."""
    signal: Signal = ""


class LinePoint(Stored):
    """The fitted line, with the expanded uncertainty of its value."""

    date: dt.date
    value: float
    expanded_uncertainty: float


class HistoryDetails(Stored):
    instrument: str
    unit: str
    points: tuple[Point, ...]
    centre: float
    limits_from: Literal["uncertainties", "moving range"]
    in_control: bool
    drift_significant: bool
    relative_drift: float | None
    relative_drift_expanded: float | None
    consistency: Consistency | None
    """Of the calibrations about the line."""
    line: tuple[LinePoint, ...]


class History(TableSpec):
    """The calibrations of one instrument over time, from a `table` or as `calibrations`, each with its date.

    The results are "drift", the change in a year, and "predicted", the line's value on the date `predict`.
    The control chart's centre line is the mean of the first `baseline` calibrations, by default of all.
    """

    kind: Literal["history"] = "history"
    calibrations: tuple[Measurement, ...] = ()
    instrument: Name | None = None
    """Which instrument, where the table holds several."""
    unit: Unit | None = None
    scale: str | None = None
    relative: bool | None = None
    shared: tuple[Shared, ...] = ()
    baseline: int | None = Field(default=None, ge=1)
    predict: Day | None = None
    coverage: Coverage = Coverage()

    @model_validator(mode="before")
    @classmethod
    def _from_python(cls, keys: Any) -> Any:
        return from_frame(keys, "calibrations", "calibration_rows")

    @model_validator(mode="after")
    def _has_results(self) -> Self:
        if self.table is None and not self.calibrations:
            raise InputError("there are no results", cure='Give table = "history.csv", or [[calibrations]] blocks.')
        return self

    def evaluate(self, *, executor: Executor | None = None, progress: Progress | None = None) -> Record:
        """Test each change, fit the drift, and draw up the control chart."""
        with located(self._place):
            files = self._files()
            warnings: list[str] = []
            entries, sources = self._gather(files, warnings)
            unit, scale, origin = entries[0].unit, common_scale(entries, warnings), mean_date(entries)
            level, slope, test = _line(entries, origin, sources, warnings)

            def on(date: dt.date) -> Term:
                return level + slope * years(date, origin)

            per_year = unit_text(interval_unit(unit) / parse_unit("year"))
            results = [sources.result("drift", slope, per_year, self.coverage, scale=scale)]
            dates = [entry.date for entry in entries if entry.date]
            if self.predict:
                results.append(sources.result("predicted", on(self.predict), unit, self.coverage, scale=scale))
                span = dates[-1] - dates[0]
                if not dates[0] - span / 2 <= self.predict <= dates[-1] + span / 2:
                    warnings.append("The predicted value lies far outside the history, and trusts the line to go on.")
            ends = [*dates, *filter(None, [self.predict])]
            days = np.unique(np.linspace(min(ends).toordinal(), max(ends).toordinal(), 41).round())
            centre, points = _points(entries, self.baseline or len(entries), sources, self.coverage)
            if beyond := [str(point.date) for point in points if point.signal in ("action", "run", "trend")]:
                warnings.append(f"The control chart is out of control on {listing(beyond)}.")
            shares = not is_offset(unit) and _same_sign(entries) and abs(level.value) > 5 * sources.u(level)
            details = HistoryDetails(
                instrument=entries[0].instrument,
                unit=unit,
                points=tuple(p if shares else p.model_copy(update={"relative_change": None}) for p in points),
                centre=centre,
                limits_from="moving range" if entries[0].u is None else "uncertainties",
                in_control=not beyond,
                drift_significant=abs(slope.value) > results[0].expanded_uncertainty,
                relative_drift=slope.value / level.value if shares else None,
                relative_drift_expanded=results[0].expanded_uncertainty / abs(level.value) if shares else None,
                consistency=test,
                line=tuple(
                    LinePoint(
                        date=day, value=on(day).value, expanded_uncertainty=sources.expanded(on(day), self.coverage)
                    )
                    for day in map(dt.date.fromordinal, map(int, days))
                ),
            )
            return make_record(self, "history", results, files, warnings=warnings, details=details)

    def _gather(self, files: Files, warnings: list[str]) -> tuple[list[Entry], Sources]:
        reported: list[Placed] = []
        if self.table is not None:
            from metrolib.compare.reported.read_table import Sheet, calibration_rows

            sheet = Sheet.of_file(self.table, files, self)
            reported += calibration_rows(sheet)
            warnings += sheet.warnings()
        reported += [(f"calibrations[{number}]", each) for number, each in enumerate(self.calibrations, 1)]
        names = {folded(each.instrument): each.instrument for _, each in reported}
        if self.instrument is not None and any(names):
            with located("instrument"):
                chosen = folded(known_lab(self.instrument, names.values(), "instrument"))
            reported = [(place, each) for place, each in reported if folded(each.instrument) == chosen]
        elif len(names) > 1:
            raise InputError(
                f"there are several instruments ({listing(name or '(none)' for name in names.values())})",
                cure='Choose one with instrument = "...".',
            )
        keys: dict[str, Any] = {key: getattr(self, key) for key in ("title", "unit", "scale", "relative", "shared")}
        reader = Reader(reported, files, **keys)
        stated = reader.entries(reported)
        entries = in_one_unit(stated, self.unit)
        if self.unit is None:
            check_bare_sizes(stated, [(f"shared[{n}]", each._width) for n, each in enumerate(self.shared, 1)])
        warnings += reader.warnings
        if self.shared and all(entry.u is None for entry in entries):
            raise InputError(
                "no calibration has an uncertainty for it to be part of", where="shared", cure="Give them."
            )
        _check(entries, self.baseline, reader.sources)
        entries = [replace(entry, instrument=entry.instrument or self.instrument or "") for entry in entries]
        entries.sort(key=lambda entry: str(entry.date))
        return at_one_level(entries, statistics.median(e.term.value for e in entries), reader.sources), reader.sources


def _same_sign(entries: Sequence[Entry]) -> bool:
    return all(entry.term.value * entries[0].term.value > 0 for entry in entries)


def _check(entries: Sequence[Entry], baseline: int | None, sources: Sources) -> None:
    stated = any(entry.u is not None for entry in entries)
    seen: dict[object, Entry] = {}
    for entry in entries:
        if entry.date is None:
            raise InputError("it has no date", where=entry.where, cure="Give every calibration its date.")
        if stated and not entry.u:
            raise InputError(
                f"its uncertainty is {'missing' if entry.u is None else 'zero'}",
                where=entry.where,
                cure="Give every calibration its uncertainty; or none, and their scatter is used.",
            )
        if (first := seen.setdefault((entry.date, entry.lab, entry.term.value), entry)) is not entry:
            raise InputError(f"it is a duplicate of {first.place}", where=entry.where, cure="Remove one.")
    if len({entry.date for entry in entries}) < 2 or (not stated and len(entries) < 3):
        raise InputError(
            "too few calibrations: a history needs two dates, and without uncertainties three results", cure="Add some."
        )
    if baseline is not None and not (1 if stated else 3) <= baseline <= len(entries):
        raise InputError(
            f"{baseline} of {len(entries)} calibrations cannot be the baseline",
            where="baseline",
            cure="It is at most all of them, and without uncertainties at least three.",
        )
    if stated and sources.sample([entry.term for entry in entries]).singular:
        raise InputError("the calibrations share all of their uncertainty", cure="Is one record given twice?")


def _line(
    entries: Sequence[Entry], origin: dt.date, sources: Sources, warnings: list[str]
) -> tuple[Term, Term, Consistency | None]:
    """The line's value at `origin` and its slope, by generalised least squares."""
    terms = [entry.term for entry in entries]
    sample, dof, stated = sources.sample(terms), len(entries) - 2, entries[0].u is not None
    design = np.array([[1.0, years(entry.date, origin)] for entry in entries])
    centred, identity = sample.values - sample.centre, np.eye(len(entries))

    def chi_squared(extra: float) -> float:
        return linear_fit(design, centred, sample.covariance + extra * identity)[1]

    plain = linear_fit(design, centred, identity)[1] / max(dof, 1)
    test, extra = consistency(chi_squared(0.0), dof) if stated else None, 0.0 if stated else plain
    if test and not test.consistent:
        from scipy.optimize import brentq

        extra = float(brentq(lambda v: chi_squared(v) - dof, 0.0, 2 * plain, xtol=1e-12 * plain))
        warnings.append(
            "The calibrations scatter about the line by more than their uncertainties allow "
            f"({chi_squared_text(test)}). That scatter is added to the drift's uncertainty; look for a step."
        )
    estimator = linear_fit(design, centred, sample.covariance + extra * identity if stated else identity)[0]
    if extra:
        group = sources.new(("scatter", extra), "scatter about the line")
        for place, entry in enumerate(entries):
            name = f"scatter about the line, {entry.date}"
            source = sources.new(("scatter", extra, place), name, type="A", dof=dof, sample=group)
            terms[place] += Term(0.0, {source: math.sqrt(extra)})
    level, slope = (Term(float(row @ centred), combine(row, terms).parts) for row in estimator)
    return level + Term(sample.centre), slope, test


def _points(entries: Sequence[Entry], baseline: int, sources: Sources, coverage: Coverage) -> tuple[float, list[Point]]:
    terms = [entry.term for entry in entries]
    if entries[0].u is None:  # an individuals chart, as in ISO 7870-2
        values = [term.value for term in terms[:baseline]]
        centre = Term(statistics.fmean(values))
        sigmas = [statistics.fmean(abs(b - a) for a, b in itertools.pairwise(values)) / _D2] * len(terms)
    else:
        centre = combine(sources.sample(terms[:baseline]).fit().weights, terms[:baseline])
        sigmas = [sources.u(term - centre) for term in terms]
    distances = np.array([term.value - centre.value for term in terms])
    distances[np.abs(distances) <= 1e-14 * abs(centre.value)] = 0.0
    points = []
    for place, entry in enumerate(entries):
        assert entry.date is not None
        keys: dict[str, Any] = {}
        if place:
            before = entries[place - 1]
            change = entry.term - before.term
            keys = {"change": change.value, "relative_change": change.value / (before.term.value or math.inf)}
            if entry.u and before.u:
                expanded = sources.expanded(change, coverage)
                keys |= {"change_expanded": expanded, "en": change.value / expanded}
                keys["significant"] = abs(change.value) > expanded
                if sources.linking([entry.term, before.term]):
                    keys["en_independent"] = keys["en"] * sources.u(change) / math.hypot(entry.u, before.u)
        points.append(
            Point(
                date=entry.date,
                lab=entry.lab,
                value=entry.term.value,
                standard_uncertainty=entry.u,
                in_baseline=place < baseline,
                sigma=sigmas[place],
                signal=_signal(distances[: place + 1], sigmas[place]),
                **keys,
            )
        )
    return centre.value, points


def _signal(distances: Any, sigma: float) -> Signal:
    """What the last of these distances from the centre line signals."""
    if abs(distances[-1]) > 3 * sigma:
        return "action"
    if abs(np.sign(distances[-_ONE_SIDE:]).sum()) == _ONE_SIDE:
        return "run"
    if abs(np.sign(np.diff(distances[-_STEADY:])).sum()) == _STEADY - 1:
        return "trend"
    return "warning" if abs(distances[-1]) > 2 * sigma else ""
