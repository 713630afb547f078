"""What a record keeps of the readings: counts, conditions, and thinned points for plots."""

from __future__ import annotations

from datetime import UTC, datetime
from itertools import accumulate

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.methods.readings import Readings, Rows
from metrolib.solar.methods.series import count_days
from metrolib.solar.records.campaign_details import Bin, Conditions, Count, Points, Span

_BIN = 10  # degrees of zenith angle


def screening(kept: Readings) -> tuple[Count, ...]:
    total, taken = len(kept._channels.seconds), [len(step.taken) for step in kept._steps]
    return tuple(
        Count(name=step.name, taken=count, left=total - so_far)
        for step, count, so_far in zip(kept._steps, taken, accumulate(taken), strict=True)
    )


def _span(values: Array | None) -> Span | None:
    if values is None or not (present := np.isfinite(values)).any():
        return None
    values = values if present.all() else values[present]
    return Span(minimum=float(values.min()), mean=float(values.mean()), maximum=float(values.max()))


def conditions(run: MethodRun, gain: float) -> Conditions:
    """`gain` takes a sensitivity from the reference's scale to the result's."""
    kept, data = run.estimate.kept, run.data
    series = None if run.estimate.series is None else len(run.groups)
    irradiance = None if data.nominal else _span(kept.irradiance if gain == 1 else kept.irradiance / gain)
    if (counts := kept.counts) is not None:
        readings = None if np.isnan(counts).any() else int(counts.sum())
        return Conditions(series=series, readings=readings, irradiance=irradiance)
    own = run.channel.temperature if run.test.temperature is not None else None
    return Conditions(
        start=datetime.fromtimestamp(round(kept.seconds[0]), UTC),
        end=datetime.fromtimestamp(round(kept.seconds[-1]), UTC),
        days=count_days(kept),
        series=series,
        readings=len(kept),
        irradiance=irradiance,
        elevation=None if data.sun is None else _span(kept.elevation),
        temperature=_span(kept.temperature),
        instrument_temperature=None if own is None else _span(own[kept.rows]),
        wind=_span(kept.wind),
        **{name: _span(values[kept.rows]) for name, values in run.screened.sky.items()},
    )


def zenith_bins(kept: Readings, gain: float) -> tuple[Bin, ...]:
    """Morning and afternoon apart, as a levelling error moves them in opposite directions."""
    cell = 2 * ((90 - kept.elevation) / _BIN).astype(np.int8) + (kept.hour_angle >= 0)
    # The sun stays in one bin for many readings, and such a run is summed far more quickly than its readings are.
    starts = np.append(0, 1 + np.flatnonzero(cell[1:] != cell[:-1]))
    run_cells, lengths = cell[starts], np.diff(starts, append=len(cell))

    def total(values: Array) -> Array:
        return np.asarray(np.bincount(run_cells, np.add.reduceat(values, starts)), dtype=float)

    counts = np.bincount(run_cells, lengths).astype(np.intp)
    means = total(kept.ratio) / np.maximum(counts, 1)
    squares = total((kept.ratio - np.repeat(means[run_cells], lengths)) ** 2)
    return tuple(
        Bin(
            zenith=(_BIN * (index // 2), _BIN * (index // 2 + 1)),
            half="afternoon" if index % 2 else "morning",
            readings=counts[index],
            sensitivity=gain * means[index],
            standard_deviation=gain * (squares[index] / (counts[index] - 1)) ** 0.5 if counts[index] > 1 else None,
        )
        for index in np.flatnonzero(counts).tolist()
    )


def rounded(values: Array, digits: int = 7) -> tuple[float, ...]:
    """To significant digits, through one long text, which is several times faster than a text for each."""
    return tuple(map(float, (f"%.{digits}g " * len(values) % tuple(values.tolist())).split()))


def _thinned(rows: Rows, most: int) -> Rows:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(np.intp)]


def plots(run: MethodRun, gain: float, most: int) -> dict[str, Points]:
    """The fields of a treatment that hold points, with at most `most` points in each."""
    kept, data, found = run.estimate.kept, run.data, {}
    if run.estimate.series is not None:
        groups = run.groups
        shown = _thinned(np.arange(len(groups)), most)
        found["series"] = Points(
            time=() if data.table is None else rounded(groups.mean(kept.seconds)[shown], 11),
            irradiance=() if data.nominal else rounded(groups.mean(kept.irradiance)[shown] / gain, 5),
            sensitivity=rounded(gain * run.terms[shown]),
            elevation=() if data.sun is None else rounded(groups.mean(kept.elevation)[shown], 4),
            kept=(True,) * len(shown),
        )
    if data.table is None:
        return found

    is_kept = np.zeros(len(data.seconds), dtype=bool)
    is_kept[kept.rows] = True
    measured, rows = run.entering._channels.irradiance, _thinned(run.screened.daylight, most)
    found["timeline"] = Points(
        time=rounded(data.seconds[rows], 11),
        irradiance=rounded(measured[rows] / gain, 5),
        kept=tuple(is_kept[rows].tolist()),
    )
    # Where a method has replaced the values, those that it dropped are not ratios of the same kind.
    pool = run.entering if kept._channels is run.entering._channels else kept
    points = Readings(pool._channels, _thinned(pool.rows[pool.irradiance > 10], most))
    temperature = run.channel.temperature
    warmth = None if temperature is None else temperature[points.rows]
    found["ratios"] = Points(
        time=rounded(points.seconds, 11),
        irradiance=rounded(points.irradiance / gain, 5),
        sensitivity=rounded(gain * points.ratio),
        elevation=() if data.sun is None else rounded(points.elevation, 4),
        temperature=rounded(warmth, 4) if warmth is not None and np.isfinite(warmth).all() else (),
        kept=tuple(is_kept[points.rows].tolist()),
    )
    return found
