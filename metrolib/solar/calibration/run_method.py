"""Runs a campaign's data methods: each test instrument by each method, up to its estimate."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metrolib._core.errors import InputError, located
from metrolib.gum.inputs.regression import least_squares
from metrolib.gum.inputs.spec import Input
from metrolib.gum.results.sources import fingerprint
from metrolib.gum.units.quantities import convert
from metrolib.solar.calibration.aligned_data import Log, aligned, read_tables, ready_made
from metrolib.solar.calibration.channel import IRRADIANCE, UNITS, Channel, check_polarity, open_channel, report
from metrolib.solar.calibration.reference_irradiance import Bench, Screened, exclusion_name, interval_of
from metrolib.solar.calibration.spec import Campaign
from metrolib.solar.calibration.thresholds import resolve_thresholds
from metrolib.solar.instruments.spec import Instrument
from metrolib.solar.methods.correlated_type_a import correlated_type_a
from metrolib.solar.methods.interface import Estimate
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.series import Series, each_a_series
from metrolib.solar.records.resolved_inputs import Context, know
from metrolib.solar.sky.diagnostics import check_lag, check_magnitude, check_stuck
from metrolib.solar.sky.sun import Array

NOMINAL_IRRADIANCE = 1000.0  # W/m², for ready-made ratios that come without their signals

# What changes neither the readings nor the sources behind them.
_PRESENTATION = {"title", "laboratory", "customer", "certificate", "coverage", "monte_carlo", "rounding"}
_EVALUATION = {"method", "scale", "type_a"}
_DISTURBED = 0.02  # ASTM E816 8.2.2
_NARROWEST = 2.0  # K


@dataclass(frozen=True)
class Trial:
    """One test instrument by one method. `entering` are the readings that the method was given."""

    test: Instrument
    place: str
    screened: Screened
    channel: Channel
    entering: Readings
    estimate: Estimate

    @property
    def groups(self) -> Series:
        """What the estimate's terms stand for: its series, or else each kept reading."""
        kept, index = self.estimate.kept, self.estimate.series
        return each_a_series(kept) if index is None else Series(kept, np.asarray(index))

    @property
    def terms(self) -> Array:
        estimate = self.estimate
        if estimate.terms is not None:
            return estimate.terms
        return estimate.kept.ratio if estimate.series is None else 1 / self.groups.factors(by_sums=True)


def trials(campaign: Campaign, context: Context) -> Iterator[list[Trial]]:
    """For each test instrument in turn, its trial by each method; only one instrument's arrays are held at a time."""
    methods = campaign._methods
    limits = {method.name: resolve_thresholds(method, campaign.thresholds).limits for method in methods}

    def screened(benches: dict[bool, Bench]) -> list[Screened]:
        found = []
        for method in methods:
            with located(method.name if len(methods) > 1 else ""):
                found.append(benches[method.averages].screen(method, limits[method.name]))
        return found

    places = {f"test[{number}]": test for number, test in enumerate(campaign.test, start=1)}
    if not campaign._ready_made:
        tables = read_tables(campaign, context)
        context.scope = _scope(campaign, context)
        rules = dict.fromkeys(method.averages for method in methods)
        screens = screened({r: Bench(campaign, aligned(campaign, tables, context, averages=r), context) for r in rules})
        for place, test in places.items():
            with located(f"{place} '{test._name}'"):
                yield [_trial(test, place, each, diagnose=each is screens[0]) for each in screens]
        return

    logs = {}
    for place, test in places.items():
        assert test.series is not None
        with located(f"{place}.series"):
            logs[place] = ready_made(test.series, context)
    context.scope = _scope(campaign, context)
    for place, test in places.items():
        with located(f"{place} '{test._name}'"):
            bench = _ready_made_bench(campaign, logs[place], context)
            named = test.model_copy(update={"name": test._name, "column": "signal"})
            yield [_trial(named, place, each, diagnose=False) for each in screened({False: bench, True: bench})]


