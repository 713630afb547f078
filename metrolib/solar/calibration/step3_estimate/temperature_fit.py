"""A test instrument's temperature coefficient, fitted to the campaign's own readings."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib.gum.inputs import Input
from metrolib.solar.calibration.step1_read.channel import Channel
from metrolib.solar.calibration.step1_read.reference import ReferenceInstrument
from metrolib.solar.calibration.step2_screen.angles import beam_share, cos_incidence
from metrolib.solar.methods.correlated_readings import correlated_type_a
from metrolib.solar.methods.data_method import DataMethod
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.resolved_inputs import resolve_input
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.planes import cosine_shapes, tilt_gains

_DISTURBED = 0.02  # ASTM E816 8.2.2
_NARROWEST = 2.0  # K
# The temperature must vary at one position of the sun by this standard deviation, in K and as a share of its own.
_LEAST_OWN_SPREAD, _LEAST_OWN_SHARE = 0.3, 0.15
_MARGIN = 1.0  # K beyond the temperatures met, within which nothing counts as extrapolated


def with_fitted_coefficient(channel: Channel, readings: Readings, method: DataMethod, context: RunContext) -> Channel:
    """α from a fit of the ratios to the temperature (Balenzategui et al. 2022, section 3.3).

    The air warms as the sun climbs, so a fixed pyranometer's directional and levelling errors are fitted with it.
    Where they cannot be told from the temperature, the channel is left uncorrected. The mean and the slope are
    uncorrelated, so α is a source of its own beside the corrected ratios' scatter.
    """
    assert channel.temperature is not None
    if method.columns:
        raise InputError(f"{method.name} has no single ratios to which it can be fitted", cure="Give its value.")
    lit = np.flatnonzero((readings.irradiance > 100) & (readings.signal > 0))
    for _ in range(2):  # the second time without disturbed readings
        used = readings._picked(lit)
        warmth = channel.temperature[used.rows] - channel.reference_temperature
        if len(lit) < 4 or np.ptp(warmth) < _NARROWEST:
            raise InputError(
                f"the usable readings span under {_NARROWEST:g} K, too little to fit it", cure="Give its value."
            )
        own, ratio = _apart_from_the_sun(used, warmth, used.ratio)
        if own.std() < max(_LEAST_OWN_SPREAD, _LEAST_OWN_SHARE * warmth.std()):
            context.doubt(_not_separable(channel.name, float(own.std())))
            return channel
        slope = float(own @ ratio / (own @ own))
        residuals = ratio - slope * own
        lit = lit[np.abs(residuals - np.median(residuals)) <= _DISTURBED * np.median(used.ratio)]
    mean = float(used.ratio.mean())
    level = mean - slope * float(warmth.mean())
    # The slope's error is the mean of these terms; ratios drift with the time of day as temperature does, so the
    # fit's own standard error would be far too small.
    spread = correlated_type_a(own * residuals / np.mean(own**2), used.seconds, used.day)
    together = ", fitted together with the sun's angles" if _has_angles(used) else ""
    fitted = Input(
        value=f"{100 * slope / level!r} %/K",
        standard=f"{100 * float(spread.standard) * mean / level**2!r} %/K",
        dof=spread.dof,
        type="A",
        justification=f"The slope of {len(used)} ratios against temperature{together}; "
        f"its uncertainty is {spread.rule}.",
    )
    met = (float(channel.temperature[used.rows].min()), float(channel.temperature[used.rows].max()))
    if finding := _extrapolated(channel.name, channel.reference_temperature, met, slope / level):
        context.doubt(finding)
    owner = (channel.owner, method.name, "alpha")
    return dataclasses.replace(channel, alpha=resolve_input(fitted, context, *owner, name="fitted coefficient"))


def check_reference_coefficient(reference: ReferenceInstrument, kept: Readings, context: RunContext) -> None:
    """Raise a finding where an earlier campaign's fitted coefficient is used beyond the temperatures of its fit."""
    channel = reference.channel
    if reference.spec.temperature_coefficient != "record" or channel is None or channel.temperature is None:
        return
    earlier = reference.factors["S_R"].calibration
    assert earlier is not None
    first = earlier.treatments[0]
    met, alpha = first.conditions.instrument_temperature or first.conditions.temperature, first.temperature_coefficient
    if met is None or alpha is None or not alpha.fitted:
        return
    mean = float(channel.temperature[kept.rows].mean())
    beyond = mean - min(max(mean, met.minimum), met.maximum)
    if abs(beyond) > _MARGIN:
        fact = (
            f"was used at {mean:.1f} °C on average, but its temperature coefficient was fitted from "
            f"{met.minimum:.1f} °C to {met.maximum:.1f} °C. The {abs(beyond):.1f} K outside that range change the "
            f"result by {100 * alpha.value * beyond:+.2f} %."
        )
        finding = Finding(
            code="temperature-extrapolated",
            subject=reference.name,
            message=f"{reference.name} {fact} Give it a `temperature_coefficient` that was measured over this range.",
            customer=f"The reference {fact}",
            size=beyond,
            unit="K",
            effect=alpha.value * beyond,
        )
        context.doubt(finding)


def _has_angles(readings: Readings) -> bool:
    return readings._channels.sun is not None and not readings.setup.tracking


def _apart_from_the_sun(readings: Readings, *series: Array) -> list[Array]:
    """Each series less its mean, and less what the sun's angles explain of it."""
    terms = [np.ones(len(readings))]
    if _has_angles(readings):
        setup, share = readings.setup, beam_share(readings)
        shapes = (*cosine_shapes(cos_incidence(readings)), *tilt_gains(readings.sun, setup.tilt, setup.azimuth))
        terms += [share * shape for shape in shapes]
    design, values = np.column_stack(terms), np.column_stack(series)
    return list((values - design @ np.linalg.lstsq(design, values, rcond=None)[0]).T)


def _not_separable(name: str, spread: float) -> Finding:
    return Finding(
        code="temperature-not-separable",
        subject=name,
        message=f"{name}: the temperature follows the sun so closely that its effect cannot be separated from the "
        f"directional response. At one position of the sun it varies by only {spread:.1f} K. No coefficient is fitted, "
        "and the result holds for the temperatures of this calibration. Give `temperature_coefficient` a value, "
        "remove it, or add days with other temperatures.",
        customer="The effect of temperature could not be separated from that of the sun's angle. The result is not "
        "corrected for temperature, and holds for the temperatures of this calibration.",
        size=spread,
        unit="K",
    )


def _extrapolated(name: str, wanted: float, met: tuple[float, float], coefficient: float) -> Finding | None:
    """`effect` is the part of the correction that lies beyond the temperatures `met`."""
    beyond = wanted - min(max(wanted, met[0]), met[1])
    if abs(beyond) <= _MARGIN:
        return None
    fact = (
        f"result is stated for {wanted:.4g} °C, but the temperature coefficient was fitted from {met[0]:.1f} °C to "
        f"{met[1]:.1f} °C. The {abs(beyond):.1f} K outside that range change the result by "
        f"{100 * coefficient * beyond:+.2f} %."
    )
    return Finding(
        code="temperature-extrapolated",
        subject=name,
        message=f"{name}: the {fact} Give a `reference_temperature` within the range of the fit.",
        customer=f"The {fact}",
        size=beyond,
        unit="K",
        effect=coefficient * beyond,
    )
