"""The record's account of one test instrument."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from metrolib.gum.results import Result, Rounding, reciprocal_statement
from metrolib.solar.calibration.step1_read.channel import UNITS
from metrolib.solar.calibration.step2_screen.angles import incidence, thinned
from metrolib.solar.calibration.step3_estimate.elevation_curve import elevation_curve
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step4_budget.budget import Uncertainty
from metrolib.solar.calibration.step6_record.reading_statistics import (
    conditions,
    plots,
    rounded,
    screening,
    zenith_bins,
)
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import Requirement
from metrolib.solar.records.campaign_details import (
    Calibration,
    Change,
    Factor,
    Figure,
    Points,
    ReferenceConditions,
    TemperatureCoefficient,
    Treatment,
)

_MOST_POINTS, _FEWEST_POINTS = 2000, 500


def points_for_each(instruments: int) -> int:
    """How many points a plot may keep, so that the record of many instruments stays small."""
    return max(_FEWEST_POINTS, min(_MOST_POINTS, 2 * _MOST_POINTS // instruments))


def treatment(
    run: MethodRun,
    uncertainty: Uncertainty,
    requirements: tuple[Requirement, ...],
    *,
    at_elevation: float | None,
    at_zenith: float | None,
    blind_spot: str,
    points: int,
) -> Treatment:
    """One test instrument by one method, with at most `points` points in each plot; 0 gives no plots."""
    kept, gain = run.estimate.kept, uncertainty.gain
    corrections = run.channel.corrections()
    if at_elevation is not None:
        corrections.append(f"The result is the value of a fitted curve at a solar elevation of {at_elevation:g}°.")
    if at_zenith is not None:
        angle = "an angle of incidence" if run.setup.tilt else "a zenith angle"
        corrections.append(f"The result is the mean of the readings within 1° of {angle} of {at_zenith:g}°.")
    chosen = at_zenith if at_elevation is None or run.setup.tilt else 90 - at_elevation
    sun_moves = run.data.sun is not None and not run.setup.tracking
    drawn = plots(run, gain, points) if points else {}
    if points and sun_moves:
        drawn["curve"] = _curve(run, gain)
    return Treatment(
        method=run.method.name,
        conforms=all(each.status == "met" for each in requirements),
        figures=tuple(map(_figure, uncertainty.results)),
        screening=screening(kept),
        requirements=requirements,
        conditions=conditions(run, gain),
        type_a=uncertainty.type_a,
        relative_standard_deviation=run.scatter,
        type_b_irradiance=uncertainty.irradiance,
        temperature_coefficient=_temperature_coefficient(run),
        corrections=tuple(corrections),
        statistics=dict(run.estimate.figures),
        bins=zenith_bins(kept, gain) if sun_moves and run.setup.sky != "cloudy" else (),
        angular=uncertainty.angular,
        reference_conditions=_reference_conditions(run, uncertainty.readings, chosen, gain),
        assumptions=uncertainty.assumptions,
        certificate_only=uncertainty.certificate_only,
        blind_spot=blind_spot,
        **drawn,
    )


def calibration(
    run: MethodRun, result: Result, treatments: Sequence[Treatment], change: Change | None, rounding: Rounding
) -> Calibration:
    """One test instrument; `run` and `result` are those of the first method."""
    channel = run.channel
    unit = UNITS[channel.net_unit][1]
    numerator = 1000 if channel.net_unit in ("uV", "uA") else 1
    factor, expanded, text = reciprocal_statement(result, numerator, unit, rounding)
    return Calibration(
        instrument=run.identity,
        factor=Factor(value=factor, unit=unit, expanded_uncertainty=expanded, statement=text),
        reference_temperature=channel.reference_temperature if channel.alpha else None,
        change=change,
        treatments=tuple(treatments),
    )


def _reference_conditions(run: MethodRun, used: Readings, chosen: float | None, gain: float) -> ReferenceConditions:
    """`used` are the readings that give the result, and `chosen` is the angle at which it was asked for."""
    channel, some, angle = run.channel, thinned(used), chosen
    if angle is None and run.data.sun is not None and run.setup.sky != "cloudy":
        angle = float(incidence(some).mean())
    met = some.temperature if channel.temperature is None else channel.temperature[some.rows]
    temperature = float(np.nanmean(met)) if met is not None and np.isfinite(met).any() else None
    return ReferenceConditions(
        irradiance=None if run.data.nominal else float(used.irradiance.mean()) / gain,
        angle=angle,
        angle_chosen=chosen is not None,
        temperature=channel.reference_temperature if channel.alpha else temperature,
        temperature_corrected=channel.alpha is not None,
    )


def _curve(run: MethodRun, gain: float) -> Points:
    if (curve := elevation_curve(run)) is None:
        return Points()
    elevation, factor = curve
    return Points(elevation=rounded(elevation, 4), sensitivity=rounded(gain / factor))


def _temperature_coefficient(run: MethodRun) -> TemperatureCoefficient | None:
    if (alpha := run.channel.alpha) is None:
        return None
    factor = alpha.factor_to("1/K")
    return TemperatureCoefficient(
        value=factor * alpha.value,
        standard_uncertainty=factor * alpha.standard,
        fitted=run.test.temperature_coefficient == "fit",
        contributions={key: factor * each for key, each in alpha.contributions.items()},
    )


def _figure(result: Result) -> Figure:
    keys = ("scale", "value", "standard_uncertainty", "coverage_factor", "expanded_uncertainty", "statement")
    interval = result.monte_carlo.interval if result.monte_carlo else None
    return Figure(interval=interval, **{key: getattr(result, key) for key in keys})
