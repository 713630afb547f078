"""Outlier rejection by a straight line, and the scatter that remains (Abal et al. 2018 II-B; 2019, 2.3.2 and 3.3)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.methods.estimate import SensitivityEstimate, relative_scatter
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import Requirement


def enough_for_a_line(readings: Readings) -> None:
    if len(readings) < 4 or not np.ptp(readings.irradiance):
        raise readings.too_few("a line needs four readings, at different irradiances")


def near_the_line(readings: Readings, residuals: Array, fitted: Array, deviations: float) -> Readings:
    """Those whose residual is within so many standard deviations of the residuals."""
    # Where the readings lie on the line, the residuals are rounding errors, and none is an outlier.
    width = max(deviations * float(residuals.std(ddof=1)), 1e-12 * float(np.abs(fitted).max()))
    kept = readings.keep(f"residual over {deviations:g} s", np.abs(residuals) <= width)
    if len(kept) < 2:
        raise kept.too_few("a standard deviation needs two readings, and only one is left")
    return kept


def with_scatter(
    screened: Readings,
    kept: Readings,
    sensitivity: float,
    requirements: Sequence[Requirement],
    figures: dict[str, float],
) -> SensitivityEstimate:
    """The estimate whose type A uncertainty is the scatter of the kept ratios itself."""
    before, scatter = relative_scatter(1 / screened.ratio), relative_scatter(1 / kept.ratio)
    shown = {"scatter before the cut, %": 100 * before, "scatter after the cut, %": 100 * scatter}
    return SensitivityEstimate(
        kept=kept,
        sensitivity=sensitivity,
        standard=scatter * sensitivity,
        dof=len(kept) - 1,
        rule=f"The standard deviation of the {len(kept)} kept ratios, not divided by √N.",
        requirements=requirements,
        figures=shown | figures,
    )
