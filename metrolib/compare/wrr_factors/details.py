"""What the record of a comparison of radiometers holds in `details`."""

from __future__ import annotations

import datetime as dt

from metrolib._core.stored import Stored


class Factor(Stored):
    """A radiometer's new WRR factor; `sigma` is the standard deviation of its `n` ratios."""

    name: str
    in_group: bool
    factor: float | None
    """None where fewer than two ratios are left."""
    sigma: float | None
    n: int
    readings: int
    """Its readings in all: `n`, `rejected`, and those at times with no reference."""
    rejected: int
    days: int
    sigma_before_rejection: float | None
    independent_uncertainty: float | None
    """σ/√N."""
    correlated_uncertainty: float | None
    """The same, allowing for correlation within days and for differences between them."""
    known_factor: float | None = None
    change: float | None = None
    """Of the new factor from the known one, as a share."""


class Dropped(Stored):
    reason: str
    times: int


class Trace(Stored):
    """A radiometer's ratios for a plot: the reading's number, and its distance from the factor in ppm."""

    name: str
    positions: tuple[int, ...]
    deviations: tuple[float, ...]
    kept: tuple[bool, ...]


class FactorDetails(Stored):
    """The details of the record of a comparison of radiometers."""

    factors: tuple[Factor, ...]
    start: dt.datetime
    end: dt.datetime
    times: int
    dropped: tuple[Dropped, ...]
    used: int
    reject: float | None
    data_notes: tuple[str, ...] = ()
    traces: tuple[Trace, ...] = ()
