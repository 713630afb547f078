"""Comparisons between laboratories: reference values, equivalence, precision, WRR factors and histories."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from metrolib.compare.history.details import HistoryDetails
from metrolib.compare.history.spec import History
from metrolib.compare.interlab.details import ComparisonDetails
from metrolib.compare.interlab.keys import Drift, ExcludedResult, Link, ReportHeading
from metrolib.compare.interlab.proficiency_keys import Homogeneity, Stability
from metrolib.compare.interlab.spec import Comparison
from metrolib.compare.precision.details import PrecisionDetails
from metrolib.compare.precision.keys import Exclusion, Replicate
from metrolib.compare.precision.spec import Precision
from metrolib.compare.reported.spec import Correlation, Measurement, Participant, Shared
from metrolib.compare.reported.table_spec import Columns
from metrolib.compare.wrr_factors.details import FactorDetails

if TYPE_CHECKING:
    from metrolib.compare.wrr_factors.keys import ComparedRadiometer, InlineReadings
    from metrolib.compare.wrr_factors.spec import RadiometerComparison

__all__ = [
    "Columns",
    "ComparedRadiometer",
    "Comparison",
    "ComparisonDetails",
    "Correlation",
    "Drift",
    "ExcludedResult",
    "Exclusion",
    "FactorDetails",
    "History",
    "HistoryDetails",
    "Homogeneity",
    "InlineReadings",
    "Link",
    "Measurement",
    "Participant",
    "Precision",
    "PrecisionDetails",
    "RadiometerComparison",
    "Replicate",
    "ReportHeading",
    "Shared",
    "Stability",
]


def __getattr__(name: str) -> Any:
    # These bring in the radiometers' specs, which a comparison of plain results has no need of.
    if name in ("ComparedRadiometer", "InlineReadings"):
        return getattr(importlib.import_module("metrolib.compare.wrr_factors.keys"), name)
    if name == "RadiometerComparison":
        return getattr(importlib.import_module("metrolib.compare.wrr_factors.spec"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
