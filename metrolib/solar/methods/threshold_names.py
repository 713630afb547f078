"""What each built-in threshold limits, in words for someone who has not seen the campaign's file."""

from __future__ import annotations

_MEANINGS = {
    "cavity_agreement": "greatest difference between cavity radiometers",
    "cavity_months": "greatest age of a cavity radiometer's calibration, in months,",
    "clearness_max": "greatest clearness index",
    "clearness_min": "least clearness index",
    "cloudy_days": "least number of cloudy days",
    "cloudy_hours": "number of hourly integrals to exceed",
    "cloudy_irradiance": "least hourly mean irradiance",
    "day_share": "least share of each day in the readings",
    "days": "least number of days",
    "diffuse_fraction": "greatest diffuse fraction",
    "elevation": "least solar elevation",
    "incidence": "greatest angle of incidence",
    "irradiance": "least irradiance",
    "linke": "greatest Linke turbidity",
    "longest_cycle": "longest cycle of sun and shade",
    "modified_clearness": "least modified clearness index",
    "morning_max": "greatest share of morning readings",
    "morning_min": "least share of morning readings",
    "noon": "hour angle that counts as near noon",
    "noon_scatter": "greatest standard deviation of a series at noon",
    "normal_irradiance": "least irradiance at normal incidence",
    "period_duration": "length of an integrated period",
    "periods": "least number of integrated periods",
    "points": "least number of readings",
    "precision": "greatest standard deviation of the periods",
    "reach": "hour angle to be reached on each side of noon",
    "readings": "least number of readings in a series",
    "reference_months": "greatest age of the reference's calibration, in months,",
    "reference_values": "least number of the reference's values before and after the test instrument's",
    "rejection": "deviation from its series at which a reading is rejected",
    "residual": "residual at which a reading is rejected, in standard deviations,",
    "run": "least number of valid readings in a row",
    "samples": "least number of spot readings in an integral",
    "series": "least number of series",
    "series_duration": "length of a series",
    "series_duration_max": "greatest length of a series",
    "series_duration_min": "least length of a series",
    "settling": "wait after shading or unshading",
    "sky_change": "greatest change of the sky during a cycle",
    "stability": "greatest change during a run",
    "steadiness": "greatest rate of change of the irradiance",
    "test_values": "least number of the test instrument's values",
    "tilted_irradiance": "least irradiance on the tilted plane",
    "unstable_days": "least number of days under an unstable sky",
    "wind": "greatest wind speed",
}


def threshold_meaning(name: str) -> str:
    """Words that follow "the", as in "least solar elevation" for `elevation`."""
    return _MEANINGS.get(name, f"limit on {name.replace('_', ' ')}")
