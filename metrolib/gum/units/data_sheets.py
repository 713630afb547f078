"""A data sheet's limit as it is printed: shares of the reading and of the range, digits, and fixed amounts."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from metrolib._core.errors import InputError
from metrolib.data.cells import without_plus_minus
from metrolib.gum.units.labels import with_braces
from metrolib.gum.units.quantities import parse_quantity, parse_unit, unit_text

Basis = Literal["reading", "range", "digits", ""]

_WORDS: dict[Basis, str] = {
    "reading": r"readings?|rdg|rd|(?:measured |indicated )?value|indication|setting|output|rate|o\.r|m\.?v\.|v\. ?m",
    "range": r"(?:measuring )?range|rng|full[ -]?scale|f\.?s\.?[ord]?|span|url",
    "digits": r"digits?|dgts?|dig|counts?|cts|lsds?|lsb",
}
_BASES = {
    basis: re.compile(rf"(?i)\s*(?:[x×*·]\s*)?(?:of\s+(?:the\s+)?)?(?<![a-z])(?:{words})\.?$")
    for basis, words in _WORDS.items()
}
_GREATER = re.compile(
    r"(?i)[\s,;(]*whichever is (?:the )?(?:greater|larger|higher|greatest)\)?\.?$|^(?:the )?(?:greater|larger) of "
)
_PLUS = re.compile(r"\+/-|±| plus |(?<![\d.][eE])(?<!\^)\+")
_EXAMPLE = 'Write it like "0.005 % of reading + 0.004 % of range + 2 digits + 3 µV".'


class Term(NamedTuple):
    """One term of a sum. With no `basis`, its unit must show what it is."""

    number: float
    unit: str
    basis: Basis


@dataclass(frozen=True)
class DataSheetLimit:
    """A width that is a sum of terms, or the greatest of several such sums."""

    text: str
    sums: tuple[tuple[Term, ...], ...]

    def uses(self, basis: Basis) -> bool:
        return any(term.basis == basis for terms in self.sums for term in terms)


def bare_width(text: str) -> str:
    """A width without the ± before it and the brackets around it."""
    text = without_plus_minus(text).strip()
    inner = re.fullmatch(r"\(([^()]*)\)|\[([^\[\]]*)\]", text)
    return (inner[1] or inner[2] or "").strip() if inner else text


def _term(text: str, beside_a_share: bool) -> Term:
    basis: Basis = ""
    text = re.sub(r"^(?:1/2|½)(?= *[A-Za-z])", "0.5", text.strip())
    text = re.sub(r"^(\d+) ?[dD]$", r"\1 digits", text) if beside_a_share else text
    for candidate, words in _BASES.items():
        if (match := words.search(text)) and not re.fullmatch(r"[\d. ]+fs", text):  # femtoseconds
            basis, text = candidate, text[: match.start()]
            break
    quantity = parse_quantity(text.strip())
    unit = unit_text(quantity.units)
    if quantity.magnitude < 0:
        raise InputError("a term of a limit cannot be negative", cure="Give its size, without a sign.")
    if basis and (not parse_unit(unit).dimensionless or (basis == "digits" and unit)):
        raise InputError(
            f"'{text.strip()}' has a unit, so it cannot be a number of digits or be relative to the reading or range",
            cure=_EXAMPLE,
        )
    return Term(float(quantity.magnitude), unit, basis)


def _has_share(terms: list[str]) -> bool:
    return any("%" in term for term in terms)


def read_data_sheet(text: str) -> DataSheetLimit | None:
    """The limit that a text states; None if the text is one plain quantity.

    >>> read_data_sheet("±(0.05 % rdg + 2 digits)").sums
    ((Term(number=0.05, unit='%', basis='reading'), Term(number=2.0, unit='', basis='digits')),)
    """
    body, greater = _GREATER.subn("", bare_width(text))
    sums = [_PLUS.split(bare_width(each).removeprefix("+")) for each in re.split(r",? or ", bare_width(body))]
    if len(sums) == len(sums[0]) == 1:
        alone = sums[0][0]
        # By themselves, "20 counts" and "5 fs" are amounts in a unit.
        if not any(words.search(alone) for words in _BASES.values()) or re.search(r"counts?$|^[^%]*fs$", alone):
            return None
    if len(sums) > 1 and not greater:
        raise InputError(
            f"'{text:.80}' does not say which of its limits applies",
            cure='Add ", whichever is greater" if the data sheet says so. Otherwise give the one that applies.',
        )
    limit = DataSheetLimit(
        with_braces(text.strip()), tuple(tuple(_term(term, _has_share(terms)) for term in terms) for terms in sums)
    )
    if re.search(r"\d.*(±|\+/-)", body) and len(sums) == 1 and not any(t.basis or t.unit == "%" for t in limit.sums[0]):
        raise InputError(f"'{text:.80}' is a value with its uncertainty", cure="Give only the uncertainty here.")
    return limit
