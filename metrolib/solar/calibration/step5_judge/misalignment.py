"""The angle between the planes of two instruments, from how their ratio follows the sun.

A tilt β towards γ changes the ratio by b·β·tan z·cos(φ − γ), where b is the beam's share. Directional errors, zero
offsets and warming through the day do much the same, so they are fitted too, each held to the size that it has in
sound instruments. The tilt's uncertainty then says how far the readings can tell it from them. Low sun and overcast
readings say the most, so the method's screen is not applied.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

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
_WARMING = 0.003
_OFFSET = 3.0  # W/m²
_OVER_THE_SKY = (0.38, 0.23, 0.75)  # the means of the three directional shapes under an even sky, down to 85°
_LEAST_SCATTER = 0.0004
_USUAL_SCATTER = 0.001  # of the cells about the fit; a pair that scatters more may also differ more


@dataclass(frozen=True)
class Misalignment:
    """The test instrument's turn from the reference's plane, about the two axes of `tilt_gains`, in radians."""

    turn: Array
    standard: Array
    scatter: float
    """Of the ratio about the fit, as a fraction."""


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

    def in_cells(values: Array) -> Array:
        return group_medians(values, cell)[filled]

    level = in_cells(_without_days(sample, cell, sunny))
    level -= np.median(level)
    share = np.where(sunny, sample.beam_share, 0.0)
    tilts = [share * gain for gain in tilt_gains(sample.sun, sample.setup.tilt, sample.setup.azimuth)]
    square, fourth = cosine_shapes(sample.facing)
    others = [
        _SMOOTH_COSINE * (share * square + (1 - share) * _OVER_THE_SKY[0]),
        _SMOOTH_COSINE * (share * fourth + (1 - share) * _OVER_THE_SKY[1]),
        _STEEP_COSINE * (share * (1 / sample.facing - 1) + (1 - share) * _OVER_THE_SKY[2]),
        math.hypot(_DIFFUSE_RESPONSE, diffuse_standard) * (1 - share),
        _WARMING * np.sin(np.radians(sample.hour_angle)),
        _OFFSET / sample.irradiance,
    ]
    design = np.column_stack([np.ones(len(level)), *map(in_cells, tilts), *map(in_cells, others)])
    precision = in_cells(np.where(sunny, sample.facing, 0.3))
    # The ratio is linear in the test instrument's turn, and its reciprocal in the reference's.
    fits = [_fit(design, np.exp(sign * level), precision, sign) for sign in (1, -1)]
    return min(fits, key=lambda fit: fit.scatter)


def _without_days(sample: RatioSample, cell: Rows, sunny: Mask) -> Array:
    """The level less each day's own, by median polish, as days may be clear at different hours."""
    day = np.unique(sample.day, return_inverse=True)[1]
    clear_days, clear_day = np.unique(day[sunny], return_inverse=True)
    daily = np.zeros(day.max() + 1)
    for _ in range(3):
        pattern = group_medians(sample.level - daily[day], cell)[cell]
        daily[clear_days] = group_medians((sample.level - pattern)[sunny], clear_day)
    return sample.level - daily[day]


def _fit(design: Array, ratio: Array, precision: Array, sign: int) -> Misalignment:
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
    return Misalignment(turn, np.sqrt(np.diag(covariance))[1:3] / abs(level), scatter)
