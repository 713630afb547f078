"""What a record of the kind "irradiance" holds under `details`."""

from __future__ import annotations

from typing import Any

from metrolib._core.stored import Stored

LARGE_SHARE = 0.05
"""Flagged readings with more than this share of a sum's energy are a fault, however they are spread."""
LARGE_GAP = 0.02
"""A sum that lacks more than this share of its daylight has an error as large as a good radiometer's uncertainty."""
LOW_SUN = 75
"""The zenith angle, in degrees, from which the BSRN's comparisons of radiometers have wider limits."""
CLOSURE_LIMITS = (0.08, 0.15)
"""The relative closure error that the BSRN allows at a high and at a low sun."""


def _per_cent(parts: list[float | None], wholes: list[float | None]) -> list[float | None]:
    pairs = zip(parts, wholes, strict=True)
    return [100 * part / abs(whole) if whole and part is not None else None for part, whole in pairs]


class Sums(Stored):
    """Each list has one element for each period. Irradiation is None where a period has no reading."""

    value: list[float | None]
    standard_uncertainty: list[float | None]
    expanded_uncertainty: list[float | None]
    readings: list[int]
    gap_hours: list[float]
    daylight_gap_hours: list[float] | None = None
    """None without a site."""
    flagged_readings: list[int] | None = None
    """The readings that failed a test and are in the sum. This and the following are None where no test was run."""
    flagged_share: list[float | None] | None = None
    """The fraction of the sum's energy that they hold."""
    rejected_readings: list[int] | None = None
    """The readings that a test turned into gaps."""
    filled_readings: list[int] | None = None

    def is_doubtful(self, place: int) -> bool:
        """Whether flagged readings hold a notable share of one sum.

        Parameters
        ----------
        place : int
            The sum's place in the lists, from 0.
        """
        return self.flagged_share is not None and (self.flagged_share[place] or 0.0) > LARGE_SHARE

    @property
    def lacking_hours(self) -> list[float]:
        """The gaps that matter: those in daylight, where the site tells day from night."""
        return self.gap_hours if self.daylight_gap_hours is None else self.daylight_gap_hours

    @property
    def expanded_per_cent(self) -> list[float | None]:
        return _per_cent(self.expanded_uncertainty, self.value)


class Gap(Stored):
    start: str
    end: str
    hours: float


class Plotted(Stored):
    """A few hundred rounded readings in W/m², for plots; `seconds` are since 1970 UTC."""

    seconds: list[float]
    irradiance: list[float | None]
    expanded_uncertainty: list[float | None]

    @property
    def expanded_per_cent(self) -> list[float | None]:
        return _per_cent(self.expanded_uncertainty, self.irradiance)


class DayMap(Stored):
    """Readings by day and hour of the day. Each inner list is one column of `days` days, from midnight on."""

    first_day: str
    days: int
    irradiance: list[list[int | None]]
    """The mean of each cell, in W/m²."""
    states: list[str]
    """A letter for each cell. It is the first of these that applies to any reading in the cell: x filled, r rejected
    by a test, f flagged, o flagged only for a negative offset, s sound. A space means no reading."""


class ClosurePoints(Stored):
    """A few hundred readings: the zenith angle in degrees, and global irradiance divided by direct plus diffuse."""

    zenith: list[float]
    ratio: list[float]
    failed: list[bool]
    readings_tested: int
    readings_failed: int


class Episode(Stored):
    """A period with a fault. `code` is that of its finding."""

    code: str
    channels: list[str]
    start: str
    end: str
    readings: int


class PeriodUsed(Stored):
    """The part of one period of a channel's history that has readings."""

    start: str
    end: str
    instrument: str
    sensitivity: float
    unit: str
    calibrated: str | None
    logged_with: str | None
    drift: float | None
    """The relative change up to the next calibration, where that is interpolated."""
    readings: int


class ChannelDetails(Stored):
    """One radiometer; the result of the same name is its `whole` sum."""

    name: str
    column: str
    rows: int
    left_out: dict[str, int]
    """Rows by reason."""
    night_readings: int | None
    """The readings that the sums take as zero; None where the night is kept."""
    gap_count: int
    longest_gaps: list[Gap]
    whole: Sums
    sums: dict[str, Sums]
    """By period."""
    brightest_day: Plotted
    sample: Plotted
    flags: dict[str, int] = {}
    """The readings that failed each test."""
    lacking_share: float | None = None
    """The fraction of the daylight, or without a site of the time, that the whole sum lacks."""
    day_map: DayMap | None = None
    history: list[PeriodUsed] = []
    """Empty for a channel that has one instrument with one sensitivity."""

    @property
    def has_large_gap(self) -> bool:
        return (self.lacking_share or 0.0) > LARGE_GAP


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
    closure: ClosurePoints | None = None
    episodes: list[Episode] = []
