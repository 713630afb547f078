"""The examples of global risk in JCGM 106:2012."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from metrolib.audit.validation.figures import Case, Figure
from metrolib.gum import Budget
from metrolib.gum.results import Decision

_BEARINGS = "JCGM 106:2012, 9.5.4"
_GAMMA_PROCESS = {"scipy": {"name": "gamma", "shape": [4], "scale": 0.25}, "unit": "um"}


def cases() -> dict[str, Case]:
    return {"risk/jcgm106-9-5-3": _resistors, "risk/jcgm106-9-5-4": _bearings}


def _decision(value: str, standard: str, **conformity: Any) -> Decision:
    inputs = {"x": {"value": value, "standard": standard}}
    decision = Budget(model="y = x", inputs=inputs, conformity=conformity, monte_carlo=False).evaluate()["y"].conformity
    assert decision is not None
    return decision


def _resistors() -> Iterator[Figure]:
    source = "JCGM 106:2012, 9.5.3"
    process = {"value": "1500 ohm", "standard": "0.12 ohm"}
    found = _decision("1500 ohm", "0.04 ohm", lower="1499.8 ohm", upper="1500.2 ohm", r=0.25, process=process)
    yield Figure("upper acceptance limit, Ω", source, 1500.18, found.acceptance_upper, 0.005)
    yield Figure("consumer's risk", source, 0.01, found.consumer_risk, 0.005)
    yield Figure("producer's risk", source, 0.07, found.producer_risk, 0.005)


def _bearings() -> Iterator[Figure]:
    found = _decision("1 um", "0.25 um", upper="2 um", consumer_risk=0.001, process=_GAMMA_PROCESS)
    yield Figure("acceptance limit for a consumer's risk of 0.1 %, µm", _BEARINGS, 1.7, found.acceptance_upper, 0.05)
    yield Figure("producer's risk at that limit", _BEARINGS, 0.075, found.producer_risk, 0.0005)
