"""The angle between the planes of two instruments, from how their ratio follows the sun.

A tilt β towards γ changes the ratio by b·β·tan z·cos(φ − γ), where b is the beam's share. Directional errors, zero
offsets and warming through the day do much the same, so they are fitted too, each held to the size that it has in
sound instruments. The tilt's uncertainty then says how far the readings can tell it from them. Low sun and overcast
readings say the most, so the method's screen is not applied.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.calibration.step5_judge.ratio_sample import RatioSample
from metrolib.solar.methods.readings import Mask, Rows
from metrolib.solar.sky.planes import cosine_shapes, tilt_gains
from metrolib.solar.sky.robust import biweights, group_medians

_LOWEST = 0.14  # the cosine of 82°; below that the horizon interferes
_CELL = 4.0  # degrees of hour angle
_ALIKE = 3.0  # neighbouring cells share their errors, so this many count as one
# Standard deviations of the differences within a sound pair, as fractions.
_SMOOTH_COSINE = 0.03  # at 80°
_STEEP_COSINE = 0.004  # times 1/cos θ − 1, the form of the limit in ISO 9060
_DIFFUSE_RESPONSE = 0.007
_GROUND = 0.03  # of the diffuse light on a vertical plane, as two instruments do not see the same ground
_WARMING = 0.003
_OFFSET = 3.0  # W/m²
_OVER_THE_SKY = (0.38, 0.23, 0.75)  # the means of the three directional shapes under an even sky, down to 85°
_ALBEDO = 0.2
_LEAST_RATIO = 0.05  # keeps the logarithm of a wild fit finite
_LEAST_SCATTER = 0.0004
_USUAL_SCATTER = 0.001  # of the cells about the fit; a pair that scatters more may also differ more

_Centres: TypeAlias = Callable[[Array, Rows], Array]


@dataclass(frozen=True)
class Misalignment:
    """The test instrument's turn from the reference's plane, about the two axes of `tilt_gains`, in radians."""

    turn: Array
    standard: Array
    scatter: float
    """Of the ratio about the fit, as a fraction."""
    of_reference: bool
    """Whether the readings fit better if it is the reference that is turned, the opposite way."""


class _Fit(NamedTuple):
    misalignment: Misalignment
    coefficients: Array
    """Of the ratio, for each column of the design."""
    misfit: float
    """−2 ln of the fit's probability. It grows with the residuals, and with unusual errors of the instruments."""


