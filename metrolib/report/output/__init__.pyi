# What other packages may import from here. Each module is loaded on first use.
from .csv import as_text
from .folder import RECORD, date_fault, format_of, is_written_by, parse_formats, render, without_plots, write_and_tell
from .issued import REPORT_KINDS
from .screen import for_screen

__all__ = [
    "RECORD",
    "REPORT_KINDS",
    "as_text",
    "date_fault",
    "for_screen",
    "format_of",
    "is_written_by",
    "parse_formats",
    "render",
    "without_plots",
    "write_and_tell",
]
