"""The type A uncertainty of a mean of calibration ratios, which drift through a day and differ between days."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.stored import Stored
from metrolib.gum.inputs import autocorrelated, autocorrelation_sum, between_variance, lagged_products
from metrolib.solar.sky.sun import unix_seconds

if TYPE_CHECKING:
    import pandas as pd

_MOST_VALUES = 16384
_SIGNIFICANT = 1.645  # a normal variable's one-sided 5 % point
_HANDOVER = 12


class Spread(Stored):
    """A standard uncertainty of the mean, with its degrees of freedom."""

    standard: float
    dof: float


class CorrelatedTypeA(Stored):
    """Three evaluations of one mean's uncertainty; `standard` and `dof` are the ones to use, for the reason `rule`."""

    count: int
    days: int
    independent: Spread
    """s/√N."""
    autocorrelation: Spread | None
    between_days: Spread | None
    standard: float
    dof: float
    rule: str


def correlated_type_a(values: ArrayLike, times: pd.DatetimeIndex | ArrayLike, days: ArrayLike) -> CorrelatedTypeA:
    """The uncertainty of the mean of `values`, allowing for correlation within a day and for effects of whole days.

    It is the larger of the figure from their autocorrelation and that from the scatter of the days' means.
    """
    seconds = unix_seconds(times) if hasattr(times, "tz") else np.asarray(times, dtype=float)  # type: ignore[arg-type]
    order = np.argsort(seconds, kind="stable")
    ordered = np.asarray(values, dtype=float)[order]
    if len(ordered) < 2 or not np.isfinite(ordered).all():
        raise InputError("a type A uncertainty needs two or more finite values", cure="Give more readings.")
    day = np.unique(np.asarray(days)[order], return_inverse=True)[1]
    count, day_count = len(ordered), int(day.max()) + 1
    deviations = ordered - ordered.mean() if np.ptp(ordered) else np.zeros(count)

    independent = _independent(deviations)
    serial = _autocorrelation(deviations, alone=day_count == 1)
    between = _between_days(deviations, day) if day_count > 1 else None
    if between is None:
        used, rule = serial, "from the autocorrelation; one day cannot show how days differ"
    elif between.standard >= serial.standard:
        used, rule = between, f"from the scatter between {day_count} days"
    else:
        # A few days may agree by luck. So the degrees of freedom rise from theirs only as fast as keeps the coverage
        # near 95 % both with and without an effect of days (docs/background/coverage.md).
        trust = (serial.standard / max(between.standard, 1e-6 * serial.standard)) ** _HANDOVER
        used = Spread(standard=serial.standard, dof=max(between.dof, min(serial.dof, between.dof * trust)))
        rule = f"from the autocorrelation, as the {day_count} days agree within it"
    return CorrelatedTypeA(
        count=count,
        days=day_count,
        independent=independent,
        autocorrelation=serial,
        between_days=between,
        standard=used.standard,
        dof=used.dof,
        rule=rule,
    )


def _independent(deviations: Array) -> Spread:
    count = len(deviations)
    return Spread(standard=math.sqrt(float(np.square(deviations).sum()) / (count * (count - 1))), dof=count - 1)


def _autocorrelation(deviations: Array, *, alone: bool) -> Spread:
    """From the autocorrelation, summed up to its first transit through zero; never below s/√N.

    Subtracting the mean hides the slowest part of the error. The scatter between days shows that part; so only a
    figure that stands `alone` is corrected for it, and pays for correlations that may be chance.
    """
    plain = _independent(deviations)
    if len(deviations) > _MOST_VALUES:  # the means of short blocks have the same mean, with the same uncertainty
        edges = np.arange(_MOST_VALUES + 1) * len(deviations) // _MOST_VALUES
        deviations = np.add.reduceat(deviations, edges[:-1]) * (_MOST_VALUES / len(deviations))
    count = len(deviations)
    if not plain.standard or not deviations.any():
        return plain
    if alone:
        corrected = autocorrelated(deviations)
        standard, dof = corrected.standard_uncertainty, corrected.dof
    else:
        products = lagged_products(deviations)
        summed = autocorrelation_sum(products[1:] / products[0], chance=_SIGNIFICANT / math.sqrt(count))
        standard, dof = _independent(deviations).standard * math.sqrt(summed.factor), summed.dof
    return Spread(standard=standard, dof=dof) if standard > plain.standard * (1 + 1e-12) else plain


def _between_days(deviations: Array, day: NDArray[np.intp]) -> Spread:
    """From the days' means, as random effects; with equal days it is their s/√D.

    The mean weighs each day by its readings, whereas a short day says nearly as much about the effect of days as a
    long one. So that effect is estimated first (Paule and Mandel 1982), and then propagated with the mean's weights.
    """
    sizes = np.bincount(day)
    means = np.bincount(day, deviations) / sizes
    dof = len(sizes) - 1
    residuals = deviations - means[day]
    scatter = float(np.square(residuals).sum()) / max(len(day) - len(sizes), 1)
    of_mean = _autocorrelation(residuals, alone=False).standard ** 2
    within = np.minimum(of_mean * len(day) / sizes, scatter)

    def chi_squared(effect: float) -> float:
        weights = 1 / (effect + within)
        return float(np.sum(weights * (means - np.sum(weights * means) / weights.sum()) ** 2))

    most = float(means.var(ddof=1))
    if not most:
        return Spread(standard=0.0, dof=dof)
    effect = between_variance(chi_squared, dof, most, halvings=30)
    variance = np.sum((sizes / len(day)) ** 2 * (effect + within)) * chi_squared(effect) / dof
    return Spread(standard=math.sqrt(variance), dof=dof)
