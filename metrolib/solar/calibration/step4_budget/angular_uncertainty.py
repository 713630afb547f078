"""The uncertainty of a pyranometer's sensitivity at each angle, and of one value used over all of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.results import Result
from metrolib.solar.calibration.plan import UncertaintyOptions
from metrolib.solar.calibration.step2_screen.angles import incidence
from metrolib.solar.calibration.step3_estimate.angular_bins import binned
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.calibration.step4_budget.pointing import pointing_standard
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.angular_response import BIN_WIDTH, AngularBin, AngularResponse


class Basis(NamedTuple):
    """An evaluated budget, with the readings and the irradiance in W/m² at which its type B terms were taken."""

    result: Result
    readings: Readings
    irradiance: float


def type_b_share(result: Result) -> float:
    """The relative standard uncertainty of a calibration's result without its repeatability."""
    (repeatability,) = [row.contribution for row in result.budget if row.depth == 0 and row.name == "f_A"]
    return _without(result.standard_uncertainty, repeatability) / result.value


def angular_response(
    run: MethodRun,
    result: Result,
    options: UncertaintyOptions,
    basis: Basis,
    *,
    gain: float,
    budget_for: Callable[[Readings], Result] | None,
) -> AngularResponse | None:
    """The table for a `result`. Its type B figures start from the budget of `basis`.

    Limits in W/m² or µV weigh more under a low sun. So `budget_for` evaluates the budget again for the
    darkest bin of each half of the day, and the bins between get a type B figure that is linear in 1/irradiance.
    It is None for a budget that is the same at every irradiance. Each bin has its own levelling and clock terms.
    """
    found = binned(run)
    readings = found.readings
    if not len(readings):
        return None
    cells, group, counts = np.unique(found.cells, return_inverse=True, return_counts=True)
    means = np.bincount(group, readings.ratio) / counts
    levels = np.bincount(group, readings.irradiance) / counts
    squares = np.bincount(group, (readings.ratio - means[group]) ** 2)
    pooled = squares.sum() / max(len(readings) - len(cells), 1)
    deviations = np.sqrt(np.where(counts > 2, squares / np.maximum(counts - 1, 1), pooled))
    days = np.bincount(np.unique((readings.day - readings.day[0]) * len(cells) + group) % len(cells))
    # The readings of one passage of the sun share their errors, and a bin of one day does not show how days differ.
    day = np.unique(readings.day, return_inverse=True)[1]
    daily = np.bincount(day, readings.ratio - means[group]) / np.bincount(day)
    between_days = float(daily.std(ddof=1)) if len(daily) > 1 else 0.0
    own = gain * np.maximum(deviations, between_days) / np.sqrt(days)

    in_bins = [Readings(readings._channels, readings.rows[group == at]) for at in range(len(cells))]
    # Levelling and clock errors largely cancel between morning and afternoon, but not within one bin.
    pointing = np.array([pointing_standard(run, each, options) for each in in_bins])
    at_basis = _without(type_b_share(basis.result), pointing_standard(run, basis.readings, options))
    others = np.full(len(cells), at_basis)
    for half in filter(np.any, (cells % 2 == 0, cells % 2 == 1)):
        if budget_for is None:
            break
        darkest = np.flatnonzero(half)[np.argmin(levels[half])]
        at_darkest = _without(type_b_share(budget_for(in_bins[darkest])), pointing[darkest])
        others[half] += _way_to_darkest(levels[half], basis.irradiance) * max(at_darkest - at_basis, 0.0)
    type_b = np.hypot(others, pointing)

    values = gain * means
    expanded = result.coverage_factor * np.hypot(own, type_b * values)
    bins = [
        AngularBin(
            angle=found.angle_of(cell),
            half="afternoon" if cell % 2 else "morning",
            readings=counts[at],
            days=days[at],
            irradiance=levels[at] / gain,
            sensitivity=values[at],
            type_a=own[at],
            expanded_uncertainty=expanded[at],
        )
        for at, cell in enumerate(cells.tolist())
    ]
    near_45 = np.abs(found.angles - 45) <= BIN_WIDTH / 2
    angles, apart = incidence(run.estimate.kept), values - result.value
    return AngularResponse(
        of="incidence" if run.setup.tilt else "zenith",
        bins=tuple(bins),
        range=(float(angles.min()), float(angles.max())),
        deviations=(float(apart.min()), float(apart.max())),
        # A bin's deviation is known and the same each day, so it is added in full (JCGM 100, F.2.4.5).
        expanded_uncertainty=max(float(np.max(np.abs(apart) + expanded)), result.expanded_uncertainty),
        at_45=gain * float(readings.ratio[near_45].mean()) if near_45.any() else None,
    )


def _without(standard: float, part: float) -> float:
    """A standard uncertainty without one of its independent parts."""
    return math.sqrt(max(standard**2 - part**2, 0.0))


def _way_to_darkest(levels: Array, irradiance: float) -> Array:
    """For each irradiance, from 0 at `irradiance` to 1 at the lowest, linear in 1/irradiance."""
    if levels.min() >= irradiance:
        return np.ones(len(levels))
    return np.maximum((irradiance / levels - 1) / (irradiance / float(levels.min()) - 1), 0.0)
