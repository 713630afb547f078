"""What the record of an instrument's history holds in `details`."""

from __future__ import annotations

import datetime as dt
from typing import Literal

from metrolib._core.stored import Stored
from metrolib.compare.interlab.details import Consistency

Signal = Literal["", "warning", "action", "run", "trend"]


class Point(Stored):
    """One calibration: its change from the one before, and its place on the control chart."""

    date: dt.date
    lab: str
    value: float
    standard_uncertainty: float | None
    change: float | None = None
    relative_change: float | None = None
    change_expanded: float | None = None
    en: float | None = None
    en_independent: float | None = None
    significant: bool | None = None
    in_baseline: bool
    sigma: float
    """The standard deviation of its distance from the chart's centre line; the limits are at 2 and 3 of these."""
    signal: Signal = ""


class LinePoint(Stored):
    """The fitted line, with the expanded uncertainty of its value."""

    date: dt.date
    value: float
    expanded_uncertainty: float


class HistoryDetails(Stored):
    """The details of the record of an instrument's history."""

    instrument: str
    unit: str
    points: tuple[Point, ...]
    centre: float
    limits_from: Literal["uncertainties", "moving range"]
    in_control: bool
    drift_significant: bool
    relative_drift: float | None
    relative_drift_expanded: float | None
    consistency: Consistency | None
    """Of the calibrations about the line."""
    line: tuple[LinePoint, ...]
