"""NIST's Statistical Reference Datasets for nonlinear regression, whose results are certified to eleven digits.

One is of NIST's lower level of difficulty, and three of the higher.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from metrolib.audit.validation.figures import Case, Figure
from metrolib.gum import type_a

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _Dataset:
    equation: str
    x: str
    y: str
    coefficients: dict[str, tuple[float, float, float]]
    """For each: NIST's second starting value, the certified value, and its certified standard deviation."""
    residual_deviation: float


_DATASETS = {
    "Misra1a": _Dataset(
        "y = b1*(1 - exp(-b2*x))",
        "77.6 114.9 141.1 190.8 239.9 289.0 332.8 378.4 434.8 477.3 536.8 593.1 689.1 760.0",
        "10.07 14.73 17.94 23.93 29.61 35.18 40.02 44.82 50.76 55.05 61.01 66.40 75.47 81.78",
        {"b1": (250, 2.3894212918e02, 2.7070075241e00), "b2": (0.0005, 5.5015643181e-04, 7.2668688436e-06)},
        1.0187876330e-01,
    ),
    "BoxBOD": _Dataset(
        "y = b1*(1 - exp(-b2*x))",
        "1 2 3 5 7 10",
        "109 149 149 191 213 224",
        {"b1": (100, 2.1380940889e02, 1.2354515176e01), "b2": (0.75, 5.4723748542e-01, 1.0455993237e-01)},
        1.7088072423e01,
    ),
    "Rat43": _Dataset(
        "y = b1 / (1 + exp(b2 - b3*x))^(1/b4)",
        "1 2 3 4 5 6 7 8 9 10 11 12 13 14 15",
        "16.08 33.83 65.80 97.20 191.55 326.20 386.87 520.53 590.03 651.92 724.93 699.56 689.96 637.56 717.41",
        {
            "b1": (700, 6.9964151270e02, 1.6302297817e01),
            "b2": (5, 5.2771253025e00, 2.0828735829e00),
            "b3": (0.75, 7.5962938329e-01, 1.9566123451e-01),
            "b4": (1.3, 1.2792483859e00, 6.8761936385e-01),
        },
        2.8262414662e01,
    ),
    "MGH09": _Dataset(
        "y = b1*(x^2 + x*b2) / (x^2 + x*b3 + b4)",
        "4 2 1 0.5 0.25 0.167 0.125 0.1 0.0833 0.0714 0.0625",
        "0.1957 0.1947 0.1735 0.16 0.0844 0.0627 0.0456 0.0342 0.0323 0.0235 0.0246",
        {
            "b1": (0.25, 1.9280693458e-01, 1.1435312227e-02),
            "b2": (0.39, 1.9128232873e-01, 1.9633220911e-01),
            "b3": (0.415, 1.2305650693e-01, 8.0842031232e-02),
            "b4": (0.39, 1.3606233068e-01, 9.0025542308e-02),
        },
        6.6279236551e-03,
    ),
}


def cases() -> dict[str, Case]:
    return {f"fits/nist-{name.lower()}": partial(_figures, name) for name in _DATASETS}


def _figures(name: str) -> Iterator[Figure]:
    def figure(label: str, certified: float, computed: float) -> Figure:
        return Figure(label, f"NIST StRD, nonlinear regression, {name}", certified, computed, _TOLERANCE * certified)

    given = _DATASETS[name]
    x, y = ([float(number) for number in series.split()] for series in (given.x, given.y))
    fit = type_a.fit_curve(given.equation, x, y, start={key: row[0] for key, row in given.coefficients.items()})
    for key, (_, value, deviation) in given.coefficients.items():
        yield figure(key, value, fit[key].value)
        yield figure(f"{key}: standard uncertainty", deviation, fit[key].standard_uncertainty)
    yield figure("residual standard deviation", given.residual_deviation, fit.residual_deviation)
