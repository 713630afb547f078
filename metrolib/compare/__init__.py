"""Comparisons between laboratories: reference values, equivalence, precision, WRR factors and histories."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from metrolib.compare.history import History
from metrolib.compare.interlab.spec import Comparison, Drift, Link
from metrolib.compare.precision.spec import Exclusion, Precision, Replicate
from metrolib.compare.reported.spec import Correlation, Measurement, Participant, Shared

if TYPE_CHECKING:
    from metrolib.compare.wrr_factors.spec import ComparedRadiometer, RadiometerComparison

__all__ = [
    "ComparedRadiometer",
    "Comparison",
    "Correlation",
    "Drift",
    "Exclusion",
    "History",
    "Link",
    "Measurement",
    "Participant",
    "Precision",
    "RadiometerComparison",
    "Replicate",
    "Shared",
]


def __getattr__(name: str) -> Any:
    # These bring in the radiometers' specs, which a comparison of plain results has no need of.
    if name in ("ComparedRadiometer", "RadiometerComparison"):
        return getattr(importlib.import_module("metrolib.compare.wrr_factors.spec"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
