"""The record of a station's irradiation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from metrolib._core.arrays import Array
from metrolib._core.errors import located
from metrolib._core.spec import FileSpec
from metrolib._core.workers import Progress
from metrolib.gum.budget import Budget, MonteCarlo, evaluate_budget
from metrolib.gum.inputs import Input
from metrolib.gum.model import find_model
from metrolib.gum.results import Record, make_record
from metrolib.solar.field.budget import Conditions
from metrolib.solar.field.channel import Channel
from metrolib.solar.field.details import ChannelDetails, FieldDetails, Gap, Plotted, Sums
from metrolib.solar.field.periods import Period
from metrolib.solar.field.series import IrradianceSeries
from metrolib.solar.field.timeline import Timeline

_PLOTTED = 800
_LISTED_GAPS = 10


def field_record(
    spec: FileSpec,
    series: IrradianceSeries,
    *,
    periods: Sequence[Period],
    monte_carlo: MonteCarlo,
    executor: Executor | None,
    progress: Progress | None,
) -> Record:
    station, timeline = series._station, series._timeline
    warnings, results = list(series.warnings), []
    for name, channel in series._channels.items():
        with located(name):
            budget = _whole_sum(series, channel, spec.title, monte_carlo)
            found = evaluate_budget(budget, station.files, executor=executor, progress=progress)
        warnings += [f"{name}: {text}" for text in found.warnings]
        results.append(found.results[0].model_copy(update={"name": name}))
    tables = {period: series.sums(period) for period in periods if timeline.can_sum(period)}
    whole = series.sums()
    start, end = timeline.iso(timeline.edges(None))
    details = FieldDetails(
        start=start,
        end=end,
        timezone=str(timeline.zone),
        unit=station.irradiation_unit,
        data=timeline.table.summary(),
        starts={period: [time.isoformat() for time in table.index] for period, table in tables.items()},
        channels=[_details(series, channel, whole, tables) for channel in series._channels.values()],
    )
    return make_record(spec, "irradiance", results, station.files, warnings=warnings, details=details)


def _whole_sum(series: IrradianceSeries, channel: Channel, title: str, monte_carlo: MonteCarlo) -> Budget:
    """The irradiation of all the data, as a budget at the mean conditions."""
    station = series._station
    integrals = series._integrals(channel, np.array([0, len(channel.signal)]))[0]
    seconds = float(integrals.one[0])
    means = Conditions(*(float(np.sum(each)) / (seconds or 1) for each in integrals))
    return Budget(
        title=f"{title}: {channel.name}" if title else f"Field irradiation: {channel.name}",
        model=find_model("field-irradiation").model_copy(update={"outputs": {"H": station.irradiation_unit}}),
        inputs={"t": Input(value=seconds / 3600, unit="h"), **channel.budget.inputs(means)},
        coverage=station.coverage,
        monte_carlo=monte_carlo,
        scale=channel.budget.sensor.scale,
    )


def _listed(values: Any, digits: int | None = None) -> list[Any]:
    numbers = np.asarray(values if digits is None else np.round(values, digits)).tolist()
    return [None if math.isnan(number) else number for number in numbers]


def _sums(table: pd.DataFrame, name: str) -> Sums:
    columns = {key: name if key == "value" else f"{name}_{key}" for key in Sums.model_fields}
    return Sums(**{key: _listed(table[column]) for key, column in columns.items() if column in table})


def _gap(hole: Array, timeline: Timeline) -> Gap:
    start, end = timeline.iso(hole)
    return Gap(start=start, end=end, hours=np.ptp(hole) / 3600)


def _details(
    series: IrradianceSeries, channel: Channel, whole: pd.DataFrame, tables: dict[Period, pd.DataFrame]
) -> ChannelDetails:
    station, timeline = series._station, series._timeline
    holes = timeline.gaps(channel.used, *timeline.edges(None))
    longest = holes[np.sort(np.argsort(holes[:, 0] - holes[:, 1], kind="stable")[:_LISTED_GAPS])]
    expanded = series.readings[f"{channel.name}_expanded_uncertainty"].to_numpy()

    def plotted(rows: Any) -> Plotted:
        # Rows drawn at random, as a fixed stride can keep meeting the same time of day.
        rows = np.sort(np.random.default_rng(0).permutation(rows)[:_PLOTTED])
        seconds, values = np.round(timeline.middles[rows], 3).tolist(), channel.irradiance[rows]
        return Plotted(seconds=seconds, irradiance=_listed(values, 2), expanded_uncertainty=_listed(expanded[rows], 3))

    east = station.site.longitude * 240 if station.site else 0.0
    peak = timeline.middles[np.nanargmax(channel.irradiance)]
    midnight = (peak + east) // 86400 * 86400 - east if station.site else peak - 43200
    return ChannelDetails(
        name=channel.name,
        column=channel.column,
        rows=len(channel.signal),
        left_out=channel.left_out,
        night_readings=int((channel.used & timeline.dark).sum()) if station.night == "zero" else None,
        gap_count=len(holes),
        longest_gaps=[_gap(hole, timeline) for hole in longest],
        whole=_sums(whole, channel.name),
        sums={period: _sums(table, channel.name) for period, table in tables.items()},
        brightest_day=plotted(np.arange(*np.searchsorted(timeline.middles, [midnight, midnight + 86400]))),
        sample=plotted(np.flatnonzero(channel.irradiance >= 20)),
    )
