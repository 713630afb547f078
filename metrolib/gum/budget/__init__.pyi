# What other packages may import from here. Each module is loaded on first use.
from .coverage_regions import Region
from .details import BudgetDetails
from .evaluate import Evaluation, evaluate_budget
from .formulas import model_formulas, step_formulas, symbolic_functions
from .input_files import carried_from_file
from .options import MonteCarlo, Published
from .spec import Budget

__all__ = [
    "Budget",
    "BudgetDetails",
    "Evaluation",
    "MonteCarlo",
    "Published",
    "Region",
    "carried_from_file",
    "evaluate_budget",
    "model_formulas",
    "step_formulas",
    "symbolic_functions",
]