def _scope(campaign: Campaign, context: Context) -> str:
    keys = {key: value for key, value in campaign.to_dict().items() if key not in _PRESENTATION | _EVALUATION}
    return fingerprint(_stated(keys), [entry.sha256 for entry in context.files.entries if entry.role == "data"])


def _stated(keys: object) -> object:
    """Without the keys that say nothing, so that one added by a later version changes no id."""
    if isinstance(keys, dict):
        return {key: _stated(value) for key, value in keys.items() if value not in ("", [], {}, False)}
    return [_stated(each) for each in keys] if isinstance(keys, list) else keys


def _ready_made_bench(campaign: Campaign, log: Log, context: Context) -> Bench:
    """Complete the two signals from the ratio, which is the more precise where all three are given."""
    ((place, reference),) = campaign._references.items()
    own = log.own
    if "reference" not in own and "signal" in own:
        own["reference"] = (own["signal"][0] * own["ratio"][0], "")
    elif "reference" not in own:
        with located(place):
            if reference.unit is None or reference.sensitivity is None:
                raise InputError("ratios alone need the reference's `unit` and `sensitivity`", cure="Give both.")
            known = know(reference.sensitivity, context)
            with located("sensitivity"):
                signal = NOMINAL_IRRADIANCE * known.to(f"({reference.unit or 1})/(W/m^2)")
        own["reference"], log.nominal = (np.full(len(log.seconds), signal), ""), True
    if "ratio" in own:
        with np.errstate(divide="ignore", invalid="ignore"):
            own["signal"] = (own["reference"][0] / own["ratio"][0], own["signal"][1] if "signal" in own else "")
    named = campaign.model_copy(update={"reference": reference.model_copy(update={"column": "reference"})})
    return Bench(named, log, context)


def _trial(test: Instrument, place: str, screened: Screened, *, diagnose: bool) -> Trial:
    bench, method = screened.bench, screened.method
    campaign, log, context, name = bench.campaign, bench.log, bench.context, test._name
    assert test.column is not None
    for other in bench.standards([method]):
        if other.spec.column and log.real_name(other.spec.column) == log.real_name(test.column):
            raise InputError(f"it is the column of the {other.place} too", where="column", cure="Name its own.")
    exclusions = [(each, log.during([each])) for each in campaign.exclude if name in each.instruments]
    excluded = np.logical_or.reduce([bench.excluded, *(inside for _, inside in exclusions)])
    channel = open_channel(test, name, fingerprint(context.scope, place), log, excluded, campaign, context)
    with located("columns"):
        columns = {key: log.column((campaign.columns | test.columns)[key]) for key in method.columns}

    def entering(channel: Channel, *, diagnose: bool) -> Readings:
        signal = channel.net()
        signal[excluded] = np.nan
        check_polarity(signal[screened.readings.rows], name)
        if diagnose:
            _diagnose(channel, signal, screened)
        common = screened.readings._channels
        own_interval = interval_of(log.seconds, signal)
        if method.averages and common.interval > 1.5 * own_interval > 0:
            signal = _averaged(log.seconds, signal, common.interval, screened.readings)
        channels = dataclasses.replace(
            common, signal=signal, columns=columns, interval=max(common.interval, own_interval)
        )
        readings = Readings(channels, screened.readings.rows, screened.readings._steps)
        for exclusion, inside in exclusions:
            readings = readings.keep(exclusion_name(exclusion), ~inside[readings.rows])
        if channel.capped is not None:
            readings = readings.keep("capped", ~channel.capped[readings.rows])
        if test.temperature_coefficient is not None and channel.temperature is not None:
            readings = readings.keep("no temperature", np.isfinite(channel.temperature[readings.rows]))
        if method.unpaired:
            return readings.keep("no reading", np.isfinite(readings.signal) | np.isfinite(readings.irradiance))
        return readings.keep("no reading of the test instrument", np.isfinite(readings.signal))

    readings = entering(channel, diagnose=diagnose)
    if test.temperature_coefficient == "fit":
        with located("temperature_coefficient"):
            channel = _with_fitted_alpha(channel, readings, screened)
        readings = entering(channel, diagnose=False)
    with located("" if isinstance(campaign.method, str) else method.name):
        estimate = method.estimate(readings, screened.limits)
    if not (0 < estimate.sensitivity < math.inf and 0 <= estimate.standard < math.inf):
        raise estimate.kept.too_few(f"{method.name} finds a sensitivity of {estimate.sensitivity:.4g}")
    estimate = dataclasses.replace(estimate, sensitivity=float(estimate.sensitivity), standard=float(estimate.standard))
    return Trial(test, place, screened, channel, readings, estimate)