def find_misalignment(sample: RatioSample, sunny: Mask, *, diffuse_standard: float = 0.0) -> Misalignment | None:
    """`sample` holds readings under a clear sun, marked by `sunny`, and under overcast. None if they are too few.

    In a component sum, `diffuse_standard` is how well the diffuse is known against the beam, as a fraction.
    """
    high = (sample.facing > _LOWEST) & (sample.sun.cos_zenith > _LOWEST)
    sample, sunny = sample.only(high), sunny[high]
    if sunny.sum() < 20:
        return None
    hour = np.floor(sample.hour_angle / _CELL)
    cell = np.unique(np.where(sunny, hour, 1000 + hour // 5), return_inverse=True)[1]
    counts = np.bincount(cell)
    filled = counts >= min(3, np.median(counts))
    if filled.sum() < 8:
        return None

    day = np.unique(sample.day, return_inverse=True)[1]

    def in_cells(values: Array, centres: _Centres) -> Array:
        return centres(_without_days(values, day, cell, sunny, centres), cell)[filled]

    share = np.where(sunny, sample.beam_share, 0.0)
    slope = math.radians(sample.setup.tilt)
    forward, sideways = tilt_gains(sample.sun, sample.setup.tilt, sample.setup.azimuth)
    tilts = [share * forward + (1 - share) * _diffuse_gain(slope), share * sideways]
    square, fourth = cosine_shapes(sample.facing)
    others = [
        _SMOOTH_COSINE * (share * square + (1 - share) * _OVER_THE_SKY[0]),
        _SMOOTH_COSINE * (share * fourth + (1 - share) * _OVER_THE_SKY[1]),
        _STEEP_COSINE * (share * (1 / sample.facing - 1) + (1 - share) * _OVER_THE_SKY[2]),
        math.hypot(_DIFFUSE_RESPONSE, diffuse_standard, _GROUND * (1 - math.cos(slope))) * (1 - share),
        _WARMING * np.sin(np.radians(sample.hour_angle)),
        _OFFSET / sample.irradiance,
    ]
    # A tilt's effect differs between days too, with the sun's path and the haze. That part leaves the ratio with the
    # days' levels, so it must leave the shapes as well. They have no outliers, so their means serve.
    shapes = np.array([np.ones(len(sample)), *tilts, *others])
    design = np.column_stack([np.ones(filled.sum()), *(in_cells(shape, _group_means) for shape in shapes[1:])])
    precision = _group_means(np.where(sunny, sample.facing, 0.3), cell)[filled]
    level = in_cells(sample.level, group_medians)
    usual = float(np.median(level))
    # The ratio is linear in the test instrument's turn, and its reciprocal in the reference's.
    fits = {sign: _fit(design, np.exp(sign * (level - usual)), precision, sign) for sign in (1, -1)}
    sign = min(fits, key=lambda each: fits[each].misfit)
    # Where the beam's share varies within a cell, the ratio's median does not belong to the shapes' means. So the
    # medians are taken again, of only what the first fit leaves unexplained.
    coefficients = fits[sign].coefficients
    rest = sign * (sample.level - usual) - np.log(np.maximum(coefficients @ shapes, _LEAST_RATIO))
    ratio = np.maximum(design @ coefficients, _LEAST_RATIO) * np.exp(in_cells(rest, group_medians))
    return _fit(design, ratio, precision, sign).misalignment


def _diffuse_gain(slope: float) -> float:
    """The relative change of the light from an even sky and the ground, for each radian more of tilt."""
    sky, ground = (1 + math.cos(slope)) / 2, _ALBEDO * (1 - math.cos(slope)) / 2
    return -(1 - _ALBEDO) * math.sin(slope) / 2 / (sky + ground)


def _group_means(values: Array, groups: Rows) -> Array:
    return np.bincount(groups, values) / np.bincount(groups)


def _without_days(values: Array, day: Rows, cell: Rows, sunny: Mask, centres: _Centres) -> Array:
    """The values less each day's own level. Days may be clear at different hours, so days and cells take turns."""
    is_clear = np.bincount(day[sunny], minlength=day.max() + 1) > 0
    among_clear_days = (np.cumsum(is_clear) - 1)[day[sunny]]
    daily = np.zeros(len(is_clear))
    for _ in range(3):
        pattern = centres(values - daily[day], cell)[cell]
        daily[is_clear] = centres((values - pattern)[sunny], among_clear_days)
    return values - daily[day]


def _fit(design: Array, ratio: Array, precision: Array, sign: int) -> _Fit:
    """Robust least squares, in which each coefficient is expected to be of the order of 1 or less."""
    weights, scatter = np.ones(len(ratio)), 0.005
    for _ in range(6):
        weighted = design.T * (weights * precision**2 / (_ALIKE * scatter**2))
        prior = np.eye(design.shape[1])
        prior[3:, 3:] /= np.clip(scatter / _USUAL_SCATTER, 1.0, 2.0) ** 2
        covariance = np.linalg.inv(weighted @ design + prior)
        coefficients = covariance @ weighted @ (ratio - 1)
        residuals = (ratio - 1 - design @ coefficients) / ratio * precision
        scatter = max(_LEAST_SCATTER, 1.4826 * float(np.median(np.abs(residuals))))
        weights = biweights(residuals / (1.5 * scatter))
    level = 1 + coefficients[0]
    turn = np.arctan2(sign * coefficients[1:3], level)
    found = Misalignment(turn, np.sqrt(np.diag(covariance))[1:3] / abs(level), scatter, of_reference=sign < 0)
    of_residuals = np.sum(np.clip(residuals / scatter, -3, 3) ** 2 + 2 * math.log(scatter)) / _ALIKE
    return _Fit(found, np.array([level, *coefficients[1:]]), float(of_residuals + coefficients @ prior @ coefficients))
