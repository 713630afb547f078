# What other packages may import from here. Each module is loaded on first use.
from .column_names import count, find, fits_unit_row, fold, looks_like_unit, matches, plain_unit, split_unit
from .encodings import check_encoding
from .headings import BUDGET_HEADINGS, COMPARISON_HEADINGS, INFINITE_WORDS, plain_heading
from .network_flags import DOUBTFUL, ESTIMATED, OFFSET, Marks
from .numbers import (
    MISSING_WORDS,
    Notation,
    decimal_marks,
    is_number,
    notations,
    read_amount,
    read_typed,
    split_amount,
    split_number,
    without_plus_minus,
)

__all__ = [
    "BUDGET_HEADINGS",
    "COMPARISON_HEADINGS",
    "DOUBTFUL",
    "ESTIMATED",
    "INFINITE_WORDS",
    "MISSING_WORDS",
    "OFFSET",
    "Marks",
    "Notation",
    "check_encoding",
    "count",
    "decimal_marks",
    "find",
    "fits_unit_row",
    "fold",
    "is_number",
    "looks_like_unit",
    "matches",
    "notations",
    "plain_heading",
    "plain_unit",
    "read_amount",
    "read_typed",
    "split_amount",
    "split_number",
    "split_unit",
    "without_plus_minus",
]
