"""Rounding and stating results, in decimal arithmetic (JCGM 100 7.2, ILAC P14)."""

from __future__ import annotations

import functools
import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, ROUND_UP, Context, Decimal
from typing import Literal

from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.units.quantities import pretty_unit

_WIDE = Context(prec=800)
_RAISE = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")

Notation = Literal["plus-minus", "concise", "relative"]


class Rounding(Spec):
    """How a result is rounded and written."""

    digits: int = key("The number of significant digits of the stated uncertainty.", default=2, ge=1, le=6)
    up: bool = key("Whether the uncertainty is rounded up, and not to the nearest digit.", default=False)
    notation: Notation = key(
        "`plus-minus` and `relative` state the expanded uncertainty. `concise` states the standard uncertainty, "
        "as digits in brackets.",
        default="plus-minus",
    )


@functools.lru_cache(maxsize=256)
def unit_tail(unit: str) -> str:
    """A unit as it follows a number."""
    shown = pretty_unit(unit)
    return shown if shown in ("", "°") else f" {shown}"


def _decimal(number: float, digits: int = 15) -> Decimal:
    # A double's last digits are binary noise: 0.30000000000000004 must not round up to 0.31.
    return Decimal(f"{number:.{digits}g}")


def _to_digits(number: float, digits: int, up: bool) -> Decimal:
    exact = _decimal(number, max(12, digits))
    if not exact:
        return Decimal(0)
    mode = ROUND_UP if up else ROUND_HALF_UP
    rounded = exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 1), mode, _WIDE)
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1), mode, _WIDE)  # 0.0996 is 0.10


def _pair(value: float, uncertainty: float, digits: int, up: bool) -> tuple[Decimal, Decimal]:
    width = _to_digits(uncertainty, digits, up)
    if not width:
        return _decimal(value).normalize() + 0, width
    needs_all_digits = abs(value) > 1e12 * uncertainty
    centre = Decimal(repr(float(value))) if needs_all_digits else _decimal(value)
    # A difference keeps its terms' noise: 100.0125 - 100 is 0.012499999999998, and must round as the half it is.
    centre = centre.quantize(width.scaleb(-6), ROUND_HALF_UP, _WIDE).quantize(width, ROUND_HALF_UP, _WIDE)
    return centre if centre else abs(centre), width


def _plain_pair(value: float, uncertainty: float, digits: int) -> str | None:
    """`value ± uncertainty` by float formatting, which is quick; None where only decimals are sure to round right."""
    if not 1e-5 <= uncertainty < 10 ** (digits - 1):
        return None
    places = digits - 1 - math.floor(math.log10(uncertainty))
    centre, width = abs(value) * 10**places, uncertainty * 10**places
    near_a_half = abs(centre % 1 - 0.5) < 1e-3 or abs(width % 1 - 0.5) < 1e-3
    if near_a_half or not 1 <= centre < 1e10 or not 10 ** (digits - 1) <= width < 10**digits - 1:
        return None
    return f"{value:.{places}f} ± {uncertainty:.{places}f}"


def significant(number: float, digits: int = 2, up: bool = False) -> str:
    """A number to so many significant digits, with an exponent only where it is very large or small.

    >>> significant(0.0996), significant(1234.5, 3), significant(1.15e-9)
    ('0.10', '1230', '1.2e-9')
    """
    rounded = _to_digits(number, digits, up)
    return f"{rounded:f}" if not rounded or -7 < rounded.adjusted() < max(9, digits) else f"{rounded:e}"


def round_pair(value: float, uncertainty: float, digits: int = 2, up: bool = False) -> tuple[str, str]:
    """The uncertainty to `digits`, and the value to the same decimal place.

    >>> round_pair(0.9992500000000001, 0.00123)
    ('0.9993', '0.0012')
    """
    centre, width = _pair(value, uncertainty, digits, up)
    return f"{centre:f}", f"{width:f}"


