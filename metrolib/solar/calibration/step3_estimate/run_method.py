"""Runs one data method on the readings of one test instrument."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.units import convert
from metrolib.solar.calibration.step1_read.aligned_data import AlignedData
from metrolib.solar.calibration.step1_read.channel import IRRADIANCE, UNITS, Channel, check_polarity
from metrolib.solar.calibration.step1_read.open_channel import open_channel
from metrolib.solar.calibration.step1_read.reference import identity
from metrolib.solar.calibration.step2_screen.reference_irradiance import ReferenceIrradiance
from metrolib.solar.calibration.step2_screen.screen import Screened, exclusion_name, interval_of
from metrolib.solar.calibration.step3_estimate.dead_channel import why_silent
from metrolib.solar.calibration.step3_estimate.temperature_fit import (
    check_reference_coefficient,
    with_fitted_coefficient,
)
from metrolib.solar.instruments.exclusions import Exclusion
from metrolib.solar.instruments.spec import Instrument
from metrolib.solar.methods.data_method import DataMethod, Limits
from metrolib.solar.methods.estimate import SensitivityEstimate, relative_scatter
from metrolib.solar.methods.readings import Mask, Readings, Setup
from metrolib.solar.methods.series import Series, each_a_series
from metrolib.solar.records.campaign_details import Identity
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.diagnostics import check_lag, check_magnitude, check_stuck


class NoResultError(InputError):
    """The readings of one test instrument give no result, though those of the others may."""


@dataclass(frozen=True)
class MethodRun:
    """One test instrument by one method. `entering` are the readings that the method was given."""

    test: Instrument
    screened: Screened
    channel: Channel
    entering: Readings
    estimate: SensitivityEstimate
    chosen: Readings | None = None
    """The few readings that give the result, where it is asked for at one angle."""

    @property
    def averaged(self) -> Readings:
        """The readings whose mean is the result."""
        return self.estimate.kept if self.chosen is None else self.chosen

    @property
    def name(self) -> str:
        return self.test._name

    @functools.cached_property
    def identity(self) -> Identity:
        return identity(self.test, self.name, self.method.instrument)

    @property
    def method(self) -> DataMethod:
        return self.screened.method

    @property
    def limits(self) -> Limits:
        return self.screened.limits

    @property
    def reference(self) -> ReferenceIrradiance:
        return self.screened.reference

    @property
    def data(self) -> AlignedData:
        return self.reference.data

    @property
    def setup(self) -> Setup:
        return self.reference.setup

    @functools.cached_property
    def groups(self) -> Series:
        """What the estimate's terms stand for: its series, or else each kept reading."""
        return groups_of(self.estimate)

    @property
    def terms(self) -> Array:
        estimate = self.estimate
        if estimate.terms is not None:
            return estimate.terms
        return estimate.kept.ratio if estimate.series is None else 1 / self.groups.factors(by_sums=True)

    @property
    def last_day(self) -> date | None:
        """Of the kept readings, in UTC; None where they have no times."""
        if self.data.ready_made:
            return None
        return datetime.fromtimestamp(round(self.estimate.kept.seconds[-1]), UTC).date()

    @property
    def scatter(self) -> float:
        """The relative standard deviation of the terms."""
        return relative_scatter(self.terms)


def groups_of(estimate: SensitivityEstimate) -> Series:
    """The series of an estimate, or else each kept reading as one."""
    return (
        each_a_series(estimate.kept) if estimate.series is None else Series(estimate.kept, np.asarray(estimate.series))
    )


