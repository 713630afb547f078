"""Numbers and names as reports print them."""

from __future__ import annotations

import math
import re
from typing import Self

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Number(str):
    """A rounded number that remembers its unrounded `value`, which CSV files and workbooks get."""

    value: float

    def __new__(cls, text: str, value: float) -> Self:
        self = super().__new__(cls, text)
        self.value = value
        return self


def literal(text: object) -> str:
    """Text with its control characters spelt out, so that none can steer a terminal or break a file."""
    plain = str(text).replace("\r\n", "\n").replace("\t", " ")
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), plain)


def number(value: float | None, digits: int = 4, *, sign: bool = False) -> str:
    """So many significant digits, keeping every digit before the point; None and NaN are blank.

    >>> number(0.00123456), number(2.0), number(123456.7), number(-1.5e-9, 3), number(0.25, 2, sign=True)
    ('0.001235', '2.000', '123457', '-1.50e-9', '+0.25')
    """
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if not value:
        return Number("0", 0.0)
    plus = "+" if sign else ""
    mantissa, exponent = f"{value:{plus}.{digits - 1}e}".split("e")
    size = int(exponent)
    if -5 < size < max(7, digits):
        return Number(f"{value:{plus}.{max(digits - 1 - size, 0)}f}", value)
    return Number(f"{mantissa}e{size}", value)


def exact(value: float | None, digits: int = 12) -> str:
    """A number as it was given: no zeros are added.

    >>> exact(6.137), exact(0.1 + 0.2), exact(1.15e-5)
    ('6.137', '0.3', '1.15e-5')
    """
    if value is None:
        return ""
    return Number(re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}"), value)


def fixed(value: float | None, decimals: int = 2, *, sign: bool = False) -> str:
    """So many decimals; None and NaN are blank."""
    if value is None or math.isnan(value):
        return ""
    return Number(f"{value:{'+' if sign else ''}z.{decimals}f}", value)


def estimate(value: float | None, uncertainty: float | None, digits: int = 3) -> str:
    """A value to the place of the last of so many digits of its uncertainty.

    >>> estimate(8.7671428, 0.0096), estimate(50000838.0, 31.7), estimate(700.0, 0.0)
    ('8.76714', '50000838.0', '700')
    """
    if not value:
        return exact(value)
    if not uncertainty:  # a typed constant keeps its digits; a computed one would fill the line
        return exact(value) if math.isclose(float(exact(value)), value, rel_tol=1e-15) else number(value, 7)
    if uncertainty < 1e-15 * abs(value):
        return exact(value, 15)
    wanted = _decade(value) - _decade(uncertainty) + digits
    return number(value, min(max(wanted, 2), 17))


def _decade(value: float) -> int:
    """The power of ten of a number's first digit."""
    return math.floor(math.log10(abs(value)))


def percent(fraction: float | None, digits: int = 2, *, sign: bool = False) -> str:
    """A fraction in per cent, to so many significant digits.

    >>> percent(0.01404), percent(-0.00031, sign=True)
    ('1.4 %', '-0.031 %')
    """
    if fraction is None or math.isnan(fraction):
        return ""
    return f"{number(100 * fraction, digits, sign=sign)} %"


def count(value: int | None) -> str:
    """A whole number, in groups of three from 10 000 on."""
    if value is None:
        return ""
    if abs(value) < 10_000:
        return Number(str(value), value)
    return Number(f"{value:,}".replace(",", "\u00a0"), value)


def dof(value: float | None) -> str:
    """Degrees of freedom, None being infinite. The decimal is cut, so that 3.97 never reads as 4.

    >>> dof(None), dof(9.0), dof(3.97), dof(1234.5)
    ('∞', '9', '3.9', '1234')
    """
    if value is None:
        return "∞"
    if value >= 1e6 or value < 1:
        return number(value, 2)
    nudged = value * (1 + 1e-9)  # 8.999999999999998 is 9
    if value < 100:
        return Number(f"{math.floor(10 * nudged) / 10:g}", value)
    return Number(str(math.floor(nudged)), value)


def probability(fraction: float) -> str:
    """A probability in per cent, which never reads as certain unless it is given as such.

    >>> probability(0.9544997), probability(0.95), probability(0.9999999)
    ('95.45 %', '95 %', '> 99.99 %')
    """
    if fraction > 0.9999:
        return "> 99.99 %"
    return "< 0.01 %" if fraction < 0.0001 else f"{100 * fraction:.4g} %"


def with_unit(text: str, unit: str) -> str:
    """A printed number and a record's unit text; blank stays blank."""
    from metrolib.gum.units import pretty_unit

    if not text:
        return text
    pretty = pretty_unit(unit)
    return f"{text}{pretty}" if pretty in ("", "°") else f"{text} {pretty}"


def plural(amount: int, noun: str, many: str = "") -> str:
    """A count and its noun; `many` is the plural, where adding an s does not make it."""
    if amount == 1:
        return f"1 {noun}"
    return f"{count(amount)} {many or noun + 's'}"


def sentence(text: str) -> str:
    """Text with a capital and a full stop, where its first word is an ordinary one and not a symbol."""
    first = text.split(" ", 1)[0]
    is_lower_case_word = first.isascii() and first.isalpha() and first.islower()
    may_be_a_symbol = len(first) <= 2 and first not in ("a", "an", "no")
    if is_lower_case_word and not may_be_a_symbol:
        text = text[0].upper() + text[1:]
    return text if not text or text[-1] in ".?!:" else f"{text}."
