"""The calibration factor against solar elevation (ISO 9847 5.4.2)."""

from __future__ import annotations

import dataclasses

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib.gum.inputs import Regression, least_squares
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.methods.estimate import SensitivityEstimate

_FEWEST = 5
_NARROWEST = 5.0  # degrees


def _design(elevation: Array) -> Array:
    return np.vander((elevation - 45) / 45, 3)


def _parabola(run: MethodRun) -> tuple[Array, Regression | None]:
    elevation = run.groups.mean(run.estimate.kept.elevation)
    if len(elevation) < _FEWEST or np.ptp(elevation) < _NARROWEST:
        return elevation, None
    return elevation, least_squares(_design(elevation), 1 / run.terms)


def elevation_curve(run: MethodRun) -> tuple[Array, Array] | None:
    """Elevations in degrees and the fitted calibration factor at each; None where the series span too little."""
    elevation, fit = _parabola(run)
    if fit is None:
        return None
    grid = np.linspace(elevation.min(), elevation.max(), 41)
    return grid, _design(grid) @ fit.coefficients


def read_off(run: MethodRun, at: float) -> SensitivityEstimate:
    """The estimate from the curve at one elevation. Its terms are each series' pull on that value."""
    elevation, fit = _parabola(run)
    if fit is None or not elevation.min() <= at <= elevation.max():
        raise InputError(
            f"the {len(elevation)} series lie from {elevation.min():.1f}° to {elevation.max():.1f}°, "
            f"and give no curve through {at:g}°",
            where="at_elevation",
            cure=f"Choose an elevation in that range. A curve needs {_FEWEST} series over {_NARROWEST:g}° or more.",
        )
    point = _design(np.array([at]))[0]
    factor = float(point @ fit.coefficients)
    weights = _design(elevation) @ fit.root @ fit.root.T @ point
    return dataclasses.replace(
        run.estimate,
        sensitivity=1 / factor,
        standard=fit.scale * float(np.linalg.norm(weights)) / factor**2,
        dof=fit.dof,
        rule=f"The standard uncertainty at {at:g}° of a parabola through {len(elevation)} series.",
        terms=(1 - len(weights) * weights * fit.residuals / factor) / factor,
    )