def _diagnose(channel: Channel, signal: Array, screened: Screened) -> None:
    bench, name, used = screened.bench, channel.name, channel.spec.logged_with
    log, reference = bench.log, screened.readings._channels.irradiance
    if used is not None or channel.net_unit == IRRADIANCE:
        sensitivity = 1.0 if used is None else convert(used.magnitude, used.units, UNITS[channel.net_unit][0])
        unit = channel.spec.unit or IRRADIANCE
        report(check_magnitude(signal / sensitivity, name=name, unit=unit, sun=log.sun), bench.context)
    if log.sun is not None and not screened.method.columns:
        report(check_stuck(log.times, signal, name=name, other=reference), bench.context)
        report(check_lag(log.times, reference, signal, name=name), bench.context)


def _averaged(seconds: Array, signal: Array, interval: float, at: Readings) -> Array:
    """The mean of a faster channel over an interval centred on each of these readings."""
    present = np.isfinite(signal)
    sums = np.concatenate([[0.0], np.cumsum(signal[present])])
    first = np.searchsorted(seconds[present], at.seconds - interval / 2, side="left")
    last = np.searchsorted(seconds[present], at.seconds + interval / 2, side="right")
    with np.errstate(invalid="ignore"):
        return at._spread((sums[last] - sums[first]) / (last - first))


def _with_fitted_alpha(channel: Channel, readings: Readings, screened: Screened) -> Channel:
    """α from a line through the ratios against temperature (Balenzategui et al. 2022, section 3.3).

    The line's mean and slope are uncorrelated, so α is a source of its own beside the corrected ratios' scatter.
    """
    assert channel.temperature is not None
    if screened.method.columns:
        raise InputError(f"{screened.method.name} has no plain ratios to fit it to", cure="Give its value.")
    lit = np.flatnonzero((readings.irradiance > 100) & (readings.signal > 0))
    for _ in range(2):  # the second time without disturbed readings
        warmth = channel.temperature[readings.rows[lit]] - channel.reference_temperature
        if len(lit) < 4 or np.ptp(warmth) < _NARROWEST:
            raise InputError(
                f"the usable readings span under {_NARROWEST:g} K, too little to fit it", cure="Give its value."
            )
        ratio, used = readings.ratio[lit], lit
        line = least_squares(np.column_stack([np.ones(len(lit)), warmth]), ratio)
        lit = lit[np.abs(line.residuals - np.median(line.residuals)) <= _DISTURBED * np.median(ratio)]
    level, slope = line.coefficients.tolist()
    # The slope's error is the mean of these terms; ratios drift with the time of day as temperature does, so the
    # fit's own standard error would be far too small.
    centred = warmth - warmth.mean()
    terms = centred * line.residuals / np.mean(centred**2)
    spread = correlated_type_a(terms, readings.seconds[used], readings.day[used])
    standard = float(spread.standard) * (level + slope * float(warmth.mean())) / level**2
    fitted = Input(
        value=f"{100 * slope / level!r} %/K",
        standard=f"{100 * standard!r} %/K",
        dof=spread.dof,
        type="A",
        justification=f"The slope of {len(used)} ratios against temperature; its uncertainty is {spread.rule}.",
    )
    owner = (channel.owner, screened.method.name, "alpha")
    return dataclasses.replace(channel, alpha=know(fitted, screened.bench.context, *owner, name="fitted coefficient"))
