# What other packages may import from here. Each module is loaded on first use.
from .checked_formulas import CheckedFormulas
from .coverage_regions import Region
from .details import BudgetDetails
from .evaluate import Evaluation, evaluate_budget
from .input_files import carried_from_file
from .options import MonteCarlo, Published
from .preparation import prepare
from .propagation import first_order
from .replay import NEWEST_SAMPLER, samplers_up_to
from .spec import Budget

__all__ = [
    "NEWEST_SAMPLER",
    "Budget",
    "BudgetDetails",
    "CheckedFormulas",
    "Evaluation",
    "MonteCarlo",
    "Published",
    "Region",
    "carried_from_file",
    "evaluate_budget",
    "first_order",
    "prepare",
    "samplers_up_to",
]
