# What other packages may import from here. Each module is loaded on first use.
from .column_names import count, fits_unit_row, plain_unit, split_unit
from .headings import BUDGET_HEADINGS, COMPARISON_HEADINGS, INFINITE_WORDS, plain_heading
from .numbers import (
    MISSING_WORDS,
    Notation,
    decimal_marks,
    is_number,
    notations,
    read_amount,
    read_typed,
    split_amount,
    without_plus_minus,
)

__all__ = [
    "BUDGET_HEADINGS",
    "COMPARISON_HEADINGS",
    "INFINITE_WORDS",
    "MISSING_WORDS",
    "Notation",
    "count",
    "decimal_marks",
    "fits_unit_row",
    "is_number",
    "notations",
    "plain_heading",
    "plain_unit",
    "read_amount",
    "read_typed",
    "split_amount",
    "split_unit",
    "without_plus_minus",
]
