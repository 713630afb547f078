"""One component of a station: its readings, their flags, and the radiometers that each reading rests on."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metrolib._core.arrays import Array
from metrolib._core.errors import located
from metrolib.data.cells import Marks
from metrolib.gum.results import Coverage
from metrolib.solar.field.budget import SensorBudget
from metrolib.solar.field.response import Conditions, Response, uncertainty
from metrolib.solar.field.runs import NO_ROWS, joined
from metrolib.solar.field.timeline import Timeline

DIMMEST_DAY = 5.0  # W/m²; the darkest overcast noon is brighter

_YEAR = 365.25 * 86400


def seconds_at(date: datetime.date) -> float:
    return pd.Timestamp(date).timestamp()


@dataclass(frozen=True)
class Deployment:
    """The `rows` in which a channel has one instrument, one calibration and one setting of its logger."""

    rows: slice
    place: str
    """Where its keys are in the channel's spec; empty for the channel's own."""
    column: str
    budget: SensorBudget
    line: tuple[float, float]
    """The irradiance at no signal, and its slope."""


@dataclass
class Channel:
    """Each array has an element for each row of the table."""

    name: str
    timeline: Timeline
    logged: Array
    """The column as it was read."""
    signal: Array
    """Referred to the stated sensitivity; NaN where the radiometer's own reading is not used."""
    irradiance: Array
    """In W/m²; NaN in the gaps."""
    deployments: list[Deployment] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)
    flags: dict[str, NDArray[np.intp]] = field(default_factory=dict)
    """The rows that fail each test."""
    rejected: dict[str, NDArray[np.intp]] = field(default_factory=dict)
    """The rows that each test has made a gap."""
    explained: dict[str, NDArray[np.intp]] = field(default_factory=dict)
    """Of those that fail a comparison, the rows in which another test has found the faulty radiometer."""
    network_marks: Marks | None = None
    cos_incidence: Array | None = None
    """On a tilted or tracking plane; NaN where that is not known."""
    beam: Any = 0.0
    drift_share: Any = 0.0
    """That of the next calibration in the sensitivity."""
    correction: Any = 1.0
    """The sensitivity at each reading over the stated one."""
    closure: Any = 0.0
    """The unexplained closure error, as a standard uncertainty in W/m²."""
    binned: Any = 0.0
    """The same for a correction by a table of sensitivity against angle."""
    filled: list[list[Share]] = field(default_factory=list)
    """For each set of rows that is filled from other radiometers: the shares that add up to it."""

    @property
    def used(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.irradiance)

    @property
    def highest(self) -> float:
        return float(np.fmax.reduce(self.irradiance))

    def doubted_by(self, tests: Iterable[str]) -> NDArray[np.intp]:
        """The rows that fail any of these tests, and not through a fault that is found already."""
        failed = (test for test in tests if test in self.flags)
        return joined([np.setdiff1d(self.flags[test], self.explained.get(test, NO_ROWS), True) for test in failed])

    @functools.cached_property
    def flagged(self) -> NDArray[np.intp]:
        """The radiometer's own readings that are in doubt, and are kept."""
        rows = self.doubted_by(self.flags.keys() - {"filled"})
        kept: NDArray[np.intp] = rows[~np.isnan(self.signal[rows])]
        return kept

    def correct(self, rows: slice, relative: Array) -> None:
        """Refer the signal to the stated sensitivity, where the sensitivity is `relative` to that."""
        if not isinstance(self.correction, np.ndarray):
            self.correction = np.ones(len(self.signal))
        self.correction[rows] *= relative
        self.signal[rows] /= relative

    def leave_out(self, reason: str, rows: slice | NDArray[np.intp]) -> None:
        if count := int(np.count_nonzero(~np.isnan(self.irradiance[rows]))):
            self.left_out[reason] = self.left_out.get(reason, 0) + count
            self.signal[rows] = self.irradiance[rows] = np.nan

    def reject(self, test: str, rows: NDArray[np.intp]) -> None:
        rows = rows[~np.isnan(self.irradiance[rows])]
        if len(rows):
            self.rejected[test] = np.union1d(self.rejected[test], rows) if test in self.rejected else rows
            self.leave_out(test if test == "impossible" else f"failed {test}", rows)

    @functools.cached_property
    def own(self) -> list[Share]:
        return [Share(self, each, each.rows, f"{self.name} {place}") for place, each in enumerate(self.deployments)]

    @property
    def shares(self) -> list[Share]:
        return [*self.own, *(share for shares in self.filled for share in shares)]

    def uncertainty(self, coverage: Coverage) -> tuple[Array, Array]:
        """Of each reading: the standard and the expanded one, in W/m²."""
        groups = [*([share] for share in self.own), *self.filled]
        found = [uncertainty([(share.response, share.conditions()) for share in each], coverage) for each in groups]
        if len(found) == 1 and len(found[0][0]) == len(self.irradiance):
            return found[0]
        standard, expanded = np.full((2, len(self.irradiance)), np.nan)
        for shares, values in zip(groups, found, strict=True):
            standard[shares[0].rows], expanded[shares[0].rows] = values
        return standard, expanded


@dataclass
class Share:
    """The `rows` of one deployment of a `channel`, each times a `factor`, as they enter a reading or a sum."""

    channel: Channel
    deployment: Deployment
    rows: slice | NDArray[np.intp]
    readings: str
    """Tells these readings from all others."""
    factor: Array | None = None
    negative: bool = False
    _responses: dict[tuple[str, ...], Response] = field(default_factory=dict)

    @property
    def response(self) -> Response:
        further = tuple(name for name in ("closure", "binned") if isinstance(getattr(self.channel, name), np.ndarray))
        if further not in self._responses:
            with located(self.channel.name), located(self.deployment.place):
                found = self.deployment.budget.response(self.readings, further)
            self._responses[further] = found.negated() if self.negative else found
        return self._responses[further]

    def value(self, at: Conditions) -> Array:
        intercept, slope = self.deployment.line
        value: Array = intercept * at.one + slope * at.signal
        return -value if self.negative else value

    def conditions(self) -> Conditions:
        """What each reading's errors depend on."""
        channel, budget = self.channel, self.deployment.budget

        def part(values: Any) -> Any:
            return values[self.rows] if isinstance(values, np.ndarray) else values

        signal, correction = part(channel.signal), part(channel.correction)
        size = np.abs(signal + budget.zero / correction) if budget.meter else 0.0
        ageing: Any = 0.0
        if (date := budget.sensor.calibrated) is not None:
            times = part(channel.timeline.middles)
            age = np.abs(times - seconds_at(date))
            if budget.drift is not None:  # from the nearer of the two calibrations
                age = np.minimum(age, np.abs(times - seconds_at(budget.drift.after)))
            ageing = signal * np.maximum(age / _YEAR - 1, 0)
        drifted = signal * part(channel.drift_share) if budget.drift else 0.0
        at = Conditions(
            signal=signal,
            size=size,
            beam=part(channel.beam),
            ageing=ageing,
            noisy_signal=signal,
            noisy_one=1.0,
            drifted=drifted,
            closure=part(channel.closure),
            binned=part(channel.binned),
        )
        return at if self.factor is None else Conditions(*(self.factor * each for each in at))
