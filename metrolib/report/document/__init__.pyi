# What other packages may import from here. Each module is loaded on first use.
from .blocks import Block, Cell, Column, Document, Facts, Mark, Paragraph, Section, Table, Verdict
from .number_format import count, estimate, exact, literal, number, percent, plural, with_unit

__all__ = [
    "Block",
    "Cell",
    "Column",
    "Document",
    "Facts",
    "Mark",
    "Paragraph",
    "Section",
    "Table",
    "Verdict",
    "count",
    "estimate",
    "exact",
    "literal",
    "number",
    "percent",
    "plural",
    "with_unit",
]
