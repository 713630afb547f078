"""WRR factors: each radiometer's mean ratio to the transfer group's reference, and its uncertainty."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtri

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.files import Files
from metrolib.compare.interlab.anonymise import Veil
from metrolib.compare.reported.anonymous import unplaced
from metrolib.compare.reported.entries import Entry, listing
from metrolib.compare.reported.linear_values import Term, combine
from metrolib.compare.wrr_factors.details import Factor, FactorDetails, Trace
from metrolib.compare.wrr_factors.keys import InlineReadings, RadiometerComparisonKeys
from metrolib.compare.wrr_factors.session import Mask, Session
from metrolib.gum.results import Record, make_record
from metrolib.solar.methods import correlated_type_a

_NIGHT = 6 * 3600
_FEW = 30
_MOST_TRACES, _PLOT_POINTS = 12, 400


def evaluate_factors(spec: RadiometerComparisonKeys) -> Record:
    files = spec._files()
    session = Session.read(spec, files)
    if spec.codes:
        return unplaced(evaluate_factors(_coded(session, files)))
    if any(source.frame is not None for source in spec.data):  # a DataFrame is in no file that could be read again
        columns = {each._label: each.column for each in (*spec.group, *spec.participants)}
        spec = spec.model_copy(update={"data": (), "readings": InlineReadings(**session.inline(columns))})
        files = spec._files()
        session = replace(Session.read(spec, files), warnings=session.warnings)
    reference, dropped, shares, _ = session.reference()
    warnings = [*session.warnings, *spec._withheld()]
    seconds = (session.frame.index - session.frame.index[0]).total_seconds().to_numpy()
    days = _days(seconds, reference)
    traces: list[Trace] = []
    factors, results, understated = [], [], []
    for each in (*spec.participants, *spec.group):
        name = each._label
        ratios, kept = session.ratios(name, reference)
        row = _factor(session, name, ratios, kept, reference, days)
        factors.append(row)
        if row.factor is None:
            warnings.append(f"{name} gets no factor: {row.n} of its {row.readings} readings can be used.")
            continue
        spread = correlated_type_a(ratios[kept], seconds[kept], days[kept])
        own = spread if spec.type_a == "correlated" else spread.independent
        factors[-1] = row.model_copy(update={"correlated_uncertainty": spread.standard})
        source = session.sources.new((name, own.standard), f"{name}: mean of its ratios", type="A", dof=own.dof)
        weights = shares[kept].mean(axis=0) * row.factor / [term.value for term in session.known.values()]
        parts = dict(combine(weights, session.known.values()).parts) | ({source: own.standard} if own.standard else {})
        results.append(session.sources.result(name, Term(row.factor, parts), "", spec.coverage, scale="WRR"))
        # A few days' means differ by chance too; only an excess that chance explains less than once in 100 counts.
        real = spread.standard**2 * spread.dof > own.standard**2 * chdtri(spread.dof, 0.01)
        if real and spread.standard**2 - own.standard**2 > (1.05**2 - 1) * results[-1].standard_uncertainty ** 2:
            understated.append(name)
        if len(traces) < _MOST_TRACES:
            traces.append(_trace(name, ratios, kept, row.factor, np.isfinite(reference)))
    if not results:
        raise InputError(
            "no radiometer has two readings at times when the transfer group gives a reference",
            cure="Check the clocks of the loggers.",
        )
    warnings += _cautions(session, factors, understated)
    index = pd.DatetimeIndex(session.frame.index)
    details = FactorDetails(
        factors=tuple(factors),
        start=index[0].to_pydatetime(),
        end=index[-1].to_pydatetime(),
        times=len(index),
        dropped=tuple(dropped),
        used=int(np.isfinite(reference).sum()),
        reject=spec._threshold,
        data_notes=tuple(session.notes),
        traces=tuple(traces),
    )
    return make_record(spec, "wrr-factors", results, files, warnings=warnings, details=details)


def _days(seconds: Array, reference: Array) -> NDArray[np.intp]:
    """Each time's day of measurement. Nights separate them, so no site or zone is needed."""
    usable = seconds[np.isfinite(reference)]
    return np.searchsorted(usable[1:][np.diff(usable) > _NIGHT], seconds, side="right")


