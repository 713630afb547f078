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
from metrolib.gum.results import Record, make_record
from metrolib.gum.units import pretty_unit, unit_text
from metrolib.solar.field.channel import Channel, Deployment, Share
from metrolib.solar.field.details import ChannelDetails, Episode, FieldDetails, Gap, PeriodUsed, Sums
from metrolib.solar.field.models import Term, model_of
from metrolib.solar.field.periods import Period, gap_hours
from metrolib.solar.field.plotted import brightest_day, closure_points, day_map, sample
from metrolib.solar.field.response import Conditions
from metrolib.solar.field.series import IrradianceSeries
from metrolib.solar.field.station import Station
from metrolib.solar.field.sums import integrals
from metrolib.solar.field.timeline import Timeline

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
    channels = [channel for channel in series._channels.values() if channel.used.any()]
    warnings, findings, results = list(series._remarks), list(series.findings), []
    for channel in channels:
        with located(channel.name):
            budget = _whole_sum(channel, station, monte_carlo)
            found = evaluate_budget(budget, station.files, executor=executor, progress=progress)
        warnings += [f"{channel.name}: {text}" for text in found.warnings]
        findings += [each.model_copy(update={"subject": channel.name}) for each in found.findings]
        results.append(found.results[0].model_copy(update={"name": channel.name}))
    tables = {period: series.sums(period) for period in periods if timeline.can_sum(period)}
    whole = series.sums()
    start, end = timeline.iso(series._edges(None))
    sky = series._screening.three_components
    details = FieldDetails(
        start=start,
        end=end,
        timezone=str(timeline.zone),
        unit=station.irradiation_unit,
        data=timeline.table.summary(),
        starts={period: [time.isoformat() for time in table.index] for period, table in tables.items()},
        channels=[_details(series, channel, whole, tables) for channel in channels],
        closure=closure_points(sky) if sky and station.quality.closure != "off" else None,
        episodes=[
            Episode(code=fault.code, channels=list(fault.channels), start=first, end=last, readings=readings)
            for fault in series._faults
            for first, last, readings in fault.episodes
        ],
    )
    return make_record(
        spec, "irradiance", results, station.files, warnings=warnings, details=details, findings=findings
    )


def _whole_sum(channel: Channel, station: Station, monte_carlo: MonteCarlo) -> Budget:
    """The irradiation of all the data, as a budget with a term for each radiometer at its mean conditions."""
    everything = np.array([0, len(channel.signal)])
    parts = [(share, integrals(share, everything, night_is_zero=station.night == "zero")) for share in channel.shares]
    parts = [(share, at) for share, at in parts if at.one[0]] or parts[:1]
    several = len(channel.shares) > 1
    terms: list[Term] = []
    inputs: dict[str, Input] = {}
    for number, (share, at) in enumerate(parts, start=1):
        budget, seconds = share.deployment.budget, float(at.one[0])
        means = Conditions(*(float(np.sum(each)) / (seconds or 1) for each in at))
        suffix, label = (f"_{number}", _label(share, channel)) if several else ("", "")
        terms.append(Term(suffix, label, share.negative, drifts=budget.drift is not None))
        own = {"t": Input(value=seconds / 3600, unit="h"), **budget.inputs(means, share.readings)}
        inputs |= {symbol + suffix: each for symbol, each in own.items()}
    return Budget(
        title=f"{station.title}: {channel.name}" if station.title else f"Field irradiation: {channel.name}",
        model=model_of("field-irradiation", terms, station.irradiation_unit),
        inputs=inputs,
        coverage=station.coverage,
        monte_carlo=monte_carlo,
        scale=parts[0][0].deployment.budget.sensor.scale,
    )


def _label(share: Share, channel: Channel) -> str:
    if share.channel is not channel:
        return f"{share.channel.name}, to fill gaps"
    return f"from {_period_of(share.deployment, channel.timeline)[0][:10]}"


def _period_of(deployment: Deployment, timeline: Timeline) -> list[str]:
    starts, ends = timeline.spans
    return timeline.iso(np.array([starts[deployment.rows.start], ends[deployment.rows.stop - 1]]))


def _sums(table: pd.DataFrame, name: str) -> Sums:
    def listed(column: str) -> list[Any]:
        return [None if math.isnan(number) else number for number in table[column].tolist()]

    columns = {key: name if key == "value" else f"{name}_{key}" for key in Sums.model_fields}
    return Sums(**{key: listed(column) for key, column in columns.items() if column in table})


def _gap(hole: Array, timeline: Timeline) -> Gap:
    start, end = timeline.iso(hole)
    return Gap(start=start, end=end, hours=np.ptp(hole) / 3600)


def _period_used(deployment: Deployment, channel: Channel) -> PeriodUsed:
    budget, sensor = deployment.budget, deployment.budget.sensor
    start, end = _period_of(deployment, channel.timeline)
    constant = sensor.logged_with
    return PeriodUsed(
        start=start,
        end=end,
        instrument=" ".join(filter(None, (sensor.manufacturer, sensor.model, sensor.serial))),
        sensitivity=budget.resolved.value,
        unit=budget.resolved.unit,
        calibrated=sensor.calibrated.isoformat() if sensor.calibrated else None,
        logged_with=None if constant is None else f"{constant.magnitude:g} {pretty_unit(unit_text(constant.units))}",
        drift=budget.drift.ratio - 1 if budget.drift else None,
        readings=int(np.count_nonzero(~np.isnan(channel.signal[deployment.rows]))),
    )


def _details(
    series: IrradianceSeries, channel: Channel, whole: pd.DataFrame, tables: dict[Period, pd.DataFrame]
) -> ChannelDetails:
    station, timeline = series._station, channel.timeline
    edges = timeline.edges(None)
    holes = timeline.gaps(channel.used, *edges)
    longest = holes[np.sort(np.argsort(holes[:, 0] - holes[:, 1], kind="stable")[:_LISTED_GAPS])]
    lacking = gap_hours(holes, edges, station.site)[0]
    expanded = series.readings[f"{channel.name}_expanded_uncertainty"].to_numpy()
    changes = any(each.place or each.budget.drift for each in channel.deployments)
    return ChannelDetails(
        name=channel.name,
        column=", ".join(dict.fromkeys(each.column for each in channel.deployments)),
        rows=len(channel.signal),
        left_out=channel.left_out,
        night_readings=int((channel.used & timeline.dark).sum()) if station.night == "zero" else None,
        gap_count=len(holes),
        longest_gaps=[_gap(hole, timeline) for hole in longest],
        whole=_sums(whole, channel.name),
        sums={period: _sums(table, channel.name) for period, table in tables.items()},
        brightest_day=brightest_day(channel, expanded),
        sample=sample(channel, expanded),
        flags={test: len(rows) for test, rows in sorted(channel.flags.items())},
        lacking_share=lacking and lacking / gap_hours(edges[None], edges, station.site)[0],
        day_map=day_map(channel),
        history=[_period_used(each, channel) for each in channel.deployments] if changes else [],
    )
