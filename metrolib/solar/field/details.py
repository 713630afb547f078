"""What a record of the kind "irradiance" holds under `details`."""

from __future__ import annotations

from typing import Any

from metrolib.gum.results.sources import Stored


class Sums(Stored):
    """One element a period. Irradiation is None where a period has no reading."""

    value: list[float | None]
    standard_uncertainty: list[float | None]
    expanded_uncertainty: list[float | None]
    readings: list[int]
    gap_hours: list[float]
    daylight_gap_hours: list[float] | None = None
    """None without a site."""


class Gap(Stored):
    start: str
    end: str
    hours: float


class Plotted(Stored):
    """A few hundred rounded readings in W/m², for plots; `seconds` are since 1970 UTC."""

    seconds: list[float]
    irradiance: list[float | None]
    expanded_uncertainty: list[float | None]


class ChannelDetails(Stored):
    """One radiometer; the result of the same name is its `whole` sum."""

    name: str
    column: str
    rows: int
    left_out: dict[str, int]
    """Rows by reason."""
    night_readings: int | None
    """Those that the sums take as zero; None where the night is kept."""
    gap_count: int
    longest_gaps: list[Gap]
    whole: Sums
    sums: dict[str, Sums]
    """By period."""
    brightest_day: Plotted
    sample: Plotted


class FieldDetails(Stored):
    """Times are ISO 8601, in `timezone`; sums are in `unit`."""

    start: str
    end: str
    timezone: str
    unit: str
    data: dict[str, Any]
    """How the files were read."""
    starts: dict[str, list[str]]
    """By period, when each of its sums starts."""
    channels: list[ChannelDetails]
