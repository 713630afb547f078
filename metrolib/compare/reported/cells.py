"""A result as a laboratory writes it: 10.01(2), 10.01 ± 0.04, <0.5, 10.02* or "not tested"."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from metrolib.data.cells import (
    MISSING_WORDS,
    Concise,
    is_number,
    split_amount,
    split_concise,
    split_plus_minus,
    without_plus_minus,
    written_decimal,
)

Bound = Literal["<", ">"]

NO_RESULT = "no result"
_FLOAT_DIGITS = 15
_MARKS = (
    r"[*†‡§¶#]+\)?",
    r"[ᵃᵇᶜᵈᵉᶠ]+[)⁾]?",
    r"⁽?[¹²³⁴-⁹]+[)⁾]",
    r"\([a-f*]\)",
    r"\[[a-f\d]\]",
    r"(?<=[\d\s])[a-f]\)",
    r"(?:(?<=[.,]\d)|(?<=[.,]\d\d)|(?<=\d{3})|(?<=\s))[¹²³⁴-⁹]",  # but 10² is a hundred
)
_FOOTNOTE = re.compile(rf"^[*†‡]+(?=.)|(?<=.)\s*(?:{'|'.join(_MARKS)})$")
_BOUND = re.compile(r"(?i)(?:(?P<below><=?|≤|＜|less than|below)|>=?|≥|＞|greater than|above)\s*(?P<limit>.+)")
_NAMED_LIMIT = re.compile(r"(?i)(?:LO[DQR]|M?[DQR]L|BG|NG|NWG|L[DQ])\b\s*[(=:]?\s*(?P<limit>[^)]*)\)?")
_NO_VALUE = re.compile(
    r"(?i)n[./]? ?[abdnrt]\.?|bdl|b?lo[dq]|(?:not|no|non)[ -]\w+(?: \w+)?|withdrawn|absent|late|pending|traces?|tntc"
)


@dataclass(frozen=True)
class Cell:
    """The parts of a cell, each as it was written. `number` is the whole text where that is no number."""

    number: str = ""
    unit: str = ""
    bound: Bound | None = None
    missing: str = ""
    """What stands in place of a value."""
    concise: Concise | None = None
    """The parts of a value that has its uncertainty in brackets."""
    plus_minus: str = ""
    """The uncertainty after ±, with its unit."""
    footnote: str = ""

    @property
    def is_result(self) -> bool:
        return bool(self.missing) or is_number(self.number)


def split_cell(text: str) -> Cell:
    """Take a cell apart.

    >>> cell = split_cell("< 0,5 mg/kg*")
    >>> cell.bound, cell.number, cell.unit, cell.footnote
    ('<', '0,5', 'mg/kg', '*')
    """
    text = text.strip()
    if is_number(text):
        return Cell(text)
    footnote = ""
    if text.casefold() not in MISSING_WORDS and (mark := _FOOTNOTE.search(text)):
        footnote, text = mark[0].strip(), (text[: mark.start()] + text[mark.end() :]).strip()
    if not text or text.casefold() in MISSING_WORDS or _NO_VALUE.fullmatch(text):
        return Cell(missing=text or NO_RESULT, footnote=footnote)
    if bounded := _BOUND.fullmatch(text):
        named = _NAMED_LIMIT.fullmatch(bounded["limit"])
        if limit := split_amount(named["limit"] if named else bounded["limit"]):
            unit = _NAMED_LIMIT.sub("", limit[1]).strip("() ") if _NAMED_LIMIT.search(limit[1]) else limit[1]
            return Cell(limit[0], unit, "<" if bounded["below"] else ">", footnote=footnote)
        if named:
            return Cell(missing=text, footnote=footnote)
    if concise := split_concise(text):
        return Cell(concise.number, concise.rest.strip(), concise=concise, footnote=footnote)
    both = split_plus_minus(text)
    if both and (value := split_amount(both.value)) and (width := split_amount(both.width)):
        # In 10.01 ± 0.04 mV the unit is of both; in 10.01 ± 0.4 % it is the uncertainty's alone.
        outer = (both.after_brackets or "").strip()
        unit = value[1] or outer or ("" if width[1] == "%" else width[1])
        return Cell(value[0], unit, plus_minus=f"{width[0]} {width[1] or unit}".strip(), footnote=footnote)
    amount = split_amount(text)
    if amount and without_plus_minus(text) == text:
        return Cell(*amount, footnote=footnote)
    return Cell(text, footnote=footnote)


def further_digits(text: str, number: float) -> str | None:
    """The whole of a number that has more digits than a float holds, and None for any other."""
    if len(text) <= _FLOAT_DIGITS:
        return None
    exact = written_decimal(text, number)
    return None if fits_a_float(exact) else str(exact)


def fits_a_float(number: Decimal) -> bool:
    return len("".join(map(str, number.as_tuple().digits)).rstrip("0")) <= _FLOAT_DIGITS
