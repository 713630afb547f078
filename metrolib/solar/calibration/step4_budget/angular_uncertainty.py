"""The uncertainty of a pyranometer's sensitivity at each angle, and of one value used over all of them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from metrolib.gum.results import Result
from metrolib.solar.calibration.step2_screen.angles import incidence
from metrolib.solar.calibration.step3_estimate.angular_bins import binned
from metrolib.solar.calibration.step3_estimate.run_method import MethodRun
from metrolib.solar.methods.readings import Readings
from metrolib.solar.records.angular_response import BIN_WIDTH, AngularBin, AngularResponse


def type_b_share(result: Result) -> float:
    """The relative standard uncertainty of a calibration's result without its repeatability."""
    (repeatability,) = [row.contribution for row in result.budget if row.depth == 0 and row.name == "f_A"]
    return math.sqrt(max(result.standard_uncertainty**2 - repeatability**2, 0.0)) / result.value


def angular_response(
    run: MethodRun,
    result: Result,
    *,
    gain: float,
    irradiance: float,
    budget_for: Callable[[Readings], Result] | None,
) -> AngularResponse | None:
    """The table for a `result` whose budget was taken at `irradiance`.

    Fixed limits and pointing errors weigh more under a low sun. So `budget_for` evaluates the budget again for the
    darkest bin of each half of the day, and the bins between get a type B figure that is linear in 1/irradiance.
    It is None for a budget that is the same at every irradiance.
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

    type_b = np.full(len(cells), type_b_share(result))
    for half in filter(np.any, (cells % 2 == 0, cells % 2 == 1)):
        if budget_for is None:
            break
        darkest = np.flatnonzero(half)[np.argmin(levels[half])]
        at_darkest = type_b_share(budget_for(Readings(readings._channels, readings.rows[group == darkest])))
        way = np.ones(half.sum())
        if levels[darkest] < irradiance:
            way = np.maximum((irradiance / levels[half] - 1) / (irradiance / levels[darkest] - 1), 0.0)
        type_b[half] += way * np.maximum(at_darkest - type_b[half], 0.0)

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