def statement(
    value: float,
    uncertainty: float,
    unit: str = "",
    *,
    notation: Notation = "plus-minus",
    digits: int = 2,
    up: bool = False,
) -> str:
    """A value with its uncertainty and unit, correctly rounded.

    Parameters
    ----------
    value, uncertainty
        The numbers to state, both in `unit`.
    unit
        Their unit, such as "mV". Leave it empty for a pure number.
    notation
        "plus-minus", "concise" or "relative".
    digits
        The number of significant digits of the uncertainty.
    up
        Whether the uncertainty is rounded up, and not to the nearest digit.

    Examples
    --------
    >>> statement(8.7671, 0.0192, "uV/(W/m^2)")
    '(8.767 ± 0.019) µV/(W/m²)'
    >>> statement(23.4, 1.2, notation="concise"), statement(23.4, 1.2, "mV", notation="relative")
    ('23.4(12)', '23.4 mV × (1 ± 5.1 %)')
    """
    tail = unit_tail(unit)
    if notation == "plus-minus" and not up and digits <= 6 and (pair := _plain_pair(value, uncertainty, digits)):
        return f"({pair}){tail}" if tail else pair
    centre, width = _pair(value, uncertainty, digits, up)
    size = max(abs(centre), width).adjusted()
    last = int(width.as_tuple().exponent)
    # Trailing zeros would pose as digits in the concise form; elsewhere only a long run of zeros needs a power of ten.
    if (centre or width) and (size < -5 or last > (0 if notation == "concise" else 3)):
        centre, width = centre.scaleb(-size, _WIDE), width.scaleb(-size, _WIDE)
        tail = f" × 10{str(size).translate(_RAISE)}{tail}"
    if not width:
        return f"{centre:f}{tail}"
    if notation == "concise":
        return f"{centre:f}({''.join(map(str, width.as_tuple().digits))}){tail}"
    if notation == "relative" and value:
        share = uncertainty / abs(value)
        scaled, sign = (share * 100, "%") if share >= 1e-4 else (share * 1e6, "ppm")
        return f"{centre:f}{tail} × (1 ± {significant(scaled, digits, up)} {sign})"
    return f"({centre:f} ± {width:f}){tail}" if tail else f"{centre:f} ± {width:f}"


def _interval(estimate: float, lower: float, upper: float, digits: int, up: bool) -> tuple[Decimal, Decimal, Decimal]:
    # The nearer end sets the decimal place, but adds no more than one digit to that of the half-width.
    half_width = (upper - lower) / 2
    nearer = max(min(estimate - lower, upper - estimate), half_width / 10)
    centre, place = _pair(estimate, nearer, digits, False)
    low = Decimal(repr(lower)).quantize(place, ROUND_FLOOR if up else ROUND_HALF_UP, _WIDE)
    high = Decimal(repr(upper)).quantize(place, ROUND_CEILING if up else ROUND_HALF_UP, _WIDE)
    return centre, low or abs(low), high or abs(high)


def round_interval(estimate: float, lower: float, upper: float, up: bool = False) -> tuple[str, str, str]:
    """An estimate and the ends of its interval, all to the same decimal place. `up` rounds the ends outwards."""
    centre, low, high = _interval(estimate, lower, upper, 2, up)
    return f"{centre:f}", f"{low:f}", f"{high:f}"


def interval_statement(
    estimate: float, lower: float, upper: float, unit: str = "", *, digits: int = 2, up: bool = False
) -> str:
    """An estimate with the ends of an asymmetric coverage interval (JCGM 101 5.5).

    >>> interval_statement(1.1331, 0.3753, 2.6644, "mV")
    '1.13 [0.38, 2.66] mV'
    """
    numbers = _interval(estimate, lower, upper, digits, up)
    tail = unit_tail(unit)
    size = max(map(abs, numbers)).adjusted()
    if size < -5 or int(numbers[2].as_tuple().exponent) > 3:
        centre, low, high = (number.scaleb(-size, _WIDE) for number in numbers)
        return f"({centre:f} [{low:f}, {high:f}]) × 10{str(size).translate(_RAISE)}{tail}"
    centre, low, high = numbers
    return f"{centre:f} [{low:f}, {high:f}]{tail}"
