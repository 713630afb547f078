"""Uncertainty by the GUM and its supplements (JCGM 100, 101, 102 and 106), for any field."""

from metrolib.gum import type_a
from metrolib.gum._budget import Analysis, Budget, Curve, MonteCarlo, Sweep
from metrolib.gum._compiled import CompiledBudget
from metrolib.gum._correlations import Correlation
from metrolib.gum._coverage import Coverage, coverage_factor
from metrolib.gum._decisions import Conformity, Target
from metrolib.gum._inputs import Component, Input
from metrolib.gum._laboratory import Certificate, Laboratory
from metrolib.gum._model import Model
from metrolib.gum._record import Record
from metrolib.gum._result import Result, correlation, covariance
from metrolib.gum._rounding import Rounding, statement

__all__ = [
    "Analysis",
    "Budget",
    "Certificate",
    "CompiledBudget",
    "Component",
    "Conformity",
    "Correlation",
    "Coverage",
    "Curve",
    "Input",
    "Laboratory",
    "Model",
    "MonteCarlo",
    "Record",
    "Result",
    "Rounding",
    "Sweep",
    "Target",
    "correlation",
    "covariance",
    "coverage_factor",
    "statement",
    "type_a",
]
