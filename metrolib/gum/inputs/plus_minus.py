"""A value that is typed with its uncertainty: "1.00 ± 0.02 V", or the concise "10.01(2) V" of JCGM 100 7.2.2."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from metrolib._core.errors import InputError
from metrolib.data.cells import split_number

_SIGN = r"\s*(?:±|\+/?-)\s*"
_BRACKETED = re.compile(rf"\(\s*(?P<value>[-+−]?[\d. ]+?){_SIGN}(?P<width>[\d. ]+?)\s*\)(?P<rest>.*)")
_CONCISE = re.compile(r"(?P<value>[-+−]?[\d ]*\d(?:\.[\d ]*\d)?) ?\((?P<width>\d+(?:\.\d+)?)\)(?P<rest>.*)")
_KINDS = ("standard", "expanded", "half_width")


def _split(text: str) -> tuple[str, str, bool] | None:
    """The value and the width, each with its unit, and whether the form is the concise one."""
    if concise := _CONCISE.fullmatch(text):
        width = concise["width"]
        if "." not in width:  # it counts in the last digits of the value
            width = f"{Decimal(width).scaleb(-len(concise['value'].replace(' ', '').partition('.')[2])):f}"
        return concise["value"] + concise["rest"], width + concise["rest"], True
    if bracketed := _BRACKETED.fullmatch(text):
        return bracketed["value"] + bracketed["rest"], bracketed["width"] + bracketed["rest"], False
    value, *widths = re.split(_SIGN, text, maxsplit=1)
    number = split_number(value)
    if number is None or not widths:
        return None
    width, (digits, unit) = widths[0], split_number(widths[0]) or ("", "")
    if number[1].strip() or not digits:
        return value, width, False
    if "e" in digits.lower() and "e" not in value.lower():
        raise InputError(
            f"in '{text:.60}' the power of ten may belong to both numbers, or to the second",
            cure="Put brackets around both numbers if it belongs to both; otherwise give `value` and the width apart.",
        )
    if re.match(r"\s*(%|‰|pp[mb])\s*$", unit):
        raise InputError(
            f"in '{text:.60}' the {unit.strip()} may be the unit of both numbers, or make the second a share",
            cure="If it is the unit of both, put brackets around both numbers. If not, give the width its own key.",
        )
    return value + unit, width, False


def with_width_apart(keys: dict[str, Any]) -> dict[str, Any]:
    """An input's keys, with an uncertainty in the text of its value moved to its own key."""
    text, kind = keys.get("value"), keys.get("plus_minus")
    parts = _split(text.strip()) if isinstance(text, str) else None
    if parts is None:
        return keys
    value, width, concise = parts
    if kind is None and (keys.get("k") is not None or keys.get("probability") is not None):
        kind = "expanded"
    if kind is None and not concise:
        raise InputError(
            f"'{text:.60}' holds an uncertainty, but does not say which",
            where="value",
            cure='Add plus_minus = "standard" or "half_width"; for an expanded uncertainty, add its `k`.',
        )
    kind = kind or "standard"
    if kind not in _KINDS:
        return keys | {"value": value}  # the check of the key itself names the choices
    if keys.get(kind) is not None:
        raise InputError(f"both `value` and `{kind}` hold an uncertainty", cure="List one under `components`.")
    if _BRACKETED.fullmatch(str(text).strip()) or concise:
        # One unit stands for both numbers, so a width in % is an amount.
        keys = {"relative": False, **keys} if re.search(r"(%|‰|pp[mb])\s*$", width) else keys
    return keys | {"value": value, kind: width, "plus_minus": None}
