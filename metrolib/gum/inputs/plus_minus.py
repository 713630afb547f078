"""A value that is typed with its uncertainty: "1.00 ± 0.02 V", or the concise "10.01(2) V" of JCGM 100 7.2.2."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any, NamedTuple

from metrolib._core.errors import InputError
from metrolib.data.cells import split_number
from metrolib.gum.units.quantities import in_parts, unit_text

_SIGN = r"\s*(?:±|\+/?[-−])\s*"
_BRACKETED = re.compile(rf"\(\s*(?P<value>[-+−]?[\d. ]+?){_SIGN}(?P<width>[\d. ]+?)\s*\)(?P<rest>.*)")
_CONCISE = re.compile(r"(?P<value>[-+−]?[\d. ]*\d) ?\((?P<width>\d+(?:\.[\d ]*\d)?)\)(?P<rest>.*)")
_TWO_LIMITS = re.compile(r"\d[^+\d]*(?<![eE])\+ ?[\d.][^/+]*[/ ] ?[-−] ?[\d.]")
_SHARE = r"(%|‰|pp[mb])"
_SHARE_OR_UNIT = re.compile(rf"\s*{_SHARE}\s*(?:$|\+|\(?(?:of|rdg|rel|abs)).*")
_KINDS = ("standard", "expanded", "half_width")


class _Parts(NamedTuple):
    """The value and the width, each with its unit."""

    value: str
    width: str
    has_one_unit: bool = False
    """Whether brackets show that the unit stands for both numbers."""
    is_concise: bool = False


def _with_common_unit(value: str, width: str, rest: str, *, is_concise: bool = False) -> _Parts:
    gap = " " if rest[:1].isdigit() else ""  # the 1 of 1/s is no digit of the numbers
    return _Parts(value + gap + rest, width + gap + rest, has_one_unit=True, is_concise=is_concise)


def _split(text: str, has_unit_key: bool) -> _Parts | None:
    if concise := _CONCISE.fullmatch(text):
        width = concise["width"]
        if "." not in width:  # it counts in the last digits of the value
            decimals = len(concise["value"].replace(" ", "").partition(".")[2])
            width = f"{Decimal(width).scaleb(-decimals):f}"
        return _with_common_unit(concise["value"], width, concise["rest"], is_concise=True)
    if bracketed := _BRACKETED.fullmatch(text):
        return _with_common_unit(bracketed["value"], bracketed["width"], bracketed["rest"])
    value, *widths = re.split(_SIGN, text, maxsplit=1)
    if not widths or (of_value := split_number(value)) is None:
        return None
    width = widths[0]
    if (of_width := split_number(width)) is None:
        return _Parts(value, width)
    if re.search(r"[^\d\s/]", of_value[1]):  # the value has a unit, and not only the 1/2 of 1 1/2
        if has_unit_key and not of_width[1].strip():
            raise InputError(
                f"in '{text:.60}' the second number may be in the unit of the first, or in `unit`",
                cure="Write its unit after it.",
            )
        return _Parts(value, width)
    if "e" in of_width[0].lower() and "e" not in of_value[0].lower():
        raise InputError(
            f"in '{text:.60}' the power of ten may belong to both numbers, or only to the second",
            cure='For both, use brackets, as in "(1.234 ± 0.005)e-3 A". For the second only, give `value` and the '
            "uncertainty as separate keys.",
        )
    if share := _SHARE_OR_UNIT.fullmatch(of_width[1]):
        raise InputError(
            f"in '{text:.60}' the {share[1]} may be the unit of both numbers, or the uncertainty may be relative",
            cure=f'For the unit of both, use brackets, as in "(45 ± 2) {share[1]}". For a relative uncertainty, give '
            "it and `value` as separate keys.",
        )
    if several_numbers := in_parts(width):  # as in 1/16 in, or 1° 30′
        return _Parts(f"{value} {unit_text(several_numbers[1])}", width)
    return _Parts(value + of_width[1], width)


def _check_form(text: str) -> None:
    """Refuse two forms that certificates and drawings print, with the keys that hold the same."""
    if re.search(_SIGN, text) and (factor := re.search(r"\bk ?= ?(\d+(?:\.\d+)?)", text)):
        raise InputError(
            f"'{text:.60}' has a coverage factor in it",
            where="value",
            cure=f"Take it out of the text, and give it as a key of its own: k = {factor[1]}.",
        )
    if _TWO_LIMITS.search(text):
        raise InputError(
            f"'{text:.60}' has an upper and a lower limit in it",
            where="value",
            cure='Give only the value here, and add the deviations from it, as in limits = ["-0.01 V", "0.02 V"].',
        )


def with_width_apart(keys: dict[str, Any]) -> dict[str, Any]:
    """An input's keys, with an uncertainty in the text of its value moved to its own key."""
    text, kind = keys.get("value"), keys.get("plus_minus")
    if not isinstance(text, str):
        return keys
    _check_form(text)
    parts = _split(text.strip(), has_unit_key=bool(keys.get("unit")) and not keys.get("relative"))
    if parts is None:
        return keys
    if kind is None and (keys.get("k") is not None or keys.get("probability") is not None):
        kind = "expanded"
    if kind is None and not parts.is_concise:
        raise InputError(
            f"'{text:.60}' holds an uncertainty, but does not say which kind",
            where="value",
            cure='For an expanded uncertainty, add its `k`. Otherwise add plus_minus = "standard" or "half_width".',
        )
    kind = kind or "standard"
    if kind not in _KINDS:
        return keys | {"value": parts.value}  # the check of the key itself names the choices
    if keys.get(kind) is not None:
        raise InputError(f"both `value` and `{kind}` hold an uncertainty", cure="Move one of them to `components`.")
    if parts.has_one_unit and re.search(rf"{_SHARE}\s*$", parts.width):
        keys = {"relative": False, **keys}  # in "(45 ± 2) %", the width is an amount
    return keys | {"value": parts.value, kind: parts.width, "plus_minus": None}
