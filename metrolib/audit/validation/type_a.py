"""Type A statistics and regression, against NIST's Statistical Reference Datasets and R."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrolib.audit.validation.figures import Case, Figure, within
from metrolib.gum import type_a
from metrolib.gum.inputs import huber

_NIST = "NIST Statistical Reference Datasets, "


def _columns(name: str) -> NDArray[np.float64]:
    return np.loadtxt(Path(__file__).with_name("data") / f"{name}.csv", delimiter=",", skiprows=1, ndmin=2).T


def _univariate(name: str, mean: float, s: float, r1: float, relative: float = 1e-12) -> Iterator[Figure]:
    if name == "NumAcc1":
        readings = [10000001.0, 10000003.0, 10000002.0]
    elif name.startswith("NumAcc"):
        whole = int(mean)
        readings = [float(f"{whole}.{tenths}") for tenths in (2, *(1, 3) * 500)]
    else:
        readings = _columns(f"strd-{name.lower()}")[0].tolist()
    found = type_a.mean(readings)
    yield from within(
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
    yield from within(
        _NIST + "Norris",
        1e-10,
        intercept=(-0.262323073774029, intercept.value),
        u_of_the_intercept=(0.232818234301152, intercept.standard_uncertainty),
        slope=(1.00211681802045, slope.value),
        u_of_the_slope=(0.000429796848199937, slope.standard_uncertainty),
        residual_deviation=(0.884796396144373, line.residual_deviation),
    )


def _anova(name: str, between: float, inside: float, f: float, s: float, relative: float) -> Iterator[Figure]:
    groups, readings = _columns(f"strd-{name.lower()}")
    found = type_a.anova([readings[groups == group] for group in np.unique(groups)])
    yield from within(
        _NIST + name,
        relative,
        mean_square_between=(between, found.mean_square_between),
        mean_square_within=(inside, found.mean_square_within),
        F=(f, found.f),
        residual_deviation=(s, found.s_within),
    )


def _huber() -> Iterator[Figure]:
    source = "R 4.2.2, MASS 7.3-58.2, rlm; computed with it on simulated readings"
    irradiance, signal = _columns("rlm-1-pyrheliometer")
    origin = huber(irradiance[:, None], signal)
    irradiance, signal = _columns("rlm-2-pyranometer")
    line = huber(np.column_stack([np.ones_like(irradiance), irradiance]), signal)
    yield from within(
        source,
        1e-9,
        slope_through_the_origin=(8.72902242237, origin.coefficients[0]),
        its_standard_error=(0.001822000526, origin.standard_errors[0]),
        intercept=(-14.7591283499, line.coefficients[0]),
        slope=(11.4145293173, line.coefficients[1]),
        standard_error_of_the_slope=(0.006313134712, line.standard_errors[1]),
        scale=(19.8815625763, line.robust_scale),
    )


_CASES: dict[str, Case] = {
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
}


def cases() -> dict[str, Case]:
    return _CASES
