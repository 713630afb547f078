"""What a data method finds: a sensitivity with its type A uncertainty."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrolib._core.arrays import Array
from metrolib.solar.methods.readings import Readings
from metrolib.solar.methods.requirements import Requirement


@dataclass(frozen=True, kw_only=True)
class SensitivityEstimate:
    """What a data method finds for one test instrument. Sensitivities are in the unit of `Readings.ratio`."""

    kept: Readings
    sensitivity: float
    standard: float
    """The type A standard uncertainty of `sensitivity`."""
    dof: float | None
    rule: str
    """How `standard` was found, for the budget."""
    requirements: Sequence[Requirement] = ()
    series: NDArray[np.intp] | None = None
    """For a method with series: the number of each kept reading's series, from 0 in order of time."""
    terms: Array | None = None
    """The sensitivity of each series, or else of each kept reading. By default it is signal over irradiance."""
    figures: Mapping[str, float] = field(default_factory=dict)
    """Further numbers for the report, by caption. A caption ends with its unit, as in "scatter of the ratios, %"."""
    warnings: Sequence[str] = ()


Estimate = SensitivityEstimate  # its name in `metrolib.solar`


def relative_scatter(values: Array) -> float:
    """The standard deviation divided by the mean; 0 for a single value."""
    return float(values.std(ddof=1) / values.mean()) if len(values) > 1 else 0.0


def mean_of(
    kept: Readings,
    sensitivities: ArrayLike,
    *,
    requirements: Sequence[Requirement] = (),
    series: NDArray[np.intp] | None = None,
    as_factors: bool = False,
) -> SensitivityEstimate:
    """The mean of the sensitivities, with s/√n as its type A uncertainty.

    Parameters
    ----------
    kept
        The readings that the result rests on.
    sensitivities
        One for each series, or else for each kept reading, in the unit of `kept.ratio`, such as µV/(W/m²).
    requirements
        What the method asks of the campaign, each with its verdict.
    series
        For a method with series: the number of each kept reading's series, from 0 in order of time.
    as_factors
        Whether to average the calibration factors, which are the reciprocals, as ISO 9847 and ASTM E816 do.
    """
    terms = np.asarray(sensitivities, dtype=float)
    what = "readings" if series is None else "series"
    if len(terms) < 2:
        raise kept.too_few(f"a standard deviation needs two {what}, and only one is left")
    averaged = 1 / terms if as_factors else terms
    mean = float(averaged.mean())
    sensitivity = 1 / mean if as_factors else mean
    return SensitivityEstimate(
        kept=kept,
        sensitivity=sensitivity,
        standard=abs(sensitivity / mean) * float(averaged.std(ddof=1)) / math.sqrt(len(terms)),
        dof=len(terms) - 1,
        rule=f"The standard deviation of {len(terms)} {what}, divided by √{len(terms)}.",
        requirements=requirements,
        series=series,
        terms=terms,
    )
