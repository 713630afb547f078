"""The Santiago intercomparison of pyranometers (Abal and Monetta 2019), from its printed series."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from metrolib._core.files import shipped
from metrolib.audit.validation.figures import Case, Figure

_REPORT = "Abal and Monetta (2019)"
_RECOMPUTED = f"{_REPORT}, appendix B; recomputed as F_R times the mean κ"
_SUBSET = "Only some of the published series are available, so the tolerance is the published U."

# In W/m² per mV: the factor from the subset of series, the printed factor, and the printed U.
_FIRST_LOGGER = {
    "cmp22-110282": (112.022, 112.019, 0.650),
    "cmp22-120420": (111.484, 111.465, 0.645),
    "cmp11-152963": (121.002, 120.842, 0.708),
}
_SECOND_LOGGER = {
    "ms80-16002013": (86.846, 86.77, 1.21),
    "cmp10-141141": (114.580, 114.58, 1.60),
    "ms80-18003080": (102.441, 102.48, 1.43),
    "cmp21-140336": (107.911, 107.93, 1.50),
}


def cases() -> dict[str, Case]:
    return {
        "Santiago/first logger": partial(_factors, "campaign", "2.6", _FIRST_LOGGER),
        "Santiago/second logger": partial(_factors, "second-logger", "2.10", _SECOND_LOGGER),
    }


def _factors(name: str, table: str, expected: dict[str, tuple[float, float, float]]) -> Iterator[Figure]:
    from metrolib.solar import Campaign

    record = Campaign.from_file(shipped("examples") / "santiago-2018" / f"{name}.toml").evaluate()
    factors = {each["instrument"]["name"]: each["factor"]["value"] for each in record.details["calibrations"]}
    for instrument, (recomputed, printed, expanded) in expected.items():
        figure = f"F of {instrument}, (W/m²)/mV"
        yield Figure(figure, _RECOMPUTED, recomputed, factors[instrument], 0.0005)
        yield Figure(figure, f"{_REPORT}, table {table}", printed, factors[instrument], expanded, _SUBSET)