def run_method(
    test: Instrument,
    place: str,
    screened: Screened,
    columns: Mapping[str, str],
    context: RunContext,
    *,
    diagnose: bool,
    label: str,
) -> MethodRun:
    """Open the test instrument's channel, pair it with the screened readings, and let the method estimate.

    `columns` are the further ones of the campaign. `label` is the place of the method's own errors.
    """
    reference, method, name = screened.reference, screened.method, test._name
    data = reference.data
    assert test.column is not None
    for other in reference.standards([method]):
        if other.spec.column and data.real_name(other.spec.column) == data.real_name(test.column):
            raise InputError(
                f"it is the column of the {other.place} too", where="column", cure="Name this instrument's own column."
            )
    exclusions = [(each, data.during([each])) for each in reference.exclusions if name in each.instruments]
    excluded = functools.reduce(np.logical_or, (inside for _, inside in exclusions), reference.excluded)
    if not data.ready_made:
        with located("column"):
            output = data.column(test.column)
        if silence := why_silent(output, reference.measured, data.seconds, excluded, shaded=bool(method.columns)):
            raise NoResultError(silence, cure="Check its `column`, its wiring and its cap.")
    channel = open_channel(test, name, fingerprint(context.scope, place), reference.station, excluded, context)
    with located("columns"):
        further = {key: data.column({**columns, **test.columns}[key]) for key in method.columns}

    signal = channel.net()
    signal[excluded] = np.nan
    check_polarity(signal, name, rows=screened.readings.rows)
    if diagnose:
        _diagnose(channel, signal, screened, context)
    with _own_failure():
        readings = _paired(screened, channel, signal, further, exclusions)
    if test.temperature_coefficient == "fit":
        with located("temperature_coefficient"):
            channel = with_fitted_coefficient(channel, readings, method, context)
        readings = _paired(screened, channel, np.where(excluded, np.nan, channel.net()), further, exclusions)
    with _own_failure():
        with located(label):
            estimate = method.estimate(readings, screened.limits)
        if not (0 < estimate.sensitivity < math.inf and 0 <= estimate.standard < math.inf):
            raise estimate.kept.too_few(f"{method.name} finds a sensitivity of {estimate.sensitivity:.4g}")
    estimate = dataclasses.replace(estimate, sensitivity=float(estimate.sensitivity), standard=float(estimate.standard))
    for standard in reference.standards([method]):
        check_reference_coefficient(standard, estimate.kept, context)
    return MethodRun(test, screened, channel, readings, estimate)


@contextmanager
def _own_failure() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise NoResultError(error.cause, where=error.where, cure=error.cure) from None


def _paired(
    screened: Screened,
    channel: Channel,
    signal: Array,
    columns: Mapping[str, Array],
    exclusions: Sequence[tuple[Exclusion, Mask]],
) -> Readings:
    """The screened readings with the test instrument's signal, less those for which it has none to use."""
    method, common = screened.method, screened.readings._channels
    own_interval = interval_of(common.seconds, signal)
    if method.averages and common.interval > 1.5 * own_interval > 0:
        signal = _averaged(common.seconds, signal, common.interval, screened.readings)
    readings = screened.readings._with_signal(signal, columns, max(common.interval, own_interval))
    for exclusion, inside in exclusions:
        readings = readings.keep(exclusion_name(exclusion), ~inside[readings.rows])
    if channel.capped is not None:
        readings = readings.keep("capped", ~channel.capped[readings.rows])
    if channel.daily_offset is not None:
        readings = readings.keep("on a day with no zero offset", np.isfinite(channel.daily_offset[readings.rows]))
    if channel.infrared is not None:
        readings = readings.keep("no net infrared reading", np.isfinite(channel.infrared.irradiance[readings.rows]))
    if channel.spec.temperature_coefficient is not None and channel.temperature is not None:
        readings = readings.keep("no temperature", np.isfinite(channel.temperature[readings.rows]))
    if method.unpaired:
        return readings.keep("no reading", np.isfinite(readings.signal) | np.isfinite(readings.irradiance))
    return readings.keep("no reading of the test instrument", np.isfinite(readings.signal))


def _diagnose(channel: Channel, signal: Array, screened: Screened, context: RunContext) -> None:
    name, used = channel.name, channel.spec.logged_with
    data, irradiance = screened.reference.data, screened.readings._channels.irradiance
    if used is not None or channel.net_unit == IRRADIANCE:
        sensitivity = 1.0 if used is None else convert(used.magnitude, used.units, UNITS[channel.net_unit][0])
        unit = channel.spec.unit or IRRADIANCE
        context.report(check_magnitude(signal / sensitivity, name=name, unit=unit, sun=data.sun), name, of_test=True)
    if data.sun is not None and not screened.method.columns:
        context.report(check_stuck(data.times, signal, name=name, other=irradiance), name, of_test=True)
        context.report(check_lag(data.times, irradiance, signal, name=name), name, of_test=True)


def _averaged(seconds: Array, signal: Array, interval: float, at: Readings) -> Array:
    """The mean of a faster channel over an interval centred on each of these readings."""
    present = np.isfinite(signal)
    sums = np.concatenate([[0.0], np.cumsum(signal[present])])
    first = np.searchsorted(seconds[present], at.seconds - interval / 2, side="left")
    last = np.searchsorted(seconds[present], at.seconds + interval / 2, side="right")
    with np.errstate(invalid="ignore"):
        return at._spread((sums[last] - sums[first]) / (last - first))
