"""The published cases that are no budgets: type A statistics, regression, comparisons and the Santiago series."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from metrolib._core.files import shipped
from metrolib.gum import type_a
from metrolib.gum.inputs.regression import huber

if TYPE_CHECKING:
    from metrolib.audit.validation.run import Case, Figure

_NIST = "NIST Statistical Reference Datasets, "
_ABAL = "Abal and Monetta (2019)"


def _columns(name: str) -> NDArray[np.float64]:
    return np.loadtxt(Path(__file__).with_name("data") / f"{name}.csv", delimiter=",", skiprows=1, ndmin=2).T


def _within(source: str, relative: float, note: str = "", **figures: tuple[float, float | None]) -> Iterator[Figure]:
    for name, (published, computed) in figures.items():
        yield name.replace("_", " "), source, published, computed, relative * abs(published), note


def _univariate(name: str, mean: float, s: float, r1: float, relative: float = 1e-12) -> Iterator[Figure]:
    if name == "NumAcc1":
        readings = [10000001.0, 10000003.0, 10000002.0]
    elif name.startswith("NumAcc"):
        whole = int(mean)
        readings = [float(f"{whole}.{tenths}") for tenths in (2, *(1, 3) * 500)]
    else:
        readings = _columns(f"strd-{name.lower()}")[0].tolist()
    found = type_a.mean(readings)
    yield from _within(
        _NIST + name,
        relative,
        "The tolerance is wider because the readings have no exact binary form." if relative > 1e-12 else "",
        mean=(mean, found.value),
        standard_deviation=(s, found.standard_deviation),
        autocorrelation_at_lag_1=(r1, found.autocorrelation),
    )


def _norris() -> Iterator[Figure]:
    y, x = _columns("strd-norris")
    line = type_a.fit(x, y)
    intercept, slope = line.coefficients
    yield from _within(
        _NIST + "Norris",
        1e-10,
        intercept=(-0.262323073774029, intercept.value),
        u_of_the_intercept=(0.232818234301152, intercept.standard_uncertainty),
        slope=(1.00211681802045, slope.value),
        u_of_the_slope=(0.000429796848199937, slope.standard_uncertainty),
        residual_deviation=(0.884796396144373, line.residual_deviation),
    )


def _anova(name: str, between: float, within: float, f: float, s: float, relative: float) -> Iterator[Figure]:
    groups, readings = _columns(f"strd-{name.lower()}")
    found = type_a.anova([readings[groups == group] for group in np.unique(groups)])
    yield from _within(
        _NIST + name,
        relative,
        mean_square_between=(between, found.mean_square_between),
        mean_square_within=(within, found.mean_square_within),
        F=(f, found.f),
        residual_deviation=(s, found.s_within),
    )


def _huber() -> Iterator[Figure]:
    source = "R 4.2.2, MASS 7.3-58.2, rlm; computed with it on simulated readings"
    irradiance, signal = _columns("rlm-1-pyrheliometer")
    origin = huber(irradiance[:, None], signal)
    irradiance, signal = _columns("rlm-2-pyranometer")
    line = huber(np.column_stack([np.ones_like(irradiance), irradiance]), signal)
    yield from _within(
        source,
        1e-9,
        slope_through_the_origin=(8.72902242237, origin.coefficients[0]),
        its_standard_error=(0.001822000526, origin.standard_errors[0]),
        intercept=(-14.7591283499, line.coefficients[0]),
        slope=(11.4145293173, line.coefficients[1]),
        standard_error_of_the_slope=(0.006313134712, line.standard_errors[1]),
        scale=(19.8815625763, line.robust_scale),
    )


def _comparisons() -> Iterator[Figure]:
    from metrolib.compare.published_figures import published_checks

    for each in published_checks():
        yield f"{each.case}: {each.figure}", each.source, each.published, each.computed, each.tolerance, each.note


def _santiago(name: str, table: str, expected: dict[str, tuple[float, float, float]]) -> Iterator[Figure]:
    """`expected` has, in W/m² per mV, the factor from the subset of series, and the printed one with its U."""
    from metrolib.solar import Campaign

    record = Campaign.from_file(shipped("examples") / "santiago-2018" / f"{name}.toml").evaluate()
    factors = {each["instrument"]["name"]: each["factor"]["value"] for each in record.details["calibrations"]}
    subset = "Only a subset of the printed series is at hand, so the tolerance is the printed U."
    for instrument, (recomputed, printed, expanded) in expected.items():
        figure, found = f"F of {instrument}, (W/m²)/mV", factors[instrument]
        yield figure, f"{_ABAL}, appendix B; recomputed as F_R times the mean κ", recomputed, found, 0.0005, ""
        yield figure, f"{_ABAL}, table {table}", printed, found, expanded, subset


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

CASES: dict[str, Case] = {
    "type A/NumAcc1": partial(_univariate, "NumAcc1", 10000002, 1, -0.5),
    "type A/NumAcc2": partial(_univariate, "NumAcc2", 1.2, 0.1, -0.999),
    "type A/NumAcc3": partial(_univariate, "NumAcc3", 1000000.2, 0.1, -0.999, 1e-9),
    "type A/NumAcc4": partial(_univariate, "NumAcc4", 10000000.2, 0.1, -0.999, 1e-8),
    "type A/Mavro": partial(_univariate, "Mavro", 2.001856, 0.000429123454003053, 0.937989183438248),
    "type A/Michelso": partial(_univariate, "Michelso", 299.8524, 0.0790105478190518, 0.535199668621283),
    "type A/Lew": partial(_univariate, "Lew", -177.435, 277.332168044316, -0.307304800605679),
    "type A/Norris": _norris,
    "type A/SiRstv": partial(_anova, "SiRstv", 0.0127865654, 0.010831828, 1.18046237440255, 0.104076068334656, 1e-11),
    "type A/AtmWtAg": partial(
        _anova, "AtmWtAg", 3.638341875e-9, 2.28155932971014e-10, 15.9467335677930, 1.51048314446410e-5, 1e-8
    ),
    "type A/Huber regression": _huber,
    "comparison/published results": _comparisons,
    "Santiago/first logger": partial(_santiago, "campaign", "2.6", _FIRST_LOGGER),
    "Santiago/second logger": partial(_santiago, "second-logger", "2.10", _SECOND_LOGGER),
}
