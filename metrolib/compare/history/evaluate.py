"""An instrument's history, from its keys to its record."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np

from metrolib.compare.history.control_chart import chart_points
from metrolib.compare.history.details import HistoryDetails, LinePoint
from metrolib.compare.history.drift_line import fit_line
from metrolib.compare.history.gather import gather
from metrolib.compare.history.keys import HistoryKeys
from metrolib.compare.interlab.drift import mean_date, years
from metrolib.compare.reported.entries import (
    Entry,
    common_scale,
    listing,
)
from metrolib.compare.reported.linear_values import Term
from metrolib.gum.results import Record, make_record
from metrolib.gum.units import interval_unit, is_offset, parse_unit, unit_text


def evaluate_history(spec: HistoryKeys) -> Record:
    files = spec._files()
    warnings: list[str] = []
    entries, sources = gather(spec, files, warnings)
    unit, scale, origin = entries[0].unit, common_scale(entries, warnings), mean_date(entries)
    level, slope, test = fit_line(entries, origin, sources, warnings)

    def on(date: dt.date) -> Term:
        return level + slope * years(date, origin)

    per_year = unit_text(interval_unit(unit) / parse_unit("year"))
    results = [sources.result("drift", slope, per_year, spec.coverage, scale=scale)]
    dates = [entry.date for entry in entries if entry.date]
    if spec.predict:
        results.append(sources.result("predicted", on(spec.predict), unit, spec.coverage, scale=scale))
        span = dates[-1] - dates[0]
        if not dates[0] - span / 2 <= spec.predict <= dates[-1] + span / 2:
            warnings.append(
                "The date of the prediction lies far outside the history. The prediction assumes that the drift stays "
                "the same."
            )
    ends = [*dates, *filter(None, [spec.predict])]
    days = np.unique(np.linspace(min(ends).toordinal(), max(ends).toordinal(), 41).round())
    centre, points = chart_points(entries, spec.baseline or len(entries), sources, spec.coverage)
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
            LinePoint(date=day, value=on(day).value, expanded_uncertainty=sources.expanded(on(day), spec.coverage))
            for day in map(dt.date.fromordinal, map(int, days))
        ),
    )
    return make_record(spec, "history", results, files, warnings=warnings, details=details)


def _same_sign(entries: Sequence[Entry]) -> bool:
    return all(entry.term.value * entries[0].term.value > 0 for entry in entries)
