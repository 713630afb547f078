"""A travelling standard that drifts linearly (after Zhang et al. 2004, Metrologia 41, 231)."""

from __future__ import annotations

import datetime as dt
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from metrolib._core.errors import InputError, located
from metrolib.compare.interlab.details import Consistency, FittedDrift
from metrolib.compare.interlab.keys import Drift
from metrolib.compare.reported.entries import Entry, known_lab
from metrolib.compare.reported.linear_values import Sources, Term, combine
from metrolib.compare.reported.widths import absolute
from metrolib.compare.statistics.weighted_mean import SIGNIFICANCE, linear_fit
from metrolib.gum.results import Coverage
from metrolib.gum.units import parse_unit

DAYS_A_YEAR = 365.25


def years(date: dt.date | None, since: dt.date) -> float:
    return 0.0 if date is None else (date - since).days / DAYS_A_YEAR


def mean_date(entries: Sequence[Entry]) -> dt.date:
    return dt.date.fromordinal(round(statistics.fmean(entry.date.toordinal() for entry in entries if entry.date)))


def consistency(chi_squared: float, dof: int) -> Consistency | None:
    if dof < 1:
        return None
    probability = float(chdtrc(dof, chi_squared))
    return Consistency(
        chi_squared=chi_squared,
        dof=dof,
        probability=probability,
        birge_ratio=math.sqrt(chi_squared / dof),
        consistent=probability >= SIGNIFICANCE,
    )


@dataclass(frozen=True)
class Trend:
    """The change in a year, and the date that results are corrected to."""

    slope: Term
    details: FittedDrift

    def correction(self, entry: Entry) -> Term:
        return self.slope * -years(entry.date, self.details.date)


def find_trend(spec: Drift, entries: Sequence[Entry], sources: Sources, relative: bool | None, origin: float) -> Trend:
    """`origin` is what was taken off the values."""
    date, first = mean_date(entries), entries[0]
    labs: list[str] = []
    test = None
    with located("drift"):
        if spec.per_year is None:
            labs = _repeating(spec, entries)
            slope, test = _fit([entry for entry in entries if entry.lab in labs], labs, date, sources)
        else:
            level = origin + statistics.median(entry.term.value for entry in entries)
            rate, u = (absolute(_in_a_year(each), level, first.unit, relative) for each in (spec.per_year, spec._width))
            source = sources.new(("drift", first.instrument), "drift of the travelling standard")
            slope = Term(rate, {source: u} if u else {})
    details = FittedDrift(
        per_year=slope.value,
        standard_uncertainty=sources.u(slope),
        significant=abs(slope.value) > sources.expanded(slope, Coverage()),
        date=date,
        labs=tuple(labs),
        consistency=test,
    )
    return Trend(slope, details)


def _in_a_year(rate: Any) -> Any:
    """A rate may be written as the change alone, or per year as a history gives it."""
    year = parse_unit("year")
    return type(rate)(rate.magnitude, rate.units * year) if dict(rate.unit_items()).get("year") == -1 else rate


def _repeating(spec: Drift, entries: Sequence[Entry]) -> list[str]:
    chosen = None if spec.lab is None else known_lab(spec.lab, (entry.owner for entry in entries))
    dates: dict[str, set[dt.date | None]] = {}
    for entry in entries:
        if chosen in (None, entry.owner):
            dates.setdefault(entry.lab, set()).add(entry.date)
    if labs := [lab for lab, own in dates.items() if len(own) > 1]:
        return labs
    raise InputError(
        f"{spec.lab} has only one result" if spec.lab else "no laboratory has results on two dates",
        cure="Give the pilot's results from before and after the circulation, or a known `per_year`.",
    )


def _fit(entries: list[Entry], labs: list[str], date: dt.date, sources: Sources) -> tuple[Term, Consistency | None]:
    """One slope, and an intercept for each laboratory, so that no laboratory's bias poses as drift."""
    _check_repeats(entries, sources)
    terms = [entry.term for entry in entries]
    sample = sources.sample(terms)
    design = np.array([[years(entry.date, date), *(entry.lab == lab for lab in labs)] for entry in entries])
    estimator, chi_squared = linear_fit(design, sample.values - sample.centre, sample.covariance)
    slope = Term(float(estimator[0] @ (sample.values - sample.centre)), combine(estimator[0], terms).parts)
    test = consistency(chi_squared, len(entries) - len(labs) - 1)
    if test and not test.consistent:
        key = ("scatter about the drift", entries[0].instrument, chi_squared)
        source = sources.new(key, "scatter about the drift line", type="A", dof=test.dof)
        slope += Term(0.0, {source: sources.u(slope) * math.sqrt(test.birge_ratio**2 - 1)})
    return slope, test


def _check_repeats(entries: Sequence[Entry], sources: Sources) -> None:
    for entry in entries:
        if not entry.u:
            raise InputError("a repeated result needs its uncertainty", where=entry.where, cure="Give u, or U and k.")
    if sources.sample([entry.term for entry in entries]).singular:
        raise InputError(
            "these repeated results have no uncertainty that differs between them",
            where=entries[0].where,
            cure="Give each result a `repeatability` above zero.",
        )


def corrected(entries: Sequence[Entry], trend: Trend, sources: Sources) -> list[Entry]:
    """One entry for each laboratory, on the trend's date. Repeated results become their weighted mean."""
    merged = []
    by_lab: dict[str, list[Entry]] = {}
    for entry in entries:
        by_lab.setdefault(entry.lab, []).append(entry)
    for lab, own in by_lab.items():
        weights = [1.0]
        if len(own) > 1:
            _check_repeats(own, sources)
            if len({entry.in_reference for entry in own}) > 1:
                raise InputError(
                    "only some of this laboratory's results are used for the reference value",
                    where=lab,
                    cure="Use all of them, or leave all of them out.",
                )
            weights = sources.sample([entry.term for entry in own]).fit().weights.tolist()
        term = combine(weights, [entry.term + trend.correction(entry) for entry in own])
        merged.append(replace(own[0], term=term, u=None if own[0].u is None else sources.u(term), date=None))
    return merged
