"""Published results that are stated by dominant rectangles or by Monte Carlo."""

from __future__ import annotations

from collections.abc import Iterator

from metrolib._core.files import shipped
from metrolib.audit.validation.figures import Case, Figure
from metrolib.gum import Budget, Coverage, Result


def cases() -> dict[str, Case]:
    return {
        "coverage/ea-4-02-s9": _rectangle,
        "coverage/ea-4-02-s10": _trapezoid,
        "coverage/jcgm101-9-3": _shortest_interval,
    }


def _stated(name: str, coverage: Coverage) -> Result:
    budget = Budget.from_file(shipped("budgets") / f"{name}.toml")
    return budget.model_copy(update={"coverage": coverage}).evaluate().results[0]


def _rectangle() -> Iterator[Figure]:
    error = _stated("ea-4-02-s9", Coverage(method="rectangular"))
    yield Figure(
        "coverage factor of a rectangular distribution", "EA-4/02 M:2022 S9", 1.65, error.coverage_factor, 0.005
    )


def _trapezoid() -> Iterator[Figure]:
    """The calliper's two dominant components, which alone set k."""
    inputs = {"a": {"value": "0 um", "half_width": "50 um"}, "b": {"value": "0 um", "half_width": "25 um"}}
    budget = Budget(model="E = a + b", inputs=inputs, coverage={"method": "trapezoidal"}, monte_carlo=False)
    k = budget.evaluate()["E"].coverage_factor
    yield Figure("coverage factor of a trapezoidal distribution", "EA-4/02 M:2022 S10", 1.83, k, 0.005)


def _shortest_interval() -> Iterator[Figure]:
    mass = _stated("jcgm101-9-3", Coverage(method="monte-carlo", probability=0.95, interval="shortest"))
    note = "The published figure comes from one Monte Carlo run."
    yield Figure("lower end of the stated interval, mg", "JCGM 101 9.3", 1.0834, mass.interval[0], 0.005, note)
    yield Figure("upper end of the stated interval, mg", "JCGM 101 9.3", 1.3825, mass.interval[1], 0.005, note)
