"""Uncertainty by the GUM and its supplements (JCGM 100, 101, 102 and 106), for any field."""

from metrolib.gum import type_a
from metrolib.gum.budget.compiled import CompiledBudget
from metrolib.gum.budget.details import BudgetDetails
from metrolib.gum.budget.fit_specs import Curve, Design, Restraint
from metrolib.gum.budget.options import Analysis, MonteCarlo, Sweep
from metrolib.gum.budget.spec import Budget
from metrolib.gum.certificates.spec import Certificate, Laboratory
from metrolib.gum.decisions.conformity import Conformity
from metrolib.gum.decisions.target import Target
from metrolib.gum.inputs.component_spec import Component
from metrolib.gum.inputs.correlation_spec import Correlation
from metrolib.gum.inputs.spec import Input
from metrolib.gum.model.spec import Model
from metrolib.gum.results.coverage import Coverage, coverage_factor
from metrolib.gum.results.record import Record
from metrolib.gum.results.result import Result, correlation, covariance
from metrolib.gum.results.rounding import Rounding, statement

__all__ = [
    "Analysis",
    "Budget",
    "BudgetDetails",
    "Certificate",
    "CompiledBudget",
    "Component",
    "Conformity",
    "Correlation",
    "Coverage",
    "Curve",
    "Design",
    "Input",
    "Laboratory",
    "Model",
    "MonteCarlo",
    "Record",
    "Restraint",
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
