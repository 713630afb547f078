"""Type A evaluation of standard uncertainty (JCGM 100 4.2). What these functions return serves as a budget's input."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError, located
from metrolib._core.stored import fingerprint
from metrolib.gum.inputs.autocorrelation import autocorrelation_sum, lagged_products
from metrolib.gum.inputs.series import masked_rows, numbers, unmasked, without_rows
from metrolib.gum.inputs.spec import Input


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A mean of `n` readings with its standard uncertainty. `standard_deviation` is the scatter of one reading."""

    value: float
    standard_uncertainty: float
    dof: float
    n: int
    standard_deviation: float
    autocorrelation: float = 0.0
    """The correlation between each reading and the next."""
    unit: str = ""

    def _as_input(self) -> dict[str, Any]:
        keys = {"value": self.value, "standard": self.standard_uncertainty, "dof": self.dof, "type": "A"}
        return keys | ({"unit": self.unit, "relative": False} if self.unit else {})


def _deviations(x: Array) -> tuple[float, Array]:
    centre = float(x[0]) + math.fsum(x - x[0]) / len(x)  # exact for equal readings, and free of cancellation
    return centre, x - centre


def mean(readings: ArrayLike, *, unit: str = "") -> Estimate:
    """The mean of n independent readings. Its standard uncertainty is their standard deviation divided by √n.

    Parameters
    ----------
    readings
        Two or more readings. Masked ones are left out, and `n` counts the others.
    unit
        The unit of the numbers, such as "mV". Quantities are converted to it. Without it, they keep their own unit.

    Examples
    --------
    >>> found = mean([1, 2, 3, 4, 5, 6])
    >>> found.value, round(found.standard_uncertainty, 4), found.dof
    (3.5, 0.7638, 5)
    """
    x, unit = numbers(unmasked(readings), unit, least=2)
    centre, d = _deviations(x)
    squares = float(d @ d)
    s = math.sqrt(squares / (len(x) - 1))
    return Estimate(
        value=centre,
        standard_uncertainty=s / math.sqrt(len(x)),
        dof=len(x) - 1,
        n=len(x),
        standard_deviation=s,
        autocorrelation=float(d[:-1] @ d[1:]) / squares if squares else 0.0,
        unit=unit,
    )


def autocorrelated(readings: ArrayLike, *, unit: str = "") -> Estimate:
    """The mean of an evenly spaced, stationary series whose readings are correlated.

    The autocorrelation is summed up to its first transit through zero, which gives the effective number of readings
    (Zięba and Ramza 2011, Metrol. Meas. Syst. 18, 529). A sum over K lags has about n/(2K + 1) degrees of freedom.

    Parameters
    ----------
    readings
        Two or more readings, in order of time.
    unit
        The unit of the numbers, such as "mV". Quantities are converted to it. Without it, they keep their own unit.
    """
    x, unit = numbers(readings, unit, least=2)
    plain = mean(x, unit=unit)
    if not plain.standard_deviation:
        return plain
    d = _deviations(x)[1]
    n = len(d)
    found = autocorrelation_sum(lagged_products(d)[1:] / (d @ d))
    if not found.lags:
        return plain
    # Subtracting the mean takes (2K + 1)/n of the sum with it.
    left = max((1 - found.lags / n) * (1 - (found.lags + 1) / n), 1 / n)
    u = min(math.sqrt(float(d @ d) * (found.factor / left)) / n, plain.standard_deviation)
    return replace(plain, standard_uncertainty=u, dof=found.dof)


def simultaneous(readings: Mapping[str, ArrayLike], *, units: Mapping[str, str] | None = None) -> dict[str, Input]:
    """Inputs from readings taken together, whose means are correlated (JCGM 100 5.2.3).

    Parameters
    ----------
    readings
        The readings of each quantity by its name, in complete rows. A DataFrame is accepted.
    units
        The unit of each quantity whose readings have none.
    """
    columns = {}
    masked = masked_rows(*(column for _, column in readings.items()))
    for name, column in readings.items():
        with located(name):
            columns[name] = numbers(without_rows(column, masked), (units or {}).get(name, ""), least=2)
    sample = fingerprint({name: x.tolist() for name, (x, _) in columns.items()})
    return {name: Input(readings=tuple(x.tolist()), unit=unit, sample=sample) for name, (x, unit) in columns.items()}


@dataclass(frozen=True, kw_only=True)
class Anova:
    """A one-way analysis of variance (JCGM 100 H.5)."""

    mean_square_between: float
    mean_square_within: float
    dof_between: int
    dof_within: int
    f: float
    p: float
    """The probability of an F that is at least as large, if the groups do not differ."""
    s_within: float
    s_between: float
    with_group_effect: Estimate
    """The mean of the groups' means, with an uncertainty from their scatter. This is the cautious choice."""
    without_group_effect: Estimate
    """The mean of all readings, as if the groups did not differ."""


