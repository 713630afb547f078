# The public names. Each module is loaded on first use.
from . import type_a
from .budget.compiled import CompiledBudget
from .budget.details import BudgetDetails
from .budget.fit_specs import Curve, Design, Restraint
from .budget.options import Analysis, MonteCarlo, Sweep
from .budget.spec import Budget
from .certificates.spec import Certificate, Laboratory
from .decisions.conformity import Conformity
from .decisions.target import Target
from .inputs.component_spec import Component
from .inputs.correlation_spec import Correlation
from .inputs.spec import Input
from .model.spec import Model
from .results.coverage import Coverage, coverage_factor
from .results.record import Record
from .results.result import Result, correlation, covariance
from .results.rounding import Rounding, statement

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
