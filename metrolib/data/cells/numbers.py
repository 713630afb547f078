"""What one cell holds: a number however it is written, a time, a word for 'missing', or text."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib.data.cells.date_patterns import match_time

Kind = Literal["empty", "missing", "number", "date", "clock", "datetime", "text"]
TIME_KINDS = ("date", "clock", "datetime")

MISSING_WORDS = frozenset(
    "nan|-nan|+nan|na|n/a|n.a.|n.a|n.d.|nd|null|none|nil|nat|<na>|missing|k.a.|-|--|---|----|–|—|?|*|.|"
    "inf|-inf|+inf|infinity|-infinity|∞|-∞|over|overrange|underrange|overload|overflow|ovld|+ovld|-ovld|ovl|ol|open|"
    "notyetset|invalid|error|err|referror|1.#inf|-1.#inf|1.#qnan|-1.#ind|"
    "#n/a|#nv|#div/0!|#value!|#wert!|#ref!|#bezug!|#num!|#zahl!|#name?|#null!".split("|")
)
INFINITE_WORDS = frozenset({"∞", "oo", "inf", "infinite", "infinity", "unendlich", "large"})
"""How a cell says that the degrees of freedom are infinite, in lower case."""
OVERLOAD = 9e36  # SCPI instruments write 9.9E+37, and netCDF fills with 9.97E+36
# No instrument reads these; the others can be readings, so they count only where they lie far from all the rest.
SURE_CODES = (-6999.0, -7999.0, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)
DOUBTFUL_CODES = (-99.9, -99.99, -999.0, -999.9, -999.99, 6999.0, 7999.0, 9999.0, 9999.9, 99999.0, 99999.9, 999999.0)

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_PLAIN = re.compile(rf"[-+]?(?:\d+[.,]?\d*|[.,]\d+){_EXPONENT}", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?", re.ASCII
)
_SPACED = re.compile(rf"[-+]?\d{{1,3}}(?: \d{{3}})*[.,](?:\d{{3}} )+\d{{1,4}}{_EXPONENT}", re.ASCII)  # 1.000 172
_PLUS_MINUS = re.compile(r"\s*(?:±|\+/?-)\s*")
_AMOUNT = re.compile(
    r"""(?P<number>[-+]?
        (?: \d{1,3} (?:[ ']\d{3})+ (?!\d) | \d+ | (?=[.,]\d) )  # the whole part, perhaps in groups of three
        (?: [.,]\d{3} (?=[.,]\d) )*                             # groups after a point or a comma
        (?: \. | ,(?=\d) )?
        (?: (?<=[.,]) (?:\d{3}[ ] (?=\d+(?:\b(?!/)|[eE])))* \d* )?  # decimals, as in 1.000 172 but not 1.000 1/K
        (?: [eE][-+]?\d+ )?
    )(?P<rest>.*)""",
    re.ASCII | re.VERBOSE,
)
_TIMES_TEN = re.compile(
    r"^(?P<mantissa>[-+]?[\d.,]*\d ?[×x*·⋅] ?|[-+]?)10"
    r"(?:(?:\^|\*\*)\(?(?P<power>[-+]?\d+)\)?|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<flat>-\d+))"
)
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_TYPED_SIGNS = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_WRITTEN_POWER = re.compile(r"\s*[×x·*]\s*10.*")
_CONCISE = re.compile(r"(?P<number>[^()]*\d)\s?\((?P<digits>\d+(?:[.,](?:\d{3}\s)*\d+)?)\)(?P<rest>.*)")
_VALUE_AND_WIDTH = re.compile(
    rf"(?P<open>\(\s*)?(?P<value>[^±\d]*\d[^±]*?){_PLUS_MINUS.pattern}(?P<width>.+?)"
    r"(?(open)\s*\)(?P<power>[eE][-+−]?\d+)?(?P<rest>.*))"
)
_ROOT = re.compile(r"(?i)=?(?P<factor>\d+)?[ *×·]*(?:√|sqrt|root|wurzel)\s*\(?(?P<square>\d+)\)?")


def tidy(cell: str) -> str:
    if not cell.isascii() and not re.search("[²³¹⁰-₟]", cell):  # 10² is not 102
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS).replace("\u200b", "")
    cell = cell.strip().removeprefix("'")
    return f"-{cell[:-1]}" if cell.endswith("-") and cell[:1].isdigit() else cell


def is_number(cell: str) -> bool:
    cell = tidy(cell)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell) or _SPACED.fullmatch(cell))


def is_ambiguous(cell: str) -> bool:
    """Whether the cell's one mark may be a decimal mark or a thousands separator, as in 1.234."""
    return bool(_EITHER.fullmatch(tidy(cell)))


@functools.lru_cache(maxsize=8192)  # the search for a table's header asks about each cell several times
def kind_of(cell: str) -> Kind:
    if not cell:
        return "empty"
    if is_number(cell):
        return "number"
    if cell.casefold() in MISSING_WORDS:
        return "missing"
    if found := match_time(cell):
        return "datetime" if found.date and found.clock else "date" if found.date else "clock"
    return "text"


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    marks = set()
    for given in cells:
        cell = tidy(given)
        if ("." in cell or "," in cell) and not _EITHER.fullmatch(cell) and is_number(cell):
            last = max(cell.rfind("."), cell.rfind(","))
            marks.add(cell[last] if cell.count(cell[last]) == 1 else ",."[cell[last] == ","])
    return marks


def to_number(cell: str, mark: str) -> float | None:
    """The number in a cell, NaN for a missing one and None for other text. `mark` settles cells such as 1.234."""
    cell = tidy(cell)
    if _EITHER.fullmatch(cell):
        return float(cell.replace(mark, "_").replace(",", "").replace(".", "").replace("_", "."))
    if _PLAIN.fullmatch(cell) or _SPACED.fullmatch(cell):
        return float(cell.replace(",", ".").replace(" ", "").lower().replace("d", "e"))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped["group"], "").replace(",", "."))
    return math.nan if not cell or cell.casefold() in MISSING_WORDS else None


@dataclass
class Notation:
    """How a column writes its numbers. `mark` is None until something has settled it."""

    mark: str | None
    delimiter: str
    declared: bool = False
    grouped: str = ""  # a cell whose only mark was read as a thousands separator

    def read(self, cells: Sequence[str], largest: float = 0.0) -> list[float | None]:
        """As `to_number`. `largest` is the largest magnitude among the column's other numbers."""
        doubtful = [cell for cell in cells if is_ambiguous(cell)]
        if not self.declared:
            proven = decimal_marks(cells)
            if len(proven) == 1 and (self.mark is None or not largest):
                self.mark = next(iter(proven))
            elif len(proven) > 1:
                self.mark = None
        if not doubtful:
            return [to_number(cell, ".") for cell in cells]
        mark = self.mark or self._customary(doubtful, cells)
        values = [to_number(cell, mark) for cell in cells]
        grouped = [cell for cell in doubtful if mark not in tidy(cell)]
        if grouped and not self.declared:
            self.grouped, thousands = grouped[0], set(grouped)
            others = (abs(v) for cell, v in zip(cells, values, strict=True) if v and v == v and cell not in thousands)
            largest = max(largest, max(others, default=0.0))
            if 0 < 30 * largest < min(abs(to_number(cell, mark) or 0) for cell in grouped):
                raise _ambiguous(grouped[0])  # among 1.21 and 1.25, '1,234' is a slip of the finger
        return values

    def _customary(self, doubtful: Sequence[str], cells: Sequence[str]) -> str:
        """Semicolons go with decimal commas, and other delimiters with points."""
        mark = "," if self.delimiter == ";" else "."
        mixed = len(decimal_marks(cells)) > 1
        for cell in doubtful:
            if mixed or mark not in tidy(cell):
                raise _ambiguous(cell)
        return mark


def _ambiguous(cell: str) -> InputError:
    digits = re.sub("[.,]", "", cell)
    return InputError(
        f"'{cell}' may be {cell.replace(',', '.')} or {digits}, and the file does not show which",
        cure=f'Set decimal = "." or decimal = ",", or write the number as {cell}0 or {digits}.',
    )


def without_plus_minus(text: str) -> str:
    """A width without the ± that may stand before it."""
    sign = _PLUS_MINUS.match(text)
    return text[sign.end() :] if sign else text


def _with_exponent(text: str) -> str:
    """11.5×10⁻⁶ as 11.5e-6, and 10^3 as 1e3."""
    ten = _TIMES_TEN.match(text)
    if ten is None:
        return text
    mantissa = ten["mantissa"].rstrip(" ×x*·⋅")
    if not mantissa.strip("+-"):
        if ten["flat"]:  # 10-6 may be a range or a date
            return text
        mantissa += "1"
    return f"{mantissa}e{ten['power'] or ten['flat'] or ten['raised'].translate(_LOWERED)}{text[ten.end() :]}"


def split_number(text: str) -> tuple[str, str] | None:
    """The number that a text starts with, and all that follows it; None if it starts with none."""
    match = _AMOUNT.fullmatch(_with_exponent(text.translate(_TYPED_SIGNS).strip()))
    if not match or not is_number(match["number"]):
        return None
    return match["number"], match["rest"]


def split_amount(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell, as they are written; None if the cell is no amount.

    >>> split_amount("± 0,5 mV"), split_amount("1 000.5"), split_amount("none")
    (('0,5', 'mV'), ('1 000.5', ''), None)
    """
    if is_number(cell):
        return cell, ""
    parts = split_number(without_plus_minus(cell))
    if parts is None or re.match(r"[\d.,]", parts[1]):
        return None
    return parts[0], parts[1].strip()


def read_amount(cell: str, notation: Notation) -> tuple[float, str]:
    """The number and the unit's text of a cell that a person typed, such as '± 0,5 mV'."""
    parts = split_amount(cell)
    number = notation.read([parts[0]], largest=-1.0)[0] if parts else None
    if parts is None or number is None:
        raise InputError(f"'{cell[:40]}' is not a number", cure="Write it like 0.25, 0.25 mV or 0.5 %.")
    if split_concise(cell) and " (" not in cell:  # after a space, the brackets may be a footnote
        raise InputError(
            f"'{cell[:40]}' holds an uncertainty in brackets", cure="Give the uncertainty in a column of its own."
        )
    if is_ambiguous(parts[0]) and abs(number) >= 1000:
        # Each typed figure stands alone, so no neighbour would show up a factor of 1000.
        raise InputError(
            f"'{parts[0]}' may be {number / 1000:g} or {number:g}, as other cells have another decimal mark",
            cure="Use the same decimal mark in all cells, and no thousands separator.",
        )
    return number, parts[1]


def read_typed(text: str) -> tuple[float, str]:
    """The number and the unit's text of a quantity in a spec, where the decimal mark is always a point.

    >>> read_typed("1.000 172 V")
    (1.000172, 'V')
    """
    number, rest = split_number(text) or ("", "")
    if "," in number or re.match(r"\s*[-+−]?[\d.]+,\d", text):
        raise InputError(f"'{text}' has a comma in its number", cure="Use a decimal point, and no separators.")
    if re.match(r"\s*(±|\+/?-|\(\d)", rest):
        raise InputError(
            f"'{text}' holds an uncertainty", cure="Give the uncertainty in its own key, `standard` or `expanded`."
        )
    value = to_number(number, ".") if number and number.count(".") <= 1 else None
    if value is None or re.match(r"[\d.]|\s+(?!1\s*/|10[⁻^])\d", rest):
        raise InputError(f"'{text:.60}' is not a number with a unit", cure='Write it like "6.137 mV".')
    return value, rest.strip()


def written_decimal(text: str, number: float) -> Decimal:
    """The number that `text` was read as, with just the digits that were written.

    >>> written_decimal("1 000,50", 1000.5)
    Decimal('1000.50')
    """
    mantissa, *exponent = re.split("[eEdD]", _WRITTEN_POWER.sub("", text))
    digits = Decimal(re.sub(r"\D", "", mantissa))
    if not number:
        decimals = len(re.sub(r"\D", "", "".join(re.split("[.,]", mantissa)[1:])))
        return Decimal(0).scaleb(int(exponent[0].replace("−", "-") if exponent else 0) - decimals)
    size = Decimal(repr(abs(number)))
    powers = [size.adjusted() - digits.adjusted() + step for step in (0, -1)]  # 99…9 may have been rounded up
    nearest = min((Decimal(f"{digits}e{power}") for power in powers), key=lambda each: abs(each - size))
    return nearest.copy_sign(Decimal(number))


def last_place(text: str, number: float) -> int:
    """The power of ten of the last digit in `text`, which was read as `number`."""
    return int(written_decimal(text, number).as_tuple().exponent)


class Concise(NamedTuple):
    """The parts of a value such as 10.01(2) mV (JCGM 100 7.2.2). `number` has any power of ten."""

    number: str
    digits: str
    rest: str

    def uncertainty(self, number: float) -> float:
        """The digits count in the last place of the value, which was read as `number`, unless they have a decimal mark.

        >>> split_concise("10.010(25)").uncertainty(10.01), split_concise("12.3(1.5)×10³").uncertainty(12300)
        (0.025, 1500.0)
        """
        if self.digits.isdigit():
            return float(f"{self.digits}e{last_place(self.number, number)}")
        exponent = self.number.lower().replace("−", "-").partition("e")[2]
        return float(f"{self.digits.replace(',', '.')}e{exponent or 0}")


def split_concise(text: str) -> Concise | None:
    """The parts of a value with its uncertainty in brackets; None for any other text."""
    found = _CONCISE.fullmatch(text)
    if found is None:
        return None
    number, rest = found["number"], found["rest"]
    if not is_number(number):
        return None
    # What follows the bracket may start with a power of ten, which belongs to both numbers.
    scaled_one = _with_exponent("1" + re.sub(r"\s+", " ", rest.translate(_TYPED_SIGNS)))
    if power := re.fullmatch(r"1([eE][-+]?\d+)(.*)", scaled_one):
        number, rest = re.sub(r"[\s'’]", "", number) + power[1], power[2]
    return Concise(number, "".join(found["digits"].split()), rest) if is_number(number) else None


class ValueAndWidth(NamedTuple):
    """The texts on the two sides of a ± sign."""

    value: str
    width: str
    after_brackets: str | None
    """The unit in (1.00 ± 0.02) V; None where the two are not in brackets."""


def split_plus_minus(text: str) -> ValueAndWidth | None:
    """The parts of a text such as "1.00 ± 0.02 V"; None if no ± follows a number."""
    found = _VALUE_AND_WIDTH.fullmatch(text)
    if found is None:
        return None
    power = found["power"] or ""  # that of (1.5 ± 0.2)e3 belongs to both numbers
    return ValueAndWidth(found["value"] + power, found["width"] + power, found["rest"])


def read_root(cell: str) -> float | None:
    """A divisor or a coverage factor such as √3, sqrt(3) or 2√3; None for any other text."""
    root = _ROOT.fullmatch(cell)
    return int(root["factor"] or 1) * math.sqrt(int(root["square"])) if root else None


def without_lower_limit(cell: str) -> str:
    """Degrees of freedom such as >500 or 500+, as the number alone. That errs towards a wider interval."""
    return re.sub(r"^(?:>=?|≥|\s)+|(?<=\d)\s*\+$", "", cell)


def notations(rows: Sequence[Sequence[str]], width: int, delimiter: str, declared: str | None) -> list[Notation]:
    """Each column's notation: by its own cells, or else by the other columns' if those agree."""
    if declared:
        return [Notation(declared, delimiter, declared=True) for _ in range(width)]
    proven = [decimal_marks({row[index] for row in rows if index < len(row)}) for index in range(width)]
    everywhere = set().union(*proven)
    return [Notation(min(marks) if len(marks := own or everywhere) == 1 else None, delimiter) for own in proven]


def missing_codes(values: NDArray[np.float64], *, sure: Sequence[float] = SURE_CODES) -> NDArray[np.bool_] | None:
    """Where a column holds a logger's code for 'missing' or 'overload'; None if nowhere."""
    if not len(values):
        return None
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    codes = [code for code in {*sure, *SURE_CODES, *DOUBTFUL_CODES} if low <= code <= high]
    if not codes and not max(-low, high) >= OVERLOAD:
        return None
    coded: NDArray[np.bool_] = np.isin(values, codes) | (np.abs(values) >= OVERLOAD)
    rest = values[~coded]
    low, high = np.fmin.reduce(rest, initial=0.0), np.fmax.reduce(rest, initial=0.0)
    for code in codes:
        if code not in sure and 1.5 * low <= code <= 1.5 * high:
            coded &= values != code
    return coded if coded.any() else None
