"""What a record of the kind "irradiance" holds under `details`."""

from __future__ import annotations

from typing import Any

from metrolib._core.stored import Stored


def _per_cent(parts: list[float | None], wholes: list[float | None]) -> list[float | None]:
    pairs = zip(parts, wholes, strict=True)
    return [100 * part / abs(whole) if whole and part is not None else None for part, whole in pairs]


class Sums(Stored):
    """One element a period. Irradiation is None where a period has no reading."""

    value: list[float | None]
    standard_uncertainty: list[float | None]
    expanded_uncertainty: list[float | None]
    readings: list[int]
    gap_hours: list[float]
    daylight_gap_hours: list[float] | None = None
    """None without a site."""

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
