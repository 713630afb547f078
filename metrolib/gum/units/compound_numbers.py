"""Quantities that are typed with more than one number: in parts, as 30° 15′, or as a fraction, as 3/8 in."""

from __future__ import annotations

import re

from metrolib._core.errors import InputError

_PART = re.compile(r"""\s*(\d+(?:\.\d+)?)\s*(°|º|′′|''|[′'″"]|[A-Za-z]+)""")
_FRACTION = re.compile(r"\s*([-−])?(?:(\d{1,6})[ -])?(\d{1,6})/([1-9]\d{0,5}) ?([^\W\d]+|°[CF]?)\s*")
_PRIMES = {"'": "′", "''": "″", '"': "″"}


def parts_of(text: str) -> list[tuple[float, str]]:
    """The unsigned number and the unit of each part; none if the text is not in parts."""
    unsigned = text.strip().lstrip("+-−")
    parts = _PART.findall(unsigned)
    if len(parts) < 2 or _PART.sub("", unsigned) or not parts[0][0].isdigit() or parts[0][1] in ("e", "E"):
        return []
    if parts[0][1] not in ("°", "º", "deg") and any(unit in _PRIMES for _, unit in parts):
        return []
    return [(float(number), _PRIMES.get(unit, unit)) for number, unit in parts]


def fraction_of_inches(text: str) -> float | None:
    """A length such as 3/8 in or 1 1/2 in. Beside another unit, 1/2 L could also be one in 2 L."""
    match = _FRACTION.fullmatch(text)
    if match is None:
        return None
    sign, whole, above, below, unit = match.groups()
    number = (int(whole or 0) + int(above) / int(below)) * (-1 if sign else 1)
    if unit in ("in", "inch", "inches"):
        return number
    if whole or (below == "100" and unit in ("mL", "ml", "g")):  # so many per 100 mL
        return None
    raise InputError(
        f"'{text.strip()}' may be a fraction, or may mean {above} per {below} {unit}",
        cure=f'Write "{number:.10g} {unit}" for the first, or "{above} /{below} {unit}" for the second.',
    )
