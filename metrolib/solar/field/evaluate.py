"""The record of a station's irradiation."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from metrolib._core.errors import located
from metrolib._core.workers import Progress
from metrolib.gum.budget.evaluate import evaluate_budget
from metrolib.gum.budget.spec import Budget
from metrolib.gum.inputs.spec import Input
from metrolib.gum.model.spec import find_model
from metrolib.gum.results.record import Record, make_record
from metrolib.gum.results.result import Result
from metrolib.solar.field.budget import Conditions
from metrolib.solar.field.details import ChannelDetails, FieldDetails, Gap, Plotted, Sums
from metrolib.solar.field.periods import Period, as_times
from metrolib.solar.field.series import Channel, IrradianceSeries
from metrolib.solar.sky.sun import Array

_PLOTTED = 800
_LISTED_GAPS = 10


def field_record(series: IrradianceSeries, *, executor: Executor | None, progress: Progress | None) -> Record:
    spec, warnings, results = series._spec, list(series.warnings), []
    for name, channel in series._channels.items():
        with located(name):
            results.append(_whole(series, channel, warnings, executor, progress))
    tables = {period: series.sums(period) for period in spec.periods if series._can_sum(period)}
    whole = series.sums()
    start, end = _stamps(series._edges(None), series)
    details = FieldDetails(
        start=start,
        end=end,
        timezone=str(series._zone),
        unit=spec.irradiation_unit,
        data=series._table.summary(),
        starts={period: [time.isoformat() for time in table.index] for period, table in tables.items()},
        channels=[_details(series, channel, whole, tables) for channel in series._channels.values()],
    )
    return make_record(spec, "irradiance", results, series._files, warnings=warnings, details=details)


def _whole(
    series: IrradianceSeries,
    channel: Channel,
    warnings: list[str],
    executor: Executor | None,
    progress: Progress | None,
) -> Result:
    """The irradiation of all the data, as a budget at the mean conditions."""
    spec = series._spec
    integrals = series._integrals(channel, np.array([0, len(channel.signal)]))[0]
    seconds = float(integrals.one[0])
    means = Conditions(*(float(np.sum(each)) / (seconds or 1) for each in integrals))
    budget = Budget(
        title=f"{spec.title}: {channel.name}" if spec.title else f"Field irradiation: {channel.name}",
        model=find_model("field-irradiation").model_copy(update={"outputs": {"H": spec.irradiation_unit}}),
        inputs={"t": Input(value=seconds / 3600, unit="h"), **channel.budget.inputs(means)},
        coverage=spec.coverage,
        monte_carlo=spec.monte_carlo,
        scale=channel.budget.sensor.scale,
    )
    found = evaluate_budget(budget, series._files, executor=executor, progress=progress)
    warnings += [f"{channel.name}: {text}" for text in found.warnings]
    return found.results[0].model_copy(update={"name": channel.name})


def _stamps(seconds: Array, series: IrradianceSeries) -> list[str]:
    return [time.isoformat() for time in as_times(seconds, series._zone)]


def _listed(values: Any, digits: int | None = None) -> list[Any]:
    numbers = np.asarray(values if digits is None else np.round(values, digits)).tolist()
    return [None if math.isnan(number) else number for number in numbers]


def _sums(table: pd.DataFrame, name: str) -> Sums:
    columns = {key: name if key == "value" else f"{name}_{key}" for key in Sums.model_fields}
    return Sums(**{key: _listed(table[column]) for key, column in columns.items() if column in table})


def _details(
    series: IrradianceSeries, channel: Channel, whole: pd.DataFrame, tables: dict[Period, pd.DataFrame]
) -> ChannelDetails:
    holes = series._gaps(channel, *series._edges(None))
    longest = holes[np.sort(np.argsort(holes[:, 0] - holes[:, 1], kind="stable")[:_LISTED_GAPS])]
    expanded = series.readings[f"{channel.name}_expanded_uncertainty"].to_numpy()

    def plotted(rows: Any) -> Plotted:
        # Rows drawn at random, as a fixed stride can keep meeting the same time of day.
        rows = np.sort(np.random.default_rng(0).permutation(rows)[:_PLOTTED])
        seconds, values = np.round(series._middles[rows], 3).tolist(), channel.irradiance[rows]
        return Plotted(seconds=seconds, irradiance=_listed(values, 2), expanded_uncertainty=_listed(expanded[rows], 3))

    east = series._spec.site.longitude * 240 if series._spec.site else 0.0
    peak = series._middles[np.nanargmax(channel.irradiance)]
    midnight = (peak + east) // 86400 * 86400 - east if series._spec.site else peak - 43200
    return ChannelDetails(
        name=channel.name,
        column=channel.column,
        rows=len(channel.signal),
        left_out=channel.left_out,
        night_readings=int((channel.used & series._dark).sum()) if series._spec.night == "zero" else None,
        gap_count=len(holes),
        longest_gaps=[
            Gap(start=(ends := _stamps(hole, series))[0], end=ends[1], hours=np.ptp(hole) / 3600) for hole in longest
        ],
        whole=_sums(whole, channel.name),
        sums={period: _sums(table, channel.name) for period, table in tables.items()},
        brightest_day=plotted(np.arange(*np.searchsorted(series._middles, [midnight, midnight + 86400]))),
        sample=plotted(np.flatnonzero(channel.irradiance >= 20)),
    )