def _summaries(
    groups: Iterable[ArrayLike] | None, unit: str, **given: ArrayLike | None
) -> tuple[float, Array, Array, Array, str]:
    """An origin, and each group's mean above it, sum of squares and count."""
    if groups is not None and all(item is None for item in given.values()):
        read = [numbers(unmasked(group), unit, least=1) for group in groups]
        if not read or len({own for _, own in read}) > 1:
            raise InputError(
                "the groups are missing or differ in unit", cure="Give the groups, and their common `unit`."
            )
        origin = float(read[0][0][0])
        parts = [(*_deviations(x - origin), len(x)) for x, _ in read]
        means, squares, counts = np.array([(centre, d @ d, n) for centre, d, n in parts]).T
        return origin, means, squares, counts, read[0][1]
    if groups is not None or any(item is None for item in given.values()):
        raise InputError(
            f"either groups of readings or their summaries ({', '.join(given)}) are needed",
            cure="Give the groups or all the summaries, but not both.",
        )
    means, unit = numbers(given["means"], unit) if "means" in given else (np.zeros(1), unit)
    deviations, unit = numbers(given["deviations"], unit, difference=True)
    counts = numbers(np.atleast_1d(np.asarray(given["counts"])), "")[0]
    if (deviations < 0).any() or (counts < 1).any() or not {len(means), len(counts)} <= {1, len(deviations)}:
        raise InputError(
            "the summaries do not fit together",
            cure="Give a standard deviation and a count for each group. They cannot be negative.",
        )
    means, deviations, counts = np.broadcast_arrays(means, deviations, counts)
    return float(means[0]), means - means[0], deviations**2 * (counts - 1), counts, unit


def pooled(
    groups: Iterable[ArrayLike] | None = None,
    *,
    deviations: ArrayLike | None = None,
    counts: Sequence[int] | int | None = None,
    repeats: int = 1,
    unit: str = "",
) -> Estimate:
    """The pooled standard deviation (JCGM 100 4.2.4), as a correction of zero to a mean of `repeats` readings.

    Parameters
    ----------
    groups
        The readings of each group. Leave it out to give summaries of the groups.
    deviations
        The standard deviation of each group, in `unit`.
    counts
        The number of readings in each group, or one number for all.
    repeats
        The number of readings in the mean that the correction is for.
    unit
        The unit of the numbers, such as "mV". Quantities are converted to it. Without it, they keep their own unit.
    """
    _, _, squares, n, unit = _summaries(groups, unit, deviations=deviations, counts=counts)
    dof = int(n.sum()) - len(n)
    if dof < 1 or repeats < 1:
        raise InputError("no group has two readings, or repeats is below 1", cure="Give repeated readings.")
    s = math.sqrt(squares.sum() / dof)
    unit = f"delta_{unit}" if unit in ("degC", "degF") else unit
    return Estimate(
        value=0.0, standard_uncertainty=s / math.sqrt(repeats), dof=dof, n=repeats, standard_deviation=s, unit=unit
    )


def anova(
    groups: Iterable[ArrayLike] | None = None,
    *,
    means: ArrayLike | None = None,
    deviations: ArrayLike | None = None,
    counts: Sequence[int] | int | None = None,
    unit: str = "",
) -> Anova:
    """One-way analysis of variance, from groups of readings or from each group's mean, deviation and count.

    Parameters
    ----------
    groups
        The readings of each group. Leave it out to give summaries of the groups.
    means, deviations
        The mean and the standard deviation of each group, in `unit`.
    counts
        The number of readings in each group, or one number for all.
    unit
        The unit of the numbers, such as "mV". Quantities are converted to it. Without it, they keep their own unit.
    """
    from scipy.special import fdtrc

    origin, centres, squares, n, unit = _summaries(groups, unit, means=means, deviations=deviations, counts=counts)
    total = int(n.sum())
    between, within = len(n) - 1, total - len(n)
    if between < 1 or within < 1:
        raise InputError(
            "at least two groups are needed, and one of them must have two readings", cure="Give more readings."
        )
    grand = float(n @ centres) / total
    ms_between, ms_within = float(n @ (centres - grand) ** 2) / between, float(squares.sum()) / within
    f = ms_between / ms_within if ms_within else math.inf if ms_between else math.nan
    s = math.sqrt((between * ms_between + within * ms_within) / (total - 1))
    by_group = mean(centres, unit=unit)
    return Anova(
        mean_square_between=ms_between,
        mean_square_within=ms_within,
        dof_between=between,
        dof_within=within,
        f=f,
        p=float(fdtrc(between, within, f)),
        s_within=math.sqrt(ms_within),
        s_between=math.sqrt(max(ms_between - ms_within, 0.0) * between / (total - float(n @ n) / total)),
        with_group_effect=replace(by_group, value=origin + by_group.value),
        without_group_effect=Estimate(
            value=origin + grand,
            standard_uncertainty=s / math.sqrt(total),
            dof=total - 1,
            n=total,
            standard_deviation=s,
            unit=unit,
        ),
    )