def _factor(session: Session, name: str, ratios: Array, kept: Mask, reference: Array, days: NDArray[np.intp]) -> Factor:
    n, has_reading = int(kept.sum()), np.isfinite(session.frame[name].to_numpy())
    factor, sigma = (float(ratios[kept].mean()), float(ratios[kept].std(ddof=1))) if n > 1 else (None, None)
    known = session.known[name].value if name in session.known else None
    return Factor(
        name=name,
        in_group=known is not None,
        factor=factor,
        sigma=sigma,
        n=n,
        readings=int(has_reading.sum()),
        rejected=int((has_reading & np.isfinite(reference)).sum()) - n,
        days=len(np.unique(days[kept])),
        sigma_before_rejection=float(np.nanstd(ratios, ddof=1)) if n > 1 else None,
        independent_uncertainty=None if sigma is None else sigma / math.sqrt(n),
        correlated_uncertainty=None,
        known_factor=known,
        change=factor / known - 1 if factor and known else None,
    )


def _trace(name: str, ratios: Array, kept: Mask, factor: float, usable: Mask) -> Trace:
    positions = np.flatnonzero(np.isfinite(ratios[usable]))
    positions = positions[:: math.ceil(len(positions) / _PLOT_POINTS)]
    deviations = np.round(1e6 * (ratios[usable][positions] / factor - 1))
    return Trace(
        name=name,
        positions=tuple(positions.tolist()),
        deviations=deviations.tolist(),
        kept=kept[usable][positions].tolist(),
    )


def _cautions(session: Session, factors: list[Factor], understated: list[str]) -> list[str]:
    valid = [row for row in factors if row.factor is not None]
    members = [row for row in valid if row.in_group and row.change and row.sigma and row.factor]
    names_by_warning = {
        "Fewer than 30 ratios are left for {}.": [row.name for row in valid if row.n < _FEW],
        "Over a fifth of the ratios of {} were rejected, so their standard deviation σ is too small.": [
            row.name for row in valid if row.rejected > row.n / 4
        ],
        "The factor of {} differs from 1 by more than 5 %. Check the unit, the column and the clock.": [
            row.name for row in valid if abs((row.factor or 1) - 1) > 0.05
        ],
        "In the transfer group, the factor of {} has changed by over 0.1 % and by more than its uncertainty. Check "
        "whether that radiometer should stay in the group.": [
            row.name
            for row in members
            if abs(row.change or 0)
            > max(1e-3, 2 * math.hypot(session.sources.u(session.known[row.name]), row.correlated_uncertainty or 0))
        ],
        "The ratios of {} are correlated, so the uncertainty σ/√N of their mean is too small. Set type_a = "
        '"correlated" to allow for the correlation.': understated,
    }
    found = [text.format(listing(names)) for text, names in names_by_warning.items() if names]
    if session.spec._threshold is None:
        found.append(
            "No rejection threshold is set, so every ratio is used. To reject outliers, write for example reject = "
            '"0.3 %".'
        )
    return found


def _coded(session: Session, files: Files) -> RadiometerComparisonKeys:
    """The comparison as a self-contained spec, built afresh from numbers so that no name comes along."""
    spec = session.spec
    key = spec._key(session.names_by_result())
    members = sorted(session.known, key=key.__getitem__)
    entries = [
        Entry("", name, "", None, session.known[name], "", session.sources.u(session.known[name])) for name in members
    ]
    veil = Veil(entries, session.sources, key)
    group = [
        {"column": key[entry.lab], "wrr_factor": {"carried": veil.keys(entry, "", "", dated=False)["carried"]}}
        for entry in entries
    ]
    names = [*key, *(each.column for each in (*spec.group, *spec.participants))]
    kept = ("reject", "least_irradiance", "least_group", "type_a", "coverage")
    return type(spec).from_dict(
        {name: value for name, value in spec.to_dict().items() if name in kept}
        | spec._coded_keys(names, files, len(session.warnings))
        | {"group": group, "participants": sorted(key[each._label] for each in spec.participants)}
        | {"readings": session.inline(key)}
    )


def fates(record: Record) -> pd.DataFrame:
    """At each time of a recorded comparison: the reference, and each radiometer's reading, ratio and fate."""
    spec = RadiometerComparisonKeys.from_dict(record.spec, base=record._folder)
    session = Session.read(spec, spec._files())
    reference, _, _, reasons = session.reference()
    columns: dict[str, Any] = {"reference (W/m^2)": reference}
    for name, readings in session.frame.items():
        ratios, kept = session.ratios(str(name), reference)
        fate = np.select([readings.isna(), reasons != "", kept], ["no reading", reasons, "kept"], "rejected")
        columns |= {f"{name} (W/m^2)": readings, f"{name} ratio": ratios, f"{name} fate": fate}
    return pd.DataFrame(columns, index=session.frame.index).rename_axis("time")
