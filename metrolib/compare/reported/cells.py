"""A result as a laboratory writes it: 10.01(2), 10.01 ± 0.04, <0.5, 10.02* or "not tested"."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from metrolib.data.cells import MISSING_WORDS, is_number, split_amount

Bound = Literal["<", ">"]

NO_RESULT = "no result"
_FLOAT_DIGITS = 15
_TIMES_TEN = re.compile(r"\s*[×x·*]\s*10.*")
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
_POWER_OF_TEN = re.compile(r"(?<=\))\s*[×x·*]\s*10(?:\^|(?=[⁻⁰¹²³⁴-⁹]))([-−⁻]?[\d⁰¹²³⁴-⁹]+)")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_BOUND = re.compile(r"(?i)(?:(?P<below><=?|≤|＜|less than|below)|>=?|≥|＞|greater than|above)\s*(?P<limit>.+)")
_NAMED_LIMIT = re.compile(r"(?i)(?:LO[DQR]|M?[DQR]L|BG|NG|NWG|L[DQ])\b\s*[(=:]?\s*(?P<limit>[^)]*)\)?")
_NO_VALUE = re.compile(
    r"(?i)n[./]? ?[abdnrt]\.?|bdl|b?lo[dq]|(?:not|no|non)[ -]\w+(?: \w+)?|withdrawn|absent|late|pending|traces?|tntc"
)
_CONCISE = re.compile(r"(?P<number>[^()]*\d)\s?\((?P<digits>\d+(?:[.,]\d+)?)\)(?P<exponent>[eE][-+−]?\d+)?(?P<unit>.*)")
_PLUS_MINUS = re.compile(
    r"(?P<open>\()?(?P<value>[^±]*?\d[^±]*?)\s*(?:±|\+/?-)\s*(?P<width>.+?)(?(open)\)(?P<unit>.*))"
)


@dataclass(frozen=True)
class Cell:
    """The parts of a cell, each as it was written. `number` is the whole text where that is no number."""

    number: str = ""
    unit: str = ""
    bound: Bound | None = None
    missing: str = ""
    """What stands in place of a value."""
    last_digits: str = ""
    """The uncertainty in brackets."""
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
    concise = _CONCISE.fullmatch(_POWER_OF_TEN.sub(lambda power: f"e{power[1].translate(_LOWERED)}", text))
    if concise and is_number(number := concise["number"] + (concise["exponent"] or "")):
        return Cell(number, concise["unit"].strip(), last_digits=concise["digits"], footnote=footnote)
    both = _PLUS_MINUS.fullmatch(text)
    if both and (value := split_amount(both["value"])) and (width := split_amount(both["width"])):
        # In 10.01 ± 0.04 mV the unit is of both; in 10.01 ± 0.4 % it is the uncertainty's alone.
        outer = (both["unit"] or "").strip()
        unit = value[1] or outer or ("" if width[1] == "%" else width[1])
        return Cell(value[0], unit, plus_minus=f"{width[0]} {width[1] or unit}".strip(), footnote=footnote)
    amount = split_amount(text)
    if amount and text[0] != "±" and not re.match(r"\+/?-", text):
        return Cell(*amount, footnote=footnote)
    return Cell(text, footnote=footnote)


def written_decimal(text: str, number: float) -> Decimal:
    """The number that `text` was read as, with just the digits that were written.

    >>> written_decimal("1 000,50", 1000.5)
    Decimal('1000.50')
    """
    mantissa, *exponent = re.split("[eEdD]", _TIMES_TEN.sub("", text))
    digits = Decimal(re.sub(r"\D", "", mantissa))
    if not number:
        decimals = len(re.sub(r"\D", "", "".join(re.split("[.,]", mantissa)[1:])))
        return Decimal(0).scaleb(int(exponent[0].replace("−", "-") if exponent else 0) - decimals)
    size = Decimal(repr(abs(number)))
    powers = [size.adjusted() - digits.adjusted() + step for step in (0, -1)]  # 99…9 may have been rounded up
    nearest = min((Decimal(f"{digits}e{power}") for power in powers), key=lambda each: abs(each - size))
    return nearest.copy_sign(Decimal(number))


def further_digits(text: str, number: float) -> str | None:
    """The whole of a number that has more digits than a float holds, and None for any other."""
    if len(text) <= _FLOAT_DIGITS:
        return None
    exact = written_decimal(text, number)
    return None if fits_a_float(exact) else str(exact)


def fits_a_float(number: Decimal) -> bool:
    return len("".join(map(str, number.as_tuple().digits)).rstrip("0")) <= _FLOAT_DIGITS


def concise_uncertainty(cell: Cell, number: float) -> float:
    """The digits in brackets count in the value's last place, unless they have a decimal mark (JCGM 100 7.2.2).

    >>> concise_uncertainty(split_cell("10.010(25)"), 10.01), concise_uncertainty(split_cell("12.3(1.5)e3"), 12300)
    (0.025, 1500.0)
    """
    if cell.last_digits.isdigit():
        return float(Decimal(cell.last_digits).scaleb(int(written_decimal(cell.number, number).as_tuple().exponent)))
    exponent = re.split("[eE]", cell.number.replace("−", "-"))[1:] or ["0"]
    return float(Decimal(cell.last_digits.replace(",", ".")).scaleb(int(exponent[0])))
